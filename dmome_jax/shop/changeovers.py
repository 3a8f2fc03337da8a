"""Changeovers between families: their rows, checked, and the dense table that the decoder reads."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.limits import MAX_CHANGEOVER_CELLS, MAX_CHANGEOVERS, MAX_FAMILIES
from dmome_jax.shop.validation import machine_or_any
from dmome_jax.shop.values import amount, items, optional_label, record, within

if TYPE_CHECKING:
    import numpy as np

    from dmome_jax.shop.instance import Instance


class Changeover(NamedTuple):
    """A row of `changeovers`. None matches any machine or family, and the last match wins.

    Between equal families, only a row that names both applies.
    """

    machine: int | None
    from_family: str | None
    to_family: str | None
    time: Decimal


class ChangeoverTable(NamedTuple):
    """A shop's changeovers with its F families numbered from 0. The arrays are int64.

    Attributes:
        names: the F families.
        families: (operations,) each operation's family, job after job.
        initial: (machines + 1,) what each place is set up for at first; F for nothing yet.
        ticks: (machines + 1, F + 1, F) place, from, to. Place 0 and row F are all 0.
    """

    names: tuple[str, ...]
    families: "np.ndarray"
    initial: "np.ndarray"
    ticks: "np.ndarray"


def family_names(instance: "Instance") -> tuple[str, ...]:
    """Return the operations' families as they first appear, then those only machines have had."""
    names = [family for job in instance.families for family in job]
    names += [family for family in instance.initial_families if family is not None]
    names += [work.family for work in instance.situation.work] if instance.situation else []
    return tuple(dict.fromkeys(names))


def checked_changeovers(
    rows: Any, machine_names: Sequence[str], families: Collection[str]
) -> tuple[Changeover, ...]:
    """Return the rows of `changeovers`, which may name only these machines and families."""
    rows = [] if rows is None else items(rows, "changeovers")
    if rows:
        within(len(rows), MAX_CHANGEOVERS, "changeovers")
        within(len(families), MAX_FAMILIES, "families")
        cells = len(machine_names) * len(families) ** 2
        within(cells, MAX_CHANGEOVER_CELLS, "changeover times (machines x families x families)")
    known = dict.fromkeys(families)

    def family(value: Any, place: str) -> str | None:
        if value is None or (isinstance(value, str) and value in known):
            return value
        if (name := optional_label(value, f"{place}: a family")) in known:
            return name
        if not any(known):
            raise InputError(f"{place}: unknown family {name!r}; no operation has a family")
        raise InputError(f"{place}: {unknown('family', name, list(known)[:30])}")

    checked = []
    for number, row in enumerate(rows, 1):
        place = f"changeovers: row {number}"
        machine, before, after, time = record(row, place, "machine", "from", "to", "time")
        machine = machine_or_any(machine, place, machine_names)
        time = amount(time, f"{place}: the time")
        checked.append(Changeover(machine, family(before, place), family(after, place), time))
    return tuple(checked)


def changeover_table(instance: "Instance") -> ChangeoverTable:
    """Return the shop's changeovers as arrays. Without any, all operations share family 0."""
    import numpy as np  # not above, so that reading and checking start without it

    places = instance.machines + 1
    if not instance.has_changeovers:
        shapes = instance.operations, places, (places, 2, 1)
        families, initial, ticks = (np.zeros(shape, np.int64) for shape in shapes)
        return ChangeoverTable(("",), families, initial + 1, ticks)
    names = family_names(instance)
    size, in_ticks = len(names), cache(instance.ticks)
    number = {name: at for at, name in enumerate((*names, None))}
    rows = np.array(
        [
            (machine or 0, number[before], number[after], in_ticks(time))
            for machine, before, after, time in instance.changeovers
        ]
    )
    # The last row for each key, counted from 1. Place 0 and family F stand for "any" here.
    last = np.zeros((places, size + 1, size + 1), np.int32)
    np.maximum.at(last, tuple(rows.T[:3]), np.arange(1, len(rows) + 1, dtype=np.int32))
    last = np.maximum(last[1:], last[:1])
    named, anything = slice(size), slice(size, None)
    winner = last[:, named, named].copy()
    for before, after in product((named, anything), repeat=2):
        np.maximum(winner, last[:, before, after], out=winner)
    same = np.arange(size)
    winner[:, same, same] = last[:, same, same]

    ticks = np.zeros((places, size + 1, size), np.int64)
    ticks[1:, :size] = np.append(0, rows[:, 3])[winner]
    families = np.array([number[family] for job in instance.families for family in job])
    initial = np.array([number[family] for family in (None, *instance.initial_families)])
    return ChangeoverTable(names, families, initial, ticks)
