"""Each job's ways through its machines, in ticks, as if it had the shop to itself."""

from collections.abc import Callable
from functools import cache

import numpy as np

from dmome_jax.shop.calendar import usable_options
from dmome_jax.shop.instance import Instance

# From a job's cost on arrival, and the operations that it arrives for, to its cost after them.
Work = Callable[[np.ndarray, np.ndarray], np.ndarray]
# The entries of a table of legs between two operations' options, at most.
_LARGEST_TABLE = 2**22


class Routes:
    """A shop's options as (operations, most options) tables; short rows repeat their options.

    Attributes:
        legs: (places, places) the time of a loaded leg, handling included.
        home: (places,) the time of a return trip, or 0 if there are none.
        firsts, lasts: (jobs,) each job's first and last operation.
    """

    def __init__(self, instance: Instance) -> None:
        ticks, places = cache(instance.ticks), instance.machines + 1
        operations = [options for job in usable_options(instance) for options in job]
        listed = np.array([(at, ticks(time)) for options in operations for at, time in options])
        counts = np.array(list(map(len, operations)))[:, None]
        rows = counts.cumsum(0) - counts + np.arange(counts.max()) % counts
        self.machines, self.durations = listed[rows, 0], listed[rows, 1]
        self.lengths = np.array([len(job) for job in instance.jobs])
        self.lasts = np.cumsum(self.lengths) - 1
        self.firsts = self.lasts + 1 - self.lengths
        self.releases = np.array(list(map(ticks, instance.release)))

        self.travel, self.handling = np.zeros((places, places), np.int64), 0
        if instance.vehicles and instance.travel:
            self.travel[:] = [list(map(ticks, row)) for row in instance.travel]
            self.handling = ticks(instance.handling)
        self.legs = self.travel + self.handling * ~np.eye(places, dtype=bool)
        self.home = self.legs[:, 0] * instance.has_return_trips

        # All jobs' second operations, then their third, and so on, a table's worth at a time.
        most = max(_LARGEST_TABLE // rows.shape[1] ** 2, 1)
        levels = (self.firsts[self.lengths > step] + step for step in range(1, self.lengths.max()))
        self._levels = [at[cut : cut + most] for at in levels for cut in range(0, len(at), most)]
        fits = rows.size * rows.shape[1] <= _LARGEST_TABLE
        self._legs_to = cache(self._look_up_legs) if fits else self._look_up_legs

    def reach(
        self, at_depot: np.ndarray | float, per_trip_tick: float, work: Work
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each option's least cost on arrival and when done, and the option it came by."""
        arrivals, totals = np.empty((2, *self.machines.shape))
        came_by, at = np.zeros_like(self.machines), self.firsts
        arrivals[at] = (
            np.reshape(at_depot, (-1, 1)) + per_trip_tick * self.legs[0, self.machines[at]]
        )
        totals[at] = work(arrivals[at], at)
        for level, at in enumerate(self._levels):
            ways = totals[at - 1].T[:, :, None] + per_trip_tick * self._legs_to(level)
            came_by[at], arrivals[at] = ways.argmin(0), (best := ways.min(0))
            totals[at] = work(best, at)
        return arrivals, totals, came_by

    def tails(self) -> np.ndarray:
        """Return each option's least ticks from its end to its job's completion, if all is open."""
        tails = self.home[self.machines]
        for level, at in reversed(list(enumerate(self._levels))):
            tails[at - 1] = (self._legs_to(level) + self.durations[at] + tails[at]).min(2).T
        return tails

    def cheapest(
        self, prices: np.ndarray, per_trip_tick: float, at_end: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Return the cost of all jobs' cheapest routes, and (operations,) the options they take.

        Args:
            prices: (places,) the cost of a tick of work.
            at_end: (places,) what it costs to have a job's last operation there.
        """
        costs = prices[self.machines] * self.durations
        costs[self.lasts] += at_end[self.machines[self.lasts]]
        if not (per_trip_tick and self.legs.any()):
            return float(costs.min(1).sum()), costs.argmin(1)
        _, totals, came_by = self.reach(0, per_trip_tick, lambda before, at: before + costs[at])
        options = totals.argmin(1)
        for at in reversed(self._levels):
            options[at - 1] = came_by[at, options[at]]
        return float(totals[self.lasts].min(1).sum()), options

    def loads(self, options: np.ndarray, at_end: np.ndarray) -> np.ndarray:
        """Return (places,) the work of these options. Entry 0 has their legs, and `at_end`."""
        chosen = np.arange(len(options)), options
        machines = self.machines[chosen]
        sources = np.roll(machines, 1)
        sources[self.firsts] = 0
        loads = np.bincount(machines, self.durations[chosen], len(self.legs))
        loads[0] = self.legs[sources, machines].sum() + at_end[machines[self.lasts]].sum()
        return loads

    def _look_up_legs(self, level: int) -> np.ndarray:
        """(options before, operations, options) the legs that lead to a level's operations."""
        at = self._levels[level]
        return self.legs[self.machines[at - 1].T[:, :, None], self.machines[at]]
