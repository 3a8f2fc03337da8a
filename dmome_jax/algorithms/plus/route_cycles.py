"""When the route anneals heat up and cool down, and from what they start.

An anneal spans the rest of the budget, unless the shop is so small, or its fleet so idle, that
several shorter ones do better.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus.methods import FROM_BEST, GO_ON, LEAST_DRIVING
from dmome_jax.algorithms.plus.weights import typical_operation
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.routes.conversion import routes_from
from dmome_jax.operators.routes.graph import Routes
from dmome_jax.operators.routes.search import RouteTask
from dmome_jax.operators.tabu.search import NO_MAKESPAN
from dmome_jax.shop.scores import Unit

# Temperatures, in typical trips. Later anneals may start as warm as this share of an operation.
HOTTEST, COLDEST, HOTTEST_OPERATIONS = 0.27, 0.05, 0.2
# The shares of a fleet's time in loaded legs at which it is no bottleneck, and the only one.
IDLE_FLEET, BUSY_FLEET = 0.3, 0.65
# An anneal's steps, over the cube of the operations, for those two.
IDLE_STEPS, BUSY_STEPS = 10.0, 500.0
# How often in a run the anneal that is furthest behind is replaced by a copy of the best.
MEETINGS = 16


class Cycles(NamedTuple):
    """The route anneals. Arrays are (walkers, ...), but for the last three.

    Attributes:
        phase: from 0 at an anneal's start to 1 at its end; negative before the first.
        hottest: its first temperature, in ticks.
        progress: the run's, at its last turn.
        best: the best routes of the run.
    """

    now: Routes
    phase: Array
    hottest: Array
    progress: Array
    best: Routes
    meetings: Array


def first_cycles(shop: Shop, genotype: Genotype, count: int) -> Cycles:
    """Return `count` anneals that have not begun."""
    best, zeros = routes_from(shop, genotype, jnp.int32(NO_MAKESPAN)), jnp.zeros(count, jnp.float32)
    now = jax.tree.map(lambda leaf: jnp.repeat(leaf[None], count, 0), best)
    return Cycles(now, zeros - 1, zeros, zeros, best, jnp.int32(0))


def plan_cycles(
    search: Search,
    cycles: Cycles,
    chosen: Array,
    steps: Array,
    load: Array,
    makespan: Array,
    draws: Array,
) -> tuple[Cycles, RouteTask, Array]:
    """Return the anneals, their tasks (walkers,), and where each begins.

    Those that are not `chosen` get the task of fitting a fleet, should their turn be for that.

    Args:
        load, makespan: () the best schedule's `fleet_load`, and its ticks.
        draws: (2, walkers) uniform numbers.
    """
    shop, size = search.shop, jnp.float32(search.shop.real_operations)
    trip = shop.mean_travel
    trip = jnp.maximum(trip + (0 if shop.handling is None else shop.handling), 1)
    strain = jnp.clip((load - IDLE_FLEET) / (BUSY_FLEET - IDLE_FLEET), 0, 1)
    cycles = _after_meeting(cycles, (search.progress * MEETINGS).astype(jnp.int32))

    is_first, is_new = cycles.phase < 0, (cycles.phase < 0) | (cycles.phase >= 1)
    warmest = jnp.maximum(HOTTEST_OPERATIONS * typical_operation(shop)[Unit.TIME], HOTTEST * trip)
    hottest = HOTTEST * trip * (warmest / (HOTTEST * trip)) ** jnp.where(is_first, 0, draws[0])
    hottest = jnp.where(is_new, hottest, cycles.hottest)
    begin = jnp.where(is_new, 0, cycles.phase)
    by_work = steps / (size**3 * (IDLE_STEPS + (BUSY_STEPS - IDLE_STEPS) * strain**2))
    elapsed = jnp.where(is_new, 0, search.progress - cycles.progress)
    by_time = (1 - begin) * elapsed / jnp.maximum(0.98 - cycles.progress, 1e-3)
    end = jnp.minimum(begin + jnp.maximum(by_work, by_time), 1)

    def heat(phase: Array) -> Array:
        return jnp.where(chosen, hottest * (COLDEST * trip / hottest) ** phase, 0)

    from_best = is_first | (is_new & (draws[1] < 0.5))
    # The best routes may have no genotype, and then the front does not hold them.
    from_routes = from_best & (cycles.best.makespan <= makespan)
    starts = jnp.where(from_best & ~from_routes, FROM_BEST, GO_ON)
    is_rerouted = (strain > 0.5) & (is_first | (is_new & (draws[1] > 0.75)))
    each = jnp.ones_like(begin)
    task = RouteTask(
        now=where_rows(from_routes, cycles.best, cycles.now),
        trip=trip * each,
        hottest=jnp.where(chosen, heat(begin), HOTTEST * trip),
        coldest=jnp.where(chosen, heat(end), COLDEST * trip),
        strain=strain * each,
    )
    cycles = cycles._replace(
        phase=jnp.where(chosen, end, cycles.phase),
        hottest=jnp.where(chosen, hottest, cycles.hottest),
        progress=jnp.where(chosen, search.progress, cycles.progress),
    )
    return cycles, task, jnp.where(is_rerouted, LEAST_DRIVING, starts)


def after_turns(cycles: Cycles, chosen: Array, ran: Array, last: Routes, best: Routes) -> Cycles:
    """Return the anneals after turns (walkers,). Fits `ran` too, but were not `chosen`."""
    spans = jnp.where(ran, best.makespan, NO_MAKESPAN)
    found = jax.tree.map(lambda leaf: leaf[spans.argmin()], best)
    improves = ran.any() & (spans.min() <= cycles.best.makespan)
    return cycles._replace(
        now=where_rows(chosen, last, cycles.now), best=where_rows(improves, found, cycles.best)
    )


def _after_meeting(cycles: Cycles, held: Array) -> Cycles:
    spans = cycles.now.makespan
    is_replaced = (jnp.arange(len(spans)) == spans.argmax()) & (held > cycles.meetings)
    own = cycles[:4]
    leader = jax.tree.map(lambda leaf: leaf[spans.argmin()], own)
    now, phase, hottest, progress = where_rows(is_replaced, leader, own)
    return Cycles(now, phase, hottest, progress, cycles.best, held)
