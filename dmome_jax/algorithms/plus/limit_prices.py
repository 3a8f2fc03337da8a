"""What an explorer pays at its limit, and how that price follows its walks.

At the least price that holds it, a walk crosses the limit freely and passes the cells on both
sides. A steering here is (walks, scores), with one limited score in each walk.
"""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.fleet import FLEET
from dmome_jax.operators.annealing.moved import MOVED
from dmome_jax.operators.annealing.steering import SLOPES, Steering

FIRST_PRICE, LEAST_PRICE, MOST_PRICE = 0.2, 0.02, 30.0
PRICE_RISE, PRICE_FALL = 1.4, 0.85
# Within a firm limit, a move that lowers the score earns nothing, so a walk sits at the limit with
# no room for a move that raises it. A soft limit charges a little below the limit too, over this
# share of the score, and at least this many steps.
SOFT_SHARE, LEAST_SOFTNESS = 0.03, 0.5
# Counts that few moves change keep firm limits.
FIRM = (FLEET, *SLOPES)
# A soft limit's price is steady when a walk's best is this many steps past it, so that it falls
# after a walk that ends right on the limit.
STEADY_STEPS = 0.2
# A dear step would freeze the score. So under a soft limit the temperature and the wanted climb
# grow by these shares for each unit of the price, up to the hottest price.
WARMING, EXTRA_CLIMB, HOTTEST_PRICE = 1.0, 3.0, 3.0


def priced(
    shop: Shop, steering: Steering, limited: Array, prices: Array, unlimited: Array
) -> Steering:
    """Return the steering with each walk's price and softness on its limited score.

    Args:
        limited: (walks, scores) which score each walk has a limit on.
        prices: (walks,) the cost of a step past it.
        unlimited: (walks,) that score in the best schedule without a limit.
    """
    adapts = limited & np.array([name != MOVED for name in steering.names])
    is_soft = limited & np.array([name not in FIRM for name in steering.names])
    # The warming would undo a plan that meets its due dates, or that keeps to a running one.
    is_soft &= not (shop.minds_due_dates or shop.underway)
    softness = SOFT_SHARE * jnp.abs(unlimited)[:, None] / steering.steps
    return replace(
        steering,
        prices=jnp.where(adapts, prices[:, None], steering.prices),
        softness=is_soft * jnp.maximum(softness, LEAST_SOFTNESS),
    )


def next_prices(prices: Array, steering: Steering, scores: Array) -> Array:
    """Return (walks,) the prices after walks whose best schedules had these steered `scores`."""
    over, is_soft = steering.steps_outside(scores).sum(-1), steering.softness > 0
    past = steering.widths_past(scores - STEADY_STEPS * steering.steps)
    # Far from its limit, an explorer has no time for small steps.
    firm = jnp.where(over > 0, PRICE_RISE ** jnp.clip(over / 3, 1, 2), PRICE_FALL)
    soft = PRICE_RISE ** jnp.clip(1.5 * jnp.where(is_soft, past, 0).sum(-1), -1, 2)
    return jnp.clip(prices * jnp.where(is_soft.any(-1), soft, firm), LEAST_PRICE, MOST_PRICE)


def warming(steering: Steering) -> Array:
    """Return (walks,) the factor on each walk's temperature."""
    return 1 + WARMING * _soft_prices(steering)


def extra_climb(steering: Steering) -> Array:
    """Return (walks,) the factor on the rise in cost that each walk should accept."""
    return 1 + EXTRA_CLIMB * _soft_prices(steering)


def _soft_prices(steering: Steering) -> Array:
    return jnp.minimum(jnp.where(steering.softness > 0, steering.prices, 0).sum(-1), HOTTEST_PRICE)
