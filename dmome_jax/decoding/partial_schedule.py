"""The shop after some of its operations, and how one more is placed.

Vehicles count from 1 here. Number 0 stands for no trip, and has cells that nothing reads, so that
placing an operation needs no branch.
"""

from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array, lax

from dmome_jax.backend.loops import load, within
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.cells import cell, joined, part, read_first, split, with_cell
from dmome_jax.shop.scores import LOW_BITS, Steps, Totals

NO_VEHICLE = -1
# When a machine is free before its first operation. It tells unused machines from the others.
_NEVER_USED = -1


class Step(NamedTuple):
    """An operation to place: its job, its machine, where the job comes from, and its ticks."""

    job: Array
    machine: Array
    source: Array
    duration: Array
    family: Array


class Timeline(NamedTuple):
    """A decoded schedule in ticks. Every field is (..., n), by position in the sequence.

    The job is `ready` at place `source`. Its machine is `free`, spends `changeover` ticks of open
    time, and is then `prepared`. The vehicle leaves place `origin` at `departure`, takes the job
    at `pickup` and sets it down at `arrival`. Where `vehicle`, which counts from 0, is
    NO_VEHICLE, `origin` is `source`, and those three times are `ready`.
    """

    operation: Array
    machine: Array
    source: Array
    vehicle: Array
    origin: Array
    ready: Array
    free: Array
    departure: Array
    pickup: Array
    arrival: Array
    start: Array
    end: Array
    changeover: Any = None
    prepared: Any = None

    @property
    def waited_for_machine(self) -> Array:
        """(..., n) whether the job had arrived before its machine was prepared."""
        return self.prepared > self.arrival

    @property
    def waited_for_vehicle(self) -> Array:
        """(..., n) whether the job was ready before its vehicle came."""
        return self.pickup > self.ready


class _Layout(NamedTuple):
    """Where each part of a partial schedule begins in its one array, or how long that part is."""

    ready: int
    free: int
    family: int
    changing_over: int
    released: int
    parked: int
    loaded: int
    empty: int
    legs: int
    idles: int
    closed_before: int
    closes: int
    changes: int
    next_step: int
    steps: int
    end: int = 0


@cache
def _layout(
    jobs: int,
    places: int,
    fleet: int,
    changeovers: bool,
    calendars: bool,
    replan: bool,
    recorded: int,
) -> _Layout:
    set_ups, shifts = places * changeovers, places * calendars
    record = 3 * replan, jobs * bool(replan or recorded), len(Steps._fields) * recorded
    lengths = jobs, places, set_ups, set_ups, *[fleet] * 5, 1, shifts, shifts, *record
    return _Layout(0, *accumulate(lengths))


@struct.dataclass
class PartialSchedule:
    """When each job, machine and vehicle is free, where it is, and what it has done so far.

    All of it is one int32 array, since XLA updates only that in place inside a native loop.
    Under `vmap`, a loop over `vehicle_for` and `place` is quicker on its parts `apart`.
    """

    cells: Any
    at: _Layout = struct.field(pytree_node=False)

    @classmethod
    def start(cls, shop: Shop) -> "PartialSchedule":
        """Return the shop before its first operation."""
        fleet, changeovers = shop.vehicles + bool(shop.vehicles), shop.changeovers
        features = bool(changeovers), bool(shop.calendars), bool(shop.underway)
        at = _layout(
            shop.jobs, shop.machines + 1, fleet, *features, shop.operations * shop.records_steps
        )
        if shop.window:
            return cls(shop.window.cells, at)
        blank = np.zeros(at.end, np.int32)
        blank[at.free : at.family] = _NEVER_USED
        cells = jnp.asarray(blank)
        if shop.has_releases:
            cells = lax.dynamic_update_slice(cells, shop.wrapped_prices.release, (at.ready,))
        if changeovers:
            cells = lax.dynamic_update_slice(cells, changeovers.initial, (at.family,))
        if shop.records_steps or shop.underway:
            cells = lax.dynamic_update_slice(cells, shop.job_bounds[:-1], (at.next_step,))
        for first, values in _state_underway(shop, at):
            cells = lax.dynamic_update_slice(cells, values, (first,))
        return cls(cells, at)

    def apart(self) -> "PartialSchedule":
        """Return it with an array for each part. Only `vehicle_for` and `place` take that form."""
        return PartialSchedule(split(self.cells, self.at), self.at)

    def joined(self) -> "PartialSchedule":
        """Return it as one array."""
        return PartialSchedule(joined(self.cells), self.at)

    @property
    def ready(self) -> Array:
        """(jobs,) when each job is ready for its next operation, or is complete."""
        return self.cells[self.at.ready : self.at.free]

    @property
    def free(self) -> Array:
        """(machines + 1,) by place, on its own clock. The depot's is always 0."""
        free = self.cells[self.at.free : self.at.family]
        return jnp.where(jnp.arange(len(free)) > 0, jnp.maximum(free, 0), 0)

    @property
    def families(self) -> Array:
        """(machines + 1,) what each place is set up for. Only in a shop with changeovers."""
        return self.cells[self.at.family : self.at.changing_over]

    @property
    def fleet(self) -> tuple[Array, Array]:
        """(vehicles,) when each vehicle is free, and where."""
        return self._by_vehicle(self.at.released), self._by_vehicle(self.at.parked)

    @property
    def driven(self) -> Array:
        """(max(vehicles, 1),) the ticks that each vehicle has driven, empty and loaded."""
        return self._by_vehicle(self.at.loaded) + self._by_vehicle(self.at.empty)

    def ready_of(self, job: Array) -> Array:
        """Return when one job is ready for its next operation."""
        return cell(self.cells, self.at.ready, job)

    def free_of(self, machine: Array) -> Array:
        """Return when one machine is free, on its own clock."""
        return jnp.maximum(cell(self.cells, self.at.free, machine), 0)

    def family_of(self, machine: Array) -> Array:
        """Return the family that a machine is set up for. Only in a shop with changeovers."""
        return cell(self.cells, self.at.family, machine)

    def changeover_to(self, shop: Shop, machine: Array, family: Array) -> Array:
        """Return the open time that a machine needs before it can work on `family`."""
        return timing.changeover_time(shop, machine, self.family_of(machine), family)

    def time_lost(
        self, shop: Shop, operation: Array, machine: Array, arrival: Array
    ) -> tuple[Array, Array]:
        """Return a machine's changeover and idle time, were it to take `operation` next."""
        changeover = self.changeover_to(shop, machine, timing.family_of(shop, operation))
        prepared, duration = self.free_of(machine), timing.duration_on(shop, operation, machine)
        times = timing.machine_times(shop, machine, prepared + changeover, arrival, duration)
        return changeover, times.idle

    def totals(self, shop: Shop, loads: Array, trips: Array) -> Totals:
        """Return what the schedule adds up to, once every operation is placed.

        Args:
            loads, trips: (machines + 1,) the ticks of work by place, and () the new loaded legs.
                The caller keeps these, since they depend on the machines alone.
        """
        at, legs = self.at, self._by_vehicle(self.at.legs)
        changing = self.cells[at.changing_over : at.released] if shop.changeovers else 0 * loads
        recorded = self.cells[at.steps : at.end].reshape(len(Steps._fields), -1)
        is_machine = jnp.arange(len(loads)) > 0
        trips = trips + shop.underway.trips if shop.underway else trips
        return Totals(
            completions=self.ready,
            working=loads,
            idling=self.free - loads - changing,
            changing_over=changing,
            machine_is_used=is_machine & (self.cells[at.free : at.family] != _NEVER_USED),
            loaded=self._by_vehicle(at.loaded),
            empty=self._by_vehicle(at.empty),
            vehicle_is_used=legs > 0,
            trips=trips,
            empty_legs=legs.sum(dtype=jnp.int32) - trips,
            idles=self.cells[at.idles],
            steps=Steps(*recorded) if shop.records_steps else None,
            moved=self.cells[at.changes] if shop.underway else None,
            shifted=self.cells[at.changes + 1 : at.changes + 3] if shop.underway else None,
        )

    def _by_vehicle(self, first: int) -> Array:
        fleet = self.at.parked - self.at.released
        return part(self.cells, first, fleet)[1:] if fleet else jnp.zeros(1, jnp.int32)


def _state_underway(shop: Shop, at: _Layout) -> list[tuple[int, Array]]:
    """The parts of a replan's first partial schedule, each with the index of its first cell."""
    if (underway := shop.underway) is None:
        return []
    names = ["ready", "free", "idles", "changes"]
    names += ["family", "changing_over"] * bool(shop.changeovers)
    names += ["released", "parked", "loaded", "empty", "legs"] * bool(shop.vehicles)
    return [(getattr(at, name), jnp.atleast_1d(getattr(underway, name))) for name in names]


def vehicle_for(shop: Shop, partial: PartialSchedule, step: Step, wanted: Array) -> Array:
    """Return who brings an operation: nobody (0), the `wanted` vehicle, or the first to arrive."""
    carried = timing.needs_vehicle(shop, step.source, step.machine)
    if shop.vehicles <= 1:
        return carried.astype(jnp.int32)
    if shop.underway and shop.underway.outages is not None:
        return jnp.where(carried, _vehicle_in_service(shop, partial, step, wanted), 0)

    def first() -> Array:
        ready = partial.ready_of(step.job)
        return 1 + timing.first_to_arrive(shop, *partial.fleet, step.source, ready)

    return lax.cond(carried & (wanted == 0), first, lambda: jnp.where(carried, wanted, 0))


def _vehicle_in_service(shop: Shop, partial: PartialSchedule, step: Step, wanted: Array) -> Array:
    """The `wanted` vehicle; or the first to arrive, if none is wanted or that one is gone."""
    assert shop.horizon is not None
    cells, at, ready = partial.cells, partial.at, partial.ready_of(step.job)

    def pickup_by(vehicle: Array) -> Array:
        state = cell(cells, at.released, vehicle), cell(cells, at.parked, vehicle)
        return timing.trip_times(shop, vehicle, *state, step.source, step.machine, ready).pickup

    def compare(vehicle: Array, best: Array) -> Array:
        pickup = pickup_by(vehicle)
        return jnp.where(pickup < best[1], jnp.stack([vehicle, pickup]), best)

    def first() -> Array:
        none = jnp.array([1, 2**31 - 1], jnp.int32)
        return lax.fori_loop(jnp.int32(1), jnp.int32(shop.vehicles + 1), compare, none)[0]

    return lax.cond((wanted == 0) | (pickup_by(wanted) > shop.horizon), first, lambda: wanted)


def place(
    shop: Shop, partial: PartialSchedule, step: Step, vehicle: Array, keeps_times: bool = False
) -> tuple[PartialSchedule, Timeline]:
    """Return the schedule with one more operation, and that operation's times.

    The times leave `operation` unset. Those that the caller does not use cost nothing.

    Args:
        vehicle: as `vehicle_for` gives it.
        keeps_times: whether a loop stores the times. XLA would then copy every job's cell at each
            step, unless they are all read first.
    """
    cells, at, (job, machine, source, duration, family) = partial.cells, partial.at, step
    # Indices known to be in range spare LLVM a clamp at every cell.
    on, by = within(machine, shop.machines), within(vehicle, shop.vehicles)
    ready, free = partial.ready_of(job), partial.free_of(on)
    carried = vehicle > 0
    origin, departure, pickup, arrival = source, ready, ready, ready
    changeover = partial.changeover_to(shop, on, family)
    # The part, index and new value of each cell that is computed, and of each that is only copied.
    sums: list[tuple[int, Any, Array]] = []
    copies: list[tuple[int, Any, Array]] = []

    def add(first: int, index: Any, amount: Array | int) -> None:
        sums.append((first, index, cell(cells, first, index) + amount))

    if shop.vehicles:
        released, parked = cell(cells, at.released, by), cell(cells, at.parked, by)
        trip = timing.trip_times(shop, by, released, parked, source, machine, ready)
        origin, departure, pickup, arrival = (
            jnp.where(carried, with_trip, without)
            for with_trip, without in zip(
                (parked, trip.departure, trip.pickup, trip.arrival),
                (origin, departure, pickup, arrival),
                strict=True,
            )
        )
        add(at.loaded, by, trip.loaded)
        add(at.empty, by, trip.empty)
        add(at.legs, by, (parked != source).astype(jnp.int32) + (source != machine))
        copies.append((at.parked, by, machine))
    if shop.changeovers:
        add(at.changing_over, on, changeover)
        copies.append((at.family, on, family))
    begins, changes = free, []
    if shop.underway:
        operation = cell(cells, at.next_step, job)
        was_on = load(shop.underway.planned_machines, operation)
        add(at.changes, 0, ((was_on >= 0) & (was_on != machine)).astype(jnp.int32))
        planned_start = load(shop.underway.planned_starts, operation)
        changes = [planned_start, cell(cells, at.changes, 1), cell(cells, at.changes, 2)]
        if shop.changeovers:
            begins += timing.changeover_delay(shop, on, free, family)
        changes.append(begins - free)
    if shop.records_steps or shop.underway:
        add(at.next_step, job, 1)
    if keeps_times:
        ready, begins, changeover, origin, departure, pickup, arrival = read_first(
            cells, ready, begins, changeover, origin, departure, pickup, arrival
        )
    shift = [at.closed_before, at.closes] if shop.calendars else []
    arrival, prepared, idles, *values = read_first(
        cells,
        *(arrival, begins + changeover, cell(cells, at.idles, 0)),
        *(value for *_, value in sums),
        *(cell(cells, first, on) for first in shift),
        *changes,
    )
    if shop.calendars:
        last = timing.Shift(*values[len(sums) : len(sums) + len(shift)])
        times, last = timing.machine_times_near(shop, machine, prepared, arrival, duration, last)
        copies += zip(shift, (on, on), last, strict=True)
    else:
        times = timing.machine_times(shop, machine, prepared, arrival, duration)
    clock_start, end = times.clock_start, times.end
    start, waits = timing.start_moment(shop, machine, clock_start), times.idle > 0
    if shop.underway:
        planned_start, low, high, stood = values[-len(changes) :]
        away = jnp.where(planned_start >= 0, jnp.abs(start - planned_start), 0)
        copies.append((at.changes, 1, low + (away & (2**LOW_BITS - 1))))
        copies.append((at.changes, 2, high + (away >> LOW_BITS)))
        waits |= stood > 0
    copies.append((at.idles, 0, idles + waits))
    copies += [(at.ready, job, end), (at.free, on, clock_start + duration)]
    if shop.vehicles:
        copies.append((at.released, by, timing.vehicle_release(shop, source, arrival, start)))
    if shop.records_steps:
        operation = values[len(sums) - 1] - 1
        record = read_first(cells, *Steps(start, end, machine, vehicle, pickup, arrival))
        copies += [(at.steps, k * shop.operations + operation, v) for k, v in enumerate(record)]
    sums = [(first, index, value) for (first, index, _), value in zip(sums, values, strict=False)]
    for first, index, value in (*sums, *copies):
        cells = with_cell(cells, first, index, value)

    free, prepared = (timing.end_moment(shop, machine, clock) for clock in (begins, prepared))
    if shop.has_return_trips:
        free, prepared = (jnp.where(machine == 0, 0, time) for time in (free, prepared))
    return PartialSchedule(cells, at), Timeline(
        *(None, machine, source, vehicle - 1, origin),  # type: ignore[arg-type]
        *(ready, free, departure, pickup, arrival, start, end, changeover, prepared),
    )
