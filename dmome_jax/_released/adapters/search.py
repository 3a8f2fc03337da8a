"""Parts of the searches as release 0.1.0 had them: for two objectives."""

from importlib import import_module
from typing import Any

import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.baselines import weights
from dmome_jax.archive import Grid, pareto
from dmome_jax.backend import loops

COUNTED = ("transports", "trips", "idles")
_UNBOUNDED = 2**24


def counted_range(grid: Grid, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the range (..., 3) of counts that keeps descriptors (..., d) within these ends."""

    def counts(ends: Array, otherwise: int) -> Array:
        columns = [
            ends[..., grid.names.index(name)]
            if name in grid.names
            else jnp.full(ends.shape[:-1], otherwise)
            for name in COUNTED
        ]
        return jnp.clip(jnp.stack(columns, -1), 0, _UNBOUNDED).astype(jnp.int32)

    return counts(jnp.ceil(lower), 0), counts(jnp.floor(upper), _UNBOUNDED)


def costs_dominate(one: Array, other: Array) -> Array:
    """Return (...) whether costs (..., 2) are no worse on both objectives, and better on one."""
    return pareto.dominates(-one, -other)


def even_weights(count: int) -> Array:
    """Return (count, 2) weights of makespan and energy, from all on energy to all on makespan."""
    return jnp.asarray(weights.even_weights(count, 2))


def look_up(table: Array, row: Any, column: Any) -> Array:
    """Return `table[row, column]` for scalars, inside a native loop."""
    return loops.look_up(table, row, column)


def import_qdax() -> None:
    """Import the part of QDax that the archive builds on."""
    import_module("qdax.core.containers.mapelites_repertoire")
