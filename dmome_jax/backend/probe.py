"""The check that this version of JAX still compiles `native` loops to machine code."""

import time
import warnings
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.backend.kernels import batching, native
from dmome_jax.backend.loops import read, when, write
from dmome_jax.backend.programs import program

# A step of the probe takes a few nanoseconds as machine code, and hundreds when dispatched.
_PROBE_STEPS, _SLOWEST_NATIVE_STEP = 20_000, 100e-9


def _probe(cells: Array) -> Array:
    def step(index: Array, cells: Array) -> Array:
        for lag in (1, 2, 3):
            cells = write(cells, index * lag % len(cells), read(cells, index - lag) + 1)
        # Never taken. XLA would fuse a loop that touches few bytes of its own accord.
        return when(read(cells, index) == -1, jnp.sqrt, cells)

    return native(lambda cells: lax.fori_loop(0, _PROBE_STEPS, step, cells))(cells)


def kernels_are_native() -> bool:
    """Return whether a scalar loop under `native` runs at the speed of machine code on this CPU.

    A JAX release may accept the attribute and ignore it, so only timing a loop can tell.
    """
    cells = jax.device_put(np.zeros(4096, np.float32), jax.local_devices(backend="cpu")[0])
    probe = program(_probe, (), (cells,), sharding=cells.sharding, optimisation="light").compiled()

    def is_quick() -> bool:
        began = time.perf_counter()
        probe(cells).block_until_ready()
        return time.perf_counter() - began < _PROBE_STEPS * _SLOWEST_NATIVE_STEP

    return any(is_quick() for _ in range(20))


@cache
def require_native() -> None:
    """Warn, once in a process, if searches on this CPU would run far slower than they should."""
    with batching("native"):
        if jax.default_backend() == "cpu" and not kernels_are_native():
            warnings.warn(
                f"JAX {jax.__version__} does not compile this package's loops to machine code, so "
                "searches will be about a hundred times slower; install a version of JAX that "
                "dmome-jax lists in its requirements",
                RuntimeWarning,
                stacklevel=2,
            )
