"""The repertoire for centroids that are an argument of `jit`, and so have no values yet."""

from dataclasses import fields
from typing import Any

import jax.numpy as jnp
from flax import struct
from jax import Array, lax
from qdax.core.containers.mome_repertoire import MOMERepertoire

from dmome_jax.archive import Grid, GridRepertoire, Outcome
from dmome_jax.archive.grid import nearest_centroids


class TracedCentroidsRepertoire(GridRepertoire):
    """Has both a `grid` and as many centroids, and decides between them when it runs.

    If the centroids are the grid's own, it is a `GridRepertoire` on that grid. If not, a candidate
    takes the nearest, and the grid's bins only number them: centroid i is the i-th cell.

    A grid too fine to list has fewer centroids than cells, and `cell_count` is then the grid's.

    Attributes:
        on_grid: (1, 1) whether the centroids, in `tessellation`, are the grid's.
    """

    grid: Grid = struct.field(pytree_node=False)
    on_grid: Array

    @classmethod
    def of(cls, empty: GridRepertoire, centroids: Array, on_grid: Array) -> GridRepertoire:
        """Return an `empty` repertoire on a grid, given centroids (cells, d) as well."""
        parts = {field.name: getattr(empty, field.name) for field in fields(empty)}
        parts["tessellation"] = centroids.astype(jnp.float32)
        return cls(**parts, on_grid=on_grid.reshape(1, 1))

    @property
    def cell_count(self) -> int:
        """The number of the grid's cells."""
        return self.grid.size

    def locate(self, descriptors: Array) -> tuple[Array, Array]:
        """Return the cell (batch, d) of each of `descriptors`, and (batch,) whether it has one."""

        def nearest(descriptors: Array) -> tuple[Array, Array]:
            assert self.tessellation is not None
            indices = nearest_centroids(descriptors, self.tessellation)
            cells = jnp.stack(jnp.unravel_index(indices, self.grid.shape), -1, dtype=jnp.int32)
            return cells, jnp.isfinite(descriptors).all(-1)

        return lax.cond(self.on_grid[0, 0], self.grid.locate, nearest, descriptors)

    def insert(self, *batch: Any, **keywords: Any) -> tuple[GridRepertoire, Outcome]:
        """Return what `GridRepertoire.insert` does, with each row's centroid the one given."""
        repertoire, outcome = super().insert(*batch, **keywords)
        indices = jnp.ravel_multi_index(tuple(repertoire.cells.T), self.grid.shape, mode="clip")
        given = jnp.asarray(self.tessellation)[indices]
        centroids = jnp.where(self.on_grid, repertoire.centroids, given)
        return repertoire.replace(centroids=centroids), outcome

    def to_dense(self, max_bytes: int = 2**30) -> MOMERepertoire:
        """Return QDax's own repertoire, with a row for every centroid. Not under jit."""
        dense = super().to_dense(max_bytes)
        return dense if self.on_grid else dense.replace(centroids=self.tessellation)
