"""`dmome-plus`, the default search: annealing walkers and map scouts around DMOME's archive.

`algorithm` plans and absorbs a round of `tasks`. `walkers` improve the front, each under its
own `weights` and `cooling`, and some end as `fillers` of its hollows.
`explorers` find the best under the limits that `aims` lists, and `scouts` fill the rest of the map.
All steer into `ranges` of the descriptors.

The `specialists` go for the makespan by one of three `methods`, which a DQN picks (`allocation`).
`tabu_starts` and `route_cycles` plan the two that are not the walk.
"""

from dmome_jax.algorithms.plus.algorithm import DmomePlus

__all__ = ["DmomePlus"]
