"""A stretch of tabu search, from one set of machine orders."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import before_writes, store, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.graph import (
    AFTER,
    BEFORE,
    LENGTH,
    MACHINE,
    NEIGHBOUR,
    POSITION,
    TIME,
    Graph,
)
from dmome_jax.operators.hashed_random import scrambled
from dmome_jax.operators.tabu.graph import completions, graph_of, moved
from dmome_jax.operators.tabu.neighbourhood import ARC_BITS, Memory, arc, best_move

# Undoing a move is forbidden for the first number of iterations, and up to the second more.
TENURE, TENURE_SPREAD = 4, 6
# The steps that ranking one operation on one machine takes. A step is one head or tail worked out.
STEPS_TO_RANK = 16
NO_MAKESPAN = 2**31 - 1


class Orders(NamedTuple):
    """Machine orders, with no vehicles.

    Attributes:
        middles: (..., n) int32, each operation's start plus its end. Machines take them in this
            order, which unlike that of the starts is right for those of no length too.
        machines: (..., n).
        makespan: (...) ticks, with an unlimited fleet and no closed time.
    """

    middles: Array
    machines: Array
    makespan: Array


class TabuTask(NamedTuple):
    """A search to begin or to go on with. All but the orders are ().

    Attributes:
        now, best: where it is, and the best that it has found.
        stalled, patience: its iterations since it last improved, and after how many it is over.
        work_weight: as in `Memory`.
    """

    now: Orders
    best: Orders
    stalled: Array
    patience: Array
    work_weight: Array


class _Search(NamedTuple):
    graph: Graph
    memory: Memory
    kept: Array
    stalled: Array
    steps: Array


def tabu_search(shop: Shop, task: TabuTask, steps: Array, seed: Array) -> tuple[TabuTask, Array]:
    """Return the task once it is over or has taken so many steps, and () the steps that it took."""
    order = in_order(shop, task.now.middles)
    return native(_search)(shop, order, task, steps, seed)


def in_order(shop: Shop, keys: Array) -> Array:
    """Return (n,) the operations by rising key, and by number where keys are equal."""
    return jnp.argsort(jnp.where(shop.is_real, keys, 2**31 - 1), stable=True).astype(jnp.int32)


def _search(
    shop: Shop, order: Array, task: TabuTask, steps: Array, seed: Array
) -> tuple[TabuTask, Array]:
    shop = shop.replace(in_walk=True)  # type: ignore[attr-defined]
    options = jnp.where(shop.is_real, shop.option_counts, 0).sum(dtype=jnp.int32)
    steps_to_rank = STEPS_TO_RANK * options // shop.real_operations

    def iterate(search: _Search) -> _Search:
        graph, memory = search.graph, search.memory
        salt = scrambled(scrambled(memory.iteration) ^ seed)
        operation, after, length = best_move(shop, graph, memory, salt)
        until = _banned(graph, memory, operation, after, length, salt)
        # The bans must be read off the graph before it changes.
        operation, after, _ = before_writes(operation, after, until[0])
        iteration = memory.iteration + 1
        graph = when(after >= 0, lambda g: moved(shop, g, operation, after, iteration), graph)
        search = search._replace(
            graph=graph,
            memory=memory._replace(until=until, iteration=iteration),
            stalled=jnp.where(after >= 0, search.stalled + 1, task.patience),
            steps=search.steps + shop.real_operations + length * steps_to_rank,
        )
        return _kept_if_best(shop, search)

    graph = graph_of(shop, order, task.now.machines)
    bans = jnp.zeros(2**ARC_BITS, jnp.int32)
    memory = Memory(bans, jnp.int32(0), task.best.makespan, task.work_weight)
    first = _Search(graph, memory, _measures(graph), task.stalled, jnp.int32(0))
    last = lax.while_loop(
        lambda search: (search.steps < steps) & (search.stalled < task.patience),
        iterate,
        _kept_if_best(shop, first),
    )
    now = _orders(_measures(last.graph), completions(shop, last.graph)[1].max())
    found, improved = _orders(last.kept, last.memory.best), last.memory.best < task.best.makespan
    best = Orders(*(jnp.where(improved, *both) for both in zip(found, task.best, strict=True)))
    return task._replace(now=now, best=best, stalled=last.stalled), last.steps


def _measures(graph: Graph) -> Array:
    """(4, n) each operation's two lengths, time and machine."""
    return graph.cells[LENGTH : MACHINE + 1, : graph.anchors]


def _orders(measures: Array, makespan: Array) -> Orders:
    """Each operation starts midway between its earliest and its latest."""
    end, tail, time = (measures[row - LENGTH] for row in (LENGTH + BEFORE, LENGTH + AFTER, TIME))
    start = (end - time + makespan - tail) // 2
    return Orders(2 * start + time, measures[MACHINE - LENGTH], makespan)


def _kept_if_best(shop: Shop, search: _Search) -> _Search:
    makespan = completions(shop, search.graph)[1].max()
    improves = makespan < search.memory.best
    kept: Any = when(improves, lambda _: _measures(search.graph), search.kept)
    return search._replace(
        memory=search.memory._replace(best=jnp.minimum(makespan, search.memory.best)),
        kept=kept,
        stalled=jnp.where(improves, 0, search.stalled),
    )


def _banned(
    graph: Graph, memory: Memory, operation: Array, after: Array, length: Array, salt: Array
) -> Array:
    """`Memory.until`, with the undoing of this move forbidden."""
    own = graph.get(MACHINE, operation)
    leaves = graph.get(MACHINE, after) != own
    spread = jnp.where(leaves, TENURE_SPREAD + length, TENURE_SPREAD).astype(jnp.uint32)
    until = memory.iteration + TENURE + (salt % spread).astype(jnp.int32)
    forward = (after < graph.anchors) & (
        graph.get(POSITION, after) > graph.get(POSITION, operation)
    )
    row = NEIGHBOUR + jnp.where(forward & ~leaves, AFTER, BEFORE)
    last = jnp.where(forward, after, graph.get(NEIGHBOUR + AFTER, after))
    first = jnp.where(leaves, graph.anchors + own, graph.get(row, operation))
    row, first, last, until, forward = before_writes(
        row, first, jnp.where(leaves, first, last), until, forward | leaves
    )

    def ban(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        bans, node = carry
        undoing = jnp.where(forward > 0, arc(operation, node), arc(node, operation))
        return store(bans, undoing, until), jnp.where(node == last, -1, graph.get(row, node))

    return lax.while_loop(
        lambda carry: carry[1] >= 0, ban, (memory.until, jnp.where(after < 0, -1, first))
    )[0]
