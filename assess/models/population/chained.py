"""Fast derivatives for one stock whose state is one number, by the chain rule (the adjoint method).

Given a path, one complex step gives the partial derivatives of every year's `step`. The chain rule does the
rest in small matrix products, so the work does not grow with the number of deviates.

The coordinates are the parameters and then the deviates. `points` has a row for each point, and `u` has the
same as columns. Each point may have its own set of data, and `members` then numbers the set of each.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from assess.inference.likelihood.objective import HESSIAN_STEP, Linear, Objective, Tracked
from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.dynamics import Dynamics, Forcing, first_abundance
from assess.models.model import Model, Prediction

NO_FORCING = Forcing(range(0), None, None)  # the observations need only the path
RUN_ALONE = 3  # points, up to which it is faster to run each alone, as plain numbers; chosen by trial


class Ratios(NamedTuple):
    """Other sets of data, as multiples of the model's own, with a column for each set."""

    kill: np.ndarray
    series: Sequence[np.ndarray]

    def of(self, members: Batch) -> "Ratios":
        return Ratios(self.kill[:, members], [each[:, members] for each in self.series])


class Partials(NamedTuple):
    """The partial derivatives that the chain rule joins, at some points.

    A year's inputs are each parameter, that year's deviate of each kind, and the year before's abundance.
    The terms' inputs are each parameter, and ln N in each of the years that they use.
    """

    path: np.ndarray  # (point, year): abundance
    yearly: np.ndarray  # (point, year, input): the slopes of each year's abundance
    terms: np.ndarray  # (point, term): the objective's terms
    of_terms: np.ndarray  # (point, term, input): their slopes


def can_chain(model: Model) -> bool:
    """Say whether a model is of one stock whose whole history follows from one plain step after another."""
    stock, *others = model.stocks
    is_plain = stock.dynamics.all_years_at_once and type(stock.dynamics).calibrate is Dynamics.calibrate
    is_hidden = stock.has_states or stock.size not in stock.parameters
    return is_plain and model.is_least_squares and not others and not is_hidden


class ChainedObjective(Objective):
    """An `Objective` that finds its derivatives by the chain rule. `ratios` gives each point its own data."""

    def __init__(self, model: Model, ratios: Ratios | None = None) -> None:
        super().__init__(model)
        self.model, self.stock, self.ratios = model, model.stocks[0], ratios
        stock, years = self.stock, len(self.stock.years)
        times = np.concatenate([series.times for series in stock.series]) - stock.years[0]
        # The terms use abundance in the first year, the last, and those on either side of an observation.
        self._used = np.unique([0, years - 1, *np.floor(times), *np.ceil(times)]).astype(int)
        self._is_between = bool((times % 1).any())
        self._is_later = np.arange(years) > self._used[:, None]  # (year used, year)

        # The step into a year depends on every parameter, but on at most one deviate of each kind: that of
        # the kill, and that of production. `_acts` has a row for each year and a column for each of those
        # inputs, and holds the number of the input's coordinate, or -1 where the year has no such deviate.
        uncertain, rows = stock.bycatch.uncertain
        bycatch = np.full(years, -1)
        bycatch[uncertain + 1] = self.count + rows
        production = np.append(-1, model.production_rows(stock) or np.full(years - 1, -1))
        kinds = [kind for kind in (bycatch, production) if kind.max() >= 0]
        self._acts = np.column_stack([np.tile(range(self.count), (years, 1)), *kinds]).astype(int)
        # For each kind, this matrix of (year, deviate) adds the slopes of the years that share a deviate.
        self._to_deviates = [1.0 * (kind[:, None] == np.arange(self.count, self.size)) for kind in kinds]

        # `_directions` has a column for each input, with ones at the coordinates that a complex step moves.
        # All the deviates of a kind move at once, since no year's step sees two. The last column is for the
        # year before's abundance, which is no coordinate. The spare last row takes the -1s, and is dropped.
        directions = np.zeros((self.size + 1, self._acts.shape[1] + 1))
        directions[self._acts, np.arange(self._acts.shape[1])] = 1
        self._directions = directions[:-1]
        self.forget()

    def forget(self) -> None:
        # The last partials are kept for the Hessian, which is wanted where a descent ends.
        self._last: tuple[bytes, Partials] | None = None
        self._remainder: np.ndarray | None = None  # at the optimum, if `each_at` has found it already

    def terms(self, u: Batch, members: Batch = None) -> Batch:
        return self._observed(u, self._path(u, members), members)

    def slopes(self, points: np.ndarray, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        path, yearly, terms, of_terms = self._partials(points, members)
        carried = self._carried(path, yearly, of_terms[..., self.count :])
        of_parameters = of_terms[..., : self.count] + carried @ yearly[..., : self.count]
        of_deviates = np.zeros((*terms.shape, self.deviates))
        for kind, to_deviates in enumerate(self._to_deviates, self.count):
            of_deviates += carried * yearly[:, None, :, kind] @ to_deviates
        return terms, np.concatenate([of_parameters, of_deviates], axis=2)

    def remainder(self, point: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if self._remainder is not None:
            return steps.T @ self._remainder @ steps
        return self.remainders(point[None], None, weights[None], steps)[0]

    def linearize(self, function: Tracked, point: np.ndarray) -> Linear:
        with np.errstate(all="ignore"):
            (path,), yearly, *_ = self._partials(point[None], None)
            unit = np.eye(self.size, max(self.size, 1))
            x = self.matrix(point[:, None] + 1j * COMPLEX_STEP * unit)
            moved = path[:, None] + 1j * COMPLEX_STEP * self._tangents(yearly, unit)[1][0]
            found = function(x, self._prediction(x, moved))
            return Linear(found[:, 0].real, found.imag[:, : self.size] / COMPLEX_STEP, found[:, :0].real)

    def evaluation(self, point: np.ndarray, x: np.ndarray) -> Prediction:
        return self._prediction(x[:, None], self._partials(point[None], None).path.T)

    def each_at(self, points: np.ndarray) -> Iterator["ChainedObjective"]:
        """Yield the objective of each set of data, with its derivatives at that set's optimum."""
        assert self.ratios
        members = np.arange(len(points))
        with np.errstate(all="ignore"):
            weights = self.quadratic(points, members).weights
            remainders = self.remainders(points, members, weights, np.eye(self.size))
        partials = self._partials(points, members)
        for i, remainder in enumerate(remainders):
            alone = copy(self)
            alone.ratios = self.ratios.of([i])
            alone._last = points[i].tobytes(), Partials(*(part[i : i + 1] for part in partials))
            alone._remainder = remainder
            yield alone

    def last_abundances(self, points: np.ndarray, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        """Return the last abundance at each point, and its slope on each coordinate."""
        path, yearly, *_ = self._partials(points, members)
        return path[:, -1], self._tangents(yearly, np.eye(self.size))[1][:, -1]

    def remainders(
        self, points: np.ndarray, members: Batch, weights: np.ndarray, steps: np.ndarray
    ) -> np.ndarray:
        """Return the part of each point's Hessian that Gauss-Newton's leaves out, along the `steps`.

        It is the curvature of the yearly steps plus that of the terms, with the shape (point, step, step).
        """
        path, yearly, _, of_terms = self._partials(points, members)
        direct, moves = self._tangents(yearly, steps)
        slopes = (weights[:, None] @ of_terms)[:, 0]
        count, size = len(points), steps.shape[1]

        # A year's adjoint is the objective's slope on that year's abundance, through all the later years.
        # By the chain rule, it multiplies the second derivatives of the step that gave that abundance.
        adjoint = self._carried(path, yearly, slopes[:, None, self.count :])[:, 0, :, None, None]
        weighted = np.where(adjoint == 0, 0, self._yearly_curvatures(points, members) * adjoint)
        acting = np.zeros((*yearly.shape, size))
        acting[:, :, :-1], acting[:, 1:, -1] = direct, moves[:, :-1]
        acting[adjoint[..., 0, 0] == 0] = 0  # a stock may overflow after it was last seen
        total = acting.reshape(count, -1, size).swapaxes(1, 2) @ (weighted @ acting).reshape(count, -1, size)

        parameter_moves = np.broadcast_to(steps[: self.count], (count, self.count, size))
        log_moves = np.nan_to_num(moves[:, self._used] / path[:, self._used, None], posinf=0, neginf=0)
        acting = np.concatenate([parameter_moves, log_moves], axis=1)
        total += acting.swapaxes(1, 2) @ self._curvatures_of_terms(points, members, weights, slopes) @ acting
        return (total + total.swapaxes(1, 2)) / 2

    def _yearly_curvatures(self, points: np.ndarray, members: Batch) -> np.ndarray:
        """Return each year's second derivatives, as (point, year, input, input), by differencing slopes."""
        path, yearly, *_ = self._partials(points, members)
        kinds = self._directions.shape[1]
        u, whose = self._repeated(points.T, members, HESSIAN_STEP * self._directions)
        paths = np.tile(path.T, kinds) * np.repeat(1 + HESSIAN_STEP * np.eye(kinds)[-1], len(points))
        seconds = (self._yearly(u, paths, whose).reshape(kinds, *yearly.shape) - yearly) / HESSIAN_STEP
        seconds[-1, :, 1:] /= path[:, :-1, None]
        return np.moveaxis(seconds, 0, 2)

    def _curvatures_of_terms(
        self, points: np.ndarray, members: Batch, weights: Batch, slopes: Batch
    ) -> Batch:
        """Return the weighted terms' second derivatives, in the parameters and in relative changes of N."""
        path, _, _, of_terms = self._partials(points, members)
        inputs = slopes.shape[1]
        varied = inputs if self._is_between else self.count  # residuals at a year's start are linear in ln N
        seconds = np.zeros((len(points), inputs, inputs))
        if varied:
            shifted = self._shifted(points.T, path.T, members, HESSIAN_STEP * np.eye(inputs, varied))
            again = self._of_terms(*shifted)[1].reshape(varied, *of_terms.shape)
            change = (weights[:, None] @ again)[:, :, 0] - slopes
            seconds[:, :varied] = change.swapaxes(0, 1) / HESSIAN_STEP
            seconds[:, varied:, :varied] = seconds[:, :varied, varied:].swapaxes(1, 2)
        np.einsum("pii->pi", seconds)[:, self.count :] -= slopes[:, self.count :]  # the bend of the logarithm
        return seconds

    def _carried(self, path: np.ndarray, yearly: np.ndarray, by_log: np.ndarray) -> np.ndarray:
        """Return slopes on each year's N, through all later years, from the slopes `by_log` on ln N.

        This is the chain rule's backward pass, from (point, term, year used) to (point, term, year).
        """
        factors = np.where(self._is_later[:, 1:], 1, yearly[:, None, 1:, -1])
        reach = np.ones((*factors.shape[:2], factors.shape[2] + 1))
        np.cumprod(factors[..., ::-1], axis=2, out=reach[..., -2::-1])
        reach /= path[:, self._used, None]
        return by_log @ np.where(self._is_later | ~np.isfinite(reach), 0, reach)

    def _tangents(self, yearly: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how each year's parameters and deviates, and its abundance, move along the `steps`.

        This is the chain rule's forward pass. It gives (point, year, step) for abundance.
        """
        direct = np.vstack([steps, np.zeros((1, steps.shape[1]))])[self._acts]
        moves = (yearly[..., None, :-1] @ direct)[:, :, 0]
        by_year, slopes = moves.swapaxes(0, 1), yearly[..., -1:].swapaxes(0, 1)
        for before, now, slope in zip(by_year, by_year[1:], slopes[1:], strict=False):
            now += slope * before
        return direct, moves

    def _partials(self, points: np.ndarray, members: Batch) -> Partials:
        """Return the partial derivatives at some points, which are remembered until others are asked for."""
        key = points.tobytes()
        if self.ratios and members is not None:
            key += members.tobytes()
        if not self._last or self._last[0] != key or self.hold or not self.size:
            path = self._path(points.T, members)
            yearly = self._yearly(points.T, path, members)
            self._last = key, Partials(path.T, yearly, *self._of_terms(points.T, path, members))
        return self._last[1]

    def _yearly(self, u: Batch, path: Batch, members: Batch) -> np.ndarray:
        """Return the slopes of each year's abundance on its inputs, by one complex step through all years."""
        kinds, count = self._directions.shape[1], u.shape[1]
        u, members = self._repeated(u, members, 1j * COMPLEX_STEP * self._directions)
        p, forcing = self._forced(self.matrix(u), members)
        before = (path[:-1, None] + 1j * COMPLEX_STEP * np.eye(kinds)[-1, :, None]).reshape(len(path) - 1, -1)
        slopes = np.empty((len(path), kinds * count))
        slopes[0] = np.imag(first_abundance(p, self.stock.years[0]))
        slopes[1:] = self.stock.dynamics.advance_each(before, p, forcing).imag
        slopes[~np.isfinite(slopes)] = 0  # a stock may overflow after it was last seen
        return slopes.reshape(len(path), kinds, count).transpose(2, 0, 1) / COMPLEX_STEP

    def _of_terms(self, u: Batch, path: Batch, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        """Return the terms and their slopes, from one complex step that holds the rest of the path still."""
        kinds = self.count + len(self._used)
        terms = self._observed(*self._shifted(u, path, members, 1j * COMPLEX_STEP * np.eye(kinds)))
        terms = terms.reshape(len(terms), kinds, -1).transpose(2, 0, 1)
        return terms[..., 0].real.copy(), terms.imag / COMPLEX_STEP

    def _shifted(
        self, u: Batch, path: Batch, members: Batch, shifts: np.ndarray
    ) -> tuple[Batch, Batch, Batch]:
        """Return each point moved by each column of `shifts`, in the parameters and the observed ln N."""
        u, members = self._repeated(u[: self.count], members, shifts[: self.count])
        used = path[self._used, None] * (1 + shifts[self.count :, :, None])
        moved = np.ones((len(path), u.shape[1]), used.dtype)
        moved[self._used] = used.reshape(len(self._used), -1)
        return u, moved, members

    def _repeated(self, u: Batch, members: Batch, shifts: np.ndarray) -> tuple[Batch, Batch]:
        """Return each point moved by each column of `shifts`, and whose set of data each of those has."""
        times = shifts.shape[1]
        moved = (u[:, None] + shifts[..., None]).reshape(len(u), times * u.shape[1])
        return moved, np.tile(members, times) if self.ratios and members is not None else None

    def _path(self, u: Batch, members: Batch) -> Batch:
        """Return abundance, with a row for each year and a column for each point."""
        p, forcing = self._forced(self.matrix(u), members)
        if not 1 < u.shape[1] <= RUN_ALONE:
            return self.stock.dynamics.project(p, forcing)
        paths = []
        for i in range(u.shape[1]):
            alone = {name: select(value, [i]) for name, value in p.items()}
            paths.append(self.stock.dynamics.project(alone, forcing.of([i])))
        return np.hstack(paths)

    def _forced(self, x: Batch, members: Batch) -> tuple[Values, Forcing]:
        """Return the stock's parameters and forcing, with the kill of each member's own set of data."""
        estimated, deviates = self.model.unpack(x, self.stock)
        p = self.stock.complete(estimated)
        forcing = self.stock.forcing(p, deviates)
        if ratios := self._ratios_of(members):
            forcing = forcing._replace(kill=forcing.kill * ratios.kill)
        return p, forcing

    def _observed(self, u: Batch, path: Batch, members: Batch) -> Batch:
        """Return the objective's terms for a path of abundance, which need not be the one that `u` gives."""
        x, ratios = self.matrix(u), self._ratios_of(members)
        p = self.stock.complete(self.model.unpack(x, self.stock)[0])
        history = self.stock.observe(p, NO_FORCING, path, ratios.series if ratios else ())
        return self.terms_of(x, self.model.prediction([history]))

    def _prediction(self, x: Batch, path: Batch) -> Prediction:
        history = self.stock.observe(*self._forced(x, None), path, self.ratios.series if self.ratios else ())
        return self.model.prediction([history._replace(deviates=x[self.count :])])

    def _ratios_of(self, members: Batch) -> Ratios | None:
        return self.ratios.of(members) if self.ratios and members is not None else self.ratios
