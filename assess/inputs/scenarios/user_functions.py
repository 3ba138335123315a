"""The functions that a scenario's `model` names, from a file that is run or as they were passed in Python."""

import sys
from collections.abc import Callable, Collection
from inspect import CO_VARARGS, CO_VARKEYWORDS
from pathlib import Path
from types import ModuleType

from assess.errors import InputError, suggestion
from assess.inputs.scenarios.data_files import Data
from assess.models.user_code import UserCode, fault_at, place_in
from assess.tables.sheets.decoding import decode

ROLES = ("step", "start", "abundance", "report", "nll")
SUMMARIES = ("_sd", "_median", "_q025", "_q975")  # which each quantity's rows of results end with
OF_ANY_RESULT = {"converged", "nll", "aic", "delta_aic", "relative_parameters"}
OF_ANY_RESULT |= {"log_evidence", "log_evidence_mcse", "effective_draws", "evaluations"}


def user_functions(data: Data) -> dict[str, Callable]:
    """Return the user's functions by their role, or nothing if the model is built in."""
    document, written = data.document, data.document.data.get("model")
    if not isinstance(written, str) or not (written in document.objects or written.lower().endswith(".py")):
        return {}
    found = dict(document.objects.get(written) or _run(data, document.path(("model",), written)))
    if "" in found:  # one function, passed alone
        found["nll" if document.data.keys().isdisjoint(("years", "mortality")) else "step"] = found.pop("")
    for role, function in found.items():
        if role not in ROLES:
            raise document.error(("model",), f'a model has no "{role}". {suggestion(role, ROLES)}')
        if not callable(function):
            raise document.error(("model",), f'its "{role}" is not a function. Pass one, without calling it.')
        code = getattr(function, "__code__", None)
        if code and (code.co_posonlyargcount or code.co_flags & (CO_VARARGS | CO_VARKEYWORDS)):
            cause = "arguments are passed by name. Name each one, with no * or /."
            raise InputError(f"{UserCode(function).where}: {cause}")
    if found.keys().isdisjoint(("step", "nll")):
        remedy = (
            "Write `def step(N, kill, r, K): ...` for a stock, or `def nll(...): ...` for any likelihood."
        )
        raise document.error(("model",), f"it defines no `step` and no `nll`. {remedy}")
    return found


def clashes(names: Collection[str], taken: Collection[str]) -> list[str]:
    """Return the names that would take the place of another row of the results."""
    rows = {*taken, *(name + end for name in (*names, *taken) for end in SUMMARIES)}
    return sorted(name for name in names if name in rows or name.startswith("caveat_"))


def _run(data: Data, path: Path) -> dict[str, Callable]:
    source, module = decode(data.read(("model",), path), path), ModuleType("own_model")
    module.__file__, namespace = str(path), vars(module)
    # A dataclass looks up its module as it is made. Once that is gone, workers are sent the code itself.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        place = place_in(str(path), error) or f"{path}, line {getattr(error, 'lineno', 1)}"
        raise fault_at(place, error) from None
    finally:
        sys.modules.pop(module.__name__, None)
    return {role: namespace[role] for role in ROLES if callable(namespace.get(role))}
