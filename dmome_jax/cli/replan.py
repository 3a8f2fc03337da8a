"""`dmome replan`: `solve`, from the state of a plan that is running."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dmome_jax.cli import options, solve
from dmome_jax.shop.instance import Instance


@options.reading_flags
@solve.search_flags
def command(
    path: options.InstancePath,
    plan: Annotated[
        Path,
        typer.Argument(metavar="PLAN", help="The plan that is running, as `dmome pick` wrote it."),
    ],
    now: Annotated[
        str,
        typer.Option(
            "--now",
            metavar="T",
            help="What began before this stays as it was: a number, '2026-03-03 10:30', or "
            "'Tue 10:30' in the plan's first week.",
        ),
    ],
    freeze: Annotated[
        str | None,
        typer.Option(
            "--freeze", metavar="D", help="Also keep what was to begin this soon, such as 90 or 2h."
        ),
    ] = None,
    down: Annotated[
        list[str] | None,
        typer.Option(
            "--down",
            metavar="NAME=FROM..TO",
            help="A machine or vehicle that is out of service, as in 'Lathe=10:30..14:00' or "
            "'Lathe=now..+4h'. Without TO, it is out for good. May be repeated.",
        ),
    ] = None,
    *,
    reading: options.Reading,
    **flags: Any,
) -> None:
    """Plan a running shop again, after a breakdown or new orders.

    SHOP is today's shop: orders are matched by name, and may have been added, changed or dropped.
    The result is a run's folder, whose map shows what it gains to move operations to other
    machines. Take a plan with, say, `dmome pick FOLDER --max moved=5`.
    """
    from dmome_jax.results.plans import shop_to_replan

    def load() -> Instance:
        today = options.load_instance(path, reading)
        shop = shop_to_replan(today, plan, now, freeze or 0, down, reading.get("date_order"))
        for note in shop.notes[len(today.notes) :]:
            options.tell(f"note: {note}")
        return shop

    solve.search(load, f"{path.stem}-replan", **flags)
