"""The parts of an instance, checked and put in one canonical form."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.shop.limits import MAX_JOBS, MAX_OPERATIONS, MAX_OPTIONS
from dmome_jax.shop.values import amount, count, is_list, items, label, shown

Option = tuple[int, Decimal]
Job = tuple[tuple[Option, ...], ...]
Matrix = tuple[tuple[Decimal, ...], ...]


def checked_jobs(jobs: Any, machines: int) -> tuple[Job, ...]:
    """Job -> operation -> (machine, time), each operation's options by rising machine."""
    jobs = items(jobs, "jobs")
    if not jobs:
        raise InputError("jobs is empty: a shop needs at least one job")
    _within(len(jobs), MAX_JOBS, "jobs")
    jobs = [items(job, f"jobs: job {number}") for number, job in enumerate(jobs, 1)]
    _within(sum(map(len, jobs)), MAX_OPERATIONS, "operations")
    checked, option_count = [], 0
    for number, job in enumerate(jobs, 1):
        if not job:
            raise InputError(f"jobs: job {number} has no operations")
        operations = tuple(
            _checked_options(options, machines, f"jobs: job {number}, operation {step}")
            for step, options in enumerate(job, 1)
        )
        option_count += sum(map(len, operations))
        _within(option_count, MAX_OPTIONS, "(operation, machine) options")
        checked.append(operations)
    return tuple(checked)


def _within(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"too many {what}: {size:,}, and the limit is {limit:,}")


def _checked_options(options: Any, machines: int, place: str) -> tuple[Option, ...]:
    times: dict[int, Decimal] = {}
    for option in options.items() if isinstance(options, Mapping) else items(options, place):
        pair = list(option) if is_list(option) else []
        if len(pair) != 2:
            raise InputError(f"{place}: expected a [machine, time] pair, not {shown(option)}")
        machine = count(pair[0], f"{place}: the machine", 1, machines)
        if machine in times:
            raise InputError(f"{place}: machine {machine} is listed twice")
        times[machine] = amount(pair[1], f"{place}: the time on machine {machine}")
    if not times:
        raise InputError(f"{place} has no eligible machine")
    return tuple(sorted(times.items()))


def checked_travel(travel: Any, machines: int) -> Matrix:
    """A square matrix over the depot and the machines, with 0 from each place to itself."""
    rows, places = items(travel, "travel"), machines + 1
    needed = f"the depot and {machines} machines need {places}"
    if len(rows) != places:
        raise InputError(f"travel has {len(rows)} rows, but {needed}")
    matrix = []
    for number, row in enumerate(rows, 1):
        where = f"travel: row {number}"
        row = items(row, where)
        if len(row) != places:
            raise InputError(f"{where} has {len(row)} times, but {needed}")
        times = tuple(amount(time, f"{where}, column {at}") for at, time in enumerate(row, 1))
        if stay := times[number - 1]:
            raise InputError(f"{where}: the time from a place to itself must be 0, not {stay}")
        matrix.append(times)
    return tuple(matrix)


def checked_powers(powers: Any, what: str, size: int, owner: str) -> tuple[Decimal, ...]:
    """One power for each of `size` owners, from as many, from one number, or 0 from None."""
    if not is_list(powers):
        return (amount(0 if powers is None else powers, what),) * size
    powers = list(powers)
    if len(powers) != size:
        raise InputError(
            f"{what} has {len(powers)} values for {size} {owner}s; "
            f"give one number, or one for each {owner}"
        )
    return tuple(amount(power, f"{what} of {owner} {at}") for at, power in enumerate(powers, 1))


def default_names(prefix: str, size: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, size + 1))


def checked_names(names: Any, owner: str, size: int) -> tuple[str, ...]:
    """Distinct names for `size` jobs or machines: J1, J2, ... or M1, M2, ... if none are given."""
    what = f"{owner}_names"
    given = [] if names is None else items(names, what)
    if not given:
        return default_names(owner[0].upper(), size)
    if len(given) != size:
        raise InputError(f"{what} has {len(given)} names for {size} {owner}s")
    labels = tuple(label(name, f"{what}: name {at}") for at, name in enumerate(given, 1))
    name, uses = Counter(labels).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{what}: {uses} {owner}s are called {shown(name)}")
    return labels
