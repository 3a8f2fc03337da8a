"""`retime`: a plan's machines, vehicles and orders, at their earliest times."""

from collections.abc import Collection, Sequence
from decimal import localcontext
from math import isnan
from typing import Literal, get_args

from dmome_jax.errors import unknown
from dmome_jax.shop.calendar import usable_options
from dmome_jax.shop.checking.checker import EXACT, Violation, audit, check
from dmome_jax.shop.checking.constraints import MISSING, Audit
from dmome_jax.shop.editing.floor import Floor, Orders, Task
from dmome_jax.shop.editing.queues import Entry, by_rows, by_times, follows_times
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import Schedule

Order = Literal["rows", "times"]

# The kinds of violation that no other times can mend.
_LASTING = ("unknown", "duplicate", "eligibility", "past")


def retime(
    instance: Instance,
    schedule: Schedule,
    rules: Rules = "standard",
    order: Order = "rows",
    trip_rows: Sequence[int] = (),
    new_trips: bool = False,
) -> Schedule:
    """Return `schedule` with every operation and trip as early as its orders allow, checked.

    Machines stay, and so does the vehicle of each trip that is still needed. Vehicles keep the
    order of their pickups unless that blocks the machines' order. A new trip goes to the vehicle
    that can be there first, among those that the plan uses.

    Args:
        order: what orders the work on a machine: the rows of `operations`, or their starts.
        trip_rows: the rows of the trips, as a table of their own lists them. If that differs from
            the order of a vehicle's pickups, the vehicle keeps to the table.
        new_trips: treat every trip as new.

    Raises:
        Violation: the first of `obstacles`, or a cycle in the orders, whose kind is "cycle".
    """
    if order not in get_args(Order):
        raise unknown("order", str(order), get_args(Order))
    broken: list[Violation] = []
    found = audit(instance, schedule, rules, broken)
    instance = found.instance
    for obstacle in _obstacles(found, broken, order):
        raise obstacle
    used = sorted({listed.vehicle for listed in found.rows if listed.vehicle})
    fleet = tuple(used or range(1, instance.vehicles + 1))
    jobs = [_tasks(found, job, fleet, new_trips) for job in range(1, len(instance.jobs) + 1)]
    orders = _orders(found, jobs, broken, order, trip_rows)
    if new_trips:
        orders = orders._replace(vehicles={}, firm=set())
    with localcontext(EXACT):
        floor = Floor(found.book, rules, orders)
        if freed := set(floor.out_of_turn):
            # They went only when all stood still. With no turn to wait for, they go in good time.
            for queue in orders.vehicles.values():
                queue[:] = [task for task in queue if task not in freed]
            floor = Floor(found.book, rules, orders)
    return check(instance, floor.schedule(), rules)


def obstacles(
    instance: Instance, schedule: Schedule, rules: Rules = "standard", order: Order = "rows"
) -> list[Violation]:
    """Return the faults of a plan that `retime` cannot mend, a cycle apart."""
    broken: list[Violation] = []
    return _obstacles(audit(instance, schedule, rules, broken), broken, order)


def is_reordered(before: Schedule, after: Schedule) -> bool:
    """Return whether any machine works `after` in another order than the starts stated `before`."""
    starts = {(listed.job, listed.operation): listed.start for listed in before.operations}
    latest: dict[int, float] = {}
    for listed in sorted(after.operations, key=lambda listed: listed.start):
        if (start := starts[listed.job, listed.operation]) < latest.get(listed.machine, start):
            return True
        latest[listed.machine] = start
    return False


def _obstacles(found: Audit, broken: list[Violation], order: Order) -> list[Violation]:
    book, usable = found.book, usable_options(found.instance)
    faults = [violation for violation in broken if violation.kind in _LASTING]
    for job, rows in enumerate(found.job_rows, 1):
        done = len(found.instance.progress[job - 1].work)
        steps = zip(rows, usable[job - 1][done:], strict=False)
        for step, (row, options) in enumerate(steps, done + 1):
            if row == MISSING:
                faults.append(Violation(f"{book.operation(job, step)} is missing", "missing"))
                continue
            listed = found.operations[row]
            if listed.machine in book.durations[job - 1][step - 1].keys() - dict(options):
                machine, situation = book.machine(listed.machine), found.instance.situation
                problem = f"fits no shift of {machine}, which may not pause"
                if situation and listed.machine in situation.lost_machines:
                    problem = f"is on {machine}, which is down for good"
                faults.append(Violation(f"{book.operation(job, step)} {problem}", "pause", row))
            if order == "times" and isnan(listed.start):
                problem = "has no start, so its turn is not known"
                faults.append(Violation(f"{book.operation(job, step)} {problem}", "time", row))
    fleet = found.instance.vehicles
    for row, entry in enumerate(found.rows):
        if fleet and entry.vehicle is not None and not 1 <= entry.vehicle <= fleet:
            problem = f"the shop has no {book.vehicle(entry.vehicle)}"
            faults.append(Violation(problem, "vehicle", row, of_trip=True))
    return faults


def _orders(
    found: Audit,
    jobs: list[list[Task]],
    broken: list[Violation],
    order: Order,
    trip_rows: Sequence[int],
) -> Orders:
    task_at = {task.row: task for tasks in jobs for task in tasks}
    faulty = {violation.row for violation in broken}
    work = [
        Entry(row, listed.machine, _times(listed.start, listed.end), row in faulty)
        for row, listed in enumerate(found.operations)
        if row in task_at
    ]
    machines = by_rows(work) if order == "rows" else by_times(work)

    trips = _trips(found, [row for row, task in task_at.items() if task.vehicles], faulty)
    vehicles = by_times(list(trips.values()))
    listed = by_rows([trips[row] for row in trip_rows if row in trips] if order == "rows" else [])
    firm = {vehicle: queue for vehicle, queue in listed.items() if not follows_times(queue)}

    def tasks_of(queues: dict[int, list[Entry]]) -> dict[int, list[Task]]:
        return {lane: [task_at[entry.row] for entry in queue] for lane, queue in queues.items()}

    return Orders(jobs, tasks_of(machines), tasks_of(vehicles | firm), set(firm))


def _tasks(found: Audit, job: int, fleet: tuple[int, ...], new_trips: bool) -> list[Task]:
    """A job's steps. Any vehicle of `fleet` may take a trip that is new, or names none."""
    progress = found.instance.progress[job - 1]
    tasks, source = [], progress.place
    for step, row in enumerate(found.job_rows[job - 1], len(progress.work) + 1):
        listed = None if row == MISSING else found.rows[row]
        machine, vehicle = getattr(listed, "machine", 0), listed and listed.vehicle
        is_carried = found.book.needs_vehicle(source, machine, found.rules)
        vehicles = ((vehicle,) if vehicle and not new_trips else fleet) if is_carried else ()
        tasks.append(Task(job, step, source, machine, vehicles, None if row == MISSING else row))
        source = machine
    return tasks


def _trips(found: Audit, rows: Collection[int | None], faulty: set[int | None]) -> dict[int, Entry]:
    """The trips of these rows that name a vehicle. Of those at one instant, the first is first."""
    turns = {
        trip.row: turn
        for route in found.routes.values()
        for turn, (_, trip) in enumerate(route.steps())
    }
    trips = {}
    for row in sorted((row for row in rows if row is not None), key=lambda row: turns.get(row, 0)):
        if vehicle := (listed := found.rows[row]).vehicle:
            trips[row] = Entry(row, vehicle, _times(listed.pickup, listed.delivery), row in faulty)
    return trips


def _times(begin: float | None, end: float | None) -> tuple[float, float] | None:
    if begin is None or isnan(begin):
        return None
    return begin, begin if end is None or isnan(end) else end
