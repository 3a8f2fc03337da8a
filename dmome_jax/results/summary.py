"""One schedule in plain text, for a terminal: its scores, and its orders."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len

from dmome_jax.results.amounts import amounts_for, duration_text, headline, moment_text
from dmome_jax.results.changes import machine_changes
from dmome_jax.results.orders import by_urgency
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.values import counted, printable

_MOST_NAMED = 5


def scores_text(instance: Instance, schedule: Schedule, objectives: tuple[str, ...]) -> str:
    """Return a line for each score of a checked schedule, objectives first, with its parts."""
    scores = schedule.scores
    amounts, rows = amounts_for(instance, (*objectives, *scores)), []
    for amount in headline(amounts, objectives):
        name = amount.name
        text = amount.text(scores[name], "")
        parts = (
            f"{amounts[p].part_label} {amounts[p].number(scores[p], '')}" for p in amount.parts
        )
        if amount.parts:
            text += f" ({', '.join(parts)})"
        if amount.factor != 1:
            # Limits and files have the score in the shop's own units.
            text += f" = {scores[name]:.15g} {instance.power_unit} x {instance.time_unit}"
        rows.append((amount.label, text))
    return _aligned(rows)


def orders_text(instance: Instance, schedule: Schedule, most: int | None = None) -> str:
    """Return a table of the `most` latest or most urgent orders of a checked schedule."""
    orders = by_urgency(instance, schedule)
    rows = [("order", "completion", "due", "lateness")]
    for order in orders[:most]:
        due = late = ""
        if order.due is not None:
            due = moment_text(instance, order.due)
            late = duration_text(instance, order.lateness) if order.lateness else "on time"
        name = printable(instance.job_names[order.job - 1])
        rows.append((name, moment_text(instance, order.completion), due, late))
    table = _aligned([row if instance.has_due_dates else row[:2] for row in rows])
    left_out = len(orders) - len(orders[:most])
    return f"{table}\n  and {left_out:,} more; --orders lists them all" if left_out else table


def machine_changes_text(instance: Instance, schedule: Schedule) -> str:
    """Return a table of what a replanned schedule changes on each machine."""

    def lines(verb: str, steps: Sequence[tuple[int, int]]) -> list[str]:
        named = [
            f"{instance.job_names[job - 1]}, operation {instance.operation_names[job - 1][at - 1]}"
            for job, at in steps[:_MOST_NAMED]
        ]
        more = [f"{len(steps) - _MOST_NAMED:,} more"] * (len(steps) > _MOST_NAMED)
        return [printable(f"{verb} {text}") for text in (*named, *more)]

    rows = [("machine", "change")]
    for machine, gains, loses, shifted in machine_changes(instance, schedule):
        told = [*lines("gains", gains), *lines("loses", loses)]
        told += [f"starts {counted(len(shifted), 'operation')} at another time"] * bool(shifted)
        rows += zip_longest([printable(instance.machine_names[machine - 1])], told, fillvalue="")
    return _aligned(rows) if rows[1:] else "  Every operation keeps its machine and its start."


def changes_text(before: Schedule, after: Schedule) -> str:
    """Return a sentence on how many operations and trips a retimed plan has moved or changed."""
    stated = {(listed.job, listed.operation): listed for listed in before.operations}
    pairs = [(stated[listed.job, listed.operation], listed) for listed in after.operations]
    changes = {
        "earlier": sum(new.start < old.start for old, new in pairs),
        "later": sum(new.start > old.start for old, new in pairs),
        "with a new trip": sum(bool(new.vehicle and not old.vehicle) for old, new in pairs),
        "with no trip any more": sum(bool(old.vehicle and not new.vehicle) for old, new in pairs),
    }
    told = ", ".join(f"{count:,} {change}" for change, count in changes.items() if count)
    return f"Retimed {counted(len(pairs), 'operation')}{': ' * bool(told)}{told}"


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return "\n".join(f"  {'  '.join(cells)}".rstrip() for cells in padded)
