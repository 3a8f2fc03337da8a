"""What the files of a replanned schedule say beside its rows, so that they stand alone.

With it, a plan can be checked against the planner's own shop, and be replanned in turn.
"""

from typing import Any

from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.whole import other_trips, other_work
from dmome_jax.shop.schedule import Schedule, ScheduledOperation
from dmome_jax.shop.values import plain

# The columns that a dispatch list gains.
KEPT, WAS_ON, WAS_START, REPLAN = "kept", "was_on", "was_start", "replan"
# In the column KEPT: why a row's work is kept, or that only its trip is.
BEGUN, FROZEN, TRIP_ONLY = "begun", "frozen", "trip"
# Likewise, the rows that belong to no step of the schedule.
BROKEN_OFF, DROPPED, EARLIER_TRIP = "broken off", "dropped", "earlier trip"
OTHER_ROWS = (BROKEN_OFF, DROPPED, EARLIER_TRIP)


def outages_by_name(instance: Instance) -> list[list[Any]]:
    """Return a replan's outages as rows [kind, name, from, to]. `to` is None for good."""
    return [
        [kind, getattr(instance, f"{kind}_names")[number - 1], plain(begin), end and plain(end)]
        for kind in ("machine", "vehicle")
        for number, begin, end in getattr(instance.situation, f"{kind}s_down")
    ]


def summary(instance: Instance) -> dict[str, Any]:
    """Return what a dispatch list's rows do not say of a situation."""
    situation = instance.situation
    assert situation is not None
    return {
        "now": plain(situation.now),
        "down": outages_by_name(instance),
        "preparing": list(situation.preparing) if instance.has_changeovers else [],
        "heading": list(situation.heading),
    }


def kept_as(instance: Instance, listed: Any) -> str | None:
    """Return the KEPT cell of a schedule's operation or return trip."""
    situation = instance.situation
    assert situation is not None
    progress = instance.progress[listed.job - 1]
    if not isinstance(listed, ScheduledOperation):
        is_kept, begins = not progress.steps_left, listed.pickup
    else:
        is_kept, begins = listed.operation <= len(progress.work), listed.start
        waits = progress.waits_after and listed.operation == len(progress.work) + 1
        if waits and listed.machine == progress.place:
            return TRIP_ONLY
    return None if not is_kept else BEGUN if begins < float(situation.now) else FROZEN


def other_rows(instance: Instance, schedule: Schedule) -> list[dict[str, Any]]:
    """Return the kept work and trips that no row of `schedule` has. Jobs go by their names."""
    rows = []
    for work in other_work(instance):
        times = {key: float(getattr(work, key)) for key in ("start", "end")}
        kept = BROKEN_OFF if work.broken_off else DROPPED
        rows.append(
            _named(work) | {"machine": work.machine, **times, "family": work.family, KEPT: kept}
        )
    for trip in other_trips(instance, schedule):
        times = {key: float(getattr(trip, key)) for key in ("departure", "pickup", "delivery")}
        places = {"origin": trip.origin, "job_from": trip.source, "job_to": trip.target}
        kept = EARLIER_TRIP if trip.job in instance.job_names else DROPPED
        rows.append(_named(trip) | {"vehicle": trip.vehicle, **places, **times, KEPT: kept})
    return rows


def _named(event: Any) -> dict[str, Any]:
    return {"job_name": event.job, "operation_name": event.operation}
