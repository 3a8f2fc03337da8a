"""A real schedule from the jobs' costs to go: each free machine takes the job that gains most.

A job gains what it would cost to leave it for later, less what it costs to start it here and now.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, look_up, store, when
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import count_trips, loads_of, sources_of
from dmome_jax.decoding.genotype import Genotype, blank_genotype, with_operation
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, place, vehicle_for
from dmome_jax.operators.annealing.cost import CostWeights, appraise
from dmome_jax.operators.annealing.fleet import is_set_aside, start_with_fleet
from dmome_jax.operators.annealing.moved import is_moved
from dmome_jax.operators.pricing.relaxation import CostsToGo, PriceSearch

_NEVER = 2**31 - 1


class Rule(NamedTuple):
    """How a machine ranks the jobs that wait for it. All are above 0.

    Attributes:
        delay: for how many typical operations a job that is not taken is expected to wait.
        changeover, idle, trip: what a tick of each costs, in the machine's or the fleet's price.
        least_price: added to both prices, in costs of a typical operation's tick.
        foresight: how many typical operations before a job is ready a machine may wait for it.
        refusal: a machine stays idle if the best job would lose more than this much.
    """

    delay: Any = 1.5
    changeover: Any = 0.7
    idle: Any = 0.5
    trip: Any = 0.3
    least_price: Any = 0.2
    foresight: Any = 0.25
    refusal: Any = 4.0


class _Dispatch(NamedTuple):
    """The shop while it is being dispatched.

    Attributes:
        queues: (n x options,) for each place in turn, the operations that came to it. An entry's
            low bits say which of the operation's options the place is.
        queue_ends: (machines + 1,) one past each place's last entry.
        wakes: (machines + 1,) when each place next looks at its queue.
        next_operations, places: (jobs,).
    """

    partial: PartialSchedule
    queues: Array
    queue_ends: Array
    wakes: Array
    next_operations: Array
    places: Array
    genotype: Genotype
    position: Array


def queue_starts(shop: Shop) -> Array:
    """Return (machines + 1,) where each place's queue begins, with room for all it can get."""
    room = jnp.sum(shop.durations >= 0, 0, dtype=jnp.int32)
    return jnp.cumsum(room) - room


def dispatch(
    shared: tuple[Shop, CostWeights, PriceSearch, CostsToGo, Array, Genotype],
    task: tuple[Rule, Array],
) -> tuple[Genotype, Array]:
    """Return a genotype and () its value under the weights. On a CPU, call it by `map_batch`.

    Args:
        shared: the last two are `queue_starts`, and a genotype to begin as.
        task: the rule, and () for how many positions to keep to that genotype.
    """
    (shop, weights, (period, prices, _, _), costs, starts, begun), (rule, kept) = shared, task
    size, option_bits = shop.real_operations, (shop.options.shape[1] - 1).bit_length()
    typical, periods = weights.smoothing.operation_ticks, prices.shape[1]
    foresight = jnp.minimum(rule.foresight * typical, period * periods).astype(jnp.int32)
    pause = jnp.maximum(jnp.maximum(typical, period) / 2, 1).astype(jnp.int32)

    def announce(job: Array, state: _Dispatch) -> _Dispatch:
        """Put a job's next operation, if it has one, in the queue of each of its machines."""
        operation = load(state.next_operations, job)
        operation, count, seen = before_writes(
            operation,
            load(shop.option_counts, operation) * (operation < load(shop.job_bounds, job + 1)),
            state.partial.ready_of(job) - foresight,
        )

        def join(option: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
            queues, ends, wakes = carry
            machine = look_up(shop.options, operation, option)
            free = timing.end_moment(shop, machine, state.partial.free_of(machine))
            wake = jnp.maximum(jnp.where(machine > 0, free, 0), seen)
            machine, end, wake = before_writes(
                machine, load(ends, machine), jnp.minimum(load(wakes, machine), wake)
            )
            queues = store(queues, end, (operation << option_bits) + option)
            return queues, store(ends, machine, end + 1), store(wakes, machine, wake)

        carry = lax.fori_loop(
            jnp.int32(0), count, join, (state.queues, state.queue_ends, state.wakes)
        )
        return state._replace(queues=carry[0], queue_ends=carry[1], wakes=carry[2])

    def look(state: _Dispatch, machine: Array, now: Array) -> tuple[Array, ...]:
        """The queue without what others took, its end, the best entry, and when more comes."""
        here = jnp.minimum(now / period, periods - 1)
        postponed = here + rule.delay * typical / period
        price, fare = (
            look_up(prices, row, here.astype(jnp.int32)) + rule.least_price / typical
            for row in (machine, 0)
        )

        def consider(at: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
            queues, end, best, rank, loss, soonest = carry
            one = load(queues, at)
            operation, option = one >> option_bits, one & (2**option_bits - 1)
            job = load(shop.job_of, operation)
            one, operation, option, job, waits, ready = before_writes(
                *(one, operation, option, job),
                load(state.next_operations, job) == operation,
                state.partial.ready_of(job),
            )
            source = load(state.places, job)
            carried = timing.needs_vehicle(shop, source, machine)
            trip = jnp.where(carried, timing.loaded_time(shop, source, machine), 0)
            changeover, idle = state.partial.time_lost(shop, operation, machine, ready + trip)
            own_loss = _at(costs.starting, (operation, option), here)
            own_loss -= _at(costs.ready, (operation,), postponed)
            waste = price * (rule.changeover * changeover + rule.idle * idle)
            length = timing.duration_on(shop, operation, machine) + changeover + 1.0
            own_rank = (own_loss + waste + fare * rule.trip * trip) * lax.rsqrt(length)
            wins = (waits > 0) & (ready - foresight <= now) & ((best < 0) | (own_rank < rank))
            return (
                store(queues, end, one),
                end + waits,
                jnp.where(wins, one, best),
                jnp.where(wins, own_rank, rank),
                jnp.where(wins, own_loss, loss),
                jnp.minimum(soonest, jnp.where(waits > 0, ready - foresight, _NEVER)),
            )

        first, zero = load(starts, machine), jnp.float32(0)
        carry = state.queues, first, jnp.int32(-1), zero, zero, jnp.int32(_NEVER)
        queues, end, best, _, loss, soonest = lax.fori_loop(
            first, load(state.queue_ends, machine), consider, carry
        )
        may_refuse = here < periods - 1
        if shop.underway:
            # A plan with few moves may outlast the grid, and its own machine will take the job.
            leaves = is_moved(shop, jnp.maximum(best, 0) >> option_bits, machine)
            may_refuse |= leaves & (now / period < 2 * periods)
        refuses = (best >= 0) & (loss > rule.refusal) & may_refuse
        return queues, end, jnp.where(refuses, -1, best), jnp.where(refuses, now + pause, soonest)

    def take(state: _Dispatch, machine: Array, operation: Array, wanted: Array) -> _Dispatch:
        job = load(shop.job_of, operation)
        job, source, duration = before_writes(
            job, load(state.places, job), timing.duration_on(shop, operation, machine)
        )
        step = Step(job, machine, source, duration, timing.family_of(shop, operation))
        vehicle = vehicle_for(shop, state.partial, step, wanted)
        partial, times = place(shop, state.partial, step, vehicle)
        return state._replace(
            partial=partial,
            wakes=store(state.wakes, machine, times.end),
            next_operations=store(state.next_operations, job, operation + 1),
            places=store(state.places, job, machine),
            genotype=with_operation(
                state.genotype, state.position, job, operation, machine, vehicle
            ),
            position=state.position + 1,
        )

    def keep(position: Array, state: _Dispatch) -> _Dispatch:
        (operation,) = before_writes(load(state.next_operations, load(begun.sequence, position)))
        wanted = load(begun.vehicles, operation) + 1
        (wanted,) = before_writes(jnp.where(is_set_aside(state.partial, wanted), 0, wanted))
        return take(state, load(begun.machines, operation), operation, wanted)

    def start(state: _Dispatch, machine: Array, operation: Array) -> _Dispatch:
        return announce(load(shop.job_of, operation), take(state, machine, operation, jnp.int32(0)))

    def wake_next(state: _Dispatch) -> _Dispatch:
        machine = lax.argmin(state.wakes, 0, jnp.int32)
        machine, now = before_writes(machine, load(state.wakes, machine))
        # A closed machine chooses when it opens, since more jobs will be there by then.
        opens = timing.start_moment(shop, machine, timing.clock_at(shop, machine, now))
        queues, end, best, soonest = look(state, machine, now)
        best, wake = before_writes(jnp.where(opens > now, -1, best), jnp.maximum(soonest, opens))
        state = state._replace(
            queues=queues,
            queue_ends=store(state.queue_ends, machine, end),
            wakes=store(state.wakes, machine, wake),
        )
        return when(best >= 0, lambda state: start(state, machine, best >> option_bits), state)

    state = _Dispatch(
        partial=start_with_fleet(shop, weights.steering),
        queues=jnp.zeros(shop.options.size, jnp.int32),
        queue_ends=starts,
        wakes=jnp.full(shop.machines + 1, _NEVER, jnp.int32),
        next_operations=shop.job_bounds[:-1],
        places=shop.first_places,
        genotype=blank_genotype(shop),
        position=jnp.int32(0),
    )
    state = lax.fori_loop(0, kept, keep, state)
    state = lax.fori_loop(jnp.int32(0), shop.real_jobs, announce, state)
    state = lax.while_loop(lambda state: state.position < size, wake_next, state)
    machines = state.genotype.machines
    trips = count_trips(shop, sources_of(shop, machines), machines)
    totals = state.partial.totals(shop, loads_of(shop, machines), trips)
    return state.genotype, appraise(shop, weights, totals).value


def _at(table: Array, row: tuple[Array, ...], position: Array) -> Array:
    """One row of a table over the grid, at a position."""
    below = jnp.minimum(position, table.shape[-1] - 2).astype(jnp.int32)
    low, high = look_up(table, *row, below), look_up(table, *row, below + 1)
    return low + (position - below) * (high - low)
