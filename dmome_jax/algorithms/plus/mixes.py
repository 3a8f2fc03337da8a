"""The actions of the policy: ways to draw a walk's moves."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.operators.local.moves import KINDS, Mix
from dmome_jax.shop.arrays import Shop

# Odds of pull, push, exchange, machine, trade and vehicles; the longest window; and tries at a
# position off the critical path, and on it.
MIXES = {
    "even": ((1, 1, 1.2, 1, 1, 0.1), 60, 8, 8),
    "near": ((1, 1, 1.2, 0.5, 0.5, 0.1), 24, 8, 8),
    "far": ((1, 1, 1.2, 0.5, 1, 0.1), 160, 8, 8),
    "routes": ((1, 1, 1.5, 0.2, 0.1, 0.2), 80, 8, 8),
    "machines": ((1, 1, 0.5, 2, 3, 0.1), 60, 8, 8),
    "critical": ((1, 1, 1.2, 1, 1, 0.1), 40, 3, 16),
}


def mixes_for(shop: Shop, actions: Array, critical_path: bool = True) -> Mix:
    """The mix of each action (walkers,), without the moves that cannot change this shop."""
    odds, reach, tries, critical_tries = (np.array(c) for c in zip(*MIXES.values(), strict=True))
    flexible = shop.options.shape[1] > 1
    possible = {"machine": flexible, "trade": flexible, "vehicles": shop.vehicles > 1}
    odds = odds * [possible.get(kind, True) for kind in KINDS]
    table = Mix(
        shares=jnp.asarray(odds.cumsum(1) / odds.sum(1, keepdims=True), jnp.float32),
        log_reach=jnp.asarray(np.log(np.minimum(reach, shop.operations)), jnp.float32),
        tries=jnp.asarray(tries, jnp.int32),
        critical_tries=jnp.asarray(critical_tries if critical_path else tries, jnp.int32),
    )
    return jax.tree.map(lambda column: column[actions], table)
