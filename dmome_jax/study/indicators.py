"""How good a front is beside its rivals: GD, IGD and hypervolume, as the paper defines them.

A front is an array of shape (points, 2): makespan and energy, both minimised.
"""

from collections.abc import Sequence
from typing import NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

Front = NDArray[np.float64]

REFERENCE_POINT = (1.1, 1.1)


class Indicators(NamedTuple):
    gd: float
    igd: float
    hv: float


def generational_distance(front: ArrayLike, reference: ArrayLike) -> float:
    """sqrt(sum of squared distances to the reference) / points. This is not the mean distance."""
    distances, _ = KDTree(reference).query(front)
    return float(np.linalg.norm(distances) / len(distances))


def inverted_generational_distance(front: ArrayLike, reference: ArrayLike) -> float:
    """The mean distance from a point of the reference to the nearest of the front."""
    return float(moocore.igd(front, ref=reference))


def hypervolume(front: ArrayLike) -> float:
    """The area that a scaled front dominates, up to (1.1, 1.1)."""
    return float(moocore.hypervolume(front, ref=REFERENCE_POINT))


def scale_together(fronts: Sequence[ArrayLike]) -> list[Front]:
    """Map each objective's range over all fronts to 0..1. One with no spread becomes 0."""
    arrays = [np.asarray(front, float) for front in fronts]
    points = np.concatenate(arrays)
    lowest, spread = points.min(axis=0), np.ptp(points, axis=0)
    return [(front - lowest) / np.where(spread > 0, spread, 1) for front in arrays]


def joint_front(fronts: Sequence[ArrayLike]) -> Front:
    """The distinct points that no point of any front dominates, by rising makespan."""
    return moocore.filter_dominated(np.unique(np.concatenate(fronts).astype(float), axis=0))


def score_fronts(fronts: Sequence[ArrayLike]) -> list[Indicators]:
    """The indicators of each front of one instance, scaled together, against their joint front."""
    scaled = scale_together(fronts)
    reference = joint_front(scaled)
    return [
        Indicators(
            generational_distance(front, reference),
            inverted_generational_distance(front, reference),
            hypervolume(front),
        )
        for front in scaled
    ]
