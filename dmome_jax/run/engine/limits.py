"""A run's budget as the limits of its next chunk, and the rules by which the run stops."""

import math
from collections.abc import Sequence

import numpy as np

from dmome_jax.algorithms.base import UNLIMITED
from dmome_jax.archive import Front
from dmome_jax.decoding.padding import trimmed_genotypes
from dmome_jax.decoding.timetable import exact_scores
from dmome_jax.errors import InputError
from dmome_jax.run.engine.log import RunLog
from dmome_jax.run.engine.steps import ChunkLimits, ChunkStatus, uint32_pair
from dmome_jax.run.prepare import PreparedRun
from dmome_jax.shop.schedule import Schedule

# Long enough to hide the cost of a call, and short enough to answer Ctrl-C at once.
CHUNK_SECONDS = 0.2
# How many times longer a chunk may be than the longest so far.
MOST_GROWTH = 8
# In a chunk; also the steps in a row without an evaluation that mark an algorithm as stuck.
MOST_STEPS = 10_000
# The share of a time budget by which a step may be expected to overrun it.
MOST_OVERSHOOT = 0.02
# The share by which float32 may round a score that meets its bound to one above it.
ROUNDING = 1e-6


class StepTimer:
    """The seconds that a step takes, as last measured."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._most_steps = 1

    def record(self, steps: int, seconds: float) -> None:
        """Take note of a chunk of this many steps and seconds."""
        if steps:
            self.seconds = seconds / steps
            self._most_steps = max(self._most_steps, steps * MOST_GROWTH)

    def steps_in(self, seconds: float) -> int:
        """Return the steps that just fill `seconds`, or a chunk if that is shorter. At least 1."""
        if not self.seconds:
            return 1
        fitting = int(min(seconds, CHUNK_SECONDS) / self.seconds) + 1
        return max(1, min(fitting, self._most_steps, MOST_STEPS))


def limits_after(run: PreparedRun, log: RunLog) -> ChunkLimits:
    """Return the limits that the budget alone sets for one step, after what `log` has spent.

    The total may pass 2**31. A chunk ends early enough that its own count cannot, and that the
    cap on `remaining` never shows in a step's allowance.
    """
    total, targets = run.budget.evaluations or math.inf, run.budget.targets
    remaining = min(total - log.evaluations, 2 * UNLIMITED - 1)
    return ChunkLimits(
        spent=uint32_pair(log.evaluations),
        budget=np.float32(total),
        remaining=np.int32(remaining),
        evaluations=np.int32(min(remaining, UNLIMITED - 1)),
        steps=np.int32(1),
        stores=np.int32(0),
        targets=np.array([targets.get(name, -np.inf) for name in run.objectives], np.float32),
        bounds=np.array([bound * (1 + ROUNDING) for bound in run.bounds.values()], np.float32),
        clock=np.float32(_share_of_time(run, log, log.search_seconds - log.start_seconds)),
        clock_rate=np.float32(0),
    )


def next_limits(run: PreparedRun, log: RunLog, timer: StepTimer, stores: int) -> ChunkLimits:
    """Return the limits of a chunk that ends at the next history row, or after CHUNK_SECONDS.

    It also ends before a step that the budget may cut short, so that a checkpoint can be written.
    """
    limits, seconds = limits_after(run, log), run.budget.seconds or math.inf
    row_evaluations, row_seconds = log.next_row_at(run.budget)
    pauses = row_evaluations, log.last_whole_step_at(run.budget) + 1
    ahead = [pause - log.evaluations for pause in pauses if pause > log.evaluations]
    return limits._replace(
        evaluations=np.int32(min([int(limits.evaluations), *ahead])),
        steps=np.int32(timer.steps_in(min(row_seconds, seconds) - log.search_seconds)),
        stores=np.int32(stores),
        clock_rate=np.float32(_share_of_time(run, log, timer.seconds)),
    )


def _share_of_time(run: PreparedRun, log: RunLog, seconds: float) -> float:
    """Of the time that the start left. Else a slow start would use up a search's early phases."""
    left = (run.budget.seconds or math.inf) - log.start_seconds
    return seconds / left if left > 0 else 1.0


def proves_the_bounds(run: PreparedRun, front: Front, kept: Sequence[Schedule] = ()) -> bool:
    """Return whether the front's one schedule, or one `kept` beside it, meets every bound."""
    if run.instance.situation:
        return False  # A replan goes on, since another schedule may change less.
    filled = np.isfinite(np.asarray(front.fitnesses)[:, 0])
    genotypes = trimmed_genotypes(run.search_shop, front.genotypes)
    genes = [np.asarray(genes)[filled] for genes in genotypes]
    scores = exact_scores(run.instance, run.shop.rules, genes, run.shop.own_scores)
    candidates = [{name: values[0] for name, values in scores.items()}, *(s.scores for s in kept)]
    # A bound is a sum of floats, good to about nine decimals.
    most = {name: low * (1 + 1e-12) + 1e-9 for name, low in run.bounds.items()}
    return any(all(one.get(name, math.inf) <= most[name] for name in most) for one in candidates)


def reason_to_stop(
    run: PreparedRun, log: RunLog, status: ChunkStatus, step_seconds: float
) -> str | None:
    """Return why the run is over, or None: "target", "evaluations", "seconds" or "interrupted".

    A step that would lie mostly past the time budget is not begun.
    """
    budget, stop = run.budget, run.settings.stop
    if status.meets_a_target(limits_after(run, log)):
        return "target"
    if budget.evaluations and log.evaluations >= budget.evaluations:
        return "evaluations"
    if not (log.steps or status.occupied):
        return None  # However short the time, a run has something to show.
    if budget.seconds:
        leeway = min(step_seconds / 2, MOST_OVERSHOOT * budget.seconds)
        if log.search_seconds + step_seconds >= budget.seconds + leeway:
            return "seconds"
    return "interrupted" if stop and stop.is_set() else None


def check_chunk(
    run: PreparedRun, status: ChunkStatus, limits: ChunkLimits, idle_steps: int
) -> None:
    """Raise an `InputError` if the algorithm broke its side of the contract in this chunk."""
    if status.dropped:
        fault = "stored more in a step than its `step_stores` or `step_cost` says"
    elif not 0 <= status.evaluations <= limits.remaining:
        fault = "spent evaluations beyond `search.allowance`"
    elif idle_steps >= MOST_STEPS and not run.budget.seconds:
        fault = "evaluates nothing: `step` must return the search that `offer` gives it"
    else:
        return
    raise InputError(f"algorithm {run.name} {fault}")
