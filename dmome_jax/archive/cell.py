"""The rule by which one cell takes or refuses a newcomer."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.archive.eviction import Eviction

NO_SLOT = -1


def covers(members: Array, fitness: Array) -> Array:
    """Whether each of `members` (..., 2) dominates or equals `fitness`."""
    return (members[..., 0] >= fitness[..., 0]) & (members[..., 1] >= fitness[..., 1])


def first(mask: Array) -> Array:
    """The first index at which `mask` holds, or its length."""
    return jnp.where(mask, jnp.arange(len(mask), dtype=jnp.int32), len(mask)).min()


def admit(members: Array, fitness: Array, eviction: Eviction | None) -> tuple[Array, Array]:
    """Offer `fitness`, which no member covers, to `members` (size, 2), whose free slots are -inf.

    Members never move, so that their genotypes need not. With no eviction, a full front refuses.

    Returns:
        The members afterwards, and the newcomer's slot or NO_SLOT.
    """
    size = len(members)
    vacant = covers(fitness, members)
    slot = first(vacant)
    if eviction is not None:
        slot = lax.cond(slot < size, lambda: slot, lambda: _weakest(members, fitness, eviction))
    members = jnp.where(vacant[:, None], -jnp.inf, members)
    members = jnp.where((jnp.arange(size) == slot)[:, None], fitness, members)
    return members, jnp.where(slot < size, slot, NO_SLOT)


def _weakest(members: Array, fitness: Array, eviction: Eviction) -> Array:
    """The slot of the member worth least, or their number if the newcomer is worth no more."""
    size = len(members)
    points = jnp.concatenate([members, fitness[None]])
    # A compiled kernel cannot sort, but it can count. No two points share a first fitness.
    ranks = (points[:, None, 0] > points[None, :, 0]).sum(1, dtype=jnp.int32)
    order = jax.vmap(lambda rank: first(ranks == rank))(jnp.arange(size + 1))
    worth = jnp.asarray(eviction(points.at[order].get(mode="clip")), jnp.float32)
    worth = worth.at[ranks].get(mode="clip")
    inner = (ranks > 0) & (ranks < size)
    least = inner & (worth == jnp.where(inner, worth, jnp.inf).min())
    return jnp.where(least[size], size, jnp.minimum(first(least), size))
