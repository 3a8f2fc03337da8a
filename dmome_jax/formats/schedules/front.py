"""front.json: schedules with their scores, and the rules they keep.

Numbers from 1 and times from time 0 are what counts. Names and clock times are written beside
them for other programs, and only a replan, whose shop may have changed, reads them back.
"""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields, replace
from functools import cache
from itertools import islice
from typing import Any, get_args

from dmome_jax.errors import InputError, unknown
from dmome_jax.formats.schedules import replan_keys
from dmome_jax.formats.schedules.plan import Plan
from dmome_jax.formats.text.files import located
from dmome_jax.formats.text.json_text import block, inline, loads, require_format
from dmome_jax.shop.clock import checked_moment
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.running import counted_from
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation
from dmome_jax.shop.scores import SCORES, Unit
from dmome_jax.shop.values import count, items, plain, shown

# The newest format. A file has the format of its shop.
FORMAT = 2

_NUMBERS = ("job", "operation", "machine", "vehicle", "origin")
_TIMES = ("start", "end", "departure", "pickup", "delivery")
_LARGEST = 10**30
_MOST_CONTAINERS = 4_000_000


def dumps(
    instance: Instance,
    rules: Rules,
    schedules: Iterable[Schedule],
    numbers: Iterable[int] = (),
    checksum: str | None = None,
) -> str:
    """Return the JSON text, with a line for each operation and each return trip.

    Args:
        numbers: each schedule's number in its run.
    """
    line, numbers = _line_writer(instance), iter(numbers)

    def text(schedule: Schedule) -> str:
        members = [f'"schedule": {number}' for number in islice(numbers, 1)]
        members += [f"{inline(name)}: {plain(value)}" for name, value in schedule.scores.items()]
        members.append(f'"operations": {block(map(line, schedule.operations), "[]", 3)}')
        if schedule.returns:
            members.append(f'"returns": {block(map(line, schedule.returns), "[]", 3)}')
        if instance.situation and (others := replan_keys.other_rows(instance, schedule)):
            lines = (inline(_with_names(instance, row)) for row in others)
            members.append(f'"other_rows": {block(lines, "[]", 3)}')
        return block(members, "{}", 2)

    about = {
        "format": instance.format,
        "rules": rules,
        "time_unit": instance.time_unit,
        "start": instance.start and instance.start.isoformat(),
        "power_unit": instance.power_unit,
        "checksum": checksum,
        "down": instance.situation and replan_keys.outages_by_name(instance),
        "situation": instance.situation and instance.situation.to_dict(),
    }
    members = [f'"{key}": {inline(value)}' for key, value in about.items() if value]
    return block([*members, f'"schedules": {block(map(text, schedules), "[]", 1)}'], "{}", 0) + "\n"


def _with_names(instance: Instance, row: dict[str, Any]) -> dict[str, Any]:
    names = dict.fromkeys(("machine", "job_to"), instance.machine_names)
    names["vehicle"] = instance.vehicle_names
    named = {f"{key}_name": own[row[key] - 1] for key, own in names.items() if row.get(key)}
    return {key: plain(v) if isinstance(v, float) else v for key, v in row.items()} | named


def _line_writer(instance: Instance) -> Callable[[ScheduledOperation | ReturnTrip], str]:
    owners = [one for one in ("job", "machine", "vehicle") if getattr(instance, f"has_{one}_names")]
    names = {owner: getattr(instance, f"{owner}_names") for owner in owners}
    texts = {"operation_name": instance.operation_names} if instance.has_operation_names else {}
    if instance.has_descriptions:
        texts["description"] = instance.operation_descriptions
    if instance.has_changeovers:
        texts["family"] = instance.families
    iso = cache(instance.clock.iso) if instance.clock else None

    def line(listed: ScheduledOperation | ReturnTrip) -> str:
        data: dict[str, Any] = {k: v if v is None else plain(v) for k, v in vars(listed).items()}
        for owner in owners:
            if owner in data:
                data[f"{owner}_name"] = data[owner] and names[owner][data[owner] - 1]
        if isinstance(listed, ScheduledOperation):
            for key, by_job in texts.items():
                data[key] = by_job[listed.job - 1][listed.operation - 1]
        if iso:
            times = [key for key in _TIMES if key in data]
            data |= {f"{key}_at": None if data[key] is None else iso(data[key]) for key in times}
        return inline(data)

    return line


def content_of(text: str) -> dict[str, Any]:
    """Return a whole front, a list of schedules or one schedule, in the form of a front."""
    data = loads(text, _MOST_CONTAINERS)
    if isinstance(data, list):
        data = {"schedules": data}
    if not isinstance(data, dict) or not {"schedules", "operations"} & data.keys():
        is_shop = isinstance(data, dict) and "jobs" in data
        raise InputError("the key 'schedules' is missing" + "; this is a shop" * is_shop)
    require_format(data.get("format", FORMAT), FORMAT)
    return {**data, "schedules": items(data.get("schedules", [data]), "schedules")}


def parse_plans(text: str, instance: Instance | None = None) -> tuple[Rules | None, list[Plan]]:
    """Return the rules and schedules of a file. Keys that it does not know are skipped.

    Args:
        instance: the shop, which the schedules then know: in a replan's file, with its situation.
    """
    data, plans = content_of(text), []
    if instance and not instance.situation and data.get("situation") is not None:
        start = checked_moment(data["start"], "start") if data.get("start") else None
        instance = replace(counted_from(instance, start), situation=data["situation"])
    for position, listed in enumerate(data["schedules"], 1):
        stated = listed.get("schedule") if isinstance(listed, dict) else None
        number = stated if type(stated) is int else position
        with located(f"schedule {number}"):
            schedule = _schedule(listed)
            plans.append(Plan(schedule.of_shop(instance) if instance else schedule, number))
    return checked_rules(data.get("rules")), plans


def checked_rules(rules: Any) -> Rules | None:
    """Return `rules` if it is "standard", "paper" or None."""
    if rules is not None and rules not in get_args(Rules):
        raise unknown("rules", str(rules)[:60], get_args(Rules))
    return rules


def _schedule(data: Any) -> Schedule:
    if not isinstance(data, dict) or "operations" not in data:
        raise InputError("expected an object with the key 'operations'")
    operations = _entries(data["operations"], "operations", ScheduledOperation)
    returns = _entries(data.get("returns") or [], "returns", ReturnTrip)
    scores = {
        name: count(data[name], name, 0, _LARGEST)
        if score.unit is Unit.COUNT
        else _number(data[name], name)
        for name, score in SCORES.items()
        if name in data
    }
    return Schedule.from_scores(scores, operations, returns)


def _entries(listed: Any, key: str, kind: type) -> list[Any]:
    is_required = {field.name: field.default is MISSING for field in fields(kind)}
    entries = []
    for number, data in enumerate(items(listed, key), 1):
        try:
            entries.append(kind(**_values(data, is_required)))
        except InputError as error:
            raise InputError(f"entry {number} of {key}: {error}") from None
    return entries


def _values(data: Any, is_required: dict[str, bool]) -> dict[str, float]:
    if not isinstance(data, dict):
        raise InputError(f"expected an object, not {shown(data)}")
    values = {}
    for key, required in is_required.items():
        if (value := data.get(key)) is not None:
            # A number out of the shop's range is for the checker to report.
            is_count = key in _NUMBERS
            values[key] = (
                count(value, key, -_LARGEST, _LARGEST) if is_count else _number(value, key)
            )
        elif required:
            raise InputError(f"the key {key!r} is missing")
    return values


def _number(value: Any, key: str) -> float:
    if type(value) not in (int, float) or not -_LARGEST < value < _LARGEST:
        raise InputError(f"{key} must be a finite number, not {shown(value)}")
    return float(value)
