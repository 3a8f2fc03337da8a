"""Temperatures that fit the shop and the budget.

What suits one shop freezes another: vehicles that never rest need several times the heat of
machines that never do. The rise in cost that a walk accepts for each move it tries varies far
less between shops. So that *climb* follows the schedule, and the temperature is steered to it.
"""

import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop

FIRST_CLIMB, LAST_CLIMB = 6e-4, 3e-5
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.06, 0.015
# Energy feels every move, and the makespan few, so a walk after energy climbs this much more.
THRIFTY_CLIMB = 3.0
# A shop of fewer operations stays warmer: it soon visits its best schedules unless it freezes.
SMALL_SHOP, MOST_WARMING = 80, 5.0
# One of more stays colder: it has no time to recover from heat.
LARGE_SHOP = 250
# Tardiness too feels most moves, and the more so the fewer jobs there are. Its climb is as many
# times greater as the shop is smaller than this.
DATED_SHOP, MOST_DATED_WARMING = 1600, 16.0
# With this many moves for each operation, a walker has time to rebuild a melted schedule.
ENOUGH_MOVES = 100
SHORTEST_CYCLE, SHORTEST_DATED_CYCLE = 150_000.0, 50_000.0


def coldness(shop: Shop, progress: Array, tried: Array) -> Array:
    """Return 0 to 1: how far along the schedule to be, once a walker has `tried` so many moves.

    A short budget starts part of the way, or it would only ruin the constructed schedule.
    A long one runs through it several times before the last, since a longer anneal of a small
    shop ends in the same few valleys.
    """
    budget, size = tried / jnp.maximum(progress, 1e-6), jnp.float32(shop.real_operations)
    moves_each, cycle = budget / size, jnp.maximum(3 * size**3, SHORTEST_CYCLE)
    if shop.minds_due_dates:
        cycle = jnp.maximum(10 * size**2, SHORTEST_DATED_CYCLE)
    skipped = jnp.clip(jnp.log10(ENOUGH_MOVES / jnp.maximum(moves_each, 1e-3)) / 2.5, 0, 0.9)
    in_cycles = (budget > 3 * cycle) & (budget - tried > cycle)
    last = jnp.where(budget > 3 * cycle, 1 - (budget - tried) / cycle, progress)
    along = jnp.where(in_cycles, tried / cycle % 1, jnp.minimum(last, 1))
    return skipped + (1 - skipped) * along


def wanted_climb(shop: Shop, coldness: Array, thrift: Array) -> Array:
    """Return the climb for each move, of walkers with this share of their weight on energy."""
    size = jnp.float32(shop.real_operations)
    if shop.minds_due_dates:
        warming = jnp.minimum(DATED_SHOP / size, MOST_DATED_WARMING)
        return warming * FIRST_CLIMB * (LAST_CLIMB / FIRST_CLIMB) ** coldness
    warming = jnp.minimum(jnp.maximum(SMALL_SHOP / size, 1) ** 1.5, MOST_WARMING)
    warming *= jnp.minimum(LARGE_SHOP / size, 1) ** 0.7
    first, last = FIRST_CLIMB * warming**0.6, LAST_CLIMB * warming
    return first * (last / first) ** coldness * THRIFTY_CLIMB**thrift


def temperatures(coldness: Array, gains: Array) -> Array:
    """Return (walkers,) temperatures, in units of cost."""
    return gains * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** coldness


def steered(gains: Array, climbed: Array, wanted: Array) -> Array:
    """Return the gains (walkers,) after walks that `climbed` so much, where `wanted` was due."""
    # The constant keeps the noise of short walks from steering.
    ratio = jnp.clip((climbed + 0.2) / (wanted + 0.2), 0.5, 2)
    return jnp.clip(gains * ratio**-0.2, 0.15, 16)
