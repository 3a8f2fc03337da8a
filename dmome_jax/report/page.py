"""The report: one HTML file with its styles, scripts and data inside."""

import os
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from dmome_jax import __version__
from dmome_jax.formats.text.safe import write_bytes
from dmome_jax.report import style
from dmome_jax.report.payload import payload
from dmome_jax.results.amounts import amounts_of, headline
from dmome_jax.results.changes import best_by_moves
from dmome_jax.results.fleet import FLEET, best_by_fleet
from dmome_jax.results.folder import as_argument, holds_run
from dmome_jax.results.record import RunRecord
from dmome_jax.results.searched import deepest_limits
from dmome_jax.results.stored import StoredSchedules
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import SCORES
from dmome_jax.shop.values import counted


def write_report(
    result: RunRecord, path: str | os.PathLike[str], folder: Path | None = None
) -> Path:
    """Write the page to `path`, replacing any file there, and return that path.

    Args:
        folder: where the run is saved, for the commands that the page suggests. By default the
            page's own folder, if that holds a run.
    """
    if folder is None and holds_run(Path(path).parent):
        folder = Path(path).parent
    return _write(
        result, path, isRun=bool(result.archive.axes), folder=folder and as_argument(folder)
    )


def write_plan_page(
    path: str | os.PathLike[str],
    instance: Instance,
    rules: Rules,
    schedule: Schedule,
    objectives: tuple[str, ...],
) -> Path:
    """Write the page of one checked schedule, with no front and no map, and return its path."""
    stored = StoredSchedules.of_one(schedule, objectives, instance.kwh_per_energy)
    return _write(RunRecord(instance, rules, [schedule], stored), path, isRun=False, folder=None)


def _write(result: RunRecord, path: str | os.PathLike[str], **about: object) -> Path:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=style.figure, counted=counted)
    environment.globals.update(table=SCORES, headline=headline)
    facts, packed = payload(result)
    has_fleet = about["isRun"] and result.instance.vehicles > 1
    page = environment.get_template("page.html").render(
        result=result,
        amounts=amounts_of(result),
        facts=facts | about,
        fleet=best_by_fleet(result.archive) if has_fleet else {},
        fleet_was_searched=any(score == FLEET for _, score in deepest_limits(result.info)),
        moves=best_by_moves(result.archive) if result.instance.situation else {},
        packed=packed,
        style=style,
        version=__version__,
    )
    write_bytes(path, page.encode("utf-8", "replace"))
    return Path(path)
