"""The moment of a replan, its frozen horizon and its outages, as a planner types them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from dmome_jax.errors import InputError, unknown
from dmome_jax.formats.tabular.names import name_key
from dmome_jax.formats.text import durations
from dmome_jax.formats.text.dates import Dates, is_date
from dmome_jax.formats.text.numerals import Numerals, is_number
from dmome_jax.shop.clock import SECONDS_PER_UNIT, WEEKDAYS, Clock, checked_date
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.situation import Outage
from dmome_jax.shop.values import amount, is_list, items, shown

_DAY_AND_TIME = re.compile(r"(?:([a-z]{3,9})\.?,? +)?(\d\d?):([0-5]\d)(?::([0-5]\d))?")
# 10:00-14:00 would otherwise pass for a time in a zone, and the outage be for good.
_DASHED_SPAN = re.compile(r":\d\d *(?:-|to\b)|^ *[\d.]+ *(?:-|to) *[\d.]+ *$")
_KINDS = ("machine", "vehicle")


def moment_of(
    shop: Instance,
    value: Any,
    what: str,
    after: Decimal | None = None,
    *,
    is_end: bool = False,
    date_order: str | None = None,
) -> Decimal:
    """Return a time from time 0, given as a number, a date, "Tue 10:30" or "10:30".

    Args:
        after: the time from whose day a weekday or a bare time of day counts; by default time 0.
        is_end: a date with no time means its end, and a time of day comes after `after`.
    """
    if isinstance(value, str):
        value = _typed(shop, value.strip(), what, after, is_end, date_order)
    found = checked_date(value, what, shop.clock, end_of_day=is_end)
    if found < 0:
        zero = f", {shop.clock.text(0)}" if shop.clock else ""
        raise InputError(f"{what} is before time 0 of the plan{zero}")
    return found


def _typed(
    shop: Instance, text: str, what: str, after: Decimal | None, is_end: bool, order: str | None
) -> Decimal | datetime:
    if is_number(text):
        return Numerals().number(text, what)
    of_day = _DAY_AND_TIME.fullmatch(text.lower())
    if not of_day and not is_date(text):
        forms = ", or a time such as '2026-03-03 10:30' or 'Tue 10:30'" * shop.has_clock
        raise InputError(f"{what} must be a number{forms}, not {shown(text)}")
    if shop.clock is None:
        raise InputError(
            f"{what} is a clock time, {shown(text)}, but the shop has no clock; "
            "give --start and --time-unit, or a number"
        )
    if of_day:
        return _on_a_day(shop.clock, of_day, what, after, is_end)
    when = Dates([text], order).read(text, what)
    return when.end if is_end else when.moment


def _on_a_day(
    clock: Clock, of_day: re.Match[str], what: str, after: Decimal | None, is_end: bool
) -> datetime:
    day, (hours, minutes, seconds) = of_day[1], (int(part or 0) for part in of_day.groups()[1:])
    since, of_the_day = (
        clock.moment(after or 0),
        timedelta(0, 3600 * hours + 60 * minutes + seconds),
    )
    weekdays = [at for at, name in enumerate(WEEKDAYS) if day and name.lower().startswith(day)]
    if (day and not weekdays) or of_the_day > timedelta(days=1):
        raise InputError(f"{what} is no day and time such as 'Tue 10:30': {shown(of_day[0])}")
    days = (weekdays[0] - since.weekday()) % 7 if day else 0
    moment = datetime.combine(since, time.min) + timedelta(days) + of_the_day
    if is_end and moment <= since:
        moment += timedelta(7 if day else 1)
    return moment


def length_of(shop: Instance, value: Any, what: str) -> Decimal:
    """Return a length of time in the shop's unit, given as a number, a `timedelta` or "2h"."""
    if isinstance(value, str) and is_number(value):
        value = Numerals().number(value.strip(), what)
    if isinstance(value, str | timedelta):
        seconds = (
            value.total_seconds()
            if isinstance(value, timedelta)
            else durations.seconds(value, what)
        )
        if not shop.time_unit:
            raise InputError(f"{what} has a unit, but the shop's times have none; see --time-unit")
        value = float(seconds) / SECONDS_PER_UNIT[shop.time_unit]
    return amount(value, what)


def outages_of(
    shop: Instance, down: Any, now: Decimal, date_order: str | None = None
) -> tuple[list[Outage], list[Outage]]:
    """Return the outages of machines, and those of vehicles.

    Args:
        down: texts "NAME=FROM..TO", rows (name, from, to), or a mapping from names to "FROM..TO"
            or (from, to). With no FROM it is from `now`, and with no TO for good.
    """
    outages: dict[str, list[Outage]] = {kind: [] for kind in _KINDS}
    for name, first, last in _rows(shop, down):
        kind, number = _resource(shop, name)
        what, begin, end = f"--down {name}", now, None
        if first not in (None, "", "now"):
            begin = moment_of(
                shop, first, f"{what}: FROM", _since(shop, first, now), date_order=date_order
            )
        if last == "now":
            end = now
        elif isinstance(last, timedelta) or (isinstance(last, str) and last.startswith("+")):
            end = begin + length_of(
                shop, last[1:] if isinstance(last, str) else last, f"{what}: TO"
            )
        elif last not in (None, ""):
            end = moment_of(shop, last, f"{what}: TO", begin, is_end=True, date_order=date_order)
        if end is not None and end <= begin:
            raise InputError(f"{what}: TO must be after FROM")
        outages[kind].append(Outage(number, begin, end))
    return outages["machine"], outages["vehicle"]


def _since(shop: Instance, first: Any, now: Decimal) -> Decimal:
    """A weekday counts from yesterday: that is likelier for an outage than six days ahead."""
    of_day = isinstance(first, str) and _DAY_AND_TIME.fullmatch(first.lower())
    if shop.clock and of_day and of_day[1]:
        return max(now - 86_400 // shop.clock.seconds_per_unit, Decimal(0))
    return now


def _rows(shop: Instance, down: Any) -> Iterator[tuple[str, Any, Any]]:
    given: Iterable[Any] = [down] if isinstance(down, str) else down or ()
    if isinstance(down, Mapping):
        given = [
            f"{name}={span}"
            if isinstance(span, str)
            else (name, *(span if is_list(span) else [span]))
            for name, span in down.items()
        ]
    for one in items(given, "down"):
        if isinstance(one, str):
            is_name = "=" not in one or one in (*shop.machine_names, *shop.vehicle_names)
            name, _, span = (one, "", "") if is_name else one.rpartition("=")
            first, dots, last = span.partition("..")
            if not dots and _DASHED_SPAN.search(span):
                raise InputError(f"--down takes NAME=FROM..TO, with two dots, not {shown(one)}")
            yield name.strip(), first.strip(), last.strip()
        elif is_list(one) and 1 <= len(row := list(one)) <= 3:
            yield (str(row[0]), *row[1:], None, None)[:3]  # type: ignore[misc]
        else:
            raise InputError(f"down takes NAME=FROM..TO, or (name, from, to), not {shown(one)}")


def _resource(shop: Instance, name: str) -> tuple[str, int]:
    """By its own name; or else by its number, as in M3 or V2. A bare number is a machine's."""
    names = {kind: getattr(shop, f"{kind}_names") for kind in _KINDS}
    for spelled in (lambda text, kind: text), name_key:
        for kind, own in names.items():
            known = [spelled(one, kind) for one in own]
            if spelled(name, kind) in known:
                return kind, known.index(spelled(name, kind)) + 1
    for kind, own in names.items():
        is_unnumbered = not any(isinstance(name_key(one, kind), int) for one in own)
        if is_unnumbered and name_key(name, kind) in range(1, len(own) + 1):
            return kind, int(name_key(name, kind))
    raise InputError(f"--down: {unknown('machine or vehicle', name, sum(names.values(), ()))}")
