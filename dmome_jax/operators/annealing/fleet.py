"""A walk with fewer vehicles than the shop has.

Single moves would take hundreds of steps to empty a vehicle. So under a limit on `vehicles_used`,
the spare vehicles are never free, and their trips go to whichever other one arrives first.
"""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import load
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.shop.limits import MAX_TICKS

FLEET = "vehicles_used"


def fleet_size(shop: Shop, steering: Steering | None) -> Array | int:
    """Return () how many vehicles may drive: at least 1."""
    if steering is None or FLEET not in steering.names or shop.vehicles < 2:
        return max(shop.vehicles, 1)
    return jnp.clip(steering.upper[steering.names.index(FLEET)], 1, shop.vehicles)


def start_with_fleet(shop: Shop, steering: Steering | None) -> PartialSchedule:
    """Return the shop before its first operation, with the vehicles past a limit set aside.

    Those that have already driven are kept first, and then those that draw the least power.
    """
    start = PartialSchedule.start(shop)
    if steering is None or FLEET not in steering.names or shop.vehicles < 2:
        return start
    power = shop.prices.transport_power + shop.prices.empty_power
    power, number = jnp.where(start.driven > 0, -1, power), jnp.arange(shop.vehicles)
    ahead = (power < power[:, None]) | ((power == power[:, None]) & (number < number[:, None]))
    most = fleet_size(shop, steering)
    free = jnp.where(ahead.sum(1, dtype=jnp.int32) + 1 > most, MAX_TICKS, start.fleet[0])
    cells = lax.dynamic_update_slice(start.cells, free, (start.at.released + 1,))
    return replace(start, cells=cells)


def is_set_aside(partial: PartialSchedule, vehicle: Array) -> Array:
    """Return whether a vehicle, counted from 1, may take no trip."""
    return load(partial.cells, partial.at.released + vehicle) >= MAX_TICKS
