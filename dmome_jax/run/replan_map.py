"""A replan's map: its default descriptors, and bins for `shift` that suit the plan's length."""

from collections.abc import Mapping
from dataclasses import replace
from math import floor, log10
from typing import Any

from dmome_jax.archive import ArchiveSettings
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.repair import plain_repair

DESCRIPTORS = ("moved", "shift")
# The plain repair's makespan spans at least _BINS_IN_REPAIR of the axis's _BINS. The time left
# would be a closer measure, but each new width compiles the search again.
_BINS_IN_REPAIR, _BINS = 100, 1000


def default_archive(instance: Instance, changes: Mapping[str, Any]) -> ArchiveSettings:
    """Return the archive's settings for a shop, with the user's `changes`."""
    if instance.situation is None:
        return ArchiveSettings(**changes)
    settings = ArchiveSettings(**{"descriptors": DESCRIPTORS, **changes})
    if "shift" not in settings.descriptors:
        return settings
    width = _round_below(plain_repair(instance).makespan / _BINS_IN_REPAIR)
    at = settings.descriptors.index("shift")
    bounds = list(settings.bounds or [None] * len(settings.names))
    widths = list(settings.bin_widths or [None] * len(settings.names))
    if bounds[at] is None:
        bounds[at], widths[at] = (0, _BINS * width), widths[at] or width
    return replace(settings, bounds=bounds, bin_widths=widths)


def _round_below(value: float) -> float:
    """1, 2 or 5 times a power of ten, so that replans of one shop mostly share a grid."""
    if value <= 0:
        return 1
    power = floor(log10(value))
    return max(one for digit in (1, 2, 5) if (one := float(f"{digit}e{power}")) <= value * 1.001)
