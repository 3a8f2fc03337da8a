"""A replan on a device: the state that its kept work leaves, and the plan to compare with."""

from typing import Any

import numpy as np
from flax import struct
from jax import Array

from dmome_jax.shop.calendar import closed_windows
from dmome_jax.shop.changeovers import changeover_table
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.scores import LOW_BITS
from dmome_jax.shop.situation import Situation

# In place of a planned machine or start, a family, or a place that a vehicle is heading for.
NONE = -1
_NEVER = 2**31 - 1


@struct.dataclass
class Underway:
    """Times are in ticks, and a machine's are on its own clock. Vehicles count from 1.

    Attributes:
        now: () in the shop's time.
        places, ready: (jobs,) where each job is, and when it can go on or is complete.
        free: (machines + 1,) by place; NONE for one that has had no work.
        now_on_clock, worked, changing_over: (machines + 1,).
        family, preparing: (machines + 1,) what each is set up for, and has been changing over to.
        released, parked, heading, loaded, empty, legs: (vehicles + 1,).
        idles, trips: () counts so far.
        changes: (3,) of frozen work so far: `moved`, and the two parts of `shifted` in `Totals`.
        planned_machines, planned_starts: (n,) each step's in the running plan, or NONE.
        outages: (vehicles + 1, most of one vehicle, 2) from, to; None if no vehicle is down. One
            that is for good lasts until after the horizon.
    """

    now: Array
    places: Array
    ready: Array
    free: Array
    now_on_clock: Array
    worked: Array
    changing_over: Array
    family: Array
    preparing: Array
    released: Array
    parked: Array
    heading: Array
    loaded: Array
    empty: Array
    legs: Array
    idles: Array
    trips: Array
    changes: Array
    planned_machines: Array
    planned_starts: Array
    outages: Array | None


def underway_of(instance: Instance, travel: np.ndarray, handling: int) -> Underway | None:
    """Return a replan's state as NumPy arrays, given its `travel` and `handling` in ticks."""
    if (situation := instance.situation) is None:
        return None
    tables = {
        "now": instance.ticks(situation.now),
        "places": [job.place for job in instance.progress],
        "ready": [instance.ticks(job.ready) for job in instance.progress],
        **_machines(instance, situation),
        **_vehicles(instance, situation, travel, handling),
        **_running_plan(instance),
    }
    arrays: dict[str, Any] = {name: np.asarray(table, np.int32) for name, table in tables.items()}
    return Underway(**arrays, outages=_outages(instance, situation))


def _machines(instance: Instance, situation: Situation) -> dict[str, Any]:
    table, places = changeover_table(instance), range(instance.machines + 1)
    number = {name: at for at, name in enumerate(table.names)}

    def on_clock(machine: int, time: Any) -> int:
        ticks = instance.ticks(time)
        closed = closed_windows(instance, machine, instance.horizon + 1).clip(0, ticks)
        return ticks - int((closed @ [-1, 1]).sum())

    family, free = table.initial.copy(), np.full(len(places), NONE)
    worked, changing_over, idles = np.zeros_like(free), np.zeros_like(free), 0
    for work in situation.work:
        machine, since = work.machine, max(free[work.machine], 0)
        start, end = (max(on_clock(machine, time), since) for time in (work.start, work.end))
        own = number.get(work.family, 0)
        changeover = min(table.ticks[machine, family[machine], own], start - since)
        worked[machine] += end - start
        changing_over[machine] += changeover
        idles += start - since > changeover
        free[machine], family[machine] = end, own
    return {
        "free": free,
        "now_on_clock": [place and on_clock(place, situation.now) for place in places],
        "worked": worked,
        "changing_over": changing_over,
        "family": family,
        "preparing": [NONE, *(number.get(name, NONE) for name in situation.preparing)],  # type: ignore[arg-type]
        "idles": idles,
    }


def _vehicles(
    instance: Instance, situation: Situation, travel: np.ndarray, handling: int
) -> dict[str, Any]:
    released, parked, loaded, empty, legs = np.zeros((5, instance.vehicles + 1), np.int64)
    for trip in situation.trips:
        by = trip.vehicle
        released[by], parked[by] = max(released[by], instance.ticks(trip.delivery)), trip.target
        loaded[by] += travel[trip.source, trip.target] + handling
        empty[by] += travel[trip.origin, trip.source]
        legs[by] += 1 + (trip.origin != trip.source)
    return {
        "released": released,
        "parked": parked,
        "heading": [NONE if place is None else place for place in (None, *situation.heading)],
        "loaded": loaded,
        "empty": empty,
        "legs": legs,
        "trips": len(situation.trips),
    }


def _running_plan(instance: Instance) -> dict[str, Any]:
    machines, starts = [], []
    for job, step in instance.steps_left:
        planned = instance.planned.get((job, step))
        machines.append(planned.machine if planned else NONE)
        has_start = planned and planned.start is not None
        starts.append(instance.ticks(planned.start) if has_start else NONE)  # type: ignore[union-attr, arg-type]
    moved = shifted = 0
    for (job, step), planned in instance.planned.items():
        for work in instance.progress[job - 1].work[step - 1 : step]:
            moved += work.machine != planned.machine
            shifted += (
                0 if planned.start is None else abs(instance.ticks(work.start - planned.start))
            )
    changes = moved, *divmod(shifted, 2**LOW_BITS)[::-1]
    return {"planned_machines": machines, "planned_starts": starts, "changes": changes}


def _outages(instance: Instance, situation: Situation) -> Any:
    if not situation.vehicles_down:
        return None
    by_vehicle = list(map(situation.vehicle_outages, range(instance.vehicles + 1)))
    table = np.full((len(by_vehicle), max(map(len, by_vehicle)), 2), _NEVER, np.int32)
    for vehicle, outages in enumerate(by_vehicle):
        for at, (_, begin, end) in enumerate(outages):
            back = instance.horizon + 1 if end is None else instance.ticks(end)
            table[vehicle, at] = instance.ticks(begin), back
    return table
