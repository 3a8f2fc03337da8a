"""The two CSV files of a run's folder."""

import csv
import json
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np

from dmome_jax.errors import InputError
from dmome_jax.formats.tabular import delimited
from dmome_jax.formats.tabular.table import Table
from dmome_jax.formats.text.files import decode, located, read_bytes
from dmome_jax.formats.text.numerals import is_number
from dmome_jax.formats.text.safe import escape_cell
from dmome_jax.results.stored import StoredSchedules


def write_archive_table(path: Path, archive: StoredSchedules) -> None:
    """Write archive.csv: a row for each schedule in a cell, and a column for each score."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escape_cell, archive.columns))
        rows = archive.listed_rows
        columns = (_cells(column[rows]) for column in archive.columns.values())
        writer.writerows(zip(*columns, strict=True))


def _cells(column: np.ndarray) -> list[Any]:
    """Whole numbers without a trailing `.0`, and the others in their shortest exact digits."""
    if column.dtype.kind != "f":
        return column.tolist()
    return [int(value) if value.is_integer() else value for value in column.tolist()]


def write_history(path: Path, history: list[dict[str, Any]]) -> None:
    """Write metrics.csv, with a blank where a row lacks a value."""
    names = list(dict.fromkeys(name for row in history for name in row)) or ["evaluations"]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escape_cell, names))
        for row in history:
            writer.writerow("" if row.get(n) is None else json.dumps(row[n]) for n in names)


def read_history(path: Path) -> list[dict[str, Any]]:
    """Return the rows of metrics.csv, also after a spreadsheet has saved it in its own way."""
    with located(path):
        table = delimited.parse(decode(read_bytes(path), notes=[]))
        widest = max((len(row.cells) for row in table.rows), default=0)
        # Lines above the first full one are titles.
        rows = list(dropwhile(lambda row: len(row.cells) < widest, table.rows))
        if not rows or any(map(is_number, rows[0].cells)):
            raise InputError("has no header that names every column")
        history = []
        for row in rows[1:]:
            with table.at(row):
                cells = zip(rows[0].cells, row.cells, strict=False)
                values = {name: _value(table, name, cell) for name, cell in cells}
            if known := {name: value for name, value in values.items() if value is not None}:
                history.append(known)
    return history


def _value(table: Table, name: str, cell: str) -> Any:
    """None for a blank, a remark, or a number that is not finite."""
    try:
        return json.loads(cell, parse_constant=lambda _: None)
    except ValueError:
        return float(table.numerals.number(cell, name)) if is_number(cell) else None
