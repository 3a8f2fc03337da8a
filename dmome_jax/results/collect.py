"""From a repertoire on the device to exact scores and a checked front on the host."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import moocore
import numpy as np

from dmome_jax.decoding.timetable import exact_scores, schedules_of, with_own_scores
from dmome_jax.errors import InputError
from dmome_jax.results.stored import NO_CELL, Axis, StoredSchedules
from dmome_jax.shop.checking.checker import check
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.own_scores import Score
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import SCORES

_PLAIN_AXES = Axis("transports", 0, 1, True), Axis("idles", 0, 1, True)
# Checking and writing a schedule takes Python some 40 µs a step. So the front of a shop with more
# steps than the first number is thinned to the second in all, but keeps the third's schedules.
LARGE_SHOP, MOST_FRONT_STEPS, FEWEST_ON_FRONT = 1000, 120_000, 5


class _Slots(NamedTuple):
    """A container's arrays, flat, and which of their rows to take, in order."""

    genes: list[np.ndarray]
    fitnesses: np.ndarray
    taken: np.ndarray


class _Rows(NamedTuple):
    """The schedules of a repertoire, with the fields of `StoredSchedules`."""

    genes: list[np.ndarray]
    scores: dict[str, np.ndarray]
    descriptors: np.ndarray
    cells: np.ndarray
    axes: tuple[Axis, ...]
    members: int


def collect(
    instance: Instance,
    rules: Rules,
    objectives: tuple[str, ...],
    repertoire: Any,
    given: Sequence[Schedule],
    own: Sequence[Score] = (),
) -> tuple[StoredSchedules, list[Schedule]]:
    """Return all that `repertoire` holds, and the front of those and the `given` schedules.

    The order of the rows does not depend on where the repertoire keeps them. A repertoire with no
    grid, such as QDax's own, is mapped by transports and idles.
    """
    if np.ndim(repertoire.fitnesses) > 3:
        raise InputError("this is a batch of repertoires; take one, with jax.tree.map and an index")
    if getattr(repertoire, "grid", None) and getattr(repertoire, "on_grid", True):
        held = _from_grid(instance, rules, repertoire, own)
    else:
        held = _from_any(instance, rules, objectives, repertoire, own)
    checked = [with_own_scores(instance, rules, check(instance, one, rules), own) for one in given]
    stored = len(held.cells)
    if not stored and not checked:
        raise InputError(
            "no schedule was stored: all that were tried are infeasible, or lie outside the "
            "bounds of the descriptors"
        )

    rivals = _with_scores_of(held.scores, checked)
    points = np.column_stack([rivals[name] for name in objectives])
    front_rows = non_dominated(points)
    if instance.steps > LARGE_SHOP:
        most = max(MOST_FRONT_STEPS // instance.steps, FEWEST_ON_FRONT)
        # A schedule without a genotype would be lost; the others stay in the archive.
        front_rows = front_rows[spread(points[front_rows], most) | (front_rows >= stored)]
    has_genes = front_rows < stored
    decoded = iter(schedules_of(instance, rules, [a[front_rows[has_genes]] for a in held.genes]))
    front = [
        check(instance, next(decoded), rules) if row < stored else checked[row - stored]
        for row in front_rows
    ]
    kept = [checked[row - stored] for row in front_rows[~has_genes]]
    front_rows[~has_genes] = stored + np.arange(len(kept))

    below = (0, len(kept)), (0, 0)
    archive = StoredSchedules(
        genes=tuple(held.genes),
        scores=_with_scores_of(held.scores, kept),
        descriptors=np.pad(held.descriptors, below, constant_values=np.nan),
        cells=np.pad(held.cells, below, constant_values=NO_CELL),
        axes=held.axes,
        members=held.members,
        front_rows=front_rows,
        objectives=objectives,
        kwh_per_energy=instance.kwh_per_energy,
    )
    return archive, list(map(archive.with_own_scores, front_rows, front))


def rescored(
    instance: Instance, rules: Rules, archive: StoredSchedules, front: Sequence[Schedule]
) -> dict[str, np.ndarray]:
    """Return every score of the shop for every row, by decoding the stored genotypes again."""
    without_genes = np.flatnonzero(archive.front_rows >= len(archive.genes[0])).tolist()
    scores = exact_scores(instance, rules, archive.genes)
    return archive.scores | _with_scores_of(scores, [front[index] for index in without_genes])


def non_dominated(points: np.ndarray) -> np.ndarray:
    """Return the indices of the front of (n, objectives) points, sorted by the first objective.

    Of equal points, only the first is kept.
    """
    distinct, firsts = np.unique(points, axis=0, return_index=True)
    return firsts[:1] if points.shape[1] == 1 else firsts[moocore.is_nondominated(distinct)]


def spread(points: np.ndarray, count: int) -> np.ndarray:
    """Return (n,) which `count` of the (n, objectives) points to keep.

    They are each objective's best, and then one by one the furthest from those kept.
    """
    scaled = (points - points.min(0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    kept = np.isin(np.arange(len(points)), points.argmin(0))
    while kept.sum() < min(count, len(points)):
        gaps = np.linalg.norm(scaled[:, None] - scaled[kept], axis=2).min(1)
        kept[np.where(kept, -1, gaps).argmax()] = True
    return kept


def _with_scores_of(
    columns: dict[str, np.ndarray], schedules: Sequence[Schedule]
) -> dict[str, np.ndarray]:
    """The columns in the order of the table of scores, with a row more for each schedule."""
    return {
        name: np.append(column, np.array([getattr(s, name) for s in schedules], column.dtype))
        for name in {**SCORES, **columns}
        if (column := columns.get(name)) is not None
    }


def _from_grid(instance: Instance, rules: Rules, repertoire: Any, own: Sequence[Score]) -> _Rows:
    grid, inside, front = repertoire.grid, _slots(repertoire), _slots(repertoire.front)
    dimensions, cell_size = len(grid.names), repertoire.fitnesses.shape[1]
    cells = np.asarray(repertoire.cells)[inside.taken // cell_size]
    order = np.lexsort(cells.T[::-1])
    inside = inside._replace(taken=inside.taken[order])
    front = front._replace(taken=_held_only_by(front, inside))

    inner, outer = (
        np.asarray(holder.descriptors, np.float32).reshape(-1, dimensions)[slots.taken]
        for holder, slots in ((repertoire, inside), (repertoire.front, front))
    )
    genes = _genes(instance, inside, front)
    return _Rows(
        genes,
        exact_scores(instance, rules, genes, own),
        np.concatenate([inner, outer]),
        np.concatenate([cells[order], grid.locate(outer)[0]]),
        tuple(map(Axis, grid.names, grid.lower, grid.widths, grid.discrete)),
        len(inside.taken),
    )


def _from_any(
    instance: Instance,
    rules: Rules,
    objectives: tuple[str, ...],
    repertoire: Any,
    own: Sequence[Score],
) -> _Rows:
    sources = [_slots(repertoire)]
    if hasattr(repertoire, "front"):
        front = _slots(repertoire.front)
        sources.append(front._replace(taken=_held_only_by(front, sources[0])))
    genes = _genes(instance, *sources)
    scores = exact_scores(instance, rules, genes, own)
    keys = (*(axis.name for axis in _PLAIN_AXES), *objectives)
    order = np.lexsort([scores[name] for name in reversed(keys)])
    cells = np.column_stack([scores[axis.name][order] for axis in _PLAIN_AXES]).astype(np.int32)
    return _Rows(
        [array[order] for array in genes],
        {name: column[order] for name, column in scores.items()},
        cells.astype(np.float32),
        cells,
        _PLAIN_AXES,
        len(order),
    )


def _slots(holder: Any) -> _Slots:
    """The filled slots, best first objective first. On a CPU nothing is copied."""
    genes = [np.asarray(array) for array in jax.tree.leaves(holder.genotypes)]
    if len(genes) != 3:
        raise InputError("the repertoire must hold Genotypes: sequence, machines and vehicles")
    genes = [array.reshape(-1, array.shape[-1]) for array in genes]
    fitnesses = np.asarray(holder.fitnesses).reshape(len(genes[0]), -1)
    filled = np.flatnonzero(np.isfinite(fitnesses).all(axis=1))
    return _Slots(genes, fitnesses, filled[np.lexsort(-fitnesses[filled].T[::-1])])


def _held_only_by(front: _Slots, inside: _Slots) -> np.ndarray:
    firsts = inside.fitnesses[inside.taken, 0]

    def in_a_cell(slot: int) -> bool:
        twins = inside.taken[firsts == front.fitnesses[slot, 0]]
        twins = twins[(inside.fitnesses[twins] == front.fitnesses[slot]).all(axis=1)]
        pairs = zip(inside.genes, front.genes, strict=True)
        return np.all([(held[twins] == own[slot]).all(1) for held, own in pairs], 0).any()

    return np.array([slot for slot in front.taken if not in_a_cell(slot)], np.intp)


def _genes(instance: Instance, *sources: _Slots) -> list[np.ndarray]:
    """The taken genes of all `sources`, end to end, in the narrowest type that fits the shop."""
    genes = []
    for field, most in enumerate((len(instance.jobs), instance.machines, instance.vehicles)):
        narrow = np.min_scalar_type(-most - 1)
        parts = [slots.genes[field][slots.taken].astype(narrow, copy=False) for slots in sources]
        genes.append(np.concatenate(parts) if sum(map(len, parts[1:])) else parts[0])
    return genes
