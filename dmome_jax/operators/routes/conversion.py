"""Between routes, genotypes and machine orders."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import sources_of
from dmome_jax.decoding.genotype import ANY_VEHICLE, Genotype, positions_of
from dmome_jax.operators.flow.routing import network_of, route
from dmome_jax.operators.hashed_random import uniforms
from dmome_jax.operators.routes.graph import Routes
from dmome_jax.operators.tabu.search import Orders

# How many operations ahead to look for one that is next on its machine and on its vehicle too.
_LOOK_AHEAD = 64
# A busy fleet needs machines with one to three times this share of their work to spare.
SPARE_TIME = 0.12


def routes_from(shop: Shop, genotype: Genotype, makespan: Array) -> Routes:
    """Return the same schedule as a genotype's."""
    order = jnp.argsort(positions_of(genotype)).astype(jnp.int32)
    events = jnp.stack([2 * order, 2 * order + 1], 1).ravel()
    return Routes(events, genotype.machines, genotype.vehicles, makespan)


def with_least_driving(shop: Shop, routes: Routes, seed: Array) -> Routes:
    """Return the same order on the machines that take the least driving, by any vehicle.

    Moves change a machine or two, and could not take a whole job to another part of the floor.
    """
    network = network_of(shop)
    room = 1 + SPARE_TIME * (1 + 2 * uniforms(seed, jnp.int32(0), 1)[0])
    is_fleet = jnp.arange(len(network.stretch)) == 0
    network = network._replace(stretch=network.stretch * jnp.where(is_fleet, 1, room))
    machines, _ = native(route)(shop, network, jnp.float32(1), jnp.float32(0))
    return routes._replace(machines=machines, vehicles=jnp.full_like(machines, ANY_VEHICLE))


def with_a_fleet(shop: Shop, orders: Orders) -> Routes:
    """Return these machine orders, each trip in the middle of its job's wait, by any vehicle."""
    operations = jnp.arange(shop.operations)
    half = shop.durations[operations, orders.machines]
    start, end = orders.middles - half, orders.middles + half
    delivered = jnp.where(shop.is_first, start, jnp.roll(end, 1) // 2 + start // 2)
    # Jobs keep their order even if the times are not a schedule's.
    earliest = jnp.where(shop.is_first, 0, jnp.roll(orders.middles, 1))
    keys = jnp.stack([jnp.clip(delivered, earliest, orders.middles), orders.middles], 1)
    keys = jnp.where(shop.is_real[:, None], keys, 2**31 - 1).ravel()
    events = jnp.argsort(keys, stable=True).astype(jnp.int32)
    return Routes(
        events, orders.machines, jnp.full_like(orders.machines, ANY_VEHICLE), orders.makespan
    )


def nearest_genotype(shop: Shop, routes: Routes) -> Genotype:
    """Return the genotype of these routes. If they have none, a few trips go out of their turn."""
    return Genotype(native(_one_sequence)(shop, routes), routes.machines, routes.vehicles)


def _one_sequence(shop: Shop, routes: Routes) -> Array:
    """(n,) jobs in an order that keeps every machine's, and every vehicle's as far as it can."""
    size, places = shop.operations, shop.machines + 1
    carried = sources_of(shop, routes.machines) != routes.machines
    # By event: its machine, or its vehicle after those. 0 stands for neither.
    resources = jnp.stack([carried * (places + routes.vehicles), routes.machines], 1).ravel()

    def note(position: Array, carry: tuple[Any, ...]) -> tuple[Any, ...]:
        lasts, previous, waiting, count = carry
        event = load(routes.events, position)
        resource = load(resources, event)
        last = jnp.where(resource > 0, load(lasts, resource), size)
        event, resource, last, count = before_writes(event, resource, last, count)
        lasts, previous = store(lasts, resource, event // 2), store(previous, event, last)
        return lasts, previous, store(waiting, count, event // 2), count + event % 2

    lasts = jnp.full(places + shop.vehicles, size, jnp.int32)
    start = lasts, jnp.zeros_like(routes.events), jnp.zeros(size + 1, jnp.int32), jnp.int32(0)
    _, previous, waiting, _ = lax.fori_loop(0, 2 * size, note, start)

    def take(position: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        waiting, taken = carry
        end = jnp.minimum(position + _LOOK_AHEAD, shop.real_operations)

        def must_wait(at: Array) -> Array:
            operation = load(waiting, at)
            in_job = jnp.where(load(is_first, operation), size, operation - 1)
            others = (load(previous, 2 * operation + kind) for kind in (0, 1))
            return (at < end) & ~jnp.stack([load(taken, one) for one in (in_job, *others)]).all()

        at = lax.while_loop(must_wait, lambda at: at + 1, position)
        at = jnp.where(at < end, at, position)
        at, operation = before_writes(at, load(waiting, at))
        waiting = lax.fori_loop(
            0, at - position, lambda back, w: store(w, at - back, load(w, at - back - 1)), waiting
        )
        return store(waiting, position, operation), store(taken, operation, True)

    is_first, none_taken = shop.is_first, jnp.arange(size + 1) == size
    order, _ = lax.fori_loop(0, shop.real_operations, take, (waiting, none_taken))
    return shop.job_of.at[order[:size]].get(mode="clip")
