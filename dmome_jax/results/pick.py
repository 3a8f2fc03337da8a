"""Choosing one schedule: the best under limits, or the knee of the front."""

from collections.abc import Iterable, Mapping
from math import isnan
from typing import NamedTuple

import numpy as np

from dmome_jax.errors import InputError, unknown
from dmome_jax.results.stored import IN_KWH, StoredSchedules
from dmome_jax.shop.scores import SCORES, canonical_name, require_score

KNEE = "the knee of the front"


class NoMatch(InputError):
    """No stored schedule keeps all the limits. `nearest` is the number of the closest."""

    def __init__(self, message: str, nearest: int = 0) -> None:
        super().__init__(message)
        self.nearest = nearest


class Choice(NamedTuple):
    """A schedule's number, from 1, and why it was chosen, such as "the least energy"."""

    number: int
    reason: str


def knee_row(archive: StoredSchedules) -> int:
    """Return the row of the front's best compromise.

    Each objective is scaled from 0 to 1 over the front. The ends, which are best in one
    objective, are left out, and the least sum wins: with two objectives, that is the point
    furthest below the line that joins the ends. A front of nothing but ends gives its first.
    """
    inner = _between_the_ends(archive)
    if not inner.any():
        return int(archive.front_rows[0])
    scaled = archive.scaled(archive.front_rows)[inner]
    # On a straight front every point ties, and the middle one wins.
    best = np.lexsort((scaled.max(axis=1), scaled.sum(axis=1).round(12)))[0]
    return int(archive.front_rows[inner][best])


def has_knee(archive: StoredSchedules) -> bool:
    """Return whether the front has any point between its ends."""
    return bool(_between_the_ends(archive).any())


def _between_the_ends(archive: StoredSchedules) -> np.ndarray:
    inner = np.ones(len(archive.front_rows), bool)
    inner[archive.points[archive.front_rows].argmin(axis=0)] = False
    return inner


def choose(
    archive: StoredSchedules, limits: Iterable[tuple[str, float]], minimize: str | None
) -> Choice:
    """Return the schedule with the least `minimize` among those whose columns keep `limits`.

    By default it minimises the first objective that has no limit, and with no limits either it
    takes the knee. Ties go to the objectives, in their order, and then to the fewest changes.
    """
    tightest = _checked_limits(archive, limits)
    if minimize is not None:
        goal = _column_name(archive, minimize, "objective")
    elif tightest or not has_knee(archive):
        limited = {name.removesuffix(IN_KWH) for name in tightest}
        free = (n for n in archive.objectives if n not in limited and archive.scores[n].any())
        goal = next(free, archive.objectives[0]) if tightest else archive.objectives[0]
    else:
        return Choice(knee_row(archive) + 1, KNEE)

    excess = np.zeros(archive.rows)
    for name, limit in tightest.items():
        over = np.nan_to_num(np.maximum(archive.columns[name] - limit, 0), nan=np.inf)
        excess += over / (abs(limit) if 0 < abs(limit) < np.inf else 1)
    off_front = ~np.isin(np.arange(archive.rows), archive.front_rows)
    changes = [archive.scores[name] for name in ("shift", "moved") if name in archive.scores]
    row = int(
        np.lexsort((off_front, *changes, *archive.points.T[::-1], archive.columns[goal], excess))[0]
    )
    kept = " and ".join(f"{name} at most {limit:.15g}" for name, limit in tightest.items())
    if excess[row] > 0:
        raise NoMatch(f"no stored schedule has {kept}; {_nearest(archive, tightest, row)}", row + 1)
    return Choice(row + 1, f"the least {goal} with {kept}" if kept else f"the least {goal}")


def _checked_limits(
    archive: StoredSchedules, limits: Iterable[tuple[str, float]]
) -> dict[str, float]:
    """The lowest limit on each column."""
    tightest: dict[str, float] = {}
    for given, limit in limits:
        name = _column_name(archive, given, "limit")
        if isnan(limit) or (limit < 0 and name in SCORES):
            raise InputError(f"the limit on {name} must be a number of at least 0, not {limit:g}")
        tightest[name] = min(limit, tightest.get(name, limit))
    return tightest


def _column_name(archive: StoredSchedules, given: str, role: str) -> str:
    name = given if given in archive.columns else canonical_name(str(given))
    if name in SCORES:
        require_score(name, archive.columns, role)
    if name not in archive.columns:
        raise unknown(role, given, list(archive.columns)[1:])
    return name


def _nearest(archive: StoredSchedules, limits: Mapping[str, float], row: int) -> str:
    names = [*archive.objectives, *(axis.name for axis in archive.axes), *limits]
    twins = (twin for name in names for twin in (name, name + IN_KWH))
    shown = dict.fromkeys(name for name in twins if name in archive.columns)
    figures = ", ".join(f"{name} {archive.columns[name][row]:.15g}" for name in shown)
    return f"the nearest is schedule {row + 1}, with {figures}"
