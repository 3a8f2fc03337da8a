"""The integers that a decoding loop keeps, in the form that each kind of device updates best.

They come in parts, such as one with an entry for each job. A part is named by where it begins in
the one array of them all.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.loops import before_writes, load, store

# One int32 array in a native loop. Side by side, an array for each part, by where it begins.
Cells = Array | dict[int, Array]
# Up to this length, rewriting a whole part is quicker under `vmap` than a scatter into it.
_SHORT = 8


def split(cells: Array, firsts: Iterable[int]) -> dict[int, Array]:
    """Return the parts apart, so that under `vmap` no write waits for one to another part."""
    return {first: cells[first:end] for first, end in pairwise(sorted({*firsts, len(cells)}))}


def joined(cells: Cells) -> Array:
    """Return the one array."""
    if isinstance(cells, dict):
        return jnp.concatenate([cells[first] for first in sorted(cells)])
    return cells


def part(cells: Cells, first: int, length: int) -> Array:
    """Return (length,) a whole part."""
    return cells[first] if isinstance(cells, dict) else cells[first : first + length]


def cell(cells: Cells, first: int, index: Any) -> Array:
    """Return one entry of a part. The index must lie within it."""
    return load(cells[first], index) if isinstance(cells, dict) else load(cells, first + index)


def read_first(cells: Cells, *values: Any) -> tuple[Array, ...]:
    """Return integers that were read from the cells, as `before_writes` does if they need it."""
    if isinstance(cells, dict):
        return tuple(jnp.asarray(value, jnp.int32) for value in values)
    return before_writes(*values)


def with_cell(cells: Cells, first: int, index: Any, value: Array) -> Cells:
    """Return the cells with one entry of a part replaced. The index must lie within it."""
    if not isinstance(cells, dict):
        return store(cells, first + index, value)
    old = cells[first]
    if len(old) > _SHORT:
        return {**cells, first: store(old, index, value)}
    is_chosen = jnp.arange(len(old), dtype=jnp.int32) == jnp.int32(index)
    return {**cells, first: jnp.where(is_chosen, value, old)}
