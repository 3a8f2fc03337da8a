"""A run from its start or its checkpoint to its `Result`."""

import dataclasses
import platform
import uuid
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dmome_jax import __version__
from dmome_jax.algorithms.settings import described
from dmome_jax.archive import GridRepertoire
from dmome_jax.backend.kernels import current_batching
from dmome_jax.decoding.padding import trimmed_genotypes
from dmome_jax.errors import InputError
from dmome_jax.result import Result
from dmome_jax.results.amounts import amounts_for
from dmome_jax.results.folder import REPORT_FILE
from dmome_jax.run.checkpoint.file import Header
from dmome_jax.run.checkpoint.resume import SavedRun
from dmome_jax.run.checkpoint.writer import CheckpointWriter
from dmome_jax.run.display import progress_bar
from dmome_jax.run.engine.drivers import SeedsDriver
from dmome_jax.run.engine.log import RunLog
from dmome_jax.run.engine.runner import Runner
from dmome_jax.run.engine.steps import RunState
from dmome_jax.run.prepare import PreparedRun, devices_of, prepare
from dmome_jax.run.settings import RunSettings
from dmome_jax.run.starts import checked_starts, genotypes_of
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule


def execute(
    instance: Instance, settings: RunSettings, folder: Path | None, header: Header | None
) -> Result:
    """Return the result of one run, which is also saved to `folder` if there is one.

    Args:
        header: that of the folder's checkpoint, if the run is to go on from it.
    """
    saved = SavedRun(folder, header, instance, settings) if folder and header else None
    run = saved.run if saved else prepare(instance, settings)
    starts = (
        saved.starts if saved else checked_starts(instance, run.shop.rules, settings.start_from)
    )
    run_id = header.run_id if header else uuid.uuid4().hex
    writer = CheckpointWriter(folder, run, starts, run_id) if folder else None
    if settings.on_start:
        settings.on_start()

    with progress_bar(settings.progress, run.name, amounts_for(instance, run.objectives)) as show:
        runner = Runner(run)
        if saved and saved.has_state:
            saved.restore(runner)
        else:
            runner.start(genotypes_of(instance, run.shop.rules, starts), show=show)
        (log,) = runner.logs
        while True:
            show(runner.progress())
            (reason,) = runner.reasons_to_stop()
            if writer:
                writer.update(runner, last=reason is not None)
            if reason:
                break
            runner.advance()
        runner.add_history_rows()

    facts: dict[str, Any] = {"stopped": reason}
    if folder:
        facts |= {"run_id": run_id, "resumed_at": saved and saved.evaluations}
    if saved and saved.notes:
        facts["notes"] = saved.notes
    repertoire, searched = _with_findings(run, runner.state)
    facts |= searched
    given = [*starts, *run.without_genotype(runner.state.repertoire, runner.state.algorithm)]
    result = result_of(run, log, repertoire, given, **facts)
    if saved and (lost := saved.schedules_missing_from(result)):
        result = result_of(run, log, repertoire, [*given, *lost], **facts)
    if folder:
        result.save(folder, overwrite=True)
        if settings.report:
            result.report(folder / REPORT_FILE)
    return result


def execute_seeds(instance: Instance, settings: RunSettings, seeds: list[int]) -> list[Result]:
    """Return the result of each seed, from one search that advances them all side by side."""
    devices = devices_of(settings)
    run = prepare(instance, dataclasses.replace(settings, devices=devices[:1]))
    if run.budget.seconds or not run.budget.evaluations:
        raise InputError("seeds side by side need a budget in evaluations, not in seconds")
    runner = Runner(run, SeedsDriver(run, devices, seeds))
    runner.start()
    while not all(reasons := runner.reasons_to_stop()):
        runner.advance()
    runner.add_history_rows()
    results = []
    for seed, log, state, reason in zip(
        seeds, runner.logs, runner.driver.unstack(runner.state), reasons, strict=True
    ):
        repertoire, searched = _with_findings(run, state)
        given = run.without_genotype(state.repertoire, state.algorithm)
        results.append(
            result_of(run, log, repertoire, given, stopped=reason, seed=seed, **searched)
        )
    return results


def _with_findings(run: PreparedRun, state: RunState) -> tuple[GridRepertoire, dict[str, Any]]:
    """The archive with the schedules that the algorithm kept itself, and what it searched for."""
    report = getattr(run.algorithm, "findings", None)
    found = report and report(run.search_shop, run.archive, state.algorithm)
    if not found:
        return state.repertoire, {}
    return found.beside_the_front(state.repertoire), {"searched": found.searched}


def result_of(
    run: PreparedRun,
    log: RunLog,
    repertoire: GridRepertoire,
    given: Sequence[Schedule] = (),
    **facts: Any,
) -> Result:
    """Return the `Result` of a search, with `facts` added to what its run.json records.

    Args:
        given: schedules that compete for the front, whether or not they have a genotype.
    """
    info = {
        "algorithm": run.name,
        "evaluations": log.evaluations,
        "steps": log.steps,
        "search_seconds": round(log.search_seconds, 4),
        "compile_seconds": round(log.compile_seconds, 4),
        "budget": described(dataclasses.asdict(run.budget)),
        **run.identity,
        **facts,
        "lower_bounds": run.bounds,
        "scaling": run.scaling.to_dict(run.objectives),
        "devices": [device.device_kind for device in run.devices],
        "threads": run.threads,
        "batching": current_batching(),
        "versions": {
            "dmome-jax": __version__,
            "python": platform.python_version(),
            **{name: version(name) for name in ("jax", "jaxlib", "qdax", "flax", "optax")},
        },
    }
    if names := getattr(run.algorithm, "action_names", None):
        info["action_names"] = list(names)
    return Result.from_repertoire(
        run.instance,
        trimmed_genotypes(run.search_shop, repertoire),
        rules=run.shop.rules,
        objectives=run.shop.chosen_objectives,
        scores=run.shop.own_scores,
        info=info,
        history=log.history,
        given=given,
    )
