"""Machine orders as a disjunctive graph, with the longest path to and from each operation.

Its nodes are the n operations, then an anchor for each place, which closes the ring of its
operations, then each job's release, and last the end of all jobs.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.graph import (
    AFTER,
    BEFORE,
    COMMON_ROWS,
    LENGTH,
    MACHINE,
    NEIGHBOUR,
    ORDER,
    POSITION,
    TIME,
    Graph,
)

# Further rows: the neighbours in a node's job, by side, its family, and two for `_reordered`.
IN_JOB, _, FAMILY, CARRIED_ALONG, SET_ASIDE = range(COMMON_ROWS, COMMON_ROWS + 5)


def graph_of(shop: Shop, order: Array, machines: Array) -> Graph:
    """Return the graph in which operations (n,) run on `machines` (n,) in this `order`."""
    size, places = shop.operations, shop.machines + 1
    releases, end = size + places, size + places + shop.jobs
    operations = jnp.arange(size, dtype=jnp.int32)
    anchors = jnp.arange(places, dtype=jnp.int32)

    def padded(*parts: Array) -> Array:
        whole = jnp.concatenate(parts)
        return jnp.pad(whole, (0, end + 1 - len(whole)))

    blank = jnp.zeros(end + 1, jnp.int32)
    rows = [blank] * (SET_ASIDE + 1)
    rows[NEIGHBOUR + BEFORE] = rows[NEIGHBOUR + AFTER] = padded(
        0 * operations + size, size + anchors
    )
    rows[IN_JOB + BEFORE] = padded(jnp.where(shop.is_first, releases + shop.job_of, operations - 1))
    rows[IN_JOB + AFTER] = padded(jnp.where(jnp.roll(shop.is_first, -1), end, operations + 1))
    rows[MACHINE], rows[ORDER] = padded(machines, anchors), padded(order)
    rows[TIME] = padded(shop.durations.at[operations, machines].get(mode="clip"))
    if shop.changeovers:
        rows[FAMILY] = padded(shop.changeovers.families, shop.changeovers.initial)

    def append(position: Array, graph: Graph) -> Graph:
        operation, machine = load(order, position), load(machines, load(order, position))
        last = graph.get(NEIGHBOUR + BEFORE, graph.anchors + machine)
        # The depot has room for all, so a return to it joins no ring.
        node = jnp.where(machine > 0, operation, size) if shop.has_return_trips else operation
        return graph.inserted(node, last).put((POSITION, operation, position))

    def release(job: Array, graph: Graph) -> Graph:
        machine = load(machines, load(shop.job_bounds, job))
        moment = timing.clock_at(shop, machine, load(shop.wrapped_prices.release, job))
        return graph.put((LENGTH + BEFORE, releases + job, moment))

    graph = lax.fori_loop(0, shop.real_operations, append, Graph(jnp.stack(rows), size))
    if shop.has_releases:
        graph = lax.fori_loop(0, shop.real_jobs, release, graph)
    return _measured(shop, graph, 0, shop.real_operations - 1)


def by_job(shop: Shop, graph: Graph, side: int, operation: Array, machine: Array) -> Array:
    """Return the longest path on one side of an operation on `machine`, by way of its job."""
    neighbour = graph.get(IN_JOB + side, operation)
    length = graph.get(LENGTH + side, neighbour)
    if not shop.vehicles:
        return length
    there = graph.get(MACHINE, neighbour)
    ends = (there, machine) if side == BEFORE else (machine, there)
    carried = timing.needs_vehicle(shop, *ends)
    if side == AFTER:
        carried &= neighbour < graph.anchors
    return length + jnp.where(carried, timing.loaded_time(shop, *ends), 0)


def changeover(
    shop: Shop, graph: Graph, side: int, node: Array, neighbour: Array, machine: Array
) -> Array | int:
    """Return the changeover on `machine` between a node and a `neighbour` on one side of it."""
    if shop.changeovers is None:
        return 0
    first, second = (neighbour, node) if side == BEFORE else (node, neighbour)
    ticks = timing.changeover_time(shop, machine, *(graph.get(FAMILY, x) for x in (first, second)))
    return jnp.where(second < graph.anchors, ticks, 0)


def by_machine(
    shop: Shop, graph: Graph, side: int, node: Array, neighbour: Array, machine: Array
) -> Array:
    """Return the longest path on one side of a node, by way of a `neighbour` on `machine`."""
    gap = changeover(shop, graph, side, node, neighbour, machine)
    return graph.get(LENGTH + side, neighbour) + gap


def completions(shop: Shop, graph: Graph) -> tuple[Array, Array]:
    """Return (jobs,) each job's last operation, and its end."""
    lasts = shop.job_bounds[1:] - 1
    return lasts, graph.gather(LENGTH + BEFORE, lasts)


def closes_a_cycle(graph: Graph, side: int, operation: Array, node: Array) -> Array:
    """Return whether passing `node` toward one side would make an operation wait for itself.

    It errs toward yes. The positions decide between operations of no length.
    """
    neighbour = graph.get(IN_JOB + side, operation)
    ahead = graph.get(POSITION, node) - graph.get(POSITION, neighbour)
    toward, away = (
        graph.get(LENGTH + one, node) - graph.get(LENGTH + one, neighbour)
        for one in (side, 1 - side)
    )
    may_lead = (ahead > 0) if side == AFTER else (ahead < 0)
    may_lead &= (away >= graph.get(TIME, node)) & (toward + graph.get(TIME, neighbour) <= 0)
    return (may_lead | (node == neighbour)) & (jnp.maximum(node, neighbour) < graph.anchors)


def moved(shop: Shop, graph: Graph, operation: Array, after: Array, stamp: Array) -> Graph:
    """Return the graph with an operation right `after` a node, on that node's machine.

    Args:
        stamp: above 0, and not one that this graph has had before.
    """
    machine = graph.get(MACHINE, after)
    earlier, later, machine, time = before_writes(
        *(graph.get(NEIGHBOUR + side, operation) for side in (BEFORE, AFTER)),
        machine,
        timing.duration_on(shop, operation, machine),
    )
    graph = graph.linked(earlier, later).put((MACHINE, operation, machine), (TIME, operation, time))
    graph, first, last = _reordered(graph.inserted(operation, after), operation, stamp)
    return _measured(shop, graph, first, last)


def _reordered(graph: Graph, operation: Array, stamp: Array) -> tuple[Graph, Array, Array]:
    """The graph with a topological order again, and the first and last positions that changed.

    At most one new neighbour is on the wrong side. The operation passes it, and carries along
    whatever depends on it.
    """
    here = graph.get(POSITION, operation)
    first, last = (
        jnp.where(node < graph.anchors, extreme(graph.get(POSITION, node), here), here)
        for node, extreme in (
            (graph.get(NEIGHBOUR + AFTER, operation), jnp.minimum),
            (graph.get(NEIGHBOUR + BEFORE, operation), jnp.maximum),
        )
    )
    here, first, last, behind, step = before_writes(
        here, first, last, jnp.where(last > here, BEFORE, AFTER), jnp.where(last > here, 1, -1)
    )

    def sift(count: Array, carry: tuple[Graph, Array]) -> tuple[Graph, Array]:
        graph, stayed = carry
        node = graph.get(ORDER, here + step * count)
        by_its_job, by_its_machine = (
            graph.get(CARRIED_ALONG, graph.get(row + behind, node)) == stamp
            for row in (IN_JOB, NEIGHBOUR)
        )
        node, carried = before_writes(node, (count == 0) | by_its_job | by_its_machine)
        # Both lists get it. The one that does not grow writes over it later.
        position = here + step * stayed
        graph = graph.put(
            (CARRIED_ALONG, node, carried * stamp),
            (SET_ASIDE, count - stayed, node),
            (ORDER, position, node),
            (POSITION, node, position),
        )
        return graph, stayed + 1 - carried

    graph, stayed = lax.fori_loop(0, last - first + 1, sift, (graph, jnp.int32(0)))

    def put_back(count: Array, graph: Graph) -> Graph:
        node, position = before_writes(graph.get(SET_ASIDE, count - stayed), here + step * count)
        return graph.put((ORDER, position, node), (POSITION, node, position))

    return lax.fori_loop(stayed, last - first + 1, put_back, graph), first, last


def _measured(shop: Shop, graph: Graph, first: Any, last: Any) -> Graph:
    """The graph with fresh heads from position `first` on, and fresh tails up to `last`."""

    def measure(side: int, position: Array, graph: Graph) -> Graph:
        node = graph.get(ORDER, position)
        machine, neighbour = graph.get(MACHINE, node), graph.get(NEIGHBOUR + side, node)
        length = jnp.maximum(
            by_job(shop, graph, side, node, machine),
            by_machine(shop, graph, side, node, neighbour, machine),
        )
        return graph.put((LENGTH + side, node, length + graph.get(TIME, node)))

    graph = lax.fori_loop(first, shop.real_operations, lambda at, g: measure(BEFORE, at, g), graph)
    return lax.fori_loop(-last, 1, lambda at, g: measure(AFTER, -at, g), graph)
