"""The bounds themselves. Each comes from a shop with some of its rules dropped."""

import math
from decimal import Decimal

import numpy as np

from dmome_jax.shop.bounds.capacity import LeastChangeovers, OpenTime
from dmome_jax.shop.bounds.fleet import potentials
from dmome_jax.shop.bounds.loads import load_bound
from dmome_jax.shop.bounds.machine_sets import machine_set_bound
from dmome_jax.shop.bounds.routes import Routes
from dmome_jax.shop.instance import Instance


def all_bounds(instance: Instance) -> dict[str, float]:
    """Return a lower bound in the input's units for each score that has one, by name.

    The makespan is at least the quickest way through any job, the work that a set of machines
    cannot pass on, and any weighted mean of the machines' and vehicles' loads.
    """
    routes, hours, changes = Routes(instance), OpenTime(instance), LeastChangeovers(instance)
    arrivals, ends, _ = routes.reach(
        routes.releases,
        1,
        lambda ready, at: hours.ends(routes.machines[at], ready, routes.durations[at]),
    )
    heads, tails = arrivals.astype(np.int64), routes.tails()
    completions = (ends + tails)[routes.lasts].min(1).astype(np.int64)
    makespan = float(completions.max())
    makespan = machine_set_bound(routes, hours, changes, heads.min(1), tails.min(1), makespan)
    makespan = load_bound(routes, hours, instance.vehicles, heads, tails, makespan)
    # With no needless waiting, a makespan is a sum of the shop's times, unless a machine closes.
    times = routes.durations, routes.travel, routes.handling, routes.releases, changes.step
    step = int(np.gcd.reduce(np.concatenate(times, None))) if hours.is_always else 1
    makespan = math.ceil(makespan / (step or 1) * (1 - 1e-12)) * (step or 1)

    ranked = _ranked_completions(routes, completions, instance.machines, makespan)
    changing = changes.among(np.arange(instance.operations), np.arange(instance.machines) + 1)
    scale = instance.ticks_per_unit
    return {
        "makespan": makespan / scale,
        "energy": round(_least_energy(instance, routes, changing) / scale, 9),
        "flow_time": int(ranked.sum() - routes.releases.sum()) / scale,
        "changeover_time": changing / scale,
        **_due_date_bounds(instance, completions.tolist(), ranked.tolist()),
    }


def _least_energy(instance: Instance, routes: Routes, changing: int) -> float:
    powers = np.array([0, *instance.processing_power], float)
    loaded, empty = (
        float(min(of, default=0)) for of in (instance.transport_power, instance.empty_power)
    )

    def routing(potential: np.ndarray) -> float:
        cost, _ = routes.cheapest(powers, loaded, loaded * routes.home + empty * potential)
        return cost - empty * min(instance.vehicles, len(instance.jobs)) * potential.max()

    least = max(map(routing, [*potentials(routes), 0 * routes.home]))
    return float(least) + float(min(instance.changeover_power) * changing)


def _ranked_completions(
    routes: Routes, completions: np.ndarray, machines: int, makespan: int
) -> np.ndarray:
    """(jobs,) the soonest that any one job, any two, and so on, can be complete."""
    work = np.sort(np.add.reduceat(routes.durations.min(1), routes.firsts))
    ranked = np.maximum(np.sort(completions), -(-work.cumsum() // machines))
    ranked[-1] = max(ranked[-1], makespan)
    return ranked


def _due_date_bounds(
    instance: Instance, completions: list[int], ranked: list[int]
) -> dict[str, float]:
    """Each job is as late as it is alone; all are as late as `ranked` in order of due date."""
    jobs = [
        (instance.ticks(due), weight, completion)
        for due, weight, completion in zip(instance.due, instance.weight, completions, strict=True)
        if due is not None
    ]
    alone = sum((weight * max(end - due, 0) for due, weight, end in jobs), Decimal(0))
    dues = sorted(due for due, _, _ in jobs)
    together = sum(max(end - due, 0) for end, due in zip(ranked, dues, strict=False))
    lightest = min((weight for _, weight, _ in jobs), default=0)
    return {
        "tardiness": float(max(alone, Decimal(lightest * together)) / instance.ticks_per_unit),
        "late_jobs": max(sum(end > due for due, _, end in jobs), min(together, 1)),
    }
