"""The checker's own formula for each score. A new row of `shop.scores` needs a line here."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple

from dmome_jax.shop.instance import Instance


class Tally(NamedTuple):
    """What a feasible schedule adds up to, exactly, in the shop's unit of time.

    Attributes:
        completions, releases: for each job.
        lateness: for each job, the time by which it is late, or 0.
        working, idling, changing_over: machine -> its open time spent so, if it has an operation.
        loaded, empty: vehicle -> its time with a job, handling included, and without, if it has
            a trip. Machines and vehicles count from 1.
        moved: the operations on another machine than in the running plan.
        shifts: for each that had not begun, by how much its start has changed.
    """

    completions: list[Decimal]
    releases: list[Decimal]
    lateness: list[Decimal]
    working: dict[int, Decimal]
    idling: dict[int, Decimal]
    changing_over: dict[int, Decimal]
    loaded: dict[int, Decimal]
    empty: dict[int, Decimal]
    idles: int
    loaded_legs: int
    empty_legs: int
    moved: int
    shifts: list[Decimal]


def _drawn(powers: tuple[Decimal, ...], times: dict[int, Decimal]) -> Decimal | int:
    return sum(powers[number - 1] * time for number, time in times.items())


def _weighted(shop: Instance, times: Iterable[Decimal]) -> Decimal | int:
    return sum(weight * time for weight, time in zip(shop.weight, times, strict=True))


Formula = Callable[[Instance, Tally], Decimal | int]

_ENERGY_PARTS: dict[str, Formula] = {
    "processing_energy": lambda shop, tally: _drawn(shop.processing_power, tally.working),
    "idle_energy": lambda shop, tally: _drawn(shop.idle_power, tally.idling),
    "changeover_energy": lambda shop, tally: _drawn(shop.changeover_power, tally.changing_over),
    "transport_energy": lambda shop, tally: (
        _drawn(shop.transport_power, tally.loaded) + _drawn(shop.empty_power, tally.empty)
    ),
}

FORMULAS: dict[str, Formula] = {
    **_ENERGY_PARTS,
    "makespan": lambda shop, tally: max(tally.completions),
    "energy": lambda shop, tally: sum(part(shop, tally) for part in _ENERGY_PARTS.values()),
    "transports": lambda shop, tally: tally.loaded_legs + tally.empty_legs,
    "idles": lambda shop, tally: tally.idles,
    "trips": lambda shop, tally: tally.loaded_legs,
    "tardiness": lambda shop, tally: _weighted(shop, tally.lateness),
    "late_jobs": lambda shop, tally: sum(late > 0 for late in tally.lateness),
    "flow_time": lambda shop, tally: sum(tally.completions) - sum(tally.releases),
    "changeover_time": lambda shop, tally: sum(tally.changing_over.values()),
    "vehicles_used": lambda shop, tally: len(tally.loaded),
    "machines_used": lambda shop, tally: len(tally.working),
    "moved": lambda shop, tally: tally.moved,
    "shift": lambda shop, tally: sum(tally.shifts, Decimal(0)) / max(len(tally.shifts), 1),
}
