"""The host's side of a run: it sizes chunks, grows the archive, logs, and decides when to stop."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import jax
import numpy as np

from dmome_jax.algorithms.base import UNLIMITED
from dmome_jax.archive import GridRepertoire, Scaling
from dmome_jax.backend.optimisation import Optimisation
from dmome_jax.backend.probe import require_native
from dmome_jax.backend.programs import Program, in_background
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.padding import padded_genotypes
from dmome_jax.run.display import Progress
from dmome_jax.run.engine import limits, steps
from dmome_jax.run.engine.capacity import Capacity, first_capacity, grown, with_room
from dmome_jax.run.engine.drivers import LoopDriver, driver_for
from dmome_jax.run.engine.log import RunLog, python_number
from dmome_jax.run.engine.offloading import OffloadingDriver, offloads
from dmome_jax.run.engine.steps import ChunkLimits, ChunkStatus, RunState
from dmome_jax.run.prepare import PreparedRun

# Up to this size, a search starts in a moment even by code that is not optimised.
QUICK_START_OPERATIONS = 384

# The first schedules are built while the rest compiles, which slows them. They then count for no
# more than this share of a time budget, so that a short search is not over before it has begun.
MOST_COLD_START = 0.25


class Runner:
    """Advances a search. Call `start` or `resume`, then `advance` until it has `reasons_to_stop`.

    `logs` and `statuses` have an entry for each of the driver's seeds: one, in an ordinary run.

    Attributes:
        start_was_cut_short: whether `init` used up the budget, and so may not have finished.
    """

    state: RunState
    statuses: list[ChunkStatus]

    def __init__(self, run: PreparedRun, driver: LoopDriver | None = None) -> None:
        self.run, self.driver = (
            run,
            driver or (OffloadingDriver if offloads(run) else driver_for)(run),
        )
        self.logs = [RunLog() for _ in self.driver.seeds]
        self.start_was_cut_short = False
        self._cell_count = run.archive.grid(run.shop).size
        self._timer = limits.StepTimer()
        self._idle_steps = [0] * len(self.logs)
        self._scaling = in_background(lambda: jax.tree.map(np.float32, run.scaling))

    def start(
        self,
        starts: Genotype | None = None,
        capacity: Capacity | None = None,
        archive: Callable[[Capacity], GridRepertoire] | None = None,
        show: Callable[[Progress], object] = lambda progress: None,
    ) -> None:
        """Store `starts`, (schedules, steps), and call the algorithm's `init`.

        Args:
            archive: returns the archive to start with, at a capacity. By default it is empty.
            show: is told of the first schedules, while the rest of the search compiles.
        """
        count = 0 if starts is None else len(starts.sequence)
        starts = padded_genotypes(self.run.search_shop, starts)
        capacity = capacity or first_capacity(self.run, count, count, len(self.logs))
        while True:
            with self._timing("compile_seconds"):
                begin, arguments = self._begin(capacity, starts, archive and archive(capacity))
                is_cold = begin.is_new
                others = self._started_programs(begin.start().outputs[0])
                # Tracing takes seconds, and the first schedules need not wait for all of it.
                for _ in others:
                    if begin.is_ready:
                        break
                begin.compiled()
            with self._timing("search_seconds"):
                self.state, status = begin.compiled()(*arguments)
                self.statuses = self.driver.unstack(jax.device_get(status))
            if not any(status.dropped for status in self.statuses):
                break
            capacity = with_room(self.run, capacity, self.statuses)
        for log, status in zip(self.logs, self.statuses, strict=True):
            log.add_chunk(status)
            if is_cold and (seconds := self.run.budget.seconds):
                slowed = max(log.search_seconds - MOST_COLD_START * seconds, 0)
                log.search_seconds -= slowed
                log.compile_seconds += slowed
        with self._timing("compile_seconds"):
            show(self.progress()._replace(compiling=True))
            self._await_programs(others)
        for log, cost in zip(self.logs, self._step_costs(), strict=True):
            log.step_cost = cost
        self.start_was_cut_short = self.logs[0].evaluations == self.run.budget.evaluations
        self.add_history_rows()

    def state_shapes(self, capacity: Capacity) -> RunState:
        """Return the shapes and types of this run's state at a capacity, without computing it."""
        with self._timing("compile_seconds"):
            return self._begin(capacity)[0].outputs[0]

    def resume(self, state: RunState) -> None:
        """Go on from a single run's saved state, which has the `state_shapes`."""
        with self._timing("compile_seconds"):
            self.state = jax.device_put(state, self.driver.sharding)
            status = jax.jit(steps.status_of)(self.state.repertoire, own=self.state.algorithm)
            self.statuses = [jax.device_get(status)]
            self._compile(self.state)

    def advance(self) -> None:
        """Take one chunk of steps, and add a history row where one is due."""
        run, driver = self.run, self.driver
        stores = run.cost("step_stores") or max(log.step_cost for log in self.logs)
        self._make_room(self.statuses, stores)
        asked = [limits.next_limits(run, log, self._timer, stores) for log in self.logs]
        for seed in range(len(asked)):
            if self._seems_to_meet_the_bounds(seed) and not self._meets_the_bounds(seed):
                # Only the host can tell this schedule from one that meets them.
                asked[seed] = asked[seed]._replace(bounds=asked[seed].bounds - np.float32(np.inf))
        began = time.perf_counter()
        with self._timing("search_seconds"):
            state, status, diagnostics = driver.advance(self.state, driver.stack(asked))
        self._timer.record(int(status.steps.max()), time.perf_counter() - began)
        statuses = driver.unstack(status)
        if status.dropped.any() and not run.declares_costs:
            # The state before the chunk is intact, and the same steps run again with room.
            self._make_room(statuses, stores)
            return
        self.state, self.statuses = state, statuses
        for seed, (one, sums) in enumerate(zip(statuses, driver.unstack(diagnostics), strict=True)):
            idle = 0 if one.evaluations else self._idle_steps[seed] + int(one.steps)
            self._idle_steps[seed] = idle
            limits.check_chunk(run, one, asked[seed], idle)
            self.logs[seed].add_chunk(one, sums)
        self.add_history_rows(only_if_due=True)

    def reasons_to_stop(self) -> list[str | None]:
        """Return for each seed why its search is over, as `info["stopped"]` says it, or None."""
        return [
            "bound"
            if self._meets_the_bounds(seed)
            else limits.reason_to_stop(self.run, log, self.statuses[seed], self._timer.seconds)
            for seed, log in enumerate(self.logs)
        ]

    def add_history_rows(self, only_if_due: bool = False) -> None:
        """Add the present to each history that lacks it."""
        seeds = [
            seed
            for seed, log in enumerate(self.logs)
            if not log.is_up_to_date and (not only_if_due or log.row_is_due(self.run.budget))
        ]
        if seeds:
            with self._timing("search_seconds"):
                metrics = self._metrics.compiled()(self.state.repertoire, self._scaling.result())
                metrics = self.driver.unstack(jax.device_get(metrics))
                for seed in seeds:
                    # A padded shop's grid has cells that no schedule can reach.
                    row = metrics[seed]
                    row["coverage"] = np.float32(row["occupied_cells"] / self._cell_count)
                    self.logs[seed].add_row(self._best(seed), row)

    def progress(self) -> Progress:
        """Return where the search of the first seed is."""
        log = self.logs[0]
        share = self.run.budget.share(log.evaluations, log.search_seconds)
        cells = int(self.statuses[0].occupied)
        return Progress.of(share, log.evaluations, log.search_seconds, cells, self._best(0))

    def _best(self, seed: int) -> dict[str, float]:
        best = map(python_number, self.statuses[seed].best)
        return dict(zip(self.run.objectives, best, strict=True))

    def _seems_to_meet_the_bounds(self, seed: int) -> bool:
        return self.statuses[seed].meets_the_bounds(limits.limits_after(self.run, self.logs[seed]))

    def _meets_the_bounds(self, seed: int) -> bool:
        if not self._seems_to_meet_the_bounds(seed):
            return False
        state = self.driver.unstack(self.state)[seed]
        kept = self.run.without_genotype(state.repertoire, state.algorithm)
        return limits.proves_the_bounds(self.run, state.repertoire.front, kept)

    def _limits(self, **changes: Any) -> ChunkLimits:
        each = [limits.limits_after(self.run, log)._replace(**changes) for log in self.logs]
        return self.driver.stack(each)

    def _step_costs(self) -> list[int]:
        if self.run.declares_costs:
            return [self.run.cost("step_cost")] * len(self.logs)
        # A trial step, thrown away, shows what one costs.
        trial = self._limits(remaining=np.int32(UNLIMITED), evaluations=np.int32(1))
        return np.ravel(self.driver.advance(self.state, trial)[1].evaluations).tolist()

    def _make_room(self, statuses: list[ChunkStatus], stores: int) -> None:
        capacity = Capacity.of(self.state.repertoire)
        if (needed := with_room(self.run, capacity, statuses, stores)) != capacity:
            with self._timing("compile_seconds"):
                larger = self.state._replace(repertoire=grown(self.state.repertoire, needed))
                self.state = jax.device_put(larger, self.driver.sharding)
                self._compile(self.state)

    def _begin(
        self,
        capacity: Capacity,
        starts: Genotype | None = None,
        repertoire: GridRepertoire | None = None,
    ) -> tuple[Program, tuple[Any, ...]]:
        """The program that starts the search, and its arguments."""
        driver, static = self.driver, (self.run.algorithm, self.run.archive, capacity)
        own = driver.stack([steps.uint32_pair(seed) for seed in driver.seeds]), self._limits()
        shared = driver.shop, starts, repertoire
        is_quick = driver.shop.operations * len(driver.seeds) <= QUICK_START_OPERATIONS
        optimisation: Optimisation = "none" if is_quick else "light"
        begin = driver.program(steps.begin, static, own, shared, optimisation=optimisation)
        return begin, (*own, *shared)

    def _compile(self, state: RunState) -> None:
        self._await_programs(self._started_programs(state))

    def _started_programs(self, state: RunState) -> Iterator[Program]:
        yield from self.driver.compile(state, self._limits())
        each = (np.float32(0),) * len(self.run.objectives)
        scaling = Scaling(each, each)  # type: ignore[arg-type]
        self._metrics = self.driver.program(
            steps.metrics, (), (state.repertoire,), (scaling,)
        ).start()

    def _await_programs(self, unstarted: Iterator[Program]) -> None:
        list(unstarted)
        # It times a loop, so it runs while Python has nothing to do but wait for XLA.
        require_native()
        for started in (*self.driver.programs, self._metrics):
            started.compiled()
        self._scaling.result()

    @contextmanager
    def _timing(self, account: Literal["compile_seconds", "search_seconds"]) -> Iterator[None]:
        began = time.perf_counter()
        yield
        for log in self.logs:
            setattr(log, account, getattr(log, account) + time.perf_counter() - began)
