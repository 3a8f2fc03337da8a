"""Which stored schedules a run searched for, and which it only passed on its way."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dmome_jax.results.stored import StoredSchedules


def deepest_limits(info: Mapping[str, Any]) -> dict[tuple[str, str], float]:
    """Return, for each objective and limited score, the lowest limit that a run searched under.

    A run of another algorithm, or of a version that kept no such record, gives none.
    """
    deepest: dict[tuple[str, str], float] = {}
    searches = info.get("searched")
    for search in searches if isinstance(searches, list) else ():
        match search:
            case {"objective": str(objective), "score": str(score), "limit": int() | float()}:
                limit = search["limit"]
                deepest[objective, score] = min(limit, deepest.get((objective, score), limit))
    return deepest


def searched_rows(archive: StoredSchedules, info: Mapping[str, Any]) -> np.ndarray:
    """Return the sorted rows of the front, and of the best under each limit in a searched range."""
    rows = [archive.front_rows]
    for (objective, score), deepest in deepest_limits(info).items():
        if archive.scores.keys() >= {objective, score}:
            limited, values = archive.scores[score], archive.scores[objective]
            # Whatever is below the deepest limit only competes to be the best under it.
            order = np.lexsort((*archive.points.T[::-1], values, np.maximum(limited, deepest)))
            improves = np.diff(np.minimum.accumulate(values[order]), prepend=np.inf) < 0
            rows.append(order[improves])
    return np.unique(np.concatenate(rows))
