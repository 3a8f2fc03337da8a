"""The move that takes out a few steps of a few jobs, and puts each back where it fits best.

An operation that is taken out may get another machine, and its job's next one may come along.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, look_up, store, when
from dmome_jax.decoding.timing import duration_on, travel_time
from dmome_jax.operators.graph import MACHINE, ORDER, POSITION, TIME, Graph
from dmome_jax.operators.hashed_random import uniforms
from dmome_jax.operators.routes.graph import (
    END,
    NEXT,
    PREVIOUS,
    SOURCE,
    TAIL,
    Layout,
    end_after,
    gap,
    joins_a_list,
    trip_time,
)
from dmome_jax.operators.routes.trip_list import TripList, is_listed

MOST_JOBS, ANOTHER_JOB = 4, 0.5
NEW_MACHINE, NEXT_COMES_ALONG, MOST_NODES = 0.5, 1 / 3, 6
# Further jobs are drawn within so many positions. A trip goes back within so many trips.
NEAR_POSITIONS, NEAR_TRIPS = 24, 12


class Prices(NamedTuple):
    """How a place is judged. All are () ticks, but the first.

    Attributes:
        driving: the cost of a tick of driving, beside one of the makespan.
        noise: the most that chance adds to a place's cost.
        most_driving: a move that adds more is given up.
    """

    driving: Array
    noise: Array
    most_driving: Array
    makespan: Array


def rebuilt(
    layout: Layout, graph: Graph, listed: TripList, prices: Prices, position: Array, seed: Array
) -> tuple[Graph, Array, Array]:
    """Return the graph, () the driving that was added, and () whether every node is back in it.

    The moved nodes get estimated lengths, and the order is as it was.

    Args:
        position: that of the first node to take out.
    """

    def take_out(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        graph, driving, spans, jobs, count, position, _ = carry
        draws = uniforms(seed, count, 8)
        span = _draw_span(layout, graph, graph.get(ORDER, position), draws)
        job = load(layout.shop.job_of, span.operation)
        wanted = (jobs != job).all() & (span.longer <= prices.most_driving)
        *fields, wanted, job = before_writes(*span, wanted, job)
        span = _Span(*fields)
        graph, driving = when(wanted > 0, lambda c: _without(layout, span, *c), (graph, driving))
        # Loaded legs count twice: empty ones can be saved later, but machines seldom change again.
        driving += wanted * span.longer
        position += (NEAR_POSITIONS * (2 * draws[5] - 1)).astype(jnp.int32)
        return (
            *(graph, driving, store(spans, count, jnp.stack(span[:2])), store(jobs, count, job)),
            count + wanted,
            jnp.clip(position, 0, layout.events - 1),
            (wanted > 0) & (draws[6] < ANOTHER_JOB) & (count + 1 < MOST_JOBS),
        )

    spans, jobs = jnp.zeros((MOST_JOBS, 2), jnp.int32), jnp.full(MOST_JOBS, -1, jnp.int32)
    start = graph, jnp.int32(0), spans, jobs, jnp.int32(0), position, jnp.array(True)
    graph, driving, spans, _, count, *_ = lax.while_loop(lambda c: c[-1], take_out, start)

    def put_back(index: Array, carry: tuple[Graph, Array, Array]) -> tuple[Graph, Array, Array]:
        first, last = look_up(spans, index, 0), look_up(spans, index, 1)
        return _with_span(layout, *carry, listed, prices, first, last, seed)

    return lax.fori_loop(0, count, put_back, (graph, driving, count > 0))


class _Span(NamedTuple):
    """Nodes `first` to `last` of one job. So many operations from `operation` on get `machine`.

    Attributes:
        longer: the ticks by which that makes the job's way from the depot and back longer.
    """

    first: Array
    last: Array
    operation: Array
    reassigned: Array
    machine: Array
    longer: Array


def _draw_span(layout: Layout, graph: Graph, node: Array, draws: Array) -> _Span:
    shop, operation = layout.shop, load(layout.operation_of, node)
    job, old = load(shop.job_of, operation), graph.get(MACHINE, node)
    trip, job_end = 2 * operation + job + 1, 2 * load(shop.job_bounds, job + 1) + job
    others = load(shop.option_counts, operation) - 1
    drawn = look_up(shop.options, operation, (draws[1] * others).astype(jnp.int32))
    machine = jnp.where(drawn == old, look_up(shop.options, operation, others), drawn)
    both = (draws[2] < NEXT_COMES_ALONG) & (trip + 2 < job_end)
    count = 1 + (both & (duration_on(shop, operation + 1, machine) >= 0))
    onward = trip + 2 * count
    longer = trip_time(shop, graph.get(SOURCE, trip), machine) - graph.get(TIME, trip)
    longer -= jnp.where(count > 1, graph.get(TIME, trip + 2), 0)
    leaving = trip_time(shop, machine, graph.get(MACHINE, onward)) - graph.get(TIME, onward)
    last_machine, depot = graph.get(MACHINE, job_end), jnp.int32(0)
    back = travel_time(shop, machine, depot) - travel_time(shop, last_machine, depot)
    longer += jnp.where(onward < job_end, leaving, back)
    reassigns = (draws[0] < NEW_MACHINE) & (others > 0)
    last = jnp.where(reassigns, onward, node + (MOST_NODES * draws[3] * draws[4]).astype(jnp.int32))
    return _Span(
        *(jnp.where(reassigns, trip, node), jnp.minimum(last, job_end), operation),
        *(reassigns * count, machine, reassigns * longer),
    )


def _without(layout: Layout, span: _Span, graph: Graph, driving: Array) -> tuple[Graph, Array]:
    """The graph with a span's nodes in no list, on their new machines, and the driving left."""
    shop, nothing = layout.shop, layout.nothing

    def unlink(node: Array, carry: tuple[Graph, Array]) -> tuple[Graph, Array]:
        graph, driving = carry
        earlier, later = graph.get(PREVIOUS, node), graph.get(NEXT, node)
        is_trip, ahead = graph.get(SOURCE, node) >= 0, (node - span.first) // 2
        machine = jnp.where(ahead < span.reassigned, span.machine, graph.get(MACHINE, node))
        source = graph.get(MACHINE, node - 1)
        duration = duration_on(shop, load(layout.operation_of, node), machine)
        time = jnp.where(is_trip, trip_time(shop, source, machine), duration)
        change = -_detour(layout, graph, earlier, node, later)
        earlier, later, machine, source, time, change = before_writes(
            earlier, later, machine, jnp.where(is_trip, source, -1), time, is_trip * change
        )
        graph = graph.linked(earlier, later).put((PREVIOUS, node, nothing), (NEXT, node, nothing))
        graph = graph.put((MACHINE, node, machine), (SOURCE, node, source), (TIME, node, time))
        return graph, driving + change

    return lax.fori_loop(span.first, span.last + 1, unlink, (graph, driving))


def _detour(layout: Layout, graph: Graph, earlier: Array, node: Array, later: Array) -> Array:
    by_node = gap(layout, graph, earlier, node) + gap(layout, graph, node, later)
    return by_node + graph.get(TIME, node) - gap(layout, graph, earlier, later)


def _with_span(
    layout: Layout,
    graph: Graph,
    driving: Array,
    hopeful: Array,
    listed: TripList,
    prices: Prices,
    first: Array,
    last: Array,
    seed: Array,
) -> tuple[Graph, Array, Array]:
    """The graph with these nodes back in it, first to last, unless that drives too far."""
    vehicles, discard = layout.shop.vehicles, layout.nothing + 1
    earliest = jnp.maximum(load(listed.ranks, first - 1) - 2 * vehicles, 0)
    latest = jnp.where(
        graph.get(POSITION, last + 1) < 0, listed.length, load(listed.ranks, last + 1)
    )

    def put_back(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        graph, driving, node, rest, _ = carry
        ready, rest = graph.get(END, node - 1), rest - graph.get(TIME, node)
        source, machine = graph.get(SOURCE, node), graph.get(MACHINE, node)
        is_trip, joins = source >= 0, joins_a_list(source, machine)

        def consider(earlier: Array, best: tuple[Array, Array], trip: bool) -> tuple[Array, Array]:
            later = graph.get(NEXT, earlier)
            onward = gap(layout, graph, node, later) + graph.get(TAIL, later)
            cost = end_after(layout, graph, node, earlier, ready) + jnp.maximum(rest, onward)
            cost = (cost - prices.makespan).astype(jnp.float32)
            if trip:
                cost = jnp.maximum(cost, 0)
                cost += prices.driving * _detour(layout, graph, earlier, node, later)
                cost = jnp.where(is_listed(layout, graph, earlier), cost, jnp.inf)
            cost += prices.noise * uniforms(seed + node.astype(jnp.uint32), earlier, 1)[0]
            return jnp.minimum(cost, best[0]), jnp.where(cost < best[0], earlier, best[1])

        rank, near = load(listed.ranks, node), NEAR_TRIPS + 2 * vehicles
        best = lax.fori_loop(
            jnp.maximum(earliest, rank - near),
            jnp.where(is_trip & joins, jnp.minimum(latest, rank + near), 0),
            lambda at, best: consider(load(listed.trips, at), best, trip=True),
            (jnp.float32(jnp.inf), jnp.int32(discard)),
        )

        def on_machine(best: tuple[Array, Array]) -> tuple[Array, Array]:
            """From the last operation that is done in time, to the first that is in no hurry."""

            def is_done(earlier: Array) -> Array:
                later = graph.get(NEXT, earlier)
                return (later < graph.anchors) & (graph.get(END, later) <= ready)

            def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
                _, earlier, best = carry
                later = graph.get(NEXT, earlier)
                hurries = (later < graph.anchors) & (graph.get(TAIL, later) > rest)
                return hurries, later, consider(earlier, best, trip=False)

            anchor = graph.anchors + machine
            earlier = lax.while_loop(is_done, lambda one: graph.get(NEXT, one), anchor)
            return lax.while_loop(lambda c: c[0], step, (jnp.array(True), earlier, best))[-1]

        _, earlier = when(~is_trip & joins, on_machine, best)
        placed = earlier != discard
        earlier = jnp.where(placed, earlier, layout.nothing)
        later = graph.get(NEXT, earlier)
        onward = gap(layout, graph, node, later) + graph.get(TAIL, later)
        earlier, end, tail, rest, driving, hopeful = before_writes(
            earlier,
            end_after(layout, graph, node, earlier, ready),
            graph.get(TIME, node) + jnp.maximum(rest, onward),
            rest,
            driving + is_trip * _detour(layout, graph, earlier, node, later),
            placed == joins,
        )
        graph = when(earlier != layout.nothing, lambda graph: graph.inserted(node, earlier), graph)
        graph = graph.put((END, node, end), (TAIL, node, tail))
        return graph, driving, node + 1, rest, (hopeful > 0) & (driving <= prices.most_driving)

    rest = lax.fori_loop(
        first, last + 1, lambda node, rest: rest + graph.get(TIME, node), graph.get(TAIL, last + 1)
    )
    rest, earliest, latest = before_writes(rest, earliest, latest)
    start = graph, driving, first, rest, hopeful
    end: Any = lax.while_loop(lambda carry: carry[4] & (carry[2] <= last), put_back, start)
    return end[0], end[1], end[4]
