"""`check`: verify any schedule from its stated times, and work out its scores."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from decimal import Context, Decimal, localcontext
from functools import lru_cache
from itertools import islice
from typing import Any, get_args

from dmome_jax.errors import unknown
from dmome_jax.shop import scores
from dmome_jax.shop.checking.constraints import Audit, Violation
from dmome_jax.shop.checking.formulas import FORMULAS, Tally
from dmome_jax.shop.checking.routes import Route, find_routes
from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.instance import Instance, Rules, require_standard_rules
from dmome_jax.shop.replanning.running import shop_for
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation

__all__ = [
    *("COUNTS", "EXACT", "SCORES", "Violation"),
    *("as_stated", "audit", "check", "is_stated", "unscored", "violations"),
]

# The scores that are fields of a `Schedule`. `scores.score_names` gives all of a shop's.
SCORES = tuple(field.name for field in fields(Schedule) if field.name in scores.SCORES)
COUNTS = tuple(name for name in SCORES if scores.SCORES[name].unit is scores.Unit.COUNT)

Routes = dict[int, Route]

# Wide enough that no sum or product of accepted numbers is rounded.
EXACT = Context(prec=120)
_MOST_FLEET_ROUTES = 4096


@lru_cache(maxsize=4)
def _rulebook(instance: Instance, identity: int) -> Rulebook:
    """Kept for this very object, since an equal shop may have other words or another clock."""
    return Rulebook(instance)


def unscored(
    operations: Iterable[ScheduledOperation], returns: Iterable[ReturnTrip] = ()
) -> Schedule:
    """Return a schedule that states no scores, for `check` to work them out."""
    return Schedule.from_scores({}, operations, returns)


def is_stated(schedule: Schedule, score: str) -> bool:
    """Return whether `schedule` states a value for this score."""
    return score in schedule.scores


def audit(
    instance: Instance,
    schedule: Schedule,
    rules: Rules = "standard",
    found: list[Violation] | None = None,
) -> Audit:
    """Return the order of work on each machine and vehicle, having tested the constraints alone.

    Args:
        found: a list to add every violation to. Without it, the first one is raised.
    """
    if rules not in get_args(Rules):
        raise unknown("rules", str(rules), get_args(Rules))
    instance = shop_for(instance, schedule.shop)
    require_standard_rules(instance, rules)
    with localcontext(EXACT):
        return Audit(_rulebook(instance, id(instance)), schedule, rules, found)


def check(instance: Instance, schedule: Schedule, rules: Rules = "standard") -> Schedule:
    """Return `schedule` with every score of its shop, once its times and stated scores hold.

    Operations may come in any order and start later than they could; no genotype need exist.
    Each trip comes back with its `origin` and `departure`. A replanned schedule is checked in the
    situation that it was made for.

    Raises:
        Violation: the first broken constraint or wrong score.
    """
    found = audit(instance, schedule, rules)
    instance = found.instance
    names, given = scores.score_names(instance), schedule.scores
    stated = {name: given[name] for name in names if name in given}
    with localcontext(EXACT):
        tally, routes = _tally(found), found.routes
        if wrong := _wrong_score(instance, tally, stated):
            for routes in _other_routes(found):
                other = tally._replace(**_empty_driving(found.book, routes))
                if not _wrong_score(instance, other, stated):
                    tally = other
                    break
            else:
                actual = f"the operations give {_score(instance, tally, wrong):.15g}"
                raise Violation(f"{wrong} is stated as {stated[wrong]:.15g}, but {actual}", "score")
        rows, size = _with_origins(found, routes), len(schedule.operations)
        actual_scores = {name: _score(instance, tally, name) for name in names}
    return Schedule.from_scores(actual_scores, rows[:size], rows[size:]).of_shop(instance)


def violations(
    instance: Instance, schedule: Schedule, rules: Rules = "standard"
) -> list[Violation]:
    """Return every rule that `schedule` breaks; none if `check` accepts it.

    Stated scores are only tested once the times hold.
    """
    found: list[Violation] = []
    audit(instance, schedule, rules, found)
    if not found:
        try:
            check(instance, schedule, rules)
        except Violation as wrong_score:
            found.append(wrong_score)
    return found


def as_stated(
    instance: Instance, schedule: Schedule, rules: Rules = "standard"
) -> tuple[Schedule, list[Violation]]:
    """Return as much of any schedule as can be drawn, and the constraints that it breaks.

    A feasible one comes back from `check`. Another has no scores, and loses the operations and
    trips that have no place or no time. A violation's `row` then counts the rows that are left.
    """
    broken: list[Violation] = []
    found = audit(instance, schedule, rules, broken)
    instance = found.instance
    if not broken:
        return check(instance, unscored(schedule.operations, schedule.returns), rules), []
    with localcontext(EXACT):
        rows = _with_origins(found, found.routes)
    kept_work = {row for row, fields in found.kept.items() if "machine" in fields}
    worked = sorted(kept_work | {work.row for works in found.work.values() for work in works})
    carried = {trip.row for trips in found.trips.values() for trip in trips}
    carried |= {row for row, fields in found.kept.items() if fields["vehicle"]}
    returned = sorted(carried.difference(worked))
    kept = {row: at for at, row in enumerate(worked + returned)}
    for violation in broken:
        violation.row = None if violation.row is None else kept.get(violation.row)
    no_trip = dict.fromkeys(("vehicle", "pickup", "delivery", "origin", "departure"))
    operations = [rows[row] if row in carried else replace(rows[row], **no_trip) for row in worked]
    return unscored(operations, [rows[row] for row in returned]).of_shop(instance), broken


def _score(instance: Instance, tally: Tally, name: str) -> float:
    value = FORMULAS[name](instance, tally)
    return int(value) if scores.SCORES[name].unit is scores.Unit.COUNT else float(value)


def _wrong_score(instance: Instance, tally: Tally, stated: dict[str, float]) -> str | None:
    """The first score that differs by more than the rounding of a sum of doubles."""
    for name, value in stated.items():
        if not math.isclose(value, _score(instance, tally, name), rel_tol=1e-12):
            return name
    return None


def _tally(found: Audit) -> Tally:
    book, units, use = found.book, found.book.in_units, found.use.items()
    dates = zip(found.completions, book.due, strict=True)
    loaded = dict(book.past.loaded)
    for vehicle, trips in found.trips.items():
        times = (book.loaded_time(trip.source, trip.target) for trip in trips)
        loaded[vehicle] = sum(times, loaded.get(vehicle, Decimal(0)))
    new_legs = sum(t.source != t.target for trips in found.trips.values() for t in trips)
    return Tally(
        completions=list(map(units, found.completions)),
        releases=list(map(units, book.release)),
        lateness=[
            Decimal(0) if due is None or end <= due else units(end - due) for end, due in dates
        ],
        working={machine: units(times.working) for machine, times in use},
        idling={machine: units(times.idling) for machine, times in use},
        changing_over={machine: units(times.changing_over) for machine, times in use},
        loaded={vehicle: units(time) for vehicle, time in loaded.items()},
        idles=sum(times.idles for _, times in use),
        loaded_legs=book.past.loaded_legs + new_legs,
        **_empty_driving(book, found.routes),
        **_against_running_plan(found),
    )


def _against_running_plan(found: Audit) -> dict[str, Any]:
    """The fields of a `Tally` that say how much a replan has changed."""
    book, moved, shifts = found.book, 0, []
    for listed in found.operations if found.instance.situation else ():
        if planned := found.instance.planned.get((listed.job, listed.operation)):
            moved += listed.machine != planned.machine
            if planned.start is not None and (start := book.stated_time(listed.start)) is not None:
                shifts.append(book.in_units(abs(start - book.in_parts(planned.start))))
    return {"moved": moved, "shifts": shifts}


def _empty_driving(book: Rulebook, routes: Routes) -> dict[str, Any]:
    """The fields of a `Tally` that depend on the order of the trips."""
    routes = book.past.routes | routes
    return {
        "empty": {vehicle: book.in_units(route.empty_time) for vehicle, route in routes.items()},
        "empty_legs": sum(route.empty_legs for route in routes.values()),
    }


def _with_origins(found: Audit, routes: Routes) -> list[Any]:
    book, rows = found.book, list(found.rows)
    for row, kept in found.kept.items():
        rows[row] = replace(rows[row], **kept)
    for vehicle, route in routes.items():
        for before, trip in route.steps():
            back = min(book.back_in_service(vehicle, trip.free), trip.pickup)
            leaves = max(before.leaves(trip.source), back)
            listed, departure = rows[trip.row], float(book.in_units(leaves))
            if (listed.origin, listed.departure) != (before.place, departure):
                rows[trip.row] = replace(listed, origin=before.place, departure=departure)
    return rows


def _other_routes(found: Audit) -> Iterator[Routes]:
    """The fleet's routes for each cost that another order of tied trips gives.

    Where the stated origins agree with the routes already found, nothing is left open.
    """
    steps = (step for route in found.routes.values() for step in route.steps())
    if all(trip.stated_origin == before.place for before, trip in steps):
        return
    # (energy, legs) driven empty -> routes of the vehicles so far
    fleets: dict[tuple[Decimal, int], Routes] = {(Decimal(0), 0): {}}
    for vehicle, trips in found.trips.items():
        power, routes = (
            found.instance.empty_power[vehicle - 1],
            find_routes(trips, found.book.travel, None, found.book.past.routes[vehicle]),
        )
        fleets = {
            (energy + power * route.empty_time, legs + route.empty_legs): {**fleet, vehicle: route}
            for (energy, legs), fleet in islice(fleets.items(), _MOST_FLEET_ROUTES)
            for route in routes
        }
    yield from fleets.values()
