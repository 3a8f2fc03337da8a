"""How many rows a run's archive has. Each new size compiles anew, so it starts generous."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from dmome_jax.archive import GridRepertoire
from dmome_jax.archive.repertoire import DEFAULT_FRONT_ROWS
from dmome_jax.archive.settings import stored_genotype
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.run.engine.steps import ChunkStatus
from dmome_jax.run.prepare import PreparedRun

FIRST_BYTES = 192 * 2**20
MOST_FIRST_ROWS = 16_384
# Growing holds the old arrays and the new ones at once, so a large archive grows in small steps.
DOUBLING_BYTES = 512 * 2**20


class Capacity(NamedTuple):
    """The archive's rows for occupied cells, and for the global front."""

    cells: int
    front: int

    @classmethod
    def of(cls, repertoire: GridRepertoire) -> "Capacity":
        """Return the capacity that this archive has."""
        return cls(repertoire.rows, repertoire.front_rows)


def first_capacity(run: PreparedRun, cells: int = 0, front: int = 0, seeds: int = 1) -> Capacity:
    """Return the capacity to start with. It does not depend on the budget, so nor does the code.

    Args:
        cells, front: the rows that are taken before the algorithm starts.
        seeds: how many archives share the memory.
    """
    stores = run.cost("step_stores") or max(run.cost("step_cost"), run.cost("init_cost"))
    generous = min(MOST_FIRST_ROWS, FIRST_BYTES // _row_bytes(run)) // seeds
    rows = run.archive.rows or max(generous, cells + 2 * stores, 1)
    return Capacity(min(rows, _cell_count(run)), max(DEFAULT_FRONT_ROWS, front) + stores)


def with_room(
    run: PreparedRun, capacity: Capacity, statuses: list[ChunkStatus], stores: int = 0
) -> Capacity:
    """Return `capacity` if it has room for `stores` more and for those dropped, or a larger one."""
    cells, front = capacity
    stores += max(int(status.dropped) for status in statuses)
    occupied = max(int(status.occupied) for status in statuses)
    front_size = max(int(status.front_size) for status in statuses)
    if occupied + stores > cells:
        more = cells if cells * _row_bytes(run) <= DOUBLING_BYTES else cells // 4
        cells = min(max(occupied + stores, cells + more), _cell_count(run))
    if front_size + stores > front:
        front = front_size + stores + max(front_size, DEFAULT_FRONT_ROWS)
    return Capacity(cells, front)


def grown(repertoire: GridRepertoire, capacity: Capacity) -> GridRepertoire:
    """Return the archive with this capacity. Its genes are padded on their device, in one copy."""
    larger = repertoire.replace(genotypes=()).grown(*capacity)
    return larger.replace(genotypes=_padded(repertoire.genotypes, larger.rows))


@partial(jax.jit, static_argnames="rows")
def _padded(genotypes: Genotype, rows: int) -> Genotype:
    """Genes (..., fewer rows, front_size, steps) with this many rows."""
    *seeds, present, _, _ = genotypes.sequence.shape
    widths = [(0, 0)] * len(seeds) + [(0, rows - present), (0, 0), (0, 0)]
    return jax.tree.map(lambda genes: jnp.pad(genes, widths), genotypes)


def _row_bytes(run: PreparedRun) -> int:
    return run.archive.front_size * sum(genes.nbytes for genes in stored_genotype(run.search_shop))


def _cell_count(run: PreparedRun) -> int:
    return run.archive.grid(run.search_shop).size
