"""The posterior, sampled until Nmin and the evidence are as precise as the scenario asks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from assess import limits
from assess.errors import Caveat
from assess.inference.advice import reconciled
from assess.inference.posterior.doubts import LOST, NO_POSTERIOR, borderline, doubts, shortfalls
from assess.inference.posterior.importance import ImportanceSampler
from assess.inference.posterior.marginal import Marginal
from assess.inference.posterior.samplers import Sampler, choose_sampler, prior_mass
from assess.inference.posterior.space import Draws, Space
from assess.inference.posterior.tally import Key, Tally
from assess.inference.result import Result, single_threaded
from assess.inputs.scenarios.scenario import Scenario
from assess.limits import NMIN_PROBABILITY
from assess.models.priors import WholeUniform

REVISIONS = 3  # of the proposal, each of which starts the tally afresh
NEAR = 1 / 0.6  # times the error wanted: about what one more doubling of the draws makes up
SUMMARY = {"median": 0.5, "q025": 0.025, "q975": 0.975}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Posterior(Result):
    """A posterior, from `assess.sample`. One that could not be sampled has no numbers.

    Attributes:
        converged: False if there is no posterior.
        caveats: What to bear in mind. Each has a `code` and a `text`.
        nmin, sml: The 20th percentile of abundance in the last year, and 0.1% of it, rounded down.
        log_evidence: The log of the probability of the observations, for Bayes factors.
        nmin_mcse, log_evidence_mcse: Their Monte Carlo standard errors.
        estimates, trajectory, status, draws: Frames, by quantity, by year and by draw.
        results: Its rows of `results.csv`.

    Example:
        >>> posterior = assess.sample(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(posterior.quantile("r", 0.5), 2)
        0.02
    """

    seed: int
    sampler: str
    space: Space  # that it was sampled in
    evaluations: int = 0  # of the model, after the pilot
    effective_size: float = 0
    log_evidence: float = math.nan
    log_evidence_mcse: float = math.nan
    x: np.ndarray  # equally weighted draws, with a row for each of the model's `names`
    marginals: dict[tuple[str, str], Marginal | float] = field(default_factory=dict)
    nmins: dict[Key, tuple[float, float]] = field(default_factory=dict)  # each year's, and its error

    def quantile(self, name: str, probability: float) -> float:
        """Of a parameter, of "N" in the last year, or of another year's, such as "N_1990"."""
        if probability == NMIN_PROBABILITY and (self.stock.name, name) in self.nmins:
            return self.nmins[self.stock.name, name][0]
        marginal = self.marginals.get((self.stock.name, name), math.nan)
        if not isinstance(marginal, Marginal):
            return marginal
        value, prior = marginal.reported(probability), self.stock.priors.get(name)
        if isinstance(prior, WholeUniform):
            value = round(value)
        return min(max(value, prior.lower), prior.upper) if prior else value

    @property
    def nmin(self) -> float:
        """The 20th percentile of abundance in the last year."""
        return self.quantile("N", NMIN_PROBABILITY)

    @property
    def nmin_mcse(self) -> float:
        return self._error("N")

    @property
    def sml(self) -> int | None:
        return limits.sml(self.nmin) if self.converged else None

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        views = [view for view in self.by_stock if self.converged and self.focus in (None, view.focus)]
        return (
            *super().caveats,
            *(
                caveat
                for view in views
                if self.scenario.counts_animals
                for caveat in borderline(view.nmin, view.nmin_mcse)
            ),
        )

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
        errors = [self._error(f"N_{year}") for year in years]
        return pd.DataFrame(columns | {"nmin_bayes_mcse": errors}, years)

    @cached_property
    def status(self) -> pd.DataFrame:
        """Medians and 95% intervals of N/K, N/MNPL and F/Fmsy by year, from the draws that were kept."""
        columns: dict[str, np.ndarray] = {}
        with np.errstate(all="ignore"):
            history = self.scenario.model.history(self.x, self.stock) if self.converged else None
            for name, yearly in self.stock.status_by_year(history).items() if history else ():
                ranks = [round(p * (yearly.shape[1] - 1)) for p in SUMMARY.values()]
                quantiles = np.sort(yearly, axis=1)[:, ranks].T
                columns |= {f"{name}_{part}": each for part, each in zip(SUMMARY, quantiles, strict=True)}
        return pd.DataFrame(columns, pd.Index(self.stock.years, name="year"))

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
            "evaluations": self.evaluations,
        }

    def _error(self, name: str) -> float:
        return self.nmins.get((self.stock.name, name), (math.nan, math.nan))[1]


@single_threaded
def sample(scenario: Scenario, seed: int = 1, draws: int = 4000) -> Posterior:
    """Sample a scenario's posterior, until Nmin is as precise as its `sampling` asks.

    The method is adaptive importance sampling with Sobol points, or tempered sequential Monte Carlo where
    that does not hold. Independent replicates give the Monte Carlo errors.

    Args:
        scenario: From `load`.
        seed: One seed gives one result.
        draws: How many equally weighted draws to keep. Summaries use all that were made.

    Returns:
        A `Posterior`.

    Raises:
        Nothing if sampling fails: test `converged`, and read `caveats`.

    Example:
        >>> posterior = assess.sample(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(posterior.nmin, -4)
        720000.0
    """
    model, rng = scenario.model, np.random.default_rng(seed)
    model.check_unchanged()
    sampler, batches = choose_sampler(model, rng)
    common: dict[str, Any] = {
        "scenario": scenario,
        "seed": seed,
        "sampler": sampler.name,
        "space": sampler.space,
    }
    failed = Posterior(converged=False, doubts=(NO_POSTERIOR,), x=np.empty((len(model.names), 0)), **common)
    if not (pilot := next((each for each in batches if each.log_weight.max() > -np.inf), None)):
        return failed

    tally = _gather(scenario, sampler, batches, lambda: Tally(model, pilot, draws, rng), 1.5 * draws)
    if tally.log_evidence_error > LOST:
        return failed

    (x, finals), marginals = tally.sample(), tally.marginals()
    abundances = [key for key in tally.keys if key[1] == "N" or key[1].removeprefix("N_").isdigit()]
    log_mass, mass_error = prior_mass(model, rng)
    return Posterior(
        converged=True,
        doubts=reconciled([*shortfalls(scenario, tally), *doubts(model, x, finals, marginals)]),
        evaluations=tally.count * sampler.passes,
        effective_size=_effective_size(sampler, tally),
        log_evidence=tally.log_evidence - log_mass,
        log_evidence_mcse=math.hypot(tally.log_evidence_error, mass_error),
        x=x,
        marginals=marginals,
        nmins={key: tally.quantile(key, NMIN_PROBABILITY) for key in abundances},
        **common,
    )


def _gather(
    scenario: Scenario, sampler: Sampler, batches: list[Draws], new_tally: Callable[[], Tally], fewest: float
) -> Tally:
    """Draws until there are enough. Doubling keeps each replicate a power of two, as Sobol points like.

    An error is itself an estimate, and to stop at the first low one would favour those that are too low.
    So the one before it must have been near enough too.
    """
    tally, done, revisions, was_near = new_tally(), len(batches), 0, False
    while batches:
        tally.add(batches.pop(0))
    while not was_near or any(shortfalls(scenario, tally)) or _effective_size(sampler, tally) < fewest:
        more, was_near = done, not any(shortfalls(scenario, tally, slack=NEAR))
        if isinstance(sampler, ImportanceSampler) and tally.has_outlier and revisions < REVISIONS:
            sampler.revise()
            tally, done, more, revisions, was_near = new_tally(), 0, 4 * done, revisions + 1, True
        most = int(scenario.sampling.max_draws // (sampler.batch_size * sampler.passes))
        if not (more := min(more, most - done)) > 0:
            break
        for draws in sampler.batches(more):
            tally.add(draws)
        done += more
    return tally


def _effective_size(sampler: Sampler, tally: Tally) -> float:
    return tally.effective_size if isinstance(sampler, ImportanceSampler) else tally.effective_size_by_spread
