"""The schedules that walkers start from."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.weights import energy_share, leanings, typical_operation, weights_for
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import weight_of
from dmome_jax.operators.construction import STYLES, Style, construct
from dmome_jax.operators.flow import build as flow
from dmome_jax.shop.scores import Unit


def constructed(search: Search, key: Array, walkers: int) -> Genotype:
    """Return (styles x walkers, n) a schedule of each style for each walker's weights."""
    styles = Style(*np.repeat(STYLES, walkers, 0).T)
    return construct(search.shop, key, *_costs(search, walkers, len(STYLES)), styles)


def first_schedules(search: Search, key: Array, walkers: int) -> Genotype:
    """Return (`first_styles` x walkers, n) schedules: by `flow`, or else `constructed`."""
    if flow.applies(search.shop):
        return flow.build(search.shop, *_costs(search, walkers, 1))
    return constructed(search, key, walkers)


def first_styles(shop: Shop) -> int:
    """Return how many first schedules each walker gets."""
    return flow.style_count(shop) if flow.applies(shop) else len(STYLES)


def _costs(search: Search, walkers: int, times: int) -> tuple[Array, Array]:
    """(times x walkers,) each walker's cost of a tick and of a quantum."""
    shop = search.shop
    leaning = jnp.tile(np.mean(leanings(shop, walkers), 0), times)
    weights = weights_for(search, leaning, jnp.full_like(leaning, 0.5))
    # Whatever is not energy is taken to gain from saving time.
    per_tick = (1 - energy_share(shop, weights)) / typical_operation(shop)[Unit.TIME]
    return per_tick, weight_of(shop, weights, "energy")
