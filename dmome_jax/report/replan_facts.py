"""What the page knows of a replan beside its schedules: all that is the same in each of them.

Steps have the form that the page's own `planOf` gives, with jobs and operations from 0.
"""

import json
from typing import Any

from dmome_jax.formats.schedules import replan_keys
from dmome_jax.report.steps import Step, earlier_trips, is_kept, steps_of
from dmome_jax.results.changes import best_by_moves
from dmome_jax.results.record import RunRecord
from dmome_jax.results.stored import StoredSchedules
from dmome_jax.shop.checking.checker import unscored
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.replanning.whole import kept_rows

_TRIP = ("vehicle", "origin", "source", "departure", "reached", "pickup", "delivery")


def schedules_to_show(archive: StoredSchedules) -> list[int]:
    """Return the numbers of the schedules in a replan's table of moves; none for another run."""
    return [] if archive.repair_row is None else [archive.rows, *best_by_moves(archive).values()]


def replan_facts(result: RunRecord) -> dict[str, Any] | None:
    """Return a replan's facts for JSON, or None for any other run."""
    instance = result.instance
    if (situation := instance.situation) is None:
        return None
    kept = unscored(*kept_rows(instance))
    trips, others = earlier_trips(instance, kept), replan_keys.other_rows(instance, kept)
    outages = (0, situation.machines_down), (instance.machines, situation.vehicles_down)
    return {
        "now": float(situation.now),
        "repair": result.archive.rows,
        "jobs": _jobs(instance, steps_of(instance, result.front[0]), trips),
        "trips": [_step(instance, step) for step in trips if step.job],
        "down": [
            [first + number - 1, float(begin), end and float(end)]
            for first, own in outages
            for number, begin, end in own
        ],
        "otherRows": others,
        "givenUp": [row for row in others if row["kept"] != replan_keys.EARLIER_TRIP],
        "summary": json.dumps(replan_keys.summary(instance), ensure_ascii=False),
    }


def _jobs(instance: Instance, steps: list[Step], trips: list[Step]) -> list[dict[str, Any]]:
    jobs: list[dict[str, Any]] = [
        {"kept": [], "planned": {}, "place": job.place, "ready": float(job.ready)}
        for job in instance.progress
    ]
    for step in (step for step in steps if is_kept(instance, step)):
        jobs[step.job - 1]["kept"].append(_step(instance, step))
    for trip in (trip for trip in trips if trip.job):
        waits = instance.progress[trip.job - 1].waits_after
        if waits and float(waits.pickup) == trip.pickup:
            jobs[trip.job - 1]["waitsAfter"] = {name: getattr(trip, name) for name in _TRIP}
    for (job, number), planned in instance.planned.items():
        start = None if planned.start is None else float(planned.start)
        jobs[job - 1]["planned"][number - 1] = {"machine": planned.machine, "start": start}
    return jobs


def _step(instance: Instance, step: Step) -> dict[str, Any]:
    spans = step.changing_over or ((0, 0),)
    return {
        "job": step.job - 1,
        "index": step.operation - 1 if step.machine else len(instance.jobs[step.job - 1]),
        **{name: getattr(step, name) for name in ("machine", "start", "end", "changeover", *_TRIP)},
        "free": spans[0][0],
        "prepared": spans[-1][1],
    }
