"""A checked shop, with exact decimal times."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Literal

Rules = Literal["standard", "paper"]
Option = tuple[int, Decimal]
Job = tuple[tuple[Option, ...], ...]

# The decoder counts in 32-bit ticks, and the search adds two times together.
MAX_TICKS = 2**30


@dataclass(frozen=True)
class Instance:
    """Jobs, machines and vehicles, in the input's own units.

    Attributes:
        jobs: job -> operation -> (machine from 1, time) for each eligible machine.
        travel: (machines + 1) rows, from -> to; place 0 is the depot. None needs 0 vehicles.
        processing_power, idle_power: one for each machine.
        transport_power: one for each vehicle.
        job_names, machine_names: what people call them, in order.
        notes: what a reader assumed, for showing to the user.
    """

    machines: int
    vehicles: int
    jobs: tuple[Job, ...]
    travel: tuple[tuple[Decimal, ...], ...] | None
    processing_power: tuple[Decimal, ...]
    idle_power: tuple[Decimal, ...]
    transport_power: tuple[Decimal, ...]
    name: str = "shop"
    job_names: tuple[str, ...] = ()
    machine_names: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def operations(self) -> int:
        return sum(map(len, self.jobs))

    @cached_property
    def has_energy(self) -> bool:
        return any(self.processing_power + self.idle_power + self.transport_power)

    @cached_property
    def ticks_per_unit(self) -> int:
        """The least power of ten that makes every time a whole number."""
        times = {time for job in self.jobs for options in job for _, time in options}
        if self.vehicles and self.travel:
            times.update(time for row in self.travel for time in row)
        return decimal_scale(times)


def decimal_scale(values: set[Decimal]) -> int:
    """The least power of ten that makes all `values` whole."""
    return 10 ** max([0, *(-int(value.normalize().as_tuple().exponent) for value in values)])
