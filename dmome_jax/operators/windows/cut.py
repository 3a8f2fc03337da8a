"""A small shop from the operations at some consecutive positions of a large one's sequence."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import count_trips, loads_of, sources_of
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.decoding.window import Window
from dmome_jax.operators.annealing.joints import SUMS, joined, stand_ins
from dmome_jax.operators.annealing.tails import ways_layout
from dmome_jax.shop.limits import MAX_TICKS
from dmome_jax.shop.scores import Prices, Totals

# A later job starts to mind delays once it is within this share of the makespan of its due date,
# and always minds them by this share of its weight.
NEARLY_LATE, LEAST_CONCERN = 0.02, 0.02
# A stand-in is late by this many of the window's mean operations, so that it feels any gain.
STAND_IN_LATENESS = 16


class Surroundings(NamedTuple):
    """The large shop's schedule, as a window needs it.

    Attributes:
        machines: (n,) by operation.
        origins: (n,) where the vehicle that brings each operation sets out from.
        totals: the whole schedule's.
        before, after: the shop before the window, and after it as it stands.
        ways: the tails after the window.
    """

    machines: Array
    origins: Array
    totals: Totals
    before: PartialSchedule
    after: PartialSchedule
    ways: Array


def cut_out(shop: Shop, operations: Array, around: Surroundings) -> Shop:
    """Return the shop of these operations (n,), which are sorted and keep that order."""
    size, owners = len(operations), shop.job_of[operations]
    job_of = jnp.cumsum(jnp.diff(owners, prepend=-1) != 0, dtype=jnp.int32) - 1
    job_bounds = jnp.searchsorted(job_of, jnp.arange(size + stand_ins(shop) + 1)).astype(jnp.int32)
    # Jobs past the last one have no operations here. They repeat it, and count for nothing.
    firsts, lasts = (operations[jnp.minimum(at, size - 1)] for at in _ends_of(job_bounds, size))
    jobs, is_here = shop.job_of[firsts], jnp.arange(size) <= job_of[-1]
    goes_on = lasts + 1 < shop.job_bounds[jobs + 1]
    changeovers = shop.changeovers
    small = shop.replace(  # type: ignore[attr-defined]
        job_bounds=job_bounds,
        job_of=job_of,
        durations=shop.durations[operations],
        options=shop.options[operations],
        option_counts=shop.option_counts[operations],
        changeovers=changeovers and replace(changeovers, families=changeovers.families[operations]),
        real_counts=None,
        has_releases=False,
    )
    machines, leaves = around.machines[operations], goes_on[job_of] & (lasts[job_of] == operations)
    places = jnp.where(firsts == shop.job_bounds[jobs], 0, around.machines[firsts - 1])
    nothing = jax.tree.map(jnp.zeros_like, around.totals._replace(completions=jnp.int32(0)))
    window = Window(
        cells=_narrowed(small, around.before, jobs).cells,
        places=jnp.pad(places, (0, stand_ins(shop))),
        worked=around.totals.working - loads_of(small, machines),
        ways=_narrowed_ways(shop, around.ways, jobs),
        tails=jnp.zeros(small.jobs, jnp.int32),
        onward=_onward(shop, operations, around) * leaves[:, None],
        next_machines=jnp.where(leaves, around.machines[operations + 1], -1),
        makespan=jnp.int32(2**31 - 1),
        free=around.after.free,
        tightness=_tightness(around),
        rest=nothing,
    )
    small = small.replace(window=window)
    own = _joined_totals(small, _narrowed(small, around.after, jobs), machines)
    sums = {name: getattr(around.totals, name) - getattr(own, name) for name in SUMS}
    ways, tails = _tails(small, around, own.completions, is_here, around.machines[lasts])
    rest = around.totals._replace(**sums, completions=nothing.completions)
    makespan = (own.completions + tails).max()
    small = small.replace(
        window=replace(window, ways=ways, tails=tails, makespan=makespan, rest=rest)
    )
    leads = jnp.where(goes_on, around.totals.completions[jobs] - around.after.ready[jobs], 0)
    return _with_dates(shop, small, around, jobs, is_here, leads, own)


def _joined_totals(small: Shop, partial: PartialSchedule, machines: Array) -> Totals:
    """What a window's walk takes the totals for, given the state at its end."""
    trips = count_trips(small, sources_of(small, machines), machines)
    return joined(small, partial, partial.totals(small, loads_of(small, machines), trips), machines)


def _tightness(around: Surroundings) -> Array:
    """(places,) near 1 for a machine that seldom waits, and for one that has no later work."""
    totals = around.totals
    finishes = jnp.maximum(totals.working + totals.idling + totals.changing_over, 1)
    tightness = jnp.where(
        finishes > around.after.free, (1 - totals.idling / finishes).clip(0, 1) ** 4, 1
    )
    return tightness.at[0].set(0)


def _ends_of(job_bounds: Array, size: int) -> tuple[Array, Array]:
    return job_bounds[:size], job_bounds[1 : size + 1] - 1


def _narrowed(small: Shop, partial: PartialSchedule, jobs: Array) -> PartialSchedule:
    """The large shop's state, with only a window's jobs."""
    ready = jnp.where(jnp.diff(small.job_bounds) > 0, partial.ready[_padded(small, jobs)], 0)
    cells = jnp.concatenate([ready, partial.cells[partial.at.free :]])
    return replace(PartialSchedule.start(small), cells=cells)


def _narrowed_ways(shop: Shop, ways: Array, jobs: Array) -> Array:
    at = ways_layout(shop)
    of_jobs = _padded(shop, ways[at.jobs + jobs])
    return jnp.concatenate([ways[: at.jobs], of_jobs, ways[at.vehicles :]])


def _padded(shop: Shop, of_jobs: Array) -> Array:
    return jnp.pad(of_jobs, (0, stand_ins(shop)))


def _onward(shop: Shop, operations: Array, around: Surroundings) -> Array:
    """(n, places) how much more driving each operation's next one takes, were it done there."""
    places, following = jnp.arange(shop.machines + 1), operations[:, None] + 1
    target = around.machines[following]
    loaded = jax.vmap(jax.vmap(lambda *leg: timing.loaded_time(shop, *leg)))(
        *jnp.broadcast_arrays(places, target)
    )
    driving = shop.travel[around.origins[following], places]
    driving += jnp.where(
        timing.needs_vehicle(shop, *jnp.broadcast_arrays(places, target)), loaded, 0
    )
    return driving - jnp.take_along_axis(driving, around.machines[operations, None], 1)


def _tails(
    small: Shop, around: Surroundings, ends: Array, is_here: Array, last_machines: Array
) -> tuple[Array, Array]:
    """The window's ways and (jobs,) tails, from the `ends` (jobs,) of its jobs and stand-ins.

    Tails leave closed time out. So under a calendar each is lengthened until it leaves its end only
    the room that it has on a machine's clock.
    """
    assert small.window is not None
    ways, at, size = small.window.ways, ways_layout(small), small.operations
    parts = ways[at.jobs : at.jobs + size], ways[1 : at.jobs], ways[at.vehicles + 1 : at.pickups]
    tails, counts = (
        jnp.concatenate(parts),
        jnp.pad(is_here, (0, stand_ins(small)), constant_values=1),
    )
    if small.calendars is None:
        return ways, jnp.where(counts, tails, 0)

    machines, own = jnp.arange(small.machines) + 1, slice(size, size + small.machines)
    parked = around.after.fleet[1][: small.vehicles]
    clocks = jnp.maximum(jnp.concatenate([last_machines, machines, parked]), 1)
    on_clocks = jax.vmap(lambda *one: timing.clock_at(small, *one))(clocks, ends)
    through = on_clocks.at[own].set(ends[own]) + tails
    room = jnp.where(counts, through, 0).max() - through
    tails = jnp.where(counts, around.totals.completions.max() - room - ends, 0)
    # A machine's end is on its own clock, and its way is from the shop's time.
    closed = jax.vmap(lambda *one: timing.end_moment(small, *one))(machines, ends[own]) - ends[own]
    ways = ways.at[1 : at.jobs].set(tails[own] - closed)
    return ways.at[at.jobs : at.jobs + size].set(tails[:size]), tails


def _with_dates(
    shop: Shop,
    small: Shop,
    around: Surroundings,
    jobs: Array,
    is_here: Array,
    leads: Array,
    own: Totals,
) -> Shop:
    """The window's shop with due dates for its completions, which include their tails.

    A job is as late as it would be `leads` (n,) ticks after its last operation here. Later jobs are
    taken to wait as long as the busy machines and vehicles do, whose stand-ins share their weight.
    """
    assert small.window is not None
    size, tails, totals = small.operations, small.window.tails, around.totals
    span = jnp.maximum(totals.completions.max(), 1)
    late = (totals.completions - shop.prices.due) / (NEARLY_LATE * span) + 1
    is_later = totals.completions > around.after.ready[jobs].mean(dtype=jnp.float32)
    weight = (shop.prices.weight * is_later * late.clip(LEAST_CONCERN, 1)).sum()
    finishes = jnp.maximum(totals.working + totals.idling + totals.changing_over, 1)[1:]
    driving = (totals.loaded + totals.empty)[: small.vehicles] / span
    busy = jnp.concatenate([small.window.tightness[1:], driving**4])
    # A tick on a machine's clock is worth more than one of the shop's time.
    stretch = jnp.ones_like(busy).at[: small.machines].set(span / finishes.max())
    shared = weight * stretch * busy / jnp.maximum(busy.sum(), 1e-9)

    operation = totals.working.sum(dtype=jnp.float32) / shop.real_operations
    margin = 1 + (STAND_IN_LATENESS * operation).astype(jnp.int32)
    due = (
        jnp.minimum(shop.wrapped_prices.due[jobs] - leads, MAX_TICKS - tails[:size]) + tails[:size]
    )
    due = jnp.concatenate([due, (own.completions + tails)[size:] - margin])
    weights = jnp.concatenate([shop.prices.weight[jobs] * is_here, shared])

    def for_window(prices: Prices) -> Prices:
        kind = prices.due.dtype
        blank = jnp.zeros(small.jobs, kind)
        return prices._replace(weight=weights.astype(kind), due=due.astype(kind), release=blank)

    prices, wrapped = map(for_window, (shop.prices, shop.wrapped_prices))
    return small.replace(prices=prices, wrapped_prices=wrapped)  # type: ignore[attr-defined]
