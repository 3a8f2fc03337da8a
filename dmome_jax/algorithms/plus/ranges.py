"""From ranges of the map's descriptors, in the input's units, to a walk's `Steering`."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.archive import ArchiveSettings
from dmome_jax.archive.descriptors import Descriptor
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.fleet import FLEET
from dmome_jax.operators.annealing.moved import MOVE_PRICE, MOVED
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.shop.scores import SCORES, Unit

# The cost of each step that a walk is away from its target, or from the map's bounds.
PULL_TO_CELL = 0.5


def steered_axes(shop: Shop, settings: ArchiveSettings) -> dict[str, int]:
    """Return the axis of each descriptor that is a score. A walk cannot compute the others."""
    axes = enumerate(zip(settings.names, settings.descriptors, strict=True))
    return {
        name: axis
        for axis, (name, given) in axes
        if name in shop.score_names and not isinstance(given, Descriptor)
    }


def steered_names(shop: Shop, settings: ArchiveSettings) -> tuple[str, ...]:
    """Return the scores that walks steer by: the descriptors, then the size of a fleet."""
    names = tuple(steered_axes(shop, settings))
    return (*names, FLEET) if shop.vehicles > 1 and FLEET not in names else names


def is_count(name: str) -> bool:
    """Return whether a score is a whole number of things."""
    return SCORES[name].unit is Unit.COUNT


def as_steered(search: Search, descriptors: Array, otherwise: float) -> Array:
    """Return descriptors (..., d) as (..., scores) in a walk's units. The rest are `otherwise`."""
    shop, axes = search.shop, steered_axes(search.shop, search.settings)
    columns = [
        descriptors[..., axes[name]] * shop.steps_in(SCORES[name].unit)
        if name in axes
        else jnp.full(descriptors.shape[:-1], otherwise)
        for name in steered_names(shop, search.settings)
    ]
    return jnp.stack(columns, -1, dtype=jnp.float32)


def steering_into(search: Search, lower: Array, upper: Array) -> Steering | None:
    """Return what keeps walks between descriptors (walks, d); None if no score can be steered."""
    names = steered_names(search.shop, search.settings)
    if not names:
        return None
    widths = jnp.broadcast_to(jnp.float32(search.settings.grid(search.shop).widths), lower.shape)
    bins, counts = as_steered(search, widths, np.inf), np.array([is_count(n) for n in names])
    lower, upper = as_steered(search, lower, 0), as_steered(search, upper, np.inf)
    return Steering(
        lower=jnp.where(counts, jnp.ceil(lower), lower),
        upper=jnp.where(counts, jnp.floor(upper), upper),
        steps=_steps(search.shop, names, upper, bins),
        prices=jnp.full_like(bins, PULL_TO_CELL),
        bins=bins,
        softness=jnp.zeros_like(bins),
        names=names,
    )


def within_bounds(search: Search, walks: int) -> Steering | None:
    """Return what keeps this many walks on the map."""
    grid = search.settings.grid(search.shop)
    ends = (jnp.tile(jnp.float32(end), (walks, 1)) for end in (grid.lower, grid.upper))
    steering = steering_into(search, *ends)
    if steering is None or MOVED not in steering.names:
        return steering
    prices = steering.prices.at[:, steering.names.index(MOVED)].set(MOVE_PRICE)
    return replace(steering, prices=prices)


def under_limits(shop: Shop, steering: Steering, which: Array, limits: Array) -> Steering:
    """Return `steering`, with an upper limit (walks,) on one score of each walk.

    The walks then tell cells apart by that score alone.

    Args:
        which: (walks, scores) true for that score.
    """
    upper = jnp.where(which, limits[:, None], steering.upper)
    return replace(
        steering,
        upper=upper,
        steps=_steps(shop, steering.names, upper, steering.bins),
        bins=jnp.where(which, steering.bins, jnp.inf),
    )


def _steps(shop: Shop, names: tuple[str, ...], upper: Array, bins: Array) -> Array:
    amounts = jnp.maximum(jnp.abs(upper), bins) / shop.real_operations
    return jnp.where(np.array([is_count(name) for name in names]), 1, amounts)
