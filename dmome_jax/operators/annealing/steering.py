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

# The steps that one move is hoped to gain on a score outside a firm range, and under a soft limit.
STEPS_IN_A_MOVE, SOFT_STEPS_IN_A_MOVE = 3.0, 1.0


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Steering:
    """Arrays are (..., scores) float32, in ticks, quanta or the like, as formulas give them.

    Attributes:
        lower, upper: the wanted range, ends included.
        steps: about what one operation adds to the score; 1 for a count.
        prices: the cost of each step outside the range.
        bins: the width of the bins by which a walk tells cells apart; inf to ignore a score.
        softness: the width of a soft upper limit in steps, or 0 for a firm range. A step then has
            its price at the limit, 1/e of that for each width below, and e times from one above.
        names: the scores.
    """

    lower: Array
    upper: Array
    steps: Array
    prices: Array
    bins: Array
    softness: Array
    names: tuple[str, ...] = field(metadata={"static": True})

    def steps_outside(self, scores: Array) -> Array:
        """Return (..., scores) how far these scores are from their ranges."""
        outside = jnp.maximum(self.lower - scores, 0) + jnp.maximum(scores - self.upper, 0)
        return outside / self.steps

    def widths_past(self, scores: Array) -> Array:
        """Return (..., scores) how far these scores are past soft limits; below 0 within them."""
        return (scores - self.upper) / self.steps / jnp.maximum(self.softness, 1e-9)

    def steps_charged(self, scores: Array) -> tuple[Array, Array]:
        """Return (..., scores) the steps that these scores pay for, and the most a move saves."""
        is_soft, past = self.softness > 0, self.widths_past(scores)
        slope = jnp.exp(jnp.clip(past, -20, 1))
        soft = self.softness * slope * jnp.maximum(past, 1)
        return (
            jnp.where(is_soft, soft, self.steps_outside(scores)),
            jnp.where(is_soft, slope * SOFT_STEPS_IN_A_MOVE, STEPS_IN_A_MOVE),
        )


def _work_to_move(shop: Shop, totals: Totals, over: Array, how: Smoothing) -> Array:
    """The operations of the least busy machine, and a mean load's for each further one."""
    used = totals.machine_is_used
    lightest = jnp.where(used, totals.working, 2**30).min()
    mean = totals.working.sum(dtype=jnp.float32) / jnp.maximum(used.sum(dtype=jnp.float32), 1)
    return (lightest + (over - 1) * mean) / how.operation_ticks


def _nearly_on_time(shop: Shop, totals: Totals, over: Array, how: Smoothing) -> Array:
    return SMOOTHED["late_jobs"](shop, totals, jnp.float32(0), how)


def _gaps_to_close(totals: Totals, over: Array, how: Smoothing) -> Array:
    """It falls as idle gaps shrink or gather on few machines, and counts less if many may stay."""
    gaps = jnp.sum(jnp.sqrt(jnp.maximum(totals.idling, 0) / how.operation_ticks))
    return gaps * jnp.minimum(over, 1) / jnp.sqrt(jnp.maximum(totals.idles - over, 1))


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
    charged, in_a_move = steering.steps_charged(scores)

    def slope_of(at: int, name: str) -> Array:
        if name in SLOPES:
            is_over = scores[at] > steering.upper[at]
            return jnp.where(is_over, SLOPES[name](shop, totals, charged[at], how), 0)
        if name == "idles":
            return jnp.where(steering.softness[at] > 0, _gaps_to_close(totals, charged[at], how), 0)
        return jnp.float32(0)

    sloped = charged + jnp.stack([slope_of(*each) for each in enumerate(steering.names)])
    each = charged, sloped, jnp.minimum(sloped, in_a_move)
    penalty, smoothed, relief = ((steering.prices * steps).sum() for steps in each)
    return scores, penalty, smoothed, relief
