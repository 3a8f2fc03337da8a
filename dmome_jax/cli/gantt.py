"""`dmome gantt`: any plan as a chart, with no run and without JAX."""

from pathlib import Path
from typing import Annotated

import typer

from dmome_jax.cli import options, outputs
from dmome_jax.errors import InputError


@options.reading_flags
def command(
    instance: options.InstancePath,
    plan: outputs.PlanPath,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Charts and lists to print (.pdf), a picture (.png, .svg), or a page to zoom and "
            "search (.html). May be repeated. Default: the plan's name, with .pdf.",
        ),
    ] = None,
    pages: outputs.Parts = None,
    overwrite: outputs.Overwrite = False,
    rules: outputs.RulesFlag = None,
    *,
    reading: options.Reading,
) -> None:
    """Draw any plan as a Gantt chart, with the times that it states.

    A plan that breaks rules is drawn too, with a red frame around each bar at fault.
    """
    from dmome_jax.formats.schedules.files import read_plan
    from dmome_jax.shop.checking.checker import as_stated, violations
    from dmome_jax.shop.scores import objectives_for
    from dmome_jax.shop.values import counted

    suffixes, wanted = (*outputs.PICTURES, *outputs.PAGES), out or [Path(f"{plan.stem}.pdf")]
    paths = [outputs.destination(path, suffixes, overwrite) for path in wanted]
    parts, shop = outputs.pdf_parts(pages), options.load_instance(instance, reading)
    used, listed = read_plan(plan, shop, rules)
    schedule, broken = as_stated(shop, listed.schedule, used)
    shop = schedule.shop or shop
    if broken := broken or [fault for _, fault in listed.faults]:
        faults = len(listed.located(violations(shop, listed.schedule, used)))
        problem = f"{plan}: has {counted(faults, 'violation')}; `dmome check` lists each"
        if not schedule.operations:
            raise InputError(f"{problem}. No row can be drawn")
        if any(path.suffix.lower() in outputs.PAGES for path in paths):
            raise InputError(f"{problem}. Until it is mended, draw it as .pdf, .png or .svg")
        options.tell(f"note: {problem}")
    handout = outputs.Handout(shop, used, schedule, objectives_for(shop, None), None, broken)
    outputs.write_files(handout, paths, parts)
