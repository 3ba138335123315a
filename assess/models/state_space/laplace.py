"""The objective with the paths integrated out by Laplace's method, as in TMB (Kristensen et al. 2016)."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from assess.inference.likelihood.newton import NewtonObjective, nearest
from assess.inference.likelihood.objective import Linear, Tracked
from assess.inference.weights import normalised
from assess.models.batch import Batch
from assess.models.model import Model
from assess.models.state_space.chain import Path, backward
from assess.models.state_space.draws import draw_path, sample_path
from assess.models.state_space.paths import Mode, paths_of

LARGEST_GAP = 0.5  # between Laplace's NLL and the exact one that passes with no caveat: it is 1 in AIC
NUDGE = 1e-5  # of a path's errors, in SDs, for the delta method: short of any bend, and far above rounding


class Integral(NamedTuple):
    """Laplace's integral over the yearly errors at the estimates, and how far it is from the exact one."""

    errors: np.ndarray  # standardised, at their mode
    nll: float  # their part of the NLL
    gap: float = 0.0  # how far the exact NLL lies above the one that was minimised
    gap_error: float = 0.0  # the Monte Carlo error of that gap


class LaplaceObjective(NewtonObjective):
    """The marginal NLL of stocks with process error on abundance, by Laplace's approximation.

    Its coordinates `u` are the parameters, and any deviates that are no part of one year's step.

    Where two modes of a path meet, its exact curvature vanishes, and Laplace's NLL falls into a false well.
    With `is_smoothed`, Gauss-Newton's curvature is taken instead, which is cruder but never vanishes.
    """

    scanned_per_start = 24  # few, since each point needs the mode of its paths

    def __init__(self, model: Model, is_smoothed: bool = False) -> None:
        self.model, self.paths, self.is_smoothed = model, paths_of(model), is_smoothed
        hidden = np.hstack([each.rows for each in self.paths])
        super().__init__(model, is_exact=False, rows=np.setdiff1d(range(len(model.names)), hidden))
        self.tolerance = 1e-7  # the modes are solved for, and leave the differences noisy below this

    def forget(self) -> None:
        super().forget()
        self._known: tuple[np.ndarray, list[Path]] | None = None  # some points, and each stock's path at each

    def value(self, u: Batch) -> Batch:
        return self._value(u, self._modes(u))

    def values(self, u: Batch, owners: np.ndarray) -> Batch:
        modes = self._modes_near(u)
        values = self._value(u, modes)
        firsts = np.unique(owners, return_index=True)[1]
        kept = firsts[np.isfinite(values[firsts])]
        if len(kept):  # one path from each stencil, from which the next modes are soon found
            self._known = u.T[kept], [mode.path.of(kept) for mode in modes]
        return values

    def completed(self, u: Batch) -> Batch:
        return self._with_paths(u, self._modes_near(u))

    def checked(self, point: np.ndarray, directions: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
        """Return the curvatures as they are, since the whole approximation is checked by its `integral`."""
        return curvatures

    def linearize(self, function: Tracked, point: np.ndarray) -> Linear:
        """Return a function's derivatives as TMB's sdreport has them: the mode moves, and the path varies."""
        count = sum(len(each.rows) for each in self.paths)
        u = np.repeat(point[:, None], count + 1, axis=1)
        x = self._with_paths(u, self._modes_near(point[:, None]), NUDGE * np.eye(count, count + 1))
        with np.errstate(all="ignore"):
            nudged = function(x, self.model.evaluate(x))
            scatter = (nudged[:, :-1] - nudged[:, -1:]) / NUDGE
        return super().linearize(function, point)._replace(scatter=scatter)

    def integral(self, point: np.ndarray, hessian: np.ndarray, draws: int = 512, seed: int = 0) -> Integral:
        """Return Laplace's integral at an optimum, checked by importance sampling of the paths.

        A deviate that several years share is integrated out last, by the `hessian` there.
        """
        model, rng, x = self.model, np.random.default_rng(seed), self.matrix(point[:, None])
        shared, drawn = point[self.count :], np.repeat(x, draws, axis=1)
        errors, of_paths, log_weight = [shared], 0.0, 0.0
        with np.errstate(all="ignore"):
            for each, mode in zip(self.paths, self._modes_near(point[:, None]), strict=True):
                z = rng.standard_normal((len(each.rows), draws))
                log_weight += sample_path(each, mode.given, each.rough_guide(mode.given), drawn, z)[1]
                errors.append(draw_path(each, mode.given, mode.guide, x, 0 * z[:, :1])[0][:, 0])
                of_paths += mode.nll[0]
                each.place(mode, x)
            approximate = model.log_likelihood(model.evaluate(x))[0] - of_paths
            log_weights = np.nan_to_num(log_weight + model.log_likelihood(model.evaluate(drawn)), nan=-np.inf)
            gap = approximate - logsumexp(log_weights) + np.log(draws)
            gap_error = normalised(log_weights).std() * np.sqrt(draws)
        of_shared = (np.linalg.slogdet(hessian[self.count :, self.count :])[1] + shared @ shared) / 2
        return Integral(np.concatenate(errors), float(of_paths + of_shared), float(gap), float(gap_error))

    def _modes(self, u: Batch, starts: list[Path] | None = None) -> list[Mode]:
        """Return the mode of each stock's path, for points that are columns."""
        x, modes = self.matrix(u), []
        with np.errstate(all="ignore"):
            for i, each in enumerate(self.paths):
                mode = each.mode(x, starts[i] if starts else None)
                if self.is_smoothed:
                    mode = mode._replace(guide=backward(each.chain(mode.given, mode.path, is_curved=False)))
                modes.append(mode)
        return modes

    def _modes_near(self, u: Batch) -> list[Mode]:
        """Return the mode of each stock's path, starting from its mode at the nearest point that is known."""
        if not self._known:
            return self._modes(u)
        points, paths = self._known
        return self._modes(u, [path.of(nearest(u.T, points)) for path in paths])

    def _value(self, u: Batch, modes: list[Mode]) -> Batch:
        x = self.matrix(u)
        with np.errstate(all="ignore"):
            for each, mode in zip(self.paths, modes, strict=True):
                each.place(mode, x)
            value = self.total(self.terms_of(x, self.model.evaluate(x)), u)
            value = value + sum(mode.nll for mode in modes)
        return np.where(np.isfinite(value), value, np.inf)

    def _with_paths(self, u: Batch, modes: list[Mode], z: Batch = None) -> Batch:
        """Return the matrix with each path at its mode, or at the normal scores `z` around it."""
        x, first = self.matrix(u), 0
        for each, mode in zip(self.paths, modes, strict=True):
            rows = len(each.rows)
            scores = np.zeros((rows, x.shape[1])) if z is None else z[first : first + rows]
            with np.errstate(all="ignore"):
                draw_path(each, mode.given, mode.guide, x, scores)
            first += rows
        return x
