"""Many schedules as columns of small integers, from which the page draws Gantt charts.

Each column is (schedules, steps), job after job, in ticks. From the end of the job's previous
step, `wait`, `loaded`, `queue` and `duration` follow each other. The vehicle, counted from 1 with
0 for none, leaves place `origin` `lead` before the pickup, and drives `empty` long. A changeover
of `changeover` open time begins `changeover_lead` before the start, and ends `changeover_span`
after it began.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dmome_jax.report.steps import is_kept, steps_of
from dmome_jax.results.record import RunRecord
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.limits import MAX_TICKS
from dmome_jax.shop.schedule import Schedule

_PLACES = ("machine", "vehicle", "origin")
_TIMES = ("departure", "reached", "pickup", "delivery", "start", "end")
_CHANGEOVER = ("changeover", "free", "prepared")


def step_counts(instance: Instance) -> list[int]:
    """Return each job's number of steps: its operations, and its return trip if it has one.

    In a replan, those that are kept do not count: the page has them once, for all schedules.
    """
    return [job.steps_left for job in instance.progress]


def timings(result: RunRecord, rows: np.ndarray) -> tuple[dict[str, np.ndarray], float]:
    """Return the columns for these rows of the archive, and the latest time in any of them.

    One more column, `ticks`, (schedules,), says how many make one unit of time.
    """
    instance, archive = result.instance, result.archive
    names = (*_PLACES, *_TIMES, *(_CHANGEOVER if instance.has_changeovers else ()))
    table = {name: np.zeros((len(rows), instance.steps), np.int32) for name in names}
    ticks = np.full(len(rows), instance.ticks_per_unit, float)
    has_genes = rows < len(archive.genes[0])
    slots = np.flatnonzero(has_genes)
    for order, fields in _decoded(instance, result.rules, archive.genes_at(rows[has_genes])):
        batch, slots = slots[: len(order), None], slots[len(order) :]
        for name in names:
            table[name][batch, order] = fields[name]
    for slot in np.flatnonzero(~has_genes):
        ticks[slot], fields = _from_times(instance, result.schedule(int(rows[slot]) + 1))
        for name in names:
            table[name][slot] = fields[name]
    latest = float(archive.scores["makespan"][rows].max())
    return {**_as_differences(instance, table), "ticks": ticks}, latest


def _as_differences(instance: Instance, at: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Gaps between times are small and often alike, so they pack far better than the times."""
    previous_end = np.roll(at["end"], 1, axis=1)
    firsts = np.cumsum([0, *step_counts(instance)])
    previous_end[:, firsts[firsts < instance.steps]] = 0
    columns = {name: at[name] for name in _PLACES} | {
        "wait": at["pickup"] - previous_end,
        "loaded": at["delivery"] - at["pickup"],
        "queue": at["start"] - at["delivery"],
        "duration": at["end"] - at["start"],
        "lead": at["pickup"] - at["departure"],
        "empty": at["reached"] - at["departure"],
    }
    if instance.has_changeovers:
        columns["changeover"] = at["changeover"]
        columns["changeover_lead"] = np.where(at["changeover"], at["start"] - at["free"], 0)
        columns["changeover_span"] = np.where(at["changeover"], at["prepared"] - at["free"], 0)
    return columns


def _decoded(
    instance: Instance, rules: Rules, genes: tuple[np.ndarray, ...]
) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """Batches of timelines: the step at each position of the sequence, and its fields."""
    if not len(genes[0]):
        return  # A plan on its own is drawn without JAX.
    from dmome_jax.decoding.arrays import as_shop
    from dmome_jax.decoding.timetable import timelines_of

    travel = np.asarray(as_shop(instance, rules).travel)
    for line in timelines_of(instance, rules, genes):
        reached = line.departure + travel[line.origin, line.source]
        ours = {"vehicle": line.vehicle + 1, "reached": reached, "delivery": line.arrival}
        yield np.asarray(line.operation), line._asdict() | ours


def _from_times(instance: Instance, schedule: Schedule) -> tuple[float, dict[str, Any]]:
    """The ticks to a unit, and the fields of a schedule that has no genotype."""
    steps = [step for step in steps_of(instance, schedule) if not is_kept(instance, step)]
    # A planner's own times may be finer than the shop's.
    room = MAX_TICKS / instance.ticks_per_unit / max([1, *(step.end for step in steps)])
    ticks = instance.ticks_per_unit * 10 ** np.floor(np.log10(room))
    times = {name: [getattr(step, name) for step in steps] for name in (*_TIMES, "changeover")}
    spans = [step.changing_over or ((0, 0),) for step in steps]
    times |= {"free": [own[0][0] for own in spans], "prepared": [own[-1][1] for own in spans]}
    places = {name: [getattr(step, name) for step in steps] for name in _PLACES}
    return ticks, places | {name: np.rint(np.array(t) * ticks) for name, t in times.items()}
