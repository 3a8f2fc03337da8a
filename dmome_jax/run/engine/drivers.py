"""Ways to compute a chunk of steps, all with the same results: one loop, threads, many seeds."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec, make_single_device_sharding

from dmome_jax.algorithms.base import Info, ParallelAlgorithm, is_parallel, parallel_step
from dmome_jax.archive import ArchiveSettings
from dmome_jax.backend.cores import in_threads
from dmome_jax.backend.kernels import current_batching
from dmome_jax.backend.meshes import mesh_of, replicate, shard_and_gather, shard_batch
from dmome_jax.backend.optimisation import Optimisation
from dmome_jax.backend.programs import Program, program
from dmome_jax.decoding.arrays import Shop
from dmome_jax.run.engine import steps
from dmome_jax.run.engine.steps import ChunkLimits, ChunkStatus, Diagnostics, Effort, RunState
from dmome_jax.run.prepare import PreparedRun

Chunk = tuple[RunState, ChunkStatus, Diagnostics]
_NO_EFFORT = np.int32(0), np.int32(0)


def take_chunk(
    algorithm: Any,
    settings: ArchiveSettings,
    mesh: Mesh | None,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
) -> Chunk:
    """Return a chunk, taken in one loop. A parallel algorithm's tasks are spread over `mesh`."""
    step: steps.Step = algorithm.step
    if is_parallel(algorithm):
        work_all = jax.vmap(algorithm.work, in_axes=(None, 0))
        work_all = shard_and_gather(work_all, mesh) if mesh else work_all
        step = partial(parallel_step, algorithm, work_all=work_all)
    chunk = partial(steps.chunk, step, settings)
    return (replicate(chunk, mesh) if mesh else chunk)(state, limits, shop)


class LoopDriver:
    """Takes a chunk as one compiled loop: any algorithm, on any devices."""

    def __init__(self, run: PreparedRun, devices: Sequence[jax.Device]) -> None:
        self.run, self.seeds = run, [run.seed]
        self.mesh = self.task_mesh = mesh_of(devices) if len(devices) > 1 else None
        self.sharding = (
            NamedSharding(self.mesh, PartitionSpec())
            if self.mesh
            else make_single_device_sharding(devices[0])
        )
        self.shop = jax.device_put(run.search_shop, self.sharding)
        self.programs: list[Program] = []

    def stack(self, trees: list[Any]) -> Any:
        """Return one pytree for each seed in the form that this driver's programs take."""
        return trees[0]

    def unstack(self, tree: Any) -> list[Any]:
        """Return one pytree for each seed, from what this driver's programs return."""
        return [tree]

    def program(
        self,
        function: Callable[..., Any],
        static: tuple[Any, ...],
        own: tuple[Any, ...],
        shared: tuple[Any, ...] = (),
        donate: bool = False,
        optimisation: Optimisation = "light",
    ) -> Program:
        """Return `function(*static, *own, *shared)`, traced. `own` arguments differ by seed."""
        function, static = self._mapped(function, static, len(own))
        return program(
            function,
            static,
            (*own, *shared),
            donate=donate,
            sharding=self.sharding,
            optimisation=optimisation,
        )

    def _mapped(self, function: Any, static: tuple[Any, ...], own: int) -> tuple[Any, Any]:
        return function, static

    def compile(self, state: RunState, limits: ChunkLimits) -> Iterator[Program]:
        """Yield each of the `programs` for arguments of these shapes, as it starts to compile."""
        static = self.run.algorithm, self.run.archive, self.task_mesh
        own, donate = (state, limits), self.run.declares_costs
        self.programs = [
            self.program(take_chunk, static, own, (self.shop,), donate, "full").start()
        ]
        yield from self.programs

    def advance(self, state: RunState, limits: ChunkLimits) -> Chunk:
        """Return the next chunk. If the algorithm declares its costs, `state` is overwritten."""
        state, status, diagnostics = self.programs[0].compiled()(state, limits, self.shop)
        return state, *jax.device_get((status, diagnostics))


def _for_each_seed(
    function: Any, static: tuple[Any, ...], mesh: Mesh | None, own: int, *arguments: Any
) -> Any:
    mapped = jax.vmap(lambda shared, one: function(*static, *one, *shared), in_axes=(None, 0))
    return (shard_batch(mapped, mesh) if mesh else mapped)(arguments[own:], arguments[:own])


class SeedsDriver(LoopDriver):
    """Takes the loops of several seeds in one `vmap`, with the seeds spread over the devices."""

    def __init__(self, run: PreparedRun, devices: Sequence[jax.Device], seeds: list[int]) -> None:
        super().__init__(run, devices)
        self.seeds, self.task_mesh = seeds, None

    def stack(self, trees: list[Any]) -> Any:
        """Return the seeds' pytrees stacked on a leading axis."""
        return jax.tree.map(lambda *leaves: np.stack(leaves), *trees)

    def unstack(self, tree: Any) -> list[Any]:
        """Return each seed's part of a stacked pytree, on the host."""
        tree = jax.device_get(tree)
        return [jax.tree.map(itemgetter(index), tree) for index in range(len(self.seeds))]

    def _mapped(self, function: Any, static: tuple[Any, ...], own: int) -> tuple[Any, Any]:
        return _for_each_seed, (function, static, self.mesh, own)


def _plan_tasks(
    algorithm: ParallelAlgorithm,
    settings: ArchiveSettings,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
    effort: Effort,
) -> tuple[Any, Any]:
    search, key, _ = steps.before_step(settings, state, limits, shop, effort)
    return algorithm.plan(search, state.algorithm, jax.random.split(key)[0])


def _work_on_task(algorithm: ParallelAlgorithm, shop: Shop, tasks: Any, index: Array) -> Any:
    task = jax.tree.map(lambda leaf: lax.dynamic_index_in_dim(leaf, index, keepdims=False), tasks)
    return algorithm.work(shop, task)


def _absorb_outcomes(
    algorithm: ParallelAlgorithm,
    settings: ArchiveSettings,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
    effort: Effort,
    planned: tuple[Any, Any],
    outcomes: list[Any],
) -> tuple[RunState, ChunkStatus, Info, Array]:
    search, key, next_key = steps.before_step(settings, state, limits, shop, effort)
    stacked = jax.tree.map(lambda *leaves: jnp.stack(leaves), *outcomes)
    stepped = algorithm.absorb(search, *planned, stacked, jax.random.split(key)[1])
    state, status, info = steps.after_step(search, state.algorithm, stepped, next_key, effort)
    return state, status, info, steps.takes_another_step(state, status, limits)


class ThreadDriver(LoopDriver):
    """Runs a parallel algorithm's tasks on threads. On one CPU device XLA would take turns."""

    def compile(self, state: RunState, limits: ChunkLimits) -> Iterator[Program]:
        """Yield a step's three parts: `plan`, one task's `work`, and `absorb`."""
        static = self.run.algorithm, self.run.archive
        common = state, limits, self.shop, _NO_EFFORT
        planner = self.program(_plan_tasks, static, common).start()
        yield planner
        tasks = planner.outputs[1]
        self.indices = jax.device_put(
            list(np.arange(jax.tree.leaves(tasks)[0].shape[0], dtype=np.int32)), self.sharding
        )
        task = self.shop, tasks, self.indices[0]
        worker = self.program(_work_on_task, static[:1], task, optimisation="full").start()
        yield worker
        found = planner.outputs, [worker.outputs] * len(self.indices)
        absorber = self.program(_absorb_outcomes, static, common, found, self.run.declares_costs)
        self.programs = [planner, worker, absorber.start()]
        yield absorber

    def advance(self, state: RunState, limits: ChunkLimits) -> Chunk:
        """Return the next chunk, of at least one step. Python takes each step's parts in turn."""
        plan, work, absorb = (program.compiled() for program in self.programs)
        limits, effort = jax.device_put((limits, _NO_EFFORT), self.sharding)

        def work_on(tasks: Any, index: int) -> Any:
            return jax.block_until_ready(work(self.shop, tasks, self.indices[index]))

        infos, going = [], True
        while going:
            planned = jax.block_until_ready(plan(state, limits, self.shop, effort))
            outcomes = in_threads(partial(work_on, planned[1]), len(self.indices), self.run.threads)
            state, status, info, going = absorb(state, limits, self.shop, effort, planned, outcomes)
            effort = status[:2]
            infos.append(info)
        columns = {name: np.array([np.asarray(row[name]) for row in infos]) for name in info}
        diagnostics = Diagnostics(
            {name: np.sum(rows, 0, where=np.isfinite(rows)) for name, rows in columns.items()},
            {name: np.isfinite(rows).sum(0) for name, rows in columns.items()},
        )
        return state, jax.device_get(status), diagnostics


def driver_for(run: PreparedRun) -> LoopDriver:
    """Return the driver of a single run: threads where they help, and otherwise one loop."""
    one_cpu = len(run.devices) == 1 and run.devices[0].platform == "cpu"
    threaded = one_cpu and is_parallel(run.algorithm) and current_batching() == "native"
    return (ThreadDriver if threaded else LoopDriver)(run, run.devices)
