"""The timing rules: when a trip and an operation happen, once what they wait for is known.

All that runs on a device gets its times from here. Arguments are scalars, and times are ticks.
A machine's own times are on its *clock* of open time, which is the shop's time unless the shop
has calendars.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.loops import before_writes, look_up, unsigned, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.shop.limits import MAX_TICKS

# Enough for a lunch break, a night and a short day. What a search finds is decoded again, exactly.
_SHIFTS_PASSED_IN_LOCK_STEP = 3


class TripTimes(NamedTuple):
    """The lengths of a trip's two legs, and when it leaves, takes the job and sets it down."""

    empty: Array
    loaded: Array
    departure: Array
    pickup: Array
    arrival: Array


class MachineTimes(NamedTuple):
    """When an operation runs.

    Attributes:
        idle: the open time for which the machine waits before it.
        clock_start: its start on the machine's clock, where it ends its duration later.
        end: its end in the shop's time.
    """

    idle: Array
    clock_start: Array
    end: Array


class Shift(NamedTuple):
    """A stretch of open time: the closed time before it, and its end on the machine's clock."""

    closed_before: Array
    closes: Array


def later(shop: Shop, one: Array, other: Array) -> Array:
    """Return the greater of two times.

    LLVM compiles a plain maximum in a loop to a branch. The CPU guesses it well while a walk
    decodes nearly the same schedule again and again, and badly on unrelated genotypes.
    """
    return jnp.maximum(one, other) if shop.in_walk else one + jnp.maximum(other - one, 0)


def duration_on(shop: Shop, operation: Array, machine: Array) -> Array:
    """Return the ticks that one operation takes on one machine, or INELIGIBLE."""
    return look_up(shop.durations, operation, machine)


def family_of(shop: Shop, operation: Array) -> Array:
    """Return an operation's family: 0 in a shop without changeovers."""
    return look_up(shop.changeovers.families, operation) if shop.changeovers else jnp.int32(0)


def needs_vehicle(shop: Shop, source: Array, machine: Array) -> Array:
    """Return whether a vehicle serves an operation on `machine` whose job is at place `source`."""
    if shop.vehicles and shop.rules == "standard":
        return source != machine
    if shop.vehicles and shop.real_counts is not None:
        return (source | machine) != 0  # Padding never leaves the depot.
    return jnp.full(jnp.shape(source), shop.vehicles > 0)


def travel_time(shop: Shop, origin: Array, destination: Array) -> Array:
    """Return the ticks from one place to another: the length of an empty leg."""
    return look_up(shop.travel, origin, destination)


def loaded_time(shop: Shop, source: Array, destination: Array) -> Array:
    """Return the ticks of a loaded leg, with loading and unloading."""
    leg = travel_time(shop, source, destination)
    return leg if shop.handling is None else leg + shop.handling


def pickup_time(shop: Shop, vehicle_free: Array, empty: Array, ready: Array) -> Array:
    """Return when a vehicle takes a job that is `ready`, after an `empty` leg. Arrays will do."""
    return later(shop, vehicle_free + empty, ready)


def trip_times(
    shop: Shop,
    vehicle: Array,
    free: Array,
    parked: Array,
    source: Array,
    machine: Array,
    ready: Array,
) -> TripTimes:
    """Return the times of a vehicle, from 1, at place `parked` that brings a job from `source`.

    In a replan it leaves no sooner than now, unless it was on its way there, and it takes no trip
    that would reach into an outage.
    """
    empty, loaded = travel_time(shop, parked, source), loaded_time(shop, source, machine)
    if underway := shop.underway:
        on_its_way = look_up(underway.heading, vehicle) == source
        free = jnp.where(on_its_way, free, jnp.maximum(free, underway.now))
        for at in range(0 if underway.outages is None else underway.outages.shape[1]):
            assert underway.outages is not None
            down, back = (look_up(underway.outages, vehicle, at, side) for side in (0, 1))
            clashes = pickup_time(shop, free, empty, ready) + loaded > down
            free = jnp.where(clashes, jnp.maximum(free, back), free)
    pickup = pickup_time(shop, free, empty, ready)
    return TripTimes(empty, loaded, free, pickup, pickup + loaded)


def first_to_arrive(shop: Shop, free: Array, places: Array, source: Array, ready: Array) -> Array:
    """Return the vehicle, from 0, that can pick a job up soonest. Ties go to the nearest.

    Args:
        free, places: (vehicles,) when and where each is free.
    """
    legs = shop.travel.at[unsigned(places), unsigned(source)].get(mode="clip")
    pickups = pickup_time(shop, free, legs, ready)
    never = jnp.iinfo(jnp.int32).max
    return lax.argmin(jnp.where(pickups == pickups.min(), legs, never), 0, jnp.int32)


def holds_vehicle(shop: Shop, source: Array) -> Array | bool:
    """Return whether the vehicle stays until the operation starts: the paper's first trips."""
    return source == 0 if shop.rules == "paper" else False


def vehicle_release(shop: Shop, source: Array, arrival: Array, start: Array) -> Array:
    """Return when the vehicle that brought a job from `source` is free again."""
    held = holds_vehicle(shop, source)
    free = arrival if held is False else jnp.where(held, start, arrival)
    return free if shop.trips_as_lags is None else jnp.where(shop.trips_as_lags, -MAX_TICKS, free)


def changeover_time(shop: Shop, machine: Array, set_up_for: Array, family: Array) -> Array:
    """Return the open time that `machine` needs to go from one family to another."""
    if shop.changeovers is None:
        return jnp.int32(0)
    return look_up(shop.changeovers.ticks, machine, set_up_for, family)


def changeover_delay(shop: Shop, machine: Array, free: Array, family: Array) -> Array:
    """Return the open time for which a replan's machine has stood since it was `free`.

    It counts as none if the machine has been changing over to this very `family`.
    """
    assert shop.underway is not None
    stood = jnp.maximum(look_up(shop.underway.now_on_clock, machine) - free, 0)
    return jnp.where(look_up(shop.underway.preparing, machine) == family, 0, stood)


def machine_times(
    shop: Shop, machine: Array, prepared: Array, arrival: Array, duration: Array
) -> MachineTimes:
    """Return the times of an operation whose job reaches `machine` at `arrival`.

    Args:
        prepared: on the machine's clock, when it is free and has been changed over.
    """
    calendars = shop.calendars
    arrived = clock_at(shop, machine, arrival)
    if shop.has_return_trips:
        prepared = jnp.where(machine == 0, arrived, prepared)  # The depot has room for all.
    start = later(shop, prepared, arrived)
    if calendars is None:
        return MachineTimes(start - prepared, start, start + duration)

    # Work that ends as the machine closes ends then, and not when it reopens.
    last_tick = (duration > 0).astype(jnp.int32)

    def from_start(start: Array) -> tuple[Array, ...]:
        (start,) = before_writes(start)
        moment, reopened = calendars.moment(machine, start + duration - last_tick)
        return before_writes(start, moment + last_tick, reopened)

    def must_wait(times: tuple[Array, ...]) -> Array:
        """If it spans a window, no start before the last such window will do."""
        return (times[2] > times[0]) & ~calendars.pauses(machine)

    times = from_start(start)
    if not calendars.all_pause and shop.in_lock_step:
        for _ in range(_SHIFTS_PASSED_IN_LOCK_STEP):
            times = from_start(jnp.where(must_wait(times), times[2], times[0]))
    elif not calendars.all_pause:
        times = lax.while_loop(must_wait, lambda times: from_start(times[2]), times)
    return MachineTimes(times[0] - prepared, times[0], times[1])


def machine_times_near(
    shop: Shop, machine: Array, prepared: Array, arrival: Array, duration: Array, shift: Shift
) -> tuple[MachineTimes, Shift]:
    """Return `machine_times` in a shop with calendars, and the shift in which the operation ends.

    Most operations fit the `shift` in which the machine's last one ended, and need no search.
    """
    calendars = shop.calendars
    assert calendars is not None
    always_open = shop.replace(calendars=None)  # type: ignore[attr-defined]
    near = machine_times(always_open, machine, prepared, arrival - shift.closed_before, duration)

    def search() -> tuple[Array, ...]:
        times = machine_times(shop, machine, prepared, arrival, duration)
        return *times, *calendars.stretch(machine, times.clock_start + jnp.maximum(duration - 1, 0))

    if shop.in_lock_step:
        times_and_shift = search()
        return MachineTimes(*times_and_shift[:3]), Shift(*times_and_shift[3:])
    found = jnp.stack([near.idle, near.clock_start, near.end + shift.closed_before, *shift])
    found = when(near.end >= shift.closes, lambda _: jnp.stack(search()), found)
    return MachineTimes(*found[:3]), Shift(*found[3:])


def clock_at(shop: Shop, machine: Array, moment: Array) -> Array:
    """Return what a machine's clock shows at `moment` of the shop's time."""
    return moment if shop.calendars is None else shop.calendars.open_time(machine, moment)


def clocks_at(shop: Shop, moment: Array) -> Array:
    """Return (places,) `clock_at` of every place: the ticks that it has been open by `moment`."""
    return jax.vmap(lambda place: clock_at(shop, place, moment))(jnp.arange(shop.machines + 1))


def start_moment(shop: Shop, machine: Array, clock: Array) -> Array:
    """Return the shop's time at which work starts, if it starts at `clock` on the machine's."""
    return clock if shop.calendars is None else shop.calendars.moment(machine, clock)[0]


def end_moment(shop: Shop, machine: Array, clock: Array) -> Array:
    """Return the first moment, in the shop's time, by which the machine's clock shows `clock`."""
    if shop.calendars is None:
        return clock
    return jnp.where(clock > 0, start_moment(shop, machine, jnp.maximum(clock - 1, 0)) + 1, 0)
