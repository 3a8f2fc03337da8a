"""A dispatch list: one schedule as a table that a planner can hand out, edit and have checked.

A CSV file has a row for each operation with its trip. A workbook has a sheet for the machines and
one for the vehicles, and no time stands in both. Scores are left out: an edit would falsify them.
"""

import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.formats.ownership import BLANK_CHECKSUM, with_checksum
from dmome_jax.formats.schedules import replan_keys
from dmome_jax.formats.schedules.dispatch_columns import RETURN, TRIP, WORK
from dmome_jax.formats.schedules.dispatch_pages import set_up_pages
from dmome_jax.formats.schedules.replan_keys import KEPT, REPLAN, WAS_ON, WAS_START
from dmome_jax.formats.shops.sheets.places import DEPOT
from dmome_jax.formats.tabular import delimited
from dmome_jax.formats.text.files import FilePath
from dmome_jax.formats.text.safe import write_bytes
from dmome_jax.shop.clock import day_text
from dmome_jax.shop.explanation import operation_spans, order_outcomes
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.running import shop_for
from dmome_jax.shop.replanning.whole import trip_source
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.values import plain

Record = dict[str, Any]

_CHANGEOVER = ("family", "changeover", "changeover_start")
_CHANGES = (KEPT, WAS_ON, WAS_START)
_ON_MACHINE = (*WORK[:2], "description", *WORK[2:], "pauses", *_CHANGEOVER, *_CHANGES)
_ABOUT = ("rules", "format", REPLAN)
_CSV = (
    *(*_ON_MACHINE, *TRIP, "job_from", "job_to", "vehicle_from", "departure"),
    *("due", "lateness", *_ABOUT, "checksum"),
)
_VEHICLE_SHEET = (
    *("vehicle", "vehicle_from", "departure", "job", "operation"),
    *("job_from", "pickup", "job_to", "delivery", KEPT),
)
_ORDER_SHEET = ("job", "release", "start", "completion", "due", "lateness", "weight")
# With a clock, each of these is followed by its date and time, as `start` is by `start_at`.
_MOMENTS = {*WORK[3:], *TRIP[1:], "departure", "changeover_start", "release", "completion", "due"}
_MOMENTS.add(WAS_START)
# Kept off the paper, so that the type stays large.
_UNPRINTED = (*_ABOUT, "pauses", "changeover_start_at", "departure_at", "was_start_at")
_DAY_OF = {"Machines": "start_at", "Vehicles": "pickup_at"}


def write_dispatch(path: FilePath, instance: Instance, rules: Rules, schedule: Schedule) -> None:
    """Write a checked schedule as .csv or .xlsx, in the shop's own words and with its clock."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a dispatch list is written as .csv or .xlsx")
    instance = shop_for(instance, schedule.shop)
    orders = [outcome._asdict() for outcome in order_outcomes(instance, schedule)]
    about = {"rules": rules, "format": instance.format}
    operations = [record | about for record in _operations(instance, schedule)]
    last_machines = {op["job"]: op["machine"] for op in _sorted(operations, "operation")}
    returns = [
        {**vars(trip), "job_from": last_machines[trip.job], "job_to": 0, **about}
        | _changes(instance, trip)
        for trip in schedule.returns
    ]
    others = replan_keys.other_rows(instance, schedule) if instance.situation else []
    operations += [row | about for row in others if "machine" in row]
    returns += [row | about for row in others if "vehicle" in row]
    if suffix == ".csv":
        rows = [
            record | {key: orders[record["job"] - 1][key] for key in ("due", "lateness")}
            if "job" in record
            else record
            for record in _sorted(operations, "start", "end") + _sorted(returns, "pickup")
        ]
        _note_situation(instance, rows)
        rows[0]["checksum"] = BLANK_CHECKSUM
        columns = [column for column in _CSV if instance.situation or column != "job_to"]
        write_bytes(path, with_checksum(delimited.dumps(_table(instance, columns, rows))))
        return
    by_machine = _sorted(operations, "machine", "start", "end")
    _note_situation(instance, by_machine)
    sheets = {"Machines": _table(instance, (*_ON_MACHINE, *_ABOUT), by_machine)}
    if trips := [record for record in operations + returns if record.get("vehicle")]:
        sheets["Vehicles"] = _table(instance, _VEHICLE_SHEET, _sorted(trips, *TRIP))
    if instance.format > 1:
        sheets["Orders"] = _table(instance, _ORDER_SHEET, orders)
    write_bytes(path, _workbook(instance, sheets))


def _workbook(instance: Instance, sheets: dict[str, list[list[Any]]]) -> bytes:
    """The sheets with what is printed on the left: with a clock the dates, and each row's day."""
    from dmome_jax.formats.tabular.xlsx_writing import workbook_bytes

    unprinted = {*_UNPRINTED, *(_MOMENTS if instance.clock else ())}
    for title, rows in sheets.items():
        columns = sorted(zip(*rows, strict=True), key=lambda column: column[0] in unprinted)
        for column in (column for column in columns if column[0] == _DAY_OF.get(title)):
            columns = [("day", *map(day_text, column[1:])), *columns]
        sheets[title] = [list(row) for row in zip(*columns, strict=True)]
    content = io.BytesIO(
        workbook_bytes(sheets, partial(set_up_pages, unprinted=unprinted, name=instance.name))
    )
    # A spreadsheet drops the archive's comment when it saves the file.
    with zipfile.ZipFile(content, "a") as archive:
        archive.comment = BLANK_CHECKSUM.encode()
    return with_checksum(content.getvalue())


def _operations(instance: Instance, schedule: Schedule) -> Iterable[Record]:
    machine_of = {(op.job, op.operation): op.machine for op in schedule.operations}
    moment = partial(instance.clock.text, with_date=False) if instance.clock else plain
    for op, spans in zip(schedule.operations, operation_spans(instance, schedule), strict=True):
        yield {
            **vars(op),
            "description": instance.operation_descriptions[op.job - 1][op.operation - 1],
            "pauses": "; ".join(f"{moment(begin)} to {moment(end)}" for begin, end in spans.pauses),
            "family": spans.family,
            "changeover": spans.changeover or None,
            "changeover_start": spans.changing_over[0][0] if spans.changing_over else None,
            "job_from": trip_source(instance, op, machine_of) if op.vehicle else None,
            "job_to": op.machine if op.vehicle else None,
            **_changes(instance, op),
        }


def _changes(instance: Instance, listed: Any) -> Record:
    """A row's cells that compare it with the running plan, if this is a replan."""
    if instance.situation is None:
        return {}
    cells: Record = {KEPT: replan_keys.kept_as(instance, listed)}
    if planned := instance.planned.get((listed.job, getattr(listed, "operation", 0))):
        cells[WAS_ON] = planned.machine
        cells[WAS_START] = None if planned.start is None else float(planned.start)
    return cells


def _note_situation(instance: Instance, records: list[Record]) -> None:
    """In the first row and the last, so that it outlasts the loss of one."""
    if instance.situation:
        text = json.dumps(replan_keys.summary(instance), ensure_ascii=False)
        records[0][REPLAN] = records[-1][REPLAN] = text


def _sorted(records: list[Record], *keys: str) -> list[Record]:
    return sorted(records, key=lambda record: [record[key] for key in keys])


def _table(instance: Instance, columns: Sequence[str], records: list[Record]) -> list[list[Any]]:
    """The header and rows, without the columns for features that the shop lacks."""
    applies = {
        "description": instance.has_descriptions,
        "pauses": instance.has_calendar,
        "release": instance.has_releases,
        **dict.fromkeys(_CHANGEOVER, instance.has_changeovers),
        **dict.fromkeys(("due", "lateness", "weight"), instance.has_due_dates),
        **dict.fromkeys((*_CHANGES, REPLAN), instance.situation is not None),
    }
    places, clock = [DEPOT, *_names(instance, "machine")], instance.clock
    names = {
        "job": [None, *_names(instance, "job")],
        "vehicle": [None, *_names(instance, "vehicle")],
        **dict.fromkeys(("machine", "job_from", "job_to", "vehicle_from"), places),
        WAS_ON: ["(gone)", *places[1:]],
    }
    table: dict[str, list[Any]] = {}
    for column in (column for column in columns if applies.get(column, True)):
        values = [
            record.get("origin" if column == "vehicle_from" else column) for record in records
        ]
        if column == "operation":
            table[column] = [_operation_name(instance, record) for record in records]
        elif column == "job":
            table[column] = [r.get("job_name") or names["job"][r["job"]] for r in records]
        elif column in names:
            table[column] = [None if at is None else names[column][at] for at in values]
        else:
            table[column] = [plain(v) if isinstance(v, float) else v for v in values]
        if clock and column in _MOMENTS:
            table[f"{column}_at"] = [None if t is None else clock.moment(t) for t in values]
    return [list(table), *map(list, zip(*table.values(), strict=True))]


def _names(instance: Instance, owner: str) -> Sequence[Any]:
    names = getattr(instance, f"{owner}_names")
    return names if getattr(instance, f"has_{owner}_names") else range(1, len(names) + 1)


def _operation_name(instance: Instance, record: Record) -> str | int:
    if "operation_name" in record:
        return record["operation_name"] or RETURN
    names = instance.operation_names[record["job"] - 1]
    if "operation" not in record:
        name = RETURN
        while name in map(str.casefold, names):
            name += "*"
        return name
    name = names[record["operation"] - 1]
    is_number = name.isascii() and name.isdigit() and name[0] != "0" and len(name) < 10
    return int(name) if is_number else name
