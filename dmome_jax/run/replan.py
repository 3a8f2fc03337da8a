"""`replan`: `solve`, for a shop whose plan is already running."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from dmome_jax.errors import InputError
from dmome_jax.run.solve import solve
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule

if TYPE_CHECKING:
    from dmome_jax.result import Result


def replan(
    instance: Instance | str | os.PathLike[str],
    plan: Schedule | str | os.PathLike[str],
    now: Any,
    *,
    freeze: Any = 0,
    down: Any = (),
    **settings: Any,
) -> Result:
    """Return new plans from `now` on, mapped by how much they change: `moved` and `shift`.

    Each is a whole plan, with all that has begun as it was. The last stored one is the plain
    repair, which keeps every machine and order: `result.plain_repair`.

    Args:
        instance: today's shop, or its file. It may have gained, lost or changed jobs.
        plan: the plan that is running: a schedule, a dispatch list, or JSON with one schedule.
        now: a number from time 0, a `datetime`, or text such as "Tue 10:30".
        freeze: also keep what was to begin this soon: a number, a `timedelta`, or text as "2h".
        down: machines and vehicles, as "Lathe=600..840", ("Lathe", 600, 840) or in a mapping
            {"Lathe": (600, 840)}. With no end, one is out for good.
        **settings: those of `solve`.

    Raises:
        InputError: before the search, for anything wrong with the arguments.
    """
    from dmome_jax import formats
    from dmome_jax.results.plans import shop_to_replan

    date_order = settings.get("date_order")
    reading = {name: settings.pop(name) for name in formats.READ_KEYWORDS if name in settings}
    if isinstance(instance, str | os.PathLike):
        instance = formats.read(instance, **reading)
    elif not isinstance(instance, Instance):
        raise InputError(f"expected an Instance or a file name, not a {type(instance).__name__}")
    elif reading:
        instance = formats.amended(instance, **reading)
    return solve(shop_to_replan(instance, plan, now, freeze, down, date_order), **settings)
