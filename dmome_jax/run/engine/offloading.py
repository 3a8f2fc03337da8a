"""A driver that keeps the archive on the host, and gives the devices nothing but `work`."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from dmome_jax.algorithms.base import ParallelAlgorithm
from dmome_jax.archive import ArchiveSettings
from dmome_jax.backend.devices import host_devices
from dmome_jax.backend.kernels import batching, current_batching
from dmome_jax.backend.meshes import mesh_of, shard_batch
from dmome_jax.backend.programs import Program, program
from dmome_jax.decoding.arrays import Shop
from dmome_jax.run.engine import steps
from dmome_jax.run.engine.drivers import Chunk, LoopDriver
from dmome_jax.run.engine.steps import ChunkLimits, Diagnostics, RunState
from dmome_jax.run.prepare import PreparedRun


def offloads(run: PreparedRun) -> bool:
    """Return whether a run takes this driver. On one CPU device, native kernels are quicker."""
    one_cpu = len(run.devices) == 1 and run.devices[0].platform == "cpu"
    is_native = one_cpu and current_batching() == "native"
    return getattr(run.algorithm, "offloads_work", False) and not is_native


def work_side_by_side(algorithm: ParallelAlgorithm, mesh: Mesh, shop: Shop, tasks: Any) -> Any:
    """Return every task's outcome. This is the whole of the program that the devices run."""
    with batching("vmap"):
        return shard_batch(jax.vmap(algorithm.work, in_axes=(None, 0)), mesh)(shop, tasks)


def _plan(
    algorithm: ParallelAlgorithm,
    settings: ArchiveSettings,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
) -> tuple[Any, Any]:
    search, key, _ = steps.before_step(settings, state, limits, shop)
    return algorithm.plan(search, state.algorithm, jax.random.split(key)[0])


def _absorb(
    algorithm: ParallelAlgorithm,
    settings: ArchiveSettings,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
    planned: tuple[Any, Any],
    outcomes: Any,
) -> Chunk:
    search, key, next_key = steps.before_step(settings, state, limits, shop)
    stepped = algorithm.absorb(search, *planned, outcomes, jax.random.split(key)[1])
    state, status, info = steps.after_step(search, state.algorithm, stepped, next_key, (0, 0))
    totals = {name: jnp.where(jnp.isfinite(value), value, 0) for name, value in info.items()}
    counts = {name: jnp.isfinite(value).astype(np.int32) for name, value in info.items()}
    return state, status, Diagnostics(totals, counts)


class OffloadingDriver(LoopDriver):
    """A chunk is one step: tasks go out to the devices, and their outcomes come back at its end."""

    def __init__(self, run: PreparedRun) -> None:
        super().__init__(run, host_devices()[:1])
        self.workers = mesh_of(run.devices)
        self._their_shop = jax.device_put(
            run.search_shop, NamedSharding(self.workers, PartitionSpec())
        )

    def compile(self, state: RunState, limits: ChunkLimits) -> Iterator[Program]:
        """Yield `plan` and `absorb` for the host, and `work` for the devices."""
        static, common = (self.run.algorithm, self.run.archive), (state, limits, self.shop)
        planner = self.program(_plan, static, common).start()
        worker = program(
            work_side_by_side,
            (self.run.algorithm, self.workers),
            (self.shop, planner.outputs[1]),
            sharding=NamedSharding(self.workers, PartitionSpec()),
        ).start()
        found = planner.outputs, worker.outputs
        absorber = self.program(_absorb, static, common, found, self.run.declares_costs)
        self.programs = [planner, worker, absorber.start()]
        yield from self.programs

    def advance(self, state: RunState, limits: ChunkLimits) -> Chunk:
        """Return the run after one step. If the algorithm declares costs, `state` is used up."""
        plan, work, absorb = (program.compiled() for program in self.programs)
        planned = plan(state, limits, self.shop)
        outcomes = jax.device_get(work(self._their_shop, jax.device_get(planned[1])))
        state, status, diagnostics = absorb(state, limits, self.shop, planned, outcomes)
        return state, *jax.device_get((status, diagnostics))
