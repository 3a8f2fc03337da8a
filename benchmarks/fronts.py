"""The default search's fronts against the reference fronts.

python -m benchmarks.fronts INSTANCES
"""

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.runs import warm_up


def figures(result, reference):
    """The hypervolume ratio, and the best makespan and energy over the reference's, in percent."""
    points = shops.points_of(result)
    gaps = 100 * (points.min(0) / reference.min(0) - 1)
    return shops.hypervolume_ratio(points, reference), *gaps


def main():
    flags = shops.flags_for(__doc__, seconds=30).parse_args()
    references, rows = shops.reference_fronts(flags), []
    shops.print_header("shop", "hypervolume ratio", "best makespan", "best energy")
    for name, path in shops.energy_shops(flags).items():
        warm_up(path)
        runs = [
            figures(dm.solve(path, seconds=flags.seconds, seed=seed), references[name])
            for seed in range(flags.seeds)
        ]
        rows.append(np.median(runs, axis=0))
        shops.print_row(name, f"{rows[-1][0]:.3f}", *(f"{gap:+.1f}%" for gap in rows[-1][1:]))
    ratio, *gaps = np.mean(rows, axis=0)
    shops.print_row("mean", f"{ratio:.3f}", *(f"{gap:+.1f}%" for gap in gaps))


if __name__ == "__main__":
    main()
