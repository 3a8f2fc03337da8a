"""The walk's moves. Each starts at the walk's position, so that nothing before it is decoded again.

A move takes a window of the sequence, brings one job's operations in it to its front and sends
another's to its back. It may also give two operations new machines, and exchange two vehicles'
trips in the window. Every job keeps its order, so the result is always feasible.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, look_up, store
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.decoding.timing import duration_on
from dmome_jax.operators.annealing.fleet import is_set_aside
from dmome_jax.operators.annealing.table import entry, operation_of, row_of, vehicle_of

KINDS = ("pull", "push", "exchange", "machine", "trade", "vehicles")
PULL, PUSH, EXCHANGE, MACHINE, TRADE, VEHICLES = range(len(KINDS))
NO_JOB = -1
DRAWS = 12
# A window may instead end at a later operation on the same machine: any, one of a late job, or one
# of the family that the machine is set up for.
TARGETS = ("neighbour", "late", "family")
NEIGHBOUR, LATE, FAMILY = range(len(TARGETS))
# Such an operation is looked for this many rounds of the machines ahead.
_ROUNDS_AHEAD = 12


class Mix(NamedTuple):
    """How moves are drawn.

    Attributes:
        shares: (kinds,) cumulative chances, in the order of KINDS, ending at 1.
        log_least, log_reach: () logs of the shortest and the longest window; its log is uniform.
        targets: (targets,) cumulative chances, in the order of TARGETS, ending at 1 or less.
        tries, critical_tries: () moves at each position off the critical path, and on it.
    """

    shares: Array
    log_least: Array
    log_reach: Array
    targets: Array
    tries: Array
    critical_tries: Array


class Move(NamedTuple):
    """All are () int32.

    Attributes:
        last: the window's last position.
        pulled, pushed: jobs, or NO_JOB.
        first_pulled, pulled_count: the pulled operations, whose numbers are consecutive.
        pulled_vehicle, pushed_vehicle: who takes their trips.
        operation, partner: each goes from its old machine to its new one, in that order.
        vehicle, other_vehicle: exchanged throughout the window; equal if none are.
    """

    last: Array
    pulled: Array
    pushed: Array
    first_pulled: Array
    pulled_count: Array
    pulled_vehicle: Array
    pushed_vehicle: Array
    operation: Array
    old_machine: Array
    machine: Array
    partner: Array
    partner_old_machine: Array
    partner_machine: Array
    vehicle: Array
    other_vehicle: Array

    @property
    def assignments(self) -> list[tuple[Array, Array, Array]]:
        """(operation, old machine, new machine), twice."""
        return [
            (self.operation, self.old_machine, self.machine),
            (self.partner, self.partner_old_machine, self.partner_machine),
        ]


class Prefix(NamedTuple):
    """The schedule before the walk's position, and (jobs,) each job's first operation after it."""

    partial: PartialSchedule
    next_operations: Array


def aims_at_targets(shop: Shop) -> bool:
    """Return whether moves look for TARGETS, which only due dates and changeovers repay."""
    return shop.minds_due_dates or shop.changeovers is not None


def draw_move(
    shop: Shop,
    mix: Mix,
    table: Array,
    order: Array,
    prefix: Prefix,
    completions: Array | None,
    position: Array,
    draws: Array,
) -> Move:
    """Return a move at `position`, from DRAWS uniform numbers.

    Args:
        completions: (jobs,) those of the present schedule, if due dates matter.
    """
    size = shop.real_operations
    kind = jnp.sum(draws[0] >= mix.shares[:-1], dtype=jnp.int32)
    reach = jnp.exp(mix.log_least + draws[1] * (mix.log_reach - mix.log_least))
    far = position + reach.astype(jnp.int32)
    far = jnp.where(far < size, far, position + _below(size - position, draws[2]))
    if aims_at_targets(shop):
        target = jnp.sum(draws[10] >= mix.targets, dtype=jnp.int32)
        kind, target = before_writes(kind, jnp.where(kind <= EXCHANGE, target, len(TARGETS)))
        at = _find_target(shop, table, order, prefix, completions, position, target, draws[11])
        far = jnp.where(at < size, at, far)
        kind = jnp.where((at < size) & (target != NEIGHBOUR), PULL, kind)
    far, here, there = before_writes(far, load(order, position), load(order, far))
    job, far_job = (row_of(table, operation_of(one)).job for one in (here, there))
    far_first = load(prefix.next_operations, far_job)
    operation = jnp.where(kind == PULL, far_first, operation_of(here))
    row = row_of(table, operation)
    in_place = (kind == MACHINE) | (kind == TRADE)
    reassigns = in_place | ((kind <= PUSH) & (draws[3] < 0.3))
    machine = jnp.where(reassigns, _other(shop, operation, row.machine, draws[4]), row.machine)
    job, far_job, far_first, operation, follower, old, machine = before_writes(
        job, far_job, far_first, operation, row.follower, row.machine, machine
    )

    # A trade makes room: a later operation on the new machine leaves it, if it can for the old.
    def is_no_partner(at: Array) -> Array:
        return (at < size) & (row_of(table, operation_of(load(order, at))).machine != machine)

    trades = (kind == TRADE) & (machine != old)
    at = lax.while_loop(is_no_partner, lambda at: at + 1, jnp.where(trades, far, size))
    traded = operation_of(load(order, at))
    fits = (duration_on(shop, traded, old) >= 0) & (draws[5] < 0.7)
    traded_to = jnp.where(fits, old, _other(shop, traded, machine, draws[6]))
    # Otherwise the job's next operation may come along, which spares a trip.
    follows = (machine != old) & (follower < size) & (draws[5] < 0.4)
    follows &= duration_on(shop, follower, machine) >= 0
    partner = jnp.where(at < size, traded, jnp.where(follows, follower, operation))

    # Moved trips mostly take the first vehicle to arrive; greed alone can exclude the optimum.
    fleet = max(shop.vehicles, 1)
    vehicle = 1 + _below(fleet, draws[7])
    inherits = ~in_place & (draws[9] < 0.3)
    other_vehicle = vehicle + 1 + _below(fleet - 1, draws[6])
    other_vehicle = jnp.where(other_vehicle > fleet, other_vehicle - fleet, other_vehicle)
    if fleet > 1:
        vehicle, other_vehicle = before_writes(vehicle, other_vehicle)
        aside, other_aside = (is_set_aside(prefix.partial, v) for v in (vehicle, other_vehicle))
        vehicle = jnp.where(aside, 0, vehicle)
        other_vehicle = jnp.where(aside | other_aside, vehicle, other_vehicle)
    chosen = jnp.where(draws[8] < 0.3, vehicle, 0)

    pulls = (kind == PULL) | (kind == EXCHANGE)
    pushes = (kind == PUSH) | ((kind == EXCHANGE) & (job != far_job))
    to_the_end = (kind == VEHICLES) & (draws[3] < 0.25)
    move = Move(
        last=jnp.where(in_place, position, jnp.where(to_the_end, size - 1, far)),
        pulled=jnp.where(in_place, job, jnp.where(pulls, far_job, NO_JOB)),
        pushed=jnp.where(pushes, job, NO_JOB),
        first_pulled=jnp.where(in_place, operation, far_first),
        pulled_count=jnp.where(pulls, operation_of(there) - far_first + 1, in_place),
        pulled_vehicle=jnp.where(inherits, vehicle_of(here), chosen),
        pushed_vehicle=jnp.where(inherits, vehicle_of(there), chosen),
        operation=operation,
        old_machine=old,
        machine=machine,
        partner=partner,
        partner_old_machine=jnp.where(
            partner == operation, machine, row_of(table, partner).machine
        ),
        partner_machine=jnp.where(at < size, traded_to, machine),
        vehicle=vehicle,
        other_vehicle=jnp.where(kind == VEHICLES, other_vehicle, vehicle),
    )
    return Move(*before_writes(*move))


def _find_target(
    shop: Shop,
    table: Array,
    order: Array,
    prefix: Prefix,
    completions: Array | None,
    position: Array,
    target: Array,
    draw: Array,
) -> Array:
    """The position of a later operation on this position's machine that is such a target, or n."""
    size = shop.real_operations
    machine = row_of(table, operation_of(load(order, position))).machine
    end = jnp.minimum(position + _ROUNDS_AHEAD * shop.real_machines, size - 1)
    # The nearest is taken most often.
    machine, end, wanted = before_writes(
        machine, jnp.where(target < len(TARGETS), end, 0), 1 - jnp.log2(draw)
    )

    def look_on(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        at, wanted = carry
        row = row_of(table, operation_of(load(order, at + 1)))
        fits = target == NEIGHBOUR
        if completions is not None:
            is_late = load(completions, row.job) > load(shop.wrapped_prices.due, row.job)
            fits |= (target == LATE) & is_late
        if shop.changeovers:
            fits |= (target == FAMILY) & (row.family == prefix.partial.family_of(machine))
        return at + 1, wanted - (fits & (row.machine == machine))

    at, wanted = lax.while_loop(lambda c: (c[0] < end) & (c[1] > 0), look_on, (position, wanted))
    return jnp.where(wanted == 0, at, size)


def shift_others(table: Array, order: Array, position: Array, move: Move) -> tuple[Array, Array]:
    """Return the order (n,) with the window's other operations in place, and where they end.

    There is room before them for the pulled operations, and behind them for the pushed ones.
    """
    spare = jnp.where(move.pulled == NO_JOB, move.last, position)

    def shift(at: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        moved, to = carry
        operation, vehicle = operation_of(load(order, at)), vehicle_of(load(order, at))
        exchanged = (vehicle == move.vehicle) | (vehicle == move.other_vehicle)
        vehicle = jnp.where(exchanged, move.vehicle + move.other_vehicle - vehicle, vehicle)
        job = row_of(table, operation).job
        stays = (job != move.pulled) & (job != move.pushed)
        return store(moved, jnp.where(stays, to, spare), entry(operation, vehicle)), to + stays

    return lax.fori_loop(position, move.last + 1, shift, (order, position + move.pulled_count))


def _below(limit: Array | int, draw: Array) -> Array:
    return (draw * limit).astype(jnp.int32)


def _other(shop: Shop, operation: Array, machine: Array, draw: Array) -> Array:
    others = load(shop.option_counts, operation) - 1
    drawn = look_up(shop.options, operation, _below(others, draw))
    return jnp.where(drawn == machine, look_up(shop.options, operation, others), drawn)
