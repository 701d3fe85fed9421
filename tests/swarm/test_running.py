"""Ctrl-C, and running without the compiler."""

import _thread
import os
import signal
import subprocess
import sys
import threading
import time

import numba
import numpy as np
import pytest

from hybridlab import swarm
from hybridlab.swarm import _loop


@numba.njit
def counted(x, state):
    """Count the calls in state[0]. From call state[1] on, each spins until state[2] is that call's number."""
    state[0] += 1
    while state[0] >= state[1] and not released(state):
        pass
    return x[0] ** 2


@numba.njit
def released(state):
    return np.copy(state)[2] >= state[0]  # the copy keeps the read inside the loop


@pytest.mark.parametrize("method", ["pso", "lshade"])
def test_a_run_that_pauses_after_every_evaluation_is_the_same_run(method, monkeypatch):
    def run():
        state, seen = np.array([0, np.inf, 0]), []
        settings = dict(population=7, iterations=9, callback=lambda so_far: seen.append(so_far.nit))
        return (
            list(swarm.minimize(counted, [(-1, 2)] * 2, method, (state,), **settings).history),
            state[0],
            seen,
        )

    whole = run()
    monkeypatch.setattr(_loop, "alarm", lambda: np.ones(1, bool))
    assert run() == whole and whole[1:] == (70, list(range(1, 10)))


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to it
    yield
    signal.signal(signal.SIGINT, before)


def interrupt(search, state, before):
    """Press Ctrl-C during an evaluation that never ends by itself. Return whether that alone got through."""
    heard = threading.Event()

    def user():
        before()
        _thread.interrupt_main()
        heard.wait(30)
        state[2] = np.inf

    thread = threading.Thread(target=user)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        search(counted, [(-1, 1)], args=(state,))
    in_time = state[2] < np.inf
    heard.set()
    thread.join()
    return in_time


def until(condition):
    while not condition():
        time.sleep(0.01)


def test_ctrl_c_does_not_wait_for_the_evaluations_on_threads():
    state = np.zeros(3)
    assert interrupt(lambda *a, **k: swarm.trials(*a, **k, threads=2), state, lambda: until(lambda: state[0]))


def test_ctrl_c_does_not_wait_for_an_objective_that_has_turned_slow():
    state = np.array([0.0, 120, 0])

    def one_slow_evaluation():
        until(lambda: state[0] == 120)
        time.sleep(0.6)
        state[2] = 120
        until(lambda: state[0] == 121)

    assert interrupt(swarm.minimize, state, one_slow_evaluation)


@pytest.mark.slow
def test_every_method_gives_the_same_run_without_the_compiler():
    code = """
import numba
from hybridlab import swarm
bowl = numba.njit(lambda x: (x[0] - 1) ** 2 + x[1] ** 2)
runs = [swarm.trials(bowl, [(-3, 3)] * 2, 1, 1, m, population=6, iterations=5).fun[0] for m in swarm.METHODS]
"""
    plain = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", code + "print(*runs)"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    exec(code, compiled := {})
    assert [float(each) for each in plain.stdout.split()] == pytest.approx(compiled["runs"])


def test_arguments_that_differ_only_in_layout_or_type_are_each_read_rightly():
    @numba.njit
    def cost(x, pair):
        return x[0] + pair[0][1] * pair[1]

    numbers = np.arange(6.0)
    for array, factor in ((numbers, 2.0), (numbers[::2], 2.0), (numbers.astype(int), 2.0), (numbers, 3)):
        result = swarm.minimize(cost, [(0, 0)], args=((array, factor),), population=2, iterations=1)
        assert result.fun == array[1] * factor
