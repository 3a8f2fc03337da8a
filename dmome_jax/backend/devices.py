"""Which devices a run uses: the host's CPU, unless it asks for the GPUs."""

from typing import Any, Literal

import jax

from dmome_jax.errors import InputError

Platform = Literal["cpu", "gpu"]


def host_devices() -> list[Any]:
    """Return this process's CPU devices, or its default ones if JAX was started without a CPU."""
    try:
        return jax.local_devices(backend="cpu")
    except RuntimeError:
        return jax.local_devices()


def devices_on(platform: Platform | None) -> list[Any]:
    """Return this process's devices of one kind; by default, those of the host."""
    if platform != "gpu":
        return host_devices()
    try:
        return jax.local_devices(backend="gpu")
    except RuntimeError:
        raise InputError(
            "JAX finds no GPU. Install its GPU build, such as with `pip install 'jax[cuda13]'`, "
            "or leave --device out. `--algorithm lock-step` runs the GPU's search on the CPU"
        ) from None
