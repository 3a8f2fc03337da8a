"""Algorithms by name. Listing the names imports none of them."""

import sys
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from dmome_jax.errors import InputError, unknown

DEFAULT = "dmome-plus"
ABLATIONS = ("v-qd", "v-t", "v-r", "v-ql", "v-es", "v-dqn", "n-es1", "n-es4")


def _built_in(module: str, name: str) -> Callable[[], Any]:
    return lambda: getattr(import_module(f"dmome_jax.algorithms.{module}"), name)()


def _ablation(name: str) -> Callable[[], Any]:
    return lambda: import_module("dmome_jax.algorithms.ablations").ABLATIONS[name]


_FACTORIES: dict[str, Callable[[], Any]] = {
    DEFAULT: _built_in("plus", "DmomePlus"),
    "dmome": _built_in("dmome", "Dmome"),
    "mome": _built_in("mome", "Mome"),
    "insga2": _built_in("baselines", "Insga2"),
    "moead": _built_in("baselines", "Moead"),
    "ega": _built_in("baselines", "Ega"),
    "eha": _built_in("baselines", "Eha"),
    "dqnma": _built_in("baselines", "Dqnma"),
    "random": _built_in("baselines", "RandomSearch"),
    **{name: _ablation(name) for name in ABLATIONS},
}


def names() -> tuple[str, ...]:
    """The name of every registered algorithm."""
    return tuple(_FACTORIES)


def register(name: str, factory: Callable[[], Any]) -> None:
    """Let `name` stand for `factory()` in this process."""
    if ":" in name or _FACTORIES.setdefault(canonical(name), factory) is not factory:
        raise InputError(f"cannot register {name!r}: the name is taken, or holds a colon")


def canonical(name: str) -> str:
    """One spelling for each name. A `module:object` name keeps its own."""
    return name.strip() if ":" in name else name.strip().lower().replace("_", "-")


def create(algorithm: Any) -> Any:
    """The algorithm that a name, a `module:object` name, a class or an object stands for."""
    given = algorithm
    if isinstance(algorithm, str):
        name = canonical(algorithm)
        if ":" not in name and name not in _FACTORIES:
            raise unknown("algorithm", algorithm, _FACTORIES)
        algorithm = load_object(name) if ":" in name else _FACTORIES[name]
    if isinstance(algorithm, type) or (callable(algorithm) and not hasattr(algorithm, "step")):
        algorithm = algorithm()
    for method in ("init", "step"):
        if not callable(getattr(algorithm, method, None)):
            raise InputError(f"{given!r} is not an algorithm: it has no `{method}` method")
    return algorithm


def load_object(name: str) -> Any:
    """What `module:object` names. The module may also be a file in the working directory."""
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
