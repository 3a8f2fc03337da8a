"""Where walks may take trips as time lags: only where the fleet has time to spare."""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.allocation import fleet_load
from dmome_jax.algorithms.plus.methods import has_routes
from dmome_jax.decoding.decoder import loads_of
from dmome_jax.operators.windows import sweep as windows

# Loaded legs take at most this share of a slack fleet's time, until the busiest machine is done.
SLACK_LOAD = 0.5
# In a shop no larger than this, the walk does better with its real fleet.
TINY_SHOP = 64


def may_use_lags(search: Search) -> bool:
    """Return whether a run has such walks. Bounds and a replan's moves would not survive them."""
    shop = search.shop
    is_free = not (search.settings.bounds or shop.underway or windows.applies(shop))
    is_free &= shop.operations > TINY_SHOP
    return is_free and has_routes(shop) and shop.varying == ("makespan", "energy")


def has_slack_fleet(search: Search, machines: Array) -> Array:
    """Return (walks,) whether the fleet has time to spare, given the machine genes (walks, n)."""

    def load_of(machines: Array) -> Array:
        return fleet_load(search.shop, machines, jnp.max(loads_of(search.shop, machines)))

    return jax.vmap(load_of)(machines) < SLACK_LOAD
