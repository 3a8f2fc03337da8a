"""When machines are closed, in ticks: `closed` and `shifts` joined into plain windows.

The decoder, the bounds and the charts work from these windows. The checker does not: it has a
calendar of its own. Clock times are in `clock`.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from dmome_jax.errors import InputError
from dmome_jax.shop.shifts import DAY, WEEK, Shift
from dmome_jax.shop.validation import Job
from dmome_jax.shop.values import plain

if TYPE_CHECKING:
    import numpy as np

    from dmome_jax.shop.instance import Instance

# In ticks, the end of an outage that is for good.
NEVER = 2**50

Windows = tuple[tuple[int, int], ...]


class Calendar(NamedTuple):
    """One machine's closed time, in ticks. Machines with equal calendars share all the work.

    Attributes:
        stated: the windows of `closed`, and in a replan its outages.
        weekly: the windows between its shifts. They repeat every `week`, before time 0 too.
        week: ticks in a week, or 0 for a shop without shifts.
    """

    stated: Windows
    weekly: Windows
    week: int

    @property
    def stretches(self) -> list[int]:
        """Return the length of the open stretch after each window of `weekly`."""
        froms = [begin for begin, _ in self.weekly]
        nexts = froms[1:] + [begin + self.week for begin in froms[:1]]
        return [begin - end for begin, (_, end) in zip(nexts, self.weekly, strict=True)]


def machine_calendars(instance: "Instance") -> tuple[Calendar, ...]:
    """Return each machine's calendar. `Instance.calendars` keeps them."""
    rows: dict[int | None, list[Shift]] = {}
    for shift in instance.shifts:
        rows.setdefault(shift.machine, []).append(shift)
    weekly = {machine: _between_shifts(instance, shifts) for machine, shifts in rows.items()}
    week = _ticks_of_seconds(instance, WEEK) if rows else 0
    stated = {
        windows: tuple((instance.ticks(begin), instance.ticks(end)) for begin, end in windows)
        for windows in set(instance.closed)
    }
    return tuple(
        Calendar(
            stated[windows] + _outages(instance, machine),
            weekly.get(machine, weekly.get(None, ())),
            week,
        )
        for machine, windows in enumerate(instance.closed, 1)
    )


def _outages(instance: "Instance", machine: int) -> Windows:
    outages = instance.situation.machine_outages(machine) if instance.situation else ()
    return tuple(
        (instance.ticks(begin), NEVER if end is None else instance.ticks(end))
        for _, begin, end in outages
    )


def seconds_from_start(instance: "Instance", shifts: Iterable[Shift]) -> list[tuple[int, int]]:
    """Return one week of these shifts as (from, to) in seconds, each from within the first week."""
    start = instance.start
    assert start is not None
    zero = start.weekday() * DAY + start.hour * 3600 + start.minute * 60 + start.second
    spans = {span for shift in shifts for span in shift.spans}
    return [((opens - zero) % WEEK, (opens - zero) % WEEK + end - opens) for opens, end in spans]


def _ticks_of_seconds(instance: "Instance", seconds: int) -> int:
    assert instance.clock is not None
    return seconds * instance.ticks_per_unit // instance.clock.seconds_per_unit


def _between_shifts(instance: "Instance", shifts: list[Shift]) -> Windows:
    spans, gaps = sorted(seconds_from_start(instance, shifts)), []
    open_until = max(end for _, end in spans) - WEEK
    for begin, end in spans:
        if open_until < begin:
            gaps.append(
                (_ticks_of_seconds(instance, open_until), _ticks_of_seconds(instance, begin))
            )
        open_until = max(open_until, end)
    return tuple(gaps)


def closed_windows(instance: "Instance", machine: int, until: int) -> "np.ndarray":
    """Return (windows, 2) the ticks [from, to) in which a machine, from 1, is closed.

    The windows are sorted, no two touch, and they are cut to [0, until). The array is int64,
    shared and read-only.
    """
    return _expanded(instance.calendars[machine - 1], int(until))


@lru_cache(maxsize=256)
def _expanded(calendar: Calendar, until: int) -> "np.ndarray":
    import numpy as np  # not above, so that reading and checking start without it

    # Floats hold any stated date, however far off, and are exact in the range that is kept.
    windows = np.array(calendar.stated, float).reshape(-1, 2)
    if calendar.weekly:
        weeks = np.arange(-1, until // calendar.week + 2) * float(calendar.week)
        repeated = np.array(calendar.weekly, float) + weeks[:, None, None]
        windows = np.concatenate([windows, repeated.reshape(-1, 2)])
    windows = windows.clip(0, until).astype(np.int64)
    windows = windows[windows[:, 0] < windows[:, 1]]
    if len(windows):
        begins, ends = windows[windows[:, 0].argsort()].T
        ends = np.maximum.accumulate(ends)
        is_apart = begins[1:] > ends[:-1]
        windows = np.stack([begins[np.append(True, is_apart)], ends[np.append(is_apart, True)]], 1)
    windows.flags.writeable = False
    return windows


def usable_options(instance: "Instance") -> tuple[Job, ...]:
    """Return `instance.jobs` without the options that can never be taken.

    Those fit no shift of a machine that cannot pause, or are on one that is down for good.

    Raises:
        InputError: if that leaves an operation with no machine.
    """
    jobs = _fitting_a_shift(instance)
    if not (lost := instance.situation and instance.situation.lost_machines):
        return jobs
    usable = [list(job) for job in jobs]
    for job, step in instance.steps_left:
        for options in jobs[job - 1][step - 1 : step]:
            usable[job - 1][step - 1] = tuple(one for one in options if one[0] not in lost)
            if not usable[job - 1][step - 1]:
                names = " and ".join(instance.machine_names[at - 1] for at, _ in options)
                raise InputError(
                    f"{instance.operation_label(job, step)} has no machine left, with {names} down "
                    "for good; say when it will be back, or give the operation another machine"
                )
    return tuple(map(tuple, usable))


def _fitting_a_shift(instance: "Instance") -> tuple[Job, ...]:
    longest = {
        machine: max(calendar.stretches)
        for machine, calendar in enumerate(instance.calendars, 1)
        if calendar.weekly and not instance.pause[machine - 1]
    }
    if not longest:
        return instance.jobs
    scale = instance.ticks_per_unit
    jobs = tuple(
        tuple(
            tuple((at, time) for at, time in options if time * scale <= longest.get(at, inf))
            for options in job
        )
        for job in instance.jobs
    )
    for job, operations in enumerate(jobs, 1):
        if () in operations:
            step = operations.index(()) + 1
            reasons = "; ".join(
                f"it takes {plain(time)} on {instance.machine_names[at - 1]}, which may not pause "
                f"and is never open for more than {longest[at] / scale:g}"
                for at, time in instance.jobs[job - 1][step - 1][:3]
            )
            raise InputError(f"{instance.operation_label(job, step)} fits no shift: {reasons}")
    return jobs
