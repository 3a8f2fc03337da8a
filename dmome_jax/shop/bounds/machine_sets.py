"""Makespan bounds from the operations that a machine, or a set of machines, cannot pass on.

Each operation has a head, before which it cannot start, and a tail, which must follow its end.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import product

import numpy as np

from dmome_jax.shop.bounds.capacity import LeastChangeovers, OpenTime
from dmome_jax.shop.bounds.one_machine import least_makespan
from dmome_jax.shop.bounds.routes import Routes

# The array entries that finding the sets' operations may touch, and the fewest and most sets.
_WORK, _FEWEST_SETS, _MOST_SETS = 4e6, 20, 200
# This many of the busiest sets are searched for a worse part, by leaving out the operations with
# up to this many of the least heads and tails.
_SEARCHED_SETS, _CUTS = 8, 4


def machine_set_bound(
    routes: Routes,
    hours: OpenTime,
    changes: LeastChangeovers,
    heads: np.ndarray,
    tails: np.ndarray,
    known: float,
) -> float:
    """Return the greatest such bound in ticks, or `known` if none is greater.

    Args:
        heads, tails: (operations,) ticks.
    """
    times = routes.durations.min(1)
    sets: list[tuple[float, int, int, np.ndarray]] = []
    for order, (places, confined) in enumerate(_sets(routes)):
        work = times[confined].sum() + changes.among(confined, places)
        before, after = heads[confined].min(), tails[confined].min()
        known = max(known, hours.enough(places, np.ones(len(places)), before, work, after))
        heappush(sets, (-work / len(places), order, len(places), confined))
    searched = 0
    while sets:
        less_load, _, machines, confined = heappop(sets)
        operations = heads[confined], times[confined], tails[confined]
        if operations[0].max() - less_load + operations[2].max() <= known:
            continue
        if machines == 1:
            starts, lengths, rests = (column.tolist() for column in operations)
            known = least_makespan(starts, lengths, rests, known)
        elif (searched := searched + 1) <= _SEARCHED_SETS:
            known = max(known, *_side_by_side(machines, *operations))
    return known


def _sets(routes: Routes) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Sets of machines, each with the operations that can run nowhere else."""
    machines, times = routes.machines, routes.durations.min(1).tolist()
    members: dict[frozenset[int], list[int]] = {}
    for operation, eligible in enumerate(map(frozenset, machines.tolist())):
        members.setdefault(eligible, []).append(operation)
    yield from ((np.array([*one]), np.array(own)) for one, own in members.items() if len(one) == 1)

    def own_load(some: frozenset[int]) -> float:
        return sum(times[operation] for operation in members[some]) / len(some)

    most = int(np.clip(_WORK / machines.size, _FEWEST_SETS, _MOST_SETS))
    busiest = sorted((some for some in members if len(some) > 1), key=own_load, reverse=True)
    for some in dict.fromkeys([*busiest[:most], *_groups(busiest), frozenset().union(*members)]):
        is_inside = np.zeros(len(routes.legs), bool)
        is_inside[[*some]] = True
        yield np.flatnonzero(is_inside), np.flatnonzero(is_inside[machines].all(1))


def _groups(sets: list[frozenset[int]]) -> list[frozenset[int]]:
    """The unions of the sets that overlap: a shop's work centres."""
    groups: list[frozenset[int]] = []
    for some in sets:
        touched = [group for group in groups if not group.isdisjoint(some)]
        if len(touched) != 1 or not some <= touched[0]:
            groups = [*(group for group in groups if group not in touched), some.union(*touched)]
    return groups


def _side_by_side(
    machines: int, heads: np.ndarray, times: np.ndarray, tails: np.ndarray
) -> Iterator[float]:
    """Each machine in use waits for one head and leaves one tail (Carlier 1987)."""
    for head, tail in product(np.unique(heads)[:_CUTS], np.unique(tails)[:_CUTS]):
        if (kept := (heads >= head) & (tails >= tail)).any():
            waits = (np.sort(heads[kept]) + np.sort(tails[kept]))[:machines].cumsum()
            yield ((waits + times[kept].sum()) / np.arange(1, len(waits) + 1)).min()
