"""The state of a running shop: what is kept of its plan, what is down, and what was to follow.

A shop with a `Situation` is a replan. Its schedules are whole plans, with the kept work in front,
and its genotypes hold only the steps that are left. Jobs and operations go by their names here,
since the shop may have lost some. Machines and vehicles count from 1, and place 0 is the depot.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.values import amount, count, flag, items, label, optional_label, plain, record

if TYPE_CHECKING:
    from dmome_jax.shop.instance import Instance

# The name of the operation in a job's trip back to the depot.
RETURN_TRIP = ""


class KeptWork(NamedTuple):
    """An operation that has begun or is frozen. One that was `broken_off` has to start again."""

    job: str
    operation: str
    machine: int
    start: Decimal
    end: Decimal
    family: str = ""
    broken_off: bool = False


class KeptTrip(NamedTuple):
    """A trip that has begun or is frozen, with the operation that it was meant for."""

    job: str
    operation: str
    vehicle: int
    origin: int
    source: int
    target: int
    departure: Decimal
    pickup: Decimal
    delivery: Decimal


class Planned(NamedTuple):
    """A step that the running plan had not finished with, as that plan has it.

    Attributes:
        machine: 0 for a return trip, or for a machine that the shop has lost.
        start: None if it had begun, and was broken off.
        vehicle, pickup: of its trip, if that had not begun.
        trip_turn, work_turn: their places among all the plan's events, which settle ties in time.
    """

    job: str
    operation: str
    machine: int
    start: Decimal | None
    vehicle: int | None = None
    pickup: Decimal | None = None
    trip_turn: int = 0
    work_turn: int = 0


class Outage(NamedTuple):
    """The time [begin, end) in which a machine or a vehicle is down. With no end, for good."""

    number: int
    begin: Decimal
    end: Decimal | None


@dataclass(frozen=True)
class Situation:
    """What a replan starts from. Times are in the shop's unit.

    Attributes:
        now: nothing begins before it but what is kept.
        work, trips: what is kept, in the order of time. What begins from `now` on is frozen.
        planned: what the running plan had still to do.
        preparing: for each machine, the family that it has been changing over to, if any.
        heading: for each vehicle, the place that it has been driving to empty, if any.
    """

    now: Decimal
    work: tuple[KeptWork, ...] = ()
    trips: tuple[KeptTrip, ...] = ()
    planned: tuple[Planned, ...] = ()
    machines_down: tuple[Outage, ...] = ()
    vehicles_down: tuple[Outage, ...] = ()
    preparing: tuple[str | None, ...] = ()
    heading: tuple[int | None, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return the situation as JSON values, with each record as a list."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def times(self) -> Iterator[Decimal]:
        """Yield every time that it states."""
        yield self.now
        for rows in self.work, self.trips, self.planned, self.machines_down, self.vehicles_down:
            yield from (value for row in rows for value in row if isinstance(value, Decimal))

    def machine_outages(self, machine: int) -> list[Outage]:
        """Return the outages of one machine, in the order of time."""
        return [outage for outage in self.machines_down if outage.number == machine]

    def vehicle_outages(self, vehicle: int) -> list[Outage]:
        """Return the outages of one vehicle, in the order of time."""
        return [outage for outage in self.vehicles_down if outage.number == vehicle]

    @property
    def lost_machines(self) -> set[int]:
        """Return the machines that are down for good by now."""
        down = self.machines_down
        return {number for number, begin, end in down if end is None and begin <= self.now}


class JobProgress(NamedTuple):
    """How far a job has come, once all that is kept is done.

    Attributes:
        work: its first operations, which are kept.
        trips: by the name of an operation, or RETURN_TRIP, the last kept trip that was for it.
        steps_left: its other operations, and its return trip if that is still to come.
        place, ready: where it then is, and from when it can go on or is complete.
        waits_after: the kept trip that has brought it for its next operation, if one has.
    """

    work: tuple[KeptWork, ...]
    trips: Mapping[str, KeptTrip]
    steps_left: int
    place: int
    ready: Decimal
    waits_after: KeptTrip | None


def job_progress(shop: "Instance") -> tuple[JobProgress, ...]:
    """Return each job's progress. In a shop with no situation, all are at the depot.

    Raises:
        InputError: if a job's route has an operation ahead of one that is kept.
    """
    situation = shop.situation or Situation(Decimal(0))
    work, trips = defaultdict(list), defaultdict(list)
    for one in situation.work:
        work[one.job].append(one)
    for trip in situation.trips:
        trips[trip.job].append(trip)
    return tuple(
        _progress(shop, job, situation.now, work.get(name, []), trips.get(name, []))
        for job, name in enumerate(shop.job_names)
    )


def _progress(
    shop: "Instance", job: int, now: Decimal, work: list[KeptWork], trips: list[KeptTrip]
) -> JobProgress:
    route = shop.operation_names[job]
    by_name = {one.operation: one for one in work if not one.broken_off}
    kept = tuple(by_name[name] for name in route if name in by_name)
    for step, (name, one) in enumerate(zip(route, kept, strict=False), 1):
        if name != one.operation:
            raise InputError(
                f"{shop.operation_label(job + 1, step)} has not begun, but operation "
                f"{one.operation}, which comes after it, has; correct the route or the plan"
            )
    place, since = (work[-1].machine, work[-1].start) if work else (0, Decimal(0))
    if trips and trips[-1].pickup >= since and trips[-1].operation not in by_name:
        place = trips[-1].target
    ends = [one.end for one in work] + [trip.delivery for trip in trips]
    free = max(ends, default=Decimal(0))
    left = len(route) - len(kept)
    is_back = bool(trips) and not left and not place
    left += shop.has_return_trips and not is_back
    # A job that has begun was released, whatever today's shop says.
    ready = max(now, free, shop.release[job] * (not ends)) if left else free
    upcoming = route[len(kept) : len(kept) + 1]
    waits_after = trips[-1] if trips and trips[-1].operation in upcoming else None
    last_trips = {trip.operation: trip for trip in trips}
    return JobProgress(kept, last_trips, left, place, ready, waits_after)


def checked_situation(value: Any, shop: "Instance") -> Situation | None:
    """Return a `Situation`, or the mapping that its `to_dict` gives, checked against the shop."""
    if value is None:
        return None
    given = vars(value) if isinstance(value, Situation) else value
    keys = [field.name for field in fields(Situation)]
    if not isinstance(given, Mapping) or "now" not in given:
        raise InputError("situation must be an object with the key 'now'")
    for key in given.keys() - keys:
        raise unknown("key of situation", str(key)[:60], keys)
    place, machine, vehicle, turn = (
        partial(count, least=least, most=most)
        for least, most in ((0, shop.machines), (1, shop.machines), (1, shop.vehicles), (0, 2**31))
    )
    step, time = (label, optional_label), _or_none(amount)
    rows = partial(_records, given)
    return Situation(
        amount(given["now"], "situation: now"),
        rows("work", KeptWork, *step, machine, amount, amount, optional_label, flag),
        rows("trips", KeptTrip, *step, vehicle, place, place, place, amount, amount, amount),
        rows("planned", Planned, *step, place, time, _or_none(vehicle), time, turn, turn),
        _by_time(rows("machines_down", Outage, machine, amount, time)),
        _by_time(rows("vehicles_down", Outage, vehicle, amount, time)),
        _for_each(given, "preparing", shop.machines, optional_label),
        _for_each(given, "heading", shop.vehicles, place),
    )


Check = Callable[[Any, str], Any]


def _or_none(check: Check) -> Check:
    return lambda value, what: None if value is None else check(value, what)


def _records(given: Mapping[str, Any], key: str, kind: Any, *checks: Check) -> tuple[Any, ...]:
    rows = []
    for number, row in enumerate(items(given.get(key, ()), f"situation: {key}"), 1):
        place = f"situation: row {number} of {key}"
        cells = zip(checks, record(row, place, *kind._fields), kind._fields, strict=True)
        rows.append(kind(*(check(cell, f"{place}: {name}") for check, cell, name in cells)))
    return tuple(rows)


def _by_time(outages: tuple[Outage, ...]) -> tuple[Outage, ...]:
    return tuple(sorted(outages, key=lambda outage: outage[:2]))


def _for_each(given: Mapping[str, Any], key: str, size: int, check: Check) -> tuple[Any, ...]:
    what = f"situation: {key}"
    values = items(given.get(key, ()), what)[:size]
    return tuple(_or_none(check)(value, what) for value in values + [None] * (size - len(values)))


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(member) for member in value]
    return plain(value) if isinstance(value, Decimal) else value
