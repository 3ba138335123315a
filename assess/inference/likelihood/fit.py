"""Maximum likelihood, with Hessian SDs for the parameters and delta-method SDs for all else."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from assess import limits
from assess.errors import InputError, suggestion
from assess.inference.advice import reconciled
from assess.inference.likelihood.choice import objective_of
from assess.inference.likelihood.curvature import Curvature
from assess.inference.likelihood.descent import Optima
from assess.inference.likelihood.marginal import SmoothObjective
from assess.inference.likelihood.objective import Objective
from assess.inference.likelihood.search import search
from assess.inference.likelihood.verdict import Verdict
from assess.inference.misfit import idle_process_error
from assess.inference.result import Result, single_threaded
from assess.inputs.scenarios.scenario import Scenario
from assess.models.anchor import catchabilities
from assess.models.batch import Batch
from assess.models.lognormal import below
from assess.models.model import Model, Prediction
from assess.models.priors import FlatLogarithm

Z95 = 1.959964


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(Result):
    """A maximum likelihood fit, from `assess.fit`. One that failed is still returned, for diagnosis.

    Attributes:
        converged: False if the estimates cannot be used.
        caveats: What to bear in mind. Each has a `code` and a `text`.
        nll, aic: The negative log likelihood as SAB-07-05 writes it, and AIC from the full density.
        nmin, cv: For the last year.
        estimates, trajectory, status, correlations: Frames, by quantity or by year.
        results: Its rows of `results.csv`.

    Example:
        >>> fit = assess.fit(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> round(fit.value("K"), -3), round(fit.sd("N"), -3)
        (3543000.0, 137000.0)
    """

    nll: float  # the paper's sum of squares, without the penalty of any prior
    aic: float
    x: np.ndarray  # a value for each of the model's `names`
    optima: Optima
    curvature: Curvature
    verdict: Verdict
    found: dict[tuple[str, str], tuple[float, float]]  # value and SD, by stock and quantity
    covariance: np.ndarray  # of `x`, then of each stock's last abundance

    def value(self, name: str) -> float:
        """The estimate of a parameter, of "N" in the last year, or of another year's, such as "N_1990"."""
        return self.found[self.stock.name, name][0]

    def sd(self, name: str) -> float:
        """The SD of `value(name)`. It is NaN for a value that is fixed, or held on its bound."""
        return self.found[self.stock.name, name][1]

    @property
    def cv(self) -> float:
        """Of abundance in the last year."""
        return self.sd("N") / self.value("N")

    @property
    def nmin(self) -> float:
        """For the last year, from its abundance and CV."""
        return limits.nmin(self.value("N"), self.cv)

    @property
    def estimates(self) -> pd.DataFrame:
        """Parameters and derived quantities, with their SDs. N is abundance in the last year."""
        names = self.stock.reported(name for stock, name in self.found if stock == self.stock.name)
        return pd.DataFrame([self.found[self.stock.name, name] for name in names], names, ["value", "sd"])

    @property
    def trajectory(self) -> pd.DataFrame:
        """Abundance at the start of each year, with its SD and Nmin."""
        years = pd.Index(self.stock.years, name="year")
        yearly = [self.found[self.stock.name, f"N_{year}"] for year in years]
        return pd.DataFrame([(N, sd, limits.nmin(N, sd / N)) for N, sd in yearly], years, ["N", "sd", "nmin"])

    @cached_property
    def status(self) -> pd.DataFrame:
        """N/K, N/MNPL and F/Fmsy by year, each with its SD, as far as the family has them."""
        model, stock, years = self.model, self.stock, pd.Index(self.stock.years, name="year")
        names: list[str] = []

        def tracked(x: Batch, prediction: Prediction) -> Batch:
            found = stock.status_by_year(prediction.histories[model.stocks.index(stock)])
            names[:] = found
            return np.vstack([x[:0], *found.values()])

        with np.errstate(all="ignore"):
            linear = self.verdict.objective.linearize(tracked, self.optima.points[0])
            sds = self.curvature.sd(linear) * (1 if self.converged else np.nan)
        rows = zip(names, linear.values.reshape(-1, len(years)), sds.reshape(-1, len(years)), strict=True)
        columns = {
            name + part: each for name, *pair in rows for part, each in zip(("", "_sd"), pair, strict=True)
        }
        return pd.DataFrame(columns, years).replace(np.inf, np.nan)

    @property
    def correlations(self) -> pd.DataFrame:
        """Between the parameters, the yearly deviates and the last abundance. NaN for any held fixed."""
        model = self.scenario.model
        names = [*model.names, *(model.label(stock, "N") for stock in model.stocks)]
        sd = np.sqrt(np.diag(self.covariance).clip(0))
        sd = np.where(sd > 0, sd, np.nan)
        return pd.DataFrame(self.covariance / np.outer(sd, sd), names, names)

    @property
    def results(self) -> dict[str, float]:
        """This fit's rows of `results.csv`."""
        results = {"converged": float(self.converged), "nll": self.nll, "aic": self.aic}
        for name, value, sd in self.estimates.itertuples():
            results[name] = value
            if name != "N" and not isinstance(self.stock.parameters.get(name), float):
                results[f"{name}_sd"] = sd
        return results | {"sd": self.sd("N"), "cv": self.cv, "nmin": self.nmin}


@single_threaded
def fit(scenario: Scenario, start: Mapping[str, float] | None = None) -> Fit:
    """Estimate a scenario's parameters by maximum likelihood, as in Appendix A of SAB-07-05.

    Each uncertain year's bycatch is a parameter too. The search is bounded Levenberg-Marquardt from many
    starts, and depends on no seed. SDs come from the Hessian, and by the delta method for derived quantities.
    Process errors on abundance are integrated out by Laplace's method, and the SDs include them.

    Args:
        scenario: From `load`.
        start: A value for every estimated parameter, to search from there alone.

    Returns:
        A `Fit`. A fit that fails raises nothing: test `converged`, and read `caveats`.

    Raises:
        InputError: `start` lacks a parameter, or names one that the model does not have.

    Example:
        >>> fit = assess.fit(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> fit.converged, round(fit.nll, 2), round(fit.nmin, -3)
        (True, 5.27, 729000.0)
    """
    model = scenario.model
    model.check_unchanged()
    point = None if start is None else start_vector(model, start)

    def by(objective: Objective) -> Fit:
        return concluded(scenario, objective, search(objective, point), searched=start is None)

    if not (found := by(objective_of(model))).verdict.is_inexact:
        return found
    smooth = by(SmoothObjective(model))
    return smooth if smooth.converged and not (found.converged and smooth.verdict.is_inexact) else found


def concluded(scenario: Scenario, objective: Objective, optima: Optima, searched: bool) -> Fit:
    """The fit at the best of these optima, with its SDs and its verdict."""
    model, point = objective.model, optima.points[0]
    curvature = Curvature.at(objective, point)
    keys: list[tuple[str, str]] = []

    def tracked(x: Batch, prediction: Prediction) -> Batch:
        quantities = model.quantities(prediction)
        keys[:], rows = quantities, np.empty((len(quantities), x.shape[1]), x.dtype)
        for i, value in enumerate(quantities.values()):
            rows[i] = value
        return np.concatenate([x, rows])

    linear = objective.linearize(tracked, point)
    values, count = linear.values, len(model.names)
    x, row_of = values[:count], {key: count + i for i, key in enumerate(keys)}
    verdict, finals = (
        Verdict(objective, optima, curvature, x),
        [row_of[stock.name, "N"] for stock in model.stocks],
    )
    with np.errstate(all="ignore"):
        sd = curvature.sd(linear)
        for key, q_sd in model.spread_of_q(verdict.prediction).items():  # it is unsure even given abundance
            sd[row_of[key]] = np.hypot(sd[row_of[key]], values[row_of[key]] * np.mean(q_sd))
        slopes, scatter = (part[[*range(count), *finals]] for part in linear[1:])
        covariance = slopes @ curvature.covariance @ slopes.T + scatter @ scatter.T
    if failure := verdict.failure(sd[finals]):
        sd[:] = covariance[:] = np.nan
    is_fixed = sd <= 1e-9 * np.abs(values) + 1e-18
    is_fixed[finals] = False
    held = list(compress(objective.names, curvature.on_bound))  # differences leave these a trace of an SD
    is_fixed[[row_of[s.name, n] for s in model.stocks for n in s.priors if model.label(s, n) in held]] = True
    sd[is_fixed] = np.nan  # a value that is held fixed has no SD
    misfit = float(verdict.prediction.misfit[0]) + objective.added_to_misfit(point, curvature.hessian)
    idle = idle_process_error(model, np.repeat(x[:, None], 64, axis=1), sd[finals] / values[finals])
    return Fit(
        scenario=scenario,
        converged=not failure,
        doubts=(failure,) if failure else reconciled([*verdict.doubts(searched), *idle]),
        nll=misfit + model.nll_constant,
        aic=2 * (misfit + model.density_constant) + 2 * model.parameter_count,
        x=x,
        optima=optima,
        curvature=curvature,
        verdict=verdict,
        found=dict(
            zip(
                keys,
                zip(
                    np.where(np.isinf(values), np.nan, values)[count:].tolist(),
                    sd[count:].tolist(),
                    strict=True,
                ),
                strict=True,
            )
        ),
        covariance=covariance,
    )


def start_vector(model: Model, start: Mapping[str, float]) -> np.ndarray:
    needed = [name for name, prior in model.priors.items() if not isinstance(prior, FlatLogarithm)]
    faults = [f'start: no "{name}". {suggestion(name, model.priors)}' for name in start.keys() - model.names]
    faults += [f'start: give a value for "{name}".' for name in needed if name not in start]
    if faults:
        raise InputError(*faults)
    x = np.array([start.get(name, 0.0) for name in model.names], float)
    for row, _, log_q in catchabilities(model, x[:, None]):
        x[row] = start.get(model.names[row], np.exp(np.mean(log_q)))
    for i, prior in enumerate(model.priors.values()):
        x[i] = np.clip(x[i], prior.lower, prior.upper)
    return x


def lognormal_interval(value: Batch, sd: Batch) -> tuple[Batch, Batch]:
    """The 95% interval of a lognormal estimate with this SD."""
    with np.errstate(all="ignore"):
        cv = np.divide(sd, value)
        return below(value, cv, Z95), below(value, cv, -Z95)
