"""What the machines can do by a given time, in ticks: their open time, and their changeovers."""

from bisect import bisect_left

import numpy as np

from dmome_jax.shop.calendar import closed_windows
from dmome_jax.shop.changeovers import changeover_table
from dmome_jax.shop.instance import Instance

# Each calendar has a stretch of this length on one common axis, so one search serves them all.
_STRETCH = 2**40

# One time for all places, or one for each.
Times = np.ndarray | int


class OpenTime:
    """The machines' calendars. Place 0 is always open, as is every machine after the horizon."""

    def __init__(self, instance: Instance) -> None:
        self.is_always = not instance.has_calendar
        users = {calendar: at for at, calendar in enumerate(instance.calendars, 1)}
        offsets = {calendar: _STRETCH * at for at, calendar in enumerate(users, 1)}
        self._offsets = np.array([0, *map(offsets.get, instance.calendars)])
        # Each window of the axis, with the time that its calendar is closed up to its end.
        rows = [np.zeros((1, 3), np.int64)]
        for calendar, machine in users.items():
            windows = np.vstack([[0, 0], closed_windows(instance, machine, instance.horizon)])
            rows.append(np.column_stack([windows + offsets[calendar], np.diff(windows).cumsum()]))
        self._begins, self._ends, self._closed = np.vstack(rows).T.copy()
        self._open_at_window = self._ends - self._closed

    def until(self, places: np.ndarray, times: Times) -> np.ndarray:
        """Return for how long each place is open from 0 to its time."""
        on_axis = self._offsets[places] + times
        at = np.searchsorted(self._begins, on_axis, "right") - 1
        return np.maximum(on_axis, self._ends[at]) - self._closed[at] - self._offsets[places]

    def ends(self, places: np.ndarray, ready: np.ndarray, durations: np.ndarray) -> np.ndarray:
        """Return when work that may pause ends, at the soonest."""
        if self.is_always:
            return ready + durations
        needed = self.until(places, ready.astype(np.int64)) + durations
        at = (
            np.searchsorted(self._open_at_window, self._offsets[places] + np.maximum(needed, 1)) - 1
        )
        return np.maximum(needed + self._closed[at], ready)

    def between(self, places: np.ndarray, begins: Times, ends: Times) -> np.ndarray:
        """Return for how long each place is open between its two times."""
        return self.until(places, np.maximum(begins, ends)) - self.until(places, begins)

    def enough(
        self, places: np.ndarray, weights: np.ndarray, before: Times, work: float, after: Times
    ) -> float:
        """Return the least makespan within which the weighted open time of `places` is `work`.

        Each place is of no use for its first ticks `before`, and its last ticks `after`.
        """
        if self.is_always:
            return (work + (weights * (before + after)).sum()) / weights.sum()

        def is_enough(makespan: int) -> bool:
            return weights @ self.between(places, before, makespan - after) >= work * (1 - 1e-12)

        return bisect_left(range(_STRETCH // 2), True, key=is_enough)


class LeastChangeovers:
    """The changeovers that a set of operations cannot avoid."""

    def __init__(self, instance: Instance) -> None:
        table = changeover_table(instance)
        self.step = int(np.gcd.reduce(table.ticks, None))
        self._families, size = table.families, table.families.max() + 1
        is_a_change = ~np.eye(size, dtype=bool)
        times = table.ticks[:, :size, :size]
        # (places, families) the quickest change into each family from any other.
        self._into = times.min(1, where=is_a_change, initial=times.max())

    def among(self, operations: np.ndarray, machines: np.ndarray) -> int:
        """Return the least ticks of changeovers between `operations` that share these machines.

        Every family but the first on each machine must be changed into.
        """
        families = np.unique(self._families[operations])
        quickest = np.sort(self._into[np.ix_(machines, families)].min(0))
        return int(quickest[: -len(machines)].sum())
