"""A schedule as its vehicles see it: an empty leg, then a loaded one, for each trip."""

from typing import NamedTuple

from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule, ScheduledOperation


class Trip(NamedTuple):
    """A vehicle leaves `origin` at `departure`, drives `empty` long to `source`, and loads."""

    operation: ScheduledOperation
    vehicle: int
    origin: int
    source: int
    departure: float
    empty: float
    pickup: float
    delivery: float


def trips_of(instance: Instance, schedule: Schedule) -> list[Trip]:
    """Every trip of a schedule that the checker has filled in."""
    machine_of = {(step.job, step.operation): step.machine for step in schedule.operations}
    trips = []
    for step in schedule.operations:
        if step.vehicle is not None and instance.travel is not None:
            origin, source = step.origin or 0, machine_of.get((step.job, step.operation - 1), 0)
            empty = float(instance.travel[origin][source])
            times = step.departure or 0.0, empty, step.pickup or 0.0, step.delivery or 0.0
            trips.append(Trip(step, step.vehicle, origin, source, *times))
    return trips
