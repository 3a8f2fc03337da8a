"""A run's state as a checkpoint's named arrays, and back.

The archive's names are written out here, so renaming a class or a field never changes the file:

    cells/bins, cells/centres             (occupied cells, descriptors)
    cells/fitnesses, cells/descriptors    (occupied cells, front_size, ...); -inf in a free slot
    cells/sequence, machines, vehicles    (occupied cells, front_size, steps)
    front/...                             the global front's rows, likewise, and its residues
    key                                   the random key's data
    state/...                             the algorithm's own arrays, by their paths in its state

Genes are stored without the padding of the shop's size class.
"""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import UNLIMITED, Search
from dmome_jax.archive import ArchiveSettings, GridRepertoire, fitnesses_of, table
from dmome_jax.backend.programs import program
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import score
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.padding import padded_genotypes
from dmome_jax.run.engine.capacity import Capacity
from dmome_jax.run.engine.steps import RunState
from dmome_jax.run.prepare import PreparedRun

Arrays = Mapping[str, np.ndarray]

_GENES = "sequence", "machines", "vehicles"
# Genotypes are stored again in blocks of one size, so that one program serves any number.
_BLOCK = 256


def arrays_of(state: RunState) -> dict[str, np.ndarray]:
    """Return the arrays that a checkpoint stores. Rows that no cell occupies are left out."""
    repertoire, front = state.repertoire, state.repertoire.front
    by_cell = {
        "bins": repertoire.cells,
        "centres": repertoire.centroids,
        "fitnesses": repertoire.fitnesses,
        "descriptors": repertoire.descriptors,
        **dict(zip(_GENES, repertoire.genotypes, strict=True)),
    }
    of_front = {
        "fitnesses": front.fitnesses,
        "descriptors": front.descriptors,
        "residues": front.residues,
        **dict(zip(_GENES, front.genotypes, strict=True)),
    }
    occupied = np.asarray(repertoire.counts)[0, 0]
    return {
        **{f"cells/{name}": np.asarray(leaf)[:occupied] for name, leaf in by_cell.items()},
        **{f"front/{name}": np.asarray(leaf) for name, leaf in of_front.items()},
        "key": np.asarray(state.key),
        **{
            name: np.asarray(jax.random.key_data(leaf) if _is_key(leaf) else leaf)
            for name, leaf in _named_leaves(state.algorithm).items()
        },
    }


def state_from(run: PreparedRun, arrays: Arrays, shapes: RunState) -> RunState | None:
    """Return the saved state, or None unless it has these `shapes` and its cells are the run's."""
    wanted = _named_leaves(shapes.algorithm)
    if wanted.keys() != {name for name in arrays if name.startswith("state/")}:
        return None
    saved = jax.tree.unflatten(jax.tree.structure(shapes.algorithm), [arrays[n] for n in wanted])
    saved = jax.tree.leaves(padded_genotypes(run.search_shop, saved))
    leaves = list(map(_leaf, saved, wanted.values()))
    centres = run.archive.grid(run.shop).centres(arrays["cells/bins"])
    if any(leaf is None for leaf in leaves) or not np.allclose(centres, arrays["cells/centres"]):
        return None
    if "front/residues" not in arrays:
        arrays = {**arrays, **_front_scores(run, arrays)}
    algorithm = jax.tree.unflatten(jax.tree.structure(shapes.algorithm), leaves)
    repertoire = _repertoire(run.search_shop, arrays, shapes.repertoire)
    return RunState(repertoire, algorithm, arrays["key"])  # type: ignore[arg-type]


def stored_genotypes(arrays: Arrays, part: str) -> Genotype:
    """Return the (schedules, steps) genotypes that the "cells" or the "front" hold."""
    filled = np.isfinite(arrays[f"{part}/fitnesses"][..., 0])
    return Genotype._make(arrays[f"{part}/{name}"][filled] for name in _GENES)


def rebuilt_archive(
    run: PreparedRun, members: Genotype, front: Genotype, sharding: Any, capacity: Capacity
) -> GridRepertoire:
    """Return an archive of the cells' `members` and the `front`, decoded and stored again."""

    def holding(genotypes: Genotype, **parts: Any) -> GridRepertoire:
        repertoire = run.archive.empty_repertoire(run.search_shop, *capacity).replace(**parts)
        repertoire, shop = jax.device_put((repertoire, run.search_shop), sharding)
        count = len(genotypes.sequence)
        for first in range(0, count, _BLOCK):
            rows = np.arange(first, first + _BLOCK)
            block = Genotype._make(np.int32(genes[rows % count]) for genes in genotypes)
            arguments = repertoire, shop, padded_genotypes(run.search_shop, block), rows < count
            store = program(_store, (run.archive,), arguments, donate=True, sharding=sharding)
            repertoire = store.compiled()(*arguments)
        return repertoire

    # Apart, or a schedule that only the front holds would push a member out of its cell.
    return holding(members, front=holding(front).front)


def _store(
    settings: ArchiveSettings,
    repertoire: GridRepertoire,
    shop: Shop,
    genotypes: Genotype,
    active: Array,
) -> GridRepertoire:
    search = Search(shop, repertoire, jnp.int32(UNLIMITED), jnp.float32(0), settings)
    return search.offer(genotypes, active)[0].repertoire


def _front_scores(run: PreparedRun, arrays: Arrays) -> dict[str, np.ndarray]:
    """The front's residues, which format 1 lacks, and fitnesses that are rounded to match them."""
    genotypes = Genotype._make(np.int32(arrays[f"front/{name}"]) for name in _GENES)
    scores = jax.jit(score)(run.shop, genotypes)
    filled = np.isfinite(arrays["front/fitnesses"])
    return {
        "front/fitnesses": np.where(filled, fitnesses_of(scores), -np.inf),
        "front/residues": np.where(filled, scores.residues, 0),
    }


def _repertoire(shop: Shop, arrays: Arrays, shapes: GridRepertoire) -> GridRepertoire:
    def with_rows(saved: Any, shape: Any, blank: float = 0) -> np.ndarray:
        whole = np.full(shape.shape, blank, shape.dtype)
        whole[: len(saved)] = saved
        return whole

    def padded(name: str, shape: Any, blank: float = 0) -> np.ndarray:
        return with_rows(arrays[name], shape, blank)

    def genes(part: str, shapes: Genotype) -> Genotype:
        saved = Genotype._make(arrays[f"{part}/{name}"] for name in _GENES)
        return Genotype._make(map(with_rows, padded_genotypes(shop, saved), shapes))

    bins, front = arrays["cells/bins"], shapes.front
    return shapes.replace(
        cells=padded("cells/bins", shapes.cells),
        centroids=padded("cells/centres", shapes.centroids),
        fitnesses=padded("cells/fitnesses", shapes.fitnesses, -np.inf),
        descriptors=padded("cells/descriptors", shapes.descriptors),
        genotypes=genes("cells", shapes.genotypes),
        table=table.build(bins, shapes.rows),
        counts=np.array([[len(bins), 0]], np.int32),
        front=front.replace(
            fitnesses=padded("front/fitnesses", front.fitnesses, -np.inf),
            descriptors=padded("front/descriptors", front.descriptors),
            residues=padded("front/residues", front.residues),
            genotypes=genes("front", front.genotypes),
        ),
    )


def _named_leaves(state: Any) -> dict[str, Any]:
    return {
        "state/" + jax.tree_util.keystr(path, simple=True, separator="."): leaf
        for path, leaf in jax.tree.leaves_with_path(state)
    }


def _leaf(array: Any, shape: Any) -> Any:
    """`array` as a leaf of this shape and type, or None if it has others."""
    if _is_key(shape):
        data = jax.eval_shape(jax.random.key_data, shape)
        fits = (array.shape, array.dtype) == (data.shape, data.dtype)
        return jax.random.wrap_key_data(array, dtype=shape.dtype) if fits else None
    if array.dtype.kind == "V" and array.itemsize == shape.dtype.itemsize:
        array = array.view(shape.dtype)  # NumPy's format has no name for bfloat16 and its like
    return array if (array.shape, array.dtype) == (shape.shape, shape.dtype) else None


def _is_key(leaf: Any) -> bool:
    return jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key)
