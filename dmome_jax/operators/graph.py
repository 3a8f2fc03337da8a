"""A schedule as a graph of nodes that follow one another, as the tabu and route searches hold it.

Most of it reads the same in both directions of time, so functions take a *side*: BEFORE for
predecessors and heads, AFTER for successors and tails.
"""

from typing import Any

import jax.numpy as jnp
from flax import struct
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, look_up, unsigned

BEFORE, AFTER = 0, 1
# The rows that every graph has. The first two are pairs, to which a side is added: the neighbours
# on a node's machine or vehicle, and the longest paths. A length includes the node's own TIME, so
# LENGTH + BEFORE is its end. ORDER lists the nodes topologically, and POSITION is its inverse.
NEIGHBOUR, LENGTH = 0, 2
TIME, MACHINE, POSITION, ORDER, COMMON_ROWS = range(4, 9)


@struct.dataclass
class Graph:
    """One int32 array (rows, nodes), which a native loop can update in place.

    Attributes:
        anchors: the first *anchor*: a node that stands before all those of a machine or a vehicle.
    """

    cells: Array
    anchors: int = struct.field(pytree_node=False)

    def get(self, row: Any, node: Any) -> Array:
        """Return one cell."""
        return look_up(self.cells, row, node)

    def gather(self, row: int, nodes: Array) -> Array:
        """Return a row's cells for an array of nodes."""
        return self.cells.at[row, unsigned(nodes)].get(mode="clip")

    def put(self, *changes: tuple[Any, Any, Any]) -> "Graph":
        """Return the graph with each (row, node, value) written, in turn."""
        cells = self.cells
        for row, node, value in changes:
            one, corner = jnp.int32(value)[None, None], (unsigned(row), unsigned(node))
            cells = lax.dynamic_update_slice(cells, one, corner, allow_negative_indices=False)
        return Graph(cells, self.anchors)

    def linked(self, first: Array, second: Array) -> "Graph":
        """Return the graph with `second` right after `first`."""
        return self.put((NEIGHBOUR + AFTER, first, second), (NEIGHBOUR + BEFORE, second, first))

    def inserted(self, node: Array, after: Array) -> "Graph":
        """Return the graph with a node between `after` and what followed that."""
        node, after, follower = before_writes(node, after, self.get(NEIGHBOUR + AFTER, after))
        return self.linked(after, node).linked(node, follower)
