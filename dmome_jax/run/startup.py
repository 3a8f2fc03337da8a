"""Importing QDax without scikit-learn, which would be half of a run's import time."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_CLUSTERING = "sklearn.cluster"
_ITS_USER = "qdax.core.containers.mapelites_repertoire"


def _k_means(*arguments: Any, **keywords: Any) -> Any:
    return import_module(_CLUSTERING).KMeans(*arguments, **keywords)


def import_qdax() -> None:
    """QDax only calls `KMeans`, to make CVT centroids, so it gets one that loads when called."""
    if _ITS_USER in sys.modules or _CLUSTERING in sys.modules:
        return
    stand_in = sys.modules[_CLUSTERING] = ModuleType(_CLUSTERING)
    stand_in.KMeans = _k_means  # type: ignore[attr-defined]
    try:
        import_module(_ITS_USER)
    except ImportError:
        pass  # This QDax wants more of it, and the ordinary import will serve.
    finally:
        del sys.modules[_CLUSTERING]
