"""What stays of a running plan: all that has begun, as outages leave it, and what is frozen."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.shop.checking.checker import EXACT
from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning import remarks
from dmome_jax.shop.replanning.freezing import frozen
from dmome_jax.shop.replanning.running import Event, RunningPlan, next_up, resource_of, span_of
from dmome_jax.shop.replanning.workplace import stated
from dmome_jax.shop.situation import KeptTrip, KeptWork, Outage, Planned, Situation


def replanned_shop(
    shop: Instance,
    plan: RunningPlan,
    now: Decimal,
    freeze: Decimal = Decimal(0),
    machines_down: Sequence[Outage] = (),
    vehicles_down: Sequence[Outage] = (),
) -> Instance:
    """Return today's `shop` in the situation that `plan` has reached by `now`.

    Its new `notes` say what has changed. The plan's own outages still hold. Of one that a new
    outage overlaps, only the time that had passed before that one holds.
    """
    down: dict[str, Any] = {
        "machines_down": _renewed(plan.machines_down, machines_down, now),
        "vehicles_down": _renewed(plan.vehicles_down, vehicles_down, now),
    }
    stated_begun, ahead = _split(plan, now)
    with localcontext(EXACT):
        begun = _interrupted(shop, stated_begun, now, plan.machines_down, down["machines_down"])
        cut = [new for old, new in zip(stated_begun, begun, strict=True) if _is_cut(old, new)]
        situation = Situation(
            now, **as_kept(begun), planned=_planned(cut, ahead), **down, **next_up(shop, ahead)
        )
        replan = replace(shop, situation=situation)
        to_freeze = [
            event
            for event in ahead
            if freeze and span_of(event)[0] < now + freeze and _is_in(shop, event)
        ]
        kept, missed = frozen(replan, to_freeze) if to_freeze else ([], [])
        notes = [
            *remarks.on_the_moment(replan, plan.now, freeze),
            *remarks.on_orders(shop, plan.events),
            *remarks.on_the_past(replan, stated_begun, begun, ahead),
            *remarks.on_freezing(shop, missed, kept),
        ]
    situation = replace(situation, **as_kept([*begun, *kept]))
    return replace(shop, situation=situation, notes=(*shop.notes, *notes))


def as_kept(events: Iterable[Event]) -> dict[str, Any]:
    """Return events as a situation's `work` and `trips`."""
    in_time = sorted(events, key=span_of)
    kinds = {"work": KeptWork, "trips": KeptTrip}
    return {key: tuple(e for e in in_time if isinstance(e, kind)) for key, kind in kinds.items()}


def _renewed(old: Sequence[Outage], new: Sequence[Outage], now: Decimal) -> tuple[Outage, ...]:
    def overlap(one: Outage, other: Outage) -> bool:
        pairs = (one, other), (other, one)
        return one.number == other.number and all(
            a.end is None or b.begin < a.end for a, b in pairs
        )

    kept = []
    for one in old:
        begins = [other.begin for other in new if overlap(one, other)]
        if not begins:
            kept.append(one)
        elif one.begin < (until := min(now, *begins)):
            kept.append(one._replace(end=until))
    return (*kept, *new)


def _split(plan: RunningPlan, now: Decimal) -> tuple[list[Event], list[Event]]:
    """The events that have begun, and the others. None begins behind one that is not over."""
    begun, ahead = [], []
    busy: set[str | tuple[str, int]] = set()
    for event in plan.events:
        begin, end = span_of(event)
        needs: set[str | tuple[str, int]] = {event.job, resource_of(event)}
        if begin >= now or needs & busy:
            busy.add(event.job)
            ahead += [] if getattr(event, "broken_off", False) else [event]
            continue
        if name := plan.lost.get((event[:2], type(event))):
            raise InputError(
                f"the plan has begun {remarks.step_name(event)} with {name}, which the shop lacks; "
                "keep that in the shop, and take it out of service with --down"
            )
        begun.append(event)
        busy |= needs if end > now else set()
    return begun, ahead


def _interrupted(
    shop: Instance, begun: list[Event], now: Decimal, old: Sequence[Outage], new: Sequence[Outage]
) -> list[Event]:
    """The events, with running work paused or broken off where its machine is now down."""

    def book_with(outages: Sequence[Outage]) -> Rulebook:
        ending = tuple(outage for outage in outages if outage.end is not None)
        return Rulebook(replace(shop, situation=Situation(now, machines_down=ending)))

    before, after = book_with(old), book_with(new)
    durations = {
        (name, operation): after.durations[job][step]
        for job, name in enumerate(shop.job_names)
        for step, operation in enumerate(shop.operation_names[job])
    }

    def running_on(work: KeptWork) -> KeptWork:
        machine, start, end = work.machine, after.in_parts(work.start), after.in_parts(work.end)
        # Closed time that is new in today's shop pauses the work as an outage does.
        needed = min(durations.get(work[:2], {}).get(machine, end - start), end - start)
        length = max(before.open_between(machine, start, end), needed * (work[:2] in durations))
        if length != after.open_between(machine, start, end):
            work = work._replace(end=stated(after, after.advance(machine, start, length)))
        lost = [begin for number, begin, back in new if number == machine and back is None]
        if lost and min(lost) < work.end:
            return work._replace(end=max(min(lost), work.start), broken_off=True)
        return work

    return [
        running_on(e) if isinstance(e, KeptWork) and e.end > now and not e.broken_off else e
        for e in begun
    ]


def _is_cut(old: Event, new: Event) -> bool:
    return (
        isinstance(old, KeptWork) and isinstance(new, KeptWork) and new.broken_off > old.broken_off
    )


def _is_in(shop: Instance, event: Event) -> bool:
    if event.job not in shop.job_names:
        return False
    route = shop.operation_names[shop.job_names.index(event.job)]
    return event.operation in route or (not event.operation and shop.has_return_trips)


def _planned(broken_off: list[Event], ahead: list[Event]) -> tuple[Planned, ...]:
    trips = {
        e[:2]: (e.vehicle or None, e.pickup, turn)
        for turn, e in enumerate(ahead)
        if isinstance(e, KeptTrip)
    }
    planned = [Planned(*event[:3], None) for event in broken_off]
    for turn, event in enumerate(ahead):
        trip: tuple[int | None, Decimal | None, int] = trips.get(event[:2], (None, None, 0))
        if isinstance(event, KeptWork):
            planned.append(
                Planned(event.job, event.operation, event.machine, event.start, *trip, turn)
            )
        elif not event.operation:
            planned.append(Planned(event.job, event.operation, 0, event.delivery, *trip))
    return tuple(planned)
