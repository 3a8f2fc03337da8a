"""How far the fronts of several seeds are from their joint front, in energy.

python -m benchmarks.convergence INSTANCES

They are compared at every makespan from 3% above the joint front's shortest.
"""

import moocore
import numpy as np

import dmome_jax as dm
from benchmarks import shops

MARGIN, GOAL = 0.03, 1.0


def energy_at(front, makespans):
    """Return the least energy within each of these makespans; inf where there is none."""
    return np.where(front[:, 0] <= makespans[:, None], front[:, 1], np.inf).min(1)


def excesses(fronts):
    """Return (seeds, steps) percent above the joint front, and (steps,) each step's width."""
    everything = np.vstack(fronts)
    joint = moocore.filter_dominated(everything)
    first, last = (1 + MARGIN) * joint[:, 0].min(), joint[:, 0].max()
    makespans = np.unique(np.maximum(everything[:, 0], first))
    ratios = np.array([energy_at(front, makespans) for front in fronts]) / energy_at(
        joint, makespans
    )
    return 100 * (ratios - 1), np.diff(np.minimum(makespans, last), append=last)


def main():
    parser = shops.flags_for(__doc__, seconds=20)
    parser.set_defaults(seeds=5)
    flags = parser.parse_args()
    shops.print_header("shop", "each seed at its worst", "mean", f"makespans within {GOAL:g}%")
    for path in sorted(flags.instances.glob("real/bare-*.json")):
        if flags.only and path.stem not in flags.only:
            continue
        runs = (dm.solve(path, seconds=flags.seconds, seed=seed) for seed in range(flags.seeds))
        above, widths = excesses([shops.points_of(result) for result in runs])
        weights = np.broadcast_to(widths + 1e-12, above.shape)
        shops.print_row(
            path.stem,
            ", ".join(f"{worst:.1f}%" for worst in above.max(1)),
            f"{np.average(above, weights=weights):.2f}%",
            f"{np.average(above <= GOAL, weights=weights):.0%}",
        )


if __name__ == "__main__":
    main()
