"""What a member is worth to a full cell. The one worth least leaves.

A rule takes the fitnesses (front_size + 1, 2) of the members and the newcomer, by rising first
fitness and so by falling second, and gives their worth (front_size + 1,). The two ends stay
whatever it says of them.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from dmome_jax.errors import unknown

Eviction = Callable[[Array], Array]


def hypervolume(fitnesses: Array) -> Array:
    """The area that each point alone dominates."""
    before, after = _neighbours(fitnesses)
    return (fitnesses[:, 0] - before[:, 0]) * (fitnesses[:, 1] - after[:, 1])


def crowding(fitnesses: Array) -> Array:
    """NSGA-II's crowding distance: the gap between a point's neighbours, over the front's span."""
    before, after = _neighbours(fitnesses)
    return ((after - before) / (fitnesses[-1] - fitnesses[0])).sum(-1)


EVICTIONS: dict[str, Eviction] = {"hypervolume": hypervolume, "crowding": crowding}


def resolve(eviction: str | Eviction) -> Eviction:
    """The rule of that name. A function passes through."""
    if callable(eviction):
        return eviction
    if eviction not in EVICTIONS:
        raise unknown("eviction", str(eviction), EVICTIONS)
    return EVICTIONS[eviction]


def _neighbours(fitnesses: Array) -> tuple[Array, Array]:
    return jnp.roll(fitnesses, 1, axis=0), jnp.roll(fitnesses, -1, axis=0)
