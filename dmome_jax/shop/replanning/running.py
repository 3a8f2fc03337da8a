"""The plan that is running, by the names of its jobs and operations."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from itertools import groupby
from typing import Any

from dmome_jax.shop.instance import Instance
from dmome_jax.shop.situation import KeptTrip, KeptWork, Outage, Situation

Event = KeptWork | KeptTrip


@dataclass(frozen=True)
class RunningPlan:
    """A plan whose jobs need not be today's. Machines and vehicles have today's numbers.

    Attributes:
        events: its work and trips in the order of time, as `in_order` gives them.
        lost: the names of machines and vehicles that the shop lacks, by the step and the kind of
            event that needs them. Their numbers there are 0.
        machines_down, vehicles_down: the outages that it was made for.
        start: the date of its time 0, if it says.
        now: the moment at which it was made, if it is itself a replan.
    """

    events: tuple[Event, ...]
    lost: dict[tuple[tuple[str, str], type], str]
    machines_down: tuple[Outage, ...] = ()
    vehicles_down: tuple[Outage, ...] = ()
    start: datetime | None = None
    now: Decimal | None = None


def span_of(event: Event) -> tuple[Decimal, Decimal]:
    """Return when work or a trip begins and ends. A trip begins with its pickup."""
    if isinstance(event, KeptWork):
        return event.start, event.end
    return event.pickup, event.delivery


def resource_of(event: Event) -> tuple[str, int]:
    """Return the kind and the number of the machine or vehicle that an event takes up."""
    return ("machine", event.machine) if isinstance(event, KeptWork) else ("vehicle", event.vehicle)


def in_order(events: Iterable[Event]) -> tuple[Event, ...]:
    """Return events by time, with each trip's source and origin as the events before it say."""
    places: dict[str, int] = defaultdict(int)
    parked: dict[int, tuple[int, Decimal]] = defaultdict(lambda: (0, Decimal(0)))
    ordered = []
    for event in _by_time(events, lambda vehicle: parked[vehicle][0]):
        if isinstance(event, KeptTrip):
            origin, free = parked[event.vehicle]
            departure = min(max(event.departure, free), event.pickup)
            event = event._replace(origin=origin, source=places[event.job], departure=departure)
            parked[event.vehicle] = event.target, event.delivery
        places[event.job] = event.target if isinstance(event, KeptTrip) else event.machine
        ordered.append(event)
    return tuple(ordered)


def _by_time(events: Iterable[Event], parked: Callable[[int], int]) -> Iterator[Event]:
    """Trips that take no time can tie. They go as their stated origins chain, or as listed."""
    for _, group in groupby(sorted(events, key=span_of), span_of):
        tied = list(group)
        while tied:
            follows_on = (
                at
                for at, one in enumerate(tied)
                if isinstance(one, KeptWork) or one.origin == parked(one.vehicle)
                if not any(_precedes(other, one) for other in tied[:at])
            )
            yield tied.pop(next(follows_on, 0))


def _precedes(listed_first: Event, event: Event) -> bool:
    on_one_machine = isinstance(event, KeptWork) and resource_of(listed_first) == resource_of(event)
    return listed_first.job == event.job or on_one_machine


def next_up(shop: Instance, events: Iterable[Event]) -> dict[str, Any]:
    """Return a situation's `preparing` and `heading`, given the events that have not begun."""
    first = {resource_of(event): event for event in reversed(list(events))}

    def each(kind: str, count: int, field: str) -> tuple[str | int | None, ...]:
        return tuple(getattr(first.get((kind, n)), field, None) for n in range(1, count + 1))

    return {
        "preparing": each("machine", shop.machines, "family"),
        "heading": each("vehicle", shop.vehicles, "source"),
    }


def counted_from(shop: Instance, start: datetime | None) -> Instance:
    """Return the shop with its time 0 at `start`, if both are known. Its dates stay as they are."""
    clock = shop.clock
    if clock is None or start is None or start == clock.start:
        return shop
    return replace(
        shop,
        start=start,
        release=tuple(map(clock.moment, shop.release)),  # type: ignore[arg-type]
        due=tuple(None if due is None else clock.moment(due) for due in shop.due),  # type: ignore[misc]
        closed=tuple(tuple(tuple(map(clock.moment, w)) for w in own) for own in shop.closed),  # type: ignore[misc]
        notes=(*shop.notes, f"times count from {start:%Y-%m-%d %H:%M}, as the plan's do"),
    )


def shop_for(shop: Instance, made_for: Instance | None) -> Instance:
    """Return the shop to hold a plan against: `shop`, in the situation of a replan's own shop."""
    if shop.situation or made_for is None or made_for.situation is None:
        return shop
    return _in_situation(shop, made_for.start, made_for.situation, id(shop))


@lru_cache(maxsize=4)
def _in_situation(shop: Instance, start: datetime | None, situation: Situation, _: int) -> Instance:
    """Kept for this very object, since an equal shop may have other words or another clock."""
    return replace(counted_from(shop, start), situation=situation)
