"""The plain repair: every machine and order kept, and times pushed back as needed."""

from collections.abc import Iterator
from decimal import Decimal, localcontext
from functools import lru_cache
from math import inf
from typing import NamedTuple

from dmome_jax.errors import InputError
from dmome_jax.shop.checking.checker import EXACT, check, unscored
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.running import span_of
from dmome_jax.shop.replanning.whole import Rows, trip_fields, with_past
from dmome_jax.shop.replanning.workplace import Workplace
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation
from dmome_jax.shop.situation import RETURN_TRIP, KeptTrip, KeptWork, Planned

_ZERO = Decimal(0)


class _Turn(NamedTuple):
    """A step's trip, or else its work, in the order in which the repair takes them."""

    is_new: bool
    rank: float
    job: int
    step: int
    is_work: bool
    planned: Planned


def plain_repair(instance: Instance) -> Schedule:
    """Return a replan's plain repair, checked. Nothing in it begins sooner than was planned.

    An operation that has lost its machine keeps its turn, on the machine that ends it first. New
    jobs go last, by due date. A new trip goes to the vehicle that can be there first.

    Raises:
        InputError: if a step finds all its machines, or all vehicles, down for good.
    """
    return _repair(instance, id(instance))


@lru_cache(maxsize=4)
def _repair(instance: Instance, identity: int) -> Schedule:
    turns = sorted(_turns(instance), key=lambda turn: turn[:-1])
    with localcontext(EXACT):
        while isinstance(outcome := _taken_in_turn(instance, turns), _Turn):
            turns.remove(outcome)
    return check(instance, unscored(*with_past(instance, *outcome)))


def _taken_in_turn(instance: Instance, turns: list[_Turn]) -> Rows | _Turn:
    """The new rows; or a trip that was in vain, as its machine went down for good in between."""
    place, operations, returns = Workplace(instance), [], []
    brought: dict[int, tuple[_Turn, KeptTrip]] = {}
    for turn in turns:
        job, (trip, work) = turn.job, _best_way(instance, place, turn)
        if trip and job in brought:
            return brought[job][0]
        if trip:
            place.do(trip)
            brought[job] = turn, trip
        fields = trip_fields(brought[job][1] if job in brought else None)
        if turn.planned.operation == RETURN_TRIP:
            returns.append(ReturnTrip(job, **fields))
        elif turn.is_work and work:
            place.do(work)
            brought.pop(job, None)
            times = float(work.start), float(work.end)
            operations.append(ScheduledOperation(job, turn.step, work.machine, *times, **fields))
    return operations, returns


def _turns(instance: Instance) -> Iterator[_Turn]:
    """The running plan's trips and work in its order, but never out of a job's own."""
    assert instance.situation is not None
    by_name = {one[:2]: one for one in instance.situation.planned}
    known = {job for job, _ in by_name}
    latest: dict[int, int] = {}
    for job, step in instance.steps_left:
        name, due = instance.job_names[job - 1], instance.due[job - 1]
        operation = (*instance.operation_names[job - 1], RETURN_TRIP)[step - 1]
        planned = by_name.get((name, operation), Planned(name, operation, 0, None))
        # A trip that the plan does not have is made when the work has its turn.
        has_trip = planned.pickup is not None or operation == RETURN_TRIP
        turns = [(False, planned.trip_turn)] * has_trip
        turns += [(True, planned.work_turn)] * (operation != RETURN_TRIP)
        for is_work, turn in turns:
            latest[job] = max(latest.get(job, 0), turn)
            rank = latest[job] if name in known else inf if due is None else float(due)
            yield _Turn(name not in known, rank, job, step, is_work, planned)


def _best_way(
    instance: Instance, place: Workplace, turn: _Turn
) -> tuple[KeptTrip | None, KeptWork | None]:
    """A step's trip, if one is needed, and its work: as planned if that can be, or else soonest."""
    planned = turn.planned
    targets = place.places_for(planned.job, planned.operation)
    ways = {}
    for target in sorted(targets, key=lambda target: target != planned.machine):
        trip = _trip(instance, place, planned, target)
        if trip is None and place.needs_trip(planned.job, target):
            continue
        arrival = max(trip.delivery if trip else _ZERO, planned.start or _ZERO)
        work = place.work(planned.job, target, arrival) if target else None
        if work is None and target:
            continue
        if target == planned.machine:
            return trip, work
        ways[span_of(work or trip)[1], target] = trip, work  # type: ignore[arg-type]
    if not ways:
        step = f"job {planned.job}, operation {planned.operation or 'return'}"
        raise InputError(
            f"{step} cannot be done before its machines, or all vehicles, are down for good; "
            "say when one will be back"
        )
    # An operation that needs another machine chooses it, and is fetched, when its work is due.
    return ways[min(ways)] if turn.is_work else (None, None)


def _trip(instance: Instance, place: Workplace, planned: Planned, target: int) -> KeptTrip | None:
    if not place.needs_trip(planned.job, target):
        return None

    def by(vehicle: int) -> KeptTrip | None:
        return place.trip(planned.job, planned.operation, target, vehicle, planned.pickup or _ZERO)

    if planned.vehicle and (trip := by(planned.vehicle)):
        return trip
    trips = filter(None, map(by, range(1, instance.vehicles + 1)))
    return min(trips, key=lambda trip: trip.pickup, default=None)
