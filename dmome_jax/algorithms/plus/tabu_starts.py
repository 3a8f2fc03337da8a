"""Where each tabu search begins, and what becomes of it when it is over."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.methods import (
    FROM_BEST,
    FROM_ELITES,
    FROM_RANDOM,
    GO_ON,
    orders_from,
)
from dmome_jax.archive.selection import genotypes_at, uniform_places
from dmome_jax.backend.loops import when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.hashed_random import hashed_uniforms
from dmome_jax.operators.tabu.elites import ELITES, FIRST_SPACING, no_elites, with_newcomer
from dmome_jax.operators.tabu.search import NO_MAKESPAN, Orders, TabuTask

PARENTS = ("elites", "pool", "archive")
# A search is over after so many iterations without a gain for each operation, within limits.
PATIENCE, LEAST_PATIENCE, MOST_PATIENCE = 12, 300, 12_000
# A search also prefers less work, by one of these weights: the more, the more that the makespan is
# a sum of a few machines' work. This share take the one that has lately done best.
WORK_WEIGHTS, TRUSTING, FORGETTING = (0.0, 0.4, 1.0), 0.6, 0.3
# From this share of the budget, searches start between elites even if there are few.
RECOMBINE_FROM = 0.35
# While another method is ahead, this share of the searches start from its schedule.
FROM_OTHERS = 0.3
# A parent from the archive is the shortest of so many.
TOURNAMENT = 256


class Searches(NamedTuple):
    """The tabu searches (walkers, ...), and what they have left.

    Attributes:
        spacing: () the first elites' mean distance.
        arrears: by WORK_WEIGHTS, how many ticks behind the elites its last searches ended.
    """

    tasks: TabuTask
    elites: Orders
    spacing: Array
    arrears: Array

    @property
    def are_over(self) -> Array:
        """(walkers,) which have run out of patience, or have not begun."""
        return self.tasks.stalled >= self.tasks.patience


def first_searches(shop: Shop, genotype: Genotype, count: int) -> Searches:
    """Return `count` searches that have not begun."""
    orders = orders_from(genotype)
    patience = jnp.clip(jnp.int32(PATIENCE * shop.real_operations), LEAST_PATIENCE, MOST_PATIENCE)
    task = TabuTask(orders, orders, patience, patience, jnp.float32(0))
    tasks = jax.tree.map(lambda leaf: jnp.repeat(leaf[None], count, 0), task)
    arrears = jnp.zeros(len(WORK_WEIGHTS), jnp.float32)
    return Searches(tasks, no_elites(orders), jnp.float32(0), arrears)


def plan_searches(
    search: Search, state: Searches, parents: str, key: Array, makespan: Array
) -> tuple[TabuTask, Array, Orders]:
    """Return the tasks (walkers,), where each begins, and (walkers, 2, ...) its parents.

    Args:
        makespan: () ticks, the run's best.
    """
    tasks, spans, count = state.tasks, state.elites.makespan, len(state.are_over)
    draws = hashed_uniforms(key, 5, count)
    held = (spans < NO_MAKESPAN).sum(dtype=jnp.int32)
    recombines = (held == ELITES) | ((held > 1) & (search.progress >= RECOMBINE_FROM))
    # In a large shop, a search from a random start would never catch up with a constructed one.
    is_first = tasks.best.makespan == NO_MAKESPAN
    from_best = jnp.where(is_first, jnp.arange(count) % 4 < 2, draws[0] < FROM_OTHERS)
    starts = jnp.where(recombines, FROM_ELITES, FROM_RANDOM)
    starts = jnp.where(from_best & (makespan < spans.min()), FROM_BEST, starts)
    drawn = (draws[1] * len(WORK_WEIGHTS)).astype(jnp.int32)
    drawn = jnp.where((draws[4] < TRUSTING) & (held > 3), state.arrears.argmin(), drawn)
    drawn = jnp.where(is_first, (jnp.arange(count) + 1) % len(WORK_WEIGHTS), drawn)
    weights = jnp.where(state.are_over, jnp.float32(WORK_WEIGHTS)[drawn], tasks.work_weight)

    # The elites fill their places from the first.
    one = (draws[2] * held).astype(jnp.int32)
    other = (one + 1 + (draws[3] * (held - 1)).astype(jnp.int32)) % jnp.maximum(held, 1)
    pairs = jax.tree.map(lambda leaf: leaf[jnp.stack([one, other], 1)], state.elites)
    if parents == "archive":
        pairs = _from_the_archive(search, key, count)
    return tasks._replace(work_weight=weights), jnp.where(state.are_over, starts, GO_ON), pairs


def with_results(search: Search, state: Searches, parents: str, ran: Array) -> Searches:
    """Return the state with the best of each search that `ran` to its end offered to the elites."""
    ended, keeps_apart = ran & state.are_over, parents == "elites"

    def offer(walker: Array, carry: tuple[Any, ...]) -> tuple[Any, ...]:
        def add(carry: tuple[Any, ...]) -> tuple[Any, ...]:
            elites, spacing, arrears = carry
            task = jax.tree.map(lambda leaf: leaf[walker], state.tasks)
            least = keeps_apart * FIRST_SPACING * spacing * (1 - search.progress)
            elites, mean = with_newcomer(search.shop, elites, task.best, least)
            usual = jnp.float32(elites.makespan).mean(where=elites.makespan < NO_MAKESPAN)
            own = jnp.float32(WORK_WEIGHTS) == task.work_weight
            arrears += FORGETTING * own * (task.best.makespan - usual - arrears)
            return elites, jnp.where(spacing > 0, spacing, mean), arrears

        return when(ended[walker], add, carry)

    return Searches(state.tasks, *lax.fori_loop(0, len(ran), offer, state[1:]))


def _from_the_archive(search: Search, key: Array, count: int) -> Orders:
    repertoire = search.repertoire
    places = [
        p.reshape(-1, TOURNAMENT) for p in uniform_places(repertoire, key, 2 * count * TOURNAMENT)
    ]
    winners = jnp.arange(2 * count), repertoire.fitnesses[*places, 0].argmax(1)
    orders = jax.vmap(orders_from)(genotypes_at(repertoire, *(p[winners] for p in places)))
    orders = orders._replace(
        makespan=jnp.full(2 * count, search.shop.real_operations // 2, jnp.int32)
    )
    return jax.tree.map(lambda leaf: leaf.reshape(count, 2, *leaf.shape[1:]), orders)
