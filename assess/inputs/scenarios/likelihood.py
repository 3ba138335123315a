"""A scenario with an `nll` and no stock, to a `Likelihood` that has been tried at its start."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from assess.errors import InputError, suggestion
from assess.inference.priors import Flat, Prior
from assess.inference.target import ANY
from assess.inputs.scenarios.columns import Columns, with_indices
from assess.inputs.scenarios.data_files import Data
from assess.inputs.scenarios.priors import value_or_prior
from assess.inputs.scenarios.scenario_keys import ArrayParameter, LikelihoodFile, Parameter
from assess.inputs.scenarios.user_functions import OF_ANY_RESULT, clashes
from assess.models.batch import Values
from assess.models.likelihood.function import MEMBERS, ArrayFunction
from assess.models.likelihood.target import Block, Likelihood, given_to

MAX_PARAMETERS = 2_000  # whose Hessian takes two million evaluations
MAX_REPORTED = 5_000  # whose correlations fill 200 MB


def read_likelihood(data: Data, spec: LikelihoodFile, written: Mapping[str, Callable]) -> Likelihood:
    """Return the target, or refuse it with the line of the scenario or of the code that is at fault."""
    document = data.document
    functions = {"nll": ArrayFunction(written["nll"], is_summed=True)}
    if "report" in written:
        functions["report"] = ArrayFunction(written["report"])
    wanted = {name for function in functions.values() for name in function.arguments}
    columns = Columns(data, wanted)
    refuse_unsupplied(functions.values(), [*spec.parameters, *columns.offered])
    columns.refuse_idle_tables()

    blocks, fixed = [], {}
    for name, parameter in spec.parameters.items():
        try:
            if name not in wanted:
                raise ValueError(f"no function takes this argument. {suggestion(name, sorted(wanted))}")
            if name in columns.offered:
                raise ValueError("a column of the data has this name too. Rename one of them.")
            found = _block_or_value(name, parameter, _shape(parameter, columns))
        except InputError:
            raise
        except ValueError as error:
            raise document.error(("parameters", name), str(error)) from None
        if isinstance(found, Block):
            blocks.append(found)
        else:
            fixed[name] = found
    if sum(block.free for block in blocks) > MAX_PARAMETERS:
        raise document.error(
            ("parameters",), f"at most {MAX_PARAMETERS:,} can be estimated. Fix some of them."
        )

    constants = {name: columns[name] for name in wanted & columns.offered.keys()} | fixed
    target = Likelihood(document.file.stem, tuple(blocks), fixed, functions["nll"])
    near_start = target.arguments(_near_start(target))
    for role, function in functions.items():
        given = given_to(function, near_start)
        function = replace(function, constants=given_to(function, constants))
        functions[role] = with_indices(function, given).probed(given)
    target = replace(target, nll=functions["nll"], report=functions.get("report"))
    refuse_a_bad_start(target.nll, given_to(target.nll, near_start))
    _check_names(target, data)
    return target


def refuse_unsupplied(functions: Iterable[ArrayFunction], supplied: list[str]) -> None:
    """Refuse a function with an argument that has no default, and that nothing supplies."""
    for function in functions:
        for name, is_needed in function.arguments.items():
            if is_needed and name not in supplied:
                raise InputError(
                    f'{function.where}: nothing supplies the argument "{name}". Add it to `parameters`, '
                    f"or as a column of `data`. {suggestion(name, supplied) if supplied else ''}".strip()
                )


def _shape(spec: ArrayParameter, columns: Columns) -> tuple[int, ...]:
    """Return the shape that `size` gives, where a column stands for its length, or else the numbers'."""
    if not spec.size:
        return _array(spec.start if spec.value is None else spec.value).shape
    for name in (each for each in spec.size if isinstance(each, str) and each not in columns.offered):
        raise ValueError(f'its size is "{name}", which is no column. {suggestion(name, columns.offered)}')
    shape = tuple(len(columns[each]) if isinstance(each, str) else each for each in spec.size)
    if math.prod(shape) > MAX_REPORTED:
        raise ValueError(f"its size is over {MAX_REPORTED:,}. Make it smaller.")
    return shape


def _array(numbers: object, shape: tuple[int, ...] | None = None) -> np.ndarray:
    try:
        found = np.array(0 if numbers is None else numbers, float)
    except ValueError:
        raise ValueError("the rows of its numbers differ in length. Make them the same.") from None
    if shape is not None and found.shape not in ((), shape):
        raise ValueError(
            f"it has size {list(shape)}, but numbers for {list(found.shape)}. Give one, or one each."
        )
    return found if shape is None else np.broadcast_to(found, shape).copy()


def _block_or_value(name: str, spec: ArrayParameter, shape: tuple[int, ...]) -> Block | np.ndarray:
    if spec.value is not None:
        if spec.model_fields_set - {"value", "size"}:
            raise ValueError("it is both fixed and estimated. Give a number alone, or remove `value`.")
        return _array(spec.value, shape)
    prior = _prior(spec)
    if spec.start is None and not spec.sum_to_zero:
        start = _array(prior.guess if isinstance(prior, Flat) else prior.quantile(0.5), shape)
    else:
        start = _array(spec.start, shape)
    for value in start[(start < prior.lower) | (start > prior.upper)][:1]:
        raise ValueError(f"the start, {value:g}, is outside the bounds. Move one or the other.")
    if spec.sum_to_zero and start.size < 2:
        raise ValueError("only a vector or a matrix can sum to zero. Give it a `size` of 2 or more.")
    if spec.sum_to_zero and abs(start.sum()) > 1e-3 * np.abs(start).sum():
        raise ValueError("its starts must sum to zero too. Leave them out, to start each at 0.")
    if spec.phase < 0:  # as in ADMB
        return start
    return Block(name, prior, start, max(spec.phase, 1), spec.sum_to_zero)


def _prior(spec: ArrayParameter) -> Prior:
    settings = spec.model_dump(include=Parameter.model_fields.keys() - {"start"}, exclude_unset=True)
    lower, upper = spec.bounds or (-math.inf, math.inf)
    if settings.keys() <= {"bounds"} and math.isinf(upper - lower):
        return Flat(lower=lower, upper=upper)
    prior = value_or_prior(Parameter(**settings), ANY)
    assert isinstance(prior, Prior)
    return prior


def _near_start(target: Likelihood) -> np.ndarray:
    """Return the start, and a few columns beside it within the bounds, at which zeros and ties are parted."""
    start = target.start[:, None]
    moves = 0.01 * (np.abs(start) + (start == 0)) * np.random.default_rng(0).random((len(start), MEMBERS))
    moves[:, 0] = 0
    uppers = np.array([prior.upper for prior in target.priors.values()])[:, None]
    return np.where(start + moves < uppers, start + moves, start - moves)


def refuse_a_bad_start(nll: ArrayFunction, given: Values) -> None:
    """Refuse an NLL that is not finite at the start, and name the line at which it first went wrong."""
    start = {name: each[..., 0] for name, each in given.items()}
    with np.errstate(all="ignore"):
        total = sum(nll.plainly(start).values())
    if np.isfinite(total):
        return
    place, cause = nll.where, ""
    try:
        with np.errstate(all="raise", under="ignore"):
            nll.plainly(start)
    except FloatingPointError as error:
        place, cause = nll.place_of(error), f" ({error})"
    remedy = "Give a `start` at which it is finite."
    for name, column in nll.constants.items():
        if column.dtype == float and np.isnan(column).any():
            remedy = (
                f'"{name}" has empty cells, which are NaN. Fill them, or skip them with np.isfinite({name}).'
            )
    raise InputError(f"{place}: the NLL is {total} at the starting values{cause}. {remedy}")


def _check_names(target: Likelihood, data: Data) -> None:
    """Refuse a name that would take the place of another result."""
    taken = OF_ANY_RESULT | {f"nll_{part}" for part in target.nll.shapes}
    parameters = [*(block.name for block in target.blocks), *target.fixed]
    for name in clashes(parameters, taken):
        raise data.document.error(("parameters", name), "this is the name of another result. Rename it.")
    if not (report := target.report):
        return
    if not report.shapes or not all(name.isidentifier() for name in report.shapes):
        raise InputError(f'{report.where}: it must return new quantities by name, such as {{"omega": ...}}.')
    for name in {*clashes(list(target.shapes), taken), *(report.shapes.keys() & set(parameters))}:
        raise InputError(f'{report.where}: "{name}" would be the name of two results. Rename one of them.')
    if sum(map(math.prod, report.shapes.values())) > MAX_REPORTED:
        raise InputError(f"{report.where}: it returns over {MAX_REPORTED:,} numbers. Report fewer.")
