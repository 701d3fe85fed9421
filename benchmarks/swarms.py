"""The swarm core beside pyswarms, pygmo and NiaPy."""

import contextlib
import logging
import tempfile
from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
import pandas as pd
import pygmo
from niapy.algorithms.basic import FireflyAlgorithm
from niapy.problems import Problem
from niapy.task import Task

from benchmarks.timing import side_by_side
from hybridlab import swarm

LOW, HIGH = -5.0, 10.0  # pygmo's box for Rosenbrock
W, C, LIMIT = 0.7298, 1.49618, 0.5
SIZE = {"population": 100, "iterations": 1000}


@numba.njit(fastmath=True)
def rosenbrock(x: np.ndarray) -> float:
    total = 0.0
    for k in range(x.size - 1):
        total += 100 * (x[k + 1] - x[k] ** 2) ** 2 + (1 - x[k]) ** 2
    return total


@numba.njit(fastmath=True)
def _batch(points: np.ndarray) -> np.ndarray:
    values = np.empty(len(points))
    for i in range(len(points)):
        values[i] = rosenbrock(points[i])
    return values


def _in_python(x: np.ndarray) -> float:
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def _pso(seed: int, box: tuple[float, float] = (LOW, HIGH)) -> float:
    return swarm.minimize(rosenbrock, [box] * 30, seed=seed, **SIZE).fun


def _pyswarms(seed: int, box: tuple[float, float] = (LOW, HIGH)) -> float:
    from pyswarms.single import GlobalBestPSO

    np.random.seed(seed)  # noqa: NPY002  (its only seed)
    bounds = np.full(30, box[0]), np.full(30, box[1])
    # Particles stop at a wall, as ours do. That is also quicker than its default, which wraps them round.
    optimiser = GlobalBestPSO(
        SIZE["population"], 30, {"w": W, "c1": C, "c2": C}, bounds, bh_strategy="nearest"
    )
    return optimiser.optimize(_batch, SIZE["iterations"], verbose=False)[0]


def _pygmo(problem: object, seed: int, population: int, iterations: int, peer: type = pygmo.pso) -> float:
    # Variant 1 is the inertia form, and neighbourhood 1 the global best: our defaults.
    method = peer(iterations, W, C, C, LIMIT, variant=1, neighb_type=1, seed=seed)
    return pygmo.algorithm(method).evolve(pygmo.population(problem, population, seed=seed)).champion_f[0]


class _ForNiaPy(Problem):
    def _evaluate(self, x: np.ndarray) -> float:
        return rosenbrock(x)


def _niapy(seed: int) -> tuple[float, int]:
    task = Task(_ForNiaPy(5, LOW, HIGH), max_iters=50)
    method = FireflyAlgorithm(50, alpha=0.02, beta0=0.2, gamma=1 / (HIGH - LOW) ** 2, theta=1, seed=seed)
    return method.run(task)[1], task.evals


def _firefly(seed: int, iterations: int = 50) -> float:
    return swarm.minimize(
        rosenbrock, [(LOW, HIGH)] * 5, "firefly", population=50, iterations=iterations, seed=seed
    ).fun


def rows() -> Iterator[dict[str, object]]:
    """Time each pair."""
    work = "PSO, 30-D Rosenbrock, 100 × 1,000"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # pyswarms writes a log there
        yield side_by_side(work, "pyswarms", _pso, _pyswarms)
        mirrored = (-HIGH, -LOW)  # which side finds the better answer depends on the box
        yield side_by_side(
            "The same, in the mirrored box",
            "pyswarms",
            partial(_pso, box=mirrored),
            partial(_pyswarms, box=mirrored),
        )
        logging.getLogger().handlers.clear()
    yield side_by_side(work, "pygmo", _pso, lambda seed: _pygmo(pygmo.rosenbrock(30), seed, **SIZE))

    yield side_by_side("Firefly, 5-D, 50 × 50", "NiaPy", _firefly, lambda seed: _niapy(seed)[0], 7)
    # NiaPy evaluates after every move, and we once a generation. So also run ours to the same count.
    yield side_by_side(
        "The same, ours run to NiaPy's evaluations",
        "NiaPy",
        partial(_firefly, iterations=_niapy(1)[1] // 50),
        lambda seed: _niapy(seed)[0],
        7,
    )

    points = list(np.random.default_rng(1).uniform(LOW, HIGH, (100, 30)))

    def bare_loop(_: int) -> float:
        for _ in range(201):
            for x in points:
                _in_python(x)
        return np.nan

    yield side_by_side(
        "PSO, Python objective, 100 × 200",
        "the bare calls",
        lambda seed: swarm.minimize(_in_python, [(LOW, HIGH)] * 30, population=100, seed=seed).fun,
        bare_loop,
    )

    def trials(seed: int, threads: int, longer: int = 1) -> float:
        size = SIZE | {"iterations": longer * SIZE["iterations"]}
        return swarm.trials(rosenbrock, [(LOW, HIGH)] * 30, 30, seed, threads=threads, **size)["fun"].median()

    yield side_by_side(
        "30 trials, two threads", "one thread", lambda s: trials(s, 2), lambda s: trials(s, 1), 51
    )
    # Here set-up and the last run's tail count for little, which shows what the two cores themselves give.
    yield side_by_side(
        "The same, ten times the iterations",
        "one thread",
        lambda s: trials(s, 2, 10),
        lambda s: trials(s, 1, 10),
    )


@numba.njit
def _standard(x: np.ndarray, shift: np.ndarray, kind: int) -> float:
    z = x - shift
    if kind == 0:
        return np.sum(z * z)
    if kind == 1:
        return rosenbrock(z + 1)
    if kind == 2:
        return np.sum(z * z + 10 * (1 - np.cos(2 * np.pi * z)))
    if kind == 3:
        return (
            20 + np.e - 20 * np.exp(-0.2 * np.sqrt(np.mean(z * z))) - np.exp(np.mean(np.cos(2 * np.pi * z)))
        )
    return 1 + np.sum(z * z) / 4000 - np.prod(np.cos(z / np.sqrt(np.arange(1, z.size + 1))))


class _ForPygmo:
    def __init__(self, edge: float, *args: object) -> None:
        self.edge, self.args = edge, args

    def fitness(self, x: np.ndarray) -> list[float]:
        return [_standard(x, *self.args)]

    def get_bounds(self) -> tuple[list[float], list[float]]:
        return [-self.edge] * 30, [self.edge] * 30


def quality() -> pd.DataFrame:
    """Compare our PSO with pygmo's on shifted 30-D functions: the same settings, 50 × 1,000, 30 seeds."""
    edges = {"Sphere": 100.0, "Rosenbrock": 30.0, "Rastrigin": 5.12, "Ackley": 32.0, "Griewank": 600.0}
    rows = []
    for kind, (name, edge) in enumerate(edges.items()):
        args = np.random.default_rng(kind).uniform(-edge / 2, edge / 2, 30), kind
        for updating, peer in (("deferred", pygmo.pso_gen), ("immediate", pygmo.pso)):
            settings = {"population": 50, "iterations": 1000}
            ours = swarm.trials(
                _standard, [(-edge, edge)] * 30, args=args, options={"updating": updating}, **settings
            )
            theirs = [_pygmo(_ForPygmo(edge, *args), seed, **settings, peer=peer) for seed in range(30)]
            test = swarm.compare({"ours": ours, "pygmo": theirs}).iloc[0]
            rows.append(
                (name, updating, peer.__name__, test.median_a, test.median_b, test.rank_p, test.better)
            )
    columns = ["function", "updating", "against", "our median", "their median", "rank p", "better"]
    return pd.DataFrame(rows, columns=columns)
