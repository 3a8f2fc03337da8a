"""Where the walkers start, and how a sizeable shop's front of energy gets its first anneal.

There, one anneal from a flow that was built for the walker's own slope comes close to the best
front, but takes all the moves of a short run. So it goes first: until it is done, walkers keep
apart, explorers hold back, and filling waits.
"""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Scored, Search
from dmome_jax.algorithms.plus.constructed import flows_for
from dmome_jax.algorithms.plus.fillers import way_to_filling
from dmome_jax.algorithms.plus.weights import costs_of
from dmome_jax.archive.front import Front
from dmome_jax.archive.selection import front_genotypes
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.flow import build as flow

# The moves that it takes for each operation, and the most of a budget that it may have.
MOVES_EACH, MOST_OF_BUDGET = 300, 0.75


def applies(shop: Shop) -> bool:
    """Return whether the walkers' first anneal starts from flows, and goes before the rest."""
    return flow.helps_energy(shop) and shop.objectives == ("makespan", "energy")


def is_unfinished(shop: Shop, tried: Array) -> Array:
    """Return () whether walkers that have `tried` so many moves are short of a whole anneal."""
    return applies(shop) & (_share_done(shop, tried) < 1)


def progress(search: Search, tried: Array) -> Array:
    """Return () how far the inner walkers' anneal is: from 0, to 1 where filling begins."""
    usual = way_to_filling(search)
    if not applies(search.shop):
        return usual
    return jnp.clip(_share_done(search.shop, tried), search.progress / MOST_OF_BUDGET, usual)


def starts(
    search: Search, weights: Array, first: Scored, given: Front, constructive: bool
) -> tuple[Genotype, Array]:
    """Return the walkers' genotypes (walkers, n) and their fitnesses (walkers, objectives).

    Each takes the front's best by its own `weights`, or the flow for its slope. A flow may look
    worse only by its idling, which annealing removes.

    Args:
        first: the first schedules, which the front has been offered.
        given: the front before that, of the user's own schedules. No flow displaces one.
    """
    shop, front, rows = search.shop, search.repertoire.front, jnp.arange(len(weights))
    costs = costs_of(shop, weights, front.fitnesses)
    takes_best = jnp.isfinite(costs.min(1))
    if constructive and applies(shop):
        flows, is_near = flows_for(shop, weights)
        takes_flow = is_near & (costs.min(1) < costs_of(shop, weights, given.fitnesses).min(1))
        rows, takes_best = jnp.where(takes_flow, flows, rows), takes_best & ~takes_flow
    best = front_genotypes(search.repertoire, costs.argmin(1)), front.fitnesses[costs.argmin(1)]
    built = jax.tree.map(lambda leaf: leaf[rows], (first.genotypes, first.fitnesses))
    return where_rows(takes_best, best, built)


def _share_done(shop: Shop, tried: Array) -> Array:
    return tried / (MOVES_EACH * shop.real_operations)
