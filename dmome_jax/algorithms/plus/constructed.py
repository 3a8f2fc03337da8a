"""The schedules that walkers start from."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.weights import (
    TO_FIRST,
    TO_OTHERS,
    energy_share,
    leanings,
    typical_operation,
    weights_for,
)
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import weight_of
from dmome_jax.operators.construction import STYLES, Style, construct
from dmome_jax.operators.flow import build as flow
from dmome_jax.operators.varied import VARIED_COUNT, varied
from dmome_jax.shop.scores import Unit

# Annealing moves a large shop's schedule little, so its first schedules must span the front.
FLOW_LEANINGS = np.array([TO_FIRST, *np.linspace(-4, 2, 6), TO_OTHERS], np.float32)
# The slopes of energy against makespan along a front, as shares of what a busy shop draws.
ENERGY_SLOPES = np.geomspace(0.008, 1.5, 16, dtype=np.float32)


def constructed(search: Search, key: Array, walkers: int) -> Genotype:
    """Return (styles x walkers, n) a schedule of each style for each walker's weights."""
    leaning = np.tile(np.mean(leanings(search.shop, walkers), 0), len(STYLES))
    styles = Style(*np.repeat(STYLES, walkers, 0).T)
    return construct(search.shop, key, *_costs(search, leaning), styles)


def first_schedules(search: Search, key: Array, walkers: int) -> Genotype:
    """Return (`count_first_schedules`, n) a large shop's flows, or else the `constructed`.

    In a shop of middling size, flows along the front of energy follow the constructed. With a
    score of the user's own, `varied` schedules come last.
    """
    shop = search.shop
    if flow.applies(shop):
        flows = flow.build(shop, *_costs(search, _flow_leanings(shop)))
        rows = np.arange(_count_usual(shop, walkers)) % len(flows.sequence)
        parts = [jax.tree.map(lambda genes: genes[rows], flows)]
    else:
        parts = [constructed(search, key, walkers)]
    if flow.helps_energy(shop):
        parts.append(flow.build_for_energy(shop, _slopes(shop)))
    if shop.own_scores:
        parts.append(varied(shop, key))
    return jax.tree.map(lambda *genes: jnp.concatenate(genes), *parts)


def count_first_schedules(shop: Shop, walkers: int) -> int:
    """Return how many there are: at least one for each walker."""
    for_energy = flow.ENERGY_STYLE_COUNT * len(ENERGY_SLOPES) if flow.helps_energy(shop) else 0
    return _count_usual(shop, walkers) + for_energy + (VARIED_COUNT if shop.own_scores else 0)


def flows_for(shop: Shop, weights: Array) -> tuple[Array, Array]:
    """Return (walkers,) the row of the first schedules with each one's slope, and whether any has.

    That flow is the one whose lightly loaded machines stop early.

    Args:
        weights: (walkers, 2) on the makespan and on energy.
    """
    wanted, slopes = weights[:, 0] / weights[:, 1], _slopes(shop)
    first = _count_usual(shop, len(weights)) + (flow.ENERGY_STYLE_COUNT - 1) * len(slopes)
    return first + jnp.abs(jnp.log(wanted[:, None] / slopes)).argmin(1), wanted < slopes[-1]


def _slopes(shop: Shop) -> Array:
    """The ENERGY_SLOPES, in quanta a tick."""
    typical = typical_operation(shop)
    return shop.real_machines * typical[Unit.ENERGY] / typical[Unit.TIME] * ENERGY_SLOPES


def _count_usual(shop: Shop, walkers: int) -> int:
    """How many come before the flows for energy."""
    if not flow.applies(shop):
        return walkers * len(STYLES)
    return max(walkers, len(_flow_leanings(shop)) * flow.style_count(shop))


def _flow_leanings(shop: Shop) -> np.ndarray:
    return FLOW_LEANINGS if len(shop.varying) > 1 else FLOW_LEANINGS[:1]


def _costs(search: Search, leaning: np.ndarray) -> tuple[Array, Array]:
    """The cost of a tick and of a quantum, for each leaning."""
    shop = search.shop
    weights = weights_for(search, jnp.asarray(leaning), jnp.full_like(leaning, 0.5))
    # Whatever is not energy is taken to gain from saving time.
    per_tick = (1 - energy_share(shop, weights)) / typical_operation(shop)[Unit.TIME]
    return per_tick, weight_of(shop, weights, "energy")
