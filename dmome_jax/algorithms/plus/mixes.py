"""The policy's task: the mixes of moves it picks from, what it sees, and what it earns."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.scoring import Scores
from dmome_jax.operators.annealing.moves import KINDS, TARGETS, Mix

# Odds of pull, push, exchange, machine, trade and vehicles; the shortest and longest window.
MIXES = {
    "even": ((1, 1, 1.2, 1, 1, 0.1), 2, 60),
    "near": ((1, 1, 1.2, 1, 1, 0.1), 1, 30),
    "far": ((1, 1, 1.2, 0.5, 1, 0.1), 4, 120),
    "routes": ((1, 1, 1.5, 0.3, 0.15, 0.2), 3, 80),
    "machines": ((1, 1, 0.5, 2, 2, 0.1), 2, 60),
}
# The chance that a window ends at a neighbour, a late job and the machine's family.
TARGET_CHANCES = (0.3, 0.1, 0.1)
# Moves tried at a position off the critical path, and on it.
TRIES, CRITICAL_TRIES = 3, 16
# Saving idle energy takes moves this much longer: whole jobs must go before a machine can stop.
THRIFTY_REACH = 6.0
FEATURES = 6


def mixes_for(shop: Shop, actions: Array, thrift: Array, critical_path: bool = True) -> Mix:
    """Return the mixes of walks (walks,) with this share of their weight on energy."""
    odds, shortest, longest = (np.array(c, np.float32) for c in zip(*MIXES.values(), strict=True))
    flexible = shop.options.shape[1] > 1
    possible = {"machine": flexible, "trade": flexible, "vehicles": shop.vehicles > 1}
    odds = odds * np.array([possible.get(kind, True) for kind in KINDS], np.float32)
    reach = jnp.minimum(jnp.asarray(longest)[actions] * THRIFTY_REACH**thrift, shop.real_operations)
    # Energy has no critical path, and a late job is held up by jobs that are on time too.
    spread = jnp.maximum(thrift, 0.5 * shop.minds_due_dates) if critical_path else 1
    even = jnp.round(TRIES + spread * (CRITICAL_TRIES - TRIES))
    possible = {"late": shop.minds_due_dates, "family": shop.changeovers is not None}
    targets = np.cumsum(np.multiply(TARGET_CHANCES, [possible.get(t, True) for t in TARGETS]))
    return Mix(
        targets=jnp.tile(jnp.float32(targets), (len(actions), 1)),
        shares=jnp.asarray(odds.cumsum(1) / odds.sum(1, keepdims=True))[actions],
        log_least=jnp.log(jnp.clip(reach / 15, 1, jnp.asarray(shortest)[actions])),
        log_reach=jnp.log(reach),
        tries=jnp.full(actions.shape, even, jnp.int32),
        critical_tries=jnp.full(actions.shape, CRITICAL_TRIES, jnp.int32),
    )


def observe(shop: Shop, best: Scores, thrift: Array, coldness: Array, gains: Array) -> Array:
    """Return (walkers, FEATURES), each about 0 to 1, from the best schedule of each last walk."""
    span = jnp.maximum(best.makespan, 1e-9)
    busiest, usual = best.loads.max(1) / span, best.loads.mean(1) / span
    heat, moved = 0.5 + jnp.log(gains) / 4, best.trips / shop.real_operations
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
        return sums / jnp.maximum(jnp.diff(shop.job_bounds), 1)

    old, new = (jax.vmap(mean_positions)(genotypes.sequence) for genotypes in (before, after))
    shifted = jnp.abs(new - old).sum(1)
    reassigned = (before.machines != after.machines).sum(1, dtype=jnp.float32)
    distance = jnp.log1p(shifted) + jnp.log1p(reassigned) / 2
    return jnp.clip(distance - distance.mean(), -1, 1).astype(jnp.float32)
