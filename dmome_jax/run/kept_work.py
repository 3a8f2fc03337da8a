"""The run of a replan that has nothing left to decide, since all work has begun or is frozen."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from dmome_jax.results.folder import REPORT_FILE
from dmome_jax.run.settings import RunSettings
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.scores import objectives_for

if TYPE_CHECKING:
    from dmome_jax.result import Result


def result_of_kept_work(instance: Instance, settings: RunSettings, folder: Path | None) -> Result:
    """Return a result with that one schedule, which is also saved to `folder` if there is one."""
    from dmome_jax.result import Result
    from dmome_jax.results.storage import FORMAT
    from dmome_jax.results.stored import StoredSchedules

    schedule, objectives = plain_repair(instance), objectives_for(instance, settings.objectives)
    stored = StoredSchedules.of_one(schedule, objectives, instance.kwh_per_energy)
    info = {"format": FORMAT, "algorithm": "none", "seed": settings.seed or 0, "rules": "standard"}
    info |= {"objectives": list(objectives), "stopped": "all kept", "resumed_at": None}
    info |= dict.fromkeys(("evaluations", "search_seconds", "compile_seconds"), 0)
    info["replan_notes"] = list(instance.notes)
    result = Result(instance, "standard", [schedule], stored, info)
    if folder:
        result.save(folder, overwrite=True)
        if settings.report:
            result.report(folder / REPORT_FILE)
    return result
