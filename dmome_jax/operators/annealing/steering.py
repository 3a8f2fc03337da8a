"""Keeping a walk within a range of some scores, by a price on each step outside it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.scoring import approximate
from dmome_jax.operators.annealing.smoothing import SMOOTHED, Smoothing
from dmome_jax.shop.scores import Totals

# The steps by which one move may bring a score nearer to its range.
STEPS_IN_A_MOVE = 3.0


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Steering:
    """Arrays are (..., scores) float32, in ticks, quanta or the like, as formulas give them.

    Attributes:
        lower, upper: the wanted range, ends included.
        steps: about what one operation adds to the score; 1 for a count.
        prices: the cost of each step outside the range.
        bins: the width of the bins by which a walk tells cells apart; inf to ignore a score.
        names: the scores.
    """

    lower: Array
    upper: Array
    steps: Array
    prices: Array
    bins: Array
    names: tuple[str, ...] = field(metadata={"static": True})

    def steps_outside(self, scores: Array) -> Array:
        """Return (..., scores) how far these scores are from their ranges."""
        outside = jnp.maximum(self.lower - scores, 0) + jnp.maximum(scores - self.upper, 0)
        return outside / self.steps


def _work_to_move(shop: Shop, totals: Totals, over: Array, how: Smoothing) -> Array:
    """The operations of the least busy machine, and a mean load's for each further one."""
    used = totals.machine_is_used
    lightest = jnp.where(used, totals.working, 2**30).min()
    mean = totals.working.sum(dtype=jnp.float32) / jnp.maximum(used.sum(dtype=jnp.float32), 1)
    return (lightest + (over - 1) * mean) / how.operation_ticks


def _nearly_on_time(shop: Shop, totals: Totals, over: Array, how: Smoothing) -> Array:
    return SMOOTHED["late_jobs"](shop, totals, jnp.float32(0), how)


# Few moves change these counts. Above its range, each adds steps that fall as a change draws near.
# `vehicles_used` needs none, since a walk keeps to a smaller fleet outright: see `fleet`.
SLOPES: dict[str, Callable[[Shop, Totals, Array, Smoothing], Array]] = {
    "machines_used": _work_to_move,
    "late_jobs": _nearly_on_time,
}


def steer(
    shop: Shop, steering: Steering, how: Smoothing, totals: Totals
) -> tuple[Array, Array, Array, Array]:
    """Return a schedule's steered scores (scores,), and three costs ().

    They are the price of being out of range, the same with the SLOPES, and the most of that which
    one move may save.
    """
    scores = jnp.stack([approximate(shop, totals, name) for name in steering.names])
    outside = steering.steps_outside(scores)
    sloped = outside + jnp.stack(
        [
            jnp.where(scores[at] > steering.upper[at], SLOPES[name](shop, totals, over, how), 0)
            if name in SLOPES
            else jnp.float32(0)
            for at, (name, over) in enumerate(zip(steering.names, outside, strict=True))
        ]
    )
    each = outside, sloped, jnp.minimum(sloped, STEPS_IN_A_MOVE)
    penalty, smoothed, relief = ((steering.prices * steps).sum() for steps in each)
    return scores, penalty, smoothed, relief
