"""The order in which a first schedule should take its jobs, from their dates or their machines.

The shop is seen as one machine, through which all the work must pass.
"""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.construction import shortest_durations

# A job spends about this many times its own work in a busy shop.
FLOW_FACTOR = 2.5


def rough_span(shop: Shop) -> Array:
    """Return () the ticks that the machines or the fleet need for all work, roughly. At least 1."""
    load = (shortest_durations(shop).sum() / shop.machines).astype(jnp.int32)
    ends = jax.vmap(lambda at: timing.end_moment(shop, at, load))(jnp.arange(shop.machines) + 1)
    trip = shop.travel.mean(dtype=jnp.float32) + (0 if shop.handling is None else shop.handling)
    driving = trip * shop.real_operations / max(shop.vehicles, 1)
    return jnp.maximum(jnp.maximum(ends.mean(dtype=jnp.float32), driving), 1)


def job_ranks(shop: Shop, triage: float) -> Array:
    """Return (2, jobs) int32: the jobs from the most urgent on, and each job's rank.

    A rank is the ticks of work for each machine that go before the job. A job's turn is in time for
    its due date, unless its turn by weight over work comes later still. So where not all can be on
    time, the long and light jobs give way. Padding comes last.

    Args:
        triage: the factor on that second turn. With 0, only due dates count.
    """
    work, turns = _work_by_job(shop), shop.prices.release
    if shop.minds_due_dates:
        _, before = _in_turn(work, work / jnp.maximum(shop.prices.weight, 1e-9))
        by_worth = triage * rough_span(shop) * before / jnp.maximum(work.sum(), 1)
        turns = jnp.maximum(turns, jnp.maximum(shop.prices.due - FLOW_FACTOR * work, by_worth))
    return _ranks(shop, work, turns)


def light_machines_first(shop: Shop, machines: Array, loads: Array) -> Array:
    """Return ranks as `job_ranks` does, by the least load among each job's `machines` (n,).

    A machine idles only until its last operation. In this order, one with little work stops early.

    Args:
        loads: (places,) ticks.
    """
    is_work = machines > 0
    load_of_each = jnp.where(is_work, loads[machines], loads.max())
    least_loads = jax.ops.segment_min(load_of_each, shop.job_of, shop.jobs)
    return _ranks(shop, _work_by_job(shop), least_loads)


def _work_by_job(shop: Shop) -> Array:
    return jax.ops.segment_sum(shortest_durations(shop), shop.job_of, shop.jobs)


def _ranks(shop: Shop, work: Array, turns: Array) -> Array:
    is_real = jnp.arange(shop.jobs) < shop.real_jobs
    order, before = _in_turn(work, jnp.where(is_real, turns, jnp.inf))
    return jnp.stack([order, before / shop.machines]).astype(jnp.int32)


def _in_turn(work: Array, turns: Array) -> tuple[Array, Array]:
    """(jobs,) the jobs by their turns, and the `work` of all that come before each job."""
    order = jnp.argsort(turns)
    return order, jnp.zeros_like(work).at[order].set(jnp.cumsum(work[order]) - work[order])
