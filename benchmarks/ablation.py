"""What each ingredient of the default search earns, at equal time.

python -m benchmarks.ablation INSTANCES
"""

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.enhanced import WithEnhancedSearch

SHOPS = ("100J10M", "Mk9", "mk10")
VARIANTS = {
    "the default": {},
    "uniform choice, no DQN": {"policy": "uniform"},
    "random starts": {"constructive": False},
    "a fixed cooling schedule": {"adaptive": False},
    "every move decoded to the end": {"give_up_early": False},
    "no extra tries on the critical path": {"critical_path": False},
    "no weight on even loads": {"balance": 0.0},
    "no meetings": {"meetings": 0},
    "no scouts": {"scouts": 0},
    "ES1-5 added": {"algorithm": WithEnhancedSearch()},
}


def main():
    parser = shops.flags_for(__doc__, seconds=3)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    flags = parser.parse_args()
    flags.only = flags.only or SHOPS
    fronts, references = shops.energy_shops(flags), shops.reference_fronts(flags)
    known = {p: best for p, (best, _) in shops.best_known(flags).items() if p.stem in flags.only}
    columns = [f"{name} {figure}" for name in fronts for figure in ("hypervolume ratio", "MOQD")]
    shops.print_header("variant", *columns, *(f"{path.stem} gap, %" for path in known))

    def spread(values, digits):
        error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
        return f"{np.mean(values):,.{digits}f} ± {error:.{digits}f}"

    for variant in flags.variants:

        def runs(path, settings=VARIANTS[variant]):
            for seed in range(flags.seeds):
                yield dm.solve(path, seconds=flags.seconds, seed=seed, **settings)

        cells = []
        for name, path in fronts.items():
            results = list(runs(path))
            ratios = [
                shops.hypervolume_ratio(shops.points_of(r), references[name]) for r in results
            ]
            cells += [spread(ratios, 3), spread([r.history[-1]["moqd_score"] for r in results], 0)]
        for path, best in known.items():
            cells.append(spread([100 * (r.front[0].makespan / best - 1) for r in runs(path)], 1))
        shops.print_row(variant, *cells)


if __name__ == "__main__":
    main()
