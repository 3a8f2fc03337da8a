"""An order and vehicles for operations whose machines are given, from a queue at each place.

Jobs wait at the depot, and at each machine that they have been brought to. The vehicle that is
free first goes to the queue that wastes least of its time. Of the first few jobs there, it takes
the one whose next machine needs work soonest. Without vehicles, the queue that is ready first is
served.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype, blank_genotype, with_operation
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, place, vehicle_for
from dmome_jax.operators.flow.routing import Network

NO_JOB = -1
# What a tick of waiting costs a vehicle at least, beside a tick of empty driving.
LEAST_HASTE = 0.15
# A tick of changeover counts as this many by which a machine is busy.
CHANGEOVER_WEIGHT = 8
# A machine's need of work is judged by when it is free, and by this share by how much of its load
# it has had. Without that, the busiest machines' jobs gather, and the fleet waits for them at last.
PACING = 0.5
# The stock at a place grows with the root of its operations, as chance swings do. A job more in a
# queue is worth this share of a mean leg.
STOCK, PER_JOB = 0.7, 0.003
# How many jobs of a queue compete.
LOOKAHEAD = 256


class Queueing(NamedTuple):
    """How queues begin and are kept.

    Attributes:
        links: (jobs + places,) all jobs in the depot's queue.
        stock: () vehicles would rather fetch from the depot than take from a place with fewer jobs.
        per_job: () the ticks that a vehicle would waste to take from a queue that is a job longer.
    """

    links: Array
    stock: Array
    per_job: Array


class _Floor(NamedTuple):
    """The shop so far.

    Attributes:
        links: (jobs + places,) the next job in the queue, after each job and at each place.
        lasts, lengths: (places,) each queue's last link, and its jobs.
        worked: (places,) the ticks of work that each machine has been given.
    """

    partial: PartialSchedule
    genotype: Genotype
    next_operations: Array
    links: Array
    lasts: Array
    lengths: Array
    worked: Array
    position: Array


def queueing_for(shop: Shop, order: Array) -> Queueing:
    """Return the queueing of a shop whose jobs wait at the depot in this `order` (jobs,)."""
    links = jnp.full(shop.jobs + shop.machines + 1, NO_JOB, jnp.int32)
    before = jnp.roll(order, 1).at[0].set(shop.jobs)
    return Queueing(
        links=links.at[before].set(jnp.where(order < shop.real_jobs, order, NO_JOB)),
        stock=STOCK * jnp.sqrt(jnp.float32(shop.real_operations / shop.machines)),
        per_job=PER_JOB * shop.travel.mean(dtype=jnp.float32),
    )


def sequence(
    shop: Shop, network: Network, queueing: Queueing, machines: Array, loads: Array
) -> Genotype:
    """Return the genotype of these machines (n,). For a kernel.

    Args:
        loads: (places,) as `routing.route` gives them.
    """
    ends, way_back = loads * network.stretch, network.way_back
    fleet_use, paces = ends[0] / jnp.maximum(ends.max(), 1), ends.max() / jnp.maximum(loads, 1)

    def serve(floor: _Floor) -> _Floor:
        source, wanted, by = before_writes(*_next_queue(shop, way_back, queueing, fleet_use, floor))
        link = _link_to_next_job(shop, machines, paces, floor, source, by)
        job = load(floor.links, link)
        link, job, follower, operation, end, last, length = before_writes(
            *(link, job, load(floor.links, job)),
            *(load(floor.next_operations, job), load(shop.job_bounds, job + 1)),
            *(load(floor.lasts, source), load(floor.lengths, source)),
        )
        links = store(store(floor.links, link, follower), job, NO_JOB)
        lasts = store(floor.lasts, source, jnp.where(last == job, link, last))
        lengths = store(floor.lengths, source, length - 1)

        def stays(carry: tuple[Any, ...]) -> Array:
            *_, at, here = carry
            return (at == operation) | ((at < end) & (load(machines, at) == here))

        def run(carry: tuple[Any, ...]) -> tuple[Any, ...]:
            partial, genotype, worked, at, here = carry
            machine, position = load(machines, at), floor.position + at - operation
            machine, duration = before_writes(machine, timing.duration_on(shop, at, machine))
            step = Step(job, machine, here, duration, timing.family_of(shop, at))
            vehicle = vehicle_for(shop, partial, step, wanted)
            genotype = with_operation(genotype, position, job, at, machine, vehicle)
            worked = store(worked, machine, load(worked, machine) + duration)
            return place(shop, partial, step, vehicle)[0], genotype, worked, at + 1, machine

        start = floor.partial, floor.genotype, floor.worked, operation, source
        partial, genotype, worked, reached, machine = lax.while_loop(stays, run, start)
        goes_on = reached < end
        last, length = before_writes(load(lasts, machine), load(lengths, machine))
        return _Floor(
            partial,
            genotype,
            store(floor.next_operations, job, reached),
            # A job that is complete gets a link to itself, which nothing follows.
            links=store(links, jnp.where(goes_on, last, job), job),
            lasts=store(lasts, machine, jnp.where(goes_on, job, last)),
            lengths=store(lengths, machine, length + goes_on),
            worked=worked,
            position=floor.position + reached - operation,
        )

    places = jnp.arange(shop.machines + 1, dtype=jnp.int32)
    empty = _Floor(
        *(PartialSchedule.start(shop), blank_genotype(shop), shop.job_bounds[:-1]),
        *(queueing.links, shop.jobs + places, 0 * places, 0 * places, jnp.int32(0)),
    )
    return lax.while_loop(lambda at: at.position < shop.real_operations, serve, empty).genotype


def _next_queue(
    shop: Shop, way_back: Array, queueing: Queueing, fleet_use: Array, floor: _Floor
) -> tuple[Array, Array, Array]:
    """The place to take a job from, the vehicle (from 1), and the time by which it is taken."""
    places, heads = jnp.arange(shop.machines + 1), floor.links[shop.jobs :]
    taken = ready = floor.partial.ready.at[heads].get(mode="clip")
    waste, vehicle = ready.astype(jnp.float32), jnp.int32(0)
    if shop.vehicles:
        released, parked = floor.partial.fleet
        vehicle = lax.argmin(released, 0, jnp.int32)
        now, empty = load(released, vehicle), load(shop.travel, load(parked, vehicle))
        taken = timing.pickup_time(shop, now, empty, ready)
        waste = empty + jnp.maximum(fleet_use**2, LEAST_HASTE) * (taken - now - empty)
        # While the depot has jobs, an empty leg toward it had to be driven some time.
        waste += jnp.where(heads[0] == NO_JOB, 0, way_back)
        waste -= queueing.per_job * jnp.where(places == 0, queueing.stock, floor.lengths)
    source = lax.argmin(jnp.where(heads == NO_JOB, jnp.inf, waste), 0, jnp.int32)
    return source, vehicle + 1, load(taken, source)


def _link_to_next_job(
    shop: Shop, machines: Array, paces: Array, floor: _Floor, source: Array, by: Array
) -> Array:
    """The link to the job, of those ready `by` then at `source`, whose machine is neediest."""

    def goes_on(carry: tuple[Array, ...]) -> Array:
        job = load(floor.links, carry[1])
        return (carry[0] < LOOKAHEAD) & (job != NO_JOB) & (floor.partial.ready_of(job) <= by)

    def look(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        seen, link, best, soonest = carry
        job = load(floor.links, link)
        operation = load(floor.next_operations, job)
        machine = load(machines, operation)
        change = floor.partial.changeover_to(shop, machine, timing.family_of(shop, operation))
        free = timing.end_moment(shop, machine, floor.partial.free_of(machine))
        paced = load(floor.worked, machine) * load(paces, machine)
        need = free + PACING * (paced - free) + CHANGEOVER_WEIGHT * change.astype(jnp.float32)
        return seen + 1, job, jnp.where(need < soonest, link, best), jnp.minimum(need, soonest)

    head = shop.jobs + source
    start: tuple[Array, ...] = jnp.int32(0), head, head, jnp.float32(jnp.inf)
    return lax.while_loop(goes_on, look, start)[2]
