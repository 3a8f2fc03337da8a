"""The few schedules that a walk brings back, of the thousands it passes."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.loops import load, store, when
from dmome_jax.operators.annealing.cost import Appraisal
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.annealing.table import COLUMN
from dmome_jax.operators.hashed_random import scrambled


class BestSeen(NamedTuple):
    """Slots, each with the best schedule that hashed to it, so the best of all is among them.

    Attributes:
        values: (slots,) inf while empty.
        orders, machines: (slots, n).
    """

    values: Array
    orders: Array
    machines: Array


def nothing_seen(slots: int, operations: int) -> BestSeen:
    """Return empty slots."""
    blank = jnp.zeros((slots, operations), jnp.int32)
    return BestSeen(jnp.full(slots, jnp.inf, jnp.float32), blank, blank)


def keep_if_best(
    seen: BestSeen,
    by_cell: Array,
    steering: Steering | None,
    appraisal: Appraisal,
    order: Array,
    table: Array,
) -> BestSeen:
    """Return the slots with this schedule in them, if it beats the one in its slot.

    The slot is that of its cell, or else that of its values on all objectives but the last.
    """
    key = _hashed(appraisal.objectives[: max(len(appraisal.objectives) - 1, 1)])
    if steering is not None and appraisal.steered is not None:
        key = jnp.where(by_cell, _hashed(jnp.floor(appraisal.steered / steering.bins)), key)
    slot = scrambled(key) % len(seen.values)

    def keep(seen: BestSeen) -> BestSeen:
        new = (appraisal.value, order, table[:-1, COLUMN.machine])
        return BestSeen(*(store(kept, slot, one) for kept, one in zip(seen, new, strict=True)))

    return when(appraisal.value < load(seen.values, slot), keep, seen)


def _hashed(values: Array) -> Array:
    key = jnp.uint32(0)
    for value in values:
        key = scrambled(key) + value.view(jnp.uint32)
    return key
