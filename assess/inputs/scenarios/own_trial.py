"""Trying a user's model before use, to find its faults and the fastest route that is right."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from assess.errors import Caveat, InputError
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.user_functions import OF_ANY_RESULT, clashes
from assess.models.batch import Batch, Values, select
from assess.models.dynamics import first_abundance, in_force
from assess.models.equilibrium import DEPLETIONS, production_curve, resting_level, sustainable_kill
from assess.models.own.dynamics import Own
from assess.models.own.function import STATE, Function, Route
from assess.models.own.probe import agrees, probed
from assess.models.stock import STATUS, Stock
from assess.text import Text

MEMBERS, FEW = 48, 6  # in a probe, and the probes of each function but `step`
LEAST_PEAKS = 3  # of those members, for a model to count as having an MSY
RESERVED = {*OF_ANY_RESULT, *STATUS, STATE, "sd", "cv", "nmin", "sml", "nmin_bayes", "nmin_bayes_mcse"}


def from_priors(stock: Stock, rng: np.random.Generator, count: int) -> Values:
    p: Values = dict(stock.parameters)
    for name, prior in stock.priors.items():
        p[name] = prior.quantile(rng.uniform(0.01, 0.99, count))
    p.setdefault(stock.size, next((p[name] for year in stock.years if (name := f"N_{year}") in p), 1.0))
    return p


def tried(own: Own, stock: Stock, data: Data, needs_slopes: bool) -> Own:
    """Return the family with the fastest route that is right for each function. A slow one leaves a note."""
    rng, bycatch = np.random.default_rng(0), stock.bycatch
    p = from_priors(stock, rng, MEMBERS)
    years = np.array(bycatch.years)  # all, since a covariate or a date may open a branch in one alone
    sizes = first_abundance(p, stock.years[0]) * rng.uniform(0.05, 1.2, (len(years), MEMBERS)) ** 2
    kills = np.minimum(bycatch.reported[:, None] * rng.uniform(0.5, 1.5, sizes.shape), sizes / 3)

    def with_probed(own: Own, name: str, states: Any) -> Own:
        if name not in own.functions:
            return own
        rows = zip(states, years.tolist(), kills, strict=False)
        function = probed(own.functions[name], [own.given(name, N, p, year, kill) for N, year, kill in rows])
        return replace(own, functions={**own.functions, name: function})

    own = with_probed(with_probed(own, "report", sizes[:FEW]), "start", sizes[:FEW])
    with np.errstate(all="ignore"):
        _check_parts(own)
        states = [own.start(size, p) for size in sizes]
        own = with_probed(with_probed(own, "abundance", states[:FEW]), "step", states)
        _check_outputs(own, stock)
        data.caveats += _start_differs(own, states[0], sizes[0])
        _check_kill_counts(own, zip(states, sizes, years.tolist(), strict=True), p)

        def stepped(p: Values) -> Batch:
            rows = zip(states, years.tolist(), kills, strict=True)
            return np.array([own.step(N, p, year, kill, 1.0) for N, year, kill in rows])

        by_year = stepped(p)
        own = replace(own, fingerprint=" ".join(f"{each:.8g}" for each in by_year.ravel()[::47]))
        for name in stock.priors if needs_slopes else ():
            nudged, moved = (stepped(p | {name: p[name] * factor}) != by_year for factor in (1 + 1e-10, 1.2))
            if moved.mean() > 0.3 and not nudged[np.isfinite(by_year)].any():
                raise InputError(
                    f"{own.functions['step'].where}: it moves in jumps with {name}, as rounding makes it, so "
                    f"maximum likelihood has no slope to follow. Take the rounding out, or set `methods: "
                    f"[posterior]`."
                )
        if "start" not in own.functions:
            step = own.functions["step"]
            call: Callable = (step.direct, step.on_copies, step.one_by_one)[step.route]
            at_once = agrees(call, own.given("step", sizes, p, years[:, None], kills), by_year)
            own = replace(own, all_years_at_once=at_once)
        own = replace(own, rests_at_K=_rests_at_K(own, p))
        own = replace(own, has_peak=_has_peak(own, p))
    if not own.has_peak:
        text = Text(
            "{where}: there is no MSY or MNPL, since this model's surplus has no peak below a level at which "
            "the stock rests.",
            where=own.functions["step"].where,
        )
        data.warnings.append(text)
    data.warnings += [_slow(each) for each in own.functions.values() if each.route is not Route.DIRECT]
    return own


def _check_parts(own: Own) -> None:
    if (start := own.functions.get("start")) and start.outputs[:1] != ("0",):
        raise InputError(
            f"{start.where}: it must return the parts of the state in order, such as (juveniles, adults). "
            "Correct its last line."
        )


def _start_differs(own: Own, state: Batch, size: Batch) -> Iterator[Caveat]:
    if abs((share := np.nanmedian(own.abundance(state) / size)) - 1) > 1e-3:
        text = Text(
            "The model's first state counts as {share:.3g} times the N that `start` is given, so abundance "
            "in {year} is not the parameter that sets it. If this is not meant, scale the parts in `start`.",
            share=share,
            year=own.years[0],
        )
        yield Caveat("start_differs", text)


def _check_outputs(own: Own, stock: Stock) -> None:
    functions = own.functions
    parts = len(functions["start"].outputs) if "start" in functions else 0
    causes = {
        "step": len(functions["step"].outputs) != parts
        and "it must return one number or, if there is a `start`, as many parts as that does.",
        "abundance": "abundance" in functions
        and functions["abundance"].outputs
        and "it must return one number.",
    }
    if report := functions.get("report"):
        qs = (series.parameter("q") for series in stock.series)
        taken = RESERVED.union(stock.parameters, qs, (f"N_{year}" for year in stock.years))
        if not report.outputs or not all(str(name).isidentifier() for name in report.outputs):
            causes["report"] = 'it must return new quantities by name, such as {"growth": ...}.'
        elif repeated := clashes(report.outputs, taken):
            causes["report"] = f'it must return new quantities, and "{repeated[0]}" is already a result.'
    for name in (name for name in functions if causes.get(name)):
        raise InputError(f"{functions[name].where}: {causes[name]} Correct its last line.")


def _check_kill_counts(own: Own, probes: Iterable[tuple[Batch, Batch, int]], p: Values) -> None:
    for state, size, year in probes:
        spared, hunted = (own.abundance(own.step(state, p, year, share * size, 1.0)) for share in (0, 0.1))
        if np.any(hunted < spared):
            return
    raise InputError(f"{own.functions['step'].where}: the `kill` never lowers the stock. Subtract it.")


def _rests_at_K(own: Own, p: Values) -> bool:
    """Say whether a stock at the parameter K stays there in every year, with no kill and no covariate."""
    if "K" not in p:
        return False
    neutral = p | dict.fromkeys(own.covariates, 0.0)
    for year in own.years if own.changes(p) else own.years[:1]:
        K = in_force("K", p, year) * np.ones(MEMBERS)
        if not np.mean(np.abs(sustainable_kill(own, neutral, year, K)) < 1e-6 * K) > 0.9:
            return False
    return True


def _has_peak(own: Own, p: Values) -> bool:
    """Say whether some of these parameters give a level of rest, and a surplus that peaks below it."""
    for count in (LEAST_PEAKS, MEMBERS):  # the first few usually settle it, which spares a slow step the rest
        some = {name: select(value, np.arange(count)) for name, value in p.items()}
        year, size = own.years[-1], first_abundance(some, own.years[0]) * np.ones(count)
        level, is_found = resting_level(production_curve(own, some, year, size))
        surpluses = production_curve(own, some, year, level * size)(np.r_[0.001, DEPLETIONS, 1][:, None])
        is_inside = np.isin(np.argmax(surpluses, axis=0), range(1, len(DEPLETIONS) + 1))
        if np.sum(is_found & is_inside) >= LEAST_PEAKS:
            return True
    return False


def _slow(function: Function) -> str:
    if function.route is Route.DIFFERENCED:
        return Text(
            "{where}: this gets its derivatives by differences, which is slower. To speed it up, avoid `abs` "
            "and `+=`: write np.where(x > 0, x, -x), and x = x + y.",
            where=function.where,
        )
    return Text(
        "{where}: this is run one number at a time, which is far slower. To speed it up, write np.where for "
        "`if`, np.maximum for `max`, and np.exp for `math.exp`.",
        where=function.where,
    )
