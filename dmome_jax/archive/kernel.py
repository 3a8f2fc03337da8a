"""`backend.native` for a function that updates large arrays in place."""

from collections.abc import Callable
from typing import Any

import jax
from jax import lax
from jax.custom_batching import sequential_vmap

from dmome_jax.backend import xla_metadata_call


def native_in_place(function: Callable[..., Any]) -> Callable[..., Any]:
    """`function` as one kernel on a CPU. It must use every array that it is given.

    `native` reads each argument once more to make sure of that, and XLA then copies the argument.
    """
    if xla_metadata_call is None:
        return function
    traced_once = jax.jit(function)
    kernel = xla_metadata_call(traced_once, xla_cpu_small_call="true", inlineable="false")

    @sequential_vmap
    def on_cpu(*arguments: Any) -> Any:
        return lax.optimization_barrier(kernel(*lax.optimization_barrier(arguments)))

    return lambda *arguments: lax.platform_dependent(*arguments, cpu=on_cpu, default=traced_once)
