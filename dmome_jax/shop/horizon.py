"""How long a schedule can last, and the refusal of shops that the decoder's ticks cannot hold."""

from decimal import Decimal
from typing import TYPE_CHECKING

from dmome_jax.errors import InputError
from dmome_jax.shop.calendar import NEVER, Calendar, closed_windows, usable_options
from dmome_jax.shop.limits import MAX_TICKS, MAX_WINDOWS

if TYPE_CHECKING:
    from dmome_jax.shop.instance import Instance

_ADVICE = "round the times to fewer decimals, or use a larger unit"


def checked_horizon(instance: "Instance") -> int:
    """Return the ticks that no decoded schedule passes; see `Instance.horizon`.

    Raises:
        InputError: if the shop's times do not fit in ticks, or its work not in its calendars.
    """
    jobs, ticks, situation = usable_options(instance), instance.ticks, instance.situation
    if situation:
        _ = instance.progress  # refuses kept work that does not fit a route
    changeover = ticks(max((row.time for row in instance.changeovers), default=Decimal(0)))
    slowest = [max(time for _, time in options) for job in jobs for options in job]
    trip = Decimal(0)
    if instance.vehicles and instance.travel:
        trip = 2 * max(map(max, instance.travel)) + instance.handling
    # At worst nothing overlaps, and each step waits for two legs and a changeover.
    work = ticks(sum(slowest, trip * instance.steps)) + changeover * len(slowest)
    released = ticks(max([*instance.release, *(situation.times() if situation else ())]))
    overdue = -ticks(min((due for due in instance.due if due is not None), default=Decimal(0)))
    _refuse_overflow(instance, released + work, "a schedule could last")
    _refuse_overflow(instance, overdue, "a job is already late by")
    if not instance.has_calendar:
        return released + work

    calendars = set(instance.calendars)
    ends = (end for calendar in calendars for _, end in calendar.stated if end != NEVER)
    reopened = max(ends, default=0)
    worst, cap = max(released, reopened) + work, MAX_TICKS - 1
    if weekly := [calendar for calendar in calendars if calendar.weekly]:
        durations = [ticks(time) + changeover for time in slowest]
        worst += _waiting_for_shifts(weekly, durations)
        cap = min(cap, *(MAX_WINDOWS // len(one.weekly) * one.week or one.week for one in weekly))
    if worst > cap:
        _refuse_overload(instance, cap)
    return min(worst, cap)


def _waiting_for_shifts(calendars: list[Calendar], durations: list[int]) -> int:
    """The most ticks that shifts add to these pieces of work, done one after the other."""
    least_open = min(sum(calendar.stretches) for calendar in calendars)
    # A week holds all of a machine's open time, and one more its longest stretch.
    return sum(duration // least_open + 2 for duration in durations) * calendars[0].week


def _refuse_overflow(instance: "Instance", ticks: int, what: str) -> None:
    if ticks >= MAX_TICKS:
        scale = instance.ticks_per_unit
        raise InputError(
            f"the times are too large or too precise: {what} {Decimal(ticks) / scale:,.15g}, "
            f"which in steps of {Decimal(1) / scale:.3g} is past the limit of {MAX_TICKS:,} "
            f"integer ticks; {_ADVICE}"
        )


def _refuse_overload(instance: "Instance", horizon: int) -> None:
    """Refuse work that is more than its machines' open time before `horizon`."""
    open_time = {
        machine: horizon - int((closed_windows(instance, machine, horizon) @ [-1, 1]).sum())
        for machine in range(1, instance.machines + 1)
    }
    scale = instance.ticks_per_unit
    limit = f"before time {horizon // scale:,}, the latest that this shop can be planned to"
    work: dict[tuple[int, ...], int] = {}
    for job, operations in enumerate(usable_options(instance), 1):
        if instance.ticks(instance.release[job - 1]) >= horizon:
            raise InputError(f"job {instance.job_names[job - 1]} is not released {limit}")
        for step, options in enumerate(operations, 1):
            machines = tuple(machine for machine, _ in options)
            least = max(instance.ticks(min(time for _, time in options)), 1)
            work[machines] = work.get(machines, 0) + least
            if work[machines] > sum(open_time[machine] for machine in machines):
                raise InputError(
                    f"{instance.operation_label(job, step)} does not fit: its machines are not "
                    f"open for long enough {limit}; open them for longer, or {_ADVICE}"
                )
