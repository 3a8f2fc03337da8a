"""Any plan's file as a `RunningPlan`: matched to today's shop by names, whatever has changed."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from dmome_jax.errors import InputError
from dmome_jax.formats.schedules import replan_keys as keys
from dmome_jax.formats.schedules.dispatch_columns import RETURN_WORDS, TRIP, WORK, Columns
from dmome_jax.formats.tabular.names import Roster, name_key
from dmome_jax.formats.tabular.table import Row
from dmome_jax.formats.text.files import located
from dmome_jax.formats.text.json_text import loads
from dmome_jax.formats.text.numerals import is_dash
from dmome_jax.shop.clock import Clock, checked_moment
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.keeping import as_kept
from dmome_jax.shop.replanning.running import Event, RunningPlan, counted_from, in_order
from dmome_jax.shop.situation import RETURN_TRIP, KeptTrip, KeptWork, Outage, Planned, Situation
from dmome_jax.shop.values import amount, items, label, optional_label, record

_ZERO = Decimal(0)
_MOST_CONTAINERS = 100_000


class _Line(NamedTuple):
    """A row of a plan as its file words it. What it does not state is blank, or None."""

    job: str
    operation: str
    machine: str
    start: Decimal | None
    end: Decimal | None
    vehicle: str
    departure: Decimal | None
    pickup: Decimal | None
    delivery: Decimal | None
    job_to: str = ""
    family: str = ""
    kept: str = ""
    vehicle_from: str = ""
    was_on: str = ""
    was_start: Decimal | None = None


def from_json(data: dict[str, Any], schedule: dict[str, Any], shop: Instance) -> RunningPlan:
    """Return one `schedule` of the file whose content is `data`. Its rows have been checked."""
    if shop.time_unit and data.get("time_unit") not in (None, shop.time_unit):
        raise InputError(
            f"the plan counts in {data['time_unit']} and the shop in {shop.time_unit}; "
            "give --time-unit"
        )
    others = items(schedule.get("other_rows") or [], "other_rows")
    rows = [*others, *schedule["operations"], *(schedule.get("returns") or [])]
    lines = []
    for number, row in enumerate(rows, 1):
        with located(f"entry {number}"):
            lines.append(_json_line(row))
    start = checked_moment(data["start"], "start") if data.get("start") else None
    situation = data.get("situation")
    now = situation.get("now") if isinstance(situation, dict) else None
    return _Matching(shop, lines).plan({"down": data.get("down"), "now": now}, start)


def _json_line(row: Any) -> _Line:
    if not isinstance(row, dict):
        raise InputError("expected an object")

    def name(key: str, prefix: str = "") -> str:
        stated, number = row.get(f"{key}_name"), row.get(key)
        return optional_label(f"{prefix}{number}" if stated is None and number else stated, key)

    def time(key: str) -> Decimal | None:
        return None if row.get(key) is None else amount(row[key], key)

    return _Line(
        *(name("job", "J"), name("operation"), name("machine", "M"), time("start"), time("end")),
        *(name("vehicle", "V"), time("departure"), time("pickup"), time("delivery")),
        *(
            name("job_to", "M"),
            optional_label(row.get("family"), "family"),
            row.get("kept") or "",
            name("origin", "M"),
        ),
    )


def from_list(work: Columns, trips: Columns | None, shop: Instance) -> RunningPlan:
    """Return the plan in a dispatch list's table of work, and in its table of trips if any."""
    lines, start = _list_lines(work, trips, shop, timed=True)
    return _Matching(shop, lines).plan(_summary(work) or {}, start)


def listed_shop(work: Columns, trips: Columns | None, shop: Instance) -> Instance:
    """Return `shop` in the situation that a replanned list states; as it is for any other list.

    The rows that are marked as kept are taken as facts, with the times that they state.
    """
    if shop.situation or (summary := _summary(work)) is None:
        return shop
    lines, start = _list_lines(work, trips, shop, timed=False)
    matching = _Matching(shop, lines)
    plan = matching.plan(summary, start, only_kept=True)
    planned = tuple(
        Planned(*matching.step(line), matching.number("machine", line.was_on), line.was_start)
        for line in lines
        if line.was_on
    )
    situation = Situation(
        summary.get("now"),  # type: ignore[arg-type]
        **as_kept(plan.events),
        planned=planned,
        machines_down=plan.machines_down,
        vehicles_down=plan.vehicles_down,
        preparing=summary.get("preparing", ()),
        heading=summary.get("heading", ()),
    )
    return replace(counted_from(shop, start), situation=situation)


def _summary(work: Columns) -> dict[str, Any] | None:
    for row in work.rows:
        if text := work.extra(row, keys.REPLAN):
            with work.table.at(row), located(f"the column {keys.REPLAN}"):
                if isinstance(summary := loads(text, _MOST_CONTAINERS), dict):
                    return summary
                raise InputError("is not as `dmome pick` wrote it; pick the plan again")
    return None


def _list_lines(
    work: Columns, trips: Columns | None, shop: Instance, *, timed: bool
) -> tuple[list[_Line], datetime | None]:
    """A list's rows with its trips first, and the date of its time 0 if it says."""
    start, tables = None, [table for table in (trips, work) if table]
    if shop.clock and (zeros := Counter(work.time_zeros())):
        start = zeros.most_common(1)[0][0]
        tables = [table.on_clock(Clock(start, shop.clock.unit)) for table in tables]
    return [line for one in tables for line in one.each(lambda r, c=one: _line(c, r, timed))], start  # type: ignore[misc]


def _line(columns: Columns, row: Row, timed: bool) -> _Line:
    def text(column: str) -> str:
        cell = columns.cell(row, column) or columns.extra(row, column)
        return "" if is_dash(cell) else optional_label(cell, column)

    def time(column: str) -> Decimal | None:
        stated, conflict = columns.time(row, column)
        if conflict and (timed or text(keys.KEPT)):
            raise InputError(conflict)
        return None if stated is None else amount(stated, column)

    def number(column: str) -> Decimal | None:
        return columns.table.numerals.amount(cell, column) if (cell := text(column)) else None

    cells: dict[str, Any] = {"job": label(text("job"), "the job"), "kept": text(keys.KEPT).lower()}
    for name in "operation", "machine", "vehicle", "job_to", "family", "vehicle_from", keys.WAS_ON:
        cells[name] = text(name)
    cells |= {name: time(name) for name in (*WORK[3:], *TRIP[1:])}
    cells |= {name: number(name) for name in ("departure", keys.WAS_START)}
    line = _Line(**cells)
    pairs = (line.machine, WORK[3:]), (line.vehicle, TRIP[1:])
    for first, last in (names for is_stated, names in pairs if is_stated and (timed or line.kept)):
        begin, end = getattr(line, first), getattr(line, last)
        if begin is None or end is None:
            lacking = first if begin is None else last
            raise InputError(f"{lacking} is missing; `dmome retime` works out a plan's times")
        if end < begin:
            raise InputError(f"{last} is before {first}")
    return line


class _Matching:
    """A plan's words, and what today's shop calls the same things."""

    def __init__(self, shop: Instance, lines: list[_Line]) -> None:
        self._shop, self._lines = shop, lines
        self._rosters = {
            kind: Roster(getattr(shop, f"{kind}_names"), kind)
            for kind in ("job", "machine", "vehicle")
        }
        stated: dict[str, set[str]] = defaultdict(set)
        for line in lines:
            stated[line.job].add(line.operation)
        self._jobs = self._matched("job", shop.job_names, set(stated))
        routes = dict(zip(shop.job_names, shop.operation_names, strict=True))
        self._operations = {
            job: self._matched("operation", routes.get(self._jobs[job], ()), names)
            for job, names in stated.items()
        }
        self._families = {
            (job, operation): family
            for (job, route), families in zip(routes.items(), shop.families, strict=True)
            for operation, family in zip(route, families, strict=True)
        }

    @staticmethod
    def _matched(kind: str, names: tuple[str, ...], stated: set[str]) -> dict[str, str]:
        """Today's name for each that is `stated`, which stays as it is if today has none.

        A plan that only counts from 1, where the shop has names of its own, goes by position.
        """
        today = {name_key(name, kind): name for name in names}
        found = {
            text: text if text in names else today.get(name_key(text, kind)) for text in stated
        }
        returns = {
            t
            for t in stated
            if kind == "operation" and not found[t] and (not t or RETURN_WORDS.fullmatch(t))
        }
        positions = {text: name_key(text, kind) for text in stated - returns}
        # J7 in the shop is no other word for the plan's J1.
        is_alike = kind == "job" and any(re.fullmatch(r"J\d+", name) for name in names)
        if not (is_alike or any(found.values())) and set(positions.values()) == set(
            range(1, len(positions) + 1)
        ):
            found = {text: names[at - 1] for text, at in positions.items() if at <= len(names)}  # type: ignore[operator]
        return {t: RETURN_TRIP if t in returns else found.get(t) or t for t in stated}

    def step(self, line: _Line) -> tuple[str, str]:
        """Return the names of a line's job and operation."""
        return self._jobs[line.job], self._operations[line.job][line.operation]

    def number(self, kind: str, name: str) -> int:
        """Return the number of a machine or vehicle, or 0 if the shop has none of that name."""
        return self._rosters[kind].get(name) or 0

    def plan(
        self, summary: dict[str, Any], start: datetime | None, only_kept: bool = False
    ) -> RunningPlan:
        """Return the plan, with the moment and the outages of a `replan_keys.summary`."""
        machines = self._machines()
        lost: dict[tuple[tuple[str, str], type], str] = {}
        events: list[Event] = []
        for line in self._lines:
            if only_kept and not line.kept:
                continue
            step = self.step(line)
            place = line.job_to if line.kept and line.job_to else machines.get(step, line.job_to)
            target = self.number("machine", place) if step[1] else 0
            if line.vehicle and line.pickup is not None and line.delivery is not None:
                origin = self.number("machine", line.vehicle_from)
                by, times = self.number("vehicle", line.vehicle), (line.pickup, line.delivery)
                events.append(
                    KeptTrip(*step, by, origin, 0, target, line.departure or _ZERO, *times)
                )
                if not by or (step[1] and not target):
                    lost[events[-1][:2], KeptTrip] = (
                        f"machine {place}" if by else f"vehicle {line.vehicle}"
                    )
            has_work = line.machine and not (only_kept and line.kept == keys.TRIP_ONLY)
            if has_work and line.start is not None and line.end is not None:
                on, family = (
                    self.number("machine", line.machine),
                    self._families.get(step, line.family),
                )
                cut = line.kept == keys.BROKEN_OFF
                events.append(KeptWork(*step, on, line.start, line.end, family, cut))
                if not on:
                    lost[step, KeptWork] = f"machine {line.machine}"
        if not only_kept and not any(step in self._families for step in machines):
            raise InputError(
                "none of the plan's jobs is in the shop. They are matched by name: the plan has "
                f"{self._lines[0].job!r}, and the shop {self._shop.job_names[0]!r}"
            )
        now = None if summary.get("now") is None else amount(summary["now"], "now")
        return RunningPlan(
            in_order(events), lost, *self._outages(summary.get("down") or []), start, now
        )

    def _machines(self) -> dict[tuple[str, str], str]:
        machines: dict[tuple[str, str], str] = {}
        for line in self._lines:
            if line.machine and line.kept != keys.BROKEN_OFF:
                if (step := self.step(line)) in machines:
                    raise InputError(f"job {step[0]}, operation {step[1]} is listed twice")
                machines[step] = line.machine
        return machines

    def _outages(self, down: Any) -> tuple[tuple[Outage, ...], tuple[Outage, ...]]:
        outages: dict[str, list[Outage]] = {"machine": [], "vehicle": []}
        for row in items(down, "down"):
            kind, name, begin, end = record(row, "down", "kind", "name", "from", "to")
            if kind not in ("machine", "vehicle"):
                raise InputError("down: each row begins with 'machine' or 'vehicle'")
            if number := self.number(kind, label(name, "down: a name")):
                back = None if end is None else amount(end, "down: to")
                outages[kind].append(Outage(number, amount(begin, "down: from"), back))
        return tuple(outages["machine"]), tuple(outages["vehicle"])
