"""Reading, writing and branching inside a native loop, in the forms that XLA compiles well."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax


def read(array: Array, index: Any) -> Array:
    """Return `array[index]` for a scalar index, clamped to the array, without a gather."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def write(array: Array, index: Any, value: Any) -> Array:
    """Return `array.at[index].set(value)` for a scalar index, clamped, without a scatter."""
    value = jnp.asarray(value, array.dtype)
    return lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def unsigned(index: Any) -> Array:
    """Return `index` in the type that is cheapest to clamp. A negative one goes to the end."""
    return jnp.asarray(index).astype(jnp.uint32)


def within(index: Any, last: int) -> Array:
    """Return `index` as `unsigned`, and at most `last`."""
    return jnp.minimum(unsigned(index), last)


def load(array: Array, index: Any) -> Array:
    """Return `read` at the least cost: any index outside the array reads its last entry."""
    return read(array, unsigned(index))


def store(array: Array, index: Any, value: Any) -> Array:
    """Return `write` at the least cost: any index outside the array writes its last entry."""
    return write(array, unsigned(index), value)


def look_up(table: Array, *indices: Any) -> Array:
    """Return `table[indices]` for scalars, clamped as `load`. Flattening would cost a division."""
    corner, one = tuple(map(unsigned, indices)), (1,) * len(indices)
    return lax.dynamic_slice(table, corner, one, allow_negative_indices=False).reshape(())


def before_writes(*scalars: Any) -> tuple[Array, ...]:
    """Return the same integers, all computed once and before any of them is used.

    XLA copies a loop's array when it cannot tell that a read of it comes before a write. Passing
    a step's reads through here, and then the values it writes, makes that order plain.
    """
    stacked = lax.optimization_barrier(jnp.stack([jnp.asarray(s, jnp.int32) for s in scalars]))
    return tuple(stacked[index] for index in range(len(scalars)))


def scan_first(
    count: Any,
    step: Callable[[Any, Any], tuple[Any, Any]],
    carry: Any,
    rows: Any,
    reverse: bool = False,
) -> Any:
    """Return the outputs of `lax.scan` over the first `count` () rows, and zeros for the rest."""
    step, length = jax.jit(step), len(jax.tree.leaves(rows)[0])

    def take_row(done: Array, state: tuple[Any, Any]) -> tuple[Any, Any]:
        index = count - 1 - done if reverse else done
        carry, new = step(state[0], jax.tree.map(lambda table: load(table, index), rows))
        return carry, jax.tree.map(lambda table, row: store(table, index, row), state[1], new)

    one = jax.eval_shape(step, carry, jax.tree.map(lambda table: table[0], rows))[1]
    blank = jax.tree.map(lambda leaf: jnp.zeros((length, *leaf.shape), leaf.dtype), one)
    return lax.fori_loop(jnp.int32(0), jnp.int32(count), take_row, (carry, blank))[1]


def when(condition: Array, change: Callable[[Any], Any], carry: Any) -> Any:
    """Return `change(carry)` if `condition`, else `carry`. Unlike `lax.cond`, it copies nothing."""
    return lax.while_loop(
        lambda loop: loop[0], lambda loop: (jnp.array(False), change(loop[1])), (condition, carry)
    )[1]
