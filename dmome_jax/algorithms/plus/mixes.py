"""The mixes of moves that walks draw from."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.decoding.arrays import Shop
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
# Moves tried at a position off the critical path, and on it. Many sweeps with few tries gain far
# more than a few thorough ones.
TRIES, CRITICAL_TRIES = 1, 4
# Saving idle energy takes moves this much longer: whole jobs must go before a machine can stop.
THRIFTY_REACH = 1.5


def mixes_for(shop: Shop, actions: Array, thrift: Array, critical_path: bool = True) -> Mix:
    """Return the mixes of walks (walks,) with this share of their weight on energy."""
    odds, shortest, longest = (np.array(c, np.float32) for c in zip(*MIXES.values(), strict=True))
    flexible = shop.options.shape[1] > 1
    possible = {"machine": flexible, "trade": flexible, "vehicles": shop.vehicles > 1}
    odds = odds * np.array([possible.get(kind, True) for kind in KINDS], np.float32)
    reach = jnp.minimum(jnp.asarray(longest)[actions] * THRIFTY_REACH**thrift, shop.real_operations)
    # Energy has no critical path.
    extra = jnp.round(critical_path * (1 - thrift) * (CRITICAL_TRIES - TRIES))
    possible = {"late": shop.minds_due_dates, "family": shop.changeovers is not None}
    targets = np.cumsum(np.multiply(TARGET_CHANCES, [possible.get(t, True) for t in TARGETS]))
    return Mix(
        targets=jnp.tile(jnp.float32(targets), (len(actions), 1)),
        shares=jnp.asarray(odds.cumsum(1) / odds.sum(1, keepdims=True))[actions],
        log_least=jnp.log(jnp.clip(reach / 15, 1, jnp.asarray(shortest)[actions])),
        log_reach=jnp.log(reach),
        tries=jnp.full(actions.shape, TRIES, jnp.int32),
        critical_tries=jnp.full(actions.shape, TRIES + extra, jnp.int32),
    )
