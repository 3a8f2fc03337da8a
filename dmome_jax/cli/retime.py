"""`dmome retime`: new times and trips for an edited dispatch list, without JAX."""

from typing import Annotated, Any

import typer

from dmome_jax.cli import options, outputs
from dmome_jax.shop.values import printable


@options.reading_flags
def command(
    instance: options.InstancePath,
    plan: outputs.PlanPath,
    out: outputs.Files = None,
    order_by: Annotated[
        str,
        typer.Option(
            metavar="rows|times",
            help="Each machine works from its top row down, or in the order of the start times.",
        ),
    ] = "rows",
    new_trips: Annotated[
        bool,
        typer.Option(
            "--new-trips",
            help="Plan all trips afresh, so that no vehicle waits for an order that is now late.",
        ),
    ] = False,
    pages: outputs.Parts = None,
    orders: outputs.AllOrders = False,
    overwrite: outputs.Overwrite = False,
    rules: outputs.RulesFlag = None,
    *,
    reading: options.Reading,
) -> None:
    """Work out the times and trips of an edited plan again.

    Move rows of the dispatch list, or give them another machine or vehicle, and leave the times as
    they are. Everything then starts as early as it can. If the plan cannot be run in that order,
    this says why, writes nothing and exits with 1.
    """
    from dmome_jax.formats.schedules.files import read_plan
    from dmome_jax.results.plans import retime
    from dmome_jax.results.summary import changes_text
    from dmome_jax.shop.checking.checker import Violation
    from dmome_jax.shop.editing.retiming import is_reordered
    from dmome_jax.shop.scores import objectives_for

    paths = [outputs.destination(path, outputs.ANY_FILE, overwrite) for path in out or ()]
    parts, shop = outputs.pdf_parts(pages), options.load_instance(instance, reading)
    used, listed = read_plan(plan, shop, rules, timed=False)
    by: Any = order_by.lower()
    try:
        schedule = retime(shop, plan, used, order_by=by, new_trips=new_trips)
    except Violation as violation:
        typer.echo("\n".join(map(printable, f"violation: {violation}".split("\n"))))
        if violation.kind == "cycle" and by == "rows":
            options.tell("Move one of these rows, or give --order-by times to go by the times.")
        raise typer.Exit(1) from None
    if is_reordered(listed.schedule, schedule):
        options.tell(
            "note: some rows are not in the order of their start times, and the rows count; "
            "give --order-by times to go by the times"
        )
    typer.echo(changes_text(listed.schedule, schedule))
    handout = outputs.Handout(schedule.shop or shop, used, schedule, objectives_for(shop, None))
    outputs.print_summary(handout, orders)
    outputs.write_files(handout, paths, parts)
    if not paths:
        options.tell("Add --out retimed.xlsx to keep this plan, or --out retimed.pdf to print it.")
