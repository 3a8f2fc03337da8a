"""A run's settings: one object from the command's flags to the search loop. It needs no JAX."""

from __future__ import annotations

import logging
import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, TypeAlias, get_args

from dmome_jax.algorithms.registry import DEFAULT, DEFAULT_ON_A_GPU
from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.instance import Rules

if TYPE_CHECKING:
    import jax

    from dmome_jax.algorithms.base import Algorithm
    from dmome_jax.backend.devices import Platform
    from dmome_jax.backend.kernels import Batching
    from dmome_jax.result import Result
    from dmome_jax.run.display import Progress
    from dmome_jax.shop.schedule import Schedule
    from dmome_jax.shop.scores import Objectives

AlgorithmChoice: TypeAlias = "str | Algorithm | Callable[[], Algorithm]"
Starts: TypeAlias = "str | os.PathLike[str] | Result | Schedule | Sequence[Schedule]"


def whole_number(name: str, value: Any, least: int, below: int = 2**63) -> int:
    """Return `value` as an int, and refuse it unless it is a whole number in range. 1e6 is one."""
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
    """When a run ends: at the first of these that it reaches. They are totals over resumptions."""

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
    def is_unlimited(self) -> bool:
        """Whether it limits neither the evaluations nor the time."""
        return self.evaluations is None and self.seconds is None

    @property
    def targets(self) -> dict[str, float]:
        """By score, the values that end the run once a schedule reaches one."""
        return {} if self.target_makespan is None else {"makespan": self.target_makespan}

    def share(self, evaluations: int, seconds: float) -> float:
        """Return the share of the budget that these amounts spend, from 0 to 1."""
        by_count = evaluations / (self.evaluations or math.inf)
        return min(1.0, max(by_count, seconds / (self.seconds or math.inf)))


def default_seconds(operations: int) -> float:
    """Return the time to search if nobody names a budget: 5 s at 100 operations, 35 s at 5,000."""
    return float(min(60, max(2, round(math.sqrt(operations) / 2))))


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    """What the user asked of a run. `solve` describes the fields.

    None means "not given": a new run takes the default, and a resumed run its saved value.

    Attributes:
        parameters: by name, settings of the archive and of the algorithm, and keywords of `read`.
        notify: receives each note for the user, such as that a checkpoint's search has changed.
        on_start: called once all input is checked, before the search begins.
    """

    # What decides the result. A checkpoint records these.
    algorithm: AlgorithmChoice | None = None
    objectives: Objectives | None = None
    rules: Rules | None = None
    seed: int | None = None
    budget: Budget = Budget()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    start_from: Starts | None = None

    # Where it is written.
    out: str | os.PathLike[str] | None = None
    overwrite: bool = False
    resume: bool = False
    report: bool = True

    # How it is computed and followed.
    threads: int | None = None
    device: Platform | None = None
    devices: Sequence[jax.Device] | None = None
    batching: Batching | None = None
    cache: bool = True
    progress: bool | Callable[[Progress], object] = False
    stop: threading.Event | None = None
    notify: Callable[[str], object] = field(default=logging.getLogger("dmome_jax").warning)
    on_start: Callable[[], object] | None = None

    def __post_init__(self) -> None:
        for name, least, below in ("seed", 0, 2**64), ("threads", 1, 2**63):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, least, below))
        if self.rules not in (None, *get_args(Rules)):
            raise unknown("rules", str(self.rules), get_args(Rules))
        if self.device not in (None, "cpu", "gpu"):
            raise unknown("device", str(self.device), ("cpu", "gpu"))
        if self.resume and self.overwrite:
            raise InputError("--resume goes on with a run and --overwrite replaces it: choose one")
        if self.resume and self.out is None:
            raise InputError("to resume, name the run's folder with out")

    @property
    def algorithm_or_default(self) -> AlgorithmChoice:
        """The algorithm that was given, or else the default one's name."""
        default = DEFAULT_ON_A_GPU if self.device == "gpu" else DEFAULT
        return default if self.algorithm is None else self.algorithm
