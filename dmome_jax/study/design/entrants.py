"""An algorithm as a study knows it: its label, its settings, and how it travels to a worker."""

import dataclasses
import hashlib
import inspect
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

import cloudpickle

from dmome_jax.algorithms.settings import described
from dmome_jax.archive import ArchiveSettings
from dmome_jax.errors import InputError
from dmome_jax.shop.own_scores import Score


@dataclass(frozen=True, eq=False)
class Entrant:
    """An algorithm and its archive settings, under the label that tables give it.

    Attributes:
        scores: those of the study's objectives that are the user's own.
    """

    label: str
    algorithm: Any
    archive: ArchiveSettings
    scores: tuple[Score, ...] = ()

    @cached_property
    def definition(self) -> dict[str, Any]:
        """All that decides its results, as JSON data. The user's own code counts by its digest."""
        code = {_name(part): _digest(part) for part in self._own_code}
        settings, archive = described(self.algorithm), described(self.archive)
        del archive["rows"]  # They change speed and memory, and no result.
        own = {"scores": described(self.scores)} if self.scores else {}
        return {"settings": settings, "archive": archive, "code": code, **own}

    def packed(self) -> bytes:
        """Return (algorithm, archive, scores), pickled for a worker with the user's own modules."""
        modules = {sys.modules.get(part.__module__) for part in self._own_code} - {None}
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps((self.algorithm, self.archive, self.scores))
        except Exception as error:
            raise InputError(f"{self.label}: cannot be sent to a worker: {error}") from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    @property
    def _own_code(self) -> list[Any]:
        parts = _code_in((self.algorithm, self.archive, self.scores))
        return [part for part in parts if _is_own(part.__module__)]


def _code_in(value: Any) -> Iterator[Any]:
    """The classes and functions that settings are made of."""
    if isinstance(value, partial):
        yield from _code_in((value.func, *value.args, *value.keywords.values()))
    elif hasattr(value, "__qualname__"):
        yield value
    else:
        yield from type(value).__mro__
        if dataclasses.is_dataclass(value):
            value = [getattr(value, field.name) for field in dataclasses.fields(value)]
        for item in value if isinstance(value, tuple | list) else ():
            yield from _code_in(item)


def _is_own(module: str) -> bool:
    """Whether a module is a script or loose file, which a worker may not have."""
    package = module.partition(".")[0]
    if package == "dmome_jax" or package in sys.stdlib_module_names:
        return False
    spec: ModuleSpec | None = getattr(sys.modules.get(module), "__spec__", None)
    folders = Path(spec.origin).parts if spec and spec.origin else ()
    return not {"site-packages", "dist-packages"} & set(folders)


def _name(part: Any) -> str:
    return f"{part.__module__}:{part.__qualname__}"


def _digest(part: Any) -> str | None:
    # A script also holds the study's own seeds and instances, which may change freely.
    whole = part if part.__module__ == "__main__" else sys.modules.get(part.__module__, part)
    with suppress(OSError, TypeError):
        return hashlib.sha256(inspect.getsource(whole).encode()).hexdigest()[:16]
    return None
