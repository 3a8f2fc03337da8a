"""When a run writes its checkpoint."""

import dataclasses
import math
import time
from collections.abc import Sequence
from pathlib import Path

from dmome_jax.algorithms.settings import described
from dmome_jax.decoding.padding import trimmed_genotypes
from dmome_jax.run.checkpoint.arrays import arrays_of
from dmome_jax.run.checkpoint.file import CHECKPOINT_FILE, Header, write_checkpoint
from dmome_jax.run.checkpoint.matching import is_plain, settings_set_in_code
from dmome_jax.run.engine.capacity import Capacity
from dmome_jax.run.engine.runner import Runner
from dmome_jax.run.prepare import PreparedRun
from dmome_jax.shop.schedule import Schedule

LEAST_INTERVAL_SECONDS = 2.0
MOST_SHARE_OF_TIME = 0.02


class CheckpointWriter:
    """Keeps a folder's checkpoint at a state that any longer run would also pass through.

    So the last one is written before the first step that the budget may cut short.
    """

    def __init__(self, folder: Path, run: PreparedRun, starts: Sequence[Schedule], run_id: str):
        self._path = folder / CHECKPOINT_FILE
        algorithm, parameters = run.settings.algorithm_or_default, run.settings.parameters
        registered = isinstance(algorithm, str) and is_plain(algorithm)
        self._header = Header(
            run_id=run_id,
            instance=run.instance.fingerprint,
            algorithm=run.name,
            registered=registered,
            budget=described(vars(run.budget)),
            parameters={n: described(value) for n, value in parameters.items() if is_plain(value)},
            identity=run.identity,
            set_in_code=settings_set_in_code(run, run.name if registered else None, parameters),
            starts=[
                {
                    "operations": list(map(dataclasses.asdict, schedule.operations)),
                    "returns": list(map(dataclasses.asdict, schedule.returns)),
                }
                for schedule in starts
            ],
            log={},
            capacity=None,
        )
        self._due = 0.0
        self._finished = False

    def update(self, runner: Runner, *, last: bool = False) -> None:
        """Write the checkpoint if one is due, or if this is the `last` chance."""
        (log,), budget = runner.logs, runner.run.budget
        finishing = log.evaluations > log.last_whole_step_at(budget)
        left = (budget.seconds or math.inf) - log.search_seconds
        due = time.perf_counter() >= self._due and (left > LEAST_INTERVAL_SECONDS or not self._due)
        if self._finished or not (last or finishing or due):
            return
        began = time.perf_counter()
        header = dataclasses.replace(self._header, log=vars(log))
        if not runner.start_was_cut_short:
            capacity = list(Capacity.of(runner.state.repertoire))
            header = dataclasses.replace(header, capacity=capacity)
            state = trimmed_genotypes(runner.run.search_shop, runner.state)
            write_checkpoint(self._path, header, arrays_of(state))
        elif not (runner.run.settings.resume and self._path.exists()):
            # Half an `init` is no state to go on from, so a longer run will begin again.
            write_checkpoint(self._path, header, {})
        took = time.perf_counter() - began
        self._due = began + max(LEAST_INTERVAL_SECONDS, took / MOST_SHARE_OF_TIME)
        self._finished = finishing
        if not last:
            log.search_seconds += took
