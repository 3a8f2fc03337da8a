"""What the commands that hand over one schedule share: its files, and its summary."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from dmome_jax.cli.options import tell
from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.values import printable

if TYPE_CHECKING:
    from dmome_jax.shop.checking.checker import Violation

LISTS, PAGES, PICTURES = (".xlsx", ".csv"), (".html", ".htm"), (".pdf", ".png", ".svg")
ANY_FILE = (*LISTS, *PICTURES, *PAGES, ".json")
PDF_PARTS = ("chart", "days", "machines", "vehicles", "orders")
MOST_ORDERS = 40

Files = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write the dispatch list to edit (.xlsx, .csv), charts and lists to print (.pdf), the "
        "Gantt chart (.png, .svg, or .html to zoom and search) or .json. May be repeated.",
    ),
]
Parts = Annotated[
    str | None,
    typer.Option(
        "--pages", metavar="A,B", help=f"What a PDF holds, of {', '.join(PDF_PARTS)}. Default: all."
    ),
]
Overwrite = Annotated[
    bool,
    typer.Option("--overwrite", help="Replace a file even if you made it or have edited it."),
]
AllOrders = Annotated[
    bool, typer.Option("--orders", help="List every order with its completion and lateness.")
]
PlanPath = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A dispatch list as a workbook or CSV file.")
]
RulesFlag = Annotated[
    str | None,
    typer.Option(
        "--rules",
        metavar="standard|paper",
        help="How vehicles behave. Default: what the file says, or else standard.",
    ),
]


class Handout(NamedTuple):
    """A schedule to write out, with the scores that head its charts and its number in a run."""

    instance: Instance
    rules: Rules
    schedule: Schedule
    objectives: tuple[str, ...]
    number: int | None = None
    violations: Sequence["Violation"] = ()


def destination(path: Path, suffixes: tuple[str, ...], overwrite: bool = False) -> Path:
    """Return `path`, if it has one of `suffixes` and writing it loses nothing unasked."""
    from dmome_jax.formats.ownership import require_replaceable
    from dmome_jax.results.folder import belongs_to_run

    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: --out needs a file that ends in one of {', '.join(suffixes)}")
    if belongs_to_run(path):
        raise InputError(f"{path}: is one of a run's own files; choose another name")
    if not overwrite:
        require_replaceable(path)
    return path


def pdf_parts(text: str | None) -> tuple[str, ...]:
    """Return the parts that --pages names; by default, all."""
    parts = PDF_PARTS if text is None else tuple(part.strip().lower() for part in text.split(","))
    for part in set(parts).difference(PDF_PARTS):
        raise unknown("pages", part, PDF_PARTS)
    return parts


def print_summary(handout: Handout, all_orders: bool) -> None:
    """Print the scores of a checked schedule, and its orders if they have due dates."""
    from dmome_jax.results.summary import machine_changes_text, orders_text, scores_text

    instance, schedule = handout.instance, handout.schedule
    typer.echo(scores_text(instance, schedule, handout.objectives))
    if instance.situation:
        typer.echo(f"\n{machine_changes_text(instance, schedule)}")
    if all_orders or instance.has_due_dates:
        typer.echo(f"\n{orders_text(instance, schedule, None if all_orders else MOST_ORDERS)}")


def write_files(handout: Handout, paths: Sequence[Path], parts: Sequence[str]) -> None:
    """Write each file in the form that its suffix names, and say so."""
    for path in paths:
        if path.suffix.lower() in PICTURES:
            _draw(handout, path, parts)
        else:
            _write(handout, path)
        typer.echo(printable(f"Wrote {path}"))


def _write(handout: Handout, path: Path) -> None:
    instance, rules, schedule, objectives, number, _ = handout
    if path.suffix.lower() in LISTS:
        from dmome_jax.formats.schedules.dispatch import write_dispatch

        write_dispatch(path, instance, rules, schedule)
    elif path.suffix.lower() in PAGES:
        from dmome_jax.report.page import write_plan_page

        write_plan_page(path, instance, rules, schedule, objectives)
    else:
        from dmome_jax.formats.schedules.files import write_schedule

        write_schedule(path, instance, rules, schedule, number)


def _draw(handout: Handout, path: Path, parts: Sequence[str]) -> None:
    from dmome_jax.report.gantt import GanttChart
    from dmome_jax.report.printout import write_printout

    instance, _, schedule, objectives, _, violations = handout
    if not write_printout(path, GanttChart(instance, schedule, objectives, violations), parts):
        tell("note: no installed font has all the letters of the names; .svg and .html keep them")
