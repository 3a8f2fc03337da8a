"""A shop in which steps are done one at a time, each as early as it can be from a given moment."""

from copy import copy
from decimal import Decimal

from dmome_jax.shop.calendar import usable_options
from dmome_jax.shop.checking.routes import Route
from dmome_jax.shop.checking.rulebook import NEVER, Rulebook
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.running import Event
from dmome_jax.shop.situation import RETURN_TRIP, KeptTrip, KeptWork
from dmome_jax.shop.values import amount


class Workplace:
    """It starts after the shop's kept work. Jobs go by name, and times are in the shop's unit."""

    def __init__(self, shop: Instance) -> None:
        self._shop, self._book, self._options = shop, Rulebook(shop), usable_options(shop)
        past, self._jobs = self._book.past, {name: at for at, name in enumerate(shop.job_names)}
        self._ready, self._places = list(past.ready), [job.place for job in shop.progress]
        self._done = [len(job.work) for job in shop.progress]
        self._free, self._family, self._routes = (
            dict(past.free),
            dict(past.family),
            dict(past.routes),
        )

    def after(self, event: Event) -> "Workplace":
        """Return a copy in which `event` is done."""
        other = copy(self)
        for name in ("_ready", "_places", "_done", "_free", "_family", "_routes"):
            setattr(other, name, copy(getattr(self, name)))
        other.do(event)
        return other

    def do(self, event: Event) -> None:
        """Do what `work` or `trip` has returned."""
        job, parts = self._jobs[event.job], self._book.in_parts
        if isinstance(event, KeptWork):
            self._ready[job] = self._free[event.machine] = parts(event.end)
            self._places[job], self._family[event.machine] = event.machine, event.family
            self._done[job] += 1
        else:
            self._ready[job], self._places[job] = parts(event.delivery), event.target
            self._routes[event.vehicle] = Route(event.target, self._ready[job])

    def places_for(self, job: str, operation: str) -> list[int]:
        """Return where a step can be done; nowhere unless it is the next one of a job."""
        if (at := self._jobs.get(job)) is None:
            return []
        route, done = self._shop.operation_names[at], self._done[at]
        if done == len(route):
            return [0] if operation == RETURN_TRIP and self._shop.has_return_trips else []
        return [machine for machine, _ in self._options[at][done] if operation == route[done]]

    def needs_trip(self, job: str, place: int) -> bool:
        """Return whether a vehicle has to bring a job to `place`."""
        return self._book.needs_vehicle(self._places[self._jobs[job]], place, "standard")

    def work(self, job: str, machine: int, not_before: Decimal) -> KeptWork | None:
        """Return a job's next operation on `machine`, or None if that goes down for good first."""
        book, at = self._book, self._jobs[job]
        step, ready = self._done[at], max(self._ready[at], book.in_parts(not_before))
        family, duration = self._shop.families[at][step], book.durations[at][step][machine]
        prepared = book.prepared(machine, self._free[machine], self._family[machine], family)
        times = book.earliest_run(machine, max(prepared, ready), duration)
        if times[1] >= NEVER:
            return None
        name = self._shop.operation_names[at][step]
        return KeptWork(job, name, machine, self._stated(times[0]), self._stated(times[1]), family)

    def trip(
        self, job: str, operation: str, target: int, vehicle: int, not_before: Decimal
    ) -> KeptTrip | None:
        """Return a job's trip to `target`, or None if `vehicle` goes down for good first."""
        book, at, route = self._book, self._jobs[job], self._routes[vehicle]
        source, ready = self._places[at], max(self._ready[at], book.in_parts(not_before))
        departure, pickup = book.earliest_trip(vehicle, route, source, target, ready)
        if pickup >= NEVER:
            return None
        times = map(self._stated, (departure, pickup, pickup + book.loaded_time(source, target)))
        return KeptTrip(job, operation, vehicle, route.place, source, target, *times)

    def is_in_time_for(self, event: Event) -> bool:
        """Return whether the machine or vehicle of `event` can be ready for it, its job apart."""
        book = self._book
        if isinstance(event, KeptWork):
            at = event.machine
            prepared = book.prepared(at, self._free[at], self._family[at], event.family)
            return prepared <= book.in_parts(event.start)
        pickup, route = book.in_parts(event.pickup), self._routes[event.vehicle]
        return (
            book.earliest_trip(event.vehicle, route, event.source, event.target, pickup)[1]
            == pickup
        )

    def _stated(self, time: Decimal) -> Decimal:
        return stated(self._book, time)


def stated(book: Rulebook, time: Decimal) -> Decimal:
    """Return a rulebook's time in the shop's unit, to the digits that a file holds."""
    return amount(float(book.in_units(time)), "a time")
