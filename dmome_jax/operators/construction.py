"""A good first schedule for a weighting of makespan and energy, by list scheduling."""

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend import map_batch, read, settle, write
from dmome_jax.operators.local.cursor import Cursor
from dmome_jax.operators.local.noise import hashed_uniforms
from dmome_jax.operators.local.table import Row
from dmome_jax.shop.arrays import Shop
from dmome_jax.shop.decoder import duration_on
from dmome_jax.shop.genotype import Genotype

# How many waiting operations compete at each step. More would make a step grow with the shop.
RIVALS = 24
# XLA hands larger float reductions to a library, which a native kernel cannot call.
_LARGEST_TABLE = 3000


def shortest_durations(shop: Shop) -> Array:
    """(n,) each operation's ticks on its fastest machine."""
    return jnp.where(shop.durations < 0, jnp.inf, shop.durations.astype(jnp.float32)).min(1)


def construct(shop: Shop, key: Array, per_tick: Array, per_quantum: Array) -> Genotype:
    """(batch, n) genotypes, one for each pair of costs (batch,) of makespan and of energy.

    Operations queue by the work left in their job, with some noise. Of the first few, the one
    that wastes least goes next, on its cheapest machine. A tick on a machine or vehicle costs
    more the further that one is ahead of the others, which balances the loads.
    """
    shortest = shortest_durations(shop)
    work = jnp.cumsum(shortest)
    work_left = work[shop.job_bounds[shop.job_of + 1] - 1] - work + shortest
    noise = 0.8 + 0.4 * hashed_uniforms(key, len(per_tick), shop.jobs)
    queues = shop.job_of[jnp.argsort(-work_left * noise[:, shop.job_of], axis=1)]
    # Prices rise e-fold over a few operations, and more slowly in a long schedule.
    softness = 1 + 2 * shortest.mean() + 0.05 * shortest.sum() / shop.machines
    return map_batch(_construct, (shop, softness), (queues, per_tick, per_quantum))


def _construct(shared: tuple[Shop, Array], task: tuple[Array, Array, Array]) -> Genotype:
    (shop, softness), (queue, per_tick, per_quantum) = shared, task
    cursor, size = Cursor(shop), shop.operations
    rivals = min(RIVALS, size, _LARGEST_TABLE // max(shop.options.shape[1], shop.vehicles))

    def costs(state: Array, jobs: Array, operations: Array, sources: Array) -> tuple[Array, ...]:
        """(rivals, options) machines and the best ones' costs, and (rivals,) the least possible."""
        finishes, (released, parked) = cursor.finishes(state), cursor.fleet(state)
        clocks = jnp.concatenate([finishes[1:], released]) / softness
        latest, total = clocks.max(), jnp.exp(clocks - clocks.max()).sum()

        def price(clock: Array) -> Array:
            return per_tick * jnp.exp(clock / softness - latest) / total

        machines, ready = _take(shop.options, operations), _take(cursor.ready(state), jobs)[:, None]
        free, arrival, driving = _take(finishes, machines), ready, jnp.float32(0)
        if shop.vehicles:
            empty = _take(shop.travel, parked[None], sources[:, None])
            pickups = jnp.maximum(released + empty, ready)
            fetching = price(released) * (pickups - released)
            fetching += per_quantum * shop.transport_power * empty
            loaded = _take(shop.travel, sources[:, None], machines)
            rate = price(released).mean() + per_quantum * shop.transport_power.mean()
            stays = (machines == sources[:, None]) & (shop.rules == "standard")
            arrival = jnp.where(stays, ready, pickups.min(1, keepdims=True) + loaded)
            driving = jnp.where(stays, 0, fetching.min(1, keepdims=True) + rate * loaded)
        working = price(free) + per_quantum * _take(shop.processing_power, machines)
        working *= _take(shop.durations, operations[:, None], machines)
        gap = jnp.maximum(arrival - free, 0)
        cost = working + driving + price(free) * gap
        # A gap should put an operation off, not onto a dearer machine: others may yet fill it.
        choice = cost == cost.min(1, keepdims=True)
        cost += per_quantum * _take(shop.idle_power, machines) * gap
        return machines, jnp.where(choice, cost, jnp.inf), working.min(1)

    def step(position: Array, carry: tuple) -> tuple:
        state, waiting, next_operations, places, genotype = carry
        jobs = _take(queue, waiting)
        operations, sources = _take(next_operations, jobs), _take(places, jobs)
        machines, cost, least = costs(state, jobs, operations, sources)
        impatience = 0.1 * (waiting - position) / max(shop.jobs, rivals)
        waste = jnp.where(waiting < size, cost.min(1) - least + impatience, jnp.inf)
        rival = lax.argmin(waste, 0, jnp.int32)
        machine = read(read(machines, rival), lax.argmin(read(cost, rival), 0, jnp.int32))
        rival, job, operation, source, machine = settle(
            rival, read(jobs, rival), read(operations, rival), read(sources, rival), machine
        )
        row = Row(job, machine, source, duration_on(shop, operation, machine))
        driver = cursor.driver_for(state, row, jnp.int32(0))
        genotype = Genotype(
            write(genotype.sequence, position, job),
            write(genotype.machines, operation, machine),
            write(genotype.vehicles, operation, jnp.maximum(driver - 1, 0)),
        )
        return (
            cursor.place(state, row, driver)[0],
            write(waiting, rival, rivals + position),
            write(next_operations, job, operation + 1),
            write(places, job, machine),
            genotype,
        )

    waiting, firsts = jnp.arange(rivals, dtype=jnp.int32), shop.job_bounds[:-1]
    blank = Genotype(*[jnp.zeros(size, jnp.int32)] * 3)
    start = cursor.start(), waiting, firsts, jnp.zeros_like(firsts), blank
    return lax.fori_loop(0, size, step, start)[-1]


def _take(table: Array, *indices: Array) -> Array:
    return table.at[indices].get(mode="clip")
