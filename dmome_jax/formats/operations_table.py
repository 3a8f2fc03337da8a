"""The table of operations, in either layout.

Long: a row for each (job, operation, machine, time). Wide, as in the paper: a row for each
operation and a column for each machine, with a dash or a blank where it is not eligible.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from dmome_jax.errors import InputError
from dmome_jax.formats.headers import means, simplified
from dmome_jax.formats.names import distinct, in_number_order, name_key
from dmome_jax.formats.numerals import is_dash
from dmome_jax.formats.table import Header, Row, Table
from dmome_jax.shop.limits import MAX_JOBS, MAX_MACHINES, MAX_OPERATIONS
from dmome_jax.shop.values import label, shown

# In the wide layout these columns would otherwise be taken for machines.
_NOT_MACHINES = {
    *("description", "comment", "comments", "note", "notes", "remark", "remarks", "name"),
    *("quantity", "qty", "lotsize", "priority", "due", "duedate", "total", "customer"),
    *("setup", "setuptime", "release", "releasedate"),
}


@dataclass
class Step:
    """An operation: its name, its first row, and machine name -> time."""

    name: str
    row: Row
    times: dict[str, Decimal] = field(default_factory=dict)


@dataclass
class Operations:
    """Job name -> its steps in order, and the machines in the order they are first named."""

    jobs: dict[str, list[Step]]
    machines: list[str]
    is_wide: bool


def find_header(table: Table) -> Header | None:
    return table.header(["job", "operation"], ["machine", "time", "start", "end"])


def parse(table: Table, notes: list[str]) -> Operations:
    header = find_header(table)
    if header is None:
        raise InputError(_no_header(table))
    with table.at(header.row):
        if {"start", "end"} <= header.columns.keys():
            raise InputError("this table has start and end times: it is a schedule, not a shop")
        wide, body = _machine_columns(header)
    used = {header.columns[key] for key in ("job", "operation")}
    used |= set(wide) or {header.columns["machine"], header.columns["time"]}
    if unused := [cell for at, cell in enumerate(header.row.cells) if cell and at not in used]:
        notes.append(f"unused columns: {', '.join(map(shown, unused[:12]))}")

    collected = _Collector(table, notes, list(wide.values()))
    job = step = ""
    for row in body:
        if not any(row[column] for column in used):
            continue
        with table.at(row):
            _refuse_overhang(row, header, max(used))
            # Merged cells, and lists typed by hand, name a job or an operation only once.
            named_job, named_step = row[header.columns["job"]], row[header.columns["operation"]]
            carried_step = "" if wide or named_job not in ("", job) else step
            job, step = named_job or job, named_step or carried_step
            collected.add(row, job, step, _options(table, header, wide, row))
    if not collected.jobs:
        raise InputError(f"{table.place(header.row)}: no operations follow the header")
    return Operations(collected.in_order(), list(collected.machines.values()), bool(wide))


def _no_header(table: Table) -> str:
    wanted = "the columns job, operation, machine and time; or job, operation and one a machine"
    for row in table.rows[:10]:
        for has, lacks in ("job", "operation"), ("operation", "job"), ("machine", "job"):
            if len(row.cells) > 1 and any(means(cell, has) for cell in row.cells):
                return f"{table.place(row)}: no {lacks} column; a shop needs {wanted}"
    if not table.rows:
        return "the table is empty"
    square = len(table.rows) > 1 and len(table.rows[-1].cells) == len(table.rows)
    hint = ". If this is a travel matrix, give it to --travel, beside a shop" * square
    return f"{table.place(table.rows[0])}: found no header; a shop needs {wanted}{hint}"


def _machine_columns(header: Header) -> tuple[dict[int, str], list[Row]]:
    """Column -> machine, which is empty for the long layout; and the rows of operations."""
    columns, names, body = header.columns, header.row, header.body
    if {"machine", "time"} <= columns.keys():
        return {}, body
    first = max(columns["job"], columns["operation"]) + 1
    # As in the paper, the machines may stand below one heading that spans them all.
    if body and not any(body[0].cells[:first]) and not any(names.cells[first + 1 :]):
        names, body = body[0], body[1:]
    elif "machine" in columns or "time" in columns:
        lacks = "time" if "machine" in columns else "machine"
        raise InputError(f"no {lacks} column among {', '.join(map(shown, names.cells[:12]))}")
    wide = {}
    for column, name in enumerate(names.cells[first:], first):
        if not name and wide:
            break
        describes = simplified(name) in _NOT_MACHINES or means(name, "operation")
        if name and not describes and not means(name, "job"):
            wide[column] = name
    if not wide:
        raise InputError("no machines: add the columns machine and time, or one for each machine")
    if len(distinct(wide.values(), "machine")) < len(wide):
        raise InputError("two columns name the same machine")
    return wide, body


def _refuse_overhang(row: Row, header: Header, last: int) -> None:
    """A value just past the table is most often half of a number that a comma split."""
    if row[last + 1] and not header.row[last + 1] and row[last + 1][0].isdigit():
        raise InputError(
            f"{shown(row[last + 1])} stands in a column with no header; "
            "if a decimal comma split a number, use a point or put it in quotes"
        )


def _options(
    table: Table, header: Header, wide: dict[int, str], row: Row
) -> Iterator[tuple[str, Decimal]]:
    if wide:
        cells = [(name, row[column]) for column, name in wide.items() if not is_dash(row[column])]
    else:
        machine, time = row[header.columns["machine"]], row[header.columns["time"]]
        cells = [] if time and is_dash(time) else [(machine, time)]
    for machine, time in cells:
        yield machine, table.numerals.amount(time, f"the time on machine {shown(machine)}")


class _Collector:
    """Gathers rows into jobs. Names that differ only in case or in a prefix are one name."""

    def __init__(self, table: Table, notes: list[str], machines: list[str]) -> None:
        self.table, self.notes = table, notes
        self.jobs: dict[str, dict[int | str, Step]] = {}
        self.machines = {name_key(name, "machine"): name for name in machines}
        self._job_names: dict[int | str, str] = {}
        self._latest: dict[str, Step] = {}
        self._returned_to: dict[str, Row] = {}
        self._respelled: set[str] = set()
        self._steps = 0

    def add(self, row: Row, job: str, name: str, options: Iterator[tuple[str, Decimal]]) -> None:
        job = self._spelling(job, "job", self._job_names, MAX_JOBS)
        steps = self.jobs.setdefault(job, {})
        key = name_key(label(name, "the operation"), "operation")
        if key not in steps:
            steps[key] = Step(name, row)
            self._steps += 1
            if self._steps > MAX_OPERATIONS:
                raise InputError(f"too many operations: the limit is {MAX_OPERATIONS:,}")
        elif steps[key] is not self._latest[job]:
            self._returned_to.setdefault(job, row)
        step = self._latest[job] = steps[key]
        for machine, time in options:
            machine = self._spelling(machine, "machine", self.machines, MAX_MACHINES)
            if machine in step.times:
                raise InputError(
                    f"job {shown(job)}, operation {shown(name)} lists machine {shown(machine)} "
                    f"twice; the operation begins in {self.table.unit} {step.row.number}"
                )
            step.times[machine] = time

    def _spelling(self, name: str, kind: str, known: dict[int | str, str], limit: int) -> str:
        first = known.setdefault(name_key(label(name, f"the {kind}"), kind), name)
        if len(known) > limit:
            raise InputError(f"too many {kind}s: the limit is {limit:,}")
        if first != name and name not in self._respelled and len(self._respelled) < 10:
            self._respelled.add(name)
            self.notes.append(f"{kind} {shown(name)} is taken to be {shown(first)}")
        return first

    def in_order(self) -> dict[str, list[Step]]:
        names = list(self.jobs)
        if set(self._job_names) == set(range(1, len(names) + 1)):
            names = [self._job_names[number] for number in range(1, len(names) + 1)]
        return {job: self._route(job) for job in names}

    def _route(self, job: str) -> list[Step]:
        """Numbered operations go by their numbers, and named ones as they are listed."""
        steps = self.jobs[job]
        for step in steps.values():
            if not step.times:
                where = f"{self.table.place(step.row)}: job {shown(job)}"
                raise InputError(f"{where}, operation {shown(step.name)} has no eligible machine")
        if all(isinstance(key, int) for key in steps):
            return [steps[key] for key in sorted(steps)]
        by_name = {step.name: step for step in steps.values()}
        if numbered := in_number_order(list(by_name)):
            return [by_name[name] for name in numbered]
        if row := self._returned_to.get(job):
            raise InputError(
                f"{self.table.place(row)}: job {shown(job)} returns to an earlier operation's "
                "name, so its order is ambiguous; number the operations"
            )
        return list(steps.values())
