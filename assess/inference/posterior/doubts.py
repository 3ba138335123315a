"""What is doubtful about a posterior: its precision, its bounds, and the model behind it."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from assess.errors import Caveat
from assess.inference.misfit import EXTINCTION, poor_fit
from assess.inference.posterior.tally import Marginal, Tally
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PER_SML, NMIN_PROBABILITY
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.priors import WholeUniform
from assess.models.stock import Stock, died_out
from assess.text import Text

RELATIVE_ERROR = 0.0025  # of Nmin; this is what binds for a small stock
EVIDENCE_ERROR = 0.01
LOST = 0.3  # an error in the log evidence that shows a few replicates holding all of the weight
EDGE = 0.05  # of the width of the posterior's middle 99%
PILED = 1.5  # times what a level posterior, or the prior, would put there
NO_POSTERIOR = Caveat(
    "no_posterior",
    Text(
        "Too few draws from the priors come near the data for a posterior. Check the units, move the priors "
        "toward plausible values, or raise sampling.max_draws."
    ),
)


class Edge(NamedTuple):
    """The probability near one bound of one parameter."""

    quantity: str
    bound: float
    posterior: float
    prior: float

    @property
    def piled(self) -> bool:
        return self.posterior > PILED * max(EDGE, self.prior)


def edges(stock: Stock, marginals: Mapping[tuple[str, str], Marginal | float]) -> Iterator[Edge]:
    for name, prior in stock.priors.items():
        marginal = marginals[stock.name, name]
        if isinstance(marginal, Marginal) and not isinstance(prior, WholeUniform):
            width = EDGE * np.ptp(marginal.quantile(np.array([0.005, 0.995])))
            for bound, inside in ((prior.lower, prior.lower + width), (prior.upper, prior.upper - width)):
                if np.isfinite(bound):
                    shares = (float(abs(each.cdf(inside) - each.cdf(bound))) for each in (marginal, prior))
                    yield Edge(name, bound, *shares)


def piled_text(piled: list[Edge]) -> str:
    bounds = ", ".join(dict.fromkeys(f"{edge.quantity} = {edge.bound:,.8g}" for edge in piled))
    return Text("The posterior is piled against {bounds}. Widen the bound, or justify it.", bounds=bounds)


def shortfalls(scenario: Scenario, tally: Tally) -> Iterator[Caveat]:
    """Where sampling has not reached the precision wanted."""
    for stock in scenario.model.stocks:
        key = stock.name, "N"
        nmin = tally.marginal(key).quantile(NMIN_PROBABILITY)
        error = tally.quantile_error(key, NMIN_PROBABILITY)
        wanted = min(scenario.sampling.sml_error * NMIN_PER_SML, max(RELATIVE_ERROR * nmin, 0.01))
        if error > wanted:
            text = Text(
                "Sampling stopped with the SML's Monte Carlo error at {error:.2g}, above the {wanted:.2g} "
                "wanted. Raise sampling.max_draws.",
                error=error / NMIN_PER_SML,
                wanted=wanted / NMIN_PER_SML,
            )
            yield Caveat("imprecise", text)
    if tally.log_evidence_error > EVIDENCE_ERROR:
        text = Text(
            "Sampling stopped with the log evidence's Monte Carlo error at {error:.2g}. Raise "
            "sampling.max_draws.",
            error=tally.log_evidence_error,
        )
        yield Caveat("imprecise_evidence", text)


def doubts(model: Model, x: Batch, marginals: Mapping[tuple[str, str], Marginal | float]) -> Iterator[Caveat]:
    """From some equally weighted draws, and the marginals."""
    prediction = model.predict(x)
    yield from poor_fit(model, prediction)
    # Zero is where a rate or a scale ends by nature, and not by the user's choice.
    if piled := [
        e for stock in model.stocks for e in edges(stock, marginals) if e.piled and abs(e.bound) > 1e-9
    ]:
        yield Caveat("posterior_bound", piled_text(piled))
    for stock, history in zip(model.stocks, prediction.histories, strict=True):
        if died_out(history.abundance).mean() > 0.025:
            yield EXTINCTION
        if stock.size not in stock.parameters and not np.all(stock.dynamics.monotone(history.values)):
            text = Text(
                "The posterior reaches r z of 1 or more, where one year's abundance may not settle K. "
                "Lower the upper bound of r, or put the prior on K."
            )
            yield Caveat("ambiguous_K", text)


def borderline(nmin: float, error: float) -> Iterator[Caveat]:
    nearest = round(nmin / NMIN_PER_SML) * NMIN_PER_SML
    if nearest > 0 and abs(nmin - nearest) < 2 * error:
        text = Text(
            "The SML is within two Monte Carlo errors of a whole number, so another seed may change it. "
            "Lower sampling.sml_error to settle it."
        )
        yield Caveat("sml_borderline", text)
