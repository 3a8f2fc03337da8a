"""The makespan after a move, or the knowledge that it is too long.

Nodes before the first change keep their ends, and those after the last keep their tails. So a
move that makes the schedule too long is seen to do so just past its last change.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes
from dmome_jax.operators.graph import MACHINE, ORDER, POSITION, TIME, Graph
from dmome_jax.operators.routes.graph import (
    END,
    NEXT,
    PREVIOUS,
    STACK,
    TAIL,
    Layout,
    end_of,
    makespan_of,
)

# Nodes that still wait this many positions past the last change are taken to wait in a cycle.
LONGEST_WAIT = 60


class Evaluation(NamedTuple):
    """A changed graph, decoded.

    Attributes:
        graph: if `in_time`, with its order and ends. The first `reordered` nodes need `with_tails`.
        steps: () the nodes that were looked at.
    """

    graph: Graph
    in_time: Array
    reordered: Array
    steps: Array


def evaluated(layout: Layout, before: Graph, graph: Graph, deadline: Array) -> Evaluation:
    """Return a graph that a move has made of `before`, unless a path gets past the `deadline`.

    A move that changed nothing is not `in_time` either.
    """
    positions = before.cells[POSITION, : graph.anchors]

    def differs(row: int) -> Array:
        return before.cells[row, : graph.anchors] != graph.cells[row, : graph.anchors]

    moved = differs(PREVIOUS) | differs(NEXT) | differs(MACHINE)
    touched = moved | differs(TIME) | differs(END) | differs(TAIL)
    first, last = before_writes(
        jnp.where(touched, positions, layout.events).min(),
        jnp.where(moved.any(), jnp.where(touched, positions, -1).max(), -1),
    )
    discard, limit = layout.nothing + 1, jnp.minimum(last + LONGEST_WAIT, layout.events)

    def is_late(graph: Graph, node: Array, end: Array) -> Array:
        return end - graph.get(TIME, node) + graph.get(TAIL, node) > deadline

    def place_when_ready(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        """The old order's next node, or one that was passed over and may now be ready."""
        graph, read, written, stacked, _ = carry
        node = jnp.where(stacked > 0, graph.get(STACK, stacked - 1), graph.get(ORDER, read))
        read, stacked, node = before_writes(
            read + (stacked == 0), jnp.maximum(stacked - 1, 0), node
        )
        # A node that has been placed has position -1, like the anchors.
        position, follower = graph.get(POSITION, node), graph.get(NEXT, node)
        waits_for = (graph.get(POSITION, one) for one in (node - 1, graph.get(PREVIOUS, node)))
        ready = (position >= 0) & (jnp.maximum(*waits_for) < first)
        in_job, in_list = (
            ready & (graph.get(POSITION, one).astype(jnp.uint32) < read.astype(jnp.uint32))
            for one in (node + 1, follower)
        )
        end = end_of(layout, graph, node)
        ready, follower, in_job, in_list, end, late = before_writes(
            ready, follower, in_job, in_list, end, (position > last) & is_late(graph, node, end)
        )
        target = jnp.where(ready > 0, node, discard)
        graph = graph.put(
            (END, target, end),
            (POSITION, target, -1),
            (ORDER, jnp.where(ready > 0, written, discard), node),
            (STACK, stacked, node + 1),
            (STACK, stacked + in_job, follower),
        )
        return graph, read, written + ready, stacked + in_job + in_list, (ready & late) == 0

    def is_unsettled(carry: tuple[Any, ...]) -> Array:
        _, read, written, stacked, in_time = carry
        return in_time & ((stacked > 0) | (((read <= last) | (written < read)) & (read < limit)))

    start = graph, first, first, jnp.int32(0), last >= 0
    graph, read, written, _, in_time = lax.while_loop(is_unsettled, place_when_ready, start)

    def place(carry: tuple[Graph, Array, Array]) -> tuple[Graph, Array, Array]:
        graph, at, _ = carry
        node = graph.get(ORDER, at)
        end = end_of(layout, graph, node)
        node, end, late = before_writes(node, end, is_late(graph, node, end))
        return graph.put((END, node, end)), at + 1, late == 0

    graph, at, in_time = lax.while_loop(
        lambda carry: carry[2] & (carry[1] < layout.events),
        place,
        (graph, read, in_time & (written == read)),
    )
    # A path may also end before the last change.
    in_time &= makespan_of(layout, graph) <= deadline
    return Evaluation(graph, in_time, read, at + 2 * read - 3 * first)
