"""The archive: a Pareto front for each cell of a grid, and the global front beside them."""

from dmome_jax.archive.descriptors import DESCRIPTORS, Descriptor, fitnesses_of
from dmome_jax.archive.front import Front
from dmome_jax.archive.grid import Grid
from dmome_jax.archive.insertion import Outcome
from dmome_jax.archive.metrics import Scaling, qd_metrics
from dmome_jax.archive.repertoire import GridRepertoire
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
