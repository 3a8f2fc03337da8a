"""`dmome pick`: one schedule of a saved run, as a dispatch list or a picture."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dmome_jax.cli import outputs
from dmome_jax.cli.options import tell
from dmome_jax.errors import InputError
from dmome_jax.shop.values import printable

RunFolder = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="A run's folder, which `dmome solve` wrote.")
]


def _limit(name: str, metavar: str) -> Any:
    return typer.Option(f"--max-{name}", metavar=metavar, help=f"Short for --max {name}={metavar}.")


def command(
    folder: RunFolder,
    others: Annotated[
        list[str] | None,
        typer.Option(
            "--max",
            metavar="SCORE=X",
            help="A limit to keep, such as late_jobs=0, vehicles_used=2 or energy_kwh=1500, on "
            "any of the scores below. May be repeated.",
        ),
    ] = None,
    minimize: Annotated[
        str | None,
        typer.Option(
            "--minimize",
            metavar="SCORE",
            help="What to have least of. Default: the run's first objective that has no limit.",
        ),
    ] = None,
    number: Annotated[
        int | None,
        typer.Option("--schedule", metavar="N", help="Take the schedule of that number."),
    ] = None,
    out: outputs.Files = None,
    pages: outputs.Parts = None,
    orders: outputs.AllOrders = False,
    overwrite: outputs.Overwrite = False,
    max_makespan: Annotated[float | None, _limit("makespan", "X")] = None,
    max_energy: Annotated[float | None, _limit("energy", "X")] = None,
    max_transports: Annotated[int | None, _limit("transports", "N")] = None,
    max_idles: Annotated[int | None, _limit("idles", "N")] = None,
) -> None:
    """Choose one schedule of a run, and write its lists and charts.

    It takes the best schedule within your limits, or with none the best compromise between the
    objectives. If no schedule keeps the limits, it names the nearest and exits with 1.
    """
    from dmome_jax.result import load
    from dmome_jax.results.fleet import FLEET
    from dmome_jax.results.pick import KNEE, NoMatch
    from dmome_jax.shop.scores import canonical_name

    named = ("makespan", "energy", "transports", "idles")
    values = (max_makespan, max_energy, max_transports, max_idles)
    limits: list[Any] = [pair for pair in zip(named, values, strict=True) if pair[1] is not None]
    limits += map(_parse_limit, others or ())
    if number is not None and (limits or minimize):
        raise InputError("--schedule names one schedule, so it goes with no limit or --minimize")
    paths = [outputs.destination(path, outputs.ANY_FILE, overwrite) for path in out or ()]
    parts = outputs.pdf_parts(pages)

    result, reason = load(folder), ""
    if number is None:
        try:
            number, why = result.choose(limits, minimize)
        except NoMatch as miss:
            tell(f"{miss}\nTo take that one, use --schedule {miss.nearest}.")
            fleet = {canonical_name(name): most for name, most in limits}.get(FLEET, 0)
            if fleet and result.instance.situation:
                tell("Trips before now count too. To do without a vehicle, replan with --down.")
            elif 1 <= fleet < result.instance.vehicles:
                tell(f"To plan for a smaller fleet, solve again with --vehicles {int(fleet)}.")
            raise typer.Exit(1) from None
        reason = f": the best compromise, at {why}" if why == KNEE else f": {why}"
    schedule = result.schedule(number)
    typer.echo(printable(f"Schedule {number}{reason}"))
    handout = outputs.Handout(result.instance, result.rules, schedule, result.objectives, number)
    outputs.print_summary(handout, orders)
    outputs.write_files(handout, paths, parts)
    if not paths:
        tell("Add --out plan.xlsx for its dispatch list, or --out plan.pdf to print it.")


def _parse_limit(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name.strip():
            return name.strip(), float(value)
    except ValueError:
        pass
    raise InputError(f"--max takes a name and a number, such as trips=20, not {text!r}")
