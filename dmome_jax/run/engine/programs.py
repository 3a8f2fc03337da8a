"""Functions compiled ahead of their first call, side by side, and kept for later runs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import jax

from dmome_jax.backend.kernels import batching, current_batching

# Enough for a study that alternates between a few dozen algorithms and shapes.
MOST_KEPT = 96

_kept: OrderedDict[Hashable, "Program"] = OrderedDict()
_lock = threading.Lock()


def in_background(function: Callable[[], Any]) -> Future[Any]:
    """Return the future result of `function`, run on a new thread with this one's settings."""
    mode, device = current_batching(), jax.default_device.value

    def call() -> Any:
        with batching(mode), jax.default_device(device):
            return function()

    pool = ThreadPoolExecutor(max_workers=1, thread_name_prefix="dmome-compile")
    future = pool.submit(call)
    pool.shutdown(wait=False)
    return future


def _shapes_of(tree: Any) -> Any:
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype), tree)


class Program:
    """A traced function. XLA compiles it in the background, while Python traces the next.

    Attributes:
        outputs: the shapes and types of what it returns.
    """

    def __init__(self, traced: Any) -> None:
        self.outputs = _shapes_of(traced.out_info)
        self._traced = traced
        self._compiled: Future[Any] | None = None

    def start(self) -> "Program":
        """Begin to compile, and return this program."""
        with _lock:
            if self._compiled is None:
                self._compiled = in_background(self._traced.lower().compile)
                self._traced = None
        return self

    def compiled(self) -> Callable[..., Any]:
        """Return the executable, once it is ready."""
        return self.start()._compiled.result()  # type: ignore[union-attr]


def program(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    arguments: tuple[Any, ...],
    *,
    donate: bool = False,
    sharding: Any = None,
) -> Program:
    """Return `function(*static, *arguments)` for these shapes, traced only once in a process.

    Args:
        donate: whether it may overwrite its first argument after the static ones.
        sharding: where all its arguments and results are.
    """
    shapes = _shapes_of(arguments)
    leaves, structure = jax.tree.flatten(shapes)
    setup = jax.config.jax_enable_x64, jax.config.jax_threefry_partitionable  # type: ignore[attr-defined]
    key = function, static, tuple(leaves), structure, donate, sharding, setup, current_batching()
    with _lock:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key]
    bound = partial(function, *static)
    bound.__name__ = function.__name__.lstrip("_")  # type: ignore[attr-defined]
    placed = {"in_shardings": sharding, "out_shardings": sharding} if sharding else {}
    made = Program(jax.jit(bound, donate_argnums=(0,) if donate else (), **placed).trace(*shapes))
    with _lock:
        _kept[key] = made
        if len(_kept) > MOST_KEPT:
            _kept.popitem(last=False)
    return made
