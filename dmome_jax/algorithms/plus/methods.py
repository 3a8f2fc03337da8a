"""The three methods that go for the makespan, and the work of the two that are not the walk."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.custom_batching import sequential_vmap

from dmome_jax.backend.loops import when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import ANY_VEHICLE, Genotype, positions_of
from dmome_jax.decoding.timing import clocks_at
from dmome_jax.operators.routes.conversion import (
    nearest_genotype,
    routes_from,
    with_a_fleet,
    with_least_driving,
)
from dmome_jax.operators.routes.graph import Routes
from dmome_jax.operators.routes.search import RouteTask, anneal_routes
from dmome_jax.operators.tabu.elites import between, random_orders
from dmome_jax.operators.tabu.search import NO_MAKESPAN, Orders, TabuTask, in_order, tabu_search
from dmome_jax.shop.limits import MAX_TICKS

METHODS = ("walk", "tabu", "routes")
WALK, TABU, ROUTES = range(len(METHODS))
# Where a turn begins: where the last ended, at the best schedule of the run, at a random one,
# between two elites, on the machines that take the least driving, or with the fleet's routes
# fitted to what the tabu search has found.
GO_ON, FROM_BEST, FROM_RANDOM, FROM_ELITES, LEAST_DRIVING, FIT_FLEET = range(6)
# A move of either takes a pass over the whole shop, which beyond this size a walk spends better.
MOST_OPERATIONS = 3000
# The tabu search leaves closed time out. Past this share of it, its orders are for another shop.
MOST_CLOSED = 0.1


def has_specialists(shop: Shop) -> bool:
    """Return whether a run on this shop has more methods than the walk."""
    return (
        shop.objectives[0] == "makespan"
        and not shop.minds_due_dates
        and shop.operations <= MOST_OPERATIONS
        and shop.underway is None
    )


def has_routes(shop: Shop) -> bool:
    """Return whether the route annealer applies."""
    return shop.vehicles > 0 and shop.rules == "standard"


def is_often_closed(shop: Shop, makespan: Array) -> Array:
    """Return () whether the machines are closed for over MOST_CLOSED of these ticks."""
    end = jnp.minimum(makespan, MAX_TICKS).astype(jnp.int32)
    is_real = jnp.arange(shop.machines) < shop.real_machines
    closed = jnp.where(is_real, end - clocks_at(shop, end)[1:], 0).sum(dtype=jnp.float32)
    return closed > MOST_CLOSED * shop.real_machines * end


def steps_per_move(shop: Shop) -> Array:
    """Return () how many heads or tails are worked out in the time of one move of a walk."""
    return jnp.int32(64 + shop.real_operations // 8)


class Turn(NamedTuple):
    """A walker's time in one round, if it is given to another method.

    Attributes:
        method, start: () one of METHODS, and where to begin.
        moves: () how many of a walk's moves it may take the time of.
        parents: (2, ...) the elites to start between.
        routes: None unless `has_routes`.
    """

    method: Array
    start: Array
    moves: Array
    tabu: TabuTask
    parents: Orders
    routes: RouteTask | None


class Taken(NamedTuple):
    """A turn's () steps, where its method ended, and the best routes that it saw."""

    steps: Array
    tabu: TabuTask
    routes: Routes | None
    best_routes: Routes | None


# `vmap` would run every method for every walker, and follow links that are not set without end.
@sequential_vmap
def take_turn(shop: Shop, turn: Turn, genotype: Genotype, seed: Array) -> tuple[Taken, Genotype]:
    """Return what a turn did, and the best schedule that it found, or the nearest genotype.

    Args:
        genotype: the schedule that FROM_BEST means. A turn for the WALK returns it as it is.
    """

    def search_orders(carry: tuple[Taken, Genotype]) -> tuple[Taken, Genotype]:
        task = _begun(shop, turn, genotype, seed)
        task, steps = tabu_search(shop, task, most_steps, seed)
        jobs = shop.job_of[in_order(shop, task.best.middles)]
        found = Genotype(jobs, task.best.machines, jnp.full_like(jobs, ANY_VEHICLE))
        return carry[0]._replace(steps=steps, tabu=task), found

    def search_routes(carry: tuple[Taken, Genotype]) -> tuple[Taken, Genotype]:
        assert turn.routes is not None
        now = turn.routes.now
        now = when(
            turn.start == FROM_BEST, lambda _: routes_from(shop, genotype, now.makespan), now
        )
        now = when(turn.start == LEAST_DRIVING, lambda r: with_least_driving(shop, r, seed), now)
        now = when(fits, lambda _: with_a_fleet(shop, turn.tabu.best), now)
        last, best = anneal_routes(shop, turn.routes._replace(now=now), most_steps, seed)
        taken = carry[0]._replace(steps=most_steps, routes=last, best_routes=best)
        return taken, nearest_genotype(shop, best)

    fits, routes = (
        (turn.method == TABU) & (turn.start == FIT_FLEET),
        turn.routes and turn.routes.now,
    )
    most_steps = turn.moves * steps_per_move(shop)
    outcome = Taken(jnp.int32(0), turn.tabu, routes, routes), genotype
    outcome = when((turn.method == TABU) & ~fits, search_orders, outcome)
    return when((turn.method == ROUTES) | fits, search_routes, outcome) if routes else outcome


def orders_from(genotype: Genotype) -> Orders:
    """Return a genotype's machine orders, not yet measured."""
    return Orders(positions_of(genotype), genotype.machines, jnp.int32(NO_MAKESPAN))


def _begun(shop: Shop, turn: Turn, genotype: Genotype, seed: Array) -> TabuTask:
    one, other = (Orders(*(leaf[index] for leaf in turn.parents)) for index in (0, 1))
    starts = {
        FROM_BEST: lambda _: orders_from(genotype),
        FROM_RANDOM: lambda _: random_orders(shop, ~seed),
        FROM_ELITES: lambda _: between(shop, one, other, ~seed),
    }
    now = turn.tabu.now
    for start, orders in starts.items():
        now = when(turn.start == start, orders, now)
    is_new = turn.start != GO_ON
    best = turn.tabu.best._replace(makespan=jnp.where(is_new, NO_MAKESPAN, turn.tabu.best.makespan))
    return turn.tabu._replace(now=now, best=best, stalled=jnp.where(is_new, 0, turn.tabu.stalled))
