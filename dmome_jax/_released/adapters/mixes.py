"""What the default search's policy saw and earned while it chose among mixes of moves."""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.scoring import Scores
from dmome_jax.policies import DQN

FEATURES = 6
SMALL_DQN = DQN(
    hidden=(32,),
    batch_size=32,
    learning_rate=0.005,
    discount=0.3,
    pool_size=128,
    gradient_steps=1,
    target_period=10,
    greedy=0.5,
    exploration_decay=0.995,
    exploration_floor=0.3,
)


def observe(shop: Shop, best: Scores, thrift: Array, coldness: Array, gains: Array) -> Array:
    """Return (walkers, FEATURES), each about 0 to 1, from the best schedule of each last walk."""
    span = jnp.maximum(best.makespan, 1e-9)
    busiest, usual = best.loads.max(1) / span, best.loads.mean(1) / span
    heat, moved = 0.5 + jnp.log(gains) / 4, best.trips / shop.operations
    return jnp.stack([thrift, coldness, heat, busiest, usual, moved], 1).astype(jnp.float32)


def rewards_for(shop: Shop, before: Genotype, after: Genotype) -> Array:
    """Return (walkers,) -1 to 1: how far each walk got from its start, against the others.

    At a given temperature, the better mix is the one that reaches other schedules sooner. Counting
    accepted moves would reward those that the next move undoes.
    """

    def mean_positions(sequence: Array) -> Array:
        sums = jax.ops.segment_sum(
            jnp.arange(shop.operations, dtype=jnp.float32), sequence, shop.jobs
        )
        return sums / jnp.diff(shop.job_bounds)

    old, new = (jax.vmap(mean_positions)(genotypes.sequence) for genotypes in (before, after))
    shifted = jnp.abs(new - old).sum(1)
    reassigned = (before.machines != after.machines).sum(1, dtype=jnp.float32)
    distance = jnp.log1p(shifted) + jnp.log1p(reassigned) / 2
    return jnp.clip(distance - distance.mean(), -1, 1).astype(jnp.float32)
