"""The data inside the page, kept within a size that opens at once and fits in an e-mail."""

import json
import zlib
from base64 import b64encode
from typing import Any

import numpy as np

from dmome_jax.report import style, views
from dmome_jax.report.quality import by_interest, qualities
from dmome_jax.report.replan_facts import replan_facts, schedules_to_show
from dmome_jax.report.steps import vehicle_labels
from dmome_jax.report.timings import step_counts, timings
from dmome_jax.results.amounts import amounts_of
from dmome_jax.results.fleet import best_by_fleet
from dmome_jax.results.pick import has_knee, knee_row
from dmome_jax.results.record import RunRecord
from dmome_jax.results.searched import deepest_limits
from dmome_jax.results.stored import StoredSchedules
from dmome_jax.shop.clock import SECONDS_PER_UNIT
from dmome_jax.shop.explanation import closed_spans
from dmome_jax.shop.instance import Instance

MOST_BYTES = 8_000_000
MOST_OPERATIONS_DRAWN = 800_000
MOST_LISTED = 80_000
_MOST_PROGRESS_POINTS = 400


def payload(result: RunRecord) -> tuple[dict[str, Any], str]:
    """Return facts for JSON, and the packed columns.

    Schedules are in the page's own order. The first `listed` have scores, and the first `drawn`
    of those have Gantt charts too.
    """
    archive, instance = result.archive, result.instance
    facts = {**_run_facts(result), "shop": _shop_facts(instance), "replan": replan_facts(result)}
    room = max(MOST_BYTES - len(json.dumps(facts)), MOST_BYTES // 4)
    quality = qualities(archive)
    interesting = by_interest(archive, quality)
    drawn = min(archive.rows, max(1, MOST_OPERATIONS_DRAWN // max(instance.steps, 1)))
    listed = min(archive.rows, MOST_LISTED)
    fleets = np.array([*schedules_to_show(archive), *best_by_fleet(archive).values()], int) - 1
    searched = np.setdiff1d(np.array(result.searched, int) - 1, archive.front_rows)
    answers = np.concatenate([fleets, searched])
    while True:
        drawn = min(drawn, listed)
        fewest = drawn + len(archive.front_rows) + len(answers)
        rows = _ranked(archive, answers, interesting, drawn)[: max(listed, fewest)]
        times, latest = timings(result, rows[:drawn])
        layout, packed = _pack(_scores(result, quality, rows) | times | _closed(instance, latest))
        if len(packed) <= room or listed == 1:
            break
        share = 0.9 * room / len(packed)
        drawn, listed = max(1, int(drawn * share)), max(1, int(listed * share))
    return {**facts, "layout": layout, "listed": len(rows), "drawn": drawn}, packed


def _ranked(
    archive: StoredSchedules, answers: np.ndarray, interesting: np.ndarray, drawn: int
) -> np.ndarray:
    """The knee, the front, the `answers`, then the map, which gets a third of the charts."""
    front = archive.front_rows
    spread = front[np.linspace(0, len(front) - 1, min(len(front), drawn * 2 // 3)).astype(int)]
    wanted = _first_of_each(np.concatenate([[knee_row(archive)], spread, answers, interesting]))
    return _first_of_each(
        np.concatenate([wanted[:drawn], front, answers, wanted[drawn:], np.arange(archive.rows)])
    )


def _first_of_each(rows: np.ndarray) -> np.ndarray:
    return rows[np.sort(np.unique(rows, return_index=True)[1])]


def _scores(result: RunRecord, quality: np.ndarray, rows: np.ndarray) -> dict[str, np.ndarray]:
    archive = result.archive
    quality = np.pad(quality, (0, archive.rows - archive.members))
    return {
        "number": rows + 1,
        "quality": np.rint(1000 * quality[rows]).astype(int),
        **{f"score {name}": archive.scores[name][rows] for name in amounts_of(result)},
        **{f"bin{axis}": bins for axis, bins in enumerate(archive.cells[rows].T)},
    }


def _calendar_owners(instance: Instance) -> list[int]:
    """For each machine, the first machine, from 1, that is closed at the same times."""
    first: dict[Any, int] = {}
    return [first.setdefault(own, machine) for machine, own in enumerate(instance.calendars, 1)]


def _closed(instance: Instance, until: float) -> dict[str, np.ndarray]:
    return {
        f"closed{machine}": np.array(closed_spans(instance, machine, until), float)
        for machine in dict.fromkeys(_calendar_owners(instance))
    }


def _pack(columns: dict[str, np.ndarray]) -> tuple[list[tuple[str, str, int]], str]:
    """Deflate the columns end to end. Each goes a byte plane at a time, which packs better."""
    layout, parts, deflater = [], [], zlib.compressobj(level=1)
    for name, column in columns.items():
        kind = "f8" if column.dtype.kind == "f" else _narrowest(column)
        planes = column.astype(f"<{kind}").reshape(-1, 1).view(np.uint8).T
        parts.append(deflater.compress(planes.tobytes()))
        layout.append((name, kind, column.size))
    return layout, b64encode(b"".join([*parts, deflater.flush()])).decode()


def _narrowest(column: np.ndarray) -> str:
    if column.min(initial=0) < 0 or column.max(initial=0) >= 2**16:
        return "i4"
    return "u1" if column.max(initial=0) < 2**8 else "u2"


def _run_facts(result: RunRecord) -> dict[str, Any]:
    archive, spans = result.archive, views.front_spans(result)
    progress = []
    for title, *series in views.progress_series(result):
        count = len(series[0])
        kept = np.linspace(0, count - 1, min(count, _MOST_PROGRESS_POINTS)).astype(int)
        progress.append({"title": title, "points": np.column_stack(series)[kept].tolist()})
    return {
        "amounts": [
            {
                "heading": a.heading,
                "partLabel": a.part_label,
                **a._asdict(),
                **spans[name]._asdict(),
            }
            for name, a in amounts_of(result).items()
        ],
        "rules": result.rules,
        "objectives": views.shown_objectives(result),
        "descriptors": [axis.name for axis in archive.axes if axis.name in spans],
        "frontAxes": views.front_axes(result),
        "front": (archive.front_rows + 1).tolist(),
        "searched": result.searched if deepest_limits(result.info) else [],
        "hasKnee": has_knee(archive),
        "members": archive.members,
        "axes": [axis._asdict() for axis in views.map_axes(result)],
        "progress": progress,
        "ramp": style.RAMP,
        "partColours": style.PARTS,
        "clockSteps": style.CLOCK_STEPS,
    }


def _shop_facts(instance: Instance) -> dict[str, Any]:
    """What is the same in every schedule. A feature that the shop does not use is null."""
    return {
        "name": instance.name,
        "format": instance.format,
        "jobs": instance.job_names,
        "shortJobs": style.short_names(instance.job_names),
        "shortMachines": style.short_names(instance.machine_names),
        "colours": style.job_colours(max(len(instance.jobs), instance.machines)),
        "lengths": step_counts(instance),
        "steps": instance.steps,
        "machines": instance.machine_names,
        "vehicles": vehicle_labels(instance),
        "operationNames": instance.operation_names if instance.has_operation_names else None,
        "descriptions": instance.operation_descriptions if instance.has_descriptions else None,
        "families": instance.families if instance.has_changeovers else None,
        "release": [float(time) for time in instance.release],
        "due": [None if time is None else float(time) for time in instance.due],
        "weight": [float(weight) for weight in instance.weight],
        "calendars": _calendar_owners(instance),
        "timeUnit": instance.time_unit,
        "secondsPerUnit": SECONDS_PER_UNIT.get(instance.time_unit or ""),
        "start": instance.clock.iso(0) if instance.clock else None,
    }
