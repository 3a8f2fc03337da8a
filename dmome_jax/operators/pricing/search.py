"""One round of improving the prices, and of tuning the dispatching rule to them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import map_batch
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import CostWeights
from dmome_jax.operators.annealing.moved import MOVE_PRICE, count_moved, place_of_moved
from dmome_jax.operators.hashed_random import uniforms
from dmome_jax.operators.pricing.dispatch import Rule, dispatch, queue_starts
from dmome_jax.operators.pricing.relaxation import (
    PriceSearch,
    adjust_prices,
    costs_to_go,
    no_prices,
    relax,
)

PRICE_STEPS = 4
# Rules are tried in pairs: this many, or as many as rank this many waiting jobs in all.
MOST_PAIRS, MOST_RANKINGS = 8, 1_000_000
# A shop in which one dispatch ranks more than this is not priced: a round would take seconds.
LONGEST_DISPATCH = 4_000_000
# How far a tried rule may be from the present one, as the log of a ratio.
SPREAD = 0.7
# Under a limit on `moved`, a toll on each move is steered until dispatches just reach that limit.
FIRST_TOLL, TOLL_STEP, LEAST_TOLL = 8.0, 0.5, 0.01


class Pricing(NamedTuple):
    """What one round hands to the next: the prices, (7,) the logs of a `Rule`, a replan's toll."""

    search: PriceSearch
    rule: Array
    toll: Array | None = None


def rankings(shop: Shop) -> int:
    """Return about how many waiting jobs one dispatch ranks."""
    return shop.options.size * shop.jobs // shop.machines + 1


def first_pricing(shop: Shop, span: Array) -> Pricing:
    """Return no prices and the usual rule, for a schedule of about `span` () ticks."""
    toll = jnp.float32(FIRST_TOLL) if shop.underway else None
    return Pricing(no_prices(shop, span), jnp.log(jnp.float32(Rule())), toll)


def price_and_dispatch(
    shop: Shop, weights: CostWeights, pricing: Pricing, best: Genotype, settled: Array, seed: Array
) -> tuple[Pricing, Genotype, Array]:
    """Return the next round's state, the best genotype that was dispatched, and () its value.

    One choice of a rule can spoil a whole schedule. So a dispatch begins as the `best` so far
    does, for up to the share `settled` of its length, and what went well need not recur by luck.
    """
    at, toll = place_of_moved(weights.steering), None
    if at is not None:
        limit = weights.steering.upper[at]  # type: ignore[union-attr]
        toll = pricing.toll * (limit < shop.real_operations)
    relaxed = relax(shop, weights, pricing.search.period, toll)
    search = lax.fori_loop(
        0, PRICE_STEPS, lambda _, search: adjust_prices(shop, relaxed, search, seed), pricing.search
    )
    # An evolution strategy with mirrored samples.
    pairs = min(max(MOST_RANKINGS // rankings(shop), 1), MOST_PAIRS)
    draws = uniforms(seed, jnp.int32(-1), pairs * (len(Rule._fields) + 1))
    draws = draws.reshape(pairs, -1)
    changes = SPREAD * (2 * draws[:, 1:] - 1)
    kept = jnp.tile(draws[:, 0] * settled * shop.real_operations, 2).astype(jnp.int32)
    rules = pricing.rule + jnp.concatenate([changes, -changes])
    shared = shop, weights, search, costs_to_go(shop, relaxed, search), queue_starts(shop), best
    genotypes, values = map_batch(dispatch, shared, (Rule(*jnp.exp(rules).T), kept))
    # Each pair began alike, so it alone says which way is better.
    ahead = jnp.sign(values[pairs:] - values[:pairs])
    rule = pricing.rule + (ahead[:, None] * changes).mean(0)
    best = jax.tree.map(lambda genes: genes[values.argmin()], genotypes)
    if toll is not None:
        excess = (count_moved(shop, genotypes.machines).mean() + 1) / (limit + 1)
        toll *= jnp.clip(excess**TOLL_STEP, 0.6, 2)
        pricing = pricing._replace(toll=jnp.clip(toll, LEAST_TOLL, MOVE_PRICE))
    return pricing._replace(search=search, rule=rule), best, values.min()
