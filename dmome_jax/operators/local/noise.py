"""Random numbers for native loops, where `jax.random` cannot run: a hash of a counter."""

import jax.numpy as jnp
from jax import Array


def scrambled(number: Array) -> Array:
    """A well-mixed uint32 for each integer (the finaliser of MurmurHash3)."""
    bits = number.astype(jnp.uint32)
    bits = (bits ^ (bits >> 16)) * jnp.uint32(0x85EBCA6B)
    bits = (bits ^ (bits >> 13)) * jnp.uint32(0xC2B2AE35)
    return bits ^ (bits >> 16)


def uniforms(seed: Array, counter: Array, count: int) -> Array:
    """(count,) numbers strictly between 0 and 1, fixed by a uint32 `seed` and a `counter`."""
    lanes = jnp.arange(count, dtype=jnp.uint32) * jnp.uint32(0x9E3779B9)
    bits = scrambled((scrambled(counter) ^ seed) + lanes)
    return ((bits >> 12).astype(jnp.int32).astype(jnp.float32) + 0.5) / 2**20
