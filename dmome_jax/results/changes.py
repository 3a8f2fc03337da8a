"""What a replan changes: for each machine, and what it gains to move more operations."""

from typing import NamedTuple

import numpy as np

from dmome_jax.results.pick import choose
from dmome_jax.results.stored import StoredSchedules
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule

_MOST_MOVES_ROWS = 10


class MachineChanges(NamedTuple):
    """How one machine's work differs from the running plan's. Operations are (job, step), from 1.

    Attributes:
        gains, loses: the operations that come from another machine or are new, and that leave.
        shifted: for each that stays and starts at another time, how much later.
    """

    machine: int
    gains: list[tuple[int, int]]
    loses: list[tuple[int, int]]
    shifted: dict[tuple[int, int], float]


def machine_changes(instance: Instance, schedule: Schedule) -> list[MachineChanges]:
    """Return the changes of each machine that has any, in the order of the new starts."""
    changes = [MachineChanges(machine, [], [], {}) for machine in range(instance.machines + 1)]
    left = set(instance.steps_left)
    for listed in sorted(schedule.operations, key=lambda listed: listed.start):
        step, own = (listed.job, listed.operation), changes[listed.machine]
        planned = instance.planned.get(step)
        if planned and planned.machine == listed.machine:
            if planned.start is not None and listed.start != float(planned.start):
                own.shifted[step] = listed.start - float(planned.start)
        elif step in left:
            own.gains.append(step)
            changes[planned.machine if planned else 0].loses.append(step)
    return [one for one in changes[1:] if any(one[1:])]


def best_by_moves(archive: StoredSchedules) -> dict[int, int]:
    """Return, for some limits on `moved`, the number of the schedule that `pick` takes.

    Each limit buys a better first objective than the one before. The fewest moves, where a move
    gains most, are listed most closely.
    """
    moved, first = archive.scores["moved"], archive.scores[archive.objectives[0]]
    order = np.lexsort((*archive.points.T[::-1], moved))
    is_better = np.diff(np.minimum.accumulate(first[order]), prepend=np.inf) < 0
    limits = moved[order][is_better]
    spread = np.geomspace(1, len(limits), min(len(limits), _MOST_MOVES_ROWS))
    shown = limits[np.maximum(np.arange(len(spread)), spread.round().astype(int) - 1)].tolist()
    return {limit: choose(archive, [("moved", limit)], None).number for limit in shown}
