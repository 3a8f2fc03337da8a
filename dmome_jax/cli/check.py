"""`dmome check`: replay schedules against their shop, without JAX."""

from pathlib import Path
from typing import Annotated

import typer

from dmome_jax.cli import options, outputs
from dmome_jax.errors import InputError
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.values import counted, printable


@options.reading_flags
def command(
    instance: options.InstancePath,
    schedules: Annotated[
        Path,
        typer.Argument(
            metavar="SCHEDULES",
            help="A dispatch list as a workbook or CSV file; or a run's folder, or its front.json.",
        ),
    ],
    rules: outputs.RulesFlag = None,
    *,
    reading: options.Reading,
) -> None:
    """Check that a plan can be run, and work out its scores.

    It lists every violation with its sheet and row. The exit code is 0 if there is none, 1 if
    there are any, and 2 if a file cannot be read.
    """
    from dmome_jax.formats.schedules.files import read_plans
    from dmome_jax.formats.schedules.front import checked_rules
    from dmome_jax.shop.checking.checker import Violation, check, violations
    from dmome_jax.shop.replanning.remarks import moment

    asked = checked_rules(rules)
    shop = options.load_instance(instance, reading)
    stated, plans = read_plans(schedules, shop)
    if not plans:
        raise InputError(f"{schedules}: the file holds no schedules")
    used = asked or stated or "standard"
    if stated and stated != used:
        options.tell(f"note: the file states {stated} rules; checking under {used} rules")
    lines, broken = [], []
    for plan in plans:
        found = []
        try:
            checked = check(shop, plan.schedule, used)
            scores = _scores_text(checked.shop or shop, checked)
            lines.append(f"{f'schedule {plan.number}' if plan.number else 'schedule'}: {scores}")
        except Violation:
            found = violations(shop, plan.schedule, used)
        broken += plan.located(found)
    for violation in broken:
        typer.echo(printable(f"violation: {schedules}: {violation}"))
    if broken:
        hint = "; `dmome retime` works out new times for an edited plan" * bool(plans[0].places)
        options.tell(f"{counted(len(broken), 'violation')} in all{hint}")
        raise typer.Exit(1)
    subject = "the schedule is" if len(plans) == 1 else f"all {len(plans)} schedules are"
    since = ""
    if (own := plans[0].schedule.shop or shop).situation:
        since = f", given the work that was kept at {moment(own, own.situation.now)}"
    typer.echo("\n".join([*lines, f"ok: {subject} feasible under {used} rules{since}"]))


def _scores_text(shop: Instance, schedule: Schedule) -> str:
    """Every score that is no part of another, with kWh and the makespan's date where known."""
    from dmome_jax.shop.scores import SCORES, Unit

    texts = []
    for name, score in SCORES.items():
        if name in schedule.scores and not score.part_of:
            value, aside = schedule.scores[name], ""
            if score.unit is Unit.ENERGY and shop.kwh_per_energy:
                aside = f" ({value * shop.kwh_per_energy:.6g} kWh)"
            elif name == "makespan" and shop.clock:
                aside = f" ({shop.clock.text(value)})"
            texts.append(f"{score.label} {value:.15g}{aside}")
    return ", ".join(texts)
