"""A shop as the checker sees it: exact times, its own calendars and changeovers, and its words."""

from decimal import Context, Decimal
from functools import cache, cached_property, lru_cache
from itertools import product
from typing import Any

from dmome_jax.shop.checking.opening_hours import REMEMBERED, OpeningHours, Span
from dmome_jax.shop.checking.past import Past
from dmome_jax.shop.checking.routes import Route
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.situation import Outage
from dmome_jax.shop.values import as_decimal

# A double holds 06:20, in hours, to 15 digits. In seconds and to 13 digits, it is whole again.
_TO_THE_SECOND = Context(prec=13)
_LATEST = Decimal(10) ** 30
# The end of an outage that is for good.
NEVER = Decimal(10) ** 24


class Rulebook:
    """A shop's times as exact decimals. They count 3600ths of its unit where it may have thirds.

    Attributes:
        durations: job -> operation -> {machine: time}.
        hours: machine -> its `OpeningHours`, if it ever closes.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.parts = 3600 if instance.has_clock or instance.ticks_per_unit % 3 == 0 else 1
        time = cache(self.in_parts)
        self.durations = [
            [{machine: time(duration) for machine, duration in options} for options in job]
            for job in instance.jobs
        ]
        self.travel = tuple(tuple(map(time, row)) for row in instance.travel or ())
        self.handling = time(instance.handling)
        self.release = list(map(time, instance.release))
        self.due = [None if due is None else time(due) for due in instance.due]
        self.hours = self._opening_hours()
        self._changeover_rows = {
            row[:3]: (number, time(row.time)) for number, row in enumerate(instance.changeovers)
        }
        self.changeover = cache(self._changeover)
        self._from_float = lru_cache(REMEMBERED)(self._exactly)

    @cached_property
    def past(self) -> Past:
        """Return the state that the steps left start from."""
        return Past(self)

    def in_parts(self, time: Decimal) -> Decimal:
        """Return one of the shop's times as the rulebook counts it."""
        return time if self.parts == 1 else _TO_THE_SECOND.multiply(time, self.parts)

    def stated_time(self, stated: Any) -> Decimal | None:
        """Return a time that a schedule states, exactly; None unless it is a number from 0 on."""
        return self._from_float(stated) if type(stated) is float else self._exactly(stated)

    def _exactly(self, stated: Any) -> Decimal | None:
        time = as_decimal(stated)
        if time is None or not time.is_finite() or not 0 <= time < _LATEST:
            return None
        return self.in_parts(time)

    def in_units(self, time: Decimal) -> Decimal:
        """Return an exact time in the shop's own unit."""
        return time if self.parts == 1 else time / self.parts

    def _opening_hours(self) -> dict[int, OpeningHours]:
        shop, second, since_monday = self.instance, Decimal(1), 0
        if clock := shop.clock:
            second = Decimal(self.parts // clock.seconds_per_unit)
            at = clock.start
            since_monday = ((at.weekday() * 24 + at.hour) * 60 + at.minute) * 60 + at.second
        shifts: dict[int | None, list[Span]] = {}
        for shift in shop.shifts:
            spans = [(begin * second, end * second) for begin, end in shift.spans]
            shifts.setdefault(shift.machine, []).extend(spans)
        hours, week, shared = {}, 7 * 24 * 3600 * second, cache(OpeningHours)
        for machine, windows in enumerate(shop.closed, 1):
            own = shifts.get(machine) or shifts.get(None, [])
            closures = [(self.in_parts(begin), self.in_parts(end)) for begin, end in windows]
            closures += self._spans(
                shop.situation.machine_outages(machine) if shop.situation else []
            )
            if own or closures:
                hours[machine] = shared(tuple(closures), tuple(own), week, since_monday * second)
        return hours

    def _spans(self, outages: list[Outage]) -> list[Span]:
        return [
            (self.in_parts(begin), NEVER if end is None else self.in_parts(end))
            for _, begin, end in outages
        ]

    def back_in_service(self, vehicle: int, delivery: Decimal) -> Decimal:
        """Return the end of a vehicle's last outage that begins before a `delivery`, or 0."""
        if not (situation := self.instance.situation):
            return Decimal(0)
        spans = self._spans(situation.vehicle_outages(vehicle))
        return max((end for begin, end in spans if begin < delivery), default=Decimal(0))

    def open_between(self, machine: int, begin: Decimal, end: Decimal) -> Decimal:
        """Return for how long `machine` is open from `begin` to `end`."""
        hours = self.hours.get(machine)
        return hours.open_between(begin, end) if hours else end - begin

    def _changeover(self, machine: int, before: str | None, after: str) -> Decimal:
        if before is None:
            return Decimal(0)
        wildcard = () if before == after else (None,)
        keys = product((machine, None), (before, *wildcard), (after, *wildcard))
        return max(self._changeover_rows.get(key, (-1, Decimal(0))) for key in keys)[1]

    def needs_vehicle(self, source: int, target: int, rules: Rules) -> bool:
        """Return whether a vehicle takes a job from place `source` to its next place."""
        return self.instance.vehicles > 0 and (source != target or rules == "paper")

    def holds_vehicle(self, source: int, rules: Rules) -> bool:
        """Return whether a vehicle that came from `source` stays until the operation starts."""
        return rules == "paper" and source == 0

    def loaded_time(self, source: int, target: int) -> Decimal:
        """Return the time from pickup to delivery: the loaded leg, and the handling."""
        return self.travel[source][target] + self.handling

    def advance(self, machine: int, time: Decimal, length: Decimal) -> Decimal:
        """Return the first moment by which `machine` has been open for `length` since `time`."""
        hours = self.hours.get(machine)
        return hours.advance(time, length) if hours else time + length

    def prepared(self, machine: int, free: Decimal, before: str | None, family: str) -> Decimal:
        """Return when a machine that is `free`, and set up for `before`, can work on `family`."""
        begins = self.past.changeover_begins(machine, free, family)
        return self.advance(machine, begins, self.changeover(machine, before, family))

    def earliest_trip(
        self, vehicle: int, route: Route, source: int, target: int, ready: Decimal
    ) -> Span:
        """Return when a vehicle leaves for a job that is `ready` at `source`, and takes it."""
        leaves, leg = route.leaves(source), self.travel[route.place][source]
        while True:
            pickup = max(leaves + leg, ready)
            back = self.back_in_service(vehicle, pickup + self.loaded_time(source, target))
            if back <= leaves:
                return leaves, pickup
            leaves = back

    def earliest_run(self, machine: int, time: Decimal, duration: Decimal) -> Span:
        """Return the first start from `time` on, and the end, of work that fits some shift."""
        hours, may_pause = self.hours.get(machine), self.instance.pause[machine - 1]
        while True:
            start = hours.first_open(time) if hours else time
            end = self.advance(machine, start, duration)
            if may_pause or end - start == duration:
                return start, end
            time = end - duration  # No later start ends sooner, so none before this one fits.

    def span(self, time: Decimal) -> str:
        """Return a length of time for a message, with its unit if the shop has one."""
        return f"{self._number(time)} {self.instance.time_unit or ''}".rstrip()

    def moment(self, time: Decimal) -> str:
        """Return a point in time for a message, with its date if the shop has a clock."""
        clock = self.instance.clock
        return self._number(time) + (f" ({clock.text(self.in_units(time))})" if clock else "")

    def _number(self, time: Decimal) -> str:
        return f"{float(self.in_units(time)):.15g}"

    def job(self, job: int) -> str:
        """Return a job for a message, by the shop's name for it if it has one."""
        return _called("job", job, self.instance.job_names, self.instance.has_job_names)

    def operation(self, job: int, step: int) -> str:
        """Return an operation for a message. It need not exist."""
        names = self.instance.operation_names
        exists = 1 <= job <= len(names) and 1 <= step <= len(names[job - 1])
        return f"{self.job(job)}, operation {names[job - 1][step - 1] if exists else step}"

    def return_trip(self, job: int) -> str:
        """Return a job's trip back to the depot for a message."""
        return f"the return trip of {self.job(job)}"

    def step(self, job: int, step: int) -> str:
        """Return a job's operation for a message, or past the last one its return trip."""
        is_return = step > len(self.durations[job - 1])
        return self.return_trip(job) if is_return else self.operation(job, step)

    def machine(self, machine: int) -> str:
        """Return a machine for a message."""
        shop = self.instance
        return _called("machine", machine, shop.machine_names, shop.has_machine_names)

    def place(self, place: int) -> str:
        """Return the depot or a machine for a message."""
        return self.machine(place) if place else "the depot"

    def vehicle(self, vehicle: int) -> str:
        """Return a vehicle for a message."""
        shop = self.instance
        return _called("vehicle", vehicle, shop.vehicle_names, shop.has_vehicle_names)


def _called(kind: str, number: int, names: tuple[str, ...], is_named: bool) -> str:
    has_name = is_named and 1 <= number <= len(names)
    return f"{kind} {repr(names[number - 1]) if has_name else number}"
