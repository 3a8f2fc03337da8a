"""Explorers: full annealing runs under limits on the map's descriptors and on the fleet.

What walkers pass on their way says little about what a limit costs. So each explorer has one
objective and one limit, some way below the best schedule's value of a descriptor. There are more
explorers than a round has room for, and they take turns.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.algorithms.base import Scored, Search
from dmome_jax.algorithms.plus import cooling, limit_prices
from dmome_jax.algorithms.plus.aims import Aim, aims_for, priced_fleets
from dmome_jax.algorithms.plus.few_moves import limits_on_moved
from dmome_jax.algorithms.plus.mixes import mixes_for
from dmome_jax.algorithms.plus.ranges import (
    as_steered,
    is_count,
    steered_names,
    under_limits,
    within_bounds,
)
from dmome_jax.algorithms.plus.weights import (
    TO_FIRST,
    TO_OTHERS,
    cost_weights,
    costs_of,
    energy_share,
    weights_for,
)
from dmome_jax.archive.front import Front
from dmome_jax.archive.selection import genotypes_at, widened
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.fleet import FLEET
from dmome_jax.operators.annealing.moved import MOVED
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.annealing.walk import Walk, Walked
from dmome_jax.operators.hashed_random import hashed_uniforms, seeds_for

# Shares of the budget. Explorers set out at the first, once there is a schedule worth starting
# from. They are cold by the second, and from then on polish the best schedules near their limits.
START, POLISH_FROM = 0.1, 0.85
# They start this far along the cooling, so as to keep something of that schedule.
FIRST_COLDNESS = 0.2
# How often until then an explorer looks for a better schedule that others have stored.
MEETINGS = 6
# A smaller fleet that costs under this share is no bottleneck: it follows the whole fleet's plan.
SLACK_FLEET = 0.05
# No search can gain more under a limit than the limit has cost so far. So an explorer gets its full
# effort only while it is this share behind the front, and down to the second share of it otherwise.
COSTLY, LEAST_NEED = 0.04, 0.1


class Explorers(NamedTuple):
    """The state between rounds. Arrays are (explorers, ...), but for the last two.

    Attributes:
        genotypes: where each goes on from.
        best: the best that each has found. The archive may drop it: a cell knows no fleet.
        limits: each one's present limit, in ticks, quanta or the like.
        prices: the cost of a step over it.
        gains: what steering multiplies the scheduled temperature by.
        tried: the moves that each has tried, as a float.
        served: those moves, each over the effort then due. The least served walk next.
        meetings: how many each has had.
        anchors: (scores,) a running mean of the best schedule's descriptors.
        turn: (turns,) those that walk in this round.
    """

    genotypes: Genotype
    best: Front
    limits: Array
    prices: Array
    gains: Array
    tried: Array
    served: Array
    meetings: Array
    anchors: Array
    turn: Array


def first_explorers(search: Search, turns: int) -> Explorers | None:
    """Return explorers of which up to `turns` walk in a round, or None if there is no aim."""
    shop, count = search.shop, len(aims_for(search.shop, search.settings))
    if not count or not turns:
        return None
    front = search.repertoire.front
    blank = jax.tree.map(lambda leaf: jnp.repeat(leaf[:1], count, 0), front)
    zeros = jnp.zeros(count, jnp.float32)
    return Explorers(
        genotypes=jax.tree.map(lambda genes: genes.astype(jnp.int32), blank.genotypes),
        best=replace(blank, fitnesses=jnp.full_like(blank.fitnesses, -jnp.inf)),
        limits=zeros,
        prices=zeros + limit_prices.FIRST_PRICE,
        gains=zeros + 1,
        tried=zeros,
        served=zeros,
        meetings=jnp.zeros(count, jnp.int32),
        anchors=jnp.zeros(len(steered_names(shop, search.settings)), jnp.float32),
        turn=jnp.arange(min(turns, count), dtype=jnp.int32),
    )


def plan_explorers(
    search: Search,
    state: Explorers,
    key: Array,
    moves: Array,
    balance: float,
    gains: Array,
    is_pricing: Array | None = None,
) -> tuple[Explorers, Walk]:
    """Return the state, and the walks (turns,) of those whose turn it is.

    Args:
        moves: () the length of each walk.
        gains: (walkers,) the walkers' own, from which explorers set out.
        is_pricing: () whether only the `priced_fleets` walk, each from its best schedule.
    """
    shop, turns = search.shop, len(state.turn)
    aims = aims_for(shop, search.settings)
    turn = lax.top_k(-state.served, turns)[1].astype(jnp.int32)
    priced = priced_fleets(shop, turns)
    if is_pricing is not None:
        turn = jnp.where(
            is_pricing, (priced.start + np.arange(turns, dtype="i4")) % len(aims), turn
        )
    polishing = search.progress >= POLISH_FROM

    front = search.repertoire.front
    anchors = as_steered(search, front.descriptors[front.fitnesses[:, 0].argmax()], 0)
    anchors += jnp.where(polishing | (search.progress < START), 0, 0.8 * (state.anchors - anchors))
    # While polishing, every other walk fills in between the limits.
    strays, way = hashed_uniforms(key, 2, turns)
    stray = jnp.where(polishing & (strays < 0.5), 2 * way - 1, 0)
    steering, limits = _steering(search, aims, turn, anchors, stray, state.prices[turn])

    goal = _column(aims, "objective")[turn]
    weights = weights_for(search, jnp.float32(jnp.where(goal == 0, TO_FIRST, TO_OTHERS)), goal // 2)
    meeting = jnp.where(search.progress < START, 0, 1 + (_along(search) * MEETINGS).astype("i4"))
    is_new = state.tried[turn] == 0
    is_due = (is_new | polishing | (meeting > state.meetings[turn])) & (meeting > 0)
    own = _at(state.genotypes, turn)
    genotypes = lax.cond(
        is_due.any(),
        lambda: where_rows(is_due, _after_meeting(search, state, turn, weights, steering), own),
        lambda: own,
    )
    moves = jnp.full(turns, jnp.where(meeting > 0, moves, 0), jnp.int32)
    if is_pricing is not None:
        genotypes = where_rows(is_pricing, widened(_at(state.best.genotypes, turn)), genotypes)
        moves = jnp.where(is_pricing, jnp.int32(np.arange(turns) < len(priced)), moves)
        is_new |= is_pricing
    first_gains = jnp.where(goal == 0, gains[0], gains[-1])
    state = state._replace(
        limits=state.limits.at[turn].set(limits),
        gains=state.gains.at[turn].set(jnp.where(is_new, first_gains, state.gains[turn])),
        meetings=state.meetings.at[turn].set(meeting),
        anchors=anchors,
        turn=turn,
    )
    gains = state.gains[turn] * limit_prices.warming(steering)
    return state, Walk(
        genotype=genotypes,
        weights=cost_weights(shop, balance, weights, steering),
        mix=mixes_for(shop, jnp.zeros(turns, jnp.int32), energy_share(shop, weights)),
        temperature=cooling.temperatures(_coldness(search, state), gains),
        moves=moves,
        by_cell=jnp.ones(turns, bool),
        seed=seeds_for(key, turns),
    )


def best_values(search: Search, state: Explorers, walks: Walk) -> Array:
    """Return (turns,) what its best schedule costs each of this round's walks; inf if none."""
    assert walks.weights.steering is not None
    held = _at(state.best, state.turn)
    return _values(search, walks.weights.objectives, walks.weights.steering, held)


def absorb_explorers(
    search: Search, state: Explorers, walks: Walk, walked: Walked, best: Scored
) -> Explorers:
    """Return the state after this round's walks (turns,), given the `best` schedule of each."""
    shop, turn, ran = search.shop, state.turn, walks.moves > 0
    weights, steering = walks.weights.objectives, walks.weights.steering
    assert steering is not None
    found = Front(best.genotypes, best.fitnesses, best.descriptors, best.scores.residues)
    held = _at(state.best, turn)
    is_better = _values(search, weights, steering, found) < best_values(search, state, walks)
    is_better &= ran & search.settings.grid(shop).locate(best.descriptors)[1]

    prices = state.prices[turn]
    scores = as_steered(search, best.descriptors, 0)
    prices = jnp.where(ran, limit_prices.next_prices(prices, steering, scores), prices)
    climb = cooling.wanted_climb(shop, _coldness(search, state), energy_share(shop, weights))
    climb *= limit_prices.extra_climb(steering)
    gains = cooling.steered(state.gains[turn], walked.climbed, walks.moves * climb)
    efforts = _column(aims_for(shop, search.settings), "effort")[turn]
    efforts *= _needs(search, state, steering)
    return state._replace(
        genotypes=_put(state.genotypes, turn, walked.genotype),
        best=_put(state.best, turn, where_rows(is_better, found, held)),
        prices=_put(state.prices, turn, prices),
        gains=_put(state.gains, turn, gains),
        tried=state.tried.at[turn].add(walks.moves.astype(jnp.float32)),
        served=state.served.at[turn].add(walks.moves / efforts),
    )


def _needs(search: Search, state: Explorers, steering: Steering) -> Array:
    """(turns,) the share of its effort that each needs, by what its limit has cost so far."""
    shop, best = search.shop, _at(state.best, state.turn)
    if shop.underway:
        return jnp.ones(len(state.turn), jnp.float32)
    goal = _column(aims_for(shop, search.settings), "objective")[state.turn].astype(jnp.int32)
    goal = jnp.int32([shop.objectives.index(name) for name in shop.varying])[goal]
    own = -best.fitnesses[np.arange(len(goal)), goal]
    loss = (own + search.repertoire.front.fitnesses.max(0)[goal]) / jnp.maximum(jnp.abs(own), 1e-9)
    over = steering.steps_outside(as_steered(search, best.descriptors, 0))
    is_there = (over <= steering.softness).all(-1) & jnp.isfinite(own)
    return jnp.where(is_there, jnp.clip(loss / COSTLY, LEAST_NEED, 1), 1)


def _steering(
    search: Search, aims: tuple[Aim, ...], turn: Array, anchors: Array, stray: Array, prices: Array
) -> tuple[Steering, Array]:
    """The steering and the limits (turns,). A `stray` of 1 goes halfway to the next limit."""
    bounds = within_bounds(search, len(turn))
    assert bounds is not None
    which = jnp.asarray([[name == aim.score for name in bounds.names] for aim in aims])[turn]
    cut, rank, fleet = (_column(aims, name)[turn] for name in ("cut", "rank", "fleet"))
    anchor, lower, upper = (
        jnp.where(which, row, 0).sum(-1) for row in (anchors, bounds.lower, bounds.upper)
    )
    limits = anchor - cut * (1 + stray / (2 * rank)) * jnp.abs(anchor)
    counts = jnp.asarray([is_count(aim.score) for aim in aims])[turn]
    limits = jnp.where(counts, jnp.minimum(jnp.floor(limits), jnp.round(anchor) - rank), limits)
    if MOVED in bounds.names:
        few = jnp.round(limits_on_moved(search.shop)[rank.astype(jnp.int32) - 1] * (1 + stray / 3))
        limits = jnp.where(which[:, bounds.names.index(MOVED)], few, limits)
    limits = jnp.clip(jnp.where(fleet > 0, fleet, limits), lower, upper)
    steering = under_limits(search.shop, bounds, which, limits)
    return limit_prices.priced(search.shop, steering, which, prices, anchor), limits


def _after_meeting(
    search: Search, state: Explorers, turn: Array, weights: Array, steering: Steering
) -> Genotype:
    """Where each goes on from: the map's best for its aim, if that beats all it found itself."""
    repertoire, held = search.repertoire, _at(state.best, turn)
    cells = (leaf.reshape(1, -1, leaf.shape[-1]) for leaf in _points(repertoire))
    values = _values_of_many(search, weights, steering, *cells)
    stored = genotypes_at(repertoire, *jnp.divmod(values.argmin(1), repertoire.front_size))
    least, own = values.min(1), _values(search, weights, steering, held)

    # The map does not say how many vehicles a schedule takes, unless that is a descriptor.
    unseen = FLEET not in search.settings.names
    is_fleet = (_column(aims_for(search.shop, search.settings), "fleet")[turn] > 0) & unseen
    polishing, has_none = search.progress >= POLISH_FROM, jnp.isinf(own)
    # Tardiness may be 0, and no share of that is slight.
    scale = jnp.abs(least) + search.shop.minds_due_dates * search.shop.real_operations
    follows = ~is_fleet | (~polishing & (own < least + SLACK_FLEET * scale))
    otherwise = where_rows(polishing & ~has_none, held.genotypes, _at(state.genotypes, turn))
    is_first = state.tried[turn] == 0
    return where_rows(is_first | (follows & (least < own)), stored, otherwise)


def _values(search: Search, weights: Array, steering: Steering, each: Front) -> Array:
    """(turns,) what each walk's own schedule costs it."""
    return _values_of_many(search, weights, steering, *(p[:, None] for p in _points(each)))[:, 0]


def _values_of_many(
    search: Search, weights: Array, steering: Steering, fitnesses: Array, descriptors: Array
) -> Array:
    """(turns, points) what schedules (turns or 1, points, ...) cost each walk."""
    steering = jax.tree.map(lambda leaf: leaf[:, None], steering)
    outside, _ = steering.steps_charged(as_steered(search, descriptors, 0))
    costs = costs_of(search.shop, weights, fitnesses)
    return jnp.where(jnp.isfinite(costs), costs + (steering.prices * outside).sum(-1), jnp.inf)


def _along(search: Search) -> Array:
    return jnp.clip((search.progress - START) / (POLISH_FROM - START), 0, 1)


def _coldness(search: Search, state: Explorers) -> Array:
    coldness = cooling.coldness(search.shop, _along(search), state.tried[state.turn])
    coldness = jnp.where(search.progress >= POLISH_FROM, 1, coldness)
    return FIRST_COLDNESS + (1 - FIRST_COLDNESS) * coldness


def _column(aims: tuple[Aim, ...], name: str) -> Array:
    return jnp.asarray([getattr(aim, name) for aim in aims], jnp.float32)


def _points(holder: Any) -> tuple[Array, Array]:
    return holder.fitnesses, holder.descriptors


def _at(tree: Any, rows: Array) -> Any:
    return jax.tree.map(lambda leaf: leaf[rows], tree)


def _put(tree: Any, rows: Array, new: Any) -> Any:
    return jax.tree.map(lambda leaf, part: leaf.at[rows].set(part.astype(leaf.dtype)), tree, new)
