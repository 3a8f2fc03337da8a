"""A replan's whole plan: the kept work in front, and the new steps after it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation
from dmome_jax.shop.situation import RETURN_TRIP, KeptTrip, KeptWork

Rows = tuple[list[ScheduledOperation], list[ReturnTrip]]


def kept_rows(instance: Instance) -> Rows:
    """Return the operations and return trips that every schedule of this shop has, by time."""
    operations, returns = [], []
    for job, progress in enumerate(instance.progress, 1):
        for step, work in enumerate(progress.work, 1):
            trip = progress.trips.get(work.operation)
            fields = trip_fields(trip if trip and trip.target == work.machine else None)
            times = float(work.start), float(work.end)
            operations.append(ScheduledOperation(job, step, work.machine, *times, **fields))
        if instance.has_return_trips and not progress.steps_left:
            returns.append(ReturnTrip(job, **trip_fields(progress.trips[RETURN_TRIP])))
    operations.sort(key=lambda listed: (listed.start, listed.end))
    return operations, sorted(returns, key=lambda trip: trip.pickup)


def with_past(
    instance: Instance, operations: Iterable[ScheduledOperation], returns: Iterable[ReturnTrip]
) -> Rows:
    """Return the rows of a whole plan, given those of the steps that were left.

    A job that is worked on where it was waiting gets the kept trip that brought it there.
    """
    if instance.situation is None:
        return list(operations), list(returns)
    whole, returned = kept_rows(instance)
    for listed in operations:
        progress = instance.progress[listed.job - 1]
        is_next = listed.operation == len(progress.work) + 1
        stays = is_next and listed.vehicle is None
        whole.append(replace(listed, **trip_fields(progress.waits_after)) if stays else listed)
    return whole, [*returned, *returns]


def trip_fields(trip: KeptTrip | None) -> dict[str, Any]:
    """Return a kept trip, if there is one, as keywords for a row of a schedule."""
    if trip is None:
        return {}
    times = {name: float(getattr(trip, name)) for name in ("pickup", "delivery", "departure")}
    return {"vehicle": trip.vehicle, "origin": trip.origin, **times}


def trip_source(
    instance: Instance, listed: ScheduledOperation, machine_of: Mapping[tuple[int, int], int]
) -> int:
    """Return the place from which an operation's job comes, given each (job, step)'s machine."""
    if instance.situation:
        progress = instance.progress[listed.job - 1]
        trip = progress.trips.get(instance.operation_names[listed.job - 1][listed.operation - 1])
        if trip and (trip.vehicle, float(trip.pickup)) == (listed.vehicle, listed.pickup):
            return trip.source
        if listed.operation == len(progress.work) + 1:
            return progress.place
    return machine_of.get((listed.job, listed.operation - 1), 0)


def other_work(instance: Instance) -> list[KeptWork]:
    """Return the kept work that no schedule has a row for: broken off, or dropped from the shop."""
    listed = {work for progress in instance.progress for work in progress.work}
    return [w for w in instance.situation.work if w not in listed] if instance.situation else []


def other_trips(instance: Instance, schedule: Schedule) -> list[KeptTrip]:
    """Return the kept trips that no row of `schedule` has: of jobs fetched again, or dropped."""
    if instance.situation is None:
        return []
    rows: list[ScheduledOperation | ReturnTrip] = [*schedule.operations, *schedule.returns]
    listed = {(instance.job_names[r.job - 1], r.vehicle, r.pickup, r.delivery) for r in rows}
    return [
        trip
        for trip in instance.situation.trips
        if (trip.job, trip.vehicle, float(trip.pickup), float(trip.delivery)) not in listed
    ]
