"""A checked schedule in the one form that Gantt charts draw: a step for each operation."""

from typing import NamedTuple

from dmome_jax.shop.explanation import operation_spans
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.whole import other_trips, trip_source
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation

DEPOT = 0

Spans = tuple[tuple[float, float], ...]


class Step(NamedTuple):
    """An operation, with the trip and the changeover before it. Everything counts from 1.

    A trip back to the depot is a job's last step, on machine DEPOT, and takes no time there.

    Attributes:
        vehicle: 0 if there is no trip. It leaves place `origin` at `departure`, has `reached`
            the job at place `source`, takes it at `pickup` and sets it down at `delivery`.
        working, changing_over: the machine's (from, to) spans, between its closed windows.
        changeover: the open time that the changeover takes.
        operation: its number in its job; 0 for a return trip.
    """

    job: int
    machine: int
    vehicle: int
    origin: int
    source: int
    departure: float
    reached: float
    pickup: float
    delivery: float
    start: float
    end: float
    working: Spans = ()
    changing_over: Spans = ()
    changeover: float = 0
    operation: int = 0


def steps_of(instance: Instance, schedule: Schedule) -> list[Step]:
    """Return the steps of a schedule from `check` or `as_stated`, job after job."""
    spans = zip(schedule.operations, operation_spans(instance, schedule), strict=True)
    returns = {trip.job: trip for trip in schedule.returns}
    steps: list[Step] = []
    for listed, own in sorted(spans, key=lambda pair: (pair[0].job, pair[0].operation)):
        source = steps[-1].machine if steps and steps[-1].job == listed.job else DEPOT
        if instance.situation:
            source = trip_source(instance, listed, {(listed.job, listed.operation - 1): source})
        trip = _trip(instance, listed, source, listed.start)
        work = listed.start, listed.end, own.working, own.changing_over, own.changeover
        steps.append(Step(listed.job, listed.machine, *trip, *work, listed.operation))
        back = returns.get(listed.job)
        if back and listed.operation == len(instance.jobs[listed.job - 1]):
            trip = _trip(instance, back, listed.machine, back.delivery)
            steps.append(Step(back.job, DEPOT, *trip, back.delivery, back.delivery))
    return steps


def is_kept(instance: Instance, step: Step) -> bool:
    """Return whether a step of `steps_of` is one that a replan keeps."""
    progress = instance.progress[step.job - 1]
    return step.operation <= len(progress.work) if step.machine else not progress.steps_left


def earlier_trips(instance: Instance, schedule: Schedule) -> list[Step]:
    """Return a step with no work for each other trip of a replan. A dropped job's number is 0."""
    steps, jobs = [], {name: job for job, name in enumerate(instance.job_names, 1)}
    for trip in other_trips(instance, schedule):
        assert instance.travel is not None
        reached = trip.departure + instance.travel[trip.origin][trip.source]
        times = map(float, (trip.departure, reached, trip.pickup, *[trip.delivery] * 3))
        job = jobs.get(trip.job, 0)
        route = instance.operation_names[job - 1] if job else ()
        number = route.index(trip.operation) + 1 if trip.operation in route else 0
        places = trip.target, trip.vehicle, trip.origin, trip.source
        steps.append(Step(job if number else 0, *places, *times, operation=number))  # type: ignore[misc, arg-type]
    return steps


def _trip(
    instance: Instance, listed: ScheduledOperation | ReturnTrip, source: int, start: float
) -> tuple[int, int, int, float, float, float, float]:
    """The fields of a `Step` from `vehicle` to `delivery`."""
    if listed.vehicle is None or instance.travel is None:
        return 0, source, source, start, start, start, start
    origin, departure = listed.origin or DEPOT, listed.departure or 0.0
    reached = departure + float(instance.travel[origin][source])
    loaded = listed.pickup or 0.0, listed.delivery or 0.0
    return listed.vehicle, origin, source, departure, reached, *loaded


def vehicle_labels(instance: Instance) -> list[str]:
    """Return the vehicles' own names, or else "Vehicle 1" onward."""
    if instance.has_vehicle_names:
        return list(instance.vehicle_names)
    return [f"Vehicle {number}" for number in range(1, instance.vehicles + 1)]
