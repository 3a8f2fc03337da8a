"""A dispatch list back to a schedule, whether the product wrote it or a planner did."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import nan
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.formats.schedules.dispatch_columns import RETURN_WORDS, TRIP, WORK, Columns
from dmome_jax.formats.schedules.front import checked_rules
from dmome_jax.formats.schedules.plan import NOWHERE, Place, Plan
from dmome_jax.formats.schedules.replan_keys import KEPT, OTHER_ROWS
from dmome_jax.formats.schedules.running import listed_shop
from dmome_jax.formats.shops.shop_tables import only
from dmome_jax.formats.tabular.names import Roster, name_key
from dmome_jax.formats.tabular.table import Row, Table
from dmome_jax.formats.text.json_text import require_format
from dmome_jax.formats.text.numerals import is_dash
from dmome_jax.shop.checking.checker import Violation, unscored
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import ReturnTrip, ScheduledOperation
from dmome_jax.shop.values import shown

# The newest format. A list has the format of its shop. In format 1, operations and vehicles go by
# their positions, whatever the shop calls them.
FORMAT = 2


def parse_plan(
    tables: list[Table], instance: Instance, *, timed: bool = True
) -> tuple[Rules | None, Plan]:
    """Return the rules that a list states, and its rows. Those the shop lacks are its `faults`.

    Args:
        timed: whether times must be stated, and agree. Otherwise an absent one is NaN.
    """
    rules, versions, work, trips = find_tables(tables, instance, timed=timed)
    shop = listed_shop(work, trips, instance)
    if shop.clock and shop.start != instance.start:
        work, trips = work.on_clock(shop.clock), trips and trips.on_clock(shop.clock)
    rows = _Rows(shop, work, trips or work, by_position=versions == {1}, timed=timed)
    rows.read(work, rows.add_operation)
    if trips:
        rows.read(trips, rows.add_trip)
    plan = rows.plan()
    plan.schedule.of_shop(shop)
    return rules, plan


def find_tables(
    tables: list[Table], instance: Instance, *, timed: bool = True
) -> tuple[Rules | None, set[Any], Columns, Columns | None]:
    """Return a list's rules and formats, its table of work, and any separate table of trips."""
    required = WORK if timed else WORK[:3]
    work = _only(tables, WORK, instance, "operations with their times")
    work = work or (None if timed else _only(tables, required, instance, "operations"))
    if work is None:
        first = next((table.place(table.rows[0]) for table in tables if table.rows), "line 1")
        raise InputError(f"{first}: found no header with the columns {', '.join(required)}")
    if not work.rows:
        raise InputError(f"{work.table.place(work.header.row)}: no operations follow the header")
    trips = None
    if "vehicle" not in work.header.columns:
        others = [table for table in tables if table.sheet != work.table.sheet]
        trips = _only(others, (*WORK[:2], *TRIP), instance, "trips")
    return *_about(work), work, trips


def _only(
    tables: list[Table], required: tuple[str, ...], instance: Instance, what: str
) -> Columns | None:
    found = [one for table in tables if (one := Columns.find(table, required, instance.clock))]
    if len(found) > 1:
        only([one.table for one in found], what)
    return found[0] if found else None


def _about(work: Columns) -> tuple[Rules | None, set[Any]]:
    def version(row: Row) -> Any:
        if text := work.cell(row, "format"):
            require_format(number := work.table.numerals.number(text, "format"), FORMAT)
            return number
        return None

    versions = set(work.each(version)) - {None}
    rules = set(work.each(lambda row: checked_rules(work.cell(row, "rules").lower() or None)))
    if len(rules := rules - {None}) > 1:
        raise InputError("the column rules holds both standard and paper; keep one")
    return rules.pop() if rules else None, versions


class _Rows:
    """The operations and return trips read so far, from a table of work and one of trips."""

    def __init__(
        self, instance: Instance, work: Columns, trips: Columns, by_position: bool, timed: bool
    ) -> None:
        self.work, self.trips, self._timed = work, trips, timed
        self._is_replan = instance.situation is not None
        self._operations: list[ScheduledOperation] = []
        self._returns: list[tuple[ReturnTrip, Place]] = []
        self._places: list[Place] = []
        self._trip_places: dict[int, Place] = {}
        self._faults: list[tuple[Place, Violation]] = []
        self._place = NOWHERE  # of the row that is being read
        self._index: dict[tuple[int, int], int] = {}
        self._rosters = {
            kind: Roster(getattr(instance, f"{kind}_names"), kind)
            for kind in ("job", "machine", "vehicle")
        }
        self._steps = cache(lambda job: Roster(instance.operation_names[job - 1], "operation"))
        self._is_named = {
            "job": True,
            "machine": True,
            "operation": instance.has_operation_names
            and self._uses_names("operation", by_position),
            "vehicle": instance.has_vehicle_names and self._uses_names("vehicle", by_position),
        }

    def read(self, columns: Columns, add: Callable[[Row], None]) -> None:
        """Add each row of a table, and note those that do not fit the shop."""

        def read_row(row: Row) -> None:
            if self._is_replan and columns.extra(row, KEPT).lower() in OTHER_ROWS:
                return
            self._place = Place(columns is not self.work, row.number, columns.table.place(row))
            try:
                add(row)
            except Violation as violation:
                self._faults.append((self._place, violation))

        columns.each(read_row)

    def plan(self) -> Plan:
        """Return all that was read."""
        schedule = unscored(self._operations, (trip for trip, _ in self._returns))
        places = (*self._places, *(place for _, place in self._returns))
        of_trips = {row: place for row, place in enumerate(places) if place.table}
        return Plan(schedule, None, places, of_trips | self._trip_places, tuple(self._faults))

    def add_operation(self, row: Row) -> None:
        """Add a row of the table of work, with its trip if it has one."""
        job, step = self._identity(self.work, row)
        if step is None:
            self._add_return(job, self.work, row)
            return
        machine = self._resource(self.work, row, "machine")
        start, end = (self._needed(self.work, row, column) for column in ("start", "end"))
        self._index[job, step] = len(self._operations)
        trip = self._trip(self.work, row)
        self._operations.append(ScheduledOperation(job, step, machine, start, end, **trip))
        self._places.append(self._place)

    def add_trip(self, row: Row) -> None:
        """Add a row of a separate table of trips."""
        job, step = self._identity(self.trips, row)
        if step is None:
            self._add_return(job, self.trips, row)
            return
        if (at := self._index.get((job, step))) is None:
            raise Violation("no machine's row has this trip's operation", "missing")
        if self._operations[at].vehicle is not None:
            raise Violation("this operation has a second trip", "duplicate")
        self._operations[at] = replace(self._operations[at], **self._trip(self.trips, row))
        self._trip_places[at] = self._place

    def _add_return(self, job: int, columns: Columns, row: Row) -> None:
        trip = self._trip(columns, row)
        if (lacking := [column for column in TRIP if column not in trip]) and self._timed:
            raise InputError(f"the return trip's {lacking[0]} is missing")
        if "vehicle" in trip:
            trip |= dict.fromkeys(lacking, nan)
            self._returns.append((ReturnTrip(job, **trip), self._place))

    def _identity(self, columns: Columns, row: Row) -> tuple[int, int | None]:
        """A row's job and operation, or None for its return trip."""
        job = self._number(columns, row, self._rosters["job"])
        text, steps = columns.cell(row, "operation"), self._steps(job)
        if RETURN_WORDS.fullmatch(text) and not steps.get(text):
            return job, None
        return job, self._number(columns, row, steps)

    def _trip(self, columns: Columns, row: Row) -> dict[str, Any]:
        trip: dict[str, Any] = {column: self._time(columns, row, column) for column in TRIP[1:]}
        if not is_dash(columns.cell(row, "vehicle")):
            trip["vehicle"] = self._resource(columns, row, "vehicle")
            if origin := columns.cell(row, "vehicle_from"):
                trip["origin"] = self._rosters["machine"].get(origin) or 0
        return {key: value for key, value in trip.items() if value is not None}

    def _needed(self, columns: Columns, row: Row, column: str) -> float:
        if (time := self._time(columns, row, column)) is None and self._timed:
            raise InputError(f"{column} is missing; `dmome retime` works out a plan's times")
        return nan if time is None else time

    def _time(self, columns: Columns, row: Row, column: str) -> float | None:
        time, conflict = columns.time(row, column)
        if conflict and self._timed:
            self._faults.append((self._place, Violation(conflict, "time")))
        return time

    def _resource(self, columns: Columns, row: Row, kind: str) -> int:
        """A row's machine or vehicle, or 0 if the shop lacks it, so that the row still counts."""
        try:
            return self._number(columns, row, self._rosters[kind])
        except Violation as violation:
            self._faults.append((self._place, violation))
            return 0

    def _number(self, columns: Columns, row: Row, roster: Roster) -> int:
        kind = roster.kind
        if not (text := columns.cell(row, kind)):
            raise InputError(f"the {kind} is missing")
        if self._is_named[kind]:
            if number := roster.get(text):
                return number
            if kind != "operation":
                raise Violation(roster.unknown(text), "unknown")
            job, known = shown(columns.cell(row, "job")), ", ".join(roster.names[:20])
            raise Violation(f"job {job} has no operation {shown(text)}; it has {known}", "unknown")
        if not isinstance(position := name_key(text, kind), int):
            raise InputError(f"{kind} must be a number, not {shown(text)}")
        return position

    def _uses_names(self, kind: str, by_position: bool) -> bool:
        """Whether a column holds the shop's own names, rather than positions: more rows fit so."""
        columns, lead = self.work if kind == "operation" else self.trips, 0
        for row in columns.rows:
            text, job = (row.peek(columns.header.columns.get(key)) for key in (kind, "job"))
            roster = self._rosters.get(kind) or self._steps(self._rosters["job"].get(job) or 1)
            position = name_key(text, kind)
            lead += bool(roster.get(text))
            lead -= isinstance(position, int) and 1 <= position <= len(roster.names)
        return lead > 0 or (lead == 0 and not by_position)
