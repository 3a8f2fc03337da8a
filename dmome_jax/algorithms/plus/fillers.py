"""Late in a run, the inner walkers improve the other objectives under limits on the first.

A weighted sum never stops in a hollow of the front, and the hollows are where a machine comes
into use or goes out of it. So a filler makes short anneals, each under a new limit, from a front
schedule near it. Some begin with a toll on one machine, which moves all its work elsewhere.
"""

from math import log
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.methods import has_specialists
from dmome_jax.algorithms.plus.weights import (
    TO_OTHERS,
    costs_of,
    count_firsts,
    leanings,
    shares_of,
    spans_of,
    typical_operation,
    weights_for,
)
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.annealing.cost import CostWeights
from dmome_jax.shop.scores import Unit

# The share of the budget from which they may fill, and from which one more does at the front's tip.
FILL_FROM, POLISH_FROM = 0.4, 0.8
# The walks of one anneal, and how far along the cooling its first and its last are.
WALKS, FIRST_COLDNESS, LAST_COLDNESS = 3, 0.9, 1.2
# How far from its limit an anneal may start, as the log of a ratio of the first objective.
SEED_SPREAD = 0.1
# A limit within this share of the best is firm from the start: a walk that left would not get back.
FIRM_WITHIN = 0.02
# The usual slope of a front at its two ends, as leanings.
STEEP, FLAT = log(0.2), log(3.0)
# The weight on the first objective within the limit and past it, as multiples of that slope, in an
# anneal's first walk and in its last. Under a firm limit from the start, few machines could change.
FIRST_WITHIN, WITHIN, FIRST_PAST, PAST = 0.4, 0.2, 0.1, 4.0
# The share of the anneals whose first half has a toll, and the toll on a typical operation.
TOLLED, TOLL = 0.3, 0.5
# The share of the anneals that may take trips as lags, in all walks but their last.
LAGGED = 0.8
DRAWS = 6


class Fills(NamedTuple):
    """The anneals under way. Arrays are (walkers,), and mean nothing for those that do not fill.

    Attributes:
        limits: on the first objective, in ticks or the like.
        leanings: the front's usual slope there.
        tolled: the machine with a toll, or 0.
        firm: whether the limit is firm in every walk.
        lagged: whether the anneal may begin with trips as lags.
        walks: () how many each has taken since filling began.
    """

    limits: Array
    leanings: Array
    tolled: Array
    firm: Array
    lagged: Array
    walks: Array


def no_fills(walkers: int) -> Fills:
    """Return the state before filling begins."""
    zeros = jnp.zeros(walkers, jnp.float32)
    return Fills(zeros, zeros, jnp.zeros(walkers, jnp.int32), zeros > 0, zeros > 0, jnp.int32(0))


def fillers(shop: Shop, count: int) -> np.ndarray:
    """Return (walkers,) which end the run by filling: all but those of the extremes."""
    low, high = leanings(shop, count)
    return (low < high) & (len(shop.varying) > 1)


def way_to_filling(search: Search) -> Array:
    """Return () the budget spent, on a scale that is 1 where filling may begin."""
    return search.progress / FILL_FROM


def polishing(search: Search, firsts: int) -> Array:
    """Return (firsts,) which of the walkers after the makespan now fills, at its least value.

    The tabu search and the route annealer give no thought to the other objectives.
    """
    applies = has_specialists(search.shop) and len(search.shop.varying) > 1
    return (np.arange(firsts) == firsts - 1) & applies & (search.progress >= POLISH_FROM)


def _polisher(search: Search, count: int) -> Array:
    firsts = count_firsts(search.shop, count)
    return jnp.pad(polishing(search, firsts), (0, count - firsts))


def are_filling(search: Search, fills: Fills) -> Array:
    """Return (walkers,) which are in an anneal under a limit."""
    count = len(fills.limits)
    return (fillers(search.shop, count) | _polisher(search, count)) & (fills.walks > 0)


def next_fills(
    search: Search, fills: Fills, split: Array, draws: Array, may_begin: Array
) -> tuple[Fills, Array]:
    """Return the state for this round's walks, and (walkers,) the front's row to start from.

    That row is -1 where an anneal goes on.

    Args:
        draws: (DRAWS, walkers) uniform numbers.
        may_begin: () whether the walkers' first anneal is over.
    """
    shop, front = search.shop, search.repertoire.front
    firsts = jnp.where(front.filled, -front.fitnesses[:, 0] * shop.objective_steps[0], jnp.inf)
    others = costs_of(shop, weights_for(search, 0 * split + TO_OTHERS, split), front.fitnesses)
    least = firsts.min()
    most = jnp.minimum(
        jnp.where(front.filled, firsts, least).max(), least + 2 * spans_of(search)[0]
    )
    # Around a value of 0, limits still spread by a part of an operation.
    offset = shares_of(shop, jnp.float32(1))[0] + jnp.abs(least) - least

    # Half of the limits are spread along the first objective. The rest are spread along the
    # others, which puts them before the front's highest steps.
    along = (least + offset) * ((most + offset) / (least + offset)) ** draws[0] - offset
    top = others[:, firsts.argmin()]
    bottom = jnp.where(firsts <= most, others, jnp.inf).min(1)
    level = bottom + draws[0] * (top - bottom)
    after = jnp.where(others <= level[:, None], firsts, most).min(1)
    before = jnp.where(firsts < after[:, None], firsts, least).max(1)
    limits = jnp.where(draws[1] < 0.5, along, before + (2 * draws[1] - 1) * (after - before))

    near = (limits + offset) * jnp.exp(SEED_SPREAD * (2 * draws[2] - 1)) - offset
    at_tip = ~fillers(shop, len(split))
    limits, near = (jnp.where(at_tip, least, value) for value in (limits, near))
    nearest = jnp.abs(firsts - near[:, None]).argmin(1)
    # Stored values are compared, since XLA may round a computed one differently at each use.
    is_as_near = front.fitnesses[:, 0] == front.fitnesses[nearest, :1]
    rows = jnp.where(is_as_near, others, jnp.inf).argmin(1)
    place = jnp.sqrt(jnp.clip((limits - least) / jnp.maximum(most - least, 1e-9), 0, 1))
    tolled = _machine_to_empty(shop, front.genotypes, rows, draws[3])
    firm = limits - least < FIRM_WITHIN * (least + offset)
    new = Fills(
        limits,
        STEEP + (FLAT - STEEP) * place,
        tolled * ((draws[4] < TOLLED) & ~at_tip),
        firm,
        ~firm & (draws[5] < LAGGED),
        fills.walks,
    )
    is_filling = may_begin & (front.size > 1) | (fills.walks > 0)
    begins = is_filling & (fills.walks % WALKS == 0)
    fills = jax.tree.map(lambda a, b: jnp.where(begins, a, b).astype(b.dtype), new, fills)
    return fills._replace(walks=fills.walks + is_filling), jnp.where(begins, rows, -1)


def filling_weights(search: Search, fills: Fills, split: Array) -> tuple[Array, Array]:
    """Return weights (walkers, objectives), and (walkers,) the cost of a step past the limit."""
    done = jnp.where(fills.firm, 1, _share_done(fills))
    within = FIRST_WITHIN * (WITHIN / FIRST_WITHIN) ** done
    weights = weights_for(search, fills.leanings - jnp.log(within), split)
    return weights, weights[:, 0] * (FIRST_PAST * (PAST / FIRST_PAST) ** done / within)


def with_lags(fills: Fills) -> Array:
    """Return (walkers,) whether this round's walks may take trips as lags."""
    return fills.lagged & (_share_done(fills) < 1)


def with_limits(
    shop: Shop, cost: CostWeights, fills: Fills, filling: Array, per_excess: Array
) -> CostWeights:
    """Return the walkers' costs, with limits and tolls for those that are `filling` (walkers,)."""
    pays = filling & (fills.tolled > 0) & (_share_done(fills) < 0.5)
    on = pays[:, None] & (fills.tolled[:, None] == jnp.arange(shop.machines + 1))
    return cost._replace(
        limit=jnp.where(filling, fills.limits, 0),
        per_excess=jnp.where(filling, per_excess, 0),
        tolls=jnp.where(on, TOLL / typical_operation(shop)[Unit.TIME], 0),
    )


def filling_coldness(fills: Fills) -> Array:
    """Return () how far along the cooling this round's walks are."""
    return FIRST_COLDNESS + (LAST_COLDNESS - FIRST_COLDNESS) * _share_done(fills)


def _share_done(fills: Fills) -> Array:
    return ((fills.walks - 1) % WALKS / (WALKS - 1)).astype(jnp.float32)


def _machine_to_empty(shop: Shop, genotypes: Genotype, rows: Array, draws: Array) -> Array:
    """(walkers,) a machine of each of these schedules. The less it does, the likelier."""
    places = jnp.arange(shop.machines + 1)
    on = (genotypes.machines[rows, :, None] == places) & (shop.option_counts > 1)[:, None]
    movable = on.sum(1, dtype=jnp.float32)
    odds = jnp.cumsum(jnp.where(movable > 0, 1 / (movable + 3), 0), 1)
    return jnp.sum(odds < draws[:, None] * odds[:, -1:], 1, dtype=jnp.int32)
