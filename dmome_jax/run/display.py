"""A run in the terminal: its progress on standard error, and its front on standard output."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from dmome_jax.results.amounts import Amount, amounts_for
from dmome_jax.shop.values import counted

if TYPE_CHECKING:
    from rich.table import Table

    from dmome_jax.result import Result

# Without a terminal, as in a log file, progress is a line now and then.
LINE_SECONDS = 5.0
MOST_TABLE_ROWS = 20

_ENDINGS = {
    "bound": "Optimal: this schedule meets the lower bound of every objective.",
    "target": "Stopped early: the target makespan is reached.",
    "all kept": "Nothing was left to plan: all work has begun or is frozen.",
    "interrupted": "Stopped early, on request.",
}


class Progress(NamedTuple):
    """Where a search is, as the function given to `solve(progress=...)` receives it.

    Attributes:
        share: how much of the budget is spent, from 0 to 1.
        cells: the number of occupied cells.
        best: for each objective, its least value so far.
        best_makespan, best_energy: those entries of `best`; NaN if they are not objectives.
        compiling: whether these are the first schedules, shown before the search is compiled.
    """

    share: float
    evaluations: int
    seconds: float
    best_makespan: float
    best_energy: float
    cells: int
    best: Mapping[str, float] = {}
    compiling: bool = False

    @classmethod
    def of(
        cls, share: float, evaluations: int, seconds: float, cells: int, best: Mapping[str, float]
    ) -> "Progress":
        """Return the progress with these values, and the fields that follow from `best`."""
        makespan, energy = best.get("makespan", math.nan), best.get("energy", math.nan)
        return cls(share, evaluations, seconds, makespan, energy, cells, best)


@contextmanager
def progress_bar(
    progress: bool | Callable[[Progress], object], name: str, objectives: Mapping[str, Amount]
) -> Iterator[Callable[[Progress], object]]:
    """Yield the function to call with each `Progress`: the user's own, a bar's, or an idle one."""
    if callable(progress) or not progress:
        yield progress or (lambda now: None)
        return

    from rich import progress as bars
    from rich.console import Console

    def best(now: Progress) -> str:
        if not now.cells:
            return "nothing stored yet"
        values = (f"{one.label} {one.text(now.best[name])}" for name, one in objectives.items())
        state = "still compiling" if now.compiling else counted(now.cells, "cell")
        return f"{', '.join(values)}, {state}"

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    if not (console.is_terminal or console.is_jupyter):
        due = 0.0

        def print_line(now: Progress) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + max(LINE_SECONDS, now.seconds / 20)
                console.out(f"{name}: {now.share:4.0%}, {now.evaluations:,} evaluated, {best(now)}")

        console.out(f"{name}: compiling")
        yield print_line
        return

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=16),
        bars.TaskProgressColumn(),
        bars.TextColumn("{task.fields[note]}", markup=False),
    )
    with bars.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(name, total=None, note="compiling")
        yield lambda now: bar.update(task, total=1, completed=now.share, note=best(now))


def print_front(result: "Result") -> None:
    """Print the closing table: the front, thinned if it is long, over the lower bounds."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    front, bounds, info = result.front, result.bounds, result.info
    objectives = amounts_for(result.instance, result.objectives)
    axes = [axis.name for axis in result.archive.axes if axis.name in front[0].scores]
    columns = amounts_for(result.instance, (*objectives, *axes))

    def numbers(scores: Mapping[str, float], amounts: Mapping[str, Amount]) -> list[str]:
        return [amount.number(scores[name], thousands="") for name, amount in amounts.items()]

    shown = min(len(front), MOST_TABLE_ROWS)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("schedule", *(amount.heading for amount in columns.values())):
        table.add_column(heading, justify="right", overflow="fold")
    for index in (round(row * (len(front) - 1) / max(shown - 1, 1)) for row in range(shown)):
        table.add_row(
            str(result.archive.front_rows[index] + 1), *numbers(front[index].scores, columns)
        )
    table.add_row("lower bound", *numbers(bounds, objectives), style="dim")
    best = {name: min(schedule.scores[name] for schedule in front) for name in objectives}
    # Against a bound near 0, a share says nothing.
    gaps = [
        f"{best[n] / bounds[n] - 1:.1%}" if best[n] < 10 * bounds[n] else "" for n in objectives
    ]
    if any(gaps):
        table.add_row("gap to bound", *gaps, style="dim")

    console = Console(markup=False, emoji=False, highlight=False)
    console.print(table)
    if shown < len(front):
        console.out(f"{shown} of the front's {len(front)} schedules are shown.")
    if result.archive.repair_row is not None and result.evaluations:
        console.out("\nWhat it gains to move operations to other machines:")
        console.print(_moves_table(result, columns))
    console.out(
        f"\n{info['algorithm']}, seed {info['seed']}: "
        f"{counted(result.evaluations, 'evaluation')} in "
        f"{result.search_seconds:.1f} s, after {result.compile_seconds:.1f} s of compiling.\n"
        f"The archive holds {counted(len(result.archive), 'schedule')} "
        f"in {counted(result.archive.cell_count, 'cell')}."
    )
    if ending := _ENDINGS.get(info.get("stopped", "")):
        console.out(ending)


def _moves_table(result: "Result", columns: Mapping[str, Amount]) -> "Table":
    """A replan's plain repair, and the best schedule for some limits on `moved`."""
    from rich import box
    from rich.table import Table

    from dmome_jax.results.changes import best_by_moves

    archive, table = result.archive, Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("", "schedule", *(amount.heading for amount in columns.values())):
        table.add_column(heading, justify="right", overflow="fold")
    picks = {f"--max moved={most}": number for most, number in best_by_moves(archive).items()}
    for title, number in {"plain repair": archive.rows, **picks}.items():
        scores = (one.number(archive.scores[name][number - 1], "") for name, one in columns.items())
        table.add_row(title, str(number), *scores)
    return table
