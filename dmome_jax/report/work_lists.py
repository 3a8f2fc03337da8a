"""The printed dispatch list: what each machine's operator and each driver reads, day by day."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from dmome_jax.report.steps import Step, earlier_trips, steps_of, vehicle_labels
from dmome_jax.report.table_pages import Line, PrintedTable
from dmome_jax.results.amounts import duration_text
from dmome_jax.results.changes import machine_changes
from dmome_jax.results.orders import by_urgency
from dmome_jax.shop.clock import WEEKDAYS, day_text
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule

_TimedLine = tuple[float, Line]


def change_lists(instance: Instance, schedule: Schedule) -> Iterator[PrintedTable]:
    """Yield, for a replan, one table of the operations that each machine gains and loses."""
    if instance.situation is None:
        return
    steps, lines = {(s.job, s.operation): s for s in steps_of(instance, schedule)}, []
    for machine, gains, loses, shifted in machine_changes(instance, schedule):
        group = _place(instance, machine)
        for key in (*gains, *loses):
            step, planned = steps[key], instance.planned.get(key)
            source = planned and (_place(instance, planned.machine or None) or "a lost machine")
            change = f"comes from {source}" if source else "is new"
            change = change if key in gains else f"goes to {_place(instance, step.machine)}"
            cells = {**_identity(instance, step), "Change": change}
            lines.append(Line(cells | {"Start": _time(instance, step.start)}, group))
        if shifted:
            lines.append(Line({"Change": f"{len(shifted):,} at another time"}, group))
    if lines:
        now = _time(instance, float(instance.situation.now))
        blank = dict.fromkeys(("Order", "Operation", "Description", "Change", "Start"), "")
        lines = [line._replace(cells=blank | line.cells) for line in lines]
        yield PrintedTable(f"What changes from {now}", lines, is_upright=True)


def _is_over(instance: Instance, end: float) -> bool:
    """A replan's lists leave out what is done."""
    return instance.situation is not None and end < float(instance.situation.now)


def _was(instance: Instance, step: Step) -> str:
    """Where or when the running plan had an operation, if that was different."""
    if instance.situation is None:
        return ""
    if (planned := instance.planned.get((step.job, step.operation))) is None:
        return "not planned" if step.operation > len(instance.progress[step.job - 1].work) else ""
    if planned.machine != step.machine:
        return f"on {_place(instance, planned.machine or None) or 'another machine'}"
    is_shifted = planned.start is not None and float(planned.start) != step.start
    return _time(instance, float(planned.start or 0), step.start) * is_shifted


def machine_lists(instance: Instance, schedule: Schedule) -> Iterator[PrintedTable]:
    """Yield a table for each machine that has work, in the order of that work."""
    steps = steps_of(instance, schedule)
    entries: dict[int, list[_TimedLine]] = defaultdict(list)
    late = {order.job for order in by_urgency(instance, schedule) if order.lateness}
    onward = [b.machine if a.job == b.job else None for a, b in pairwise(steps)] + [None]
    for step, target in sorted(zip(steps, onward, strict=True), key=lambda pair: _times(pair[0])):
        if step.machine and not _is_over(instance, step.end):
            entries[step.machine] += _work_lines(instance, step, target, step.job in late)
    for machine, work in sorted(entries.items()):
        blank = dict.fromkeys(work[0][1].cells, "")
        in_time = sorted([*work, *_outage_lines(instance, machine)], key=lambda entry: entry[0])
        lines = [line._replace(cells=blank | line.cells) for _, line in in_time]
        yield PrintedTable(_place(instance, machine), lines)


def _outage_lines(instance: Instance, machine: int) -> Iterator[_TimedLine]:
    """A line for each outage in a replan that is not over."""
    for outage in instance.situation.machine_outages(machine) if instance.situation else ():
        begin, end = float(outage.begin), inf if outage.end is None else float(outage.end)
        if not _is_over(instance, end):
            until = "for good" if end == inf else _time(instance, end, begin)
            cells = {"Start": _time(instance, begin, begin), "End": until, "Order": "DOWN"}
            yield begin, Line(cells, _day(instance, begin))


def _work_lines(
    instance: Instance, step: Step, target: int | None, is_late: bool
) -> list[_TimedLine]:
    """An operation's line, and one more for each later day on which it goes on after a pause."""
    today, due = step.start, instance.due[step.job - 1]
    changeover = source = ""
    if step.changing_over:
        begins = _time(instance, step.changing_over[0][0], today)
        changeover = f"{duration_text(instance, step.changeover)}, from {begins}"
    if step.source == step.machine:
        source = "is here"
    elif step.vehicle:
        source = f"{_place(instance, step.source)}, {_time(instance, step.delivery, today)}"
    elif step.source:
        source = _place(instance, step.source)
    cells = {
        "Start": _time(instance, step.start, today),
        "End": _time(instance, step.end, today) + ", pauses" * (len(step.working) > 1),
        **_identity(instance, step),
        "Family": instance.families[step.job - 1][step.operation - 1],
        "Changeover": changeover,
        "Comes from": source,
        "Goes to": "stays" if target == step.machine else _place(instance, target),
        "Due": "" if due is None else _time(instance, float(due)) + ", late" * is_late,
        "Was": _was(instance, step),
    }
    lines = [(today, Line(cells, _day(instance, today)))]
    for resumed, _ in step.working[1:]:
        if _day(instance, resumed) != lines[-1][1].group:
            times = {"Start": resumed, "End": step.end}
            again = {heading: _time(instance, time, resumed) for heading, time in times.items()}
            again |= {"Changeover": "", "Comes from": "goes on after a pause"}
            lines.append((resumed, Line(cells | again, _day(instance, resumed))))
    return lines


def vehicle_lists(instance: Instance, schedule: Schedule) -> Iterator[PrintedTable]:
    """Yield a table for each vehicle that has trips, in the order of those trips."""
    trips = [step for step in steps_of(instance, schedule) if step.vehicle]
    trips += [step for step in earlier_trips(instance, schedule) if step.job]
    trips = [step for step in trips if not _is_over(instance, step.delivery)]
    names, lines = vehicle_labels(instance), defaultdict(list)
    for step in sorted(trips, key=lambda step: (step.pickup, step.delivery, step.departure)):
        cells = {
            "Pick up": _time(instance, step.pickup, step.pickup),
            "At": _place(instance, step.source),
            **_identity(instance, step),
            "Take to": _place(instance, step.machine),
            "Deliver": _time(instance, step.delivery, step.pickup),
            "Empty from": _place(instance, step.origin) * (step.origin != step.source),
        }
        lines[step.vehicle].append(Line(cells, _day(instance, step.pickup)))
    return (
        PrintedTable(names[vehicle - 1], lines[vehicle], is_upright=True)
        for vehicle in sorted(lines)
    )


def order_lists(instance: Instance, schedule: Schedule) -> Iterator[PrintedTable]:
    """Yield the one table by order, with the latest first."""
    lines = []
    for order in by_urgency(instance, schedule):
        lateness = (
            f"{duration_text(instance, order.lateness)} late" if order.lateness else "on time"
        )
        cells = {
            "Order": instance.job_names[order.job - 1],
            "Release": _time(instance, order.release) if instance.has_releases else "",
            "Start": _time(instance, order.start),
            "Completion": _time(instance, order.completion),
            "Due": "" if order.due is None else _time(instance, order.due),
            "Lateness": "" if order.due is None else lateness,
        }
        lines.append(Line(cells))
    yield PrintedTable("Orders", lines, is_upright=True)


def _times(step: Step) -> tuple[float, float]:
    return step.start, step.end


def _place(instance: Instance, place: int | None) -> str:
    if place is None:
        return ""
    return instance.machine_names[place - 1] if place else "Depot"


def _identity(instance: Instance, step: Step) -> dict[str, str]:
    job, at = step.job - 1, step.operation - 1
    return {
        "Order": instance.job_names[job],
        "Operation": instance.operation_names[job][at] if step.machine else "return",
        "Description": instance.operation_descriptions[job][at] if step.machine else "",
    }


def _day(instance: Instance, time: float) -> str:
    if instance.clock is None:
        return ""
    moment = instance.clock.moment(time)
    return f"{WEEKDAYS[moment.weekday()]} {moment.day} {moment:%B %Y}"


def _time(instance: Instance, time: float, today: float | None = None) -> str:
    """A number or a clock time, with as much of its date as is needed on the day of `today`."""
    if instance.clock is None:
        return f"{time:.15g}"
    moment = instance.clock.moment(time)
    hours = moment.time().isoformat("seconds" if moment.second else "minutes")
    days = inf if today is None else abs(moment.date() - instance.clock.moment(today).date()).days
    if days > 3:
        return f"{day_text(moment)} {hours}"
    return f"{WEEKDAYS[moment.weekday()][:3]} {hours}" if days else hours
