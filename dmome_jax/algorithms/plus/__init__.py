"""`dmome-plus`, the default search: annealing walkers and map scouts around DMOME's archive.

`algorithm` plans, runs and absorbs a round of walks. `walkers` improve the front, each under its
own `weights` and `cooling`, and some end as `fillers` of its hollows.
`explorers` find the best under the limits that `aims` lists.
`scouts` fill the rest of the map. All steer into `ranges` of the descriptors. A policy picks each
walk's moves from the `mixes`.
"""

from dmome_jax.algorithms.plus.algorithm import DmomePlus

__all__ = ["DmomePlus"]
