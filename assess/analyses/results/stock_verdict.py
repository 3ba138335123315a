"""The verdict on a stock's fit: that of any estimate, with what is known of populations."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from assess.analyses.results.misfit import (
    EXTINCTION,
    ChiSquare,
    few_points,
    impossible,
    poor_fit,
    starved_sigmas,
)
from assess.errors import Caveat
from assess.inference.advice import is_natural_end
from assess.inference.likelihood import verdict
from assess.inference.likelihood.estimate import Estimate
from assess.inference.target import Quantity
from assess.models.model import Model
from assess.models.state_space.laplace import LARGEST_GAP, Integral, LaplaceObjective
from assess.models.stock import PROCESS_SD, died_out
from assess.text import Text

SHIFTED, RESCORED = 0.5, 1.0  # SDs of an estimate, and half an AIC difference, that change an answer


class StockVerdict:
    def __init__(self, estimate: Estimate) -> None:
        assert isinstance(estimate.objective.target, Model)
        self.estimate, self.objective, self.model = estimate, estimate.objective, estimate.objective.target

    def failure(self) -> Caveat | None:
        """Return why the estimates cannot be used, if they cannot."""
        estimate = self.estimate
        if verdict.is_impossible(estimate):
            fault: Caveat | None = impossible(self.model, estimate.evaluation)
        elif any(np.isnan(estimate.sds[Quantity(stock.name, "N")]) for stock in self.model.stocks):
            text = Text(
                "The Hessian is not positive definite along {names}, so abundance has no SD. "
                "Fix such a parameter, or give it a normal or lognormal prior.",
                names=verdict.along(
                    estimate, np.hstack([estimate.curvature.falling, estimate.curvature.flat])
                ),
            )
            fault = Caveat("hessian", text)
        else:
            fault = verdict.failure(estimate)
        if self.model.has_states and self.is_inexact and (fault or not np.isfinite(self.integral.gap)):
            text = Text(
                "Laplace's approximation breaks down here, where quite different paths fit about as well. "
                "Use the posterior, which does not rest on it."
            )
            return Caveat("laplace", text)
        return fault

    def doubts(self, searched: bool) -> Iterator[Caveat]:
        """Yield the caveats on a fit that converged. `searched` says that it had several starts."""
        estimate, model = self.estimate, self.model
        yield from self._bounds()
        yield from verdict.penalised([name for name, prior in model.priors.items() if prior.penalises])
        yield from few_points(self.starved)
        yield from verdict.ill_posed(verdict.uninformed(estimate))
        yield from self._joint_mode()
        yield from self._laplace()
        if searched:
            yield from verdict.other_starts(estimate, verdict.worse_rival(estimate))
        yield from poor_fit(self.chi_square)
        for stock, history in model.histories(estimate.evaluation).items():
            yield from stock.dynamics.doubts({name: np.ravel(v)[0] for name, v in history.values.items()})
            if died_out(history.abundance).any():
                yield EXTINCTION

    @cached_property
    def integral(self) -> Integral:
        """What the yearly errors come to. Without states they are simply taken at their mode."""
        if isinstance(self.objective, LaplaceObjective):
            return self.objective.integral(self.estimate.point, self.estimate.curvature.hessian)
        errors = self.estimate.point[self.objective.count :]
        return Integral(errors, float(errors @ errors / 2))

    @property
    def is_inexact(self) -> bool:
        """Whether a check found the minimised NLL, or its derivatives, not to be the true ones."""
        if not np.isfinite(self.estimate.optima.values[0]):
            return not self.model.is_least_squares
        return bool(self.estimate.curvature.rough.size) or not abs(self.integral.gap) < LARGEST_GAP

    @cached_property
    def chi_square(self) -> ChiSquare:
        model, curvature = self.model, self.estimate.curvature
        free = (
            each for each, is_held in zip(model.parameters, curvature.on_bound, strict=False) if not is_held
        )
        spreads = sum(each.is_spread and not each.prior.penalises for each in free)
        taken = curvature.leverage.sum() + len(model.solved_q) + self.objective.whole.sum() + spreads
        statistic = np.sum(self.estimate.evaluation.residuals**2) + np.sum(self.integral.errors**2)
        return ChiSquare(float(statistic), round(float(len(curvature.leverage) - taken), 1))

    @cached_property
    def starved(self) -> list[str]:
        """The sigmas that have too few points left to estimate them."""
        return starved_sigmas(self.model, self.estimate.curvature.leverage[: self.model.observation_count])

    def _bounds(self) -> Iterator[Caveat]:
        process_sds = [self.model.label(stock, PROCESS_SD) for stock in self.model.stocks]
        for parameter, bound in verdict.bounds_met(self.estimate):
            if parameter.name in process_sds and is_natural_end(parameter, bound):
                text = Text(
                    "The process SD goes to zero: {name} is at its lowest, {value:g}. The data show no "
                    "process error, so the fit and its SDs are those of observation error alone.",
                    name=parameter.name,
                    value=round(bound, 9),
                )
                yield Caveat("process_sd_zero", text)
            else:
                yield verdict.on_bound(parameter, bound, advise=parameter.name not in self.starved)
        if names := verdict.pressed(self.estimate):
            text = Text(
                "The estimates of {names} rest against a constraint of the priors, such as r_range.",
                names=names,
            )
            yield Caveat("bound", text)

    def _laplace(self) -> Iterator[Caveat]:
        if isinstance(self.objective, LaplaceObjective) and self.objective.is_smoothed:
            text = Text(
                "Laplace's approximation breaks down near this fit, where quite different paths fit about as "
                "well. Gauss-Newton's curvature stands in for the exact one, so TMB would not agree."
            )
            yield Caveat("laplace", text)
        if self.is_inexact:
            text = Text(
                "Laplace's approximation is off by about {gap:.1f} in the NLL: distrust AIC and the SDs, and "
                "use the posterior.",
                gap=abs(self.integral.gap),
            )
            yield Caveat("laplace", text)

    def _joint_mode(self) -> Iterator[Caveat]:
        """Say if integrating out the errors on production would change the answer.

        That would add half the log determinant of their curvature to the NLL. It is found at the estimates,
        and a little way along each parameter.
        """
        objective, model, covariance = self.objective, self.model, self.estimate.curvature.covariance
        sigmas = {row: stock.process_error for stock in model.stocks for row in model.production_rows(stock)}
        rows = np.flatnonzero(np.isin(objective.rows, list(sigmas)))
        if not len(rows):
            return
        free = np.flatnonzero(np.diag(covariance)[: objective.count] > 0)
        steps = np.vstack([0 * covariance[0], covariance[free] / np.sqrt(covariance[free, free])[:, None]])
        points = self.estimate.point + 1e-4 * steps
        curvature = objective.gauss_newton(objective.quadratic(points))[:, rows][:, :, rows]
        if (
            objective.deviates
        ):  # Gauss and Newton leave out that of exp(sigma e), whose slope at the mode is -e
            curvature -= (list(sigmas.values()) * points[:, rows])[:, None] * np.eye(len(rows))
        added = np.linalg.slogdet(curvature)[1] / 2
        if added[0] > RESCORED or np.abs(added - added[0]).max() / 1e-4 > SHIFTED:
            text = Text(
                "Process error is fitted at the joint mode, and here the marginal likelihood would give "
                "other estimates or another AIC. Rely on the posterior and its Bayes factors."
            )
            yield Caveat("joint_mode", text)
