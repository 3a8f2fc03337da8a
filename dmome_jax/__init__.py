"""Makespan and energy schedules for flexible job shops with vehicles.

Names load on first use, so that reading and checking files never imports JAX.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "Genotype": "shop.genotype",
    "InputError": "errors",
    "Instance": "shop.instance",
    "Schedule": "shop.schedule",
    "random_genotypes": "shop.genotype",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
