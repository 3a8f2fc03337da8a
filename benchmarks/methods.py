"""What the DQN earns over uniform choice and each fixed method, and the elites over other parents.

python -m benchmarks.methods [INSTANCES]

Each cell is the mean gap to the shortest makespan that any run found on that shop, in percent,
with its standard error. Every run has the same time and the makespan as its one objective.
"""

from itertools import product
from pathlib import Path

import numpy as np

import dmome_jax as dm
from benchmarks import shops

PUBLIC = (
    "plain/taillard/ta21.txt",
    "plain/dauzere/07a.txt",
    "transport/barnes/setb4xyt.dat",
    "transport/mkt/Mk9.dat",
)
DATED = Path(__file__).parent / "instances" / "week-80.json"
VARIANTS = {
    "dqn": {},
    "uniform": {"policy": "uniform"},
    "walk": {"methods": "walk"},
    "tabu": {"methods": "tabu"},
    "routes": {"methods": "routes"},
    "pool": {"parents": "pool"},
    "archive": {"parents": "archive"},
}


def main():
    parser = shops.flags_for(__doc__, seconds=5)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.set_defaults(seeds=5)
    flags = parser.parse_args()
    paths = [shops.path_of(flags, file) for file in PUBLIC] + [DATED]
    shops.print_header("shop", "shortest", *flags.variants)
    gaps = []
    for path in (path for path in paths if not flags.only or path.stem in flags.only):
        shop, found = dm.read(path), np.full((flags.seeds, len(flags.variants)), np.nan)
        # Variants take turns, so that a drift in the machine's speed touches all alike.
        for seed, (column, variant) in product(range(flags.seeds), enumerate(flags.variants)):
            if variant != "routes" or shop.vehicles:
                settings = {"objectives": ["makespan"], "seconds": flags.seconds, "seed": seed}
                result = dm.solve(shop, **settings, **VARIANTS[variant])
                found[seed, column] = dm.check(shop, result.front[0]).makespan
        gaps.append(100 * (found / np.nanmin(found) - 1))
        shops.print_row(path.stem, shops.number(np.nanmin(found)), *map(spread, gaps[-1].T))
    shops.print_row("mean", "", *map(spread, np.mean(gaps, 0).T))


def spread(gaps):
    return "-" if np.isnan(gaps).any() else shops.mean_and_error(gaps, digits=2)


if __name__ == "__main__":
    main()
