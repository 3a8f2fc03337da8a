"""Every job's machines, by prices on the machines' and the fleet's time.

Each job in turn takes its cheapest route, by dynamic programming. A price grows exponentially with
its load, and is corrected after each pass: the exponential method of multipliers, which tends to
the linear programme's optimum.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, look_up, store
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.construction import shortest_durations
from dmome_jax.operators.flow.urgency import rough_span

# In the first passes a price rises e-fold over a share of the span. It is then so steady that a job
# does not cling to the machines that it has just left. The last ones even out what remains.
PRICING_PASSES, SOFT_SHARE = 10, 0.25
EVENING_PASSES, SOFT_OPERATIONS = 2, 15.0
# Even spare time costs this share of the mean price, and no price falls further than e to this.
LEAST_PRICE, LEAST_LOG = 0.02, -8.0
# The most empty legs in a row that a vehicle's way back to the depot is thought to take.
_HOPS = 6


class Network(NamedTuple):
    """What all routings of a shop share. Tables by place have the fleet in the depot's entry.

    Attributes:
        durations: (n, most options) ticks, as `shop.options` lists them.
        legs: (places, places) ticks of the loaded leg, or 0 where none is needed.
        way_back: (places,) the least empty driving from there to the depot. Vehicles take more
            jobs from the depot than they bring, so each job's last machine causes this much.
        stretch: (places,) the ticks of the schedule that a tick of load fills.
        softness: (2,) the ticks over which a price rises e-fold, in the two kinds of pass.
    """

    durations: Array
    legs: Array
    way_back: Array
    stretch: Array
    softness: Array


def network_of(shop: Shop) -> Network:
    """Return the tables that `route` needs."""
    places, span = jnp.arange(shop.machines + 1), rough_span(shop)
    carried = timing.needs_vehicle(shop, *jnp.meshgrid(places, places, indexing="ij"))
    legs = jnp.where(carried, shop.travel + (0 if shop.handling is None else shop.handling), 0)
    way_back = lax.fori_loop(0, _HOPS, lambda _, way: (shop.travel + way).min(1), shop.travel[:, 0])
    open_time = timing.clocks_at(shop, span.astype(jnp.int32))
    stretch = (span / jnp.maximum(open_time, 1)).at[0].set(1 / max(shop.vehicles, 1))
    operation = shortest_durations(shop).sum() / shop.real_operations * jnp.median(stretch[1:])
    durations = jnp.take_along_axis(shop.durations, shop.options, 1)
    softness = 1 + SOFT_OPERATIONS * operation + jnp.array([SOFT_SHARE, 0]) * span
    tables = durations, legs, way_back, stretch, softness
    return Network(*(table.astype(jnp.float32) for table in tables))


def route(shop: Shop, network: Network, per_tick: Array, per_quantum: Array) -> tuple[Array, Array]:
    """Return (n,) machines, and (places,) the ticks of their loads. For a kernel.

    Args:
        per_tick, per_quantum: () the cost of the makespan and of energy.
    """
    powers = lax.dynamic_update_slice(
        shop.processing_power, shop.transport_power.mean()[None], (0,)
    )

    def loaded(loads: Array, machines: Array, job: Array, sign: float) -> Array:
        """The loads (places,) with a job's work and driving added, or taken away."""

        def add(operation: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            loads, source, driving = carry
            machine = load(machines, operation)
            work = sign * timing.duration_on(shop, operation, machine)
            loads = loads + jnp.where(jnp.arange(len(loads)) == machine, work, 0)
            return loads, machine, driving + look_up(network.legs, source, machine)

        start = loads, jnp.int32(0), jnp.float32(0)
        loads, last, driving = lax.fori_loop(*_operations_of(shop, job), add, start)
        driving += load(network.way_back, last)
        return loads + jnp.where(jnp.arange(len(loads)) == 0, sign * driving, 0)

    def one_pass(turn: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        *state, logs = carry
        evens = turn >= PRICING_PASSES
        softness = load(network.softness, evens)

        def exponents(loads: Array) -> Array:
            raised = logs + loads * network.stretch / softness
            return raised - raised.max()

        def reroute(job: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
            machines, came_by, loads = state
            loads = loaded(loads, machines, job, -1.0)
            odds = jnp.exp(exponents(loads))
            shares = odds / odds.sum() + LEAST_PRICE / len(odds)
            prices = per_tick * shares * network.stretch + per_quantum * powers
            machines, came_by = _cheapest_route(shop, network, prices, job, machines, came_by)
            return machines, came_by, loaded(loads, machines, job, 1.0)

        state = lax.fori_loop(0, shop.real_jobs, reroute, tuple(state))
        return *state, jnp.where(evens, logs, jnp.maximum(exponents(state[2]), LEAST_LOG))

    machines, blank = shop.options[:, 0], jnp.zeros(shop.machines + 1, jnp.float32)
    loads = lax.fori_loop(0, shop.real_jobs, lambda job, so: loaded(so, machines, job, 1.0), blank)
    start = machines, jnp.zeros_like(shop.options), loads, blank
    machines, _, loads, _ = lax.fori_loop(0, PRICING_PASSES + EVENING_PASSES, one_pass, start)
    return machines, loads


def _operations_of(shop: Shop, job: Array) -> tuple[Array, Array]:
    return load(shop.job_bounds, job), load(shop.job_bounds, job + 1)


def _cheapest_route(
    shop: Shop, network: Network, prices: Array, job: Array, machines: Array, came_by: Array
) -> tuple[Array, Array]:
    """The machines (n,) with this job's chosen anew. `came_by` (n, most options) is scratch."""
    first, end = _operations_of(shop, job)

    def forward(operation: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        costs, sources, came_by = carry
        options = load(shop.options, operation)
        if shop.vehicles:
            legs = network.legs.at[sources[:, None], options].get(mode="clip")
            ways = costs[:, None] + prices[0] * legs
        else:
            ways = costs[:, None]
        work = prices.at[options].get(mode="clip") * load(network.durations, operation)
        best = jnp.broadcast_to(lax.argmin(ways, 0, jnp.int32), options.shape)
        return ways.min(0) + work, options, store(came_by, operation, best)

    at_depot = jnp.zeros(shop.options.shape[1], jnp.int32)
    start = at_depot.astype(jnp.float32), at_depot, came_by
    costs, lasts, came_by = lax.fori_loop(first, end, forward, start)
    costs += prices[0] * network.way_back.at[lasts].get(mode="clip")

    def backward(step: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        machines, option = carry
        operation = end - 1 - step
        machine, option = before_writes(
            look_up(shop.options, operation, option), look_up(came_by, operation, option)
        )
        return store(machines, operation, machine), option

    chosen = machines, lax.argmin(costs, 0, jnp.int32)
    return lax.fori_loop(0, end - first, backward, chosen)[0], came_by
