"""Scouts: short walks from a stored schedule toward an empty or a weak cell near it."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.algorithms.base import Scored, Search
from dmome_jax.algorithms.plus.mixes import mixes_for
from dmome_jax.algorithms.plus.ranges import steering_into
from dmome_jax.algorithms.plus.weights import BETWEEN, cost_weights, costs_of, weights_for
from dmome_jax.archive.front import Points
from dmome_jax.archive.selection import genotypes_at, uniform_places
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.walk import Walk
from dmome_jax.operators.hashed_random import hashed_uniforms, seeds_for

# Pairs of parent and target that each scout chooses among.
_CHOICES = 8
SCOUT_TEMPERATURE = 0.05


def plan_scouts(
    search: Search, key: Array, count: int, length: Array, balance: float, may_open_cells: Array
) -> Walk:
    """Return (count,) scouts' walks, for a round whose walkers try `length` () moves."""
    shop, (low, high) = search.shop, BETWEEN
    along, split = hashed_uniforms(key, 2, count)
    weights = weights_for(search, low + (high - low) * along, split)
    parents, targets = send_scouts(search, key, weights, may_open_cells)
    half = jnp.float32(search.settings.grid(shop).widths) / 2
    in_cell = steering_into(search, targets - half, targets + half)
    return Walk(
        genotype=parents,
        weights=cost_weights(shop, balance, weights, in_cell),
        mix=mixes_for(shop, jnp.zeros(count, jnp.int32), jnp.zeros(count, jnp.float32), False),
        temperature=jnp.full(count, SCOUT_TEMPERATURE, jnp.float32),
        moves=jnp.full(count, jnp.minimum(length, 200 + length // 32)),
        by_cell=jnp.ones(count, bool),
        seed=seeds_for(key, count),
    )


def send_scouts(
    search: Search, key: Array, weights: Array, may_open_cells: Array
) -> tuple[Genotype, Array]:
    """Return parents (scouts, n) and target descriptors (scouts, d), for each row of weights.

    Every other scout looks for an empty cell beside a good schedule. The rest look for the cell
    that is furthest behind a neighbour.
    """
    repertoire, shop = search.repertoire, search.shop
    grid, scouts = search.settings.grid(shop), len(weights)
    rows, slots = uniform_places(repertoire, key, scouts * _CHOICES)

    draws = hashed_uniforms(key, len(rows), 1 + len(grid.shape))
    distances = np.maximum(np.array(grid.shape, np.float32) / 8, 4) ** draws[:, :1]
    ways = 2 * draws[:, 1:] - 1
    cells = repertoire.cells[rows] + jnp.round(ways * distances).astype(jnp.int32)
    targets = grid.centres(jnp.clip(cells, 0, np.array(grid.shape, np.int32) - 1))
    target_rows = repertoire.lookup(targets)

    parents, held = (
        costs_of(shop, weights, fitnesses.reshape(scouts, -1, len(shop.objectives)))
        for fitnesses in (repertoire.fitnesses[rows, slots], repertoire.fitnesses[target_rows])
    )
    behind = held.reshape(scouts, _CHOICES, -1).min(-1) - parents
    empty = target_rows.reshape(scouts, _CHOICES) < 0
    opens = (jnp.arange(scouts)[:, None] % 2 == 0) & may_open_cells
    promise = jnp.where(opens, jnp.where(empty, -parents, -jnp.inf), behind)
    promise = jnp.where(~opens & empty, -jnp.inf, promise)
    chosen = jnp.arange(scouts) * _CHOICES + promise.argmax(1)
    return genotypes_at(repertoire, rows[chosen], slots[chosen]), targets[chosen]


def worth_a_row(search: Search, found: Scored, may_open_cells: Array) -> Array:
    """Return (batch,) which to offer. Once the map is full, only the front opens a new cell."""

    def in_a_full_map() -> Array:
        repertoire, others = search.repertoire, Points(found.fitnesses, found.scores.residues)
        mine = Points(*(column[:, None] for column in others))
        beaten = repertoire.front.points.covers(mine).any(-1)
        beaten |= (others.covers(mine) & ~mine.covers(others)).any(-1)
        return ~beaten | (repertoire.lookup(found.descriptors) >= 0)

    return lax.cond(may_open_cells, lambda: jnp.ones(len(found.fitnesses), bool), in_a_full_map)
