"""Schedules to and from files."""

import os
from collections.abc import Iterable
from pathlib import Path

from dmome_jax.errors import InputError
from dmome_jax.formats.ownership import BLANK_CHECKSUM, with_checksum
from dmome_jax.formats.schedules import dispatch_reader, front, running
from dmome_jax.formats.schedules.plan import Plan
from dmome_jax.formats.tabular import delimited, workbook
from dmome_jax.formats.tabular.table import Table
from dmome_jax.formats.text.files import (
    MAX_SHOP_BYTES,
    FilePath,
    decode,
    located,
    read_bytes,
    refuse_larger,
)
from dmome_jax.formats.text.safe import write_bytes, write_text
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.running import RunningPlan, shop_for
from dmome_jax.shop.schedule import Schedule

MAX_SCHEDULE_BYTES = 256 * 2**20


def write_front(
    path: FilePath,
    instance: Instance,
    rules: Rules,
    schedules: Iterable[Schedule],
    numbers: Iterable[int] = (),
) -> None:
    """Write front.json atomically. The same schedules and `numbers` give the same bytes."""
    write_text(path, front.dumps(instance, rules, schedules, numbers))


def write_schedule(
    path: FilePath, instance: Instance, rules: Rules, schedule: Schedule, number: int | None = None
) -> None:
    """Write one schedule in the form of front.json, with its number in its run and a checksum."""
    instance = shop_for(instance, schedule.shop)
    text = front.dumps(instance, rules, [schedule], [number] if number else [], BLANK_CHECKSUM)
    write_bytes(path, with_checksum(text.encode()))


def read_schedules(path: FilePath, instance: Instance) -> tuple[Rules | None, list[Schedule]]:
    """Return the rules that a file states, if any, and its schedules, unchecked.

    Args:
        path: front.json, a run's folder, or a dispatch list as CSV or a workbook. A dispatch list
            states no scores: `check` returns the schedule with them.
    """
    rules, plans = read_plans(path, instance)
    for plan in plans:
        with located(path):
            for fault in plan.located(()):
                raise fault
    return rules, [plan.schedule for plan in plans]


def read_plans(
    path: FilePath, instance: Instance, *, timed: bool = True
) -> tuple[Rules | None, list[Plan]]:
    """Return what `read_schedules` does, with where each row stands and which do not fit the shop.

    Args:
        timed: whether a dispatch list must state its times.
    """
    with located(path := _file_at(path)):
        if isinstance(content := _json_or_tables(path), str):
            return front.parse_plans(content, instance)
        rules, plan = dispatch_reader.parse_plan(content, instance, timed=timed)
        return rules, [plan]


def _file_at(path: FilePath) -> FilePath:
    return Path(path) / "front.json" if Path(path).is_dir() else path


def _json_or_tables(path: FilePath) -> str | list[Table]:
    content = read_bytes(path, MAX_SCHEDULE_BYTES)
    text = "" if workbook.is_workbook(content) else decode(content, notes=[])
    if text and (Path(path).suffix.lower() == ".json" or text.lstrip()[0] in "[{"):
        return text
    refuse_larger(len(content), MAX_SHOP_BYTES)
    return [delimited.parse(text)] if text else workbook.parse(content)


def read_running_plan(source: "FilePath | Schedule", instance: Instance) -> RunningPlan:
    """Return the one schedule that `source` is or holds, matched to today's shop by names."""
    content: str | list[Table]
    if isinstance(source, Schedule):
        made_for = source.shop or _having_all_of(instance, source)
        where, content = "the plan", front.dumps(made_for, "standard", [source])
    elif isinstance(source, str | os.PathLike):
        with located(where := str(_file_at(source))):
            content = _json_or_tables(where)
    else:
        kind = type(source).__name__
        raise InputError(f"the plan must be one schedule, as `pick` gives, or a file; not a {kind}")
    with located(where):
        if isinstance(content, str):
            rules, plans = front.parse_plans(content)
            _require_one(plans)
            data = front.content_of(content)
            plan = running.from_json(data, data["schedules"][0], instance)
        else:
            rules, _, work, trips = dispatch_reader.find_tables(content, instance)
            plan = running.from_list(work, trips, instance)
        if rules == "paper" and instance.vehicles:
            raise InputError("was made under the paper's rules, and a replan follows standard ones")
    return plan


def _having_all_of(instance: Instance, schedule: Schedule) -> Instance:
    """Return `instance`, once it has every job, operation, machine and vehicle of `schedule`."""
    sizes = {"job": len(instance.jobs), "machine": instance.machines, "vehicle": instance.vehicles}
    for row in map(vars, (*schedule.operations, *schedule.returns)):
        for kind, number in row.items():
            size = len(instance.jobs[row["job"] - 1]) if kind == "operation" else sizes.get(kind)
            if size is not None and number is not None and not 1 <= number <= size:
                raise InputError(
                    f"the plan has a {kind} {number} that the shop lacks, and knows no names; "
                    "pass it through `check` with the shop that it was made for"
                )
    return instance


def _require_one(plans: list[Plan]) -> None:
    if len(plans) != 1:
        raise InputError(
            f"holds {len(plans)} schedules, and one is needed; `dmome pick` writes one of a run's"
        )


def read_plan(
    source: "FilePath | Schedule", instance: Instance, rules: str | None, *, timed: bool = True
) -> tuple[Rules, Plan]:
    """Return the rules that apply, and the one schedule that `source` is or holds.

    Args:
        rules: by default those that the file states, or else the standard ones.
    """
    asked = front.checked_rules(rules)
    if isinstance(source, Schedule):
        return asked or "standard", Plan(source)
    stated, plans = read_plans(source, instance, timed=timed)
    with located(source):
        _require_one(plans)
    return asked or stated or "standard", plans[0]
