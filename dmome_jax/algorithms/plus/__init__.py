"""`dmome-plus`, the default search: annealing walkers and map scouts around DMOME's archive."""

from dmome_jax.algorithms.plus.algorithm import DmomePlus

__all__ = ["DmomePlus"]
