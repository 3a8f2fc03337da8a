"""The trips by time, from which moves draw those that are near one another."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, store
from dmome_jax.operators.graph import ORDER, POSITION, TIME, Graph
from dmome_jax.operators.routes.graph import END, PREVIOUS, SOURCE, Layout


class TripList(NamedTuple):
    """The vehicles' anchors and then the trips, by pickup. It may be a few moves old.

    Attributes:
        trips: (n + vehicles + 1,) nodes, of which the first `length` () are valid.
        ranks: (nodes,) how many of them come before each trip or operation.
    """

    trips: Array
    length: Array
    ranks: Array


def sorted_by_start(layout: Layout, graph: Graph) -> Graph:
    """Return the graph with its order sorted, so that what is near in time is near in it."""

    def start_of(graph: Graph, node: Array) -> Array:
        return graph.get(END, node) - graph.get(TIME, node)

    def insert(position: Array, graph: Graph) -> Graph:
        node = graph.get(ORDER, position)
        node, start = before_writes(node, start_of(graph, node))

        def is_early(carry: tuple[Graph, Array]) -> Array:
            graph, at = carry
            return (at > 0) & (start_of(graph, graph.get(ORDER, at - 1)) > start)

        def swap(carry: tuple[Graph, Array]) -> tuple[Graph, Array]:
            graph, at = carry
            other, at = before_writes(graph.get(ORDER, at - 1), at)
            graph = graph.put((ORDER, at, other), (POSITION, other, at))
            return graph.put((ORDER, at - 1, node), (POSITION, node, at - 1)), at - 1

        return lax.while_loop(is_early, swap, (graph, position))[0]

    return lax.fori_loop(1, layout.events, insert, graph)


def list_trips(layout: Layout, graph: Graph) -> TripList:
    """Return the trips that have a vehicle, in the graph's order."""

    def note(position: Array, found: TripList) -> TripList:
        node = graph.get(ORDER, position)
        driven = (graph.get(SOURCE, node) >= 0) & is_listed(layout, graph, node)
        node, count, driven = before_writes(node, found.length, driven)
        trips, ranks = store(found.trips, count, node), store(found.ranks, node, count)
        return TripList(trips, count + driven, ranks)

    anchors = jnp.pad(layout.vehicle_anchors(), (0, layout.shop.operations + 1))
    none = TripList(anchors, jnp.int32(layout.shop.vehicles), jnp.zeros_like(layout.operation_of))
    return lax.fori_loop(0, layout.events, note, none)


def is_listed(layout: Layout, graph: Graph, node: Array) -> Array:
    """Return whether a node is an anchor, or is now on a machine or a vehicle."""
    return graph.get(PREVIOUS, node) != layout.nothing
