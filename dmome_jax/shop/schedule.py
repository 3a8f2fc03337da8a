"""A schedule as people read it: counted from 1, in the input's own units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from math import isnan, nan
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from dmome_jax.shop.instance import Instance

UNSTATED_COUNT = -1


@dataclass(frozen=True)
class ScheduledOperation:
    """One operation and the trip that brings it. The trip's fields are None if there is none.

    The vehicle leaves place `origin` empty at `departure`, takes the job at `pickup` and sets it
    down at `delivery`. A schedule read from a file may lack `origin` and `departure`.
    """

    job: int
    operation: int
    machine: int
    start: float
    end: float
    vehicle: int | None = None
    pickup: float | None = None
    delivery: float | None = None
    origin: int | None = None
    departure: float | None = None


@dataclass(frozen=True)
class ReturnTrip:
    """The trip that takes a finished job back to the depot, with the fields of any other trip."""

    job: int
    vehicle: int
    pickup: float
    delivery: float
    origin: int | None = None
    departure: float | None = None


@dataclass(frozen=True)
class Schedule:
    """Scores, and the operations in decode order.

    Every score that the shop has is an attribute, such as `schedule.tardiness`, and all are in
    `scores`. A schedule read from a file may state none: `check` returns it with them.

    Attributes:
        returns: the trips back to the depot, in a shop with `return_to_depot`.
        other_scores: the scores that have no field of their own.
        shop: the shop whose numbers it uses, if `check` or a run gave it. A replan takes the
            names from there, and `check` a replan's situation.
    """

    makespan: float
    energy: float
    transports: int
    idles: int
    trips: int
    processing_energy: float
    idle_energy: float
    transport_energy: float
    operations: tuple[ScheduledOperation, ...]
    returns: tuple[ReturnTrip, ...] = ()
    other_scores: Mapping[str, float] = field(default_factory=dict, compare=False)
    # No field, so that `dataclasses.asdict` stays plain data.
    shop: ClassVar["Instance | None"] = None

    def of_shop(self, shop: "Instance") -> "Schedule":
        """Return this schedule, having noted its shop."""
        object.__setattr__(self, "shop", shop)
        return self

    @classmethod
    def from_scores(
        cls,
        scores: Mapping[str, float],
        operations: Iterable[ScheduledOperation],
        returns: Iterable[ReturnTrip] = (),
    ) -> "Schedule":
        """Return a schedule that states these scores, by name, and no others."""
        own: Any = {name: scores.get(name, unstated) for name, unstated in _UNSTATED.items()}
        others = {name: value for name, value in scores.items() if name not in own}
        return cls(**own, operations=tuple(operations), returns=tuple(returns), other_scores=others)

    @property
    def scores(self) -> dict[str, float]:
        """Return each score that the schedule states, by name."""
        own = {name: getattr(self, name) for name in _UNSTATED}
        stated = {name: v for name, v in own.items() if not (isnan(v) or v == _UNSTATED[name])}
        return {**stated, **self.other_scores}

    def __getattr__(self, name: str) -> float:
        try:
            return vars(self)["other_scores"][name]
        except KeyError:
            raise AttributeError(f"this schedule has no score or field {name!r}") from None


_UNSTATED = {
    one.name: UNSTATED_COUNT if one.type is int else nan
    for one in fields(Schedule)
    if one.type in (int, float)
}
