"""What a walk minimises."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from dmome_jax.operators.local.cursor import Cursor


class Aim(NamedTuple):
    """Weights that make one cost of a schedule. A cost of 1 is about one operation's worth.

    Attributes:
        per_tick, per_quantum: () the cost of makespan and of energy.
        balance: () the weight of the machines' and vehicles' loads, beside the makespan's 1.
        lower, upper: (3,) the wanted range of transports, trips and idles.
        per_count: () the cost of each count outside that range.
        due, per_late_tick: () a makespan to stay within, in ticks, and the cost of passing it.
    """

    per_tick: Array
    per_quantum: Array
    balance: Array
    lower: Array
    upper: Array
    per_count: Array
    due: Array
    per_late_tick: Array


class Worth(NamedTuple):
    """A whole schedule under an aim.

    Attributes:
        value: the weighted makespan, energy and counts.
        cost: the same with the makespan smoothed, which is what the walk follows.
        finishes, loads: (machines + 1,) ticks, by place.
        counts: (3,) transports, trips and idles.
    """

    value: Array
    cost: Array
    makespan: Array
    finishes: Array
    loads: Array
    counts: Array


# Most moves leave the makespan as it is. This share of its weight goes to all machines' finishes.
FINISH_SHARE = 0.3


def appraise(cursor: Cursor, aim: Aim, state: Array, loads: Array, trips: Array) -> Worth:
    """The worth of a state that has decoded every operation."""
    shop = cursor.shop
    finishes, driven = cursor.finishes(state), cursor.driven(state)
    empty_legs, idles = cursor.empty_legs_and_idles(state)
    counts = jnp.stack([trips + empty_legs, trips, idles])
    makespan = finishes.max()
    energy = jnp.sum(shop.processing_power * loads + shop.idle_power * (finishes - loads))
    energy += jnp.sum(shop.transport_power * driven)
    astray = jnp.sum(jnp.maximum(aim.lower - counts, 0) + jnp.maximum(counts - aim.upper, 0))
    rest = aim.per_quantum * energy + aim.per_count * astray
    rest += aim.per_late_tick * jnp.maximum(makespan - aim.due, 0)

    # In shares of the makespan, fourth powers stay far from overflow.
    span = jnp.maximum(makespan, 1).astype(jnp.float32)
    mean_finish = jnp.sqrt(jnp.sum((finishes / span) ** 2) / shop.machines)
    strain = jnp.sum((loads / span) ** 4) + shop.vehicles * (jnp.mean(driven / span)) ** 4
    mean_load = jnp.sqrt(jnp.sqrt(strain / (shop.machines + shop.vehicles)))
    smooth = 1 - FINISH_SHARE + FINISH_SHARE * mean_finish + aim.balance * mean_load
    plain = aim.per_tick * makespan
    return Worth(plain + rest, plain * smooth + rest, makespan, finishes, loads, counts)
