"""Trying one move, with as little decoding as it takes to turn it down."""

from functools import reduce
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.partial_schedule import PartialSchedule, Timeline, place, vehicle_for
from dmome_jax.decoding.timing import duration_on
from dmome_jax.operators.annealing.cost import Appraisal, CostWeights, weight_of
from dmome_jax.operators.annealing.moved import is_moved, place_of_moved
from dmome_jax.operators.annealing.moves import Move, shift_others
from dmome_jax.operators.annealing.smoothing import FINISH_SHARE
from dmome_jax.operators.annealing.table import (
    COLUMN,
    Row,
    entry,
    operation_of,
    row_of,
    vehicle_of,
)
from dmome_jax.operators.annealing.tails import makespan_through
from dmome_jax.shop.limits import MAX_TICKS

# The objectives of which a move's machines tell something before it is decoded.
ESTIMATED = ("makespan", "energy")
# What a move is hoped to gain, in units of cost, where the estimates cannot see.
HOPE = 0.05
# A move is not decoded if its processing energy exceeds all the time it could save by this much.
HOPELESS = 0.3
# Once its changes are decoded, this share of what a move was hoped to gain has come or never will.
HOPE_SEEN_EARLY = 0.75


class Estimate(NamedTuple):
    """What is known of a move before decoding it.

    Attributes:
        loads: (machines + 1,) exact.
        deadline: () a path longer than this many ticks rules the move out.
        most_tardier: () so does an expected rise of this much in tardiness.
        promising: () whether it is worth decoding.
    """

    loads: Array
    deadline: Array
    most_tardier: Array
    promising: Array

    def without_limits(self) -> "Estimate":
        """Return the estimate that has a move decoded to the end, whatever it costs."""
        return Estimate(self.loads, jnp.int32(2**31 - 1), jnp.float32(jnp.inf), jnp.array(True))


def uses_tails(shop: Shop) -> bool:
    """Return whether the walk keeps tails, which only speak of the makespan."""
    return "makespan" in shop.objectives


def _idle_cost(shop: Shop, weights: CostWeights) -> Array:
    """The cost of a typical machine finishing one tick later."""
    return (
        weight_of(shop, weights.objectives, "energy") * shop.idle_power.sum() / shop.real_machines
    )


def closing_times(shop: Shop, weights: CostWeights, now: Appraisal) -> Array:
    """Return (machines + 1,) tails that make an early machine's delay count as its idling does."""
    idle = _idle_cost(shop, weights)
    share = idle / jnp.maximum(idle + weight_of(shop, weights.objectives, "makespan"), 1e-30)
    return (share * (now.finishes.max() - now.finishes)).astype(jnp.int32)


def estimate(
    shop: Shop, weights: CostWeights, now: Appraisal, move: Move, tolerance: Array
) -> Estimate:
    """Return what a move's machines alone say of it. A rise in cost of `tolerance` would pass."""
    places = jnp.arange(shop.machines + 1, dtype=jnp.int32)
    loads, dearer, vacated = now.loads, jnp.float32(0), jnp.int32(0)
    per_tick, per_quantum, per_tardiness = (
        weight_of(shop, weights.objectives, name) for name in ("makespan", "energy", "tardiness")
    )
    rates = per_quantum * (shop.processing_power - shop.idle_power) + weights.tolls
    for operation, old, new in move.assignments:
        before, after = before_writes(
            *(jnp.where(old != new, duration_on(shop, operation, at), 0) for at in (old, new))
        )
        loads += jnp.where(places == new, after, 0) - jnp.where(places == old, before, 0)
        dearer += load(rates, new) * after - load(rates, old) * before
        vacated += before

    idle = _idle_cost(shop, weights)
    dearer += _price_of_moving(shop, weights, now, move)
    spare = tolerance - dearer + now.relief + weights.slack + weights.hope
    slope = jnp.maximum((1 - FINISH_SHARE) * per_tick + idle, 1e-30)
    allowed = spare + HOPE + idle * vacated
    longer = allowed / slope
    if shop.objectives[0] == "makespan":
        # Past the limit, each tick costs more.
        room = jnp.maximum(weights.limit - now.makespan, 0)
        past = (allowed + weights.per_excess * room) / (slope + weights.per_excess)
        longer = jnp.where(longer > 0, jnp.minimum(longer, past), longer)
    deadline = now.makespan + jnp.clip(longer, -MAX_TICKS, MAX_TICKS - 128).astype(jnp.int32)
    saving = vacated * (
        per_tick + jnp.where(now.objectives[0] > weights.limit, weights.per_excess, 0)
    )
    promising = spare + saving > -HOPELESS
    if uses_tails(shop):
        promising &= loads.max() <= deadline
    tardier = (allowed - HOPE_SEEN_EARLY * weights.hope) / jnp.maximum(per_tardiness, 1e-30)
    return Estimate(loads, deadline, tardier, promising)


def _price_of_moving(shop: Shop, weights: CostWeights, now: Appraisal, move: Move) -> Array | int:
    """What a move adds to the penalty for passing a limit on a replan's `moved`."""
    if (at := place_of_moved(weights.steering)) is None:
        return 0
    assert weights.steering is not None and now.steered is not None
    more = sum(
        is_moved(shop, operation, new).astype(jnp.float32) - is_moved(shop, operation, old)
        for operation, old, new in move.assignments
    )
    room = jnp.maximum(weights.steering.upper[at] - now.steered[at], 0)
    return weights.steering.prices[at] * jnp.maximum(more - room, 0)


def replay(
    shop: Shop,
    table: Array,
    order: Array,
    partial: PartialSchedule,
    position: Array,
    move: Move,
    now: Appraisal,
    guess: Estimate,
) -> tuple[Array, PartialSchedule, Array]:
    """Return a move's order, its schedule from `position` on, and whether that got to the end.

    `table` already has the move's machines. Past the last change, decoding stops as soon as the
    schedule passes a limit of `guess`.
    """
    size, first_pushed = shop.real_operations, operation_of(load(order, position))
    order, pushed_from = shift_others(table, order, position, move)
    pulled_to, after = position + move.pulled_count, move.last + 1
    # A new machine changes an operation's trip, and that of the job's next one.
    moves, partner_moves = (old != new for _, old, new in move.assignments)
    awaited = [jnp.where(partner_moves, move.partner, size)]
    if shop.vehicles:
        awaited.append(jnp.where(moves, row_of(table, move.operation).follower, size))
        awaited.append(jnp.where(partner_moves, row_of(table, move.partner).follower, size))

    def in_changes(carry: tuple[Any, ...]) -> Array:
        _, _, at, *awaited = carry
        # Under `vmap`, a walk that has ended runs on with positions past the end.
        return (at < size) & ((at < after) | (reduce(jnp.minimum, awaited) < size))

    def place_changed(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        """One operation that may need a vehicle chosen, then the run of those that do not."""
        order, partial, at, *awaited = carry
        operation, wanted = operation_of(load(order, at)), vehicle_of(load(order, at))
        pulled, pushed = at < pulled_to, (at >= pushed_from) & (at < after)
        operation = jnp.where(pushed, first_pushed + at - pushed_from, operation)
        operation, wanted = before_writes(
            jnp.where(pulled, move.first_pulled + at - position, operation),
            jnp.where(pulled, move.pulled_vehicle, jnp.where(pushed, move.pushed_vehicle, wanted)),
        )
        step = row_of(table, operation).step
        vehicle = vehicle_for(shop, partial, step, wanted)
        partial, _ = place(shop, partial, step, vehicle)
        order = store(order, at, entry(operation, vehicle))
        awaited = [jnp.where(operation == one, size, one) for one in awaited]

        at += 1
        stop = jnp.where(at < pulled_to, at, pushed_from)
        stop = jnp.where((at >= after) & (reduce(jnp.minimum, awaited) < size), size, stop)

        def is_plain(carry: tuple[PartialSchedule, Array]) -> Array:
            operation = operation_of(load(order, carry[1]))
            return reduce(jnp.logical_and, (operation != one for one in awaited), carry[1] < stop)

        def place_plain(carry: tuple[PartialSchedule, Array]) -> tuple[PartialSchedule, Array]:
            return place_at(shop, table, order, *carry)[0], carry[1] + 1

        return order, *lax.while_loop(is_plain, place_plain, (partial, at)), *awaited

    def place_unchanged(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        partial, at, tardier = carry
        partial, row, times = place_at(shop, table, order, partial, at)
        hopeless = makespan_through(row, times) > guess.deadline if uses_tails(shop) else False
        if tardier is not None:
            tardier = _tardier(shop, now, row, times, *tardier)
            hopeless |= tardier[0] > guess.most_tardier
        return partial, jnp.where(hopeless, size + 1, at + 1), tardier

    start: Any = order, partial, position, *awaited
    order, partial, at, *_ = lax.while_loop(in_changes, place_changed, start)
    on_time = jnp.float32(0), jnp.zeros(shop.jobs, jnp.int32)
    start = partial, at, on_time if "tardiness" in shop.objectives else None
    end: Any = lax.while_loop(lambda carry: carry[1] < size, place_unchanged, start)
    return order, end[0], end[1] == size


def place_at(
    shop: Shop, table: Array, order: Array, partial: PartialSchedule, position: Array
) -> tuple[PartialSchedule, Row, Timeline]:
    """Return the schedule with the operation at `position` placed, and its row and times."""
    one = load(order, position)
    row = row_of(table, operation_of(one))
    partial, times = place(shop, partial, row.step, vehicle_of(one))
    return partial, row, times._replace(operation=operation_of(one))


def with_lead_times(
    shop: Shop, table: Array, order: Array, partial: PartialSchedule, start: Array, now: Appraisal
) -> Array:
    """Return the table with a fresh `to_completion` for `order[start:]`, after `partial`."""

    def step(at: Array, carry: tuple[Array, PartialSchedule]) -> tuple[Array, PartialSchedule]:
        leads, partial = carry
        assert now.completions is not None
        partial, row, times = place_at(shop, table, order, partial, at)
        return store(leads, times.operation, load(now.completions, row.job) - times.end), partial

    blank = jnp.zeros(len(table), jnp.int32)
    leads, _ = lax.fori_loop(start, shop.real_operations, step, (blank, partial))
    return lax.dynamic_update_slice(table, leads[:, None], (0, COLUMN.to_completion))


def _tardier(
    shop: Shop, now: Appraisal, row: Row, times: Timeline, total: Array, by_job: Array
) -> tuple[Array, Array]:
    """The expected rise in tardiness, () and in ticks by job, once one more operation is placed.

    A job is expected to be delayed as much as its latest operation.
    """
    assert now.completions is not None
    due, completion = load(shop.wrapped_prices.due, row.job), load(now.completions, row.job)
    later = jnp.maximum(times.end + row.to_completion, due) - jnp.maximum(completion, due)
    job, later, before = before_writes(row.job, later, load(by_job, row.job))
    return total + (later - before) * load(shop.prices.weight, job), store(by_job, job, later)
