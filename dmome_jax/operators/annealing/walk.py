"""One annealing walk at a fixed temperature.

The walk sweeps short stretches of the sequence. It holds the decoded shop up to its position, and
every move starts there, so only what follows the change is decoded.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, store, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import count_trips, loads_of
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.partial_schedule import PartialSchedule, place, vehicle_for
from dmome_jax.operators.annealing.best_seen import BestSeen, keep_if_best, nothing_seen
from dmome_jax.operators.annealing.cost import Appraisal, CostWeights, appraise
from dmome_jax.operators.annealing.fleet import is_set_aside, start_with_fleet
from dmome_jax.operators.annealing.joints import joined
from dmome_jax.operators.annealing.moves import DRAWS, Mix, Prefix, draw_move
from dmome_jax.operators.annealing.table import (
    COLUMN,
    build_table,
    entry,
    operation_of,
    row_of,
    vehicle_of,
    with_machine,
)
from dmome_jax.operators.annealing.tails import makespan_through, with_tails
from dmome_jax.operators.annealing.trial import (
    closing_times,
    estimate,
    place_at,
    replay,
    uses_tails,
    with_lead_times,
)
from dmome_jax.operators.hashed_random import uniforms
from dmome_jax.shop.scores import Totals

# Positions swept between two passes over the whole schedule, which renew the tails.
STRETCH = 128
# A move's draws and one for its acceptance, rounded up to a whole vector register.
_DRAWS = 16


class Walk(NamedTuple):
    """What to do. `genotype` is one feasible genotype; the other arrays are ().

    Attributes:
        moves: how many to try.
        by_cell: whether to bring back schedules of different cells, or of different objectives.
        seed: uint32.
        trips_as_lags: whether to take the fleet as unlimited: see `lags`. None compiles none of it.
    """

    genotype: Genotype
    weights: CostWeights
    mix: Mix
    temperature: Array
    moves: Array
    by_cell: Array
    seed: Array
    trips_as_lags: Array | None = None


class Walked(NamedTuple):
    """Where a walk ended, and what it saw.

    Attributes:
        best: (slots, n) genotypes, valid where `values` (slots,) is finite.
        first_cost, cost: () at the start and at the end.
        climbed: () the sum of all accepted rises in cost.
    """

    genotype: Genotype
    best: Genotype
    values: Array
    first_cost: Array
    cost: Array
    climbed: Array


class _Sweep(NamedTuple):
    table: Array
    order: Array
    now: Appraisal
    seen: BestSeen
    tried: Array
    # The next move's random numbers. Were they not carried, each use would hash them again.
    draws: Array
    climbed: Array


def walk(shop: Shop, task: Walk, slots: int, give_up_early: bool = True) -> Walked:
    """Return the end of a walk and its `slots` best. On a CPU, call it through `native`."""
    shop = _as_walked(shop, task.trips_as_lags)
    size = shop.real_operations
    no_prefix = Prefix(start_with_fleet(shop, task.weights.steering), shop.job_bounds[:-1])

    def decode_next(sweep: _Sweep, position: Array, prefix: Prefix) -> tuple[Prefix, Array]:
        partial, row, times = place_at(shop, sweep.table, sweep.order, prefix.partial, position)
        is_critical = jnp.array(False)
        if uses_tails(shop):
            is_critical |= makespan_through(row, times) >= sweep.now.makespan
        if sweep.now.completions is not None:
            due = load(shop.wrapped_prices.due, row.job)
            is_critical |= load(sweep.now.completions, row.job) > due
        next_operations = store(prefix.next_operations, row.job, times.operation + 1)
        return Prefix(partial, next_operations), is_critical

    def visit(position: Array, carry: tuple[_Sweep, Prefix]) -> tuple[_Sweep, Prefix]:
        sweep, prefix = carry
        # A look ahead only: a move may yet put another operation here.
        _, is_critical = decode_next(sweep, position, prefix)
        tries = jnp.where(is_critical, task.mix.critical_tries, task.mix.tries)
        stop = jnp.minimum(sweep.tried + tries, task.moves)
        sweep = lax.while_loop(
            lambda sweep: sweep.tried < stop,
            lambda sweep: _attempt(shop, task, sweep, prefix, position, give_up_early),
            sweep,
        )
        return sweep, decode_next(sweep, position, prefix)[0]

    def sweep_stretch(sweep: _Sweep) -> _Sweep:
        # Stretches overhang both ends, so that every position is visited equally often.
        draw = uniforms(~task.seed, sweep.tried, 1)[0]
        end = 1 + (draw * (size + STRETCH - 1)).astype(jnp.int32)
        start, end = jnp.maximum(end - STRETCH, 0), jnp.minimum(end, size)
        if uses_tails(shop):
            closing = closing_times(shop, task.weights, sweep.now)
            sweep = sweep._replace(table=with_tails(shop, sweep.table, sweep.order, start, closing))
        prefix = lax.fori_loop(
            0, start, lambda at, prefix: decode_next(sweep, at, prefix)[0], no_prefix
        )
        if "tardiness" in shop.objectives:
            whole = sweep.table, sweep.order, prefix.partial
            sweep = sweep._replace(table=with_lead_times(shop, *whole, start, sweep.now))
        return lax.fori_loop(start, end, visit, (sweep, prefix))[0]

    first = _begin(shop, task, no_prefix, slots)
    last = lax.while_loop(lambda sweep: sweep.tried < task.moves, sweep_stretch, first)
    return Walked(
        genotype=_as_genotype(shop, last.order, last.table[:-1, COLUMN.machine]),
        best=_as_genotype(shop, last.seen.orders, last.seen.machines),
        values=last.seen.values,
        first_cost=first.now.cost,
        cost=last.now.cost,
        climbed=last.climbed,
    )


def _as_walked(shop: Shop, trips_as_lags: Array | None) -> Shop:
    """With trips as lags, empty legs are free: the routes that cause them will be thrown away."""
    prices = shop.prices
    if trips_as_lags is not None:
        prices = prices._replace(empty_power=jnp.where(trips_as_lags, 0, prices.empty_power))
    return shop.replace(in_walk=True, trips_as_lags=trips_as_lags, prices=prices)  # type: ignore[attr-defined]


def _attempt(
    shop: Shop, task: Walk, sweep: _Sweep, prefix: Prefix, position: Array, give_up_early: bool
) -> _Sweep:
    move = draw_move(
        shop,
        task.mix,
        sweep.table,
        sweep.order,
        prefix,
        sweep.now.completions,
        position,
        sweep.draws,
    )
    tolerance = -task.temperature * jnp.log(sweep.draws[DRAWS])
    guess = estimate(shop, task.weights, sweep.now, move, tolerance)
    guess = guess if give_up_early else guess.without_limits()

    def decode(sweep: _Sweep) -> _Sweep:
        table = sweep.table
        for operation, _, machine in move.assignments:
            table = with_machine(shop, table, operation, machine)
        order, partial, whole = replay(
            shop, table, sweep.order, prefix.partial, position, move, sweep.now, guess
        )

        def judge(carry: tuple[_Sweep, Array]) -> tuple[_Sweep, Array]:
            sweep, _ = carry
            totals = _totals(shop, partial, guess.loads, sweep.table, order)
            tried = appraise(shop, task.weights, totals)
            rise = tried.cost - sweep.now.cost
            climbed = sweep.climbed + jnp.maximum(rise, 0)
            accepted = rise <= tolerance
            seen = keep_if_best(
                sweep.seen, task.by_cell, task.weights.steering, tried, order, sweep.table
            )
            sweep = when(
                accepted,
                lambda sweep: sweep._replace(order=order, now=tried, climbed=climbed),
                sweep._replace(seen=seen),
            )
            return sweep, accepted

        sweep, accepted = when(whole, judge, (sweep._replace(table=table), jnp.array(False)))
        table = sweep.table
        for operation, old, new in reversed(move.assignments):
            table = with_machine(shop, table, operation, jnp.where(accepted, new, old))
        return sweep._replace(table=table)

    sweep = when(guess.promising, decode, sweep)
    return sweep._replace(tried=sweep.tried + 1, draws=uniforms(task.seed, sweep.tried + 1, _DRAWS))


def _begin(shop: Shop, task: Walk, no_prefix: Prefix, slots: int) -> _Sweep:
    sequence, machines, vehicles = task.genotype
    table = build_table(shop, machines)

    def place_next(prefix: Prefix, job: Array) -> tuple[Prefix, Array]:
        operation, job = before_writes(load(prefix.next_operations, job), job)
        step = row_of(table, operation).step
        wanted = load(vehicles, operation) + 1
        if shop.vehicles > 1:
            wanted = jnp.where(is_set_aside(no_prefix.partial, wanted), 0, wanted)
        vehicle = vehicle_for(shop, prefix.partial, step, wanted)
        partial, _ = place(shop, prefix.partial, step, vehicle)
        prefix = Prefix(partial, store(prefix.next_operations, job, operation + 1))
        return prefix, entry(operation, vehicle)

    (partial, _), order = lax.scan(place_next, no_prefix, sequence)
    totals = _totals(shop, partial, loads_of(shop, machines), table, order)
    now = appraise(shop, task.weights, totals)
    seen = nothing_seen(slots, shop.operations)
    seen = keep_if_best(seen, task.by_cell, task.weights.steering, now, order, table)
    tried = jnp.int32(0)
    draws = uniforms(task.seed, tried, _DRAWS)
    return _Sweep(table, order, now, seen, tried, draws, jnp.float32(0))


def _totals(
    shop: Shop, partial: PartialSchedule, loads: Array, table: Array, order: Array
) -> Totals:
    totals = partial.totals(shop, loads, _trips(shop, table, order))
    return joined(shop, partial, totals, table[:-1, COLUMN.machine]) if shop.window else totals


def _trips(shop: Shop, table: Array, order: Array) -> Array:
    if shop.vehicles and shop.rules == "standard":
        # Here every vehicle's call is a loaded leg, and the order is quicker to read.
        return jnp.sum(vehicle_of(order) > 0, dtype=jnp.int32)
    return count_trips(shop, table[:-1, COLUMN.source], table[:-1, COLUMN.machine])


def _as_genotype(shop: Shop, order: Array, machines: Array) -> Genotype:
    """Genotypes from orders and machines (..., n)."""
    if order.ndim > 1:
        return lax.map(lambda one: _as_genotype(shop, *one), (order, machines))

    def record(position: Array, vehicles: Array) -> Array:
        one = load(order, position)
        return store(vehicles, operation_of(one), jnp.maximum(vehicle_of(one) - 1, 0))

    vehicles = lax.fori_loop(0, shop.real_operations, record, jnp.zeros_like(order))
    return Genotype(shop.job_of.at[operation_of(order)].get(mode="clip"), machines, vehicles)
