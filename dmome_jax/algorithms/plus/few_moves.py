"""A replan's limits on `moved`, and the walkers that price and dispatch under them.

A free replan moves about half of the operations, and no walk finds its way from there to five. So
these limits are counted up from none, and their first schedules are dispatched for them.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.ranges import steered_axes, under_limits
from dmome_jax.algorithms.plus.weights import TO_FIRST, cost_weights, costs_of, weights_for
from dmome_jax.archive.selection import genotypes_at
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.moved import MOVED, forced_moves
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.annealing.walk import Walk


class Limit(NamedTuple):
    """So many operations, or this share of those that are left if that is more, and its effort."""

    operations: int
    share: float
    effort: float


# The most asked for come first.
LIMITS = (
    Limit(5, 0, 1.5),
    Limit(10, 0.1, 1),
    Limit(0, 0, 0.5),
    Limit(8, 0.04, 0.6),
    Limit(15, 0.2, 0.4),
    Limit(2, 0, 0.4),
)
# Which of them the inner walkers price under. The first walkers and the last have no limit.
FREE_WALKERS, PRICED = 2, (0, 1, 2, 0, 1)


def limits_on_moved(shop: Shop) -> Array:
    """Return (LIMITS,) float32 their values. Each leaves room beyond the moves that are forced."""
    counts, shares, _ = np.array(LIMITS, np.float32).T
    usual = jnp.maximum(counts, jnp.floor(shares * shop.real_operations))
    return jnp.maximum(usual, forced_moves(shop) + usual // 2)


def pricing_under_limits(
    search: Search, walks: Walk, costs: Array, is_pricing: Array, balance: float, explores: bool
) -> tuple[Walk, Array]:
    """Return the walkers' walks, and the `costs` (walkers,) that their dispatches have to beat.

    While it prices, a walker under a limit on `moved` goes on from the archive's best within it.

    Args:
        explores: whether the inner walkers take on LIMITS. All keep to the map's bounds.
    """
    shop, steering = search.shop, walks.weights.steering
    if MOVED not in steered_axes(shop, search.settings):
        return walks, costs
    assert steering is not None
    at, turn = steering.names.index(MOVED), np.arange(len(costs)) - FREE_WALKERS
    is_lent = explores & (turn >= 0) & (turn < min(len(PRICED), turn[-1]))
    limits = jnp.where(is_lent, limits_on_moved(shop)[np.take(PRICED, turn, mode="clip")], jnp.inf)
    limits = jnp.minimum(limits, steering.upper[:, at])
    limited = under_limits(shop, steering, np.array(steering.names) == MOVED, limits)
    first = weights_for(search, jnp.full_like(limits, TO_FIRST), jnp.zeros_like(limits))
    weights = where_rows(jnp.asarray(is_lent), first, walks.weights.objectives)

    def under_limit() -> tuple[Walk, Array]:
        genotypes, values = _best_stored(search, weights, limited)
        own = walks._replace(
            genotype=genotypes, weights=cost_weights(shop, balance, weights, limited)
        )
        binds = (limits < shop.real_operations) & jnp.isfinite(values)
        return where_rows(binds, (own, values), (walks, costs))

    return lax.cond(is_pricing, under_limit, lambda: (walks, costs))


def _best_stored(search: Search, weights: Array, steering: Steering) -> tuple[Genotype, Array]:
    """The archive's best genotype for each walk under its limit on `moved`, and (walks,) values."""
    repertoire, at = search.repertoire, steering.names.index(MOVED)
    moved = repertoire.descriptors[..., search.settings.names.index(MOVED)].ravel()
    values = costs_of(search.shop, weights, repertoire.fitnesses.reshape(len(moved), -1))
    over = jnp.maximum(moved - steering.upper[:, at, None], 0)
    values = jnp.where(jnp.isfinite(values), values + steering.prices[:, at, None] * over, jnp.inf)
    best = genotypes_at(repertoire, *jnp.divmod(values.argmin(1), repertoire.front_size))
    return best, values.min(1)
