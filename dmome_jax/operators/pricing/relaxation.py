"""Prices on each machine's time, and what a job costs under them if it plans alone.

Time is a grid of equal periods. A *position* is a time in periods, and tables over the grid are
read between their points by interpolation. Row 0 of a table by place stands for the fleet.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import load, scan_first
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.annealing.cost import CostWeights, weight_of
from dmome_jax.operators.annealing.fleet import fleet_size
from dmome_jax.operators.annealing.moved import moving_options
from dmome_jax.operators.hashed_random import uniforms

# A pass over the shop takes time in proportion to operations x options x periods.
MOST_PERIODS, LEAST_PERIODS, MOST_TABLE_CELLS = 128, 16, 2_000_000
# An operation books this much more than it takes, in typical operations and mean changeovers:
# a real machine cannot be kept busy all the time.
SPARE_OPERATIONS, SPARE_CHANGEOVERS = 0.1, 0.8
# What a tick of any job's completion costs, in costs of a typical operation's tick.
HASTE = 0.002
# A price's relative step for a demand of twice the capacity, and the steps that halve it.
FIRST_STEP, HALVING_STEPS = 0.3, 15
MOMENTUM = 0.7


class PriceSearch(NamedTuple):
    """Prices on their way to balance.

    Attributes:
        period: () ticks.
        prices: (machines + 1, periods) the cost of a tick of open time.
        excess: the same shape: recent demand over capacity, as a share of it.
        steps: () float32 how often the prices have been adjusted.
    """

    period: Array
    prices: Array
    excess: Array
    steps: Array


class Relaxed(NamedTuple):
    """The shop on the grid, under one weighting.

    Attributes:
        capacity: (machines + 1, periods) open ticks.
        ends: (n, options, periods) the position at which an operation ends, by its start.
        own_costs: (n, options) its costs that do not depend on time; huge for padding.
        job_costs: (jobs, periods) by the position at which the job is complete.
        trip: () ticks of a typical loaded leg.
        tick_cost: () the scale of prices: what a tick of a typical operation costs.
    """

    capacity: Array
    ends: Array
    own_costs: Array
    job_costs: Array
    trip: Array
    tick_cost: Array


class CostsToGo(NamedTuple):
    """The least cost of an operation and of the rest of its job, at some prices.

    Attributes:
        starting: (n, options, periods) if it starts then, on that option's machine.
        ready: (n, periods) if it may start then or later, on any.
    """

    starting: Array
    ready: Array


def periods_for(shop: Shop) -> int:
    """Return the length of the grid."""
    return int(np.clip(MOST_TABLE_CELLS // shop.options.size, LEAST_PERIODS, MOST_PERIODS))


def no_prices(shop: Shop, span: Array) -> PriceSearch:
    """Return prices of 0 on a grid that covers `span` () ticks."""
    blank = jnp.zeros((shop.machines + 1, periods_for(shop)), jnp.float32)
    period = jnp.ceil(jnp.maximum(span, 1) / periods_for(shop)).astype(jnp.int32)
    return PriceSearch(period, blank, blank, jnp.float32(0))


def relax(shop: Shop, weights: CostWeights, period: Array, toll: Array | None = None) -> Relaxed:
    """Return what planning a job alone needs, apart from the prices.

    Args:
        toll: () in a replan, what it costs to move an operation to another machine.
    """
    places, typical = shop.machines + 1, weights.smoothing.operation_ticks
    moments = jnp.arange(periods_for(shop) + 1, dtype=jnp.int32) * period
    clocks = _over_moments(timing.clock_at, shop, (jnp.arange(places),), moments)
    fleet = fleet_size(shop, weights.steering)
    capacity = jnp.diff(clocks).astype(jnp.float32).at[0].multiply(fleet)

    durations = jnp.take_along_axis(shop.durations, shop.options, 1)
    spare = SPARE_OPERATIONS * typical
    if shop.changeovers:
        pairs = shop.real_machines * jnp.float32(shop.real_families) ** 2
        spare += SPARE_CHANGEOVERS * shop.changeovers.ticks.sum(dtype=jnp.float32) / pairs
    booked = durations + jnp.where(shop.options > 0, spare.astype(jnp.int32), 0)

    def end(shop: Shop, machine: Array, booked: Array, moment: Array) -> Array:
        return timing.end_moment(shop, machine, timing.clock_at(shop, machine, moment) + booked)

    ends = _over_moments(end, shop, (shop.options.ravel(), booked.ravel()), moments[:-1])
    ends = jnp.maximum(ends, moments[:-1]).reshape(*booked.shape, -1) / period

    per_quantum = weight_of(shop, weights.objectives, "energy")
    # A machine that does not work mostly idles.
    energy = (shop.processing_power - shop.idle_power)[shop.options] * durations
    is_option = jnp.arange(booked.shape[1]) < shop.option_counts[:, None]
    own_costs = jnp.where(is_option, per_quantum * energy, 1e30)
    if toll is not None:
        own_costs += toll * moving_options(shop)
    # Unlike `Shop.mean_travel`, this counts the jobs that stay on their machine.
    trip = shop.travel.sum(dtype=jnp.float32) / (shop.real_machines + 1) ** 2
    trip += 0 if shop.handling is None else shop.handling
    job_costs = _job_costs(shop, weights, moments[:-1].astype(jnp.float32) - trip)
    return Relaxed(capacity, ends, own_costs, job_costs, trip, 1 / typical)


def costs_to_go(shop: Shop, relaxed: Relaxed, search: PriceSearch) -> CostsToGo:
    """Return every job's best plans from every time on, by dynamic programming."""
    paid = jnp.cumsum(search.prices * relaxed.capacity, 1) - search.prices * relaxed.capacity
    fares = search.prices[0] * _vehicle_ticks(relaxed)
    tables = shop.options, shop.job_of, jnp.roll(shop.is_first, -1), relaxed.ends, relaxed.own_costs
    count, trip = jnp.int32(shop.real_operations), relaxed.trip / search.period
    return native(_backward)(count, tables, relaxed.job_costs, paid, fares, trip)


def adjust_prices(shop: Shop, relaxed: Relaxed, search: PriceSearch, seed: Array) -> PriceSearch:
    """Return the prices after one step of subgradient ascent."""
    costs, periods = costs_to_go(shop, relaxed, search), search.prices.shape[1]
    first = jnp.where(shop.is_first, shop.first_ready[shop.job_of] / search.period, -1)
    rounding = uniforms(seed, search.steps.astype(jnp.int32), shop.operations)
    machines, starts, ends = native(_forward)(
        jnp.int32(shop.real_operations),
        (costs.starting, relaxed.ends, shop.options, first, rounding),
        relaxed.trip / search.period,
    )
    # The last period takes all that does not fit the grid, and stays free.
    whole, part = jnp.divmod(jnp.minimum(ends, periods - 1), 1)
    edges = jnp.concatenate([starts, whole.astype(jnp.int32), whole.astype(jnp.int32) + 1])
    changes = jnp.concatenate([jnp.ones_like(part), part - 1, -part])
    demand = jnp.zeros_like(search.prices).at[jnp.tile(machines, 3), edges].add(changes).cumsum(1)
    driving = jnp.zeros(periods, jnp.float32).at[starts].add(_vehicle_ticks(relaxed) * shop.is_real)
    demand = demand.at[0].set(driving / relaxed.capacity[0]).at[:, -1].set(0)

    open_share = jnp.minimum(relaxed.capacity / search.period, 1)
    excess = (demand - 1) * open_share
    excess = jnp.where(search.prices > 0, excess, jnp.maximum(excess, 0))
    excess = MOMENTUM * search.excess + (1 - MOMENTUM) * excess @ _blur(periods)
    step = FIRST_STEP / (1 + search.steps / HALVING_STEPS)
    prices = search.prices + step * jnp.clip(excess, -2, 3) * (
        search.prices + 2 * relaxed.tick_cost
    )
    return PriceSearch(search.period, jnp.maximum(prices, 0), excess, search.steps + 1)


def _job_costs(shop: Shop, weights: CostWeights, completions: Array) -> Array:
    """(jobs, periods) each job's share of the cost, were it complete at these times."""
    per_tardiness, per_late_job, per_flow, per_makespan, per_quantum = (
        weight_of(shop, weights.objectives, name)
        for name in ("tardiness", "late_jobs", "flow_time", "makespan", "energy")
    )
    typical = weights.smoothing.operation_ticks
    lateness = jnp.maximum(completions - shop.prices.due[:, None], 0)
    # What the whole shop pays for going on is shared out among the jobs.
    going_on = (per_makespan + per_quantum * shop.idle_power.sum()) / shop.real_jobs
    return (
        per_tardiness * shop.prices.weight[:, None] * lateness
        + per_late_job * jnp.minimum(lateness / typical, 1)
        + (per_flow + going_on + HASTE / typical) * completions
    )


def _backward(
    count: Array,
    tables: tuple[Array, ...],
    job_costs: Array,
    paid: Array,
    fares: Array,
    trip: Array,
) -> CostsToGo:
    def step(following: Array, operation: tuple[Array, ...]) -> tuple[Array, CostsToGo]:
        machines, job, is_last, ends, own_costs = operation
        following = jnp.where(is_last, load(job_costs, job), following)
        by_option = paid.at[machines].get(mode="clip")
        rent = jax.vmap(_between)(by_option, jnp.minimum(ends, len(fares) - 1)) - by_option
        starting = own_costs[:, None] + fares + rent + _between(following, ends + trip)
        ready = starting.min(0)
        for level in range((len(ready) - 1).bit_length()):
            later = jnp.pad(ready[2**level :], (0, 2**level), constant_values=jnp.inf)
            ready = lax.optimization_barrier(jnp.minimum(ready, later))
        return ready, CostsToGo(starting, ready)

    return scan_first(count, step, fares, tables, reverse=True)


def _forward(count: Array, tables: tuple[Array, ...], trip: Array) -> tuple[Array, Array, Array]:
    """(n,) the machine, the first period and the end of each operation in its job's best plan."""

    def step(ready: Array, operation: tuple[Array, ...]) -> tuple[Array, tuple[Array, ...]]:
        starting, ends, machines, release, rounding = operation
        periods = starting.shape[1]
        earliest = (jnp.where(release >= 0, release, ready) + trip + rounding).astype(jnp.int32)
        allowed = jnp.arange(periods) >= jnp.minimum(earliest, periods - 1)
        start = lax.argmin(jnp.where(allowed, starting.min(0), jnp.inf), 0, jnp.int32)
        option = lax.argmin(lax.dynamic_index_in_dim(starting, start, 1, False), 0, jnp.int32)
        end = load(load(ends, option), start)
        return end, (load(machines, option), start, end)

    return scan_first(count, step, jnp.float32(0), tables)


def _between(table: Array, positions: Array) -> Array:
    """A table (periods,) at any positions. Past its end it goes on in a straight line."""
    below = jnp.minimum(positions, len(table) - 2).astype(jnp.uint32)
    low, high = (table.at[index].get(mode="promise_in_bounds") for index in (below, below + 1))
    return low + (positions - below.astype(jnp.int32)) * (high - low)


def _vehicle_ticks(relaxed: Relaxed) -> Array:
    """What an operation takes of the fleet: a loaded leg, and a shorter empty one."""
    return 1.5 * relaxed.trip


def _blur(periods: int) -> np.ndarray:
    """(periods, periods) spreads a demand over the times near it, to which jobs would flee next."""
    distances = np.subtract.outer(np.arange(periods), np.arange(periods))
    bells = [np.exp(-0.5 * (distances * parts / periods) ** 2) for parts in (200, 60, 15)]
    return sum(0.5 * bell / bell.sum(0) for bell in bells).astype(np.float32)  # type: ignore[union-attr]


def _over_moments(
    rule: Callable[..., Array], shop: Shop, columns: tuple[Array, ...], moments: Array
) -> Array:
    """(rows, moments) a timing rule for each row of `columns` (rows,) at each moment."""
    return jax.vmap(lambda *row: jax.vmap(lambda moment: rule(shop, *row, moment))(moments))(
        *columns
    )
