"""Going on with a saved run: exactly where it stopped, or on its archive if the search changed."""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from dmome_jax.decoding.genotype import Genotype
from dmome_jax.errors import InputError
from dmome_jax.result import Result, load
from dmome_jax.results.folder import saved_file
from dmome_jax.run.checkpoint.arrays import Arrays, rebuilt_archive, state_from, stored_genotypes
from dmome_jax.run.checkpoint.file import CHECKPOINT_FILE, Header, read_arrays, reporting_damage
from dmome_jax.run.checkpoint.matching import changes_since, resumed_settings
from dmome_jax.run.engine.capacity import Capacity, first_capacity
from dmome_jax.run.engine.log import RunLog
from dmome_jax.run.engine.runner import Runner
from dmome_jax.run.prepare import prepare
from dmome_jax.run.settings import RunSettings
from dmome_jax.run.starts import checked_starts
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation


class SavedRun:
    """A folder's run, checked against the settings that are to resume it. It writes nothing.

    Attributes:
        run: the run to go on with: the given settings, over the saved ones.
        starts: the schedules that the run was first started from.
        evaluations: the count from which it goes on.
        notes: what the user has been told of the resumption.
    """

    def __init__(self, folder: Path, header: Header, instance: Instance, given: RunSettings):
        self._path, self._header = folder / CHECKPOINT_FILE, header
        try:
            settings = resumed_settings(header, given)
            self.run = prepare(instance, settings, header.identity["settings"])
            self._changes = changes_since(header, self.run)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from error
        with reporting_damage(self._path):
            self._log = RunLog(**header.log)
            self.starts = checked_starts(instance, self.run.shop.rules, _starts_in(header))
        if given.start_from is not None and self.starts != checked_starts(
            instance, self.run.shop.rules, given.start_from
        ):
            raise InputError(
                f"{folder}: a resumed run cannot start from other schedules; "
                "drop --resume and choose another folder"
            )
        self._go_on_from(self._log.evaluations)
        self._result = _result_in(folder, header.run_id)
        self.notes: list[str] = []

    @property
    def has_state(self) -> bool:
        """Whether the checkpoint holds a state. If not, the run starts from the beginning."""
        return self._header.capacity is not None

    def restore(self, runner: Runner) -> None:
        """Put `runner` where the saved run was, or as near to that as a changed search allows."""
        arrays, runner.logs = read_arrays(self._path), [self._log]
        if not self._changes:
            shapes = runner.state_shapes(Capacity(*self._header.capacity or ()))
            with reporting_damage(self._path):
                state = state_from(self.run, arrays, shapes)
            if state is not None:
                runner.resume(state)
                return
        self._restart(runner, arrays)

    def schedules_missing_from(self, result: Result) -> list[Schedule]:
        """Return the schedules of the last saved front that `result` neither has nor beats.

        That front may hold finds that were made after the checkpoint.
        """
        if self._result is None:
            return []
        old, new = (
            self._result.archive.points[self._result.archive.front_rows],
            result.archive.points,
        )
        pairs = zip(self._result.front, old, strict=True)
        return [schedule for schedule, point in pairs if not (new <= point).all(axis=1).any()]

    def _restart(self, runner: Runner, arrays: Arrays) -> None:
        """Call the algorithm's `init` on the saved archive, and keep the effort spent."""
        with reporting_damage(self._path):
            members, front = (stored_genotypes(arrays, part) for part in ("cells", "front"))
            cells = len(arrays["cells/bins"])
        log, result = self._log, self._result
        if result is not None and result.evaluations > log.evaluations:
            # The same search would repeat its steps since the checkpoint, but this one cannot.
            self._go_on_from(result.evaluations)
            log = RunLog(
                result.evaluations,
                result.info["steps"],
                result.search_seconds,
                result.compile_seconds,
                history=list(result.history),
            )
            archive = result.archive
            rows = np.arange(len(archive)), archive.front_rows
            members, front = (
                Genotype._make(archive.genes_at(some[some < len(archive.genes[0])]))
                for some in rows
            )
            cells = archive.cell_count
        what = ", ".join(self._changes) or "its state"
        self.notes.append(
            f"{self.run.name} has changed since this run was saved ({what}), so it starts anew on "
            f"the saved archive of {len(members.sequence):,} schedules; the {log.evaluations:,} "
            "evaluations so far still count"
        )
        self.run.settings.notify(self.notes[-1])
        runner.logs = [log]
        runner.start(
            capacity=first_capacity(self.run, cells, len(front.sequence)),
            archive=partial(rebuilt_archive, self.run, members, front, runner.driver.sharding),
        )

    def _go_on_from(self, evaluations: int) -> None:
        total = self.run.budget.evaluations
        if total is not None and total < evaluations:
            raise InputError(
                f"{self._path}: has already spent {evaluations:,} evaluations; the budget is the "
                f"total, so {total:,} is too few to go on with"
            )
        self.evaluations = evaluations


def _starts_in(header: Header) -> list[Schedule]:
    return [
        Schedule.from_scores(
            {},
            (ScheduledOperation(**operation) for operation in start["operations"]),
            (ReturnTrip(**trip) for trip in start["returns"]),
        )
        for start in header.starts
    ]


def _result_in(folder: Path, run_id: str) -> Result | None:
    """The results that this run last saved, if the folder holds them and not another run's."""
    with suppress(InputError, OSError, ValueError):
        if json.loads(saved_file(folder, "run.json").read_bytes()).get("run_id") == run_id:
            return load(folder)
    return None
