"""An instance's fields as a whole: checked on the way in, and plain data on the way out."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any

from dmome_jax.errors import InputError
from dmome_jax.shop import limits, validation
from dmome_jax.shop.changeovers import checked_changeovers, family_names
from dmome_jax.shop.clock import Clock, checked_date, checked_moment, checked_unit
from dmome_jax.shop.shifts import checked_shifts
from dmome_jax.shop.situation import checked_situation
from dmome_jax.shop.validation import is_given, one_for_each, one_for_each_operation
from dmome_jax.shop.values import (
    amount,
    count,
    flag,
    is_list,
    items,
    label,
    optional_label,
    plain,
    record,
    shown,
    within,
)

if TYPE_CHECKING:
    from dmome_jax.shop.instance import Instance

Window = tuple[Decimal, Decimal]
Fields = Iterator[tuple[str, Any]]

_POWERS = {"processing_power": "machine", "idle_power": "machine", "transport_power": "vehicle"}
# The keys that format 2 adds, in the order of a file, and whether one value may stand for all.
FORMAT_2_KEYS = {
    "time_unit": False,
    "start": False,
    "power_unit": False,
    "vehicle_names": False,
    "empty_power": True,
    "handling": False,
    "return_to_depot": False,
    "release": True,
    "due": True,
    "weight": True,
    "families": False,
    "changeovers": False,
    "initial_families": False,
    "changeover_power": True,
    "shifts": False,
    "closed": False,
    "pause": True,
    "operation_names": False,
    "operation_descriptions": False,
}


def checked_fields(shop: "Instance") -> Fields:
    """Yield each field's name and canonical value. The caller sets one before it takes the next."""
    yield from _basic_fields(shop)
    yield from _names(shop)
    yield from _dates(shop)
    yield "situation", checked_situation(shop.situation, shop)
    yield from _changeovers(shop)


def _basic_fields(shop: "Instance") -> Fields:
    yield "machines", count(shop.machines, "machines", 1, limits.MAX_MACHINES)
    yield "vehicles", count(shop.vehicles, "vehicles", 0, limits.MAX_VEHICLES)
    yield "jobs", validation.checked_jobs(shop.jobs, shop.machines)
    if shop.travel is not None:
        yield "travel", validation.checked_travel(shop.travel, shop.machines)
    elif shop.vehicles:
        raise InputError(
            f"vehicles is {shop.vehicles}, but there are no travel times; "
            "give a travel matrix, or 0 vehicles"
        )
    for key, owner in _POWERS.items():
        size = getattr(shop, f"{owner}s")
        yield key, validation.checked_powers(getattr(shop, key), key, size, owner)
    yield _each(shop, "empty_power", "vehicle", shop.transport_power, amount)
    yield "handling", amount(0 if shop.handling is None else shop.handling, "handling")
    returns = shop.return_to_depot
    yield "return_to_depot", returns is not None and flag(returns, "return_to_depot")
    if shop.power_unit is not None:
        if (unit := {"w": "W", "kw": "kW"}.get(str(shop.power_unit).strip().lower())) is None:
            raise InputError(f"power_unit must be W or kW, not {shown(shop.power_unit)}")
        yield "power_unit", unit


def _each(shop: "Instance", key: str, *how: Any) -> tuple[str, Any]:
    return key, one_for_each(getattr(shop, key), key, *how)


def _text_of_each_operation(shop: "Instance", key: str, longest: int) -> tuple[str, Any]:
    blank = tuple(("",) * len(job) for job in shop.jobs)
    checked = partial(optional_label, longest=longest)
    return key, one_for_each_operation(getattr(shop, key), key, blank, checked)


def _names(shop: "Instance") -> Fields:
    yield "name", label(shop.name, "name")
    yield "notes", tuple(shop.notes)
    sizes = {"job": len(shop.jobs), "machine": shop.machines, "vehicle": shop.vehicles}
    for owner, size in sizes.items():
        key = f"{owner}_names"
        yield key, validation.checked_names(getattr(shop, key), owner, size)
    yield "operation_names", validation.checked_operation_names(shop.operation_names, shop.jobs)
    yield _text_of_each_operation(shop, "operation_descriptions", limits.MAX_DESCRIPTION_LENGTH)


def _dates(shop: "Instance") -> Fields:
    yield "time_unit", checked_unit(shop.time_unit)
    yield "start", None if shop.start is None else checked_moment(shop.start, "start")
    clock, jobs, machines = shop.clock, len(shop.jobs), shop.machines

    def release(value: Any, what: str) -> Decimal:
        return max(checked_date(value, what, clock), Decimal(0))

    yield _each(shop, "release", "job", (Decimal(0),) * jobs, release)
    due = partial(checked_date, clock=clock, end_of_day=True)
    yield _each(shop, "due", "job", (None,) * jobs, due)
    yield _each(shop, "weight", "job", (Decimal(1),) * jobs, amount)
    yield _each(shop, "pause", "machine", (True,) * machines, flag)
    yield _each(shop, "closed", "machine", ((),) * machines, partial(_windows, clock=clock))
    within(sum(map(len, shop.closed)), limits.MAX_WINDOWS_IN_ALL, "closed windows")
    yield "shifts", checked_shifts(shop.shifts, shop.machine_names)
    if shop.shifts and clock is None:
        raise InputError("shifts need start and time_unit, which say when in the week time 0 is")


def _windows(rows: Any, what: str, clock: Clock | None) -> tuple[Window, ...]:
    rows = items(rows, what)
    within(len(rows), limits.MAX_WINDOWS, f"windows in {what}")
    windows = set()
    for number, row in enumerate(rows, 1):
        place = f"{what}: window {number}"
        first, last = record(row, place, "from", "to")
        begin = checked_date(first, f"{place}: from", clock)
        end = checked_date(last, f"{place}: to", clock, end_of_day=True)
        if end < begin:
            raise InputError(f"{place} ends at {last}, before it begins at {first}")
        if begin < end:
            windows.add((begin, end))
    return tuple(sorted(windows))


def _changeovers(shop: "Instance") -> Fields:
    yield _text_of_each_operation(shop, "families", limits.MAX_NAME_LENGTH)
    yield _each(shop, "initial_families", "machine", (None,) * shop.machines, optional_label)
    yield _each(shop, "changeover_power", "machine", shop.idle_power, amount)
    families = family_names(shop) if is_list(shop.changeovers) else ()
    yield "changeovers", checked_changeovers(shop.changeovers, shop.machine_names, families)


def plain_fields(shop: "Instance") -> dict[str, Any]:
    """Return the fields that are not at their default as JSON values, in the order of a file."""
    data: dict[str, Any] = {"name": shop.name, "machines": shop.machines, "vehicles": shop.vehicles}
    for key in "machine_names", "job_names":
        if is_given(names := getattr(shop, key)):
            data[key] = list(names)
    for key in _POWERS:
        if any(powers := getattr(shop, key)):
            data[key] = _one_or_all(_plain(powers))
    for key, may_be_one in FORMAT_2_KEYS.items():
        if (value := getattr(shop, key)) and is_given(value):
            data[key] = _one_or_all(_plain(value)) if may_be_one else _plain(value)
    if shop.start:
        data["start"] = shop.start.isoformat()
    if "families" in data:
        data["families"] = [_one_or_all(job) for job in data["families"]]
    if shop.travel:
        data["travel"] = _plain(shop.travel)
    data["jobs"] = [
        [[[machine, plain(time)] for machine, time in options] for options in job]
        for job in shop.jobs
    ]
    if shop.situation:
        data["situation"] = shop.situation.to_dict()
    return data


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(member) for member in value]
    return plain(value) if isinstance(value, Decimal) else value


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else values
