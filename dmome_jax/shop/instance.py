"""`Instance`: a checked shop, with exact decimal times."""

import hashlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import Any, Literal

from dmome_jax.errors import InputError
from dmome_jax.shop.calendar import Calendar, machine_calendars, seconds_from_start
from dmome_jax.shop.changeovers import Changeover
from dmome_jax.shop.clock import SECONDS_PER_UNIT, Clock, exact
from dmome_jax.shop.fields import FORMAT_2_KEYS, Window, checked_fields, plain_fields
from dmome_jax.shop.horizon import checked_horizon
from dmome_jax.shop.limits import MAX_MACHINES
from dmome_jax.shop.limits import MAX_TICKS as MAX_TICKS
from dmome_jax.shop.shifts import Shift
from dmome_jax.shop.situation import JobProgress, Planned, Situation, job_progress
from dmome_jax.shop.validation import Job, Matrix, Texts, checked_jobs, is_given
from dmome_jax.shop.values import counted, is_list

Rules = Literal["standard", "paper"]

# The newest format. A shop that needs none of its keys is still saved as format 1.
FORMAT = 2
# The fleet of the paper and of the published benchmarks.
DEFAULT_VEHICLES = 2


@dataclass(frozen=True, eq=False)
class Instance:
    """Jobs, machines and vehicles, in the input's own units. Checked at construction.

    A field with one value for each job, machine or vehicle may be given one value for all, and
    None asks for a default. With `start` and `time_unit`, dates may be given as `datetime`s or
    ISO 8601 text. The attributes are always in the full form below.

    Shops are equal if their `fingerprint` and their jobs' and machines' names are. Other words,
    and a clock that no shift depends on, do not count; compare `to_dict()` for those.

    Attributes:
        jobs: job -> operation -> (machine from 1, time) for each eligible machine, by machine.
        travel: (machines + 1) rows, from -> to; place 0 is the depot. None needs 0 vehicles.
        processing_power, idle_power: one for each machine.
        transport_power: one for each vehicle, drawn while it carries a job.
        job_names, machine_names, vehicle_names: J1, M1 and V1 onward by default.
        notes: what a reader assumed, for showing to the user.
        release: when each job may begin. One before time 0 becomes 0.
        due: when each job should be complete, or None. It may be negative.
        weight: what a unit of each job's lateness costs; 1 by default.
        families: job -> operation -> the name that changeovers go by; "" by default.
        changeovers: rows (machine, from family, to family, time); see `Changeover`.
        initial_families: what each machine is set up for, or None if it needs no first changeover.
        changeover_power: one for each machine; its idle power by default.
        closed: machine -> windows [from, to) in which it does nothing.
        pause: whether each machine may stop an operation for closed time; true by default.
        handling: the time added to every loaded leg.
        empty_power: one for each vehicle; its transport power by default.
        return_to_depot: whether a job is complete only once a vehicle has brought it back.
        time_unit, start: "s", "min" or "h", and the local date and time of time 0.
        shifts: rows (machine, days, from, to); see `Shift`. Outside its shifts a machine is closed.
        operation_names: job -> operation -> the shop's own number for it; "1" onward by default.
        operation_descriptions: job -> operation -> text; "" by default.
        power_unit: "W" or "kW", if known.
        situation: in a replan, what is kept of the running plan and what is down.
    """

    machines: int
    vehicles: int
    jobs: tuple[Job, ...]
    travel: Matrix | None
    processing_power: tuple[Decimal, ...]
    idle_power: tuple[Decimal, ...]
    transport_power: tuple[Decimal, ...]
    name: str = "shop"
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    release: tuple[Decimal, ...] = ()
    due: tuple[Decimal | None, ...] = ()
    weight: tuple[Decimal, ...] = ()
    families: Texts = ()
    changeovers: tuple[Changeover, ...] = ()
    initial_families: tuple[str | None, ...] = ()
    changeover_power: tuple[Decimal, ...] = ()
    closed: tuple[tuple[Window, ...], ...] = ()
    pause: tuple[bool, ...] = ()
    handling: Decimal = Decimal(0)
    empty_power: tuple[Decimal, ...] = ()
    return_to_depot: bool = False
    time_unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = ()
    vehicle_names: tuple[str, ...] = ()
    operation_names: Texts = ()
    operation_descriptions: Texts = ()
    power_unit: str | None = None
    situation: Situation | None = None

    def __post_init__(self) -> None:
        for key, value in checked_fields(self):
            object.__setattr__(self, key, value)
        _ = self.horizon  # refuses a shop that does not fit

    @classmethod
    def from_lists(
        cls,
        jobs: Any,
        machines: int | None = None,
        vehicles: int | None = None,
        travel: Any = None,
        processing_power: Any = None,
        idle_power: Any = None,
        transport_power: Any = None,
        *,
        name: str = "shop",
        **fields: Any,
    ) -> "Instance":
        """Return a shop built from plain lists or arrays.

        Args:
            jobs: job -> operation -> `(machine, time)` pairs or `{machine: time}`, from machine 1.
            machines: by default as many as `travel`, `machine_names` or else `jobs` speak of.
            vehicles: by default 2 with `travel`, and 0 without.
            travel: (machines + 1) rows, from -> to, the depot first.
            processing_power, idle_power, transport_power: one number, or one for each machine
                or vehicle; 0 by default.
            fields: any other attribute of `Instance`, such as `job_names`, `due` or `shifts`.
        """
        if machines is None:
            names = fields.get("machine_names")
            if is_list(travel):
                travel = list(travel)
                machines = len(travel) - 1
            elif names is not None and is_list(names) and (names := list(names)):
                machines, fields["machine_names"] = len(names), names
            else:
                jobs = checked_jobs(jobs, MAX_MACHINES)
                machines = max(options[-1][0] for job in jobs for options in job)
        if vehicles is None:
            vehicles = 0 if travel is None else DEFAULT_VEHICLES
        powers = processing_power, idle_power, transport_power
        return cls(machines, vehicles, jobs, travel, *powers, name, **fields)

    def to_dict(self) -> dict[str, Any]:
        """Return the shop as its JSON file has it. Fields at their default are left out."""
        return {"format": self.format, **plain_fields(self)}

    @property
    def format(self) -> int:
        """Return the oldest file format that holds this shop: 1 or 2."""
        values = (getattr(self, key) for key in FORMAT_2_KEYS)
        return 2 if self.situation or any(value and is_given(value) for value in values) else 1

    @cached_property
    def fingerprint(self) -> str:
        """Return a digest of what decides the scores, whatever the names and the file's format."""
        words = {"operation_descriptions", "power_unit"}
        if not self.shifts:
            words |= {"time_unit", "start"}
        fields = plain_fields(self).items()
        numbers = {key: value for key, value in fields if "name" not in key and key not in words}
        # Stored checkpoints hold digests that begin this way, so it stays whatever the format is.
        return hashlib.sha256(repr({"format": 1, **numbers}).encode()).hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        mine, theirs = ((s.fingerprint, s.job_names, s.machine_names) for s in (self, other))
        return mine == theirs

    def __hash__(self) -> int:
        return int(self.fingerprint[:15], 16)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.summary}>"

    @property
    def summary(self) -> str:
        """Return the shop's size, such as "5 jobs, 15 operations, 3 machines, 1 vehicle"."""
        sizes = {
            "job": len(self.jobs),
            "operation": self.operations,
            "machine": self.machines,
            "vehicle": self.vehicles,
        }
        return ", ".join(counted(size, noun) for noun, size in sizes.items())

    def operation_label(self, job: int, operation: int) -> str:
        """Return an operation in the shop's words, "job Gear, operation 20". Both count from 1."""
        name = self.job_names[job - 1] if self.has_job_names else job
        return f"job {name}, operation {self.operation_names[job - 1][operation - 1]}"

    @cached_property
    def operations(self) -> int:
        """Return the number of operations of all jobs."""
        return sum(map(len, self.jobs))

    @property
    def steps(self) -> int:
        """Return the length of a genotype: the operations and return trips that are not kept."""
        if self.situation:
            return len(self.steps_left)
        return self.operations + len(self.jobs) * self.has_return_trips

    @cached_property
    def progress(self) -> tuple[JobProgress, ...]:
        """Return how far each job has come. Only in a replan has any begun."""
        return job_progress(self)

    @cached_property
    def steps_left(self) -> list[tuple[int, int]]:
        """Return (job, step), both from 1, for each entry of a genotype's machines."""
        return [
            (job, len(progress.work) + 1 + step)
            for job, progress in enumerate(self.progress, 1)
            for step in range(progress.steps_left)
        ]

    @cached_property
    def planned(self) -> dict[tuple[int, int], Planned]:
        """Return by (job, operation), both from 1, what `moved` and `shift` compare with."""
        by_name = {one[:2]: one for one in self.situation.planned} if self.situation else {}
        return {
            (job, step): by_name[name, operation]
            for job, name in enumerate(self.job_names if by_name else (), 1)
            for step, operation in enumerate(self.operation_names[job - 1], 1)
            if (name, operation) in by_name
        }

    @cached_property
    def has_energy(self) -> bool:
        """Return whether anything draws power."""
        machines = self.processing_power + self.idle_power
        changing = self.changeover_power if self.has_changeovers else ()
        return any(machines + changing + self.transport_power + self.empty_power)

    @property
    def has_due_dates(self) -> bool:
        """Return whether any job has a due date."""
        return is_given(self.due)

    @property
    def has_releases(self) -> bool:
        """Return whether any job is released after time 0."""
        return is_given(self.release)

    @cached_property
    def has_changeovers(self) -> bool:
        """Return whether any row of `changeovers` takes time."""
        return any(row.time for row in self.changeovers)

    @property
    def has_calendar(self) -> bool:
        """Return whether the shop has closed windows or shifts, or a machine that is down."""
        is_down = self.situation and self.situation.machines_down
        return is_given(self.closed) or bool(self.shifts or is_down)

    @property
    def has_return_trips(self) -> bool:
        """Return whether jobs are driven back to the depot, which takes a vehicle."""
        return self.return_to_depot and self.vehicles > 0

    @property
    def has_clock(self) -> bool:
        """Return whether `start` and `time_unit` are known, so that times have dates."""
        return self.clock is not None

    @property
    def has_job_names(self) -> bool:
        """Return whether jobs have names other than J1 onward."""
        return is_given(self.job_names)

    @property
    def has_machine_names(self) -> bool:
        """Return whether machines have names other than M1 onward."""
        return is_given(self.machine_names)

    @property
    def has_vehicle_names(self) -> bool:
        """Return whether vehicles have names other than V1 onward."""
        return is_given(self.vehicle_names)

    @property
    def has_operation_names(self) -> bool:
        """Return whether operations have names other than 1 onward."""
        return is_given(self.operation_names)

    @property
    def has_descriptions(self) -> bool:
        """Return whether any operation has a description."""
        return is_given(self.operation_descriptions)

    @property
    def clock(self) -> Clock | None:
        """Return what turns times into dates and back, or None without `start` and `time_unit`."""
        return Clock(self.start, self.time_unit) if self.start and self.time_unit else None

    @property
    def kwh_per_energy(self) -> float | None:
        """Return the kWh in one unit of energy, or None without `time_unit` and `power_unit`."""
        if not (self.time_unit and self.power_unit):
            return None
        return SECONDS_PER_UNIT[self.time_unit] / (3600 if self.power_unit == "kW" else 3_600_000)

    @cached_property
    def calendars(self) -> tuple[Calendar, ...]:
        """Return each machine's closed time in ticks; `calendar.closed_windows` expands it."""
        return machine_calendars(self)

    @cached_property
    def ticks_per_unit(self) -> int:
        """Return the least power of ten that makes every time whole.

        Clock times such as 06:20 in a shop that counts in hours add a factor of 3 or 9.
        """
        times = {time for job in self.jobs for options in job for _, time in options}
        times.update(row.time for row in self.changeovers)
        if self.vehicles and self.travel:
            times.update([self.handling], *self.travel)
        dates = {*self.release, *self.due, *(t for some in self.closed for w in some for t in w)}
        dates.update(self.situation.times() if self.situation else ())
        parts = {exact(date).denominator for date in dates if date is not None}
        if self.shifts and self.clock:
            unit, spans = self.clock.seconds_per_unit, seconds_from_start(self, self.shifts)
            parts.update(Fraction(at, unit).denominator for span in spans for at in span)
        needed, scale = lcm(*parts), decimal_scale(times)
        scale *= gcd(needed, 9)
        while scale % needed:
            scale *= 10
        return scale

    def ticks(self, time: Decimal) -> int:
        """Return one of the shop's times or dates as a whole number of ticks."""
        return round(time * self.ticks_per_unit)

    @cached_property
    def horizon(self) -> int:
        """Return ticks, under `MAX_TICKS`, that no decoded schedule passes.

        Under a calendar the worst case can be centuries. It is then capped by `MAX_TICKS` and
        `MAX_WINDOWS`, and the decoder counts a schedule that passes it as infeasible.
        """
        return checked_horizon(self)


def require_standard_rules(instance: Instance, rules: Rules) -> None:
    """Refuse the paper's rules for a replan: under them no job can wait at a machine."""
    if instance.situation and rules != "standard":
        raise InputError(f"a replan follows standard rules, not {rules} rules")


def decimal_scale(values: Iterable[Decimal]) -> int:
    """Return the least power of ten that makes all `values` whole."""
    return 10 ** max([0, *(-int(value.normalize().as_tuple().exponent) for value in values)])
