"""A QDax `MOMERepertoire` that spends memory only on occupied cells."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
from flax import struct
from jax import Array
from qdax.core.containers.mome_repertoire import MOMERepertoire

from dmome_jax.archive import recent, selection, storage, table
from dmome_jax.archive.eviction import Eviction, resolve
from dmome_jax.archive.front import Front, Points
from dmome_jax.archive.grid import Grid, nearest_centroids
from dmome_jax.archive.insertion import InsertionState, Outcome, place
from dmome_jax.backend.kernels import map_batch

DEFAULT_FRONT_ROWS = 256


class GridRepertoire(MOMERepertoire):
    """A Pareto front of one to three objectives for each occupied cell, and the global front.

    Each cell takes the next free row when its first candidate arrives. Within a row, members are
    in no order, and a slot is free where its fitness is -inf, whatever genes it holds. Every leaf
    has two axes or more, because QDax's selectors index them all.

    Attributes:
        genotypes, extra_scores: leaves of shape (rows, front_size, ...).
        fitnesses: (rows, front_size, objectives), higher is better.
        descriptors: (rows, front_size, d).
        centroids: (rows, d) the middle of each row's cell.
        cells: (rows, d) each row's bins; or (rows, 1), its index in `tessellation`.
        table: the hash table from cells to rows.
        counts: (1, 2) see `occupied` and `dropped`.
        recent: (remembered, 4) or None; see `last_outcome` and `archive.recent`.
        tessellation: (cells, d) centroids that stand in for a `grid`, or None.
    """

    cells: Array
    table: Array
    counts: Array
    front: Front
    recent: Array | None
    tessellation: Array | None
    grid: Grid | None = struct.field(pytree_node=False)
    eviction: Eviction = struct.field(pytree_node=False)

    @classmethod
    def empty(
        cls,
        genotype: Any,
        cells: Grid | Array,
        front_size: int = 5,
        *,
        rows: int | None = None,
        front_rows: int | None = None,
        eviction: str | Eviction = "hypervolume",
        extra_scores: dict[str, Any] | None = None,
        remembered: int = 0,
        objectives: int = 2,
    ) -> GridRepertoire:
        """Return a repertoire with nothing in it.

        Args:
            genotype: one genotype, whose shapes and types are those stored.
            cells: a grid, or centroids (cells, d) of which a candidate takes the nearest.
            rows: how many cells may be occupied; by default, all.
            front_rows: how many points the global front may hold.
            extra_scores: one candidate's extra scores, if any are to be stored.
            remembered: how many candidates of an `add` are kept in `last_outcome`.
            objectives: how many fitnesses a candidate has.
        """
        front_rows = DEFAULT_FRONT_ROWS if front_rows is None else front_rows
        extra_scores = extra_scores or {}
        return cls(
            **storage.allocate(
                genotype, extra_scores, cells, front_size, rows, front_rows, objectives
            ),
            keys_extra_scores=tuple(extra_scores),
            recent=jnp.zeros((remembered, recent.COLUMNS), jnp.float32) if remembered else None,
            eviction=resolve(eviction),
        )

    @classmethod
    def init(  # type: ignore[override]
        cls,
        genotypes: Any,
        fitnesses: Array,
        descriptors: Array,
        centroids: Grid | Array,
        pareto_front_max_length: int,
        extra_scores: dict[str, Any] | None = None,
        *,
        keys_extra_scores: tuple[str, ...] = (),
        **options: Any,
    ) -> GridRepertoire:
        """Return a repertoire of a first batch, as MOME's `repertoire_init`. See `empty`."""
        kept = {key: (extra_scores or {})[key] for key in keys_extra_scores}
        genotype, kept = jax.tree.map(lambda leaf: leaf[0], (genotypes, kept))
        options |= {"extra_scores": kept, "objectives": jnp.shape(fitnesses)[-1]}
        empty = cls.empty(genotype, centroids, pareto_front_max_length, **options)
        return empty.add(genotypes, descriptors, fitnesses, extra_scores)

    @property
    def rows(self) -> int:
        """How many cells there is room for."""
        return self.fitnesses.shape[-3]

    @property
    def front_size(self) -> int:
        """The most members of a cell."""
        return self.fitnesses.shape[-2]

    @property
    def front_rows(self) -> int:
        """How many points of the global front there is room for."""
        return self.front.fitnesses.shape[-2]

    @property
    def cell_count(self) -> int:
        """The number of cells, occupied or not."""
        return self.grid.size if self.tessellation is None else self.tessellation.shape[-2]  # type: ignore[union-attr]

    @property
    def occupied(self) -> Array:
        """() the number of occupied cells, which have the first rows."""
        return self.counts[..., 0, 0]

    @property
    def dropped(self) -> Array:
        """() how many candidates found no row, for their cell or in the global front."""
        return self.counts[..., 0, 1]

    @property
    def last_outcome(self) -> Outcome:
        """The outcome of the last `add`, cut or padded with zeros to `remembered` candidates."""
        if self.recent is None:
            raise ValueError(
                "this repertoire keeps no outcome; build it with remembered=batch size"
            )
        return recent.outcome_in(self.recent)

    def insert(
        self,
        genotypes: Any,
        descriptors: Array,
        fitnesses: Array,
        extra_scores: dict[str, Any] | None = None,
    ) -> tuple[GridRepertoire, Outcome]:
        """Offer a batch, as if one by one. Out of bounds or not finite, a candidate is ignored.

        It works in place inside a compiled loop, or under a `jit` that donates the repertoire.

        Args:
            extra_scores: those to store. An entry "residues", as in `Scores`, makes the global
                front exact where float32 fitnesses tie.

        Returns:
            The repertoire afterwards, and what became of each candidate.
        """
        residues = (extra_scores or {}).get("residues")
        extra_scores = self.filter_extra_scores(extra_scores or {})
        descriptors = jnp.asarray(descriptors, jnp.float32)
        fitnesses = jnp.asarray(fitnesses, jnp.float32)
        storage.check_batch(self, genotypes, descriptors, fitnesses)
        if not len(fitnesses):
            return self, Outcome(jnp.zeros(0, jnp.float32), jnp.zeros(0, bool), jnp.zeros(0, bool))
        # A caller who made other fitnesses from our scores has no use for our residues.
        residues = residues if getattr(residues, "shape", None) == fitnesses.shape else None
        batch = storage.Batch(genotypes, descriptors, fitnesses, extra_scores)
        return _insert(self, batch, residues)

    def add(  # type: ignore[override]
        self,
        batch_of_genotypes: Any,
        batch_of_descriptors: Array,
        batch_of_fitnesses: Array,
        batch_of_extra_scores: dict[str, Any] | None = None,
    ) -> GridRepertoire:
        """Return the repertoire after `insert`, with the outcome left in `last_outcome`."""
        repertoire, outcome = self.insert(
            batch_of_genotypes, batch_of_descriptors, batch_of_fitnesses, batch_of_extra_scores
        )
        if self.recent is None:
            return repertoire
        scores = jnp.asarray(batch_of_descriptors), jnp.asarray(batch_of_fitnesses)
        return repertoire.replace(recent=recent.record(outcome, *scores, len(self.recent)))

    def select(self, key: Array, num_samples: int, selector: Any = None) -> MOMERepertoire:
        """Return drawn members, as a QDax repertoire whose leaves are (num_samples, ...).

        The selector is one of QDax's. By default: an occupied cell, then a member, uniformly.
        """
        members = MOMERepertoire(
            genotypes=self.genotypes,
            fitnesses=self.fitnesses,
            descriptors=self.descriptors,
            centroids=jnp.broadcast_to(self.centroids[:, None], self.descriptors.shape),
            extra_scores=self.extra_scores,
            keys_extra_scores=self.keys_extra_scores,
        )
        if selector is not None:
            chosen = selector.select(members, key, num_samples)
            return chosen.replace(genotypes=selection.widened(chosen.genotypes))
        places = selection.uniform_places(self, key, num_samples)
        chosen = jax.tree.map(lambda leaf: leaf[places], members)
        return chosen.replace(genotypes=selection.genotypes_at(self, *places))

    def compute_global_pareto_front(self) -> tuple[Array, Array]:
        """Return the global front's fitnesses (front_rows, objectives), and its filled rows."""
        return self.front.fitnesses, self.front.filled

    def locate(self, descriptors: Array) -> tuple[Array, Array]:
        """Return the cell of each of `descriptors` (batch, d), and whether it has one."""
        if self.grid is not None:
            return self.grid.locate(descriptors)
        assert self.tessellation is not None
        nearest = nearest_centroids(descriptors, self.tessellation)
        return nearest[:, None], jnp.isfinite(descriptors).all(-1)

    @jax.jit
    def lookup(self, descriptors: Array) -> Array:
        """Return the row of the cell of each of `descriptors` (..., d), or -1 if it is empty."""
        descriptors = jnp.asarray(descriptors, jnp.float32)
        cells, inside = self.locate(descriptors.reshape(-1, descriptors.shape[-1]))
        rows = jnp.where(inside, map_batch(table.find, self.table, cells), table.NO_ROW)
        return rows.reshape(descriptors.shape[:-1])

    def has_room(self, count: int | Array) -> Array:
        """Return whether `count` more candidates are sure to find rows."""
        for_cells = (self.occupied + count <= self.rows) | (self.rows >= self.cell_count)
        return for_cells & (self.front.size + count <= self.front_rows)

    def grown(self, rows: int | None = None, front_rows: int | None = None) -> GridRepertoire:
        """Return the same content with at least this many rows, or one a cell. Not under jit."""
        return storage.grow(self, min(rows or 0, self.cell_count), front_rows or 0)

    def to_dense(self, max_bytes: int = 2**30) -> MOMERepertoire:
        """Return QDax's own repertoire, with a row for every cell. Not under jit."""
        return storage.to_dense(self, max_bytes)


@jax.jit
def _insert(
    repertoire: GridRepertoire, batch: storage.Batch, residues: Array | None
) -> tuple[GridRepertoire, Outcome]:
    cells, inside = repertoire.locate(batch.descriptors)
    wanted = inside & jnp.isfinite(batch.fitnesses).all(-1)
    front = repertoire.front
    residues = jnp.zeros(batch.fitnesses.shape, jnp.int32) if residues is None else residues
    state = InsertionState(repertoire.table, repertoire.counts, repertoire.fitnesses, front.points)
    state, placement, outcome = place(
        state, cells, Points(batch.fitnesses, residues), wanted, repertoire.eviction
    )
    repertoire = repertoire.replace(
        table=state.table,
        counts=state.counts,
        fitnesses=state.fitnesses,
        front=front.replace(**state.front._asdict()),
    )
    return storage.write(repertoire, batch, cells, placement, outcome.new_cell), outcome
