"""The empty legs that no schedule avoids.

Loaded legs take vehicles from the depot to where jobs end, and only empty legs bring them back.
Give each place a potential that no leg lowers by more than its time, and the depot 0. The empty
legs then take at least the potentials of the jobs' last places, less those of the vehicles'.
"""

import numpy as np

from dmome_jax.shop.bounds.routes import Routes


def potentials(routes: Routes) -> list[np.ndarray]:
    """Return some such potentials, (places,) in ticks, the steepest first.

    The steepest are the shortest ways to the depot. Flatter ones give less away for the vehicles'
    last places, which counts where there are few jobs.
    """
    ways = routes.travel[:, 0]
    if routes.home.any() or not ways.any():
        return [np.zeros_like(ways)]
    while (ways != (shorter := np.minimum(ways, (routes.travel + ways).min(1)))).any():
        ways = shorter
    flat = np.minimum(ways, ways[1:].min())
    return [ways] if (flat == ways).all() else [ways, flat]
