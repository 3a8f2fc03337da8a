"""What a walk minimises: a weighted sum of the objectives, with penalties that steer it."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.scoring import approximate
from dmome_jax.operators.annealing.smoothing import SMOOTHED, Smoothing
from dmome_jax.operators.annealing.steering import Steering, steer
from dmome_jax.shop.scores import Totals, add_up


class CostWeights(NamedTuple):
    """Weights that make one cost of a schedule. A cost of 1 is about one operation's worth.

    Attributes:
        objectives: (objectives,) the cost of a tick, a quantum or the like of each.
        hope: () what one move may gain on the objectives that cannot be estimated beforehand.
        steering: the wanted ranges of some scores, if any.
        limit, per_excess: () a value of the first objective to stay within, and the cost of each
            tick or the like past it.
        slack: () how much dearer than its tolerance a move may look, and still be decoded.
        tolls: (machines + 1,) a cost on each tick of work, by place. It is no part of the value.
    """

    objectives: Array
    hope: Array
    smoothing: Smoothing
    steering: Steering | None
    limit: Array
    per_excess: Array
    slack: Array
    tolls: Array


class Appraisal(NamedTuple):
    """A whole schedule under some weights.

    Attributes:
        value: () the weighted objectives, and the penalties.
        cost: () the same with the objectives smoothed, which is what the walk follows.
        objectives: (objectives,) in ticks, quanta or the like.
        finishes, loads: (machines + 1,) ticks of open time, by place.
        steered: (scores,) those that are steered by, if any.
        relief: () the most that one move may save on their penalties.
        completions: (jobs,) ticks; None unless an objective is about due dates.
    """

    value: Array
    cost: Array
    objectives: Array
    makespan: Array
    finishes: Array
    loads: Array
    steered: Array | None
    relief: Array
    completions: Array | None


def weight_of(shop: Shop, weights: Array, name: str) -> Array:
    """Return (...) the weight of a score among `weights` (..., objectives); 0 if it has none."""
    if name not in shop.objectives:
        return jnp.zeros(weights.shape[:-1], jnp.float32)
    return weights[..., shop.objectives.index(name)]


def appraise(shop: Shop, weights: CostWeights, totals: Totals) -> Appraisal:
    """Return the cost of a schedule with these totals."""
    scores = [approximate(shop, totals, name) for name in shop.objectives]
    value = cost = weights.per_excess * jnp.maximum(scores[0] - weights.limit, 0)
    if shop.objectives[0] == "makespan":
        # Otherwise one job past the limit would let all the others follow it for nothing.
        past = jnp.maximum(totals.completions - weights.limit, 0)
        cost = (cost + weights.per_excess * add_up(past)) / 2
    cost += add_up(weights.tolls * totals.working)
    steered, relief = None, jnp.float32(0)
    if weights.steering is not None:
        steered, penalty, sloped, relief = steer(shop, weights.steering, weights.smoothing, totals)
        value, cost = value + penalty, cost + sloped
    for index, (name, score) in enumerate(zip(shop.objectives, scores, strict=True)):
        smoothed = (
            SMOOTHED[name](shop, totals, score, weights.smoothing) if name in SMOOTHED else score
        )
        value += weights.objectives[index] * score
        cost += weights.objectives[index] * smoothed
    return Appraisal(
        value=value,
        cost=cost,
        objectives=jnp.stack(scores),
        makespan=totals.completions.max(),
        finishes=totals.working + totals.idling + totals.changing_over,
        loads=totals.working,
        steered=steered,
        relief=relief,
        completions=totals.completions if shop.minds_due_dates else None,
    )
