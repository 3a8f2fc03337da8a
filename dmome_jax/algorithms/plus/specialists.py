"""The walkers that go for the makespan, whose time a policy may give to another method.

Each keeps a tabu search and a route anneal of its own beside its walk, and goes on with whichever
is chosen. They share the tabu search's elites and the best routes.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Info, Search
from dmome_jax.algorithms.plus.allocation import FEATURES, Earnings, fleet_load, observe
from dmome_jax.algorithms.plus.fillers import polishing
from dmome_jax.algorithms.plus.methods import (
    FIT_FLEET,
    GO_ON,
    METHODS,
    ROUTES,
    TABU,
    WALK,
    Taken,
    Turn,
    has_routes,
    is_often_closed,
    steps_per_move,
)
from dmome_jax.algorithms.plus.route_cycles import Cycles, after_turns, first_cycles, plan_cycles
from dmome_jax.algorithms.plus.tabu_starts import (
    Searches,
    first_searches,
    plan_searches,
    with_results,
)
from dmome_jax.archive import GridRepertoire
from dmome_jax.archive.selection import front_genotypes
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.hashed_random import hashed_uniforms
from dmome_jax.operators.routes.graph import Routes
from dmome_jax.operators.tabu.search import NO_MAKESPAN
from dmome_jax.policies import Policy
from dmome_jax.shop.instance import Instance

# A tabu search that has improved gets a fleet when it is over, or after so many turns.
TURNS_TO_FIT = 4


class Specialists(NamedTuple):
    """The state between rounds.

    Attributes:
        unfitted: (walkers,) the turns since a search improved on what it last fitted a fleet to.
        cycles: the route anneals; None unless they apply.
        makespan: () the run's best, in the input's units.
        observation, methods: what the policy saw, and (walkers,) what it chose.
    """

    searches: Searches
    unfitted: Array
    cycles: Cycles | None
    makespan: Array
    earnings: Earnings
    observation: Array
    methods: Array
    policy: Any


def first_specialists(search: Search, count: int, policy: Policy, key: Array) -> Specialists:
    """Return `count` specialists that have not begun."""
    shop, (genotype, _) = search.shop, _shortest(search)
    blank = jnp.zeros(len(METHODS), jnp.float32)
    return Specialists(
        searches=first_searches(shop, genotype, count),
        unfitted=jnp.zeros(count, jnp.int32),
        cycles=first_cycles(shop, genotype, count) if has_routes(shop) else None,
        makespan=jnp.float32(jnp.inf),
        earnings=Earnings(blank, blank + jnp.inf),
        observation=jnp.zeros(FEATURES, jnp.float32),
        methods=jnp.zeros(count, jnp.int32),
        policy=policy.init(key, FEATURES, len(METHODS)),
    )


def plan_turns(
    search: Search,
    state: Specialists,
    policy: Policy,
    allowed: tuple[str, ...],
    parents: str,
    key: Array,
    moves: Array,
) -> tuple[Specialists, Turn, Genotype]:
    """Return the state, turns (walkers,) that leave one of their `moves`, and the best genotype."""
    shop, count = search.shop, len(moves)
    genotype, makespan = _best(search, state)
    observation = observe(shop, genotype.machines, makespan, state.earnings, search.progress)
    chosen = policy.choose(state.policy, key, jnp.tile(observation, (count, 1)))
    methods = _stand_ins(shop, allowed, makespan)[chosen]
    only_walks = polishing(search, count) | (moves < 2) | (makespan >= NO_MAKESPAN)
    methods = jnp.where(only_walks, WALK, methods)

    tabu, starts, pairs = plan_searches(search, state.searches, parents, key, makespan)
    cycles, routes = state.cycles, None
    if cycles is not None:
        is_due = state.searches.are_over | (state.unfitted >= TURNS_TO_FIT)
        fits = is_due & (state.unfitted > 0) & (tabu.best.makespan < makespan)
        load, steps = fleet_load(shop, genotype.machines, makespan), moves * steps_per_move(shop)
        cycles, routes, route_starts = plan_cycles(
            search,
            cycles,
            methods == ROUTES,
            steps,
            load,
            makespan,
            hashed_uniforms(key, count, 2).T,
        )
        starts = jnp.where(fits, FIT_FLEET, starts)
        starts = jnp.where(methods == TABU, starts, route_starts)
    state = state._replace(cycles=cycles, observation=observation, methods=methods)
    return state, Turn(methods, starts, moves - 1, tabu, pairs, routes), genotype


def spent_on(shop: Shop, turns: Turn, taken: Taken) -> Array:
    """Return (walkers,) the evaluations that turns count as: their work, in moves of a walk."""
    return jnp.minimum(-(-taken.steps // steps_per_move(shop)), turns.moves)


def absorb_turns(
    before: Search,
    search: Search,
    state: Specialists,
    policy: Policy,
    parents: str,
    key: Array,
    turns: Turn,
    taken: Taken,
    found: Array,
    evaluations: Array,
) -> tuple[Specialists, Info]:
    """Return the state after a round's turns, each method's turns, and the policy's loss.

    Args:
        before, search: without what the round found, and with it.
        found, evaluations: (walkers,) each one's best makespan, and what it spent.
    """
    methods, best = turns.method, _best(before, state)[1]
    found = jnp.round(found * search.shop.ticks_per_unit)
    fitted = (methods == TABU) & (turns.start == FIT_FLEET)
    searched = (methods == TABU) & ~fitted
    improved = (turns.start != GO_ON) | (taken.tabu.best.makespan < turns.tabu.best.makespan)
    unfitted = state.unfitted + (searched & (improved | (state.unfitted > 0)))
    searches = with_results(search, state.searches._replace(tasks=taken.tabu), parents, searched)
    state = state._replace(searches=searches, unfitted=jnp.where(fitted, 0, unfitted))
    if state.cycles and taken.routes and taken.best_routes:
        chosen, routes = methods == ROUTES, (taken.routes, taken.best_routes)
        found = jnp.where(chosen | fitted, jnp.minimum(found, routes[1].makespan), found)
        state = state._replace(cycles=after_turns(state.cycles, chosen, chosen | fitted, *routes))

    earnings = state.earnings.after(methods, evaluations, found, best)
    best = _best(search, state)[1]
    rewards = -earnings.shortfalls(best)[methods]
    seen = jnp.tile(state.observation, (len(methods), 1))
    learnt, loss = policy.learn(state.policy, key, seen, methods, rewards, seen)
    actions = (methods[:, None] == jnp.arange(len(METHODS))).sum(0, dtype=jnp.int32)
    makespan = jnp.where(best < NO_MAKESPAN, best / search.shop.ticks_per_unit, jnp.inf)
    state = state._replace(makespan=makespan.astype(jnp.float32), earnings=earnings, policy=learnt)
    return state, {"actions": actions, "loss": loss}


def routes_off_the_front(
    instance: Instance, repertoire: GridRepertoire, state: Specialists
) -> Routes | None:
    """Return the best routes, on the host, unless the front has a schedule that is as short."""
    if state.cycles is None:
        return None
    routes, fitnesses = jax.device_get((state.cycles.best, repertoire.front.fitnesses))
    shortest = -float(fitnesses[:, 0].max()) * instance.ticks_per_unit
    return routes if routes.makespan < min(shortest - 0.5, NO_MAKESPAN) else None


def _stand_ins(shop: Shop, allowed: tuple[str, ...], makespan: Array) -> Array:
    """(methods,) each itself if it is allowed and applies, else the nearest such, or the walk."""
    usable = jnp.array([name in allowed for name in METHODS])
    usable = usable.at[ROUTES].min(has_routes(shop))
    if shop.calendars and "walk" in allowed:
        usable = usable.at[TABU].min(~is_often_closed(shop, makespan))
    methods = jnp.arange(len(METHODS))
    distances = jnp.where(usable, jnp.abs(methods[:, None] - methods), len(METHODS))
    return distances.argmin(1).astype(jnp.int32)


def _shortest(search: Search) -> tuple[Genotype, Array]:
    """The front's shortest schedule, and its makespan in float32 ticks: inf if there is none."""
    fitnesses = search.repertoire.front.fitnesses[:, 0]
    genotype = front_genotypes(search.repertoire, fitnesses.argmax())
    return genotype, jnp.round(-fitnesses.max() * search.shop.ticks_per_unit)


def _best(search: Search, state: Specialists) -> tuple[Genotype, Array]:
    """`_shortest`, but with the makespan of the best routes where that is shorter."""
    genotype, makespan = _shortest(search)
    routes = state.cycles.best.makespan if state.cycles else NO_MAKESPAN
    return genotype, jnp.minimum(makespan, jnp.float32(routes))
