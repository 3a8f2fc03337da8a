"""Lower bounds on the scores, valid for every schedule, with or without a genotype.

`routes` finds each job's best way through an otherwise empty shop, `capacity` what the machines'
calendars and changeovers allow, and `fleet` the empty legs that cannot be avoided. `machine_sets`,
with `one_machine`, and `loads` bound the makespan, and `relaxations` gathers all bounds. The
paper's rules only ever add waiting and driving, so one bound serves both sets of rules.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from dmome_jax.shop.instance import Instance, Rules


class Bounds(NamedTuple):
    """In the input's units. No schedule is below either, and none need reach them."""

    makespan: float
    energy: float


def lower_bounds(instance: Instance, rules: Rules = "standard") -> Bounds:
    """Return a makespan and an energy that no schedule can beat, under either set of rules.

    `scores.score_bounds` gives the bound of any score.
    """
    return Bounds(*(least(score)(instance) for score in Bounds._fields))


def least(score: str) -> Callable[[Instance], float]:
    """Return the function from a shop to this score's lower bound, in the input's units."""
    return lambda instance: _all_bounds(instance)[score]


@lru_cache(maxsize=8)
def _all_bounds(instance: Instance) -> dict[str, float]:
    if instance.situation:
        from dmome_jax.shop.bounds.underway import replan_bounds

        return replan_bounds(instance)
    # Not above, so that reading and checking start without numpy.
    from dmome_jax.shop.bounds.relaxations import all_bounds

    return all_bounds(instance)
