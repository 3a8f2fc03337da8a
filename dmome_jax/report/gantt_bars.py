"""The bars of the Gantt picture, by kind. Lanes count from 0: machines first, then vehicles."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from dmome_jax.report import style
from dmome_jax.report.drawing import Bar
from dmome_jax.report.steps import Step, earlier_trips
from dmome_jax.shop.checking.checker import Violation
from dmome_jax.shop.explanation import Span, closed_spans
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.whole import other_work
from dmome_jax.shop.schedule import Schedule

# Each kind of bar, from the back to the front: its height in lanes, and its look. One with no
# colour takes its job's.
KINDS: dict[str, tuple[float, dict]] = {
    "closed": (1, {"fc": style.CLOSED, "zorder": 0.7}),
    "down": (0.92, {"fc": style.DOWN, "ec": style.LATE, "lw": 0, "hatch": "xx", "zorder": 0.8}),
    "broken off or dropped": (0.6, {"fc": "white", "ec": style.MUTED, "lw": 0.4, "hatch": "////"}),
    "pause": (0.1, {}),
    "changeover": (0.5, {"fc": style.CHANGEOVER}),
    "operation": (0.8, {"ec": "white", "lw": 0.5}),
    "past its due date": (0.11, {"fc": style.LATE}),
    "empty trip": (0.14, {"fc": style.MUTED}),
    "loaded trip": (0.6, {"ec": style.INK, "lw": 0.5}),
    "return trip": (0.32, {"ec": style.INK, "lw": 0.5}),
    "moved or new": (0.8, {"fc": "none", "ec": style.INK, "lw": 1.5}),
    "breaks a rule": (0.92, {"fc": "none", "ec": style.LATE, "lw": 1.6}),
}


def bars_of(
    instance: Instance,
    schedule: Schedule,
    steps: list[Step],
    violations: Sequence[Violation],
    horizon: float,
) -> dict[str, list[Bar]]:
    """Return the bars of each of the `KINDS`, with closed time up to `horizon`."""
    bars: dict[str, list[Bar]] = defaultdict(list)
    for lane in range(instance.machines):
        bars["closed"] += [Bar(lane, *span) for span in closed_spans(instance, lane + 1, horizon)]
    others = earlier_trips(instance, schedule)
    if instance.situation:
        bars |= _of_a_replan(instance, steps, [step for step in others if not step.job], horizon)
    for step in (*steps, *(step for step in others if step.job)):
        lane, job, due = step.machine - 1, step.job, instance.due[step.job - 1]
        bars["changeover"] += [Bar(lane, *span, job) for span in step.changing_over]
        bars["operation"] += [Bar(lane, *span, job, step.operation) for span in step.working]
        bars["pause"] += [Bar(lane, a[1], b[0], job) for a, b in pairwise(step.working)]
        bars["past its due date"] += [
            Bar(lane + 0.345, max(start, float(due)), end, job)
            for start, end in step.working
            if due is not None and end > float(due)
        ]
        lane = instance.machines + step.vehicle - 1
        if step.vehicle and step.origin != step.source:
            bars["empty trip"].append(Bar(lane, step.departure, step.reached, job))
        if step.vehicle and step.source != step.machine:
            kind = "loaded trip" if step.machine else "return trip"
            bars[kind].append(Bar(lane, step.pickup, step.delivery, job))
    bars["breaks a rule"] = _at_fault(instance, schedule, violations)
    return bars


def _of_a_replan(
    instance: Instance, steps: list[Step], dropped_trips: list[Step], horizon: float
) -> dict[str, list[Bar]]:
    situation, first_vehicle, left = instance.situation, instance.machines, set(instance.steps_left)
    assert situation is not None
    outages = (0, situation.machines_down), (first_vehicle, situation.vehicles_down)
    given_up = [Bar(w.machine - 1, float(w.start), float(w.end)) for w in other_work(instance)]
    given_up += [Bar(first_vehicle + s.vehicle - 1, s.pickup, s.delivery) for s in dropped_trips]

    def is_changed(step: Step) -> bool:
        planned = instance.planned.get(key := (step.job, step.operation))
        return planned.machine != step.machine if planned else key in left

    return {
        "down": [
            Bar(first + number - 1, float(begin), horizon if end is None else float(end))
            for first, own in outages
            for number, begin, end in own
        ],
        "broken off or dropped": given_up,
        "moved or new": [
            Bar(step.machine - 1, *span)
            for step in filter(is_changed, steps)
            for span in step.working
        ],
    }


def _at_fault(instance: Instance, schedule: Schedule, violations: Sequence[Violation]) -> list[Bar]:
    rows, bars = [*schedule.operations, *schedule.returns], set()
    for row, of_trip in ((one.row, one.of_trip) for one in violations if one.row is not None):
        listed = vars(rows[row])
        if of_trip and listed["vehicle"]:
            lane = instance.machines + listed["vehicle"] - 1
            bars.add(Bar(lane, listed["pickup"], listed["delivery"]))
        else:
            bars.add(Bar(listed["machine"] - 1, listed["start"], listed["end"]))
    return sorted(bars)


def clipped(bars: list[Bar], window: Span, lanes: range) -> list[Bar]:
    """Return the parts of `bars` that lie in that stretch of time and in those lanes."""
    left, right = window
    return [
        bar._replace(start=max(bar.start, left), end=min(bar.end, right))
        for bar in bars
        if round(bar.lane) in lanes and bar.start < right and (bar.end > left or bar.start == left)
    ]
