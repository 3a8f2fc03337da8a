"""Early in a run on a shop with due dates, walkers restart from better dispatched schedules.

Annealing keeps to the broad plan that it starts from: which jobs are late, and on which day each
runs. So each walker first works out prices of its own, and its plan from them.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.backend.loops import when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.scoring import Scores
from dmome_jax.operators.annealing.walk import Walk
from dmome_jax.operators.pricing.search import (
    LONGEST_DISPATCH,
    Pricing,
    first_pricing,
    price_and_dispatch,
    rankings,
)
from dmome_jax.operators.windows import sweep as windows

# Pricing ends after this many steps, or this share of the budget.
MOST_PRICE_STEPS, PRICING_SHARE = 160, 0.3
# In a large shop, pricing is slower, and annealing makes up for less of it.
LARGE_PRICING_SHARE = 0.6


class Restart(NamedTuple):
    """A round of pricing before a walk.

    Attributes:
        wanted: () whether to do it.
        settled: () the share of the walker's schedule that a dispatch may keep.
        to_beat: () the value of that schedule.
    """

    pricing: Pricing
    wanted: Array
    settled: Array
    to_beat: Array


def pricings_for(shop: Shop, constructed: Scores, walkers: int) -> Pricing | None:
    """Return each walker's first prices, or None without due dates or in a huge shop."""
    if not shop.minds_due_dates or rankings(shop) > LONGEST_DISPATCH:
        return None
    span = jnp.minimum(constructed.makespan.min() * shop.ticks_per_unit, 2**30)
    return jax.vmap(lambda _: first_pricing(shop, span))(jnp.arange(walkers))


def pricing_done(search: Search, pricings: Pricing | None) -> Array:
    """Return () how far the pricing has come. It is over from 1."""
    if pricings is None:
        return jnp.float32(1)
    steps = pricings.search.steps[0]
    share = LARGE_PRICING_SHARE if windows.applies(search.shop) else PRICING_SHARE
    done = jnp.maximum(steps / MOST_PRICE_STEPS, search.progress / share)
    return jnp.where(steps > 0, done, 0)


def restarts_for(pricings: Pricing, done: Array, to_beat: Array, tasks: int) -> Restart:
    """Return the restarts (tasks, ...), of which those past the `pricings` do nothing."""
    priced = len(pricings.rule)
    # Until the prices have taken shape, no part of a schedule is worth keeping.
    settled = jnp.maximum(1.3 * done - 0.3, 0)
    walkers = Restart(pricings, *jnp.broadcast_arrays(done < 1, settled, to_beat[:priced]))
    return jax.tree.map(
        lambda leaf: jnp.pad(leaf, [(0, tasks - priced)] + [(0, 0)] * (leaf.ndim - 1)), walkers
    )


def restarted(shop: Shop, task: Walk, restart: Restart) -> tuple[Walk, Pricing]:
    """Return the walk, from the dispatched schedule if that is better, and the next prices."""

    def price(carry: tuple[Walk, Pricing]) -> tuple[Walk, Pricing]:
        pricing, genotype, value = price_and_dispatch(
            shop, task.weights, carry[1], task.genotype, restart.settled, task.seed
        )
        genotype = jax.tree.map(
            lambda new, old: jnp.where(value < restart.to_beat, new, old), genotype, task.genotype
        )
        return task._replace(genotype=genotype), pricing

    return when(restart.wanted, price, (task, restart.pricing))
