"""The columns of a dispatch list: which is which, and its times as numbers or clock times."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.formats.tabular.headers import means
from dmome_jax.formats.tabular.table import HEADER_ROWS, Header, Row, Table
from dmome_jax.formats.text.dates import ORDERS, Dates, is_date
from dmome_jax.formats.text.numerals import is_dash, is_number
from dmome_jax.shop.clock import Clock
from dmome_jax.shop.values import shown

WORK = ("job", "operation", "machine", "start", "end")
TRIP = ("vehicle", "pickup", "delivery")
# What stands for the operation in the row of a return trip.
RETURN = "return"
RETURN_WORDS = re.compile(rf"{RETURN}( trip| to depot)?\**", re.IGNORECASE)

_TIMES = (*WORK[3:], *TRIP[1:])
_OPTIONAL = (*TRIP, "vehicle_from", "rules", "format")
_CLOCK_HEADING = re.compile(rf"({'|'.join(_TIMES)})[ _]at", re.IGNORECASE)


class Columns:
    """A table of a dispatch list, whose cells are found by what their column means.

    A time is a number or a clock time. It may be given both ways, as in `start` and `start_at`.
    """

    def __init__(
        self, table: Table, header: Header, beside: dict[str, int], clock: Clock | None
    ) -> None:
        self.table, self.header, self._beside, self._clock = table, header, beside, clock
        wanted = [at for key, at in header.columns.items() if key in (*WORK, *TRIP)]
        self.rows = [row for row in header.body if any(map(row.peek, wanted))]

    @classmethod
    def find(cls, table: Table, required: Sequence[str], clock: Clock | None) -> "Columns | None":
        """Return the columns of `table`, or None if it lacks one of those `required`."""
        beside: dict[str, int] = {}
        for row in table.rows[:HEADER_ROWS]:
            if any(map(_CLOCK_HEADING.fullmatch, row.cells)):
                cells, beside = _without_clock_headings(row.cells)
                rows = [replace(r, cells=cells) if r.cells == row.cells else r for r in table.rows]
                table = replace(table, rows=rows)
                break
        # A table of work may have its starts alone. One of trips has no use for them.
        optional = (*WORK[3:], *_OPTIONAL) if "machine" in required else _OPTIONAL
        header = table.header(required, [key for key in optional if key not in required])
        return cls(table, header, beside, clock) if header else None

    def each(self, read: Callable[[Row], Any]) -> list[Any]:
        """Return what `read` makes of each row. Its errors get the row's place."""
        results = []
        for row in self.rows:
            with self.table.at(row):
                results.append(read(row))
        return results

    def cell(self, row: Row, column: str) -> str:
        """Return a row's cell, which is blank if the table has no such column."""
        return row[self.header.columns.get(column)]

    def extra(self, row: Row, heading: str) -> str:
        """Return a row's cell under a heading that only the product writes, or a blank."""
        return row[self._headings.get(heading)]

    @cached_property
    def _headings(self) -> dict[str, int]:
        return {cell.lower(): at for at, cell in enumerate(self.header.row.cells)}

    def on_clock(self, clock: Clock) -> "Columns":
        """Return the same columns, with their clock times counted from another time 0."""
        return Columns(self.table, self.header, self._beside, clock)

    def time_zeros(self) -> Iterator[datetime]:
        """Yield the date of time 0 by each row that has its start as a number and as a date."""
        assert self._clock
        for row in self.rows:
            text, date = (row.peek(at.get("start")) for at in (self.header.columns, self._beside))
            if is_number(text) and is_date(date):
                with suppress(InputError, OverflowError):
                    time = self.table.numerals.number(text, "") * self._clock.seconds_per_unit
                    zero = self._moment(date, "") - timedelta(seconds=round(time))
                    # A spreadsheet drops the seconds when it saves a date as text.
                    is_ours = abs(zero - self._clock.start) < timedelta(minutes=1)
                    yield self._clock.start if is_ours else zero

    def time(self, row: Row, column: str) -> tuple[float | None, str]:
        """Return a time in the shop's unit, or None; and a message if its two columns differ."""
        text, date = self.cell(row, column), row[self._beside.get(column)]
        if is_dash(text):
            return None if is_dash(date) else self._clock_time(date, f"{column}_at"), ""
        if not is_number(text) and is_date(text):
            time = self._clock_time(text, column)
        else:
            time = float(self.table.numerals.number(text, column))
        if self._clock and not is_dash(date) and abs(time) < 1e15:
            moment = self._clock.moment(time)
            # A spreadsheet drops the seconds when it saves a date as text.
            alike = moment, moment.replace(second=0)
            if date != str(moment) and self._moment(date, f"{column}_at") not in alike:
                return time, (
                    f"{column} is {text}, which is {self._clock.text(time)}, but {column}_at is "
                    f"{date}; clear the one that is out of date"
                )
        return time, ""

    def _clock_time(self, text: str, what: str) -> float:
        if self._clock is None:
            raise InputError(
                f"{what} is a date, {shown(text)}, but the shop has no clock; "
                "give --start and --time-unit"
            )
        return float(self._clock.time(self._moment(text, what)))

    def _moment(self, text: str, what: str) -> datetime:
        return self._dates.read(text, what).moment

    @cached_property
    def _dates(self) -> Dates:
        """03/04/2026 is read in the order that puts the whole plan soonest after time 0."""
        assert self._clock
        columns = [*map(self.header.columns.get, _TIMES), *self._beside.values()]
        cells = {row.peek(at) for row in self.rows for at in columns}
        texts = sorted(cell for cell in cells if not is_number(cell) and is_date(cell))
        fits = []
        for order in ORDERS:
            with suppress(InputError):
                dates = Dates(order=order)
                moments = [dates.read(text, "").moment for text in texts] or [datetime.max]
                fits.append((min(moments) < self._clock.start, max(moments), order))
        return Dates(texts, min(fits)[2] if fits else None)


def _without_clock_headings(cells: list[str]) -> tuple[list[str], dict[str, int]]:
    """Headings in which `start_at` is hidden, or stands in for `start`; and where it is hidden."""
    keys = {
        at: m[1].lower() for at, cell in enumerate(cells) if (m := _CLOCK_HEADING.fullmatch(cell))
    }
    headings = ["?" if at in keys else cell for at, cell in enumerate(cells)]
    beside = {}
    for at, key in keys.items():
        if any(means(heading, key) for heading in headings):
            beside[key] = at
        else:
            headings[at] = key
    return headings, beside
