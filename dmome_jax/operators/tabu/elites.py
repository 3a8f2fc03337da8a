"""The best machine orders so far, kept apart, and new starts between two of them.

The least distance that elites must keep falls to 0 over a run, so that they explore first and
gather last (Constantino and Segura 2022).
"""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.hashed_random import uniforms
from dmome_jax.operators.tabu.search import NO_MAKESPAN, Orders

ELITES = 8
# The least distance at the start, as a share of the mean distance between unrelated elites.
FIRST_SPACING = 0.4
# How far another machine sets an operation apart, beside a whole makespan between its times.
OTHER_MACHINE = 0.1
# A start between two elites delays each job by up to this share of the makespan.
MOST_DELAY = 0.03
# A random start may take a machine that is slower than the quickest by up to this share.
LUCK = 0.4


def no_elites(like: Orders) -> Orders:
    """Return (ELITES, ...) empty places, whose makespan is NO_MAKESPAN."""
    blank = like._replace(makespan=jnp.int32(NO_MAKESPAN))
    return jax.tree.map(lambda leaf: jnp.repeat(leaf[None], ELITES, 0), blank)


def distances(shop: Shop, orders: Orders) -> Array:
    """Return (count, count) the mean distance of an operation, between orders (count, ...)."""
    times = orders.middles / 2 / jnp.maximum(orders.makespan[:, None], 1)
    apart = jnp.abs(times[:, None] - times)
    apart += OTHER_MACHINE * (orders.machines[:, None] != orders.machines)
    return (jnp.where(shop.is_real, apart, 0).sum(-1) / shop.real_operations).astype(jnp.float32)


def with_newcomer(
    shop: Shop, elites: Orders, newcomer: Orders, spacing: Array
) -> tuple[Orders, Array]:
    """Return the elites after one has left, and () their mean distance: 0 while there is room.

    The worse of the nearest two leaves if they are too near, and otherwise the worst of all.

    Args:
        spacing: () two elites that are no further apart than this are too near.
    """
    all_of = jax.tree.map(lambda old, new: jnp.concatenate([old, new[None]]), elites, newcomer)
    spans, ages = all_of.makespan, jnp.arange(ELITES + 1)
    # On a tie the newcomer stays, so that the elites can drift along a plateau.
    is_worse = (spans[:, None] > spans) | ((spans[:, None] == spans) & (ages[:, None] < ages))
    apart, is_full = distances(shop, all_of), spans.max() < NO_MAKESPAN
    nearest = jnp.where(is_worse, apart, jnp.inf).min(1)
    leaves = jnp.where(is_full & (nearest.min() <= spacing), nearest.argmin(), spans.argmax())
    kept = jnp.where(ages == leaves, ELITES, ages)[:-1]
    mean = is_full * apart.sum() / (ELITES * (ELITES + 1))
    return jax.tree.map(lambda leaf: leaf[kept], all_of), mean


def between(shop: Shop, one: Orders, other: Orders, seed: Array) -> Orders:
    """Return orders about midway between two. What both agree on mostly stays."""
    share = 0.3 + 0.4 * uniforms(seed, jnp.int32(0), 1)[0]
    delays = 2 * MOST_DELAY * one.makespan * uniforms(seed, jnp.int32(1), shop.jobs)
    middles = share * one.middles + (1 - share) * other.middles + delays[shop.job_of]
    from_one = uniforms(seed, jnp.int32(2), shop.operations) < share
    machines = jnp.where(from_one, one.machines, other.machines)
    return Orders(middles.astype(jnp.int32), machines, jnp.int32(NO_MAKESPAN))


def random_orders(shop: Shop, seed: Array) -> Orders:
    """Return orders in which all jobs advance at a like pace, mostly on quick machines."""
    operations = jnp.arange(shop.operations, dtype=jnp.int32)
    step = operations - shop.job_bounds[shop.job_of]
    lead = 3 * uniforms(seed, jnp.int32(0), shop.jobs)[shop.job_of]
    middles = 1024 * (lead + step + uniforms(seed, jnp.int32(1), shop.operations))
    times = jnp.take_along_axis(shop.durations, shop.options, 1)
    luck = uniforms(seed, jnp.int32(2), shop.options.size).reshape(shop.options.shape)
    is_option = jnp.arange(shop.options.shape[1]) < shop.option_counts[:, None]
    quickest = jnp.where(is_option, (times + 1) * (1 + LUCK * luck), jnp.inf).argmin(1)
    machines = shop.options[operations, quickest]
    return Orders(middles.astype(jnp.int32), machines, jnp.int32(NO_MAKESPAN))
