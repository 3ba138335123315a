"""One verdict on a maximum likelihood fit, from its gradient, Hessian, bounds and starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.errors import Caveat
from assess.inference.advice import is_natural_end, is_spread, with_advice
from assess.inference.likelihood.curvature import FLAT, Curvature
from assess.inference.likelihood.descent import SAME_OPTIMUM, Optima
from assess.inference.likelihood.marginal import LARGEST_GAP, SmoothObjective
from assess.inference.likelihood.objective import Objective
from assess.inference.misfit import EXTINCTION, ChiSquare, few_points, impossible, poor_fit, starved_sigmas
from assess.models.model import Prediction
from assess.models.stock import PROCESS_SD, died_out
from assess.text import Text

CONVERGED = 0.01  # SDs from the optimum
UNINFORMED = 0.05  # a change in NLL across a prior's range that amounts to nothing
PRESSED = 1e-5  # a violation this small is a fit resting against its constraint
SHIFTED, RESCORED = 0.5, 1.0  # SDs of an estimate, and half an AIC difference, that change an answer
RIVAL = 2.0  # an optimum within this NLL of the best is as good an account of the data


@dataclass(frozen=True)
class Verdict:
    objective: Objective
    optima: Optima
    curvature: Curvature
    x: np.ndarray  # the parameters at the best optimum

    def failure(self, final_sd: np.ndarray) -> Caveat | None:
        """Why the estimates cannot be used, if they cannot. `final_sd` is of each stock's last abundance."""
        fault = self._fault(final_sd)
        if (fault or not np.isfinite(self.gap)) and np.isfinite(self.optima.values[0]) and self.is_inexact:
            text = Text(
                "Laplace's approximation breaks down here, where quite different paths fit about as well. "
                "Use the posterior, which does not rest on it."
            )
            return Caveat("laplace", text)
        return fault

    def _fault(self, final_sd: np.ndarray) -> Caveat | None:
        curvature = self.curvature
        if not (np.isfinite(self.optima.values[0]) and self.prediction.violation[0] < PRESSED):
            return impossible(self.objective.model, self.prediction)
        if curvature.falling.size or np.isnan(final_sd).any():
            text = Text(
                "The Hessian is not positive definite along {names}, so abundance has no SD. "
                "Fix such a parameter, or give it a normal or lognormal prior.",
                names=self._along(np.hstack([curvature.falling, curvature.flat])),
            )
            return Caveat("hessian", text)
        if (step := curvature.remaining_step).max(initial=0) > CONVERGED:
            text = Text(
                "The search stopped with the gradient not yet zero in {names}. "
                "Give a start, or fix a parameter that the data say little about.",
                names=self._along(step[:, None] / step.max()),
            )
            return Caveat("gradient", text)
        return None

    def doubts(self, searched: bool) -> list[Caveat]:
        """What to bear in mind about a fit that converged. `searched` says that it had several starts."""
        starts = self._starts() if searched else ()
        estimation = [*self._priors(), *few_points(self.starved), *self._uninformed(), *self._joint_mode()]
        return [*estimation, *self._laplace(), *starts, *self._biology()]

    @cached_property
    def gap(self) -> float:
        """Of the exact NLL above the one minimised, which differ only by Laplace's approximation."""
        return self.objective.gap(self.optima.points[0])[0]

    @property
    def is_inexact(self) -> bool:
        return not abs(self.gap) < LARGEST_GAP

    @cached_property
    def chi_square(self) -> ChiSquare:
        objective, model, leverage = self.objective, self.objective.model, self.curvature.leverage
        estimated = (
            name for name, held in zip(model.priors, self.curvature.on_bound, strict=False) if not held
        )
        spreads = sum(is_spread(name) and not model.priors[name].penalises for name in estimated)
        taken = leverage.sum() + len(model.solved_q) + objective.whole.sum() + spreads
        statistic = np.sum(self.prediction.residuals**2) + np.sum(
            objective.errors(self.optima.points[0]) ** 2
        )
        return ChiSquare(float(statistic), round(float(len(leverage) - taken), 1))

    @cached_property
    def starved(self) -> list[str]:
        model = self.objective.model
        return starved_sigmas(model, self.curvature.leverage[: model.observation_count])

    @cached_property
    def _x(self) -> np.ndarray:
        return self.x[:, None]

    @cached_property
    def prediction(self) -> Prediction:
        return self.objective.predict(self.optima.points[0], self.x)

    def _priors(self) -> Iterator[Caveat]:
        model = self.objective.model
        for i in np.flatnonzero(self.curvature.on_bound):
            name, prior = list(model.priors.items())[i]
            bound = min(prior.lower, prior.upper, key=lambda each: abs(each - self._x[i, 0]))
            text = Text(
                "{name} is on its bound, {value:,.10g}, and SDs take it as fixed there.",
                name=name,
                value=bound,
            )
            if name.startswith(PROCESS_SD) and is_natural_end(name, bound):
                text = Text(
                    "The process SD goes to zero: {name} is at its lowest, {value:g}. The data show no "
                    "process error, so the fit and its SDs are those of observation error alone.",
                    name=name,
                    value=round(bound, 9),
                )
                yield Caveat("process_sd_zero", text)
                continue
            yield Caveat("bound", text if name in self.starved else with_advice(text, name, prior, bound))
        if self.prediction.violation[0] > 0:
            text = Text("The estimates rest against a constraint of the priors, such as r_range.")
            yield Caveat("bound", text)
        if names := ", ".join(name for name, prior in model.priors.items() if prior.penalises):
            text = Text(
                "Maximum likelihood is penalised by the prior on {names}. The NLL and AIC leave that out.",
                names=names,
            )
            yield Caveat("penalised", text)

    def _uninformed(self) -> Iterator[Caveat]:
        """Parameters whose profile is level from one end of their range to the other."""
        objective, hessian, names = self.objective, self.curvature.hessian, []
        for i in np.flatnonzero(~objective.whole[: objective.count]):
            if self.curvature.on_bound[i] and is_spread(objective.names[i]):  # level only as it nears zero
                continue
            rest = ~self.curvature.on_bound & ~objective.whole
            rest[i] = False
            others, cross = hessian[np.ix_(rest, rest)] + FLAT * np.eye(rest.sum()), hessian[rest, i]
            profile = hessian[i, i] - cross @ np.linalg.solve(others, cross)
            if abs(self.curvature.gradient[i]) + abs(profile) / 2 < UNINFORMED:
                names.append(objective.model.names[i])
        if names:
            text = Text(
                "The data say almost nothing about {names}: the fit is ill-posed, and estimates that move "
                "with it are arbitrary. Fix it, or give it a normal or lognormal prior.",
                names=", ".join(names),
            )
            yield Caveat("ill_posed", text)

    def _laplace(self) -> Iterator[Caveat]:
        if isinstance(self.objective, SmoothObjective):
            text = Text(
                "Laplace's approximation breaks down near this fit, where quite different paths fit about as "
                "well. Gauss-Newton's curvature stands in for the exact one, so TMB would not agree."
            )
            yield Caveat("laplace", text)
        if self.is_inexact:
            text = Text(
                "Laplace's approximation is off by about {gap:.1f} in the NLL: distrust AIC and the SDs, and "
                "use the posterior.",
                gap=abs(self.gap),
            )
            yield Caveat("laplace", text)

    def _joint_mode(self) -> Iterator[Caveat]:
        """Integrating process errors out would add half the log determinant of their curvature to the NLL."""
        objective, model, covariance = self.objective, self.objective.model, self.curvature.covariance
        rows = np.flatnonzero(
            np.isin(objective.rows, [row for s in model.stocks for row in model.production_rows(s)])
        )
        if not len(rows):
            return
        free = np.flatnonzero(np.diag(covariance)[: objective.count] > 0)
        steps = np.vstack([0 * covariance[0], covariance[free] / np.sqrt(covariance[free, free])[:, None]])
        points = self.optima.points[0] + 1e-4 * steps
        # Gauss-Newton's curvature, and that of exp(sigma e) itself, whose slope at the mode is -e.
        sigma = [stock.process_error for stock in model.stocks for _ in model.production_rows(stock)]
        own = (sigma * points[:, rows])[:, None] * np.eye(len(rows))
        added = (
            np.linalg.slogdet(objective.gauss_newton(objective.quadratic(points))[:, rows][:, :, rows] - own)[
                1
            ]
            / 2
        )
        if added[0] > RESCORED or np.abs(added - added[0]).max() / 1e-4 > SHIFTED:
            text = Text(
                "Process error is fitted at the joint mode, and here the marginal likelihood would give "
                "other estimates or another AIC. Rely on the posterior and its Bayes factors."
            )
            yield Caveat("joint_mode", text)

    def _starts(self) -> Iterator[Caveat]:
        objective, optima = self.objective, self.optima
        gap, offsets = optima.values - optima.values[0], optima.points - optima.points[0]
        comparable = ~offsets[:, objective.whole].any(axis=1)  # another change year is another question
        apart = np.abs(offsets[:, : objective.count]).max(axis=1, initial=0) > 0.02
        rivals = np.flatnonzero(optima.settled & comparable & apart & (gap > SAME_OPTIMUM) & (gap < RIVAL))
        if len(rivals):
            offset = offsets[rivals[0], : objective.count, None]
            text = Text(
                "Several optima: another, which differs in {names}, fits almost as well. "
                "Rely on the posterior, which weighs both.",
                names=self._along(offset / np.abs(offset).max()),
            )
            yield Caveat("several_optima", text)
        elif optima.agreeing == 1 and not objective.whole.any():
            text = Text(
                "Only one of {count} starts reached this optimum, so a better one may exist. "
                "`assess diagnose` tries more.",
                count=len(gap),
            )
            yield Caveat("lone_start", text)

    def _biology(self) -> Iterator[Caveat]:
        model = self.objective.model
        yield from poor_fit(self.chi_square)
        for stock, history in zip(model.stocks, self.prediction.histories, strict=True):
            yield from stock.dynamics.doubts({name: np.ravel(v)[0] for name, v in history.values.items()})
            if died_out(history.abundance).any():
                yield EXTINCTION

    def _along(self, directions: np.ndarray) -> str:
        """The few coordinates that count most in these directions of about unit length."""
        share = np.abs(directions).max(axis=1, initial=0)
        return ", ".join(self.objective.names[i] for i in np.argsort(-share)[:5] if share[i] > 0.1)
