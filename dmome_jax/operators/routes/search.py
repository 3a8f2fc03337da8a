"""A stretch of annealing on routes and machine orders."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import before_writes, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.operators.graph import ORDER, TIME, Graph
from dmome_jax.operators.hashed_random import scrambled, uniforms
from dmome_jax.operators.routes import graph as graphs
from dmome_jax.operators.routes.evaluation import evaluated
from dmome_jax.operators.routes.exchange import DRAWS, Exchange, draw_exchange, exchanged
from dmome_jax.operators.routes.graph import END, TAIL, Layout, Routes
from dmome_jax.operators.routes.rebuild import Prices, rebuilt
from dmome_jax.operators.routes.trip_list import TripList, list_trips, sorted_by_start

# In a typical trip's length: what a move is hoped to gain unseen, and the noise on a place's cost.
HOPE, NOISE = 0.4, 0.7
# Of a fleet that never rests: the cost of its mean driving, and the makespan that this adds.
DRIVING_WEIGHT, DRIVING_DELAY = 0.35, 0.7
# The share of moves that are exchanges, for a fleet that is mostly idle and one that never rests.
FEWEST_EXCHANGES, MOST_EXCHANGES = 0.4, 0.9
# Where the fleet is mostly idle, a rebuild begins at the most critical of up to so many nodes.
MOST_DRAWN = 6
# The order is sorted again after so many accepted moves, or so many steps for each node.
ACCEPTS_TO_SORT, STEPS_TO_SORT = 20, 100
# What drawing a move and making it take. A step is one head or tail worked out.
STEPS_TO_DRAW, STEPS_TO_EXCHANGE, STEPS_TO_REBUILD = 12, 100, 300


class RouteTask(NamedTuple):
    """Where to anneal from, and how. All but the schedule are () float32.

    Attributes:
        trip: the ticks of a typical trip.
        hottest, coldest: the first and the last temperature, in ticks.
        strain: 0 to 1: how far the vehicles are the bottleneck.
    """

    now: Routes
    trip: Array
    hottest: Array
    coldest: Array
    strain: Array


class _Anneal(NamedTuple):
    graph: Graph
    makespan: Array
    kept: Array
    best: Array
    moves: Array
    steps: Array
    accepted: Array


def anneal_routes(shop: Shop, task: RouteTask, steps: Array, seed: Array) -> tuple[Routes, Routes]:
    """Return the last and the best schedule of so many steps. It needs `standard` rules."""
    both = native(_anneal)(shop, task, steps, seed)
    return Routes(*(field[0] for field in both)), Routes(*(field[1] for field in both))


def _anneal(shop: Shop, task: RouteTask, steps: Array, seed: Array) -> Routes:
    layout = graphs.layout_of(shop.replace(in_walk=True))  # type: ignore[attr-defined]

    def stretch(state: _Anneal) -> _Anneal:
        graph = sorted_by_start(layout, state.graph)
        listed = list_trips(layout, graph)
        heat = task.hottest * (task.coldest / task.hottest) ** (state.steps / steps)
        stop = jnp.minimum(state.steps + STEPS_TO_SORT * layout.events, steps)
        return lax.while_loop(
            lambda state: (state.steps < stop) & (state.accepted < ACCEPTS_TO_SORT),
            lambda state: _attempt(layout, task, listed, heat, seed, state),
            state._replace(graph=graph, steps=state.steps + layout.events, accepted=jnp.int32(0)),
        )

    graph = graphs.graph_of(layout, task.now)
    makespan, zero = graphs.makespan_of(layout, graph), jnp.int32(0)
    first = _Anneal(graph, makespan, graph.cells, makespan, zero, zero, zero)
    last = lax.while_loop(lambda state: state.steps < steps, stretch, first)
    return lax.map(
        lambda cells: graphs.routes_of(layout, Graph(cells, graph.anchors), task.now),
        jnp.stack([last.graph.cells, last.kept]),
    )


def _attempt(
    layout: Layout, task: RouteTask, listed: TripList, heat: Array, seed: Array, state: _Anneal
) -> _Anneal:
    """The state after the next move that is worth making."""
    graph, fleet = state.graph, layout.shop.vehicles
    price = DRIVING_WEIGHT * task.strain / fleet
    slope = price + DRIVING_DELAY * task.strain / fleet + 1e-3
    share = FEWEST_EXCHANGES + (MOST_EXCHANGES - FEWEST_EXCHANGES) * task.strain

    draws = uniforms(~seed, state.moves, 8)
    tolerance = -heat * jnp.log(draws[0])
    most_driving = jnp.minimum((tolerance + HOPE * task.trip) / slope, 2**29).astype(jnp.int32)
    # Exchanges are drawn until one passes, or until it is a rebuild's turn.
    most_driving, turn = before_writes(
        most_driving, state.moves + jnp.log(draws[1]) // jnp.log(share) // 1
    )

    def draw(carry: tuple[Array, Exchange]) -> tuple[Array, Exchange]:
        numbers = lax.optimization_barrier(uniforms(seed, carry[0], 8))[:DRAWS]
        return carry[0] + 1, Exchange(
            *before_writes(*draw_exchange(layout, graph, listed, numbers))
        )

    moves, exchange = lax.while_loop(
        lambda carry: (carry[0] < turn) & (carry[1].driving > most_driving),
        draw,
        (state.moves, Exchange(*[most_driving + 1] * 5)),
    )
    exchanges = exchange.driving <= most_driving

    def rebuild(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        prices = Prices(price, NOISE * task.trip, most_driving, state.makespan)
        salt = scrambled(moves) ^ seed
        position = _critical_position(layout, carry[0], task.strain, salt)
        return rebuilt(layout, carry[0], listed, prices, position, scrambled(salt))

    trial = when(exchanges, lambda trial: exchanged(trial, exchange), graph)
    trial, driving, whole = when(~exchanges, rebuild, (trial, exchange.driving, exchanges))
    deadline = state.makespan + jnp.floor(tolerance - price * driving).astype(jnp.int32)

    def evaluate(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(evaluated(layout, graph, carry[0], deadline))

    zero = jnp.int32(0)
    trial, in_time, reordered, steps = when(whole, evaluate, (trial, jnp.array(False), zero, zero))

    def accept(state: _Anneal) -> _Anneal:
        graph = graphs.with_tails(layout, trial, reordered)
        makespan = graphs.makespan_of(layout, graph)
        return state._replace(
            graph=graph,
            makespan=makespan,
            kept=when(makespan < state.best, lambda _: graph.cells, state.kept),
            best=jnp.minimum(makespan, state.best),
            steps=state.steps + reordered,
            accepted=state.accepted + 1,
        )

    steps = jnp.maximum(steps, 0) + jnp.where(exchanges, STEPS_TO_EXCHANGE, STEPS_TO_REBUILD)
    steps += state.steps + STEPS_TO_DRAW * (moves - state.moves)
    return when(in_time, accept, state._replace(moves=moves + 1, steps=steps))


def _critical_position(layout: Layout, graph: Graph, strain: Array, salt: Array) -> Array:
    """A random position: the less strain, the likelier it is that of a node on a long path."""

    def draw(count: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
        position = (uniforms(salt, count, 1)[0] * layout.events).astype(jnp.int32)
        node = graph.get(ORDER, position)
        through = graph.get(END, node) - graph.get(TIME, node) + graph.get(TAIL, node)
        return jnp.maximum(through, best[0]), jnp.where(through > best[0], position, best[1])

    draws = (1.5 + (MOST_DRAWN - 1) * (1 - strain)).astype(jnp.int32)
    return lax.fori_loop(0, draws, draw, (jnp.int32(-1), jnp.int32(0)))[1]
