"""Scores with a slope where the real ones are flat, so that a walk can tell a step ahead.

A score with no entry here is followed as it is.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.shop.scores import Totals, add_up

# Most moves leave the makespan as it is. This share of its weight goes to all machines' finishes.
FINISH_SHARE = 0.3
# A job that is within this many operations of its due date already costs this share of its weight.
NEARLY_LATE_OPERATIONS, NEARLY_LATE_SHARE = 3.0, 0.1


class Smoothing(NamedTuple):
    """How to smooth. Both are ().

    Attributes:
        balance: the weight of the machines' and vehicles' loads, beside the makespan's 1.
        operation_ticks: the length of a typical operation with its trip.
    """

    balance: Array
    operation_ticks: Array


def _makespan(shop: Shop, totals: Totals, makespan: Array, how: Smoothing) -> Array:
    # In shares of the makespan, fourth powers stay far from overflow.
    span = jnp.maximum(makespan, 1)
    finishes = totals.working + totals.idling + totals.changing_over
    mean_finish = jnp.sqrt(jnp.sum((finishes / span) ** 2) / shop.real_machines)
    driving = jnp.mean((totals.loaded + totals.empty) / span)
    strain = jnp.sum((totals.working / span) ** 4) + shop.vehicles * driving**4
    mean_load = jnp.sqrt(jnp.sqrt(strain / (shop.real_machines + shop.vehicles)))
    return makespan * (1 - FINISH_SHARE + FINISH_SHARE * mean_finish + how.balance * mean_load)


def _tardiness(shop: Shop, totals: Totals, tardiness: Array, how: Smoothing) -> Array:
    margin = NEARLY_LATE_OPERATIONS * how.operation_ticks
    used_up = jnp.clip(totals.completions - shop.prices.due + margin, 0, margin)
    return tardiness + NEARLY_LATE_SHARE * add_up(shop.prices.weight * used_up)


def _late_jobs(shop: Shop, totals: Totals, late_jobs: Array, how: Smoothing) -> Array:
    over = (totals.completions - shop.prices.due) / (NEARLY_LATE_OPERATIONS * how.operation_ticks)
    return late_jobs + add_up(0.5 * (1 + over / (1 + jnp.abs(over))))


def _fewer_in_use(work: Array) -> Array:
    """It falls as work gathers on few of those that share it."""
    return jnp.sum(jnp.sqrt(work / jnp.maximum(work.sum(dtype=jnp.float32), 1)))


SMOOTHED: dict[str, Callable[[Shop, Totals, Array, Smoothing], Array]] = {
    "makespan": _makespan,
    "tardiness": _tardiness,
    "late_jobs": _late_jobs,
    "vehicles_used": lambda shop, totals, used, how: used + _fewer_in_use(totals.loaded),
    "machines_used": lambda shop, totals, used, how: used + _fewer_in_use(totals.working),
}
