"""How much must still happen after each operation: the walk's means of giving up early.

Tails leave closed time out, so in a shop with calendars they are too short, never too long.
"""

from itertools import accumulate
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.partial_schedule import Timeline
from dmome_jax.decoding.timing import changeover_time, loaded_time, travel_time
from dmome_jax.operators.annealing.table import (
    COLUMN,
    Row,
    operation_of,
    row_of,
    vehicle_of,
    with_cell,
)


class WaysLayout(NamedTuple):
    """Where each part of the ways begins in their one array.

    First come the ways to the end from the next operation of each machine and job, and from each
    vehicle's next pickup. Then that pickup's place and each machine's next family, plus one: 0 for
    none.
    """

    jobs: int
    vehicles: int
    pickups: int
    families: int
    end: int


def ways_layout(shop: Shop) -> WaysLayout:
    """Return the layout of this shop's ways."""
    places, fleet = shop.machines + 1, shop.vehicles + 1
    return WaysLayout(
        *accumulate([places, shop.jobs, fleet, fleet, places * bool(shop.changeovers)])
    )


def makespan_through(row: Row, times: Timeline) -> Array:
    """Return the least makespan, if all that follows this operation keeps its order."""
    return jnp.maximum(times.end + row.after_end, times.arrival + row.after_arrival)


def with_tails(shop: Shop, table: Array, order: Array, start: Array, closing: Array) -> Array:
    """Return the table with fresh tails for `order[start:]`, from one pass backward.

    Args:
        closing: (machines + 1,) ticks to count after each machine's last operation.
    """
    ways = jnp.pad(closing, (0, ways_layout(shop).end - len(closing)))
    ways = shop.window.ways if shop.window else ways
    return extend_tails(shop, table, order, ways, start, shop.real_operations)[0]


def extend_tails(
    shop: Shop, table: Array, order: Array, ways: Array, start: Array, end: Array
) -> tuple[Array, Array]:
    """Return the table with tails for `order[start:end]`, and the `ways` moved back to `start`."""
    job_at, vehicle_at, pickup_at, family_at, _ = ways_layout(shop)
    fleet_binds = shop.trips_as_lags is None or ~shop.trips_as_lags

    def step(index: Array, carry: tuple[Array, Array]) -> tuple[Array, Array]:
        table, ways = carry
        one = load(order, end - 1 - index)
        operation, vehicle = operation_of(one), vehicle_of(one)
        row = row_of(table, operation)
        by_machine = load(ways, row.machine)
        if shop.changeovers:
            following = load(ways, family_at + row.machine)
            changeover = changeover_time(shop, row.machine, row.family, following - 1)
            by_machine += jnp.where(following > 0, changeover, 0)
        if shop.has_return_trips:
            by_machine = jnp.where(row.machine == 0, 0, by_machine)
        after_end = jnp.maximum(by_machine, load(ways, job_at + row.job))
        from_start = after_end + row.duration
        pickup = load(ways, pickup_at + vehicle)
        onward = travel_time(shop, row.machine, pickup - 1) + load(ways, vehicle_at + vehicle)
        onward = jnp.where((vehicle > 0) & (pickup > 0) & fleet_binds, onward, 0)
        loaded = jnp.where(vehicle > 0, loaded_time(shop, row.source, row.machine), 0)
        from_pickup = jnp.maximum(from_start, onward) + loaded
        job, machine, source, family, after_end, onward, from_start, from_pickup = before_writes(
            row.job, row.machine, row.source, row.family, after_end, onward, from_start, from_pickup
        )
        ways = store(store(ways, machine, from_start), job_at + job, from_pickup)
        ways = store(ways, vehicle_at + vehicle, from_pickup)
        ways = store(ways, pickup_at + vehicle, source + 1)
        if shop.changeovers:
            ways = store(ways, family_at + machine, family + 1)
        table = with_cell(table, operation, COLUMN.after_end, after_end)
        return with_cell(table, operation, COLUMN.after_arrival, onward), ways

    return lax.fori_loop(0, end - start, step, (table, ways))
