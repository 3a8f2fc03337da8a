"""The moves on one critical path, ranked by the longest path through what each would change.

An operation may go to either end of its critical block, and one at an end anywhere into the block
(the N7 moves of Zhang et al. 2007, with the estimates of Balas and Vazacopoulos 1998). It may also
go to another machine, at the places that Mastrolilli and Gambardella (2000) show to hold the best.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import load, look_up, store, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.timing import duration_on
from dmome_jax.operators.graph import AFTER, BEFORE, LENGTH, MACHINE, NEIGHBOUR, TIME, Graph
from dmome_jax.operators.hashed_random import scrambled
from dmome_jax.operators.tabu.graph import (
    IN_JOB,
    by_job,
    by_machine,
    changeover,
    closes_a_cycle,
    completions,
)

ARC_BITS = 13
# Where all moves are forbidden, a random one is taken. They rank from here up.
_FORBIDDEN = 2.0**32
# A move may take an operation this many places past the end of its block (Xie et al. 2023).
PAST_THE_BLOCK = 2


class Memory(NamedTuple):
    """What a search forbids.

    Attributes:
        until: (2**ARC_BITS,) by `arc`, the iteration from which one node may again come before
            another. An operation before an anchor stands for its return to that machine.
        iteration, best: () the count so far, and the makespan that lifts a ban if it is beaten.
        work_weight: () what a tick more of work counts for, beside one more of the longest path.
    """

    until: Array
    iteration: Array
    best: Array
    work_weight: Array


class Choice(NamedTuple):
    """The best move so far: () its rank, lower being better, and the node to go behind."""

    rank: Array
    after: Array


class _Scan(NamedTuple):
    shop: Shop
    graph: Graph
    memory: Memory
    salt: Array
    operation: Array


def arc(first: Array, second: Array) -> Array:
    """Return where `Memory.until` has the ban on `first` coming before `second`."""
    mixed = (first * 40503 + second).astype(jnp.uint32) * jnp.uint32(0x9E3779B1)
    return mixed >> (32 - ARC_BITS)


def best_move(shop: Shop, graph: Graph, memory: Memory, salt: Array) -> tuple[Array, Array, Array]:
    """Return an operation, the node to put it behind (-1 for no move), and the path's length.

    Args:
        salt: uint32, which picks among critical paths and breaks ties.
    """
    size = graph.anchors
    lasts, ends = completions(shop, graph)
    keys = (scrambled(lasts.astype(jnp.uint32) + salt) >> 1).astype(jnp.int32)
    last = load(lasts, lax.argmax(jnp.where(ends == ends.max(), keys, -1), 0, jnp.int32))

    def follows_machine(node: Array) -> Array:
        machine, earlier = graph.get(MACHINE, node), graph.get(NEIGHBOUR + BEFORE, node)
        lead = by_machine(shop, graph, BEFORE, node, earlier, machine)
        lead -= by_job(shop, graph, BEFORE, node, machine)
        return (earlier < size) & (lead >= (_noise(salt, node) < 0.5))

    def in_block(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        node, length, *rest = carry
        first, count = lax.while_loop(
            lambda at: follows_machine(at[0]),
            lambda at: (graph.get(NEIGHBOUR + BEFORE, at[0]), at[1] + 1),
            (node, jnp.int32(1)),
        )
        onward = graph.get(IN_JOB + BEFORE, first)
        # No new first operation shortens a block that starts at 0, and likewise at the end.
        at_start = graph.get(LENGTH + BEFORE, first) == graph.get(TIME, first)
        pinned = (at_start, length == 0) if shop.changeovers is None else (False, False)

        def at_operation(later: Array, carry: tuple[Any, ...]) -> tuple[Any, ...]:
            node, chosen, choice, cursors = carry
            scan, better = _Scan(shop, graph, memory, scrambled(salt + node), node), choice
            room = count - 1 - later, later
            for side in (BEFORE, AFTER):
                better = _within_block(scan, side, room, pinned, better)
            if shop.options.shape[1] > 1:
                better, cursors = _to_other_machines(scan, better, cursors)
            chosen = jnp.where(better.rank < choice.rank, node, chosen)
            return graph.get(NEIGHBOUR + BEFORE, node), chosen, better, cursors

        _, *rest = lax.fori_loop(0, count, at_operation, (node, *rest))
        return onward, length + count, *rest

    cursors = graph.cells[NEIGHBOUR + BEFORE, size : size + shop.machines + 1]
    start = last, jnp.int32(0), last, Choice(jnp.float32(jnp.inf), jnp.int32(-1)), cursors
    end: Any = lax.while_loop(lambda carry: carry[0] < size, in_block, start)
    _, length, operation, choice, _ = end
    return operation, choice.after, length


def _within_block(
    scan: _Scan, side: int, room: tuple[Array, Array], pinned: tuple[Any, Any], choice: Choice
) -> Choice:
    """The better of `choice` and the operation's moves toward one side of its block.

    Args:
        room: by side, how many of the block are there.
        pinned: by side, whether it is useless to change only that end of the block.
    """
    shop, graph, memory, _, operation = scan
    other, machine = 1 - side, graph.get(MACHINE, operation)
    at_end = room[other] == 0
    steps = jnp.where((pinned[side] & ~at_end) | (room[side] == 0), 0, room[side] + PAST_THE_BLOCK)
    anywhere = (at_end & jnp.logical_not(pinned[other])) | (shop.changeovers is not None)

    def pass_one(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        left, passed, node, reach, longest, banned, choice = carry
        node_reach = reach + changeover(shop, graph, other, node, passed, machine)
        reach = jnp.maximum(node_reach, by_job(shop, graph, other, node, machine))
        reach += graph.get(TIME, node)
        longest = jnp.maximum(longest, reach + by_job(shop, graph, side, node, machine))
        pair = (node, operation) if side == AFTER else (operation, node)
        banned |= load(memory.until, arc(*pair)) > memory.iteration
        beyond = graph.get(NEIGHBOUR + side, node)
        near = reach + changeover(shop, graph, other, operation, node, machine)
        through = graph.get(TIME, operation)
        through += jnp.maximum(near, by_job(shop, graph, other, operation, machine))
        through += jnp.maximum(
            by_machine(shop, graph, side, operation, beyond, machine),
            by_job(shop, graph, side, operation, machine),
        )
        stops = closes_a_cycle(graph, side, operation, node) | (longest - memory.best > choice.rank)
        stops |= node >= graph.anchors
        allowed = ~stops & (anywhere | (left <= 1 + PAST_THE_BLOCK))
        after = node if side == AFTER else beyond
        choice = _offer(scan, choice, allowed, jnp.maximum(longest, through), banned, after)
        return jnp.where(stops, 0, left - 1), node, beyond, reach, longest, banned, choice

    behind, ahead = (graph.get(NEIGHBOUR + one, operation) for one in (other, side))
    reach = graph.get(LENGTH + other, behind)
    start = steps, behind, ahead, reach, jnp.int32(0), jnp.array(False), choice
    return lax.while_loop(lambda carry: carry[0] > 0, pass_one, start)[-1]


def _to_other_machines(scan: _Scan, choice: Choice, cursors: Array) -> tuple[Choice, Array]:
    """The better of `choice` and the operation's moves to other machines.

    Args:
        cursors: (machines + 1,) where each machine was last looked at, which is seldom far off.
    """
    shop, graph, memory, _, operation = scan
    size = graph.anchors

    def to_machine(option: Array, carry: tuple[Choice, Array]) -> tuple[Choice, Array]:
        machine = look_up(shop.options, operation, option)
        head, tail = (by_job(shop, graph, side, operation, machine) for side in (BEFORE, AFTER))
        time = duration_on(shop, operation, machine)
        extra = memory.work_weight * (time - graph.get(TIME, operation))
        banned = load(memory.until, arc(operation, graph.anchors + machine)) > memory.iteration

        def scan_machine(carry: tuple[Choice, Array]) -> tuple[Choice, Array]:
            choice, cursors = carry

            def is_late(node: Array) -> Array:
                too_late = closes_a_cycle(graph, AFTER, operation, node)
                return (graph.get(LENGTH + BEFORE, node) > head) | too_late

            def try_place(carry: tuple[Any, ...]) -> tuple[Any, ...]:
                _, node, choice = carry
                follower = graph.get(NEIGHBOUR + AFTER, node)
                start = by_machine(shop, graph, BEFORE, operation, node, machine)
                rest = by_machine(shop, graph, AFTER, operation, follower, machine)
                through = jnp.maximum(head, start) + time + jnp.maximum(tail, rest)
                allowed = ~closes_a_cycle(graph, BEFORE, operation, follower)
                choice = _offer(scan, choice, allowed, through, banned, node, extra)
                goes_on = (follower < size) & ~closes_a_cycle(graph, AFTER, operation, follower)
                return goes_on & ((rest > tail) | ~allowed), follower, choice

            back = lambda node: graph.get(NEIGHBOUR + BEFORE, node)  # noqa: E731
            on = lambda node: graph.get(NEIGHBOUR + AFTER, node)  # noqa: E731
            node = lax.while_loop(is_late, back, load(cursors, machine))
            node = lax.while_loop(lambda node: (on(node) < size) & ~is_late(on(node)), on, node)
            tried = lax.while_loop(lambda c: c[0], try_place, (jnp.array(True), node, choice))
            return tried[-1], store(cursors, machine, node)

        least = head + time + tail - memory.best
        hopeful = (least + extra < carry[0].rank) & ~(
            banned & (least >= 0) & (carry[0].rank < _FORBIDDEN)
        )
        return when(hopeful & (machine != graph.get(MACHINE, operation)), scan_machine, carry)

    return lax.fori_loop(0, load(shop.option_counts, operation), to_machine, (choice, cursors))


def _offer(
    scan: _Scan,
    choice: Choice,
    allowed: Array,
    longest: Array,
    banned: Array,
    after: Array,
    extra: Any = 0,
) -> Choice:
    noise, excess = _noise(scan.salt, after), longest - scan.memory.best
    rank = jnp.where(banned & (excess >= 0), _FORBIDDEN * (1 + noise), excess + extra + noise / 2)
    better = allowed & (rank < choice.rank)
    return Choice(jnp.where(better, rank, choice.rank), jnp.where(better, after, choice.after))


def _noise(salt: Array, node: Array) -> Array:
    """From 0 to 1. One multiplication is random enough to break ties."""
    bits = (node.astype(jnp.uint32) ^ salt) * jnp.uint32(0x9E3779B1)
    return (bits >> 8).astype(jnp.int32).astype(jnp.float32) / 2**24
