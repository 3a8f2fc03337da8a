"""Trips and operations as the nodes of one graph.

Each job is a run of nodes: its release, then each operation's trip and the operation itself. So a
node's neighbours in its job are the numbers beside its own. After the jobs come an anchor for each
place and for each vehicle, then `nothing`, which ends every list, and a node for writes to discard.
A trip to where the job already is, and a job's stay at the depot, are in no list and take no time.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, store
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

# Further rows: where a trip starts, or NO_TRIP for any other node, and room for a stack.
SOURCE, STACK = range(COMMON_ROWS, COMMON_ROWS + 2)
NO_TRIP = -1
END, TAIL = LENGTH + BEFORE, LENGTH + AFTER
PREVIOUS, NEXT = NEIGHBOUR + BEFORE, NEIGHBOUR + AFTER


class Routes(NamedTuple):
    """A schedule, as the order of all its trips and operations.

    Attributes:
        events: (..., 2n) int32, in order: 2i is the trip that brings operation i, and 2i + 1 that.
        machines, vehicles: (..., n) as in a `Genotype`.
        makespan: (...) ticks.
    """

    events: Array
    machines: Array
    vehicles: Array
    makespan: Array


class Layout(NamedTuple):
    """What no move changes: the shop, and (nodes,) the operation to which each node belongs."""

    shop: Shop
    operation_of: Array

    @property
    def nothing(self) -> int:
        """The node that ends every list."""
        return len(self.operation_of) - 2

    @property
    def events(self) -> Any:
        """() the number of trips and operations."""
        return 2 * self.shop.real_operations

    def node_of(self, event: Array) -> Array:
        """Return the nodes of an array of `Routes.events`."""
        return event + 1 + self.shop.job_of.at[event // 2].get(mode="clip")

    def vehicle_anchors(self) -> Array:
        """Return (vehicles,) the nodes at which the routes begin."""
        return jnp.arange(self.nothing - self.shop.vehicles, self.nothing, dtype=jnp.int32)


def layout_of(shop: Shop) -> Layout:
    """Return the layout of a shop's graphs."""
    nodes = 2 * shop.operations + shop.jobs + 1 + shop.machines + 1 + shop.vehicles + 2

    def mark(event: Array, marks: Array) -> Array:
        return store(marks, event + 1 + load(shop.job_of, event // 2), event // 2)

    return Layout(shop, lax.fori_loop(0, 2 * shop.operations, mark, jnp.zeros(nodes, jnp.int32)))


def gap(layout: Layout, graph: Graph, first: Array, second: Array) -> Array:
    """Return the empty leg between two trips, or the changeover between two operations."""
    shop, source, place = layout.shop, graph.get(SOURCE, second), graph.get(MACHINE, first)
    ticks = jnp.where((source | place) < 0, 0, timing.travel_time(shop, place, source))
    if shop.changeovers is None:
        return ticks
    old, new = (timing.family_of(shop, load(layout.operation_of, one)) for one in (first, second))
    old = jnp.where(first < graph.anchors, old, load(shop.changeovers.initial, place))
    changes = (source < 0) & (place > 0) & (second < graph.anchors)
    return jnp.where(changes, timing.changeover_time(shop, place, old, new), ticks)


def end_after(layout: Layout, graph: Graph, node: Array, previous: Array, ready: Array) -> Array:
    """Return when a node ends, if it follows `previous` and its job is `ready`."""
    shop, free, time = layout.shop, graph.get(END, previous), graph.get(TIME, node)
    between = gap(layout, graph, previous, node)
    end = timing.later(shop, free + between, ready) + time
    if shop.calendars is None:
        return end
    machine = graph.get(MACHINE, node)

    def on_its_clock() -> Array:
        prepared = timing.clock_at(shop, machine, free) + between
        return timing.machine_times(shop, machine, prepared, ready, time).end

    return lax.cond(graph.get(SOURCE, node) == NO_TRIP, on_its_clock, lambda: end)


def end_of(layout: Layout, graph: Graph, node: Array) -> Array:
    """Return when a node ends, from the ends of its two predecessors."""
    return end_after(layout, graph, node, graph.get(PREVIOUS, node), graph.get(END, node - 1))


def with_tails(layout: Layout, graph: Graph, count: Array) -> Graph:
    """Return the graph with fresh tails and positions for the first `count` nodes of its order.

    Tails leave closed time out, so with calendars they are too short, never too long.
    """

    def measure(back: Array, graph: Graph) -> Graph:
        node = graph.get(ORDER, count - 1 - back)
        follower = graph.get(NEXT, node)
        onward = gap(layout, graph, node, follower) + graph.get(TAIL, follower)
        tail = graph.get(TIME, node) + jnp.maximum(onward, graph.get(TAIL, node + 1))
        node, tail = before_writes(node, tail)
        return graph.put((TAIL, node, tail), (POSITION, node, count - 1 - back))

    return lax.fori_loop(0, count, measure, graph)


def makespan_of(layout: Layout, graph: Graph) -> Array:
    """Return () the latest end of a job."""
    bounds = layout.shop.job_bounds[1:]
    return graph.gather(END, 2 * bounds + jnp.arange(len(bounds), dtype=jnp.int32)).max()


def trip_time(shop: Shop, source: Array, machine: Array) -> Array:
    """Return the ticks of the trip from `source` to `machine`: 0 if none is needed."""
    carried = timing.needs_vehicle(shop, source, machine)
    return jnp.where(carried, timing.loaded_time(shop, source, machine), 0)


def joins_a_list(source: Array, machine: Array) -> Array:
    """Return whether a trip needs a vehicle, or an operation a machine."""
    return jnp.where(source == NO_TRIP, machine > 0, source != machine)


def graph_of(layout: Layout, routes: Routes) -> Graph:
    """Return the graph of a schedule. A trip for ANY_VEHICLE gets the first to arrive."""
    shop, nodes, nothing = layout.shop, len(layout.operation_of), layout.nothing
    anchors = 2 * shop.operations + shop.jobs + 1
    every, order = jnp.arange(nodes, dtype=jnp.int32), layout.node_of(routes.events)
    rows = [jnp.zeros(nodes, jnp.int32)] * (STACK + 1)
    rows[NEXT], rows[POSITION], rows[SOURCE] = rows[0] + nothing, rows[0] - 1, rows[0] + NO_TRIP
    rows[PREVIOUS] = jnp.where(every < anchors, nothing, every)
    is_machine = (every >= anchors) & (every <= anchors + shop.machines)
    rows[MACHINE] = jnp.where(is_machine, every - anchors, jnp.where(every < nothing, 0, -1))
    rows[ORDER] = jnp.pad(order, (0, nodes - len(order)))

    def release(job: Array, graph: Graph) -> Graph:
        node = 2 * load(shop.job_bounds, job) + job
        return graph.put((END, node, load(shop.wrapped_prices.release, job)))

    def append(position: Array, carry: tuple[Graph, Array]) -> tuple[Graph, Array]:
        graph, lasts = carry
        event, node = load(routes.events, position), load(order, position)
        operation, is_trip = event // 2, event % 2 == 0
        machine, source = load(routes.machines, operation), graph.get(MACHINE, node - 1)
        fleet = lasts[shop.machines + 1 :]
        parked = graph.gather(END, fleet), graph.gather(MACHINE, fleet)
        first = timing.first_to_arrive(shop, *parked, source, graph.get(END, node - 1))
        vehicle = load(routes.vehicles, operation)
        times = trip_time(shop, source, machine), timing.duration_on(shop, operation, machine)
        vehicle = shop.machines + 1 + jnp.where(vehicle < 0, first, vehicle)
        resource, source = jnp.where(is_trip, vehicle, machine), jnp.where(is_trip, source, NO_TRIP)
        source, time, resource, listed, last = before_writes(
            *(source, jnp.where(is_trip, *times), resource),
            *(joins_a_list(source, machine), load(lasts, resource)),
        )
        graph = graph.put((SOURCE, node, source), (TIME, node, time), (MACHINE, node, machine))
        graph = graph.linked(*(jnp.where(listed > 0, one, nodes - 1) for one in (last, node)))
        node, end = before_writes(node, end_of(layout, graph, node))
        graph = graph.put((END, node, end))
        return graph, store(lasts, resource, jnp.where(listed > 0, node, last))

    graph = Graph(jnp.stack(rows), anchors)
    if shop.has_releases:
        graph = lax.fori_loop(0, shop.real_jobs, release, graph)
    graph, _ = lax.fori_loop(0, layout.events, append, (graph, every[anchors:nothing]))
    return with_tails(layout, graph, jnp.int32(layout.events))


def routes_of(layout: Layout, graph: Graph, padding: Routes) -> Routes:
    """Return the schedule that a graph holds. What is past the real operations is `padding`'s."""
    size = layout.shop.operations
    every = jnp.arange(len(layout.operation_of), dtype=jnp.int32)

    def inherit(position: Array, vehicles: Array) -> Array:
        node = graph.get(ORDER, position)
        return store(vehicles, node, load(vehicles, graph.get(PREVIOUS, node)))

    first = layout.vehicle_anchors()[0]
    by_node = jnp.where((every >= first) & (every < layout.nothing), every - first, 0)
    by_node = lax.fori_loop(0, layout.events, inherit, by_node)
    trips, nodes = layout.node_of(2 * every[:size]), graph.cells[ORDER, : 2 * size]
    events = 2 * layout.operation_of.at[nodes].get(mode="clip") + (graph.gather(SOURCE, nodes) < 0)
    is_real = every[: 2 * size] < layout.events
    return Routes(
        jnp.where(is_real, events, padding.events),
        jnp.where(is_real[::2], graph.gather(MACHINE, trips), padding.machines),
        by_node.at[trips].get(mode="clip"),
        makespan_of(layout, graph),
    )
