"""Shops padded to a few size classes, so that next week's shop runs this week's compiled code.

The added operations all belong to one added job, and stay at the end of every sequence. They take
no time at the depot and need no vehicle, so a loop that reaches them changes no score. Further
added jobs have no operations, and added machines can do none and draw no power. Vehicles are not
padded, since a search would use them.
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
# Machines with the depot, in whole vectors. A large shop keeps its own, for its tables' sake.
PLACE_CLASSES, MOST_OPERATIONS_TO_ADD_PLACES = (8, 16, 24, 32, 48, 64), 768
OPTION_CLASSES = 1, 4, 6, 8, 12, 16
CALENDAR_CLASSES = 8, 32, 128
WINDOW_CLASSES = BUCKET_CLASSES = 2**10, 2**13, 2**16
# One repair close to a shift's end takes a calendar's search from one step to two.
LEAST_DEPTH = 2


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
    places = shop.machines + 1
    if operations <= MOST_OPERATIONS_TO_ADD_PLACES:
        places = size_class(places, PLACE_CLASSES)
    options = min(size_class(real.options.shape[1], OPTION_CLASSES), places - 1)
    spare_options = np.repeat(real.options[:, :1], options - real.options.shape[1], 1)
    durations = _extended(real.durations, operations, places, value=INELIGIBLE)
    durations[shop.operations :, 0] = 0
    counts = shop.operations, shop.jobs, shop.real_families, shop.machines
    padded = real.replace(
        job_bounds=_extended(real.job_bounds, jobs + 1, value=operations),
        job_of=_extended(real.job_of, operations, value=shop.jobs),
        durations=durations,
        options=_extended(np.hstack([real.options, spare_options]), operations),
        option_counts=_extended(real.option_counts, operations, value=1),
        travel=_extended(real.travel, places, places),
        changeovers=real.changeovers and _padded_changeovers(real.changeovers, operations, places),
        calendars=real.calendars and _padded_calendars(real.calendars, places),
        underway=real.underway and _padded_underway(real.underway, operations, jobs, places),
        prices=_padded_prices(real.prices, jobs, places),
        wrapped_prices=_padded_prices(real.wrapped_prices, jobs, places),
        real_counts=np.array(counts, np.int32),
    )
    with jax.ensure_compile_time_eval():
        return jax.device_put(padded)


def padded_genotypes(shop: Shop, tree: Any) -> Any:
    """Return a pytree whose `Genotype`s (..., real operations) have the shop's padding added."""
    if shop.real_counts is None:
        return tree
    operations, jobs, *_ = np.asarray(shop.real_counts).tolist()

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


def _extended(table: Any, *lengths: int, value: Any = 0) -> Any:
    """The table with these lengths along its first axes."""
    extended = np.full((*lengths, *table.shape[len(lengths) :]), value, table.dtype)
    extended[tuple(map(slice, table.shape))] = table
    return extended


def _padded_prices(prices: Prices, jobs: int, places: int) -> Prices:
    by_place = "processing_power", "idle_power", "changeover_power"
    return prices._replace(
        **{name: _extended(getattr(prices, name), places) for name in by_place},
        weight=_extended(prices.weight, jobs),
        release=_extended(prices.release, jobs),
        due=_extended(prices.due, jobs, value=NEVER_DUE),
    )


def _padded_underway(underway: Underway, operations: int, jobs: int, places: int) -> Underway:
    by_place = dict.fromkeys(("now_on_clock", "worked", "changing_over", "family"), 0)
    by_place |= {"free": NONE, "preparing": NONE}
    return underway.replace(  # type: ignore[attr-defined]
        **{
            name: _extended(getattr(underway, name), places, value=blank)
            for name, blank in by_place.items()
        },
        places=_extended(underway.places, jobs),
        ready=_extended(underway.ready, jobs),
        planned_machines=_extended(underway.planned_machines, operations, value=NONE),
        planned_starts=_extended(underway.planned_starts, operations, value=NONE),
    )


def _padded_changeovers(changeovers: Changeovers, operations: int, places: int) -> Changeovers:
    families = size_class(changeovers.ticks.shape[-1], FAMILY_CLASSES)
    return Changeovers(
        families=_extended(changeovers.families, operations),
        initial=_extended(changeovers.initial, places),
        ticks=_extended(changeovers.ticks, places, families + 1, families),
    )


def _padded_calendars(calendars: Calendars, places: int) -> Calendars:
    """A look-up past a table's end reads its last entry, so repeating that changes nothing."""

    def repeated(table: Any, *classes: tuple[int, ...]) -> np.ndarray:
        added = [size_class(size, one) - size for size, one in zip(table.shape, classes)]  # noqa: B905
        return np.pad(table, [(0, count) for count in (*added, 0)], "edge")

    return calendars.replace(  # type: ignore[attr-defined]
        machines=_extended(calendars.machines, places, value=calendars.machines[0]),
        depth=max(calendars.depth, LEAST_DEPTH),
        buckets=repeated(calendars.buckets, CALENDAR_CLASSES, BUCKET_CLASSES),
        windows=repeated(calendars.windows, WINDOW_CLASSES),
    )
