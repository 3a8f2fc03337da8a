"""A whole shop's totals, estimated from the schedule of one window of its sequence.

The makespan is the longest way through the window's end, which is exact without calendars unless
a job's next trip has changed. Every other total is the window's, with the changeovers and legs
that join it to the later work, plus a fixed rest.
"""

import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.operators.annealing.tails import ways_layout
from dmome_jax.shop.limits import MAX_TICKS
from dmome_jax.shop.scores import Totals

# The totals to which a window and the rest each add their part.
SUMS = ("idling", "changing_over", "loaded", "empty", "trips", "empty_legs", "idles")


def stand_ins(shop: Shop) -> int:
    """Return how many of a window's jobs stand for a machine or a vehicle."""
    return shop.machines + shop.vehicles


def joined(shop: Shop, partial: PartialSchedule, totals: Totals, machines: Array) -> Totals:
    """Return the whole shop's totals, from a window's own and its `machines` (n,)."""
    window, at = shop.window, ways_layout(shop)
    assert window is not None
    ends = [partial.ready[: -stand_ins(shop)], partial.free[1:]]
    if shop.changeovers:
        following, places = window.ways[at.families :] - 1, jnp.arange(shop.machines + 1)
        changes = _take(shop.changeovers.ticks, places, partial.families, following)
        changes = jnp.where(following < 0, 0, changes)
        ends[1] += changes[1:]
        totals = totals._replace(changing_over=totals.changing_over + changes)
    if shop.vehicles:
        (released, parked), pickups = partial.fleet, window.ways[at.pickups + 1 : at.families] - 1
        legs = jnp.where(pickups < 0, 0, _take(shop.travel, parked, pickups))
        onward = _take(window.onward, jnp.arange(shop.operations), machines).sum(dtype=jnp.int32)
        carried = (window.next_machines >= 0) & (window.next_machines != machines)
        # The fleet shares the later trips' driving. A vehicle that is set aside has no end here.
        shares = (onward + jnp.arange(shop.vehicles, dtype=jnp.int32)) // shop.vehicles
        ends.append(jnp.where(released < MAX_TICKS, released + legs + shares, 0))
        totals = totals._replace(
            empty=totals.empty + legs + shares,
            trips=totals.trips + carried.sum(dtype=jnp.int32),
            empty_legs=totals.empty_legs + (legs > 0).sum(dtype=jnp.int32),
        )
    completions = jnp.concatenate(ends) + window.tails
    # What is held up past its room holds up all later work, sooner or later.
    delay = jnp.maximum(completions.max() - window.makespan, 0)
    later = jnp.minimum(completions + delay, completions.max())
    completions = jnp.where(jnp.arange(shop.jobs) < shop.operations, completions, later)
    # A machine that waits for work later on ends when the busy ones let it.
    shifts, tightness = partial.free - window.free, window.tightness
    of_the_busy = (tightness * shifts).sum() / jnp.maximum(tightness.sum(), 1e-9)
    absorbed = jnp.where(
        jnp.arange(len(shifts)) > 0, (1 - tightness) * (of_the_busy + delay - shifts), 0
    )
    totals = totals._replace(idling=totals.idling + absorbed)
    return totals._replace(
        completions=completions,
        machine_is_used=totals.machine_is_used | window.rest.machine_is_used,
        vehicle_is_used=totals.vehicle_is_used | window.rest.vehicle_is_used,
        **{name: getattr(totals, name) + getattr(window.rest, name) for name in SUMS},
    )


def _take(table: Array, *indices: Array) -> Array:
    return table.at[indices].get(mode="clip")
