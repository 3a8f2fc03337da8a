"""The order in which one vehicle drives its trips, worked out from their stated times.

Times settle the order, except among trips that take no time and happen at one instant. Those
are taken as their stated origins chain, else as they are listed, else in any order that works.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple

from dmome_jax.shop.validation import Matrix

# Ordering tied trips is a Hamiltonian path problem, so the search for it is bounded.
_SEARCH_STEPS = 2_000
_ROUTES_FOR_EACH_PLACE = 64


class Trip(NamedTuple):
    """A job carried from place `source` to `target`. The vehicle is free again at `free`."""

    pickup: Decimal
    free: Decimal
    source: int
    target: int
    stated_origin: int | None
    row: int


class Route(NamedTuple):
    """Trips driven so far, with the time spent and the legs driven empty. Linked backwards.

    Before a replan's first trip, the vehicle leaves no sooner than `now`, unless for the place
    that it has been `heading` for.
    """

    place: int = 0
    free: Decimal = Decimal(0)
    empty_time: Decimal = Decimal(0)
    empty_legs: int = 0
    last: Trip | None = None
    before: "Route | None" = None
    heading: int | None = None
    now: Decimal = Decimal(0)

    def leaves(self, place: int) -> Decimal:
        """Return the first moment at which the vehicle can leave for `place`."""
        return self.free if place == self.heading else max(self.free, self.now)

    def reaches(self, place: int, travel: Matrix) -> Decimal:
        """Return the first moment at which the vehicle can be at `place`."""
        return self.leaves(place) + travel[self.place][place]

    def then(self, trip: Trip, travel: Matrix) -> "Route | None":
        """Return this route and one more trip, or None if the vehicle cannot be there in time."""
        return None if self.reaches(trip.source, travel) > trip.pickup else self.plus(trip, travel)

    def plus(self, trip: Trip, travel: Matrix) -> "Route":
        """Return this route and one more trip, whether or not the vehicle is in time for it."""
        driven = self.empty_time + travel[self.place][trip.source]
        legs = self.empty_legs + (self.place != trip.source)
        return Route(trip.target, trip.free, driven, legs, trip, self)

    def steps(self) -> list[tuple["Route", Trip]]:
        """Return each trip in order, with the route that led up to it."""
        steps, route = [], self
        while route.before and route.last:
            steps.append((route.before, route.last))
            route = route.before
        return steps[::-1]


_AT_THE_DEPOT = Route()


class Unreachable(Exception):
    """No order lets the vehicle reach `trip` in time. `route` is how far it came."""

    def __init__(self, route: Route, trip: Trip) -> None:
        self.route, self.trip = route, trip


def find_route(trips: Sequence[Trip], travel: Matrix, start: Route = _AT_THE_DEPOT) -> Route:
    """Return the most likely way to drive `trips`. Raises `Unreachable` if there is none."""
    try:
        return find_routes(trips, travel, 1, start)[0]
    except Unreachable:
        return find_routes(trips, travel, None, start)[0]


def find_routes(
    trips: Sequence[Trip], travel: Matrix, orders: int | None = None, start: Route = _AT_THE_DEPOT
) -> list[Route]:
    """Return ways to drive `trips` that differ in cost, trying `orders` orders for each tie."""
    routes = [start]
    for tied in _ties(trips):
        if not (longer := _extended(routes, tied, travel, orders)):
            stuck, done = _drive(routes[0], tied, travel)
            raise Unreachable(stuck, tied[done])
        routes = longer
    return routes


def forced_route(
    trips: Sequence[Trip], travel: Matrix, start: Route = _AT_THE_DEPOT
) -> tuple[Route, list[tuple[Route, Trip]]]:
    """Return a route through all `trips`, and each that it is too late for, with the way there."""
    routes, missed = [start], []
    for tied in _ties(trips):
        route = routes[0]
        if not (routes := _extended(routes, tied, travel, None)):
            for trip in tied:
                if route.then(trip, travel) is None:
                    missed.append((route, trip))
                route = route.plus(trip, travel)
            routes = [route]
    return routes[0], missed


def _ties(trips: Sequence[Trip]) -> Iterator[list[Trip]]:
    """The trips in order of time, with those that share both their times together."""
    in_time = sorted(trips, key=lambda trip: (trip.pickup, trip.free))
    return (list(tied) for _, tied in groupby(in_time, key=lambda trip: (trip.pickup, trip.free)))


def _extended(
    routes: list[Route], tied: list[Trip], travel: Matrix, orders: int | None
) -> list[Route]:
    if len(routes) == len(tied) == 1:
        return [only] if (only := routes[0].then(tied[0], travel)) else []
    longer: dict[tuple[int, Decimal, int], Route] = {}
    kept: Counter[int] = Counter()
    for route in routes:
        for found in islice(_continuations(route, tied, travel), orders):
            cost = found.place, found.empty_time, found.empty_legs
            if cost not in longer and kept[found.place] < _ROUTES_FOR_EACH_PLACE:
                longer[cost] = found
                kept[found.place] += 1
    return list(longer.values())


def _drive(route: Route, trips: list[Trip], travel: Matrix) -> tuple[Route, int]:
    """The route after as many of `trips`, in order, as can be reached; and how many those are."""
    for done, trip in enumerate(trips):
        if (longer := route.then(trip, travel)) is None:
            return route, done
        route = longer
    return route, len(trips)


def _continuations(route: Route, tied: list[Trip], travel: Matrix) -> Iterator[Route]:
    for order in (_chained(route.place, tied, travel), tied) if len(tied) > 1 else (tied,):
        longer, done = _drive(route, order, travel)
        if done == len(tied):
            yield longer
    if len(tied) > 1 and tied[0].pickup == tied[0].free:
        # The last trip decides where the vehicle ends up, so give each kind its turn there.
        for last in {(trip.source, trip.target): trip for trip in tied}.values():
            for longer in _search(route, [trip for trip in tied if trip is not last], travel):
                if whole := longer.then(last, travel):
                    yield whole


def _chained(place: int, tied: list[Trip], travel: Matrix) -> list[Trip]:
    """The trips that follow on from `place` by their stated origins (Hierholzer's algorithm)."""
    leaving = defaultdict(list)
    # Only the first of a tie can have an empty leg that takes time.
    starts_far = [t for t in tied if t.stated_origin == place and travel[place][t.source] > 0]
    for trip in reversed(starts_far + [trip for trip in tied if trip not in starts_far]):
        leaving[trip.stated_origin].append(trip)
    path: list[Trip] = []
    chain: list[Trip] = []
    while (onward := leaving[path[-1].target if path else place]) or path:
        if onward:
            path.append(onward.pop())
        else:
            chain.append(path.pop())
    return chain[::-1]


def _search(route: Route, trips: list[Trip], travel: Matrix) -> Iterator[Route]:
    """Depth first through the orders of `trips`. Those between the same places are alike."""
    alike = defaultdict(list)
    for trip in trips:
        alike[trip.source, trip.target].append(trip)
    kinds = list(alike.values())
    stack, seen = [(route, tuple(map(len, kinds)))], set()
    for _ in range(_SEARCH_STEPS + len(trips)):
        if not stack:
            return
        route, left = stack.pop()
        if not any(left):
            yield route
        for kind in reversed(range(len(kinds))):
            if left[kind] and (longer := route.then(kinds[kind][-left[kind]], travel)):
                rest = (*left[:kind], left[kind] - 1, *left[kind + 1 :])
                state = longer.place, longer.empty_time, longer.empty_legs, rest
                if state not in seen:
                    seen.add(state)
                    stack.append((longer, rest))
