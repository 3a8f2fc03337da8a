"""Machines and vehicles that work through their queues, each step as early as it can be."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from dmome_jax.shop.checking.checker import Violation, unscored
from dmome_jax.shop.checking.routes import Trip
from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.instance import Rules
from dmome_jax.shop.replanning.whole import with_past
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation


@dataclass(frozen=True, eq=False)
class Task:
    """A step of a job, both from 1: an operation, or its return trip, whose machine is 0.

    Attributes:
        source: the place that the job comes from.
        vehicles: those that may bring it; none if it needs no trip.
        row: its index in the plan, if it is there.
    """

    job: int
    step: int
    source: int
    machine: int
    vehicles: tuple[int, ...]
    row: int | None


class Orders(NamedTuple):
    """Who does what after what. A trip in no vehicle's queue goes as soon as it can.

    Attributes:
        jobs: each job's tasks.
        machines, vehicles: the queue of each, by its number.
        firm: the vehicles that must keep their order. The others let a trip go ahead of its turn
            if nothing else can be done.
    """

    jobs: list[list[Task]]
    machines: dict[int, list[Task]]
    vehicles: dict[int, list[Task]]
    firm: set[int]


class _Event(NamedTuple):
    """The trip of a task, or else its work on the machine."""

    task: Task
    is_trip: bool


class Floor:
    """The shop after all of `orders` is done. Raises a `Violation` if they hold a cycle.

    Attributes:
        out_of_turn: the tasks whose trips went ahead of their turn.
    """

    def __init__(self, book: Rulebook, rules: Rules, orders: Orders) -> None:
        self._book, self._rules, self._orders = book, rules, orders
        self.out_of_turn: list[Task] = []
        self._ready, self._routes = list(book.past.ready), dict(book.past.routes)
        self._free, self._family = dict(book.past.free), dict(book.past.family)
        self._trips: dict[Task, dict[str, Any]] = {}
        self._operations: list[ScheduledOperation] = []
        self._returns: list[ReturnTrip] = []

        # What is left to do, with the next at the end.
        self._events = [_events_of(tasks)[::-1] for tasks in orders.jobs]
        self._work = {machine: queue[::-1] for machine, queue in orders.machines.items()}
        self._drives = {vehicle: queue[::-1] for vehicle, queue in orders.vehicles.items()}
        self._queued = {task for queue in orders.vehicles.values() for task in queue}
        self._waiting: dict[Task, None] = {}  # jobs that are ready for a trip, in that order
        for job in range(1, len(orders.jobs) + 1):
            self._go_on(job)
        while any(self._events):
            self._carry(*self._next_trip())

    def schedule(self) -> Schedule:
        """Return the times of all that was done, with no scores."""
        return unscored(*with_past(self._book.instance, self._operations, self._returns))

    def _go_on(self, job: int) -> None:
        """Do all the work that waits for this job, and for nothing else."""
        jobs = [job]
        while jobs:
            if not (events := self._events[jobs.pop() - 1]):
                continue
            task, is_trip = events[-1]
            if is_trip:
                self._waiting[task] = None
            elif (queue := self._work[task.machine])[-1] is task:
                self._run(task)
                del events[-1], queue[-1]
                jobs += [task.job, *(following.job for following in queue[-1:])]

    def _run(self, task: Task) -> None:
        book, (job, machine) = self._book, (task.job - 1, task.machine)
        family = book.instance.families[job][task.step - 1]
        prepared = book.prepared(machine, self._free[machine], self._family[machine], family)
        duration = book.durations[job][task.step - 1][machine]
        start, end = book.earliest_run(machine, max(prepared, self._ready[job]), duration)
        self._ready[job], self._free[machine], self._family[machine] = end, end, family
        trip = self._trips.get(task, {})
        if self._holds_vehicle(task):
            self._routes[trip["vehicle"]] = self._routes[trip["vehicle"]]._replace(free=start)
        times = self._in_units(start), self._in_units(end)
        self._operations.append(ScheduledOperation(task.job, task.step, machine, *times, **trip))

    def _next_trip(self) -> tuple[Task, int]:
        """The trip with the earliest pickup among those whose turn it is, and its vehicle."""
        tasks = [task for task in self._waiting if not self._awaited(_Event(task, True))]
        in_turn = [task for task in tasks if self._ahead_on_vehicle(task) is None]
        if not in_turn:
            in_turn = [self._cause_of_standstill()]
            self.out_of_turn += in_turn
        choices = ((task, vehicle) for task in in_turn for vehicle in task.vehicles)
        return min(choices, key=lambda choice: self._pickup_and_leg(*choice))

    def _pickup_and_leg(self, task: Task, vehicle: int) -> tuple[Decimal, Decimal]:
        book, route, ready = self._book, self._routes[vehicle], self._ready[task.job - 1]
        pickup = book.earliest_trip(vehicle, route, task.source, task.machine, ready)[1]
        return pickup, book.travel[route.place][task.source]

    def _carry(self, task: Task, vehicle: int) -> None:
        book, route = self._book, self._routes[vehicle]
        pickup = self._pickup_and_leg(task, vehicle)[0]
        delivery = pickup + book.loaded_time(task.source, task.machine)
        trip = Trip(pickup, delivery, task.source, task.machine, route.place, task.row or 0)
        self._routes[vehicle], self._ready[task.job - 1] = route.plus(trip, book.travel), delivery
        self._trips[task] = {"vehicle": vehicle, "origin": route.place}
        self._trips[task].update(pickup=self._in_units(pickup), delivery=self._in_units(delivery))
        if not task.machine:
            self._returns.append(ReturnTrip(task.job, **self._trips[task]))
        del self._waiting[task], self._events[task.job - 1][-1]
        drives = self._drives.get(vehicle, [])
        while drives and drives[-1] in self._trips:
            drives.pop()
        self._go_on(task.job)

    def _holds_vehicle(self, task: Task) -> bool:
        return bool(task.vehicles) and self._book.holds_vehicle(task.source, self._rules)

    def _ahead_on_vehicle(self, task: Task) -> Task | None:
        """The trip whose turn it is, if this one is queued behind it."""
        first = self._drives[task.vehicles[0]][-1] if task in self._queued else task
        return None if first is task else first

    def _awaited(self, event: _Event) -> _Event | None:
        """The first thing that must be done before `event`, if anything is left."""
        task, is_trip = event
        if (first := self._events[task.job - 1][-1]) != event:
            return first
        # A vehicle that must wait for the machine is better sent once the machine is free.
        needs_machine = not is_trip or self._holds_vehicle(task)
        if needs_machine and (other := self._work[task.machine][-1]) is not task:
            return _Event(other, False)
        if is_trip and task.vehicles[0] in self._orders.firm:
            ahead = self._ahead_on_vehicle(task)
            return _Event(ahead, True) if ahead else None
        return None

    def _cause_of_standstill(self) -> Task:
        """The trip for which all else waits, and which itself only waits for its turn."""
        heads = [_Event(queue[-1], True) for queue in self._drives.values() if queue]
        event = heads[0] if heads else next(events[-1] for events in self._events if events)
        path = {event: 0}
        while awaited := self._awaited(event):
            if awaited in path:
                raise self._cycle([*list(path)[path[awaited] :], awaited])
            path[event := awaited] = len(path)
        return event.task

    def _cycle(self, events: list[_Event]) -> Violation:
        book, links, rows = self._book, [], []
        for one, other in pairwise(events):
            if one.task is other.task:
                continue
            if one.task.job == other.task.job and one.task.step > other.task.step:
                why = "which comes first in its job"
            elif other.is_trip:
                why = f"whose trip is listed first for {book.vehicle(other.task.vehicles[0])}"
            else:
                why = f"which is listed first on {book.machine(other.task.machine)}"
                rows.append(other.task.row)
            names = (book.step(task.job, task.step) for task in (one.task, other.task))
            links.append(f"  {' waits for '.join(names)}, {why}")
        lines = ["this order cannot be run, as these wait for each other in a cycle:", *links]
        return Violation("\n".join(lines), "cycle", next(iter(rows), None))

    def _in_units(self, time: Decimal) -> float:
        return float(self._book.in_units(time))


def _events_of(tasks: list[Task]) -> list[_Event]:
    return [
        _Event(task, is_trip)
        for task in tasks
        for is_trip, happens in ((True, task.vehicles), (False, task.machine))
        if happens
    ]
