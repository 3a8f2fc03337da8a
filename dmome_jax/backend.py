"""All that is specific to XLA or to a device.

XLA's CPU runtime dispatches each small operation of a loop body separately, which makes a
scalar loop about a hundred times slower than machine code. An experimental attribute has it
compile a whole function as one kernel instead. Inside such a function there may be no scatter,
sort, matrix product or random number generation.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap

try:
    from jax.experimental.scheduling_groups import xla_metadata_call
except ImportError:
    xla_metadata_call = None  # type: ignore[assignment]


def _one_kernel(function: Callable[..., Any], in_place: bool = False) -> Callable[..., Any]:
    def using_every_argument(*arguments: Any) -> Any:
        # XLA aborts the process on a kernel with an unused or empty parameter.
        leaves = [] if in_place else jax.tree.leaves(arguments)
        firsts = [leaf.ravel()[0].astype(jnp.float32) for leaf in leaves]
        return function(*arguments), sum(firsts) if firsts else None

    kernel = xla_metadata_call(using_every_argument, xla_cpu_small_call="true", inlineable="false")

    def call(*arguments: Any) -> Any:
        # The barriers keep constant folding and dead-code removal from leaving one unused.
        return lax.optimization_barrier(kernel(*lax.optimization_barrier(arguments)))[0]

    # Batching the kernel's body would turn its writes into scatters.
    return sequential_vmap(call)


def native(function: Callable[..., Any], in_place: bool = False) -> Callable[..., Any]:
    """`function` as one kernel on a CPU, and unchanged elsewhere.

    Pass every traced value as a positional argument, and none that is empty or a random key.

    Args:
        in_place: let it update its arguments without a copy. It must then use every one of them.
    """

    def call(*arguments: Any) -> Any:
        if xla_metadata_call is None:
            return function(*arguments)
        traced_once = jax.jit(function)
        kernel = _one_kernel(traced_once, in_place)
        return lax.platform_dependent(*arguments, cpu=kernel, default=traced_once)

    return call


def map_batch(function: Callable[[Any, Any], Any], shared: Any, batch: Any) -> Any:
    """`function(shared, item)` for each item: one native loop on a CPU, `vmap` elsewhere."""
    traced_once = jax.jit(function)
    side_by_side = jax.vmap(traced_once, in_axes=(None, 0))
    if xla_metadata_call is None:
        return side_by_side(shared, batch)

    def in_turn(shared: Any, batch: Any) -> Any:
        return lax.map(lambda item: traced_once(shared, item), batch)

    return lax.platform_dependent(shared, batch, cpu=_one_kernel(in_turn), default=side_by_side)


def read(array: Array, index: Any) -> Array:
    """`array[index]` for a scalar index, clamped to the array, without a gather."""
    return lax.dynamic_index_in_dim(array, index, keepdims=False, allow_negative_indices=False)


def unsigned(index: Any) -> Array:
    """`index` in the type that is cheapest to clamp. A negative one then goes to the last place."""
    return jnp.asarray(index).astype(jnp.uint32)


def look_up(table: Array, row: Any, column: Any) -> Array:
    """`table[row, column]` for scalars, clamped as `unsigned`. Flattening would cost a division."""
    corner = unsigned(row), unsigned(column)
    return lax.dynamic_slice(table, corner, (1, 1), allow_negative_indices=False)[0, 0]


def write(array: Array, index: Any, value: Any) -> Array:
    """`array.at[index].set(value)` for a scalar index, clamped, without a scatter."""
    value = jnp.asarray(value, array.dtype)
    return lax.dynamic_update_index_in_dim(array, value, index, 0, allow_negative_indices=False)


def settle(*scalars: Any) -> tuple[Array, ...]:
    """The same integers, all computed before any is used.

    XLA copies a loop's array when it cannot tell that a read of it comes before a write. Passing
    a step's reads through here, and then the values it writes, makes that order plain.
    """
    stacked = lax.optimization_barrier(jnp.stack([jnp.asarray(s, jnp.int32) for s in scalars]))
    return tuple(stacked[index] for index in range(len(scalars)))


def when(condition: Array, change: Callable[[Any], Any], carry: Any) -> Any:
    """`change(carry)` if `condition`, else `carry`. Unlike `lax.cond`, it copies nothing."""
    return lax.while_loop(
        lambda loop: loop[0], lambda loop: (jnp.array(False), change(loop[1])), (condition, carry)
    )[1]
