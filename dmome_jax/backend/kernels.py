"""Native kernels on a CPU, and `vmap` on an accelerator.

XLA's CPU runtime dispatches each small operation of a loop body separately, which makes a
scalar loop about a hundred times slower than machine code. An experimental attribute has it
compile a whole function as one kernel instead. Inside such a function there may be no scatter,
sort, matrix product or random number generation.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Literal, get_args

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_batching import sequential_vmap

from dmome_jax.errors import unknown

try:
    from jax.experimental.scheduling_groups import xla_metadata_call
except ImportError:
    xla_metadata_call = None  # type: ignore[assignment]

Batching = Literal["native", "vmap"]

_batching = jax.make_user_context("native")
_only_cpu = jax.make_user_context(False)


def batching(mode: Batching) -> AbstractContextManager[Any]:
    """Return a context in which a CPU runs native kernels, or an accelerator's `vmap` path.

    It holds for what this thread traces inside it. JAX's caches tell the two modes apart.
    """
    if mode not in get_args(Batching):
        raise unknown("batching", str(mode), get_args(Batching))
    return _batching(mode)


def current_batching() -> Batching:
    """Return the mode of the innermost `batching` context: "native" outside any."""
    return _batching.value


def tracing_for_cpu(certain: bool) -> AbstractContextManager[Any]:
    """Return a context that, if `certain`, spares tracing what other platforms would run."""
    return _only_cpu(certain)


def _by_platform(*arguments: Any, cpu: Callable[..., Any], default: Callable[..., Any]) -> Any:
    if _only_cpu.value:
        return cpu(*arguments)
    return lax.platform_dependent(*arguments, cpu=cpu, default=default)


def _has_kernels() -> bool:
    return xla_metadata_call is not None and current_batching() == "native"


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
    """Return `function` as one kernel on a CPU, and unchanged elsewhere.

    Pass every traced value as a positional argument, and none that is empty or a random key.

    Args:
        in_place: let it update its arguments without a copy. It must then use every one of them.
    """

    def call(*arguments: Any) -> Any:
        if not _has_kernels():
            return function(*arguments)
        traced_once = jax.jit(function)
        kernel = _one_kernel(traced_once, in_place)
        return _by_platform(*arguments, cpu=kernel, default=traced_once)

    return call


def map_batch(function: Callable[[Any, Any], Any], shared: Any, batch: Any) -> Any:
    """Return `function(shared, item)` for each item: one native loop on a CPU, else `vmap`."""
    traced_once = jax.jit(function)

    def side_by_side(shared: Any, batch: Any) -> Any:
        with batching("vmap"):
            return jax.vmap(traced_once, in_axes=(None, 0))(shared, batch)

    if not _has_kernels():
        return side_by_side(shared, batch)

    def in_turn(shared: Any, batch: Any) -> Any:
        return lax.map(lambda item: traced_once(shared, item), batch)

    return _by_platform(shared, batch, cpu=_one_kernel(in_turn), default=side_by_side)
