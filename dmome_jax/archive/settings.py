"""The user's choices about the archive of a shop."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.archive import descriptors, eviction
from dmome_jax.archive.descriptors import AMOUNT_BINS, Descriptor
from dmome_jax.archive.eviction import Eviction
from dmome_jax.archive.grid import Grid, check_axis
from dmome_jax.archive.repertoire import GridRepertoire
from dmome_jax.archive.scaling import ranges_of_sample, worst_of_sample
from dmome_jax.archive.storage import check_count
from dmome_jax.backend.shapes import require_shape
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.own_scores import is_whole
from dmome_jax.decoding.scoring import Scores
from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.own_scores import Score
from dmome_jax.shop.scores import SCORES, require_score

DEFAULT_ROWS = 1024


@dataclass(frozen=True)
class ArchiveSettings:
    """Checked and hashable. Lists and mappings are turned into tuples.

    Attributes:
        descriptors: names, or `Score`s or `Descriptor`s of your own.
        bounds: (lower, upper) for each descriptor, in order or by name. None keeps a default.
        bin_widths: likewise, or one width for all.
        front_size: the most schedules in a cell.
        eviction: "hypervolume", "crowding", or a rule as `archive.eviction` describes.
        rows: how many cells there is room for at first.
    """

    descriptors: tuple[str | Score | Descriptor, ...] = ("transports", "idles")
    bounds: Any = None
    bin_widths: Any = None
    front_size: int = 5
    eviction: str | Eviction = "hypervolume"
    rows: int | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        given: Any = self.descriptors
        given = given.split(",") if isinstance(given, str) else given
        given = given if isinstance(given, Iterable) else [given]
        keep(
            "descriptors",
            tuple(descriptors.resolve(d).name if isinstance(d, str) else d for d in given),
        )
        names = self.names
        if not names or len(set(names)) < len(names):
            raise InputError(f"descriptors must be one or more, each named once, not {names}")
        if self.bounds is not None:
            keep("bounds", tuple(map(_pair, names, _for_each(names, self.bounds, "bounds"))))
        if isinstance(self.bin_widths, Real):
            keep("bin_widths", [self.bin_widths] * len(names))
        if self.bin_widths is not None:
            keep("bin_widths", _for_each(names, self.bin_widths, "bin_widths"))
            for name, width in zip(names, self.bin_widths, strict=True):
                check_axis(name, 0, 0, 1 if width is None else width)
        check_count("front_size", self.front_size)
        if self.rows is not None:
            check_count("rows", self.rows)
        _check_eviction(eviction.resolve(self.eviction), self.front_size)

    @property
    def names(self) -> tuple[str, ...]:
        """The descriptors' names."""
        return tuple(descriptors.resolve(descriptor).name for descriptor in self.descriptors)

    def fitted_to(self, shop: Shop) -> "ArchiveSettings":
        """Return these settings with a range and bins for each score whose sizes give it none.

        Such an axis runs from 0 to twice the worst of some random schedules. That of a user's
        score reaches as far below 0, or to its lower bound. Not under jit.
        """
        bounds = list(self.bounds or [None] * len(self.names))
        widths = list(self.bin_widths or [None] * len(self.names))
        scores = {
            at: d for at, d in enumerate(self.descriptors) if isinstance(d, str) and d in SCORES
        }
        for name in scores.values():
            require_score(name, shop.score_names, "descriptor")
        open_ended = {at: name for at, name in scores.items() if SCORES[name].most is None}
        for at, name in open_ended.items():
            lower, upper = bounds[at] or (None, None)
            if upper is None:
                upper = float(f"{2 * worst_of_sample(shop, [name])[0]:.2g}") or 1
            rough = (upper - (lower or 0)) / AMOUNT_BINS
            bounds[at] = lower, upper
            widths[at] = widths[at] or float(f"{rough:.1g}") or 1
        own = {at: d for at, d in enumerate(self.descriptors) if isinstance(d, Score)}
        for at, score in own.items():
            bounds[at], widths[at] = _own_axis(shop, score, bounds[at], widths[at])
        return replace(self, bounds=bounds, bin_widths=widths) if open_ended or own else self

    def grid(self, shop: Shop) -> Grid:
        """Return the cells of this shop's archive."""
        axes = []
        for index, descriptor in enumerate(map(descriptors.resolve, self.descriptors)):
            bounds = (self.bounds and self.bounds[index]) or (None, None)
            chosen = (*bounds, self.bin_widths and self.bin_widths[index])
            defaults = descriptor.lower, descriptor.upper, descriptor.width
            ends = (d if c is None else c for c, d in zip(chosen, defaults, strict=True))
            axes.append([end(shop) if callable(end) else end for end in ends])
        lower, upper, widths = zip(*axes, strict=True)
        return Grid(lower, upper, widths, self.names)

    def describe(self, shop: Shop, genotypes: Genotype, scores: Scores) -> Array:
        """Return (batch, d) the float32 descriptors of scored genotypes."""
        columns = []
        for descriptor in map(descriptors.resolve, self.descriptors):
            column = jnp.asarray(descriptor.function(shop, genotypes, scores), jnp.float32)
            require_shape(
                column,
                scores.feasible.shape,
                f"descriptor {descriptor.name!r} must give one number for each genotype, "
                f"shape {scores.feasible.shape}, not {column.shape}",
            )
            columns.append(column)
        return jnp.stack(columns, axis=-1)

    def empty_repertoire(
        self, shop: Shop, rows: int | None = None, front_rows: int | None = None
    ) -> GridRepertoire:
        """Return an empty archive for this shop, with room for `rows` cells."""
        return GridRepertoire.empty(
            stored_genotype(shop),
            self.grid(shop),
            self.front_size,
            rows=rows or self.rows or DEFAULT_ROWS,
            front_rows=front_rows,
            eviction=self.eviction,
            objectives=len(shop.objectives),
        )


def stored_genotype(shop: Shop) -> Genotype:
    """Return a feasible genotype, in the narrowest integers that hold every gene of this shop."""
    job_of, options = shop.job_of, shop.options
    if not isinstance(job_of, jax.core.Tracer):
        job_of, options = np.asarray(job_of), np.asarray(options)  # type: ignore[assignment]
    genes = job_of, options[:, 0], np.zeros(shop.operations)
    greatest = shop.jobs - 1, shop.machines, max(shop.vehicles - 1, 0)
    types = (np.min_scalar_type(-value - 1) for value in greatest)
    return Genotype(*(leaf.astype(kind) for leaf, kind in zip(genes, types, strict=True)))  # type: ignore[attr-defined]


def _own_axis(shop: Shop, score: Score, bounds: Any, width: Any) -> tuple[tuple[Any, Any], Any]:
    """The bounds and the bin width for a user's score, where they are not given."""
    if score not in shop.own_scores:
        raise InputError(f"the descriptor {score.name} needs a Shop from as_shop(descriptors=...)")
    lower, upper = bounds or (None, None)
    reach = 2 * max(map(abs, ranges_of_sample(shop, [score.name])[0])) or 1
    if width is None:
        extent = reach if lower is None or upper is None else upper - lower
        rough = float(f"{extent / AMOUNT_BINS:.1g}")
        width = max(round(rough), 1) if is_whole(shop, score) else rough or 1
    reach = float(f"{math.ceil(reach / width) * width:.12g}")
    lower = max(score.lower_bound, -reach) if lower is None else lower
    return (lower, reach if upper is None else upper), width


def _for_each(names: tuple[str, ...], given: Any, setting: str) -> tuple[Any, ...]:
    if isinstance(given, Mapping):
        for name in given:
            if name not in names:
                raise unknown(f"descriptor in {setting}", str(name), names)
        return tuple(given.get(name) for name in names)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{setting} must be a list, or a mapping by descriptor, not {given!r}")
    values = tuple(given)
    if len(values) != len(names):
        raise InputError(
            f"{setting} needs an entry for each descriptor ({', '.join(names)}), "
            f"but has {len(values)}"
        )
    return values


def _pair(name: str, bounds: Any) -> tuple[Any, ...] | None:
    if bounds is None:
        return None
    pair = tuple(bounds) if isinstance(bounds, Iterable) else ()
    if len(pair) != 2:
        raise InputError(f"{name}: bounds must be a pair (lower, upper), not {bounds!r}")
    ends = [end for end in pair if end is not None]
    if ends:
        check_axis(name, ends[0], ends[-1], 2**100)
    return pair


def _check_eviction(rule: Eviction, front_size: int) -> None:
    if rule in eviction.EVICTIONS.values():
        return
    worth: Any
    # The number of objectives is not known yet, and a rule may be written for any one.
    for objectives in (2, 3, 1):
        try:
            worth = jax.eval_shape(rule, jax.ShapeDtypeStruct((front_size + 1, objectives), "f4"))
        except (TypeError, ValueError, IndexError) as error:
            worth = error
        if getattr(worth, "shape", None) == (front_size + 1,):
            return
    raise InputError(f"an eviction rule must give one worth for each point, not {worth}")
