"""Temperatures that fit the shop and the budget.

What suits one shop freezes another: vehicles that never rest need several times the heat of
machines that never do. The rise in cost that a walk accepts for each move it tries varies far
less between shops. So that *climb* follows the schedule, and the temperature is steered to it.
"""

import jax.numpy as jnp
from jax import Array

FIRST_CLIMB, LAST_CLIMB = 1e-3, 2e-5
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.06, 0.012


def coldness(progress: Array, tried: Array, operations: int) -> Array:
    """0 to 1: how far along the schedule to be, once a walker has `tried` so many moves.

    A budget of few moves an operation starts part of the way, or it would melt the constructed
    schedule and have no time to rebuild it.
    """
    moves_each = tried / jnp.maximum(progress, 1e-6) / operations
    skipped = jnp.clip(1 - jnp.log10(jnp.maximum(moves_each, 1) / 30) / 2.5, 0, 0.9)
    return skipped + (1 - skipped) * progress


def wanted_climb(coldness: Array) -> Array:
    return FIRST_CLIMB * (LAST_CLIMB / FIRST_CLIMB) ** coldness


def temperatures(coldness: Array, gains: Array) -> Array:
    return gains * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** coldness


def steered(gains: Array, climbed: Array, wanted: Array) -> Array:
    """The gains (walkers,) after walks that `climbed` so much in all, where `wanted` was due."""
    # The constant keeps the noise of short walks from steering.
    ratio = jnp.clip((climbed + 0.3) / (wanted + 0.3), 0.5, 2)
    return jnp.clip(gains * ratio**-0.2, 0.15, 6)
