"""A good first schedule for a weighting of time and energy, by list scheduling."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import map_batch
from dmome_jax.backend.loops import before_writes, read, write
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype, blank_genotype, with_operation
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, place, vehicle_for
from dmome_jax.operators.hashed_random import hashed_uniforms

# How many waiting operations compete at each step. More would make a step grow with the shop.
RIVALS = 24
# XLA hands larger float reductions to a library, which a native kernel cannot call.
_LARGEST_TABLE = 3000


class Style(NamedTuple):
    """How to build. Each field is a number, or (batch,).

    Attributes:
        by_load: 0 to 1: how far a machine or vehicle is priced by the ticks that it has worked,
            and not by when it is free. Only the first sees that the vehicles are the bottleneck.
        impatience: the cost of taking an operation a whole round of the jobs before its turn.
    """

    by_load: Any = 0.25
    impatience: Any = 0.1


# No one style suits all shops: the first is for busy machines, and the last for busy vehicles.
STYLES = (Style(0.0, 0.03), Style(), Style(0.5, 0.3))


class _Built(NamedTuple):
    """A schedule under construction.

    Attributes:
        loads: (machines + 1,) ticks, by place.
        waiting: (rivals,) positions in the queue.
        next_operations, places: (jobs,).
    """

    partial: PartialSchedule
    loads: Array
    waiting: Array
    next_operations: Array
    places: Array
    genotype: Genotype


def shortest_durations(shop: Shop) -> Array:
    """Return (n,) each operation's ticks on its fastest machine."""
    return jnp.where(shop.durations < 0, jnp.inf, shop.durations.astype(jnp.float32)).min(1)


def construct(
    shop: Shop, key: Array, per_tick: Array, per_quantum: Array, style: Style = STYLES[1]
) -> Genotype:
    """Return (batch, n) genotypes, one for each pair of costs (batch,) of time and of energy.

    Operations wait in a queue. Of the first few, the one that wastes least goes next, on its
    cheapest machine and vehicle. A tick on one of those costs more the further that one is ahead
    of the others, which balances the loads.
    """
    style = Style(*(jnp.full(per_tick.shape, field, jnp.float32) for field in style))
    shortest = shortest_durations(shop)
    queues = shop.job_of[jnp.argsort(_turns(shop, key, shortest, style), axis=1)]
    # Prices rise e-fold over a few operations, and more slowly in a long schedule.
    softness = 1 + shortest.sum() * (1.6 / shop.real_operations + 0.04 / shop.real_machines)
    per_tick = with_idling(shop, per_tick, per_quantum)
    return map_batch(_construct, (shop, softness), (queues, per_tick, per_quantum, style))


def with_idling(shop: Shop, per_tick: Array, per_quantum: Array) -> Array:
    """Return the cost of a tick of makespan, with that of the machines which idle meanwhile."""
    return per_tick + 0.7 * per_quantum * shop.idle_power.sum()


def _turns(shop: Shop, key: Array, shortest: Array, style: Style) -> Array:
    """(batch, n) the order of the queue: by work left, with some noise."""
    work, jobs = jnp.cumsum(shortest), shop.job_of
    work_left = work[shop.job_bounds[jobs + 1] - 1] - work + shortest
    job_work = work_left[shop.job_bounds[jobs]]
    noise = 0.8 + 0.4 * hashed_uniforms(key, len(style.by_load), shop.jobs)[:, jobs]
    turns = -work_left * noise
    if shop.has_releases or shop.underway:
        earliest = shop.first_ready[jobs] + job_work - work_left
        turns = jnp.maximum(turns - turns.min(1, keepdims=True), earliest)
    return jnp.where(shop.is_real, turns, jnp.inf)


def _construct(shared: tuple[Shop, Array], task: tuple[Array, Array, Array, Style]) -> Genotype:
    (shop, softness), (queue, per_tick, per_quantum, style) = shared, task
    size, columns = shop.real_operations, max(shop.options.shape[1], shop.vehicles)
    rivals = min(RIVALS, shop.operations, _LARGEST_TABLE // columns)
    a_round = jnp.maximum(shop.real_jobs, jnp.minimum(rivals, size))
    number = jnp.arange(shop.machines + shop.vehicles)
    exists = (number < shop.real_machines) | (number >= shop.machines)

    def prices(built: _Built) -> tuple[Array, Array]:
        """The cost of a tick on each machine (machines,), and on each vehicle (vehicles,)."""
        partial, fleet = built.partial, slice(shop.vehicles)
        # Machines with different calendars compare in the shop's time, not on their own clocks.
        on_clocks = jnp.stack([partial.free, built.loads])
        free, loaded = _for_each(timing.end_moment, shop, jnp.arange(shop.machines + 1), on_clocks)
        clocks = jnp.concatenate([free[1:], partial.fleet[0][fleet]])
        worked = jnp.concatenate([loaded[1:], partial.driven[fleet]])
        ahead = (clocks + style.by_load * (worked - clocks)) / softness
        odds = jnp.where(exists, jnp.exp(ahead - ahead.max()), 0)
        price = per_tick * odds / odds.sum()
        return price[: shop.machines], price[shop.machines :]

    def fetch(built: _Built, price: Array, sources: Array, ready: Array) -> tuple[Array, ...]:
        """(rivals,) the cheapest vehicles, and (rivals, 1) their pickup times and costs."""
        released, parked = built.partial.fleet
        empty = _for_each(timing.travel_time, shop, parked[None], sources[:, None])
        pickups = timing.pickup_time(shop, released, empty, ready)
        lateness = pickups - pickups.min(1, keepdims=True)
        cost = price * (pickups - released) + per_quantum * shop.prices.empty_power * empty
        cost += 0.5 * per_tick * lateness / shop.real_machines
        least = cost.min(1, keepdims=True)
        pickup = jnp.where(cost == least, pickups, 0).max(1, keepdims=True)
        return lax.argmin(cost, 1, jnp.int32), pickup, least

    def offers(built: _Built, jobs: Array, operations: Array) -> tuple[Array, ...]:
        """(rivals, options) machines and the best ones' waste, and (rivals,) vehicles."""
        machine_prices, vehicle_prices = prices(built)
        machines, sources = _take(shop.options, operations), _take(built.places, jobs)
        ready = _take(built.partial.ready, jobs)[:, None]
        vehicles, arrival, driving = jnp.zeros_like(jobs), ready, jnp.float32(0)
        if shop.vehicles:
            vehicles, pickup, fetching = fetch(built, vehicle_prices, sources, ready)
            loaded = _for_each(timing.loaded_time, shop, sources[:, None], machines)
            rate = vehicle_prices.mean() + per_quantum * shop.transport_power.mean()
            carried = timing.needs_vehicle(shop, sources[:, None], machines)
            arrival = jnp.where(carried, pickup + loaded, ready)
            driving = jnp.where(carried, fetching + rate * loaded, 0)
        durations = _take(shop.durations, operations[:, None], machines)
        changeover, gap = _for_each(
            built.partial.time_lost, shop, operations[:, None], machines, arrival
        )
        price = _take(machine_prices, jnp.maximum(machines - 1, 0))
        working = (price + per_quantum * _take(shop.processing_power, machines)) * durations
        changing = price + per_quantum * _take(shop.prices.changeover_power, machines)
        cost = working + driving + price * gap + changing * changeover
        # A gap should put an operation off, not onto a dearer machine: others may yet fill it.
        choice = cost == cost.min(1, keepdims=True)
        cost += per_quantum * _take(shop.idle_power, machines) * gap
        return machines, jnp.where(choice, cost - working.min(1, keepdims=True), jnp.inf), vehicles

    def step(position: Array, built: _Built) -> _Built:
        jobs = _take(queue, built.waiting)
        operations = _take(built.next_operations, jobs)
        machines, wastes, vehicles = offers(built, jobs, operations)
        early = style.impatience * (built.waiting - position) / a_round
        waste = jnp.where(built.waiting < size, wastes.min(1) + early, jnp.inf)
        rival = lax.argmin(waste, 0, jnp.int32)
        machine = read(read(machines, rival), lax.argmin(read(wastes, rival), 0, jnp.int32))
        rival, machine, job, operation, wanted = before_writes(
            rival, machine, *(read(column, rival) for column in (jobs, operations, vehicles))
        )
        source, duration = before_writes(
            read(built.places, job), timing.duration_on(shop, operation, machine)
        )
        chosen = Step(job, machine, source, duration, timing.family_of(shop, operation))
        vehicle = vehicle_for(shop, built.partial, chosen, wanted + 1)
        return _Built(
            partial=place(shop, built.partial, chosen, vehicle)[0],
            loads=write(built.loads, machine, read(built.loads, machine) + duration),
            waiting=write(built.waiting, rival, rivals + position),
            next_operations=write(built.next_operations, job, operation + 1),
            places=write(built.places, job, machine),
            genotype=with_operation(built.genotype, position, job, operation, machine, vehicle),
        )

    empty = _Built(
        partial=PartialSchedule.start(shop),
        loads=jnp.zeros(shop.machines + 1, jnp.int32),
        waiting=jnp.arange(rivals, dtype=jnp.int32),
        next_operations=shop.job_bounds[:-1],
        places=shop.first_places,
        genotype=blank_genotype(shop),
    )
    return lax.fori_loop(0, size, step, empty).genotype


def _for_each(rule: Any, shop: Shop, *arrays: Array) -> Any:
    """A rule for scalars, over arrays that broadcast to two axes."""
    return jax.vmap(jax.vmap(lambda *one: rule(shop, *one)))(*jnp.broadcast_arrays(*arrays))


def _take(table: Array, *indices: Array) -> Array:
    return table.at[indices].get(mode="clip")
