"""Ways to draw parents: `(repertoire, key, count) -> genotypes`, with replacement.

None reads the cells that it does not draw, and none depends on how many rows are free.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.archive.pareto import neighbour_gaps
from dmome_jax.backend.kernels import map_batch
from dmome_jax.backend.loops import read
from dmome_jax.errors import unknown

if TYPE_CHECKING:
    from dmome_jax.archive.repertoire import GridRepertoire

Selection = Callable[["GridRepertoire", Array, int], Any]

# Outside jit, their loops and branches would be compiled anew at every call.
_compiled = partial(jax.jit, static_argnames="count")


@_compiled
def uniform(repertoire: GridRepertoire, key: Array, count: int) -> Any:
    """Return (count, n) parents: an occupied cell, then one of its members, both uniformly."""
    return genotypes_at(repertoire, *uniform_places(repertoire, key, count))


@_compiled
def crowding(repertoire: GridRepertoire, key: Array, count: int) -> Any:
    """Return (count, n) parents: a cell uniformly, then a member by its crowding distance."""
    return genotypes_at(repertoire, *_places(repertoire, key, count, crowding_distances))


@_compiled
def from_front(repertoire: GridRepertoire, key: Array, count: int) -> Any:
    """Return (count, n) members of the global front, drawn uniformly."""
    return front_genotypes(repertoire, front_places(repertoire, key, count))


SELECTIONS: dict[str, Selection] = {"uniform": uniform, "crowding": crowding, "front": from_front}


def resolve(selection: str | Selection) -> Selection:
    """Return the selection of that name. A function passes through."""
    if callable(selection):
        return selection
    if selection not in SELECTIONS:
        raise unknown("selection", str(selection), SELECTIONS)
    return SELECTIONS[selection]


@_compiled
def uniform_places(repertoire: GridRepertoire, key: Array, count: int) -> tuple[Array, Array]:
    """Return the rows and slots, each (count,), that `uniform` draws."""
    return _places(repertoire, key, count, lambda cells: jnp.where(cells[..., 0] > -jnp.inf, 1, 0))


@_compiled
def front_places(repertoire: GridRepertoire, key: Array, count: int) -> Array:
    """Return the rows (count,) of the global front that `from_front` draws."""
    size = repertoire.front.size
    ranks = _below(size, jax.random.uniform(key, (count,), jnp.float32))
    return map_batch(_nth_filled, repertoire.front.filled, jnp.where(size > 0, ranks, -1))


@jax.jit
def genotypes_at(repertoire: GridRepertoire, rows: Array, slots: Array) -> Any:
    """Return the members at these places or, while no cell is occupied, the front's stand-in."""

    def members() -> Any:
        return widened(jax.tree.map(lambda leaf: leaf[rows, slots], repertoire.genotypes))

    def stand_ins() -> Any:
        return front_genotypes(repertoire, jnp.zeros_like(rows))

    # The branch also keeps XLA from fusing this read into the next insertion, which would copy.
    return lax.cond(repertoire.occupied > 0, members, stand_ins)


def front_genotypes(repertoire: GridRepertoire, rows: Array) -> Any:
    """Return (..., n) the genotypes in these rows (...) of the global front."""
    return widened(jax.tree.map(lambda leaf: leaf[rows], repertoire.front.genotypes))


def widened(genotypes: Any) -> Any:
    """Return the same genotypes, with integers that were stored narrow as int32."""

    def widen(leaf: Array) -> Array:
        return leaf.astype(jnp.int32) if leaf.dtype in (jnp.int8, jnp.int16) else leaf

    return jax.tree.map(widen, genotypes)


def crowding_distances(fitnesses: Array) -> Array:
    """Return (..., size) the mean distance from each member of fronts to its neighbours.

    Distances are Manhattan, in units of the front's span. A lone member has 1, a free slot 0.

    Args:
        fitnesses: (..., size, objectives).
    """
    gaps = jnp.stack(neighbour_gaps(fitnesses))
    neighbours = jnp.isfinite(gaps).sum(0)
    mean = (jnp.where(jnp.isfinite(gaps), gaps, 0).sum(0) / jnp.maximum(neighbours, 1)).sum(-1)
    return jnp.where(neighbours[..., 0] > 0, mean, fitnesses[..., 0] > -jnp.inf)


def _places(
    repertoire: GridRepertoire, key: Array, count: int, weigh: Callable[[Array], Array]
) -> tuple[Array, Array]:
    row_draws, slot_draws = jax.random.uniform(key, (2, count), jnp.float32)
    rows = _below(repertoire.occupied, row_draws)
    weights = weigh(repertoire.fitnesses[rows])
    slots = jnp.arange(repertoire.front_size, dtype=jnp.int32)
    before = jnp.where(slots < slots[:, None], weights[:, None], 0).sum(-1)
    reached = (weights > 0) & (before <= (slot_draws * weights.sum(-1))[:, None])
    return rows, jnp.where(reached, slots, 0).max(-1)


def _below(limit: Array, draws: Array) -> Array:
    return jnp.minimum((draws * limit).astype(jnp.int32), jnp.maximum(limit - 1, 0))


def _nth_filled(filled: Array, rank: Array) -> Array:
    def step(state: tuple[Array, Array]) -> tuple[Array, Array]:
        row, left = state
        return row + 1, left - read(filled, row)

    passed, _ = lax.while_loop(lambda state: state[1] >= 0, step, (jnp.int32(0), rank))
    return jnp.maximum(passed - 1, 0)
