"""The questions that a run's map must answer, and the share of the budget that they get."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.plus.few_moves import LIMITS
from dmome_jax.algorithms.plus.ranges import steered_axes
from dmome_jax.archive import ArchiveSettings
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.fleet import FLEET
from dmome_jax.operators.annealing.moved import MOVED

# How far below the best schedule's value a descriptor's limits lie, and the effort that each gets.
CUTS = {0.1: 1.0, 0.2: 1.0, 0.3: 1.0, 0.45: 0.3}
# A replan is asked above all what few moves can do, and mostly has used its whole fleet already.
CUTS_OF_SHIFT, REPLAN_FLEET_EFFORT = {0.3: 0.25, 0.6: 0.25}, 0.15
# With due dates and in a replan, the other objectives settle sooner than the first.
LATER_EFFORT = 1 / 3
MOST_FLEETS = 5
# Tardiness feels every empty leg of a short fleet, which dispatching leaves to the walk.
DATED_FLEET_EFFORT = 4.0
# The explorers' share of the moves. With one objective, the best schedule is what a run is for.
SHARE, ONE_OBJECTIVE_SHARE, REPLAN_SHARE = 0.35, 0.08, 0.65
# Their share until the walkers' first anneal is done.
EARLY_SHARE = 0.12


class Aim(NamedTuple):
    """The least of an objective, under a limit on a score.

    Attributes:
        objective: its place among the objectives that vary.
        effort: its share of the explorers' moves, relative to the others'.
        cut, rank: the share by which the limit is below the best schedule's score, and which of
            that score's limits it is, from 1. A count's limit is at least `rank` below. On `moved`,
            `rank` names one of the LIMITS instead.
        fleet: a number of vehicles that is the limit instead, or 0.
    """

    score: str
    objective: int
    effort: float
    cut: float = 0
    rank: int = 1
    fleet: int = 0


def aims_for(shop: Shop, settings: ArchiveSettings) -> tuple[Aim, ...]:
    """Return an aim for each smaller fleet, and for each objective at each descriptor's limits."""
    bins = settings.grid(shop).shape
    later = LATER_EFFORT if shop.minds_due_dates or shop.underway else 1
    return *_fleet_aims(shop), *(
        Aim(name, objective, effort * (later if objective else 1), cut, rank)
        for name, axis in steered_axes(shop, settings).items()
        if name != FLEET and bins[axis] > 1
        for objective in range(len(shop.varying))
        for rank, (cut, effort) in enumerate(_cuts_of(name, objective), 1)
    )


def priced_fleets(shop: Shop, turns: int) -> range:
    """Return the aims that work out prices of their own if the walkers do: the largest fleets.

    A smaller fleet has other jobs be late, and annealing is slow to find out which. At most `turns`
    are returned.
    """
    fleets = 0 if shop.underway else len(_fleet_aims(shop))
    return range(max(fleets - turns, 0), fleets)


def explorers_share(shop: Shop, settings: ArchiveSettings) -> float:
    """Return the share of the walkers' and explorers' moves that the explorers get."""
    if MOVED in settings.names:
        return REPLAN_SHARE
    return SHARE if len(shop.varying) > 1 else ONE_OBJECTIVE_SHARE


def present_share(shop: Shop, settings: ArchiveSettings, is_early: Array) -> Array:
    """Return () `explorers_share`, or less while the walkers' first anneal `is_early`."""
    return jnp.where(is_early, EARLY_SHARE, explorers_share(shop, settings))


def greatest_share(shop: Shop) -> float:
    """Return a bound on `explorers_share`, whatever the descriptors. Only a replan has `moved`."""
    return REPLAN_SHARE if shop.underway else SHARE


def _fleet_aims(shop: Shop) -> list[Aim]:
    sizes = list(range(1, shop.vehicles))
    if shop.underway:
        return [Aim(FLEET, 0, REPLAN_FLEET_EFFORT, fleet=size) for size in sizes[-1:]]
    if len(sizes) > MOST_FLEETS:
        sizes = np.unique(np.geomspace(1, sizes[-1], MOST_FLEETS).round().astype(int)).tolist()
    if shop.minds_due_dates:
        return [Aim(FLEET, 0, DATED_FLEET_EFFORT, fleet=size) for size in sizes]
    return [Aim(FLEET, 0, 1 if size == sizes[-1] else 0.5, fleet=size) for size in sizes]


def _cuts_of(name: str, objective: int) -> list[tuple[float, float]]:
    if name == MOVED:
        return [(0, limit.effort) for limit in LIMITS[: 1 if objective else None]]
    if name == "shift":
        return [] if objective else list(CUTS_OF_SHIFT.items())
    return list(CUTS.items())
