"""A frozen horizon: which of the plan's next events can still happen as they were planned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.running import Event, resource_of, span_of
from dmome_jax.shop.replanning.workplace import Workplace
from dmome_jax.shop.situation import KeptWork


def frozen(shop: Instance, events: Sequence[Event]) -> tuple[list[Event], list[Event]]:
    """Return the events to keep, and those of `events` that cannot keep their times.

    New steps only come after all that is kept on a machine or vehicle. So one that has lost its
    time is kept too, at a later one, where it fits in between without delaying any other.
    """
    place, on_time, missed = Workplace(shop), [], []
    for event in events:
        same = (one for one in _ways(place, shop, event) if resource_of(one) == resource_of(event))
        if (found := next(same, None)) and span_of(found)[0] == span_of(event)[0]:
            place.do(found)
            on_time.append(found)
        else:
            missed.append(event)
    return (_with_gaps_filled(shop, on_time, missed) if missed else on_time), missed


def _with_gaps_filled(shop: Instance, on_time: list[Event], missed: list[Event]) -> list[Event]:
    place, kept, waiting = Workplace(shop), [], list(missed)
    ahead: dict[tuple[str, int], list[Event]] = defaultdict(list)
    for event in reversed(on_time):
        ahead[resource_of(event)].append(event)

    def fits(one: Event, until: Decimal) -> bool:
        queue = ahead[resource_of(one)]
        is_due = span_of(one)[0] <= until
        return is_due and bool(queue) and place.after(one).is_in_time_for(queue[-1])

    for event in on_time:
        now = span_of(event)[0]
        for late in [one for one in waiting if span_of(one)[0] <= now]:
            if found := next((one for one in _ways(place, shop, late) if fits(one, now)), None):
                place.do(found)
                kept.append(found)
                waiting.remove(late)
        # A trip that was fitted in changes where the vehicle comes from.
        again = (one for one in _ways(place, shop, event) if resource_of(one) == resource_of(event))
        kept.append(next(again))
        place.do(kept[-1])
        ahead[resource_of(event)].pop()
    return kept


def _ways(place: Workplace, shop: Instance, event: Event) -> Iterator[Event]:
    """The event as it could happen next, from its planned time on: a trip by any vehicle."""
    job, operation, begins = event.job, event.operation, span_of(event)[0]
    target = event.machine if isinstance(event, KeptWork) else event.target
    if target not in place.places_for(job, operation):
        return
    ways: list[Event | None] = []
    if isinstance(event, KeptWork) and not place.needs_trip(job, target):
        ways = [place.work(job, target, begins)]
    elif not isinstance(event, KeptWork) and place.needs_trip(job, target):
        fleet = sorted(range(1, shop.vehicles + 1), key=lambda vehicle: vehicle != event.vehicle)
        ways = [place.trip(job, operation, target, vehicle, begins) for vehicle in fleet]
    yield from filter(None, ways)
