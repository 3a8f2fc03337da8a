"""Algorithms by name. Listing the names imports none of them."""

import sys
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from dmome_jax.errors import InputError, unknown

DEFAULT = "dmome-plus"
DEFAULT_ON_A_GPU = "lock-step"
ABLATIONS = ("v-qd", "v-t", "v-r", "v-ql", "v-es", "v-dqn", "n-es1", "n-es4")


def _built_in(module: str, name: str) -> Callable[[], Any]:
    return lambda: getattr(import_module(f"dmome_jax.algorithms.{module}"), name)()


def _ablation(name: str) -> Callable[[], Any]:
    return lambda: import_module("dmome_jax.algorithms.ablations").ABLATIONS[name]


_CLASSES = {
    DEFAULT: ("plus", "DmomePlus"),
    DEFAULT_ON_A_GPU: ("lock_step", "LockStep"),
    "dmome": ("dmome", "Dmome"),
    "mome": ("mome", "Mome"),
    "insga2": ("baselines", "Insga2"),
    "moead": ("baselines", "Moead"),
    "ega": ("baselines", "Ega"),
    "eha": ("baselines", "Eha"),
    "dqnma": ("baselines", "Dqnma"),
    "random": ("baselines", "RandomSearch"),
}
_FACTORIES: dict[str, Callable[[], Any]] = {
    **{name: _built_in(*home) for name, home in _CLASSES.items()},
    **{name: _ablation(name) for name in ABLATIONS},
}


def names() -> tuple[str, ...]:
    """Return the name of every registered algorithm."""
    return tuple(_FACTORIES)


def register(name: str, factory: Callable[[], Any]) -> None:
    """Let `name` stand for `factory()` in this process."""
    if ":" in name or _FACTORIES.setdefault(canonical(name), factory) is not factory:
        raise InputError(f"cannot register {name!r}: the name is taken, or holds a colon")


def canonical(name: str) -> str:
    """Return a name in lower case with hyphens. A `module:object` name keeps its spelling."""
    return name.strip() if ":" in name else name.strip().lower().replace("_", "-")


def check_name(name: str) -> str:
    """Return the canonical `name`. Refuse one that is neither registered nor `module:object`."""
    if ":" not in name and canonical(name) not in _FACTORIES:
        raise unknown("algorithm", name, _FACTORIES)
    return canonical(name)


def name_of(algorithm: Any) -> str:
    """Return what a run's files call an algorithm, given as a name, a class or an object."""
    if isinstance(algorithm, str):
        return canonical(algorithm)
    kind = algorithm if hasattr(algorithm, "__name__") else type(algorithm)
    if kind.__module__.startswith("dmome_jax."):
        for name, (_, class_name) in _CLASSES.items():
            if class_name == kind.__name__:
                return name
    return kind.__name__


def create(algorithm: Any) -> Any:
    """Return the algorithm that a name, a `module:object` name, a class or an object stands for."""
    given = algorithm
    if isinstance(algorithm, str):
        name = check_name(algorithm)
        algorithm = load_object(name) if ":" in name else _FACTORIES[name]
    if isinstance(algorithm, type) or (callable(algorithm) and not hasattr(algorithm, "step")):
        algorithm = algorithm()
    for method in ("init", "step"):
        if not callable(getattr(algorithm, method, None)):
            raise InputError(f"{given!r} is not an algorithm: it has no `{method}` method")
    return algorithm


def load_object(name: str) -> Any:
    """Return what `module:object` names. The module may be a file in the working directory."""
    module_name, _, attribute = name.partition(":")
    if not all(part.isidentifier() for part in [*module_name.split("."), *attribute.split(".")]):
        raise InputError(f"{name!r} is not of the form module:object")
    here = str(Path.cwd())
    borrowed = here not in sys.path
    if borrowed:
        sys.path.append(here)
    try:
        return reduce(getattr, attribute.split("."), import_module(module_name))
    except (ImportError, AttributeError, SyntaxError) as error:
        raise InputError(f"cannot load {name!r}: {error}") from error
    finally:
        if borrowed:
            sys.path.remove(here)
