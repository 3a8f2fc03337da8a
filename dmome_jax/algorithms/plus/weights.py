"""Weightings of the objectives, in units that fit the shop and its front.

A walker's *leaning* is the log of its weight on the front's span of the other objectives, over
that on the span of the first.
"""

from functools import partial
from math import log

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.cooling import SMALL_SHOP
from dmome_jax.algorithms.plus.methods import has_specialists
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.cost import CostWeights, weight_of
from dmome_jax.operators.annealing.smoothing import Smoothing
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.annealing.trial import ESTIMATED
from dmome_jax.operators.construction import shortest_durations
from dmome_jax.shop.scores import SCORES, Unit

TO_FIRST, TO_OTHERS = log(0.005), log(200.0)
BETWEEN = log(0.08), log(12.0)
# The best value of the first objective is the hardest point of the front, and the one asked for.
# Tardiness is harder still, and gets a larger share of the walkers, with longer walks.
FIRST_SHARE, DATED_FIRST_SHARE, DATED_FIRST_EFFORT = 1 / 4, 3 / 8, 3
# The makespan's other methods take a while to begin each turn, so their turns are longer too.
MAKESPAN_EFFORT, ONLY_MAKESPAN_EFFORT = 2, 4
# A young front may be one point. Its spans count as at least this share of its best values.
_LEAST_SPAN, _LEAST_ENERGY_SPAN = 0.1, 0.02
# The last steps toward the least of the first objective may cost any amount of the others. So their
# spans leave out the front's tip: this share of its length. With due dates, that has no end.
TIP = 0.02
# What one move may gain, in operations, on an objective that a walk cannot estimate beforehand.
HOPED_GAIN = 2.0
# How much dearer than its tolerance a move may look, and still be decoded.
SLACK = 0.6


def leanings(shop: Shop, walkers: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (walkers,) the ends of each walker's band. The outer walkers hold the extremes."""
    if walkers < 3:
        ends = np.array([TO_FIRST, TO_OTHERS][:walkers], np.float32)
        return ends, ends
    share = DATED_FIRST_SHARE if shop.minds_due_dates else FIRST_SHARE
    firsts = [TO_FIRST] * max(int(walkers * share), 1)
    edges = np.linspace(*BETWEEN, walkers - len(firsts))
    return (
        np.array([*firsts, *edges[:-1], TO_OTHERS], np.float32),
        np.array([*firsts, *edges[1:], TO_OTHERS], np.float32),
    )


def count_firsts(shop: Shop, walkers: int) -> int:
    """Return how many of the walkers, from the first, go for the first objective."""
    is_first = leanings(shop, walkers)[1] == np.float32(TO_FIRST)
    return int(is_first.sum()) if len(shop.varying) > 1 else walkers


def efforts(shop: Shop, walkers: int) -> np.ndarray:
    """Return (walkers,) the length of each one's walks, as a multiple of the round's."""
    first = DATED_FIRST_EFFORT if shop.minds_due_dates else 1
    if has_specialists(shop):
        first = MAKESPAN_EFFORT if len(shop.varying) > 1 else ONLY_MAKESPAN_EFFORT
    return np.where(np.arange(walkers) < count_firsts(shop, walkers), first, 1).astype(np.int32)


def typical_operation(shop: Shop) -> dict[Unit, Array]:
    """Return what a typical operation with its trip comes to, in each unit. All are above 0."""
    trip = shop.mean_travel
    ticks = jnp.maximum(shortest_durations(shop).sum() / shop.real_operations + trip, 1)
    work = jnp.where(shop.durations < 0, jnp.inf, shop.durations * shop.processing_power).min(1)
    work = work.sum() / shop.real_operations
    idle_power = shop.idle_power.sum() / shop.real_machines
    quanta = work + shop.transport_power.mean() * trip + idle_power * ticks
    return {
        Unit.TIME: ticks,
        Unit.ENERGY: jnp.maximum(quanta, 1e-3),
        Unit.WEIGHTED_TIME: ticks * jnp.maximum(shop.prices.weight.sum() / shop.real_jobs, 1e-3),
        Unit.COUNT: jnp.float32(1),
        # One operation that changes its place shifts several others.
        Unit.MEAN_TIME: 4 * ticks,
    }


def shares_of(shop: Shop, weights: Array) -> Array:
    """Return (..., objectives) each objective's share of a typical operation's cost."""
    typical = typical_operation(shop)
    own = {
        score.name: typical[Unit.TIME] * shop.own.per_tick[index]  # type: ignore[union-attr]
        for index, score in enumerate(shop.own_scores)
    }
    each = [own[name] if name in own else typical[SCORES[name].unit] for name in shop.objectives]
    return weights * jnp.stack(each)


def costs_of(shop: Shop, weights: Array, fitnesses: Array) -> Array:
    """Return (walkers, points) what points cost under weights (walkers, objectives).

    Args:
        fitnesses: (points, objectives), or (walkers, points, objectives).
    """
    costs = -((weights * shop.objective_steps)[:, None] * fitnesses).sum(-1)
    return jnp.where(fitnesses[..., 0] > -jnp.inf, costs, jnp.inf)


def spans_of(search: Search) -> Array:
    """Return (objectives,) the front's extent in ticks, quanta or the like. All are above 0."""
    shop, front = search.shop, search.repertoire.front
    is_energy = np.array([SCORES[name].unit is Unit.ENERGY for name in shop.objectives])
    typical = shares_of(shop, jnp.float32(1))
    least = -front.fitnesses.max(0) * shop.objective_steps
    firsts = jnp.where(front.filled, -front.fitnesses[:, 0], -jnp.inf)
    shortest = -front.fitnesses[:, 0].max()
    tip = 0 if shop.minds_due_dates else TIP * (firsts.max() - shortest)
    past_the_tip = firsts >= shortest + tip
    most = -jnp.where(past_the_tip[:, None], front.fitnesses, jnp.inf).min(0) * shop.objective_steps
    floor = np.where(is_energy, _LEAST_ENERGY_SPAN, _LEAST_SPAN).astype(np.float32) * least
    spans = jnp.where(front.size > 0, jnp.maximum(most - least, floor), 0)
    # Tardiness grows without end toward the other extremes, where no planner looks.
    is_tardiness = np.array([SCORES[name].unit is Unit.WEIGHTED_TIME for name in shop.objectives])
    spans = jnp.where(is_tardiness, jnp.minimum(spans, least + typical * shop.real_jobs), spans)
    usual = typical * jnp.where(is_energy, jnp.float32(shop.real_machines) / 4, 1)
    return jnp.where(spans > 0, spans, usual)


def weights_for(search: Search, leaning: Array, split: Array) -> Array:
    """Return (walkers, objectives) weights under which a typical operation costs 1.

    Args:
        split: (walkers,) from 0 to 1: with three objectives, the third's part of the leaning.
    """
    shop, spans = search.shop, spans_of(search)
    others = [1 - split, split] if len(shop.varying) > 2 else [jnp.ones_like(split)]
    wanted = [jnp.ones_like(leaning), *(jnp.exp(leaning) * (part + 1e-3) for part in others)]
    by_name = dict(zip(shop.varying, wanted, strict=False))
    weights = jnp.stack([by_name.get(name, 0 * leaning) for name in shop.objectives], -1) / spans
    return weights / shares_of(shop, weights).sum(-1, keepdims=True)


def energy_share(shop: Shop, weights: Array) -> Array:
    """Return (walkers,) 0 to 1: the share of a typical operation's cost that is energy."""
    return weight_of(shop, shares_of(shop, weights), "energy")


def cost_weights(
    shop: Shop, balance: float, weights: Array, steering: Steering | None = None
) -> CostWeights:
    """Return what walks minimise, from weights (walks, objectives)."""
    each = partial(jnp.full_like, weights[:, 0])
    # With few operations, even loads say little about the makespan.
    size = jnp.minimum(shop.real_operations / SMALL_SHOP, 1)
    smoothing = Smoothing(each(balance * size), each(typical_operation(shop)[Unit.TIME]))
    unforeseen = np.array([name not in ESTIMATED for name in shop.objectives])
    hope = HOPED_GAIN * (shares_of(shop, weights) * unforeseen).sum(-1)
    tolls = jnp.zeros((len(weights), shop.machines + 1), jnp.float32)
    return CostWeights(weights, hope, smoothing, steering, each(0), each(0), each(SLACK), tolls)
