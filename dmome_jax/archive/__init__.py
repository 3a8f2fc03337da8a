"""The archive: a Pareto front for each cell of a grid, and the global front beside them.

`settings` holds the user's choices, and makes the `grid` over the `descriptors`. The `repertoire`
is the archive itself: `storage` has its arrays and `table` finds a cell's row. `insertion` decides
where a batch goes, by the rules in `cell`, `eviction` and `front`. `selection` draws parents, and
`metrics` sums up. All of them take one to three objectives, and compare them by `pareto`.
"""

# ruff: noqa: E402
from dmome_jax.backend.imports import import_qdax_containers

import_qdax_containers()

from dmome_jax.archive.descriptors import DESCRIPTORS, Descriptor, fitnesses_of
from dmome_jax.archive.front import Front
from dmome_jax.archive.grid import Grid
from dmome_jax.archive.insertion import Outcome
from dmome_jax.archive.metrics import qd_metrics
from dmome_jax.archive.repertoire import GridRepertoire
from dmome_jax.archive.scaling import Scaling
from dmome_jax.archive.settings import ArchiveSettings

__all__ = [
    "DESCRIPTORS",
    "ArchiveSettings",
    "Descriptor",
    "Front",
    "Grid",
    "GridRepertoire",
    "Outcome",
    "Scaling",
    "fitnesses_of",
    "qd_metrics",
]
