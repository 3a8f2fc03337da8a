"""Where the checker starts: at time 0, or in a replan after all the work that is kept.

Kept work is a fact, so it is added up and never tested. Times are the rulebook's.
"""

from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from dmome_jax.shop.checking.routes import Route
from dmome_jax.shop.situation import KeptTrip, KeptWork, Situation

if TYPE_CHECKING:
    from dmome_jax.shop.checking.rulebook import Rulebook

_ZERO = Decimal(0)


class MachineUse(NamedTuple):
    """A machine's open time up to its last operation, by what it did, and how often it waited."""

    working: Decimal = _ZERO
    changing_over: Decimal = _ZERO
    idling: Decimal = _ZERO
    idles: int = 0


class Past:
    """The state of each job, machine and vehicle before the steps that are left.

    Attributes:
        ready: for each job.
        free, family: machine -> when it is free, and what it is set up for.
        use: machine -> what its kept work adds up to, if it has any.
        routes: vehicle -> where it is, and its empty legs so far.
        loaded: vehicle -> its time with a job, if it has a kept trip.
        loaded_legs: how many those trips are.
    """

    def __init__(self, book: "Rulebook") -> None:
        shop, self._book = book.instance, book
        self._situation = situation = shop.situation or Situation(_ZERO)
        self.now = book.in_parts(situation.now)
        self.ready = [book.in_parts(job.ready) for job in shop.progress]
        self.free = dict.fromkeys(range(1, shop.machines + 1), _ZERO)
        self.family = dict(enumerate(shop.initial_families, 1))
        self.use: dict[int, MachineUse] = {}
        self.routes = dict.fromkeys(range(1, shop.vehicles + 1), Route())
        self.loaded: dict[int, Decimal] = {}
        self.loaded_legs = len(situation.trips)
        for work in situation.work:
            self._add_work(work)
        for trip in situation.trips:
            self._add_trip(trip)
        for vehicle, place in enumerate(situation.heading, 1):
            self.routes[vehicle] = self.routes[vehicle]._replace(heading=place, now=self.now)

    def changeover_begins(self, machine: int, free: Decimal, family: str | None) -> Decimal:
        """Return when a machine that is `free` begins to change over: not before now, if anew."""
        if free >= self.now or self._situation.preparing[machine - 1] == family:
            return free
        return self.now

    def _add_work(self, work: KeptWork) -> None:
        book, machine = self._book, work.machine
        free, before = self.free[machine], self.use.get(machine, MachineUse())
        start, end = (max(book.in_parts(time), free) for time in (work.start, work.end))
        gap = book.open_between(machine, free, start)
        changeover = min(book.changeover(machine, self.family[machine], work.family), gap)
        self.use[machine] = MachineUse(
            before.working + book.open_between(machine, start, end),
            before.changing_over + changeover,
            before.idling + gap - changeover,
            before.idles + (gap > changeover),
        )
        self.free[machine], self.family[machine] = end, work.family

    def _add_trip(self, trip: KeptTrip) -> None:
        book, route = self._book, self.routes[trip.vehicle]
        self.routes[trip.vehicle] = Route(
            trip.target,
            max(route.free, book.in_parts(trip.delivery)),
            route.empty_time + book.travel[trip.origin][trip.source],
            route.empty_legs + (trip.origin != trip.source),
        )
        loaded = book.loaded_time(trip.source, trip.target)
        self.loaded[trip.vehicle] = self.loaded.get(trip.vehicle, _ZERO) + loaded
