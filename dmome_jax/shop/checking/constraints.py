"""What makes a schedule feasible, tested on its stated times in exact arithmetic."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from dmome_jax.errors import InputError
from dmome_jax.shop.checking.past import MachineUse
from dmome_jax.shop.checking.routes import Route, Trip, Unreachable, find_route, forced_route
from dmome_jax.shop.checking.rulebook import NEVER, Rulebook
from dmome_jax.shop.instance import Rules
from dmome_jax.shop.replanning.whole import kept_rows, trip_fields
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation
from dmome_jax.shop.values import shown

# In `Audit.job_rows`, a step that the schedule lacks.
MISSING = -1


class Violation(InputError):
    """A schedule breaks a rule of its shop.

    Attributes:
        kind: which rule, in a word.
        row: the index of the entry at fault, among the operations and then the return trips.
        of_trip: whether the fault lies in that entry's trip, and not in its work on the machine.
    """

    def __init__(
        self, message: str, kind: str = "", row: int | None = None, of_trip: bool = False
    ) -> None:
        super().__init__(message)
        self.kind, self.row, self.of_trip = kind, row, of_trip


class Work(NamedTuple):
    """The operation in `row` on its machine. `duration` leaves out its pauses."""

    start: Decimal
    end: Decimal
    row: int
    duration: Decimal


class Audit:
    """A schedule taken apart by job, machine and vehicle.

    It raises the first `Violation` it meets, unless it is given a list to add them all to. It then
    goes on with the stated times, so that one fault does not bring on others. Times are the
    rulebook's. In a replan, the rows of kept work need only agree with it.

    Attributes:
        rows: the schedule's operations and then its return trips. A `row` is an index into it.
        job_rows: for each job, the rows of the steps that are left, in order.
        kept: row -> the fields that it must have, if its work or its trip is kept.
        completions: for each job, when it is complete.
        work, use: machine -> what it does, in order, and what that adds up to.
        trips, routes: vehicle -> its trips, and the order in which it drives them.
    """

    def __init__(
        self,
        book: Rulebook,
        schedule: Schedule,
        rules: Rules,
        violations: list[Violation] | None = None,
    ) -> None:
        self.book, self.instance, self.rules = book, book.instance, rules
        self._violations = violations
        self.operations = schedule.operations
        self.rows: list[ScheduledOperation | ReturnTrip] = [*self.operations, *schedule.returns]
        self.work: dict[int, list[Work]] = defaultdict(list)
        self.trips: dict[int, list[Trip]] = defaultdict(list)
        self.kept: dict[int, dict[str, Any]] = {}
        self.job_rows = self._rows_by_job()
        if self.instance.situation:
            self.job_rows = self._without_kept(self.job_rows)
        self.completions = [self._follow_job(job, rows) for job, rows in enumerate(self.job_rows)]
        self.use = book.past.use | {machine: self._follow_machine(machine) for machine in self.work}
        self.routes = {vehicle: self._route(vehicle) for vehicle in sorted(self.trips)}

    def _rows_by_job(self) -> list[list[int]]:
        jobs, returns = self.instance.jobs, self.instance.has_return_trips
        rows = [[MISSING] * (len(job) + returns) for job in jobs]
        for row, listed in enumerate(self.rows):
            job, is_known = listed.job, 1 <= listed.job <= len(jobs)
            if isinstance(listed, ReturnTrip):
                step, is_known = -1, is_known and returns
            else:
                step = listed.operation - 1
                is_known = is_known and 0 <= step < len(jobs[job - 1])
            if not is_known:
                what = self._row(row).removeprefix("the ")
                self._report(Violation(f"the shop has no {what}", "unknown", row))
            elif rows[job - 1][step] != MISSING:
                self._broken(row, "duplicate", "is listed twice")
            else:
                rows[job - 1][step] = row
        for job, found in enumerate(rows, 1):
            for step in (step for step, row in enumerate(found, 1) if row == MISSING):
                self._report(Violation(f"{self.book.step(job, step)} is missing", "missing"))
        return rows

    def _without_kept(self, job_rows: list[list[int]]) -> list[list[int]]:
        operations, returns = kept_rows(self.instance)
        rows: list[ScheduledOperation | ReturnTrip] = [*operations, *returns]
        for kept in rows:
            if (row := job_rows[kept.job - 1][getattr(kept, "operation", 0) - 1]) != MISSING:
                self._require_kept(row, vars(kept))
        pairs = zip(job_rows, self.instance.progress, strict=True)
        return [rows[len(rows) - progress.steps_left :] for rows, progress in pairs]

    def _require_kept(self, row: int, kept: dict[str, Any]) -> None:
        """Test that a row states what the running plan did."""
        book, listed, self.kept[row] = self.book, vars(self.rows[row]), kept
        for field in ("machine", "start", "end", "vehicle", "pickup", "delivery"):
            if field not in kept:
                continue
            wanted, stated = book.stated_time(kept[field]), book.stated_time(listed[field])
            if wanted != stated:
                named = {"machine": book.machine, "vehicle": book.vehicle}.get(field)
                was = (
                    "none"
                    if wanted is None
                    else named(kept[field])
                    if named
                    else book.moment(wanted)
                )
                report = self._broken if field in ("machine", "start", "end") else self._bad_trip
                report(row, "past", f"has begun or is frozen, so its {field} must stay {was}")
                return

    def _follow_job(self, job: int, rows: list[int]) -> Decimal:
        book, ready, progress = self.book, self.book.past.ready[job], self.instance.progress[job]
        place: int | None = progress.place  # None after a row that does not say where the job is
        for row, durations in zip(rows, book.durations[job][len(progress.work) :], strict=False):
            if row == MISSING or (work := self._work(row, durations)) is None:
                place = None
                continue
            listed = self.operations[row]
            if work.start < ready:
                self._too_early(row, place, "precedence", "starts", work.start, ready)
            if place is not None and book.needs_vehicle(place, listed.machine, self.rules):
                self._carry(row, place, listed.machine, ready, work.start)
            elif progress.waits_after and row == rows[0]:
                self._require_kept(row, trip_fields(progress.waits_after))
            elif place is not None and {listed.vehicle, listed.pickup, listed.delivery} != {None}:
                stays = f"under standard rules none comes, as the job stays on {book.place(place)}"
                why = stays if self.instance.vehicles else "the shop has no vehicles"
                self._bad_trip(row, "vehicle", f"states a trip by a vehicle, but {why}")
            self.work[listed.machine].append(work)
            place, ready = listed.machine, work.end
        if self.instance.has_return_trips and place is not None and rows and rows[-1] != MISSING:
            return self._carry(rows[-1], place, 0, ready)
        return ready

    def _work(self, row: int, durations: dict[int, Decimal]) -> Work | None:
        """Test the times of a row on its machine. None if it has no such times or machine."""
        book, machine = self.book, self.operations[row].machine
        if machine not in durations:
            eligible = ", ".join(map(book.machine, durations))
            problem = f"is on {book.machine(machine)}, which is not eligible"
            self._broken(row, "eligibility", f"{problem}; it can run on {eligible}")
        start, end = self._time(row, "start"), self._time(row, "end")
        if start is None or end is None or not 1 <= machine <= self.instance.machines:
            return None
        work = Work(start, end, row, durations.get(machine, end - start))
        if machine in durations and (fault := self._fault_in_running(work, machine)):
            self._broken(row, fault[0], f"runs from {self._from_to(work)}, but {fault[1]}")
        return work

    def _fault_in_running(self, work: Work, machine: int) -> tuple[str, str] | None:
        """The kind of violation and its cause, if the work does not fill just its open time."""
        book, (start, end, _, duration) = self.book, work
        worked = end - start
        if (hours := book.hours.get(machine)) and worked >= 0:
            worked = hours.open_between(start, end)
            if not hours.is_open(start):
                return "closed", f"{book.machine(machine)} is closed at its start"
            if end > start and not hours.is_open(end, just_before=True):
                return "closed", f"{book.machine(machine)} closes before its end"
            if worked < end - start and not self.instance.pause[machine - 1]:
                return "pause", f"{book.machine(machine)} closes in between, and may not pause"
        if worked == duration:
            return None
        problem = f"its duration on {book.machine(machine)} is {book.span(duration)}"
        if worked < end - start:
            problem += f", and the machine is open for {book.span(worked)} of that time"
        return "closed" if end - start == duration else "duration", problem

    def _carry(
        self, row: int, source: int, target: int, ready: Decimal, start: Decimal | None = None
    ) -> Decimal:
        """Test the trip of a row, whose operation begins at `start`, and return its delivery."""
        book, listed = self.book, self.rows[row]
        vehicle, fleet = listed.vehicle, self.instance.vehicles
        if vehicle is None:
            way = self._way(source, target)
            self._bad_trip(row, "vehicle", f"needs a vehicle {way}, but has none")
            return ready
        if not 1 <= vehicle <= fleet:
            self._bad_trip(row, "vehicle", f"uses vehicle {vehicle}, but the shop has {fleet}")
            return ready
        pickup, delivery = self._time(row, "pickup"), self._time(row, "delivery")
        if pickup is None or delivery is None:
            return ready
        if pickup < ready:
            self._too_early(row, source, "pickup", "has its pickup", pickup, ready)
        if delivery - pickup < book.loaded_time(source, target):
            times = (
                f"its pickup at {book.moment(pickup)} and its delivery at {book.moment(delivery)}"
            )
            leg = book.span(book.travel[source][target])
            handling = f", and handling {book.span(book.handling)}" * bool(book.handling)
            needed = f"travel {self._way(source, target)} takes {leg}{handling}"
            self._bad_trip(row, "travel", f"has {times}, but {needed}")
        free = delivery
        if start is not None:
            if start < delivery:
                problem = f"before its delivery at {book.moment(delivery)}"
                self._broken(row, "delivery", f"starts at {book.moment(start)}, {problem}")
            elif book.holds_vehicle(source, self.rules):
                free = start
        self.trips[vehicle].append(Trip(pickup, free, source, target, listed.origin, row))
        return delivery

    def _follow_machine(self, machine: int) -> MachineUse:
        book, shop = self.book, self.instance
        free, family, ahead = book.past.free[machine], book.past.family[machine], None
        working, changing_over, idling, idles = book.past.use.get(machine, MachineUse())
        self.work[machine].sort()
        for work in self.work[machine]:
            start, end, row, duration = work
            gap = book.open_between(machine, free, start)
            before = family
            if shop.has_changeovers:
                listed = self.operations[row]
                family = shop.families[listed.job - 1][listed.operation - 1]
            if ahead and start < free:
                one, other = (f"{self._row(w.row)} ({self._from_to(w)})" for w in (ahead, work))
                overlap = f"{one} and {other} overlap on {book.machine(machine)}"
                self._report(Violation(overlap, "overlap", row))
            elif start < free:
                busy = f"{book.machine(machine)} has kept work until {book.moment(free)}"
                self._broken(row, "overlap", f"starts at {book.moment(start)}, but {busy}")
            elif shop.has_changeovers:
                since = min(book.past.changeover_begins(machine, free, family), start)
                room = gap if since == free else book.open_between(machine, since, start)
                if room < (needed := book.changeover(machine, before, family)):
                    problem = (
                        f"starts at {book.moment(start)}, but {book.machine(machine)} needs "
                        f"{book.span(needed)} to change over from {before!r} to {family!r}, and "
                        f"has only {book.span(room)} of open time since {book.moment(since)}"
                    )
                    self._broken(row, "changeover", problem)
                gap, changing_over = gap - needed, changing_over + needed
            working, idling, idles = working + duration, idling + gap, idles + (gap > 0)
            if end >= free:
                free, ahead = end, work
        return MachineUse(working, changing_over, idling, idles)

    def _route(self, vehicle: int) -> Route:
        book, trips = self.book, sorted(self.trips[vehicle], key=lambda trip: trip.row)
        missed: list[tuple[Route, Trip]] = []
        try:
            whole = find_route(trips, book.travel, book.past.routes[vehicle])
        except Unreachable:
            whole, missed = forced_route(trips, book.travel, book.past.routes[vehicle])
        for route, trip in missed:
            after = f", after its trip for {self._row(route.last.row)}" if route.last else ""
            problem = (
                f"has its pickup at {book.moment(trip.pickup)}, but {book.vehicle(vehicle)} cannot "
                f"be at {book.place(trip.source)} before "
                f"{book.moment(route.reaches(trip.source, book.travel))}: it is free from "
                f"{book.moment(route.leaves(trip.source))} at {book.place(route.place)}{after}"
            )
            self._bad_trip(trip.row, "route", problem)
        if self.instance.situation:
            self._test_outages(vehicle, whole)
        return whole

    def _test_outages(self, vehicle: int, whole: Route) -> None:
        book = self.book
        for route, trip in whole.steps():
            back = book.back_in_service(vehicle, trip.free)
            if back and back + book.travel[route.place][trip.source] > trip.pickup:
                until = "for good" if back == NEVER else f"until {book.moment(back)}"
                problem = f"has its pickup at {book.moment(trip.pickup)}, but"
                self._bad_trip(
                    trip.row, "down", f"{problem} {book.vehicle(vehicle)} is down {until}"
                )

    def _time(self, row: int, field: str) -> Decimal | None:
        stated = getattr(self.rows[row], field)
        if (time := self.book.stated_time(stated)) is None:
            problem = f"needs {'an' if field == 'end' else 'a'} {field} time of 0 or more"
            report = self._broken if field in ("start", "end") else self._bad_trip
            report(row, "time", problem + f", not {shown(stated)}" * (stated is not None))
        return time

    def _too_early(
        self, row: int, place: int | None, kind: str, event: str, time: Decimal, ready: Decimal
    ) -> None:
        cause = "the job is released" if place == 0 else "the operation ahead of it ends"
        if self.instance.situation and ready == self.book.past.now:
            cause = "the replan begins"
        problem = (
            f"{event} at {self.book.moment(time)}, before {cause} at {self.book.moment(ready)}"
        )
        report = self._bad_trip if kind == "pickup" else self._broken
        report(row, "release" if place == 0 else kind, problem)

    def _broken(self, row: int, kind: str, problem: str) -> None:
        self._report(Violation(f"{self._row(row)} {problem}", kind, row))

    def _bad_trip(self, row: int, kind: str, problem: str) -> None:
        self._report(Violation(f"{self._row(row)} {problem}", kind, row, of_trip=True))

    def _report(self, violation: Violation) -> None:
        if self._violations is None:
            raise violation
        self._violations.append(violation)

    def _row(self, row: int) -> str:
        listed = self.rows[row]
        if isinstance(listed, ReturnTrip):
            return self.book.return_trip(listed.job)
        return self.book.operation(listed.job, listed.operation)

    def _from_to(self, work: Work) -> str:
        return f"{self.book.moment(work.start)} to {self.book.moment(work.end)}"

    def _way(self, source: int, target: int) -> str:
        return f"from {self.book.place(source)} to {self.book.place(target)}"
