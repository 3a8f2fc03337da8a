"""The move that exchanges two stretches of route, of one vehicle or of two.

One stretch may be empty, or both may run to the ends of their routes. The change in driving is
known from four links, so most exchanges are turned down before anything is changed.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load
from dmome_jax.operators.graph import Graph
from dmome_jax.operators.routes.graph import NEXT, Layout, gap
from dmome_jax.operators.routes.trip_list import TripList, is_listed

DRAWS = 5
# The stretches begin within this many trips of each other, plus two for each vehicle.
NEAR_TRIPS = 7
LONGEST_STRETCH, TO_THE_END = 9, 0.1
IMPOSSIBLE = 2**30


class Exchange(NamedTuple):
    """All are () int32.

    Attributes:
        one, other: the nodes behind which the stretches begin.
        one_last, other_last: their last trips; `nothing` if they run to the end.
        driving: the ticks of driving that it adds, or IMPOSSIBLE.
    """

    one: Array
    other: Array
    one_last: Array
    other_last: Array
    driving: Array


def draw_exchange(layout: Layout, graph: Graph, listed: TripList, draws: Array) -> Exchange:
    """Return an exchange, from DRAWS uniform numbers."""
    nothing, near = layout.nothing, NEAR_TRIPS + 2 * layout.shop.vehicles
    rank = (draws[0] * listed.length).astype(jnp.int32)
    other_rank = rank + (draws[1] * (2 * near + 1)).astype(jnp.int32) - near
    to_the_end = draws[2] < TO_THE_END
    one, other, one_length, other_length = before_writes(
        load(listed.trips, rank),
        load(listed.trips, jnp.minimum(jnp.abs(other_rank), listed.length - 1)),
        jnp.where(to_the_end, 0, 1 + LONGEST_STRETCH * draws[3] ** 3),
        jnp.where(to_the_end, 0, LONGEST_STRETCH * draws[4] ** 3),
    )

    def last_of(node: Array, length: Array, rival: Array) -> Array:
        """A stretch stops short at its route's end, and where the other begins."""

        def extend(_: Array, node: Array) -> Array:
            follower = graph.get(NEXT, node)
            return jnp.where((node == rival) | (follower == nothing), node, follower)

        return lax.fori_loop(0, length, extend, node)

    def leg(first: Array, before_second: Array) -> Array:
        return gap(layout, graph, first, graph.get(NEXT, before_second))

    def crossing(first: Array, second: Array) -> Array:
        return leg(first, second) + leg(second, first) - leg(first, first) - leg(second, second)

    one_last, other_last = last_of(one, one_length, other), last_of(other, other_length, one)
    # Of two stretches that touch, the exchange is a move of the first past the second.
    other = jnp.where(one_last == other, other_last, other)
    touches = other_last == one
    moving = leg(one, one_last) + leg(one_last, other) + leg(other, one)
    moving -= leg(one, one) + leg(one_last, one_last) + leg(other, other)
    swapping = crossing(one, other) + jnp.where(to_the_end, 0, crossing(one_last, other_last))
    only_moves = (other_last == other) & ~to_the_end
    possible = is_listed(layout, graph, one) & is_listed(layout, graph, other) & (one != other)
    possible &= to_the_end | ((one_last != one) & (one_last != other) & ~touches)
    return Exchange(
        one,
        other,
        jnp.where(to_the_end, nothing, one_last),
        jnp.where(to_the_end, nothing, jnp.where(only_moves, one, other_last)),
        jnp.where(possible, jnp.where(only_moves, moving, swapping), IMPOSSIBLE),
    )


def exchanged(graph: Graph, exchange: Exchange) -> Graph:
    """Return the graph after an exchange. Its lengths and its order are as they were."""
    for one, other in (exchange[:2], exchange[2:4]):
        one, other, after_one, after_other = before_writes(
            one, other, graph.get(NEXT, one), graph.get(NEXT, other)
        )
        graph = graph.linked(one, after_other).linked(other, after_one)
    return graph
