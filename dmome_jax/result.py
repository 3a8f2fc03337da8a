"""The public `Result`: a run's record, with methods that draw it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dmome_jax.results.record import RunRecord
from dmome_jax.shop.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(RunRecord):
    """What a search found: its front, its archive and its history, as tables and pictures.

    `RunRecord` describes the data. Each `plot_` method draws on `ax`, or on a new figure.
    """

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the interactive page, one HTML file that works offline, and return its path."""
        from dmome_jax.report import write_report

        return write_report(self, path)

    def plot_front(self, ax: "Axes | None" = None, *, axes: Sequence[str] = ()) -> "Figure":
        """Return a plot of the front, with its lower bounds and the stored schedules nearby.

        Args:
            axes: any two scores; by default, the first two objectives. A third is the colour.
        """
        from dmome_jax.report.plots import plot_front

        return plot_front(self, ax, axes=axes)

    def plot_map(
        self, ax: "Axes | None" = None, *, colour: str = "quality", axes: Sequence[str] = ()
    ) -> "Figure":
        """Return a plot of the archive's cells.

        Args:
            colour: "quality", a cell's hypervolume, or a score, whose best value in the cell shows.
            axes: one or two descriptors. By default, the first two.
        """
        from dmome_jax.report.plots import plot_map

        return plot_map(self, ax, colour=colour, axes=axes)

    def plot_progress(self, ax: "Axes | None" = None, *, metric: str | None = None) -> "Figure":
        """Return a plot of a history column against evaluations; by default, of the main ones."""
        from dmome_jax.report.plots import plot_progress

        return plot_progress(self, ax, metric=metric)

    def plot_gantt(self, schedule: Schedule | None = None, ax: "Axes | None" = None) -> "Figure":
        """Return the Gantt chart of `schedule`; by default, of the knee of the front."""
        from dmome_jax.report.gantt import plot_gantt

        checked = self._checked_or_knee(schedule)
        stated = tuple(name for name in self.objectives if name in checked.scores)
        return plot_gantt(self.instance, checked, ax, stated or None)


def load(folder: str | os.PathLike[str]) -> Result:
    """Return the result saved in `folder`, checked again if its files were edited. Needs no JAX."""
    return Result.load(folder)
