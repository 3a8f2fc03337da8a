"""An order for operations whose machines are given, from a queue for each machine.

The machine that is free first takes the most urgent job that is waiting for it, unless another
spares it enough of a changeover or a wait. Jobs under way are the more urgent, so a new one leaves
the depot only when its first machine would otherwise stand.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, look_up, store, when
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype, blank_genotype, with_operation
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, place, vehicle_for
from dmome_jax.operators.flow.by_vehicles import LOOKAHEAD, NO_JOB

_NEVER = 2**31 - 1


class _Floor(NamedTuple):
    """The shop so far.

    Attributes:
        next_operations, places: (jobs,).
        links: (jobs + places,) the next job in the queue, after each job and for each place. Jobs
            under way come first, and then those at the depot, by their ranks.
        wakes: (places,) the time before which a machine can start nothing.
    """

    partial: PartialSchedule
    genotype: Genotype
    next_operations: Array
    places: Array
    links: Array
    wakes: Array
    position: Array


def sequence(shop: Shop, legs: Array, thrift: Array, machines: Array, ranks: Array) -> Genotype:
    """Return the genotype of these machines (n,). For a kernel.

    Args:
        legs: (places, places) as in `routing.Network`.
        thrift: () the ticks of rank that one tick of a machine's time is worth.
        ranks: (2, jobs) the jobs from the most urgent on, and each job's rank in ticks.
    """
    by_urgency, ranks = ranks

    def choose(floor: _Floor, machine: Array, free: Array) -> tuple[Array, ...]:
        """The link to a machine's best job, and when that can start."""

        def goes_on(carry: tuple[Array, ...]) -> Array:
            seen, link, _, _, least = carry
            job = load(floor.links, link)
            may_win = (load(floor.places, job) > 0) | (load(ranks, job) < least)
            return (seen < LOOKAHEAD) & (job != NO_JOB) & may_win

        def look(carry: tuple[Array, ...]) -> tuple[Array, ...]:
            seen, link, best, soonest, least = carry
            job = load(floor.links, link)
            family = timing.family_of(shop, load(floor.next_operations, job))
            leg = look_up(legs, load(floor.places, job), machine).astype(jnp.int32)
            start = jnp.maximum(floor.partial.ready_of(job) + leg, free)
            lost = jnp.maximum(floor.partial.changeover_to(shop, machine, family), start - free)
            cost = load(ranks, job) + thrift * lost
            best, soonest = (
                jnp.where(cost < least, *pair) for pair in ((link, best), (start, soonest))
            )
            return seen + 1, job, best, soonest, jnp.minimum(cost, least)

        head = shop.jobs + machine
        first: tuple[Array, ...] = jnp.int32(0), head, head, free, jnp.float32(jnp.inf)
        return lax.while_loop(goes_on, look, first)[2:4]

    def serve(floor: _Floor) -> _Floor:
        wakes = jnp.where(floor.links[shop.jobs :] == NO_JOB, _NEVER, floor.wakes)
        machine = lax.argmin(wakes, 0, jnp.int32)
        machine, now, free = before_writes(
            machine, wakes.min(), timing.start_moment(shop, machine, floor.partial.free_of(machine))
        )
        link, start = before_writes(*choose(floor, machine, free))
        # A job that cannot start yet may be overtaken by one that is still to join the queue.
        floor = floor._replace(wakes=store(floor.wakes, machine, jnp.maximum(start, now)))
        return when(start <= now, lambda floor: _run(shop, machines, floor, machine, link), floor)

    def enqueue(turn: Array, links: Array) -> Array:
        job = load(by_urgency, shop.real_jobs - 1 - turn)
        return _at_front(shop, links, job, load(machines, load(shop.job_bounds, job)))

    nobody = jnp.full(shop.jobs + shop.machines + 1, NO_JOB, jnp.int32)
    empty = _Floor(
        *(PartialSchedule.start(shop), blank_genotype(shop), shop.job_bounds[:-1]),
        places=jnp.zeros(shop.jobs, jnp.int32),
        links=lax.fori_loop(0, shop.real_jobs, enqueue, nobody),
        wakes=jnp.zeros(shop.machines + 1, jnp.int32),
        position=jnp.int32(0),
    )
    return lax.while_loop(lambda at: at.position < shop.real_operations, serve, empty).genotype


def _at_front(
    shop: Shop, links: Array, job: Array, machine: Array, joins: Array | bool = True
) -> Array:
    job, link, head = before_writes(
        job, jnp.where(joins, shop.jobs + machine, job), load(links, shop.jobs + machine)
    )
    return store(store(links, job, head), link, job)


def _run(shop: Shop, machines: Array, floor: _Floor, machine: Array, link: Array) -> _Floor:
    """The shop once `machine` has taken the job behind `link`, which then joins its next queue."""
    job = load(floor.links, link)
    operation = load(floor.next_operations, job)
    job, operation, follower, source, duration, onward = before_writes(
        *(job, operation, load(floor.links, job), load(floor.places, job)),
        *(timing.duration_on(shop, operation, machine), load(machines, operation + 1)),
    )
    step = Step(job, machine, source, duration, timing.family_of(shop, operation))
    vehicle = vehicle_for(shop, floor.partial, step, jnp.int32(0))
    partial, _ = place(shop, floor.partial, step, vehicle)
    goes_on = operation + 1 < load(shop.job_bounds, job + 1)
    frees = (timing.start_moment(shop, at, partial.free_of(at)) for at in (machine, onward))
    free, onward_free, ready = before_writes(*frees, partial.ready_of(job))
    wakes = store(floor.wakes, machine, free)
    (wake,) = before_writes(load(wakes, onward))
    sooner = jnp.minimum(wake, jnp.maximum(ready, onward_free))
    return _Floor(
        partial,
        with_operation(floor.genotype, floor.position, job, operation, machine, vehicle),
        store(floor.next_operations, job, operation + 1),
        places=store(floor.places, job, machine),
        links=_at_front(shop, store(floor.links, link, follower), job, onward, goes_on),
        wakes=store(wakes, onward, jnp.where(goes_on, sooner, wake)),
        position=floor.position + 1,
    )
