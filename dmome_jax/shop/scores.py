"""The table of scores: each one's name, unit, formula and lower bound.

A row added to `SCORES` is at once an objective, a descriptor, a limit in `pick` and a column in
every file. The only other place to change is the checker, which keeps a formula of its own.

A formula uses nothing but operators and array methods. The decoder and the walk run it on JAX
arrays, and the host on exact integers, so this module needs no JAX.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from dmome_jax.errors import InputError, unknown
from dmome_jax.shop import bounds
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.own_scores import Score, own_scores_in

MOST_OBJECTIVES = 3
# The default for a shop without due dates.
PLAIN_OBJECTIVES = ("makespan", "energy")
DUE_DATES = "due dates"
# XLA hands longer float sums to a library, which a native kernel cannot call.
_LONGEST_SUM = 2048
# A sum of ticks over all operations may not fit 32 bits, so it is kept in two parts.
LOW_BITS = 15


class Unit(Enum):
    """What a score measures. Formulas give whole ticks, energy quanta, or weighted ticks.

    For a mean they give the sum, which the unit's steps divide.
    """

    TIME = "time"
    ENERGY = "energy"
    WEIGHTED_TIME = "weighted time"
    COUNT = "count"
    MEAN_TIME = "mean time"
    OWN = "that of a user's own score"


class Steps(NamedTuple):
    """Each step of a decoded schedule, (..., n) by operation. Times are ticks.

    `vehicle` counts from 1. Where it is 0, `pickup` and `arrival` are when the job was ready.
    """

    start: Any
    end: Any
    machine: Any
    vehicle: Any
    pickup: Any
    arrival: Any


class Totals(NamedTuple):
    """What a decoded schedule adds up to, in ticks. Leading axes are a batch.

    Attributes:
        completions: (..., jobs) when each job is complete.
        working, idling, changing_over: (..., machines + 1) by place: the open time spent on each.
        machine_is_used: (..., machines + 1) whether it has an operation; never the depot.
        loaded, empty: (..., max(vehicles, 1)) the time driven with a job, handling included,
            and without one.
        vehicle_is_used: (..., max(vehicles, 1)) whether it has a trip.
        trips, empty_legs, idles: (...) counts.
        steps: None unless a score of the shop reads them.
        moved: (...) in a replan, the operations on another machine than in the running plan.
        shifted: (..., 2) in a replan, the sum of their changes of start: of the LOW_BITS of each,
            and of the rest.
    """

    completions: Any
    working: Any
    idling: Any
    changing_over: Any
    machine_is_used: Any
    loaded: Any
    empty: Any
    vehicle_is_used: Any
    trips: Any
    empty_legs: Any
    idles: Any
    steps: Steps | None = None
    moved: Any = None
    shifted: Any = None


class Prices(NamedTuple):
    """The shop's side of a formula, in whole numbers.

    Attributes:
        processing_power, idle_power, changeover_power: (machines + 1,) by place, in energy quanta
            a tick. The depot's are 0.
        transport_power, empty_power: (max(vehicles, 1),) likewise.
        weight: (jobs,) scaled by a power of ten.
        release, due: (jobs,) ticks. A job with no due date is due after every schedule's end.
    """

    processing_power: Any
    idle_power: Any
    changeover_power: Any
    transport_power: Any
    empty_power: Any
    weight: Any
    release: Any
    due: Any


@dataclass(frozen=True)
class ScoreDefinition:
    """One row of the table. Lower is better.

    Attributes:
        formula: (...) the score of a schedule, in whole numbers of its unit's smallest step.
        meaning: what it is, in a phrase for a planner.
        lower_bound: a value in the input's units that no schedule of a shop can beat.
        applies: whether a shop has this score at all.
        needs: what a shop must have for that, for a message.
        is_zero: whether it is 0 for every schedule of a shop that has it.
        least, most: for a count, the range of its axis on a map; `most` takes the `Shop`.
        part_of: the score of which this one is a term.
    """

    name: str
    unit: Unit
    formula: Callable[[Prices, Totals], Any]
    meaning: str
    lower_bound: Callable[[Instance], float] = lambda instance: 0
    applies: Callable[[Instance], bool] = lambda instance: True
    needs: str = ""
    is_zero: Callable[[Instance], bool] = lambda instance: False
    least: int = 0
    most: Callable[[Any], int] | None = None
    part_of: str | None = None

    @property
    def label(self) -> str:
        """The name as it reads in a sentence or on an axis."""
        return self.name.replace("_", " ")


def add_up(terms: Any) -> Any:
    """Return the sum over the last axis, in a form that a native kernel can compile."""
    starts = range(0, terms.shape[-1], _LONGEST_SUM)
    return sum(terms[..., start : start + _LONGEST_SUM].sum(-1) for start in starts)


def lateness(prices: Prices, totals: Totals) -> Any:
    """Return (..., jobs) the ticks by which each job is late, or 0."""
    return (totals.completions - prices.due).clip(0)


def _priced(*pairs: tuple[str, str]) -> Callable[[Prices, Totals], Any]:
    """The formula that sums power x time over these fields of `Prices` and `Totals`."""
    return lambda prices, totals: sum(
        add_up(getattr(prices, power) * getattr(totals, time)) for power, time in pairs
    )


_ENERGY_TERMS = {
    "processing": [("processing_power", "working")],
    "idle": [("idle_power", "idling")],
    "changeover": [("changeover_power", "changing_over")],
    "transport": [("transport_power", "loaded"), ("empty_power", "empty")],
}


def _energy_part(kind: str, **options: Any) -> ScoreDefinition:
    return ScoreDefinition(
        f"{kind}_energy",
        Unit.ENERGY,
        _priced(*_ENERGY_TERMS[kind]),
        f"the {kind} part of the energy",
        is_zero=_has_no_powers,
        part_of="energy",
        **options,
    )


def _has_no_powers(instance: Instance) -> bool:
    return not instance.has_energy


def _has_no_vehicles(instance: Instance) -> bool:
    return not instance.vehicles


def _most_trips(shop: Any) -> int:
    return shop.operations + shop.most_kept if shop.vehicles else 0


_WITH_DUE_DATES: dict[str, Any] = {
    "applies": lambda instance: instance.has_due_dates,
    "needs": DUE_DATES,
}
_WITH_CHANGEOVERS: dict[str, Any] = {
    "applies": lambda instance: instance.has_changeovers,
    "needs": "changeovers",
}
_IN_A_REPLAN: dict[str, Any] = {
    "applies": lambda instance: instance.situation is not None,
    "needs": "a running plan",
}

_ROWS = (
    ScoreDefinition(
        "makespan",
        Unit.TIME,
        lambda prices, totals: totals.completions.max(-1),
        "when the last job is complete",
        bounds.least("makespan"),
    ),
    ScoreDefinition(
        "energy",
        Unit.ENERGY,
        _priced(*(pair for pairs in _ENERGY_TERMS.values() for pair in pairs)),
        "what machines and vehicles draw in all",
        bounds.least("energy"),
        is_zero=_has_no_powers,
    ),
    ScoreDefinition(
        "transports",
        Unit.COUNT,
        lambda prices, totals: totals.trips + totals.empty_legs,
        "legs driven between two places, empty and loaded",
        is_zero=_has_no_vehicles,
        most=lambda shop: 2 * _most_trips(shop),
    ),
    ScoreDefinition(
        "idles",
        Unit.COUNT,
        lambda prices, totals: totals.idles,
        "operations for which a machine waits",
        most=lambda shop: shop.operations + shop.most_kept,
    ),
    ScoreDefinition(
        "trips",
        Unit.COUNT,
        lambda prices, totals: totals.trips,
        "loaded legs",
        is_zero=_has_no_vehicles,
        most=_most_trips,
        part_of="transports",
    ),
    _energy_part("processing"),
    _energy_part("idle"),
    _energy_part("transport"),
    _energy_part("changeover", **_WITH_CHANGEOVERS),
    ScoreDefinition(
        "tardiness",
        Unit.WEIGHTED_TIME,
        lambda prices, totals: add_up(prices.weight * lateness(prices, totals)),
        "the time by which jobs are late, each multiplied by its weight",
        bounds.least("tardiness"),
        **_WITH_DUE_DATES,
    ),
    ScoreDefinition(
        "late_jobs",
        Unit.COUNT,
        lambda prices, totals: add_up(lateness(prices, totals) > 0),
        "jobs completed after their due date",
        bounds.least("late_jobs"),
        most=lambda shop: shop.jobs,
        **_WITH_DUE_DATES,
    ),
    ScoreDefinition(
        "flow_time",
        Unit.TIME,
        lambda prices, totals: add_up(totals.completions - prices.release),
        "the time from release to completion, summed over the jobs",
        bounds.least("flow_time"),
    ),
    ScoreDefinition(
        "changeover_time",
        Unit.TIME,
        lambda prices, totals: add_up(totals.changing_over),
        "the time spent on changeovers",
        bounds.least("changeover_time"),
        **_WITH_CHANGEOVERS,
    ),
    ScoreDefinition(
        "vehicles_used",
        Unit.COUNT,
        lambda prices, totals: add_up(totals.vehicle_is_used),
        "vehicles with at least one trip",
        is_zero=_has_no_vehicles,
        most=lambda shop: shop.vehicles,
    ),
    ScoreDefinition(
        "machines_used",
        Unit.COUNT,
        lambda prices, totals: add_up(totals.machine_is_used),
        "machines with at least one operation",
        lambda instance: 1,
        least=1,
        most=lambda shop: shop.machines,
    ),
    ScoreDefinition(
        "moved",
        Unit.COUNT,
        lambda prices, totals: totals.moved,
        "operations on another machine than in the running plan",
        most=lambda shop: shop.operations,
        **_IN_A_REPLAN,
    ),
    ScoreDefinition(
        "shift",
        Unit.MEAN_TIME,
        lambda prices, totals: totals.shifted[..., 0] + totals.shifted[..., 1] * 2**LOW_BITS,
        "the mean change of start, over the running plan's operations that had not begun",
        **_IN_A_REPLAN,
    ),
)


class _Table(dict[str, ScoreDefinition]):
    """The built-in rows. Any other name is a user's `Score`, which a saved run knows by name."""

    def __missing__(self, name: str) -> ScoreDefinition:
        def no_formula(prices: Prices, totals: Totals) -> Any:
            raise KeyError(name)

        return ScoreDefinition(
            name, Unit.OWN, no_formula, "a score of your own", lambda instance: -math.inf
        )


SCORES = _Table({row.name: row for row in _ROWS})
# One to three scores: names in a list or with commas between, or the user's own.
Objectives = str | Score | Iterable[str | Score]


def score_names(instance: Instance) -> tuple[str, ...]:
    """Return the names of the scores that this shop has, in the table's order."""
    return tuple(name for name, row in SCORES.items() if row.applies(instance))


def score_bounds(instance: Instance, names: Iterable[str]) -> dict[str, float]:
    """Return, for each of these scores, a value in the input's units that no schedule beats."""
    return {name: SCORES[name].lower_bound(instance) for name in names}


def canonical_name(name: str) -> str:
    """Return a score's name as the table spells it: "Late jobs" is `late_jobs`."""
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def objectives_for(instance: Instance, wanted: Objectives | None) -> tuple[str, ...]:
    """Return the names of a run's objectives: those `wanted`, checked, or this shop's default."""
    return tuple(getattr(one, "name", one) for one in checked_objectives(instance, wanted))  # type: ignore[misc]


def checked_objectives(instance: Instance, wanted: Objectives | None) -> tuple[str | Score, ...]:
    """Return `objectives_for`, with the user's own as `Score`s."""
    if wanted is None:
        if not instance.has_due_dates:
            return PLAIN_OBJECTIVES
        return "tardiness", "energy" if instance.has_energy else "makespan"
    given: Any = wanted.split(",") if isinstance(wanted, str) else wanted
    given = [given] if isinstance(given, Score) or callable(given) else given
    if not isinstance(given, Iterable):
        raise InputError(f"objectives must be the names of scores, not {wanted!r}")
    chosen = tuple(_checked_objective(instance, one) for one in given)
    own_scores_in(chosen)
    names = [getattr(one, "name", one) for one in chosen]
    if not 1 <= len(set(names)) == len(names) <= MOST_OBJECTIVES:
        raise InputError(
            f"a run has 1 to {MOST_OBJECTIVES} objectives, each named once, not {names}"
        )
    return chosen


def _checked_objective(instance: Instance, given: Any) -> str | Score:
    if isinstance(given, Score):
        return given
    if callable(given):
        raise InputError('a function needs a name to be an objective: dm.Score("name", function)')
    name = canonical_name(str(given))
    require_score(name, score_names(instance), "objective")
    return name


def require_score(name: str, available: Iterable[str], role: str) -> None:
    """Refuse a score that is not among those `available`, and say what the shop lacks for it."""
    if name in available:
        return
    if name not in SCORES:
        raise unknown(role, name, available)
    raise InputError(f"the {role} {name} needs {SCORES[name].needs}, and this shop has none")


def varying(instance: Instance, names: Iterable[str]) -> tuple[str, ...]:
    """Return those of these scores that can differ between schedules, or else the first."""
    names = tuple(names)
    return tuple(name for name in names if not SCORES[name].is_zero(instance)) or names[:1]
