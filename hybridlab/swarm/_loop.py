"""The loop of move, evaluate and remember: compiled for a jitted objective, and in Python for any other."""

import inspect
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from hybridlab import _collector
from hybridlab._errors import InputError
from hybridlab._jit import inlined, kernel
from hybridlab.swarm._interrupt import alarm
from hybridlab.swarm._methods.base import Method
from hybridlab.swarm._problem import Function, Problem
from hybridlab.swarm._state import RUNNING, SWARM_TYPE, Array, Swarm, place, remember
from hybridlab.swarm._vector import rows

Stopping = tuple[float, float, int]
# The iteration under way, the agents that last moved (from, up to), and the next of them to evaluate.
Cursor = tuple[int, int, int, int]
Advance = Callable[[Swarm, Array, Stopping, Cursor, int], tuple[Cursor, int]]

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_STOPPING = (types.float64, types.float64, types.int64)
_TYPES: dict[Any, Any] = {}


@inlined
def _columns(points: Array, start: int, stop: int) -> Array:
    columns = np.empty((points.shape[1], stop - start))
    for i in range(stop - start):
        point = rows(points, start + i, start + i + 1)
        for k in range(point.size):
            columns[k, i] = point[k]
    return columns


@inlined
def _score_together(values: Array, score: Array, start: int, stop: int) -> None:
    if not values.size == values.shape[-1] == stop - start:
        raise InputError(
            "fun is vectorized, so it gets a column for each point and must return a number for each"
        )
    for i, value in enumerate(values.flat):
        score[0, start + i], score[1, start + i] = 0.0, value


@kernel(no_cfunc_wrapper=True)
def _compiled(
    move: Function,
    remember: Function,
    fun: Function | None,
    vectorized_fun: Function | None,
    constraints: Function | None,
    args: tuple[Any, ...],
    swarm: Swarm,
    schedule: Array,
    stopping: Stopping,
    cursor: Cursor,
    last: int,
    time_is_up: np.ndarray,
) -> tuple[Cursor, int]:
    """Every callee is a function pointer, so this compiles once per type of `args` and is cached on disk."""
    score, points, status = swarm.score, swarm.points, RUNNING
    iteration, start, stop, agent = cursor
    while iteration <= last and status == RUNNING:
        if start == stop:
            stop = move(swarm, rows(schedule, iteration - 1, iteration), start)
        if vectorized_fun is not None and agent < stop:
            _score_together(
                np.asarray(vectorized_fun(_columns(points, agent, stop), *args)), score, agent, stop
            )
            if time_is_up[0]:
                return (iteration, start, stop, stop), RUNNING
        if fun is not None:
            for i in range(agent, stop):
                score[0, i], score[1, i] = 0.0, fun(rows(points, i, i + 1), *args)
                if constraints is not None:
                    place(swarm.position, points, swarm.whole, i, i + 1)  # `fun` may write to its argument
                    for excess in np.asarray(constraints(rows(points, i, i + 1), *args)).flat:
                        if not excess <= 0:  # NaN too
                            score[0, i] += excess
                if time_is_up[0]:
                    return (iteration, start, stop, i + 1), RUNNING
        status = remember(swarm, iteration, start, stop, *stopping)
        if stop == len(points):
            iteration, stop = iteration + 1, 0
        start = agent = stop
    return (iteration, start, stop, agent), status


def _interpreted(
    method: Method,
    problem: Problem,
    swarm: Swarm,
    schedule: Array,
    stopping: Stopping,
    cursor: Cursor,
    last: int,
) -> tuple[Cursor, int]:
    (iteration, start, stop, _), status = cursor, RUNNING
    # Under NUMBA_DISABLE_JIT=1, numpy would warn of the random generator, which overflows by design.
    move = (
        method.move if is_jitted(method.move) else np.errstate(over="ignore", invalid="ignore")(method.move)
    )
    while iteration <= last and status == RUNNING:
        if start == stop:
            stop = move(swarm, schedule[iteration - 1], start)
        problem.evaluate(swarm.points[start:stop], swarm.score[:, start:stop])
        if problem.repairs:
            moved = method.joins_repair(iteration, len(schedule), start, stop)
            swarm.position[moved] = swarm.points[moved]
        status = remember(swarm, iteration, start, stop, *stopping)
        leader = swarm.leader[0]
        if (
            problem.repairs
            and start <= leader < stop
            and (swarm.score[:, leader] == swarm.own_score[:, leader]).all()
        ):
            swarm.best[2:] = swarm.points[leader]
        if stop == len(swarm.points):
            iteration, stop = iteration + 1, 0
        start = stop
    return (iteration, start, stop, start), status


def _compile(function: Any, argument_types: tuple[Any, ...]) -> Any:
    function.compile(argument_types)
    return function.overloads[argument_types]


def _takes_exactly(function: Any, argument_types: tuple[Any, ...]) -> bool:
    """Say whether a pointer with these arguments can stand for a jitted function."""
    code = function.py_func.__code__
    if code.co_argcount != len(argument_types) or code.co_flags & inspect.CO_VARARGS:
        return False
    try:
        return argument_types in function.overloads or bool(_compile(function, argument_types))
    except RuntimeError:  # it was declared with another signature
        return False


def _with_packed_args(function: Any) -> Any:
    return function and numba.njit(lambda x, args: function(x, *args))


@lru_cache(maxsize=64)
@_collector.paused()  # numba imports most of itself when it first compiles
def _link(move: Any, fun: Any, constraints: Any, args_type: Any, vectorized: bool) -> tuple[Function, bool]:
    """Return the compiled loop for these functions, and whether it wants `args` packed as one argument."""
    x = _MATRIX if vectorized else _VECTOR
    packed = not all(_takes_exactly(each, (x, *args_type)) for each in (fun, constraints) if each)
    if packed:  # a declared signature, defaults or *args: a plain caller adapts them
        fun, constraints = _with_packed_args(fun), _with_packed_args(constraints)
        args_type = types.Tuple([args_type])
    ours = [
        _compile(move, (SWARM_TYPE, _VECTOR, types.int64)),
        _compile(remember, (SWARM_TYPE, *[types.int64] * 3, *_STOPPING)),
    ]
    functions = (None, fun, None) if vectorized else (fun, None, constraints)
    theirs: list[Any] = [each and _compile(each, (x, *args_type)) for each in functions]
    returned = theirs[vectorized].signature.return_type
    if isinstance(returned, types.Number | types.Boolean) == vectorized:
        raise InputError(f"fun must return one number{' for each point' * vectorized}, not {returned}")
    pointers = [types.FunctionType(each.signature) if each else types.none for each in ours + theirs]
    state = (SWARM_TYPE, _MATRIX, types.Tuple(_STOPPING), types.UniTuple(types.int64, 4))
    loop = _compiled.compile((*pointers, args_type, *state, types.int64, types.boolean[::1]))  # type: ignore[attr-defined]
    # Ours raise nothing, so a bare address will do, and it is quicker to pass.
    return partial(loop, *map(types.CompileResultWAP, ours), *functions), packed


def _form(value: Any) -> Any:
    """Return what decides a value's numba type."""
    if isinstance(value, tuple):
        return type(value), *map(_form, value)
    if type(value) is np.ndarray:
        return value.dtype, value.ndim, value.flags.num
    return float if type(value) in (float, np.float64) else numba.typeof(value)


def _type_of(args: tuple[Any, ...]) -> Any:
    """`numba.typeof`, remembered: for a plant with many fields it takes a good part of a short run."""
    if (form := _form(args)) not in _TYPES:
        _TYPES[form] = numba.typeof(args)
    return _TYPES[form]


def bind(method: Method, problem: Problem) -> Advance:
    """Return a function that runs from a cursor to the end of iteration `last`, and gives the status.

    The compiled one may return sooner, so that Ctrl-C is noticed. It goes on from the cursor that it gave.
    """
    if not problem.compiled:
        return partial(_interpreted, method, problem)
    loop, packed = _link(method.move, problem.fun, problem.excess, _type_of(problem.args), problem.vectorized)
    args = (problem.args,) if packed else problem.args
    return lambda *state: loop(args, *state, alarm())
