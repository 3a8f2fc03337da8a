"""Shapes of arrays that may be traced: checking them, and choosing rows across a pytree."""

from typing import Any

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.errors import InputError


def under_jit() -> bool:
    """Return whether the caller is being traced by `jit`, even if its arguments are constants."""
    return isinstance(jax.device_put(np.int32(0)), jax.core.Tracer)


def require_shape(array: Any, shape: tuple[Any, ...], problem: str) -> None:
    """Refuse an array of another shape. As in chex, None is any length and `...` any axes."""
    try:
        chex.assert_shape(array, shape)
    except AssertionError:
        raise InputError(problem) from None


def where_rows(which: Array, chosen: Any, otherwise: Any) -> Any:
    """Return a pytree with the rows of `chosen` where `which` holds, and else of `otherwise`.

    `chosen` may be a single row, for all of them.
    """

    def pick(one: Array, other: Array) -> Array:
        return jnp.where(which.reshape(which.shape + (1,) * (other.ndim - which.ndim)), one, other)

    return jax.tree.map(pick, chosen, otherwise)
