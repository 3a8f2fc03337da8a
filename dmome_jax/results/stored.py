"""The schedules a run kept, as columns on the host."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import PLAIN_OBJECTIVES, SCORES, Unit

NO_CELL = -1
# Ends the name of the column that has a score in kWh.
IN_KWH = "_kwh"


class Axis(NamedTuple):
    """One descriptor of the map. Bin i starts at `lower + i * width`; `discrete` ones count."""

    name: str
    lower: float
    width: float
    discrete: bool


@dataclass(frozen=True, eq=False)
class StoredSchedules:
    """A row for each schedule. People know a row by its number, which counts from 1.

    The members of cells come first, cell after cell, sorted by the first objective. Then come
    schedules that only the global front or the algorithm holds, and last any that were given and
    have no genotype. The very last row of a replan is its plain repair.

    Attributes:
        genes: sequence, machines and vehicles, each (rows with a genotype, steps), narrow integers.
        scores: each score by name, as an exact (rows,) column in the input's units.
        descriptors: (rows, d) float32; NaN for a given schedule.
        cells: (rows, d) bins along `axes`; NO_CELL for a given schedule.
        members: how many rows belong to cells. This is also the length of the object.
        front_rows: the rows of the global front, sorted by the objectives in their order.
        objectives: the names of the scores that decide the front.
        kwh_per_energy: the shop's factor to kWh, if it knows its units.
    """

    genes: tuple[np.ndarray, ...]
    scores: dict[str, np.ndarray]
    descriptors: np.ndarray
    cells: np.ndarray
    axes: tuple[Axis, ...]
    members: int
    front_rows: np.ndarray
    objectives: tuple[str, ...] = PLAIN_OBJECTIVES
    kwh_per_energy: float | None = None

    @classmethod
    def of_one(
        cls, schedule: Schedule, objectives: tuple[str, ...], kwh_per_energy: float | None
    ) -> "StoredSchedules":
        """Return the one row of a checked schedule that has no genotype, and no map."""
        scores = {name: np.array([value]) for name, value in schedule.scores.items()}
        genes, nowhere = (np.zeros((0, 0), int),) * 3, np.zeros((1, 0), int)
        return cls(
            genes, scores, nowhere, nowhere, (), 0, np.array([0]), objectives, kwh_per_energy
        )

    def __len__(self) -> int:
        return self.members

    @property
    def rows(self) -> int:
        """The number of schedules, in cells or not."""
        return len(self.cells)

    @property
    def repair_row(self) -> int | None:
        """The row of a replan's plain repair; None in any other run."""
        return self.rows - 1 if "moved" in self.scores else None

    @property
    def listed_rows(self) -> np.ndarray:
        """The rows of archive.csv: the members of cells, and a replan's plain repair."""
        repair = [] if self.repair_row is None else [self.repair_row]
        return np.array([*range(self.members), *repair], int)

    def with_repair(self, repair: Schedule) -> "StoredSchedules":
        """Return these rows, and after them one for a replan's checked plain repair."""
        below, scores = ((0, 1), (0, 0)), repair.scores
        return replace(
            self,
            scores={name: np.append(rows, scores[name]) for name, rows in self.scores.items()},
            descriptors=np.pad(self.descriptors, below, constant_values=np.nan),
            cells=np.pad(self.cells, below, constant_values=NO_CELL),
        )

    @cached_property
    def cell_starts(self) -> np.ndarray:
        """(occupied cells,) the first row of each cell."""
        moved = np.diff(self.cells[: self.members], axis=0, prepend=NO_CELL).any(axis=1)
        return np.flatnonzero(moved)

    @property
    def cell_count(self) -> int:
        """The number of occupied cells."""
        return len(self.cell_starts)

    @cached_property
    def points(self) -> np.ndarray:
        """(rows, objectives) each schedule's objectives."""
        return np.column_stack([self.scores[name] for name in self.objectives])

    def scaled(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the `points` of these rows, scaled so that their best is 0 and their worst 1."""
        points = self.points[rows]
        extent = np.ptp(points, axis=0)
        return (points - points.min(axis=0)) / np.where(extent > 0, extent, 1)

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """Each row's number, its scores, its total in kWh, and any other descriptors."""
        columns = {"schedule": np.arange(1, self.rows + 1), **self.scores}
        for name, row in SCORES.items():
            if (
                self.kwh_per_energy
                and row.unit is Unit.ENERGY
                and not row.part_of
                and name in columns
            ):
                columns[name + IN_KWH] = (columns[name] * self.kwh_per_energy).round(9)
        for axis, values in zip(self.axes, self.descriptors.T, strict=True):
            known = ~np.isnan(values)
            # A user's score is summed in float32, in another order in the search than afterwards.
            noise = 1e-8 if axis.name in SCORES else axis.width / 100
            if axis.name not in columns:
                columns[axis.name] = _neat(values)
            elif not np.allclose(columns[axis.name][known], values[known], rtol=1e-5, atol=noise):
                columns[f"descriptor_{axis.name}"] = _neat(values)
        return columns

    def genes_at(self, rows: np.ndarray | list[int]) -> tuple[np.ndarray, ...]:
        """Return the sequence, machines and vehicles of these rows, each (len(rows), steps)."""
        return tuple(array[rows] for array in self.genes)

    def with_own_scores(self, row: int, schedule: Schedule) -> Schedule:
        """Return a row's schedule with its values of the user's scores, which no checker knows."""
        own = {name: v[row].item() for name, v in self.scores.items() if name not in SCORES}
        return replace(schedule, other_scores={**schedule.other_scores, **own}) if own else schedule

    def agrees_with(self, row: int, schedule: Schedule) -> bool:
        """Return whether a checked schedule has the scores that are stored in this row."""
        stated = schedule.scores
        return all(stated[name] == self.scores[name][row] for name in stated.keys() & self.scores)


def _neat(values: np.ndarray) -> np.ndarray:
    """float32 as whole numbers where all are, else widened by their digits: 0.1 stays 0.1."""
    if (np.abs(values) < 2**53).all() and (values == np.round(values)).all():
        return values.astype(np.int64)
    return values.astype(str).astype(np.float64)
