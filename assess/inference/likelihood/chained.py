"""The objective of one stock whose state is one number, differentiated one year at a time and then chained.

Given a path, one complex step gives the partial derivatives of every year's `step`. The chain rule does the
rest in small matrix products, so the work does not grow with the number of deviates. Several sets of data
can share each call, as the members of a batch.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from assess.inference.likelihood.objective import Linear, Objective
from assess.models.batch import COMPLEX_STEP, Batch, Values, select
from assess.models.dynamics import Dynamics, Forcing, first_abundance
from assess.models.model import Model, Prediction

NO_FORCING = Forcing(range(0), None, None)  # the observations need only the path
FEW = 3  # points, which are faster run one at a time, as plain numbers
NUDGE = 1e-6  # for second derivatives, as differences of the exact first ones


class Ratios(NamedTuple):
    """Other sets of data, as multiples of the model's own, with a column for each set."""

    kill: np.ndarray
    series: Sequence[np.ndarray]


class Partials(NamedTuple):
    """At some points, which are the first axis."""

    path: np.ndarray  # by year
    yearly: np.ndarray  # of each year's abundance: by parameter, by kind of deviate, and by the year before's
    terms: np.ndarray
    of_terms: np.ndarray  # by parameter, and by ln N in each of the years that they use


def can_chain(model: Model) -> bool:
    stock, *others = model.stocks
    is_plain = stock.dynamics.all_years_at_once and type(stock.dynamics).calibrate is Dynamics.calibrate
    return is_plain and not others and not stock.has_states and stock.size in stock.parameters


class ChainedObjective(Objective):
    def __init__(self, model: Model, ratios: Ratios | None = None) -> None:
        super().__init__(model)
        self.stock, self.ratios = model.stocks[0], ratios
        stock, years = self.stock, len(self.stock.years)
        times = np.concatenate([series.times for series in stock.series]) - stock.years[0]
        self._used = np.unique([0, years - 1, *np.floor(times), *np.ceil(times)]).astype(int)
        self._is_between = bool((times % 1).any())
        self._is_later = np.arange(years) > self._used[:, None]

        # The coordinate that acts on each year, for each parameter and kind of deviate. -1 is none.
        bycatch, (uncertain, rows) = np.full(years, -1), stock.bycatch.uncertain
        bycatch[uncertain + 1] = self.count + rows
        production = np.append(-1, model.production_rows(stock) or np.full(years - 1, -1))
        kinds = [kind for kind in (bycatch, production) if kind.max() >= 0]
        self._acts = np.column_stack([np.tile(range(self.count), (years, 1)), *kinds]).astype(int)
        self._maps = [1.0 * (kind[:, None] == np.arange(self.count, self.size)) for kind in kinds]
        self._directions = np.zeros((self.size + 1, self._acts.shape[1] + 1))
        self._directions[self._acts, np.arange(self._acts.shape[1])] = 1
        self._directions = self._directions[:-1]
        self._last: tuple[bytes, Partials] | None = None
        self._rest: np.ndarray | None = None  # the remainder at its optimum, if it was found with others

    def terms(self, u: Batch, members: Batch = None) -> Batch:
        return self._observed(u, self._path(u, members), members)

    def remainder(self, point: np.ndarray, weights: np.ndarray, steps: np.ndarray) -> np.ndarray:
        if not self.size:
            return steps
        if self._rest is not None:
            return steps.T @ self._rest @ steps
        return self._remainders(point[None], None, weights[None], steps)[0][0]

    def linearize(self, function: Callable[[Batch, Prediction], Batch], point: np.ndarray) -> Linear:
        with np.errstate(all="ignore"):
            (path,), yearly, *_ = self._partials(point[None], None)
            unit = np.eye(self.size, max(self.size, 1))
            x = self.outer(point[:, None] + 1j * COMPLEX_STEP * unit)
            moved = path[:, None] + 1j * COMPLEX_STEP * self._tangents(yearly, unit)[1][0]
            history = self.stock.observe(*self._forced(x, None), moved, self._series(None))
            found = function(x, self.model.prediction([history._replace(deviates=x[self.count :])]))
            return Linear(
                found[:, 0].real, found.imag[:, : self.size] / COMPLEX_STEP, np.zeros((len(found), 0))
            )

    def predict(self, point: np.ndarray, x: np.ndarray) -> Prediction:
        with np.errstate(all="ignore"):
            path = self._partials(point[None], None).path.T
            return self.model.prediction(
                [self.stock.observe(*self._forced(x[:, None], None), path, self._series(None))]
            )

    def each_at(self, points: np.ndarray) -> Iterator["ChainedObjective"]:
        """The objective of each set of data, which already has its derivatives at that set's optimum."""
        assert self.ratios
        members, here = np.arange(len(points)), self.quadratic(points, np.arange(len(points)))
        with np.errstate(all="ignore"):
            rests = self._remainders(points, members, self.weights(here.terms), np.eye(self.size))[0]
        for i, rest in enumerate(rests):
            alone, own = copy(self), slice(i, i + 1)
            alone.ratios = Ratios(self.ratios.kill[:, own], [each[:, own] for each in self.ratios.series])
            alone._last = (
                points[own].tobytes(),
                Partials(*(part[own] for part in self._partials(points, members))),
            )
            alone._rest = rest
            yield alone

    def last_abundances(self, points: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """And their SDs, at an optimum for each set of data. An SD is NaN where the Hessian fails."""
        members, unit = np.arange(len(points)), np.eye(self.size)
        here = self.quadratic(points, members)
        with np.errstate(all="ignore"):
            rest, slopes = self._remainders(points, members, self.weights(here.terms), unit)
            hessian = self.gauss_newton(here._replace(jacobian=here.jacobian[:, : self.squared])) + rest
            hessian = np.where(held[:, None] | held[..., None] | ~np.isfinite(hessian), unit, hessian)
            slopes = np.where(held, 0, slopes[:, -1])
            variance = (slopes * np.linalg.solve(hessian + 1e-9 * unit, slopes[..., None])[..., 0]).sum(
                axis=1
            )
            is_minimum = np.linalg.eigvalsh(hessian).min(axis=1, initial=1) > 0
            return self._partials(points, members).path[:, -1], np.sqrt(
                np.where(is_minimum, variance, np.nan)
            )

    def _slopes(self, points: np.ndarray, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        path, yearly, terms, of_terms = self._partials(points, members)
        carried = self._carried(path, yearly, of_terms[..., self.count :])
        kinds = (carried * yearly[:, None, :, self.count + i] @ each for i, each in enumerate(self._maps))
        own = of_terms[..., : self.count] + carried @ yearly[..., : self.count]
        return terms, np.concatenate([own, sum(kinds, np.zeros((*own.shape[:2], self.deviates)))], axis=2)

    def _carried(self, path: np.ndarray, yearly: np.ndarray, by_log: np.ndarray) -> np.ndarray:
        """From slopes on ln N in the years used, the slopes on each year's N, through all that follows it."""
        factors = np.where(self._is_later[:, 1:], 1, yearly[:, None, 1:, -1])
        reach = np.ones((*factors.shape[:2], factors.shape[2] + 1))
        np.cumprod(factors[..., ::-1], axis=2, out=reach[..., -2::-1])
        reach /= path[:, self._used, None]
        return by_log @ np.where(self._is_later | ~np.isfinite(reach), 0, reach)

    def _tangents(self, yearly: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How all that acts on each year moves along the columns of `steps`, and how its abundance does."""
        direct = np.vstack([steps, np.zeros((1, steps.shape[1]))])[self._acts]
        moves = (yearly[..., None, :-1] @ direct)[:, :, 0]
        by_year, slopes = moves.swapaxes(0, 1), yearly[..., -1:].swapaxes(0, 1)
        for before, now, slope in zip(by_year, by_year[1:], slopes[1:], strict=False):
            now += slope * before
        return direct, moves

    def _remainders(
        self, points: np.ndarray, members: Batch, weights: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each year's second derivatives, weighted by what that year is worth, and then the observations'."""
        (path, yearly, _, of_terms), count, size = (
            self._partials(points, members),
            len(points),
            steps.shape[1],
        )
        direct, moves = self._tangents(yearly, steps)
        slopes = (weights[:, None] @ of_terms)[:, 0]
        worth = self._carried(path, yearly, slopes[:, None, self.count :])[:, 0]

        kinds = self._directions.shape[1]
        nudged = self._repeated(points.T, kinds, members, NUDGE * self._directions)
        scaled = np.tile(path.T, kinds) * np.repeat(1 + NUDGE * np.eye(kinds)[-1], count)
        seconds = (self._yearly(nudged[0], scaled, nudged[1]).reshape(kinds, *yearly.shape) - yearly) / NUDGE
        seconds[-1, :, 1:] /= path[:, :-1, None]
        local = np.empty((*yearly.shape, size))
        local[:, :, :-1], local[:, 0, -1], local[:, 1:, -1] = direct, 0, moves[:, :-1]
        local[worth == 0], weighted = (
            0,
            np.where(worth[..., None, None] == 0, 0, np.moveaxis(seconds, 0, 2) * worth[..., None, None]),
        )
        rest = local.reshape(count, -1, size).swapaxes(1, 2) @ (weighted @ local).reshape(count, -1, size)

        # The residuals are linear in ln N, unless one lies between two years.
        varied = slopes.shape[1] if self._is_between else self.count
        logs = np.nan_to_num(moves[:, self._used] / path[:, self._used, None], posinf=0, neginf=0)
        local = np.concatenate(
            [np.broadcast_to(steps[: self.count], (count, self.count, size)), logs], axis=1
        )
        seconds = np.zeros((count, *2 * slopes.shape[1:]))
        if varied:
            u, paths, whose = self._shifted(
                points.T, path.T, members, NUDGE * np.eye(slopes.shape[1], varied)
            )
            again = self._of_terms(u, paths, whose)[1].reshape(varied, *of_terms.shape)
            seconds[:, :varied] = (((weights[:, None] @ again)[:, :, 0] - slopes) / NUDGE).swapaxes(0, 1)
            seconds[:, varied:, :varied] = seconds[:, :varied, varied:].swapaxes(1, 2)
        np.einsum("pii->pi", seconds)[:, self.count :] -= slopes[:, self.count :]
        rest += local.swapaxes(1, 2) @ seconds @ local
        return (rest + rest.swapaxes(1, 2)) / 2, moves

    def _partials(self, points: np.ndarray, members: Batch) -> Partials:
        """The last are kept, since the Hessian and the SDs are wanted where the descent ended."""
        key = points.tobytes() + (members.tobytes() if self._has(members) else b"")
        if not self._last or self._last[0] != key or self.holds or not self.size:
            path = self._path(points.T, members)
            self._last = (
                key,
                Partials(
                    path.T, self._yearly(points.T, path, members), *self._of_terms(points.T, path, members)
                ),
            )
        return self._last[1]

    def _yearly(self, u: Batch, path: Batch, members: Batch) -> np.ndarray:
        kinds, count = self._directions.shape[1], u.shape[1]
        u, members = self._repeated(u, kinds, members, 1j * COMPLEX_STEP * self._directions)
        p, forcing = self._forced(self.outer(u), members)
        before = (path[:-1, None] + 1j * COMPLEX_STEP * np.eye(kinds)[-1, :, None]).reshape(len(path) - 1, -1)
        slopes = np.empty((len(path), kinds * count))
        slopes[0], slopes[1:] = (
            np.imag(first_abundance(p, self.stock.years[0])),
            self.stock.dynamics.advance_each(before, p, forcing).imag,
        )
        slopes[~np.isfinite(slopes)] = 0  # a stock may overflow after it was last seen
        return slopes.reshape(len(path), kinds, count).transpose(2, 0, 1) / COMPLEX_STEP

    def _of_terms(self, u: Batch, path: Batch, members: Batch) -> tuple[np.ndarray, np.ndarray]:
        kinds = self.count + len(self._used)
        terms = self._observed(*self._shifted(u, path, members, 1j * COMPLEX_STEP * np.eye(kinds)))
        terms = terms.reshape(len(terms), kinds, -1).transpose(2, 0, 1)
        return terms[..., 0].real.copy(), terms.imag / COMPLEX_STEP

    def _shifted(
        self, u: Batch, path: Batch, members: Batch, shifts: np.ndarray
    ) -> tuple[Batch, Batch, Batch]:
        """Each point moved by each column of `shifts`, in the parameters and in ln N of the years used."""
        u, members = self._repeated(u[: self.count], shifts.shape[1], members, shifts[: self.count])
        moved = np.ones((len(path), u.shape[1]), np.result_type(shifts, path))
        moved[self._used] = (path[self._used, None] * (1 + shifts[self.count :, :, None])).reshape(
            len(self._used), -1
        )
        return u, moved, members

    def _repeated(self, u: Batch, times: int, members: Batch, shifts: np.ndarray) -> tuple[Batch, Batch]:
        moved = (u[:, None] + shifts[..., None]).reshape(len(u), times * u.shape[1])
        return moved, np.tile(members, times) if self._has(members) else None

    def _path(self, u: Batch, members: Batch) -> Batch:
        p, forcing = self._forced(self.outer(u), members)
        if not 1 < u.shape[1] <= FEW:
            return self.stock.dynamics.project(p, forcing)
        each = ([i] for i in range(u.shape[1]))
        return np.hstack(
            [
                self.stock.dynamics.project({n: select(v, i) for n, v in p.items()}, forcing.of(i))
                for i in each
            ]
        )

    def _forced(self, x: Batch, members: Batch) -> tuple[Values, Forcing]:
        estimated, deviates = self.model.unpack(x, self.stock)
        forcing = self.stock.forcing(p := self.stock.complete(estimated), deviates)
        return p, forcing._replace(
            kill=forcing.kill * self.ratios.kill[:, members if self._has(members) else [0]]
        ) if self.ratios else forcing

    def _observed(self, u: Batch, path: Batch, members: Batch) -> Batch:
        x, stock = self.outer(u), self.stock
        p = stock.complete(self.model.unpack(x, stock)[0])
        return self._terms(
            x, self.model.prediction([stock.observe(p, NO_FORCING, path, self._series(members))])
        )

    def _series(self, members: Batch) -> list[Batch]:
        return (
            [each[:, members] if self._has(members) else each for each in self.ratios.series]
            if self.ratios
            else []
        )

    def _has(self, members: Batch) -> bool:
        """Whether the points are for several sets of data."""
        return self.ratios is not None and members is not None
