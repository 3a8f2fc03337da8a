"""The default search against `dmome`: its front at the paper's budget, and its map at equal time.

python -m benchmarks.against_dmome INSTANCES
"""

import numpy as np

import dmome_jax as dm
from benchmarks import shops


def compare(path, seconds, seed):
    plus = dm.solve(path, seconds=seconds, seed=seed)
    timed = dm.solve(path, "dmome", seconds=seconds, seed=seed)
    full = dm.solve(path, "dmome", seed=seed)
    ours, theirs = plus.history[-1], timed.history[-1]
    return (
        shops.share_dominated(shops.points_of(plus), shops.points_of(full)),
        ours["moqd_score"] / theirs["moqd_score"],
        ours["occupied_cells"],
        theirs["occupied_cells"],
    )


def main():
    flags = shops.flags_for(__doc__, seconds=3).parse_args()
    shops.print_header(
        "shop", "`dmome`'s front dominated", "MOQD ratio", "cells", "`dmome`'s cells"
    )
    for name, path in shops.energy_shops(flags).items():
        runs = [compare(path, flags.seconds, seed) for seed in range(flags.seeds)]
        dominated, ratio, *cells = np.median(runs, axis=0)
        shops.print_row(name, f"{dominated:.0%}", f"{ratio:.2f}", *(f"{c:,.0f}" for c in cells))


if __name__ == "__main__":
    main()
