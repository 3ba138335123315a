"""A user's own model: its file is run, its arguments become parameters, and it is tried before use."""

import sys
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from inspect import CO_VARARGS, CO_VARKEYWORDS
from types import ModuleType
from typing import Any

import numpy as np

from assess.errors import Caveat, InputError, suggestion
from assess.inputs.decoding import decode
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.scenario_keys import ScenarioFile
from assess.inputs.validation import span
from assess.models.batch import Batch, Values
from assess.models.dynamics import ANY, POSITIVE, YEAR, first_abundance, in_force
from assess.models.equilibrium import DEPLETIONS, production_curve, resting_level, sustainable_kill
from assess.models.own.dynamics import GIVEN, Own
from assess.models.own.function import STATE, Function, Route
from assess.models.own.probe import agrees, probed
from assess.models.priors import Prior
from assess.models.stock import Stock
from assess.text import Text

NAMES = ("step", "start", "abundance", "report")
MEMBERS, FEW = 48, 6  # in a probe, and the probes of each function but `step`
RESERVED = {
    *("msy", "msy_reported", "N_msy", "F_msy", "F_over_Fmsy", "N_over_K", "N_over_mnpl"),
    *("converged", "nll", "aic", "sd", "cv", "nmin", "sml", "nmin_bayes", "nmin_bayes_mcse"),
    *("log_evidence", "log_evidence_mcse", "effective_draws", "evaluations"),
}
SUMMARIES = ("_sd", "_median", "_q025", "_q975")  # which each quantity's rows of results end with


def read_own(data: Data, spec: ScenarioFile) -> Own:
    """Its functions and covariates. Until it is `tried`, it takes the slowest route."""
    document, years = data.document, span(spec.years)
    found = document.objects.get(spec.model) or _run(data, spec.model)
    if not callable(found.get("step")):
        raise document.error(("model",), "it defines no `step`. Write: def step(N, kill, r, K): ...")
    has_parts = "start" in found
    functions = {
        name: Function(found[name], has_parts and name in ("step", "abundance"))
        for name in NAMES
        if callable(found.get(name))
    }
    for name, function in functions.items():
        _check_signature(name, function, has_parts)
    arguments = {name for function in functions.values() for name in function.arguments} - set(GIVEN)
    for name in spec.covariates.keys() - arguments:
        raise document.error(
            ("covariates", name), f"the model takes no such argument. {suggestion(name, arguments)}"
        )
    for name in _clashes(arguments - spec.covariates.keys(), RESERVED):
        raise document.error(
            ("model",), f'"{name}" is the name of a result. Call that argument something else.'
        )
    parameters = sorted(arguments - spec.covariates.keys() | {"K"} & spec.parameters.keys())
    domains = {name: POSITIVE if name == "K" else ANY for name in parameters}
    if changing := {
        f"{name}2": domains[name] for name in ("r", "K") if name in domains and f"{name}2" not in domains
    }:
        domains |= changing | {"change_year": YEAR}
    needed = {name for each in functions.values() for name, is_needed in each.arguments.items() if is_needed}
    covariates = {name: data.covariate(name, each, years[:-1]) for name, each in spec.covariates.items()}
    required = tuple(name for name in parameters if name in needed and name != "K")
    return Own(functions=functions, domains=domains, required=required, covariates=covariates, years=years)


def tried(own: Own, stock: Stock, data: Data, needs_slopes: bool) -> Own:
    """With the fastest route that is right for each function. A slow one leaves a note on how to mend it."""
    rng, bycatch = np.random.default_rng(0), stock.bycatch
    p = {
        n: v.quantile(rng.uniform(0.01, 0.99, MEMBERS)) if isinstance(v, Prior) else v
        for n, v in stock.parameters.items()
    }
    p.setdefault(stock.size, next((v for n, v in p.items() if n.startswith("N_") and n[2:].isdigit()), 1.0))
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


def _run(data: Data, written: str) -> dict[str, Any]:
    path = data.document.path(("model",), written)
    source, module = decode(data.read(("model",), path), path), ModuleType("own_model")
    module.__file__, namespace = str(path), vars(module)
    # A dataclass looks up its module as it is made. Once that is gone, workers are sent the code itself.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        line, cause = (
            (lines[-1], error) if lines else (getattr(error, "lineno", 1), getattr(error, "msg", error))
        )
        raise InputError(
            f"{path}, line {line}: {type(error).__name__}: {cause}. Correct the model's code there."
        ) from None
    finally:
        sys.modules.pop(module.__name__, None)
    return {name: namespace[name] for name in NAMES if callable(namespace.get(name))}


def _check_signature(name: str, function: Function, has_parts: bool) -> None:
    arguments, code, cause = function.arguments, getattr(function.function, "__code__", None), None
    if code and (code.co_posonlyargcount or code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)):
        cause = "arguments are passed by name. Name each one, with no * or /."
    elif name != "report" and STATE not in arguments:
        cause = f"`{name}` must take the stock as an argument called N. Rename it."
    elif name == "step" and "kill" not in arguments:
        cause = (
            "`step` takes no `kill`, so the mortality would not count. Add that argument, and subtract it."
        )
    elif name != "step" and "kill" in arguments:
        cause = "only `step` is given the `kill`. Remove that argument."
    elif name == "abundance" and not (has_parts and len(arguments) == 1):
        cause = "`abundance` takes only N, which is the state that `start` gives. Change it, or remove it."
    if cause:
        raise InputError(f"{function.where}: {cause}")


def _clashes(names: Collection[str], taken: set[str]) -> list[str]:
    """Those that would take the place of another row of the results."""
    rows = taken | {name + end for name in (*names, *taken, STATE) for end in SUMMARIES}
    return sorted(rows.intersection(names))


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
        taken = RESERVED.union(stock.parameters, [STATE], (f"N_{year}" for year in stock.years))
        if not report.outputs or not all(str(name).isidentifier() for name in report.outputs):
            causes["report"] = 'it must return new quantities by name, such as {"growth": ...}.'
        elif clashes := _clashes(report.outputs, taken):
            causes["report"] = f'it must return new quantities, and "{clashes[0]}" is already a result.'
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
    year, size = own.years[-1], first_abundance(p, own.years[0]) * np.ones(MEMBERS)
    level, is_found = resting_level(production_curve(own, p, year, size))
    surpluses = production_curve(own, p, year, level * size)(np.r_[0.001, DEPLETIONS, 1][:, None])
    is_inside = np.isin(np.argmax(surpluses, axis=0), range(1, len(DEPLETIONS) + 1))
    return bool(np.mean(is_found & is_inside) > 0.05)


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
