"""What a run has spent so far, and its history: about fifty rows, evenly over the budget."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dmome_jax.run.engine.steps import ChunkStatus, Diagnostics
from dmome_jax.run.settings import Budget

HISTORY_ROWS = 50
SECOND_DIGITS = 4


@dataclass
class RunLog:
    """A run's effort and history as plain data. A checkpoint stores it under these field names.

    Attributes:
        step_cost: the most evaluations in a step, as declared or as measured.
        totals, counts: each diagnostic's sum and finite steps since the last row. A count of
            None marks an integer, which a row gives as a sum and not as a mean.
    """

    evaluations: int = 0
    steps: int = 0
    search_seconds: float = 0.0
    compile_seconds: float = 0.0
    step_cost: int = 0
    history: list[dict[str, Any]] = field(default_factory=list)
    totals: dict[str, Any] = field(default_factory=dict)
    counts: dict[str, int | None] = field(default_factory=dict)

    def add_chunk(self, status: ChunkStatus, diagnostics: Diagnostics | None = None) -> None:
        """Add a chunk's evaluations, steps and diagnostics to the totals."""
        self.evaluations += int(status.evaluations)
        self.steps += int(status.steps)
        if diagnostics is None:
            return
        for name, totals in diagnostics.totals.items():
            counts = np.ravel(diagnostics.counts[name])
            for index, total in enumerate(np.ravel(totals).tolist()):
                column = f"{name}_{index + 1}" if np.ndim(totals) else name
                self.totals[column] = self.totals.get(column, 0) + total
                so_far = (self.counts.get(column) or 0) + int(counts[index])
                self.counts[column] = so_far if isinstance(total, float) else None

    def add_row(self, best: dict[str, float], metrics: dict[str, Any]) -> None:
        """Add the present to the history, with each objective's best value and the QD metrics."""
        row = {
            "evaluations": self.evaluations,
            "steps": self.steps,
            "seconds": round(self.search_seconds, SECOND_DIGITS),
            **{f"best_{name}": value for name, value in best.items()},
            **{name: python_number(value) for name, value in metrics.items()},
        }
        for name, total in self.totals.items():
            count = self.counts[name]
            mean = python_number(np.float32(total / count)) if count else math.nan
            row.setdefault(name, total if count is None else mean)
        self.history.append(row)
        self.totals, self.counts = {}, {}

    @property
    def start_seconds(self) -> float:
        """The search time that went by before the first step."""
        return self.history[0]["seconds"] if self.history else self.search_seconds

    @property
    def is_up_to_date(self) -> bool:
        """Whether the history's last row is the present."""
        last = self.history[-1] if self.history else {}
        return (last.get("evaluations"), last.get("steps")) == (self.evaluations, self.steps)

    def next_row_at(self, budget: Budget) -> tuple[float, float]:
        """Return the evaluations and the seconds at either of which the next row is due."""
        last = self.history[-1]
        evaluations = seconds = math.inf
        if total := budget.evaluations:
            row = last["evaluations"] * HISTORY_ROWS // total + 1
            evaluations = -(-row * total // HISTORY_ROWS)
        if budget.seconds:
            spacing = budget.seconds / HISTORY_ROWS
            rounding = 10**-SECOND_DIGITS
            seconds = ((last["seconds"] + rounding) // spacing + 1) * spacing
        return evaluations, seconds

    def row_is_due(self, budget: Budget) -> bool:
        """Return whether the run has passed the next fiftieth of its budget."""
        evaluations, seconds = self.next_row_at(budget)
        return self.evaluations >= evaluations or self.search_seconds >= seconds

    def last_whole_step_at(self, budget: Budget) -> float:
        """Return the most evaluations after which the budget still has room for a whole step."""
        return (budget.evaluations or math.inf) - self.step_cost


def python_number(value: Any) -> float | int:
    """Return a NumPy scalar as a Python number: a float32 40.1 becomes 40.1, and -0.0 is 0.0."""
    value = np.asarray(value)
    return int(value) if value.dtype.kind in "iub" else float(str(value)) + 0.0
