"""Functions compiled ahead of their first call, side by side, and kept for later runs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import jax

from dmome_jax.backend.devices import host_devices
from dmome_jax.backend.kernels import batching, current_batching, tracing_for_cpu
from dmome_jax.backend.optimisation import Optimisation, cpu_options
from dmome_jax.backend.stored_programs import (
    StoredProgram,
    compile_and_store,
    file_for,
    read_program,
)

# Enough for a study that alternates between a few dozen algorithms and shapes.
MOST_KEPT = 96
# Those of JAX's options that change what a function is compiled to.
_JAX_OPTIONS = (
    "jax_enable_x64",
    "jax_threefry_partitionable",
    "jax_default_prng_impl",
    "jax_default_matmul_precision",
)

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

    _traced: Any = None

    def __init__(self, traced: Any, file: Path | None = None) -> None:
        self.outputs = _shapes_of(traced.out_info)
        self._traced, self._file = traced, file
        self._compiled: Future[Any] | None = None

    def start(self) -> "Program":
        """Begin to compile, and return this program."""
        with _lock:
            if self._compiled is None:
                self._compiled = in_background(partial(self._compile, self._traced.lower()))
                self._traced = None
        return self

    def compiled(self) -> Callable[..., Any]:
        """Return the executable, once it is ready."""
        return self.start()._compiled.result()  # type: ignore[union-attr]

    @property
    def is_new(self) -> bool:
        """Whether it came from neither memory nor disk, and has yet to be started."""
        return self._traced is not None

    @property
    def is_ready(self) -> bool:
        """Whether `compiled` would return at once."""
        return self._compiled is not None and self._compiled.done()

    def _compile(self, lowered: jax.stages.Lowered) -> Callable[..., Any]:
        if self._file:
            return compile_and_store(lowered, self.outputs, self._file)
        return lowered.compile()


class _LoadedProgram(Program):
    """A program from disk, which XLA loads in the background."""

    def __init__(
        self, stored: StoredProgram, device: jax.Device, anew: Callable[[], Program]
    ) -> None:
        def load() -> Callable[..., Any]:
            try:
                return stored.load(device)
            except Exception:  # Whatever XLA has against the file, compiling mends it.
                return anew().compiled()

        self.outputs, self._compiled = stored.outputs, in_background(load)


def program(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    arguments: tuple[Any, ...],
    *,
    donate: bool = False,
    sharding: Any = None,
    optimisation: Optimisation = "full",
) -> Program:
    """Return `function(*static, *arguments)` for these shapes, from memory or disk if it is there.

    Args:
        donate: whether it may overwrite its first argument after the static ones.
        sharding: where all its arguments and results are; by default, on the host's first device.
        optimisation: how hard to work on it, if that is a CPU.
    """
    sharding = sharding or jax.sharding.make_single_device_sharding(host_devices()[0])
    shapes, (device, *other_devices) = _shapes_of(arguments), sharding.device_set
    leaves, structure = jax.tree.flatten(shapes)
    options = tuple(getattr(jax.config, name) for name in _JAX_OPTIONS)
    types = tuple((leaf.shape, str(leaf.dtype)) for leaf in leaves)
    key = function, static, types, structure, donate, options, current_batching(), optimisation
    with _lock:
        if (key, sharding) in _kept:
            _kept.move_to_end((key, sharding))
            return _kept[key, sharding]
    bound, on_cpu = partial(function, *static), device.platform == "cpu"
    name = bound.__name__ = function.__name__.lstrip("_")  # type: ignore[attr-defined]

    file = file_for(name, (key, device.id)) if on_cpu and not other_devices else None

    def anew() -> Program:
        placed = {"in_shardings": sharding, "out_shardings": sharding}
        effort = cpu_options(optimisation) if on_cpu else {}
        jitted = jax.jit(
            bound, donate_argnums=(0,) if donate else (), compiler_options=effort, **placed
        )
        with tracing_for_cpu(on_cpu):
            return Program(jitted.trace(*shapes), file)

    stored = read_program(file) if file else None
    made = _LoadedProgram(stored, device, anew) if stored else anew()
    with _lock:
        _kept[key, sharding] = made
        if len(_kept) > MOST_KEPT:
            _kept.popitem(last=False)
    return made
