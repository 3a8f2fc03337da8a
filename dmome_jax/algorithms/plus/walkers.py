"""Walkers: long annealing runs, where each goes on from, and what it aims at in a round."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.explorers import Explorers
from dmome_jax.algorithms.plus.weights import costs_of, leanings, shares_of
from dmome_jax.archive.selection import widened
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.pricing.search import Pricing

# Shares of the budget. From the first, the inner walkers fill the gaps in the front; from the
# second, a walker that is behind the front goes on from there.
FILL_FROM, POLISH_FROM = 0.75, 0.9
# How far a filler's limit may be from its walker's best first objective, as the log of their ratio.
FILL_SPREAD = 0.15
# A filler's weight on the first objective within its limit and past it, beside a walker's 1.
WITHIN, PAST = 0.3, 6.0


class Walkers(NamedTuple):
    """The state between rounds. Arrays are (walkers, ...) unless they are ().

    Attributes:
        fitnesses: (walkers, objectives) of the best schedule in each walker's last walk.
        gains: what steering multiplies the scheduled temperature by.
        observations, actions: what the policy saw, and the mix it chose.
        tried: () moves that each walker has tried, as a float.
        meetings: () how often the walkers have compared schedules.
        pricing: each walker's prices and dispatching rule; None unless due dates matter.
        explorers: their own state; None in a run that has none.
    """

    genotypes: Genotype
    fitnesses: Array
    gains: Array
    observations: Array
    actions: Array
    policy: Any
    tried: Array
    meetings: Array
    pricing: Pricing | None = None
    explorers: Explorers | None = None


def fillers(shop: Shop, count: int) -> np.ndarray:
    """Return (walkers,) which end the run by filling gaps: all but those of the extremes."""
    low, high = leanings(shop, count)
    return (low < high) & (len(shop.varying) > 1)


def drifting_leanings(shop: Shop, progress: Array, count: int) -> tuple[Array, Array]:
    """Return (walkers,) the leanings and the splits that `weights_for` takes.

    Each walker crosses its band and comes back, leaving a trail along the front.
    """
    low, high = leanings(shop, count)
    along = jnp.minimum(progress / FILL_FROM, 1)
    # Neighbours start at opposite ends of the split, and rest at an end for a while.
    turn = (jnp.arange(count, dtype=jnp.float32) / 2 + 1.5 * progress) % 1
    split = jnp.clip(1.5 * jnp.abs(2 * turn - 1) - 0.25, 0, 1)
    return low + (high - low) * jnp.abs(2 * along - 1), split


def meet(
    search: Search, state: Walkers, weights: Array, meetings: int, draws: Array, may_meet: Array
) -> Walkers:
    """Return the walkers, each with a neighbour's schedule if a meeting shows it to be better."""
    shop, front, me = search.shop, search.repertoire.front, jnp.arange(len(draws))
    held = (search.progress * meetings).astype(jnp.int32)
    is_due = (held > state.meetings) & may_meet
    neighbour = (me + jnp.where(draws < 0.5, 1, -1)) % len(draws)
    costs = costs_of(shop, weights, state.fitnesses)
    source = jnp.where(is_due & (costs[me, neighbour] < costs[me, me]), neighbour, me)
    genotypes = jax.tree.map(lambda genes: genes[source], state.genotypes)

    on_front = costs_of(shop, weights, front.fitnesses)
    # At the start, the front may hold the user's own schedules.
    looks = (is_due & (search.progress >= POLISH_FROM)) | (state.tried == 0)
    jumps = looks & (on_front.min(1) < costs[me, source])
    best = on_front.argmin(1)
    genotypes = _from_front(search, jumps, best, genotypes)
    fitnesses = jnp.where(jumps[:, None], front.fitnesses[best], state.fitnesses[source])
    return state._replace(genotypes=genotypes, fitnesses=fitnesses, meetings=held)


def fill_gaps(
    search: Search, genotypes: Genotype, weights: Array, draws: Array
) -> tuple[Genotype, Array, Array, Array]:
    """Late in a run, have walkers improve the others within a limit on the first objective.

    A weighted sum alone never stops in a hollow of the front. Each filler starts from the front's
    schedule nearest to its limit.

    Returns:
        The walkers' genotypes and weights, their limits in ticks or the like, and the cost of
        each one past it, which is 0 for those that do not fill.
    """
    shop, front = search.shop, search.repertoire.front
    fills = fillers(shop, len(draws)) & (search.progress >= FILL_FROM) & (front.size > 1)
    firsts = -front.fitnesses[:, 0] * shop.objective_steps[0]
    costs = costs_of(shop, weights, front.fitnesses)
    # Around a value of 0, limits still spread by a part of an operation.
    offset = shares_of(shop, jnp.float32(1))[0]
    limit = (firsts[costs.argmin(1)] + offset) * jnp.exp(FILL_SPREAD * (2 * draws - 1)) - offset
    limit = jnp.clip(limit, firsts.min(), jnp.where(front.filled, firsts, 0).max())
    distances = jnp.abs(firsts - limit[:, None])
    nearest = jnp.where(distances == distances.min(1, keepdims=True), costs, jnp.inf).argmin(1)
    return (
        _from_front(search, fills, nearest, genotypes),
        weights.at[:, 0].multiply(jnp.where(fills, WITHIN, 1).astype(jnp.float32)),
        jnp.where(fills, limit, 0),
        jnp.where(fills, PAST * weights[:, 0], 0),
    )


def _from_front(search: Search, which: Array, rows: Array, otherwise: Genotype) -> Genotype:
    members = widened(jax.tree.map(lambda genes: genes[rows], search.repertoire.front.genotypes))
    return jax.tree.map(lambda new, old: jnp.where(which[:, None], new, old), members, otherwise)
