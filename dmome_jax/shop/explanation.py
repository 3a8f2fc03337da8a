"""What a checked schedule means on the floor: changeovers, pauses, and how each order ends up.

Charts and dispatch lists draw from here. All times are floats in the shop's own unit.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from dmome_jax.shop.calendar import closed_windows
from dmome_jax.shop.changeovers import changeover_table
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.whole import other_work
from dmome_jax.shop.schedule import Schedule

Span = tuple[float, float]

_changeover_table = lru_cache(maxsize=2)(changeover_table)


class OperationSpans(NamedTuple):
    """What a machine does for one operation, as (from, to) spans between its closed windows.

    Attributes:
        previous_family: what the machine was set up for, or None if nothing yet.
        changeover: the time that the change from it takes.
        changing_over: the spans of that change, which begins once the machine is free.
        working: the spans of the operation itself; at least one.
    """

    family: str
    previous_family: str | None
    changeover: float
    changing_over: tuple[Span, ...]
    working: tuple[Span, ...]

    @property
    def pauses(self) -> tuple[Span, ...]:
        """Return the spans in which the operation stands still for closed time."""
        return tuple((before[1], after[0]) for before, after in pairwise(self.working))


class OrderOutcome(NamedTuple):
    """One row of the table by order.

    Attributes:
        job: from 1.
        start: when its first operation starts.
        completion: when its last one ends, or its return trip if it has one.
        lateness: the time by which it misses `due`: 0 if it is on time, None if it has no due date.
    """

    job: int
    release: float
    start: float
    completion: float
    due: float | None
    lateness: float | None
    weight: float


def operation_spans(instance: Instance, schedule: Schedule) -> tuple[OperationSpans, ...]:
    """Return the changeover and the working spans of each of `schedule.operations`, in order."""
    scale, families = instance.ticks_per_unit, instance.families
    rows = [
        (one.machine, one.start, one.end, families[one.job - 1][one.operation - 1])
        for one in schedule.operations
    ]
    # A replan's other work also sets machines up.
    rows += [(w.machine, float(w.start), float(w.end), w.family) for w in other_work(instance)]
    table = _changeover_table(instance) if instance.has_changeovers else None
    number = {name: at for at, name in enumerate(table.names)} if table else {}
    until, machines = max(row[2] for row in rows), {row[0] for row in rows}
    edges = {machine: _edges(instance, machine, until) for machine in machines}
    free, set_up_for = dict.fromkeys(machines, 0.0), [None, *instance.initial_families]
    spans, situation = {}, instance.situation
    for row in sorted(range(len(rows)), key=lambda row: rows[row][1:3]):
        machine, start, end, family = rows[row]
        before, begins = set_up_for[machine], free[machine]
        if situation and start >= situation.now and situation.preparing[machine - 1] != family:
            begins = max(begins, float(situation.now))
        changeover = 0.0
        if table and before is not None:
            changeover = int(table.ticks[machine, number[before], number[family]]) / scale
        changing_over = _first(_open_spans(edges[machine], begins, start), changeover)
        working = tuple(_open_spans(edges[machine], start, end)) or ((start, end),)
        spans[row] = OperationSpans(family, before, changeover, tuple(changing_over), working)
        free[machine], set_up_for[machine] = end, family
    return tuple(spans[row] for row in range(len(schedule.operations)))


def order_outcomes(instance: Instance, schedule: Schedule) -> tuple[OrderOutcome, ...]:
    """Return each job's start, completion, due date and lateness, in the shop's order of jobs."""
    starts: dict[int, float] = {}
    completions: dict[int, float] = {}
    for listed in schedule.operations:
        starts[listed.job] = min(starts.get(listed.job, math.inf), listed.start)
        completions[listed.job] = max(completions.get(listed.job, 0.0), listed.end)
    completions.update((trip.job, trip.delivery) for trip in schedule.returns)
    outcomes, scale = [], instance.ticks_per_unit
    dates = zip(instance.release, instance.due, instance.weight, strict=True)
    for job, (released, promised, weight) in enumerate(dates, 1):
        if job not in starts:  # Only in a plan that breaks rules.
            continue
        release, end = instance.ticks(released) / scale, completions[job]
        due = None if promised is None else instance.ticks(promised) / scale
        lateness = None if due is None else max(_difference(end, due), 0.0)
        outcomes.append(OrderOutcome(job, release, starts[job], end, due, lateness, float(weight)))
    return tuple(outcomes)


def closed_spans(instance: Instance, machine: int, until: float) -> list[Span]:
    """Return the spans from 0 to `until` in which a machine, from 1, is closed."""
    edges = _edges(instance, machine, until)
    pairs = zip(edges[::2], edges[1::2], strict=True)
    return [(begin, min(end, until)) for begin, end in pairs if begin < until]


def _edges(instance: Instance, machine: int, until: float) -> list[float]:
    """The moments at which a machine closes and opens, in turn."""
    if not instance.has_calendar:
        return []
    scale = instance.ticks_per_unit
    # A power of two, so that the schedules of a front share the cached windows.
    ticks = 2 ** math.ceil(until * scale).bit_length()
    return (closed_windows(instance, machine, ticks).ravel() / scale).tolist()


def _open_spans(edges: list[float], begin: float, end: float) -> Iterator[Span]:
    at = bisect_right(edges, begin)
    while begin < end:
        edge = min(edges[at], end) if at < len(edges) else end
        if at % 2 == 0 and _difference(edge, begin):
            yield begin, edge
        begin, at = edge, at + 1


def _first(spans: Iterator[Span], length: float) -> Iterator[Span]:
    """The start of `spans`, up to a total of `length`."""
    for begin, end in spans if length else ():
        if (length := _difference(begin + length, end)) <= 0:
            yield begin, _difference(end, -length)
            return
        yield begin, end


def _difference(first: float, second: float) -> float:
    """`first - second`, without the digits that are only rounding: 0.3 - 0.1 is 0.2."""
    size = max(abs(first), abs(second))
    return round(first - second, 12 - math.floor(math.log10(size))) + 0.0 if size else 0.0
