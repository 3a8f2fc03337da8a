"""Walkers: long annealing runs, where each goes on from, and what it aims at in a round."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus import cooling, fillers, first_anneal
from dmome_jax.algorithms.plus.explorers import Explorers
from dmome_jax.algorithms.plus.mixes import MIXES, mixes_for
from dmome_jax.algorithms.plus.ranges import within_bounds
from dmome_jax.algorithms.plus.slack_fleet import has_slack_fleet
from dmome_jax.algorithms.plus.specialists import Specialists
from dmome_jax.algorithms.plus.weights import (
    cost_weights,
    costs_of,
    count_firsts,
    efforts,
    energy_share,
    leanings,
    weights_for,
)
from dmome_jax.archive.selection import front_genotypes
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import CostWeights
from dmome_jax.operators.annealing.walk import Walk, Walked
from dmome_jax.operators.hashed_random import hashed_uniforms, seeds_for
from dmome_jax.operators.pricing.search import Pricing

# From this share of the budget, a walker that is behind the front goes on from there.
POLISH_FROM = 0.9
# How far along its cooling a walker may take trips as lags.
LAGS_UNTIL = 0.65


class Walkers(NamedTuple):
    """The state between rounds. Arrays are (walkers, ...) unless they are ().

    Attributes:
        fitnesses: (walkers, objectives) of the best schedule in each walker's last walk.
        gains: what steering multiplies the scheduled temperature by.
        tried: () moves that each walker has tried, as a float.
        meetings: () how often the walkers have compared schedules.
        coldness: how far along the cooling each one's present walk is, from 0 to about 1.
        fills: the anneals under limits on the first objective.
        pricing: each walker's prices and dispatching rule; None unless due dates matter.
        explorers: their own state; None in a run that has none.
        specialists: the first walkers' other methods; None where only the walk applies.
    """

    genotypes: Genotype
    fitnesses: Array
    gains: Array
    tried: Array
    meetings: Array
    coldness: Array
    fills: fillers.Fills
    pricing: Pricing | None = None
    explorers: Explorers | None = None
    specialists: Specialists | None = None

    @property
    def least_first_objective(self) -> Array | None:
        """() the best makespan of the other methods, which may have no genotype."""
        return self.specialists and self.specialists.makespan


def plan_walkers(
    search: Search,
    state: Walkers,
    key: Array,
    length: Array,
    may_meet: Array,
    meetings: int,
    balance: float,
    critical_path: bool,
) -> tuple[Walkers, Walk]:
    """Return the state and the walks (walkers,) of a round of `length` () moves."""
    shop, count = search.shop, len(state.gains)
    state, cost = aim_walkers(search, state, key, meetings, balance, may_meet)
    mixes = (len(MIXES) * hashed_uniforms(key, count, 1)[:, 0]).astype(jnp.int32)
    return state, Walk(
        genotype=state.genotypes,
        weights=cost,
        mix=mixes_for(shop, mixes, energy_share(shop, cost.objectives), critical_path),
        temperature=cooling.temperatures(state.coldness, state.gains),
        moves=length * efforts(shop, count),
        by_cell=jnp.zeros(count, bool),
        seed=seeds_for(key, count),
    )


def aim_walkers(
    search: Search, state: Walkers, key: Array, meetings: int, balance: float, may_meet: Array
) -> tuple[Walkers, CostWeights]:
    """Return the state with each walker's start and coldness for a round, and what it minimises."""
    shop, count = search.shop, len(state.gains)
    draws = hashed_uniforms(key, 1 + fillers.DRAWS, count)
    annealed = first_anneal.progress(search, state.tried)
    leaning, split = drifting_leanings(shop, count, annealed, search.progress)
    weights = weights_for(search, leaning, split)
    state = meet(search, state, weights, meetings, draws[0], may_meet)
    will_fill, steering = fillers.fillers(shop, count), within_bounds(search, count)
    # Those that will fill must be cold by then.
    progress = jnp.where(will_fill, annealed, search.progress)
    state = state._replace(coldness=cooling.coldness(shop, progress, state.tried))
    if not will_fill.any():
        return state, cost_weights(shop, balance, weights, steering)

    fills, rows = fillers.next_fills(search, state.fills, split, draws[1:], annealed >= 1)
    filling = fillers.are_filling(search, fills)
    limited, per_excess = fillers.filling_weights(search, fills, split)
    cost = cost_weights(shop, balance, jnp.where(filling[:, None], limited, weights), steering)
    state = state._replace(
        genotypes=_from_front(search, filling & (rows >= 0), rows, state.genotypes),
        coldness=jnp.where(filling, fillers.filling_coldness(fills), state.coldness),
        fills=fills,
    )
    return state, fillers.with_limits(shop, cost, fills, filling, per_excess)


def walkers_with_lags(search: Search, state: Walkers) -> Array:
    """Return (walkers,) whose walks take trips as lags. The first walkers have a tabu search."""
    shop, count = search.shop, len(state.gains)
    filling = fillers.are_filling(search, state.fills)
    is_early = jnp.where(filling, fillers.with_lags(state.fills), state.coldness < LAGS_UNTIL)
    is_early &= np.arange(count) >= count_firsts(shop, count)
    return is_early & has_slack_fleet(search, state.genotypes.machines)


def absorb_walkers(
    shop: Shop,
    state: Walkers,
    walks: Walk,
    walked: Walked,
    fitnesses: Array,
    waited: Array,
    adaptive: bool,
) -> Walkers:
    """Return the walkers after their walks (walkers,), whose best had these `fitnesses`.

    Args:
        waited: (walkers,) those that gave their time away, and go on later from where they were.
        adaptive: whether to steer the temperatures.
    """
    thrift = energy_share(shop, walks.weights.objectives)
    wanted = walks.moves * cooling.wanted_climb(shop, state.coldness, thrift)
    gains = cooling.steered(state.gains, walked.climbed, wanted) if adaptive else state.gains
    genotypes, fitnesses, gains = where_rows(
        waited, (state.genotypes, state.fitnesses, state.gains), (walked.genotype, fitnesses, gains)
    )
    return state._replace(genotypes=genotypes, fitnesses=fitnesses, gains=gains)


def drifting_leanings(shop: Shop, count: int, along: Array, progress: Array) -> tuple[Array, Array]:
    """Return (walkers,) the leanings and the splits that `weights_for` takes.

    Each walker crosses its band and comes back, leaving a trail along the front.

    Args:
        along, progress: () 0 to 1: how much of that way is done, and of the budget.
    """
    low, high = leanings(shop, count)
    # Neighbours start at opposite ends of the split, and rest at an end for a while.
    turn = (jnp.arange(count, dtype=jnp.float32) / 2 + 1.5 * progress) % 1
    split = jnp.clip(1.5 * jnp.abs(2 * turn - 1) - 0.25, 0, 1)
    return low + (high - low) * jnp.abs(2 * jnp.minimum(along, 1) - 1), split


def meet(
    search: Search, state: Walkers, weights: Array, meetings: int, draws: Array, may_meet: Array
) -> Walkers:
    """Return the walkers, each with a neighbour's schedule if a meeting shows it to be better."""
    shop, front, me = search.shop, search.repertoire.front, jnp.arange(len(draws))
    held = (search.progress * meetings).astype(jnp.int32)
    is_due = (held > state.meetings) & may_meet & ~fillers.are_filling(search, state.fills)
    neighbour = (me + jnp.where(draws < 0.5, 1, -1)) % len(draws)
    costs = costs_of(shop, weights, state.fitnesses)
    source = jnp.where(is_due & (costs[me, neighbour] < costs[me, me]), neighbour, me)
    genotypes = jax.tree.map(lambda genes: genes[source], state.genotypes)

    on_front = costs_of(shop, weights, front.fitnesses)
    jumps = is_due & (search.progress >= POLISH_FROM) & (on_front.min(1) < costs[me, source])
    best = on_front.argmin(1)
    genotypes = _from_front(search, jumps, best, genotypes)
    fitnesses = jnp.where(jumps[:, None], front.fitnesses[best], state.fitnesses[source])
    return state._replace(genotypes=genotypes, fitnesses=fitnesses, meetings=held)


def _from_front(search: Search, which: Array, rows: Array, otherwise: Genotype) -> Genotype:
    return where_rows(which, front_genotypes(search.repertoire, rows), otherwise)
