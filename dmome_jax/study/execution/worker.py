"""One run, as a worker does it. Only plain data goes in and comes out."""

import math
import pickle
import time
import traceback
from functools import lru_cache
from typing import Any, NamedTuple

from dmome_jax.shop.instance import Instance, Rules

QD_MEASURES = ("moqd_score", "occupied_cells", "coverage", "global_hypervolume")
# How the names of the history's columns begin that a study keeps.
CURVES = ("evaluations", "best_", "loss", "actions_")

# A worker is one core's worth, however many there are, and shares a GPU's memory with the others.
WORKER_ENVIRONMENT = {"PJRT_NPROC": "1", "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}


class Job(NamedTuple):
    """One run, with all that a worker needs to do it.

    Attributes:
        entrant: the algorithm and archive settings, as `Entrant.packed` gives them.
        budget: `solve`'s keywords `evaluations` and `seconds`.
    """

    instance: Instance
    entrant: bytes
    rules: Rules
    budget: dict[str, Any]
    seed: int
    objectives: tuple[str, ...] | None = None


class Failure(NamedTuple):
    """Why a run has no result: one line, and the traceback."""

    cause: str
    details: str = ""


def perform(job: Job) -> dict[str, Any] | Failure:
    """Return the fields of the run's `Record`, or why there are none."""
    try:
        return _solve(job)
    except Exception as error:
        lines = f"{type(error).__name__}: {error}".splitlines()
        return Failure(lines[0], traceback.format_exc())


# Unpacking again would give new functions, and so compile them again.
_unpacked = lru_cache(maxsize=64)(pickle.loads)


def _solve(job: Job) -> dict[str, Any]:
    from dmome_jax.run.solve import solve

    algorithm, archive, scores = _unpacked(job.entrant)
    own = {score.name: score for score in scores}
    wall, cpu = time.perf_counter(), time.process_time()
    result = solve(
        job.instance,
        algorithm=algorithm,
        archive=archive,
        rules=job.rules,
        seed=job.seed,
        threads=1,
        objectives=job.objectives and [own.get(name, name) for name in job.objectives],
        **job.budget,
    )
    if result.info["stopped"] == "interrupted":
        raise KeyboardInterrupt
    columns = dict.fromkeys(name for row in result.history for name in row)
    measures = {
        "evaluations": result.evaluations,
        "search_seconds": result.search_seconds,
        "compile_seconds": result.compile_seconds,
        "wall_seconds": round(time.perf_counter() - wall, 4),
        "cpu_seconds": round(time.process_time() - cpu, 4),
        **{name: _finite(result.history[-1].get(name)) for name in QD_MEASURES},
    }
    return {
        "front": [[each.scores[name] for name in result.objectives] for each in result.front],
        "measures": measures,
        "history": {
            name: [_finite(row.get(name)) for row in result.history]
            for name in columns
            if name.startswith(CURVES)
        },
    }


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
