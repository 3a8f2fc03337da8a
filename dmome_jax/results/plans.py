"""One plan apart from any run, as a file or a `Schedule`: its faults, new times, a replan."""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from dmome_jax.formats.schedules import disruption
from dmome_jax.formats.schedules.files import read_plan, read_running_plan
from dmome_jax.formats.text.files import FilePath, located
from dmome_jax.shop.checking import checker
from dmome_jax.shop.checking.checker import Violation
from dmome_jax.shop.editing import retiming
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.keeping import replanned_shop
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.replanning.running import counted_from
from dmome_jax.shop.schedule import Schedule


def violations(
    instance: Instance, plan: "FilePath | Schedule", rules: Rules | None = None
) -> list[Violation]:
    """Return every rule that a plan breaks. For a file, each message begins with its row.

    Args:
        plan: a dispatch list, a JSON file with one schedule, or a `Schedule`.
        rules: by default those that the file states, or else the standard ones.
    """
    used, listed = read_plan(plan, instance, rules)
    return listed.located(checker.violations(instance, listed.schedule, used))


def retime(
    instance: Instance,
    plan: "FilePath | Schedule",
    rules: Rules | None = None,
    *,
    order_by: retiming.Order = "rows",
    new_trips: bool = False,
) -> Schedule:
    """Return a plan's machines, vehicles and orders at their earliest times, checked and scored.

    Trips that a changed machine needs are added, and those it makes needless are dropped.

    Args:
        plan, rules: as for `violations`. A dispatch list needs no times.
        order_by: each machine works in the order of its "rows", or of their stated "times".
        new_trips: also plan the other trips afresh, each by the vehicle that can be there first.

    Raises:
        Violation: with a line for each fault that no times can mend, or with the cycle in an
            order that cannot be run.
    """
    used, listed = read_plan(plan, instance, rules, timed=False)
    with nullcontext() if isinstance(plan, Schedule) else located(plan):
        if faults := listed.located(retiming.obstacles(instance, listed.schedule, used, order_by)):
            raise Violation("\n".join(map(str, faults)), faults[0].kind)
        try:
            return retiming.retime(
                instance, listed.schedule, used, order_by, listed.trip_rows, new_trips
            )
        except Violation as cycle:
            raise listed.located([cycle])[0] from None


def shop_to_replan(
    instance: Instance,
    plan: "FilePath | Schedule",
    now: Any,
    freeze: Any = 0,
    down: Any = (),
    date_order: str | None = None,
) -> Instance:
    """Return today's shop in the situation that `plan` has reached, for `solve` to replan.

    The arguments are those of `replan`. The shop's `notes` say what was kept, and what was not.
    """
    today = replace(instance, situation=None) if instance.situation else instance
    running = read_running_plan(plan, today)
    today = counted_from(today, running.start)
    moment = disruption.moment_of(today, now, "--now", running.now, date_order=date_order)
    outages = disruption.outages_of(today, down, moment, date_order)
    frozen = disruption.length_of(today, freeze or 0, "--freeze")
    shop = replanned_shop(today, running, moment, frozen, *outages)
    plain_repair(shop)  # refuses a shop whose work cannot be done
    return shop
