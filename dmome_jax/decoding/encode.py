"""From a feasible schedule back to genes."""

from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from dmome_jax.shop.checking.checker import audit
from dmome_jax.shop.checking.constraints import Audit
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import Schedule

Genes = tuple[list[int], list[int], list[int]]


def genes_of(instance: Instance, schedule: Schedule, rules: Rules = "standard") -> Genes | None:
    """Return (sequence, machines, vehicles) that keep the order on every machine and vehicle.

    Each is `instance.steps` long: a return trip is its job's last step, on machine 0. They decode
    to a schedule in which everything starts as early as those orders allow. None if the orders
    fit no single sequence. An infeasible schedule raises `Violation`.
    """
    return _exact_genes(audit(instance, schedule, rules))


def nearest_genes(instance: Instance, schedule: Schedule, rules: Rules = "standard") -> Genes:
    """Return `genes_of` if there are any. Otherwise machines keep their order; vehicles yield."""
    found = audit(instance, schedule, rules)
    times = [(listed.start, listed.end) for listed in schedule.operations]
    times += [(trip.pickup, trip.delivery) for trip in schedule.returns]
    rows = sorted(row for rows in found.job_rows for row in rows)
    return _exact_genes(found) or _genes(found, sorted(rows, key=times.__getitem__))


def _exact_genes(found: Audit) -> Genes | None:
    earlier: dict[int, set[int]] = {
        row: set() for row in sorted(row for rows in found.job_rows for row in rows)
    }
    for before, after in _orderings(found):
        earlier[after].add(before)
    try:
        return _genes(found, list(TopologicalSorter(earlier).static_order()))
    except CycleError:
        return None


def _orderings(found: Audit) -> list[tuple[int, int]]:
    """Pairs of rows that a job, a machine or a vehicle takes one after the other."""
    pairs = [pair for rows in found.job_rows for pair in pairwise(rows)]
    # Operations of no length at one instant may go in any order, unless changeovers depend on it.
    tied_by = slice(None if found.instance.has_changeovers else 2)
    for work in found.work.values():
        instants = [list(tied) for _, tied in groupby(work, key=lambda one: one[tied_by])]
        pairs += [(a.row, b.row) for one, two in pairwise(instants) for a in one for b in two]
    for route in found.routes.values():
        pairs += pairwise(trip.row for _, trip in route.steps())
    return pairs


def _genes(found: Audit, order: list[int]) -> Genes:
    by_job = [found.rows[row] for rows in found.job_rows for row in rows]
    return (
        [found.rows[row].job - 1 for row in order],
        [getattr(listed, "machine", 0) for listed in by_job],
        [(listed.vehicle or 1) - 1 for listed in by_job],
    )
