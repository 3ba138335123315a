"""The posterior, sampled until Nmin and the evidence are as precise as the scenario asks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import Caveat
from assess.inference.result import Result, single_threaded
from assess.inference.samplers import allowed, choose_sampler, draw_from_priors, unique_sizes
from assess.inference.sobol import SobolStream
from assess.inference.tally import Marginal, Tally
from assess.inputs.scenario import Scenario
from assess.management import limits
from assess.management.limits import NMIN_PER_SML, NMIN_PROBABILITY
from assess.management.projection import SUMMARY
from assess.models.dynamics import Dynamics
from assess.models.model import Model
from assess.models.priors import WholeUniform
from assess.text import Text

RELATIVE_ERROR = 0.0025  # of Nmin; this is what binds for a small stock
EVIDENCE_ERROR = 0.01


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Posterior(Result):
    """A posterior. One that could not be sampled has `converged` false, and no numbers."""

    seed: int
    sampler: str
    anchored: bool = False  # whether it drew a surveyed year's abundance in place of the stock's size
    evaluations: int = 0
    effective_size: float = 0
    log_evidence: float = math.nan
    log_evidence_mcse: float = math.nan
    x: np.ndarray  # equally weighted draws, with a row for each of the model's `names`
    marginals: dict[tuple[str, str], Marginal | float] = field(default_factory=dict)
    errors: dict[tuple[str, str], float] = field(default_factory=dict)  # of each year's Nmin

    def quantile(self, name: str, probability: float) -> float:
        marginal = self.marginals.get((self.stock.name, name), math.nan)
        if not isinstance(marginal, Marginal):
            return marginal
        value, prior = float(marginal.quantile(probability)), self.stock.priors.get(name)
        if isinstance(prior, WholeUniform):
            value = round(value)
        return min(max(value, prior.lower), prior.upper) if prior else value

    @property
    def nmin(self) -> float:
        """The 20th percentile of abundance in the last year."""
        return self.quantile("N", NMIN_PROBABILITY)

    @property
    def nmin_mcse(self) -> float:
        return self.errors.get((self.stock.name, "N"), math.nan)

    @property
    def sml(self) -> int | None:
        return limits.sml(self.nmin) if self.converged else None

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        views = [view for view in self.by_stock if self.converged and self.focus in (None, view.focus)]
        return (*super().caveats, *(caveat for view in views for caveat in _borderline(view)))

    @property
    def estimates(self) -> pd.DataFrame:
        """Medians and 95% intervals. N is abundance in the last year."""
        names = self.stock.reported(name for stock, name in self.marginals if stock == self.stock.name)
        rows = [[self.quantile(name, p) for p in SUMMARY.values()] for name in names]
        return pd.DataFrame(rows, names, list(SUMMARY))

    @property
    def trajectory(self) -> pd.DataFrame:
        """Abundance at the start of each year, with its Nmin and that Nmin's Monte Carlo error."""
        years = pd.Index(self.stock.years, name="year")
        wanted = {f"N_{name}": p for name, p in SUMMARY.items()} | {"nmin_bayes": NMIN_PROBABILITY}
        columns = {column: [self.quantile(f"N_{year}", p) for year in years] for column, p in wanted.items()}
        errors = [self.errors.get((self.stock.name, f"N_{year}"), math.nan) for year in years]
        return pd.DataFrame(columns | {"nmin_bayes_mcse": errors}, years)

    @property
    def draws(self) -> pd.DataFrame:
        """Equally weighted draws of the parameters, the deviates and each stock's last abundance."""
        model = self.scenario.model
        histories = zip(model.stocks, model.predict(self.x).histories, strict=True)
        finals = {model.label(stock, "N"): history.abundance[-1] for stock, history in histories}
        return pd.DataFrame(dict(zip(model.names, self.x, strict=True)) | finals)

    def to_arviz(self) -> Any:
        """The draws as one chain. They are resampled, so chain diagnostics say nothing about them."""
        import arviz

        chain = {name: values.to_numpy()[None] for name, values in self.draws.items()}
        data = (
            arviz.convert_to_inference_data(chain)
            if arviz.__version__ < "1"
            else arviz.from_dict({"posterior": chain})
        )
        data.posterior.attrs["caveats"] = " ".join(caveat.text for caveat in self.caveats)
        return data

    @property
    def results(self) -> dict[str, float]:
        """This posterior's rows of `results.csv`."""
        if not self.converged:
            return {"converged": 0}
        summaries = self.estimates.to_dict("index")
        return {f"{name}_{part}": value for name, row in summaries.items() for part, value in row.items()} | {
            "nmin_bayes": self.nmin,
            "nmin_bayes_mcse": self.nmin_mcse,
            "sml": limits.sml(self.nmin),
            "log_evidence": self.log_evidence,
            "log_evidence_mcse": self.log_evidence_mcse,
            "effective_draws": self.effective_size,
        }


@single_threaded
def sample(scenario: Scenario, seed: int = 1, draws: int = 4000) -> Posterior:
    """The posterior. Its summaries use every weighted draw; `draws` of them are kept for further work."""
    model, rng = scenario.model, np.random.default_rng(seed)
    sampler, batches = choose_sampler(model, rng)
    pilot = next((each for each in batches if each.log_weight.max() > -np.inf), None)
    if pilot is None:
        text = Text(
            "No draw from the priors could have given the data. Widen the priors, and check the units."
        )
        doubts, none = (Caveat("no_posterior", text),), np.empty((len(model.names), 0))
        return Posterior(scenario=scenario, converged=False, doubts=doubts, seed=seed, sampler="", x=none)

    tally, done = Tally(model, pilot, draws, rng), len(batches)
    while batches:
        tally.add(batches.pop(0))
    # Doubling keeps each replicate a power of two, where Sobol points are at their most even.
    while (shortfalls := list(_shortfalls(scenario, tally))) or tally.count < 2 * draws:
        if 2 * done * sampler.cost > scenario.sampling.max_draws:
            break
        for _ in range(done):
            tally.add(sampler.batch())
        done *= 2
    abundances = [key for key in tally.keys if key[1] == "N" or key[1].removeprefix("N_").isdigit()]
    return Posterior(
        scenario=scenario,
        converged=True,
        doubts=(*shortfalls, *_ambiguous_sizes(model, rng)),
        seed=seed,
        sampler=sampler.name,
        anchored=bool(sampler.space.anchors),
        evaluations=done * sampler.cost,
        effective_size=tally.effective_size,
        log_evidence=tally.log_evidence - _log_prior_mass(model, rng),
        log_evidence_mcse=tally.log_evidence_error,
        x=rng.permutation(tally.kept, axis=1),
        marginals={
            key: tally.constants[key] if key in tally.constants else tally.marginal(key)
            for key in model.quantities(pilot.prediction)
        },
        errors={key: tally.quantile_error(key, NMIN_PROBABILITY) for key in abundances},
    )


def _shortfalls(scenario: Scenario, tally: Tally) -> Iterator[Caveat]:
    for stock in scenario.model.stocks:
        key = stock.name, "N"
        nmin, error = (
            tally.marginal(key).quantile(NMIN_PROBABILITY),
            tally.quantile_error(key, NMIN_PROBABILITY),
        )
        wanted = min(scenario.sampling.sml_error * NMIN_PER_SML, max(RELATIVE_ERROR * nmin, 1e-6))
        if error > wanted:
            text = Text(
                "Sampling stopped with the SML's Monte Carlo error at {error:.2g}, above the {wanted:.2g}"
                " wanted. "
                "Raise sampling.max_draws.",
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


def _ambiguous_sizes(model: Model, rng: np.random.Generator) -> Iterator[Caveat]:
    if any(stock.size not in stock.parameters for stock in model.stocks) and not unique_sizes(model, rng):
        text = Text(
            "The priors allow r (1 + z) of 1 or more, where one year's abundance may not settle K. "
            "Lower the upper bound of r, or put the prior on K."
        )
        yield Caveat("ambiguous_K", text)


def _borderline(posterior: Posterior) -> Iterator[Caveat]:
    exact, error = posterior.nmin / NMIN_PER_SML, posterior.nmin_mcse / NMIN_PER_SML
    if round(exact) > 0 and abs(exact - round(exact)) < 2 * error:
        text = Text(
            "The SML is within two Monte Carlo errors of a whole number, so another seed may change it. "
            "Lower sampling.sml_error to settle it."
        )
        yield Caveat("sml_borderline", text)


def _log_prior_mass(model: Model, rng: np.random.Generator) -> float:
    """Constraints cut away part of the prior. What is left must integrate to one, or the evidence is off."""
    if not any(type(stock.dynamics).violation is not Dynamics.violation for stock in model.stocks):
        return 0.0
    points = SobolStream(len(model.priors), rng)
    return math.log(np.mean([allowed(model, draw_from_priors(model, points.batch())) for _ in range(32)]))
