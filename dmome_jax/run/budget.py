"""When a run ends."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from dmome_jax.errors import InputError


def whole_number(name: str, value: Any, least: int, below: int = 2**63) -> int:
    """`value` as an int, if it is a whole number in range. 1e6 is one."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise InputError(f"{name} must be a whole number, at least {least}, not {value!r}")
    if value >= below:
        raise InputError(f"{name} must be below {below:,}, not {value!r}")
    return int(value)


def _finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


@dataclass(frozen=True)
class Budget:
    """Totals over a run and its resumptions. The first one reached ends it."""

    evaluations: int | None = None
    seconds: float | None = None
    target_makespan: float | None = None

    def __post_init__(self) -> None:
        if self.evaluations is not None:
            object.__setattr__(
                self, "evaluations", whole_number("evaluations", self.evaluations, 1)
            )
        if self.seconds is not None and not (_finite(self.seconds) and self.seconds > 0):
            raise InputError(f"seconds must be a finite number above 0, not {self.seconds!r}")
        target = self.target_makespan
        if target is not None and not (_finite(target) and target >= 0):
            raise InputError(f"target_makespan must be a finite number, at least 0, not {target!r}")

    @property
    def is_open(self) -> bool:
        """Whether nothing is sure to end the run."""
        return self.evaluations is None and self.seconds is None

    def share(self, evaluations: int, seconds: float) -> float:
        """How much of it is spent, from 0 to 1."""
        by_count = evaluations / (self.evaluations or math.inf)
        return min(1.0, max(by_count, seconds / (self.seconds or math.inf)))


def default_seconds(operations: int) -> float:
    """A short search that grows with the shop: 5 s at 100 operations, 35 s at 5,000."""
    return float(min(60, max(2, round(math.sqrt(operations) / 2))))
