"""Shops padded to a few size classes, so that next week's shop runs this week's compiled code.

The added operations all belong to one added job, and stay at the end of every sequence. They take
no time at the depot and need no vehicle, so a loop that reaches them changes no score. Further
added jobs have no operations. Machines and vehicles are not padded: a plant keeps them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from dmome_jax.decoding.arrays import INELIGIBLE, Changeovers, Shop
from dmome_jax.decoding.calendars import Calendars
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.prices import NEVER_DUE
from dmome_jax.decoding.underway import NONE, Underway
from dmome_jax.shop.limits import MAX_JOBS, MAX_OPERATIONS
from dmome_jax.shop.scores import Prices

# Small arrays cost a search next to nothing, so their classes are wide.
OPERATION_CLASSES = 64, 192, 384, 768, 1536
JOB_CLASSES = FAMILY_CLASSES = 16, 48, 96, 192, 384
OPTION_CLASSES = 1, 4, 6, 8, 12, 16
CALENDAR_CLASSES = 8, 32, 128
WINDOW_CLASSES = BUCKET_CLASSES = 2**10, 2**13, 2**16


def size_class(size: int, classes: tuple[int, ...]) -> int:
    """Return the first of `classes` that holds `size`. Past them, at most a quarter is added."""
    step = 1 << max(size.bit_length() - 3, 0)
    return next((one for one in classes if one >= size), -(-size // step) * step)


def padded_shop(shop: Shop) -> Shop:
    """Return the shop in the arrays of its size class, unless a user's score reads them.

    Not under jit.
    """
    return shop if shop.real_counts is not None or shop.own_scores else _padded(_ByIdentity(shop))


@dataclass(frozen=True, eq=False)
class _ByIdentity:
    """A shop as the key of a cache. Its arrays have no hash."""

    shop: Shop

    def __hash__(self) -> int:
        return id(self.shop)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.shop is self.shop


@lru_cache(maxsize=8)
def _padded(key: _ByIdentity) -> Shop:
    shop = key.shop
    real = jax.device_get(shop)
    # A walk packs an operation's number into as many bits as the largest shop needs.
    most = 2 ** (MAX_OPERATIONS + MAX_JOBS).bit_length() - 1
    operations = min(size_class(shop.operations + 1, OPERATION_CLASSES), most)
    jobs = size_class(shop.jobs + 1, JOB_CLASSES)
    options = min(size_class(real.options.shape[1], OPTION_CLASSES), shop.machines)
    spare_options = np.repeat(real.options[:, :1], options - real.options.shape[1], 1)
    durations = _extended(real.durations, operations, INELIGIBLE)
    durations[shop.operations :, 0] = 0
    padded = real.replace(
        job_bounds=_extended(real.job_bounds, jobs + 1, operations),
        job_of=_extended(real.job_of, operations, shop.jobs),
        durations=durations,
        options=_extended(np.hstack([real.options, spare_options]), operations),
        option_counts=_extended(real.option_counts, operations, 1),
        changeovers=real.changeovers and _padded_changeovers(real.changeovers, operations),
        calendars=real.calendars and _padded_calendars(real.calendars),
        underway=real.underway and _padded_underway(real.underway, operations, jobs),
        prices=_padded_prices(real.prices, jobs),
        wrapped_prices=_padded_prices(real.wrapped_prices, jobs),
        real_counts=np.array([shop.operations, shop.jobs, shop.real_families], np.int32),
    )
    with jax.ensure_compile_time_eval():
        return jax.device_put(padded)


def padded_genotypes(shop: Shop, tree: Any) -> Any:
    """Return a pytree whose `Genotype`s (..., real operations) have the shop's padding added."""
    if shop.real_counts is None:
        return tree
    operations, jobs, _ = np.asarray(shop.real_counts).tolist()

    def padded(genes: Any, value: int) -> np.ndarray:
        kind = np.promote_types(genes.dtype, np.min_scalar_type(-value - 1))
        added = np.full((*genes.shape[:-1], shop.operations - operations), value, kind)
        return np.concatenate([genes, added], -1)

    return _with_each_genotype(lambda genotype: map(padded, genotype, (jobs, 0, 0)), tree)


def trimmed_genotypes(shop: Shop, tree: Any) -> Any:
    """Return a pytree whose `Genotype`s are without the shop's padding, as views on the host."""
    if shop.real_counts is None:
        return tree
    operations = np.asarray(shop.real_counts)[0]
    return _with_each_genotype(
        lambda genotype: (np.asarray(genes)[..., :operations] for genes in genotype), tree
    )


def _with_each_genotype(new_genes: Callable[[Genotype], Iterable[Any]], tree: Any) -> Any:
    return jax.tree.map(
        lambda node: Genotype._make(new_genes(node)) if isinstance(node, Genotype) else node,
        tree,
        is_leaf=lambda node: isinstance(node, Genotype),
    )


def _extended(table: Any, rows: int, value: Any = 0) -> np.ndarray:
    added = np.full((rows - len(table), *table.shape[1:]), value, table.dtype)
    return np.concatenate([table, added])


def _padded_prices(prices: Prices, jobs: int) -> Prices:
    return prices._replace(
        weight=_extended(prices.weight, jobs),
        release=_extended(prices.release, jobs),
        due=_extended(prices.due, jobs, NEVER_DUE),
    )


def _padded_underway(underway: Underway, operations: int, jobs: int) -> Underway:
    return underway.replace(  # type: ignore[attr-defined]
        places=_extended(underway.places, jobs),
        ready=_extended(underway.ready, jobs),
        planned_machines=_extended(underway.planned_machines, operations, NONE),
        planned_starts=_extended(underway.planned_starts, operations, NONE),
    )


def _padded_changeovers(changeovers: Changeovers, operations: int) -> Changeovers:
    families = changeovers.ticks.shape[-1]
    added = size_class(families, FAMILY_CLASSES) - families
    ticks: Any = np.pad(changeovers.ticks, ((0, 0), (0, added), (0, added)))
    of_operations: Any = _extended(changeovers.families, operations)
    return Changeovers(of_operations, changeovers.initial, ticks)


def _padded_calendars(calendars: Calendars) -> Calendars:
    """A look-up past a table's end reads its last entry, so repeating that changes nothing."""

    def repeated(table: Any, *classes: tuple[int, ...]) -> np.ndarray:
        added = [size_class(size, one) - size for size, one in zip(table.shape, classes)]  # noqa: B905
        return np.pad(table, [(0, count) for count in (*added, 0)], "edge")

    return calendars.replace(  # type: ignore[attr-defined]
        buckets=repeated(calendars.buckets, CALENDAR_CLASSES, BUCKET_CLASSES),
        windows=repeated(calendars.windows, WINDOW_CLASSES),
    )
