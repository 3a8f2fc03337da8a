"""Importing QDax without scikit-learn, which takes as long to import as JAX does."""

import builtins
import importlib.util
import sys
from types import SimpleNamespace
from typing import Any

# It imports `KMeans` for `compute_cvt_centroids`, which no run calls.
_IMPORTS_SCIKIT_LEARN = "qdax.core.containers.mapelites_repertoire"


def import_qdax_containers() -> None:
    """Import QDax's MAP-Elites repertoire, which then imports scikit-learn at its first use.

    No other module is affected, and this one's `KMeans` is still scikit-learn's own class.
    """
    name = _IMPORTS_SCIKIT_LEARN
    if name in sys.modules or not (spec := importlib.util.find_spec(name)) or not spec.loader:
        return
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    fallbacks = {**vars(builtins), "__import__": _import_all_but_k_means, "KMeans": _k_means}
    vars(module).update(__builtins__=fallbacks, __getattr__=_attribute)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    if vars(module).get("KMeans") is _k_means:
        del module.KMeans
    package, _, attribute = name.rpartition(".")
    setattr(sys.modules[package], attribute, module)


def _import_all_but_k_means(
    name: str, scope: Any = None, inner_scope: Any = None, wanted: Any = (), level: int = 0
) -> Any:
    if (name, wanted) == ("sklearn.cluster", ("KMeans",)):
        return SimpleNamespace(KMeans=_k_means)
    return builtins.__import__(name, scope, inner_scope, wanted, level)


def _k_means(*arguments: Any, **keywords: Any) -> Any:
    return _attribute("KMeans")(*arguments, **keywords)


def _attribute(name: str) -> Any:
    if name != "KMeans":
        raise AttributeError(f"module {_IMPORTS_SCIKIT_LEARN!r} has no attribute {name!r}")
    return importlib.import_module("sklearn.cluster").KMeans
