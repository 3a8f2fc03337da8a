"""What a planner should be told of how the running plan was taken over."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.running import Event, resource_of, span_of
from dmome_jax.shop.situation import KeptWork
from dmome_jax.shop.values import counted, plain

_MOST_NAMED = 12


def step_name(event: Event) -> str:
    """Return work or a trip for a message: "job Gear, operation 20", or the trip for it."""
    if not event.operation:
        return f"the return trip of job {event.job}"
    step = f"job {event.job}, operation {event.operation}"
    return step if isinstance(event, KeptWork) else f"the trip for {step}"


def moment(shop: Instance, time: Decimal) -> str:
    """Return a time as a date if the shop has a clock, and else as a number."""
    return shop.clock.text(time) if shop.clock else str(plain(time))


def on_the_moment(shop: Instance, last_replan: Decimal | None, freeze: Decimal) -> Iterator[str]:
    """Yield how the times were understood, and each outage that is not over."""
    situation = shop.situation
    assert situation is not None
    now, frozen = situation.now, f", frozen until {moment(shop, situation.now + freeze)}"
    yield f"replanning from {moment(shop, now)}{frozen * bool(freeze)}"
    if last_replan is not None and now < last_replan:
        yield f"that is before the running plan was made, at {moment(shop, last_replan)}"
    for kind in "machine", "vehicle":
        for number, begin, end in getattr(situation, f"{kind}s_down"):
            until = "for good" if end is None else f"to {moment(shop, end)}"
            if end is None or end >= now:
                name = getattr(shop, f"{kind}_names")[number - 1]
                yield f"{name} is down from {moment(shop, begin)} {until}"


def on_orders(shop: Instance, events: Sequence[Event]) -> Iterator[str]:
    """Yield which jobs are new, dropped, or have another route."""
    routes: dict[str, set[str]] = {}
    for event in events:
        routes.setdefault(event.job, set()).update(filter(None, [event.operation]))
    today = dict(zip(shop.job_names, map(set, shop.operation_names), strict=True))
    kinds = {
        "new in the shop": [job for job in today if job not in routes],
        "no longer in the shop": [job for job in routes if job not in today],
        "with other operations than in the plan": [
            job for job, route in today.items() if routes.get(job, route) != route
        ],
    }
    for kind, jobs in kinds.items():
        if jobs:
            yield f"{counted(len(jobs), 'job')} {kind}: {_named(jobs, ', ')}"


def on_the_past(
    shop: Instance, stated: Sequence[Event], begun: Sequence[Event], ahead: Sequence[Event]
) -> Iterator[str]:
    """Yield what became of running work, and where the `stated` past is at odds with the shop."""
    assert shop.situation is not None
    now, book, odd = shop.situation.now, Rulebook(shop), []
    jobs = {name: at for at, name in enumerate(shop.job_names)}
    free: dict[str | int, Decimal] = {}
    for old, new in zip(stated, begun, strict=True):
        if not (isinstance(old, KeptWork) and isinstance(new, KeptWork)):
            continue
        where = f"{step_name(new)} on {shop.machine_names[new.machine - 1]}"
        ends = moment(shop, old.end), moment(shop, new.end)
        if new.broken_off > old.broken_off:
            yield f"{where} is broken off at {ends[1]}, and starts again elsewhere"
        elif new.end != old.end:
            yield f"{where} pauses, and ends at {ends[1]}, not {ends[0]}"
        elif new.job in jobs and new.operation in (route := shop.operation_names[jobs[new.job]]):
            duration = book.durations[jobs[new.job]][route.index(new.operation)].get(new.machine)
            worked = book.open_between(new.machine, *map(book.in_parts, span_of(new)))
            overlaps = new.start < max(free.get(new.job, 0), free.get(new.machine, 0))
            odd += [where] * (not new.broken_off and (worked != duration or overlaps))
        free[new.job] = free[new.machine] = new.end
    if odd:
        yield (
            f"kept as the plan states, though the shop's machines or times say otherwise: "
            f"{_named(odd)}"
        )
    if held_up := [step_name(event) for event in ahead if span_of(event)[0] < now]:
        yield f"taken as not begun, since what comes before is not over: {_named(held_up)}"


def on_freezing(shop: Instance, missed: Sequence[Event], kept: Sequence[Event]) -> Iterator[str]:
    """Yield each operation that could not stay frozen, and which trips could not."""
    later = {event[:2]: event.start for event in kept if isinstance(event, KeptWork)}
    for work in (event for event in missed if isinstance(event, KeptWork)):
        number = resource_of(work)[1]
        machine = shop.machine_names[number - 1] if number else "a machine that is gone"
        start = later.get(work[:2])
        fate = "it is planned anew" if start is None else f"it starts at {moment(shop, start)}"
        yield (
            f"could not keep {step_name(work)} frozen on {machine} at "
            f"{moment(shop, work.start)}; {fate}"
        )
    if trips := [step_name(event) for event in missed if not isinstance(event, KeptWork)]:
        yield f"could not keep {counted(len(trips), 'trip')} frozen: {_named(trips)}"


def _named(names: Sequence[str], between: str = "; ") -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return between.join(names[:_MOST_NAMED]) + more
