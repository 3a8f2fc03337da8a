"""Cores, devices and the persistent compile cache."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import platformdirs
from jax.experimental.compilation_cache import compilation_cache
from jax.sharding import Mesh, PartitionSpec

CACHE_VARIABLE = "DMOME_CACHE"
CACHE_BYTES = 2**30
BATCH_AXIS = "batch"

T = TypeVar("T")


def core_count() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    # One for each process id, since a forked child inherits none of the threads.
    return ThreadPoolExecutor(max_workers=1024, thread_name_prefix="dmome")


def in_threads(function: Callable[[int], T], tasks: int, threads: int) -> list[T]:
    """`function(0)` to `function(tasks - 1)`, each taken by the first thread that is free."""
    results: list[Any] = [None] * tasks
    tickets = count()

    def take_tasks() -> None:
        while (index := next(tickets)) < tasks:
            results[index] = function(index)

    others = [_pool(os.getpid()).submit(take_tasks) for _ in range(min(threads, tasks) - 1)]
    take_tasks()
    for other in others:
        other.result()
    return results


def mesh_of(devices: Sequence[Any]) -> Mesh:
    """The devices along one axis."""
    return Mesh(np.array(devices), (BATCH_AXIS,))


def spread(function: Callable[[Any, Any], Any], mesh: Mesh) -> Callable[[Any, Any], Any]:
    """`function(shared, batch)` with each device taking a part of a batch of any size."""
    whole, split = PartitionSpec(), PartitionSpec(BATCH_AXIS)
    sharded = jax.shard_map(
        function, mesh=mesh, in_specs=(whole, split), out_specs=split, check_vma=False
    )

    def call(shared: Any, batch: Any) -> Any:
        size = len(jax.tree.leaves(batch)[0])
        if padding := -size % mesh.size:
            batch = jax.tree.map(
                lambda leaf: jnp.concatenate([leaf, jnp.repeat(leaf[:1], padding, axis=0)]), batch
            )
        return jax.tree.map(lambda leaf: leaf[:size], sharded(shared, batch))

    return call


def everywhere(function: Callable[..., Any], mesh: Mesh) -> Callable[..., Any]:
    """`function`, computed whole by every device but for its `shared_out` parts.

    Left to itself, XLA would also split the work around those, and put transfers between devices
    inside native kernels, where they cannot run.
    """
    whole = PartitionSpec()
    return jax.shard_map(function, mesh=mesh, in_specs=whole, out_specs=whole, check_vma=False)


def shared_out(function: Callable[[Any, Any], Any], mesh: Mesh) -> Callable[[Any, Any], Any]:
    """Inside `everywhere`: each device does a part of `function(shared, batch)`, and gets all."""

    def call(shared: Any, batch: Any) -> Any:
        size = len(jax.tree.leaves(batch)[0])
        each = -(-size // mesh.size)
        own = jnp.minimum(jax.lax.axis_index(BATCH_AXIS) * each + jnp.arange(each), size - 1)
        parts = function(shared, jax.tree.map(lambda leaf: leaf[own], batch))
        gathered = jax.lax.all_gather(parts, BATCH_AXIS, tiled=True)
        return jax.tree.map(lambda leaf: leaf[:size], gathered)

    return call


def cache_folder() -> Path | None:
    """Where compiled code is kept, or None if that is switched off or cannot be written."""
    chosen = os.environ.get(CACHE_VARIABLE, "")
    if chosen.lower() in {"off", "0", "false", "no"}:
        return None
    folder = Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("dmome-jax")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def _prune(folder: Path) -> None:
    """Keep the most recently used entries. JAX's own limit stops working after a killed write."""
    with suppress(OSError):
        entries = [(entry.stat(), entry) for entry in folder.glob("jit_*-cache")]
        kept = 0
        for stat, entry in sorted(entries, key=lambda pair: -pair[0].st_atime):
            kept += stat.st_size
            if kept > CACHE_BYTES or not stat.st_size:
                entry.unlink()


class _BorrowedSettings:
    """JAX's cache settings are global: the first run in sets them, the last one out restores."""

    lock = threading.Lock()
    users = 0
    originals: dict[str, Any] = {}  # noqa: RUF012


def _update_cache_settings(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        jax.config.update(name, value)
    if settings:
        compilation_cache.reset_cache()


@contextmanager
def compile_cache(enabled: bool = True) -> Iterator[None]:
    """Keep what is compiled inside this block on disk, unless the caller has set JAX's cache."""
    borrowed, current = _BorrowedSettings, jax.config.values
    with borrowed.lock:
        theirs = current["jax_compilation_cache_dir"] or not current["jax_enable_compilation_cache"]
        if enabled and not theirs and (folder := cache_folder()):
            _prune(folder)
            ours = {
                "jax_compilation_cache_dir": str(folder),
                "jax_persistent_cache_min_compile_time_secs": 0.0,
            }
            borrowed.originals = {name: current[name] for name in ours}
            _update_cache_settings(ours)
        borrowed.users += 1
    try:
        yield
    finally:
        with borrowed.lock:
            borrowed.users -= 1
            if not borrowed.users:
                _update_cache_settings(borrowed.originals)
                borrowed.originals = {}
