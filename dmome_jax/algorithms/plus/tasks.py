"""A round's tasks: what each is given, its work on one core, and the storing of what it finds."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Scored, Search
from dmome_jax.algorithms.plus.methods import WALK, Taken, Turn, take_turn
from dmome_jax.algorithms.plus.restarts import Restart, restarted
from dmome_jax.algorithms.plus.scouts import worth_a_row
from dmome_jax.archive import fitnesses_of
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import packed_scores
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.own_scores import native_for
from dmome_jax.decoding.scoring import PackedScores, Scores
from dmome_jax.operators.annealing.lags import with_real_fleet
from dmome_jax.operators.annealing.walk import Walk, Walked, walk
from dmome_jax.operators.pricing.search import Pricing
from dmome_jax.operators.windows import sweep as windows


class Task(NamedTuple):
    """One walk of a round, and what comes before it: None where that does not apply to the shop."""

    walk: Walk
    restart: Restart | None
    turn: Turn | None = None


class Done(NamedTuple):
    """What a task brings back: its walk's outcome, the scores of that one's best, and the rest."""

    walked: Walked
    scores: PackedScores
    pricing: Pricing | None
    taken: Taken | None = None


def slots_for(shop: Shop) -> int:
    """Return how many schedules a walk brings back."""
    return 1 if windows.applies(shop) else 24 if shop.operations <= 1000 else 8


def with_turns(tasks: Task, turns: Turn, best: Genotype) -> Task:
    """Return the tasks, with the first ones' time given to the methods of their `turns`.

    A walk of one move follows such a turn, and brings its result back like any other.

    Args:
        best: the run's shortest schedule, from which a turn may begin.
    """
    walks, count = tasks.walk, len(turns.method)
    rows = np.minimum(np.arange(len(walks.moves)), count - 1)
    turns = jax.tree.map(lambda leaf: leaf[rows], turns)
    gives = (np.arange(len(rows)) < count) & (turns.method != WALK)
    turns = turns._replace(method=gives * turns.method, moves=gives * turns.moves)
    genotypes = where_rows(gives, best, walks.genotype)
    return Task(
        walks._replace(genotype=genotypes, moves=walks.moves - turns.moves), tasks.restart, turns
    )


def work_on(shop: Shop, task: Task, give_up_early: bool) -> Done:
    """Return the outcome of one task."""
    start, restart, turn = task
    start, pricing = restarted(shop, start, restart) if restart else (start, None)
    taken = None
    if turn:
        taken, genotype = take_turn(shop, turn, start.genotype, start.seed)
        start = start._replace(genotype=genotype)
    if windows.applies(shop):
        walked = windows.sweep(shop, start, give_up_early)
    else:
        walking = partial(walk, slots=slots_for(shop), give_up_early=give_up_early)
        walked = with_real_fleet(shop, start, native_for(shop)(walking)(shop, start))
    return Done(walked, packed_scores(shop, walked.best), pricing, taken)


def store_finds(
    search: Search, walks: Walk, walked: Walked, scores: Scores, may_open_cells: Array
) -> Search:
    """Return the search with the walks' moves counted, and their finds (walks, slots) stored."""
    valid = jnp.isfinite(walked.values) & (walks.moves > 0)[:, None]
    best, scores, valid = jax.tree.map(
        lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), (walked.best, scores, valid)
    )
    found = _scored(search, best, scores)
    valid &= worth_a_row(search, found, may_open_cells)
    fitnesses = jnp.where(valid[:, None], found.fitnesses, -jnp.inf)
    return search.store(found._replace(fitnesses=fitnesses))[0].spend(walks.moves.sum())


def best_finds(search: Search, walked: Walked, scores: Scores) -> Scored:
    """Return (walks,) the best schedule of each walk, by its own weights."""
    slots = np.arange(len(walked.values)), walked.values.argmin(1)
    return _scored(search, *jax.tree.map(lambda leaf: leaf[slots], (walked.best, scores)))


def _scored(search: Search, genotypes: Genotype, scores: Scores) -> Scored:
    descriptors = search.settings.describe(search.shop, genotypes, scores)
    return Scored(genotypes, fitnesses_of(scores), descriptors, scores)
