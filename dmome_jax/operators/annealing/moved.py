"""What a search knows of a replan's `moved` without decoding: it depends on the machines alone."""

import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.loops import load
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.steering import Steering

MOVED = "moved"
# The cost of each moved operation past a limit. One move off a machine that is down can be worth
# hundreds of typical operations, so no lower price holds.
MOVE_PRICE = 2000.0


def is_moved(shop: Shop, operation: Array, machine: Array) -> Array:
    """Return whether the running plan has an operation on another machine."""
    assert shop.underway is not None
    planned = load(shop.underway.planned_machines, operation)
    return (planned >= 0) & (planned != machine)


def count_moved(shop: Shop, machines: Array) -> Array:
    """Return (...) the `moved` of machine genes (..., n)."""
    assert shop.underway is not None
    planned = shop.underway.planned_machines
    return shop.underway.changes[0] + ((planned >= 0) & (planned != machines)).sum(-1)


def moving_options(shop: Shop) -> Array:
    """Return (n, options) which machines would move an operation that could stay where it is."""
    assert shop.underway is not None
    stays = shop.options == shop.underway.planned_machines[:, None]
    return ~stays & stays.any(1, keepdims=True)


def forced_moves(shop: Shop) -> Array:
    """Return () the least `moved` of any schedule."""
    best = moving_options(shop).argmin(1)
    return count_moved(shop, jnp.take_along_axis(shop.options, best[:, None], 1)[:, 0])


def place_of_moved(steering: Steering | None) -> int | None:
    """Return where `moved` is among the steered scores, or None if it is not."""
    return steering.names.index(MOVED) if steering and MOVED in steering.names else None
