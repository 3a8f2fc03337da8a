"""Whole programs kept on disk, so that a later process neither traces nor compiles them.

JAX's own cache is keyed by the lowered program, and lowering takes seconds. A file here is named
by all that decides the program instead: this package's files, the libraries, the processor, and
the function with its settings and shapes. A program that holds a user's code is never stored.
"""

import hashlib
import io
import math
import os
import pickle
import platform
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

import jax
from jax._src.config import persistent_cache_min_compile_time_secs
from jax.experimental import serialize_executable

from dmome_jax.backend.cache import PROGRAM_SUFFIX, programs_folder

_PACKAGE = Path(__file__).parent.parent
# The packages whose code is traced, and the libraries that it calls.
_TRACED = "backend", "shop", "decoding", "archive", "operators", "policies", "algorithms", "run"
_LIBRARIES = "jax", "jaxlib", "numpy", "flax", "optax", "qdax"
_KNOWN_CODE = {_PACKAGE.name, "builtins", "copyreg", "functools", *_LIBRARIES}
_DIGEST_BYTES = hashlib.sha256().digest_size


class StoredProgram(NamedTuple):
    """What a file holds, after a checksum.

    Attributes:
        outputs: the shapes and types of what the program returns.
        constants: as `_constants` gave them when it was traced.
    """

    outputs: Any
    executable: tuple[Any, ...]
    constants: dict[str, str]

    def load(self, device: jax.Device) -> Callable[..., Any]:
        """Return the executable, ready to call."""
        code, arguments, results = self.executable
        return serialize_executable.deserialize_and_load(
            code, arguments, results, backend=device.client, execution_devices=[device]
        )


def file_for(name: str, key: Any) -> Path | None:
    """Return the file of the program that `key` describes, or None if it is not to be stored."""
    if not (folder := programs_folder()):
        return None
    described = io.BytesIO()
    try:
        _KeyPickler(described).dump((key, _surroundings(), os.environ.get("XLA_FLAGS")))
    except Exception:  # What cannot be pickled raises errors of many kinds.
        return None
    return folder / f"{name}-{hashlib.sha256(described.getvalue()).hexdigest()}{PROGRAM_SUFFIX}"


def read_program(path: Path) -> StoredProgram | None:
    """Return the program in a file, or None if it is missing, damaged or out of date."""
    with suppress(Exception):
        content = path.read_bytes()
        checksum, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if checksum == _checksum(path, body):
            stored, now = StoredProgram(*pickle.loads(body)), _constants()
            if all(now.get(name, value) == value for name, value in stored.constants.items()):
                with suppress(OSError):
                    path.touch()
                return stored
    return None


def compile_and_store(lowered: jax.stages.Lowered, outputs: Any, path: Path) -> jax.stages.Compiled:
    """Return the program compiled, and write it to `path` if that can be done."""
    # Code that XLA has loaded from JAX's cache cannot be saved again: it would lack its kernels.
    # So a stored program is kept out of that cache, unless the cache is the caller's own.
    is_ours = jax.config.values["jax_compilation_cache_dir"] == str(path.parent)
    _this_thread.hit_jax_cache = False
    with persistent_cache_min_compile_time_secs(math.inf) if is_ours else nullcontext():
        compiled = lowered.compile()
    if not _this_thread.hit_jax_cache:
        _write(path, outputs, compiled)
    return compiled


def _note_cache_hit(event: str, **details: Any) -> None:
    if event == "/jax/compilation_cache/cache_hits":
        _this_thread.hit_jax_cache = True


_this_thread = threading.local()
jax.monitoring.register_event_listener(_note_cache_hit)


def _write(path: Path, outputs: Any, compiled: jax.stages.Compiled) -> None:
    """Store a program, whole or not at all. A run goes on without it if that fails."""
    with suppress(Exception):
        body = pickle.dumps((outputs, serialize_executable.serialize(compiled), _constants()))
        # With this suffix, one that a killed process leaves behind is removed in its turn.
        handle, draft = tempfile.mkstemp(PROGRAM_SUFFIX, "draft-", path.parent)
        with os.fdopen(handle, "wb") as file:
            file.write(_checksum(path, body) + body)
        Path(draft).replace(path)


def _checksum(path: Path, body: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + body).digest()


class _KeyPickler(pickle.Pickler):
    """Gives equal values the same bytes, and refuses code that `_surroundings` does not cover."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.fast = True

    def reducer_override(self, value: Any) -> Any:
        code = value if isinstance(value, type | FunctionType) else type(value)
        if code.__module__.partition(".")[0] not in _KNOWN_CODE:
            raise pickle.PicklingError(f"{code} may differ in the next process")
        return NotImplemented


def _source_digest() -> bytes:
    digest = hashlib.sha256()
    for package in _TRACED:
        for path in sorted((_PACKAGE / package).rglob("*.*")):
            if "__pycache__" not in path.parts:
                with suppress(OSError):
                    digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


# Read at import: a file that is edited later is not the code that this process runs.
_SOURCE = _source_digest()


@cache
def _surroundings() -> tuple[Any, ...]:
    versions = [version(library) for library in _LIBRARIES]
    return _SOURCE, sys.version, versions, platform.machine(), _processor()


def _processor() -> str:
    """The instructions that XLA may use here. Where they are not listed, the host's name."""
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith(("flags", "Features")):
                return line
    return platform.node()


def _constants() -> dict[str, str]:
    """The numbers and functions of the traced modules, which a script may have replaced."""
    prefixes = tuple(f"{_PACKAGE.name}.{package}." for package in _TRACED)
    return {
        f"{module_name}.{name}": text
        for module_name, module in sys.modules.copy().items()
        if module_name.startswith(prefixes)
        for name, value in vars(module).copy().items()
        if (text := _described(name, value))
    }


def _described(name: str, value: Any) -> str:
    if isinstance(value, FunctionType):
        return f"{value.__module__}.{value.__qualname__}"
    if not name.isupper():
        return ""
    if isinstance(value, dict):
        return repr([(key, _described(name, entry)) for key, entry in value.items()])
    if isinstance(value, tuple | list):
        return repr([_described(name, entry) for entry in value])
    return repr(value) if isinstance(value, int | float | str) else ""
