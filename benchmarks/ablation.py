"""What each ingredient of the default search earns, at equal time.

python -m benchmarks.ablation INSTANCES
"""

from collections import defaultdict
from functools import partial
from itertools import product

import numpy as np

import dmome_jax as dm
from benchmarks import real_shops, shops
from benchmarks.enhanced import WithEnhancedSearch

SHOPS = ("20J8M", "100J10M", "Mk9", "mk10", "week-80")
VARIANTS = {
    "the default": {},
    "random starts": {"constructive": False},
    "a fixed cooling schedule": {"adaptive": False},
    "every move decoded to the end": {"give_up_early": False},
    "no extra tries on the critical path": {"critical_path": False},
    "no weight on even loads": {"balance": 0.0},
    "no meetings": {"meetings": 0},
    "no explorers": {"explorers": 0},
    "no scouts or explorers": {"scouts": 0},
    "ES1-5 added": {"algorithm": WithEnhancedSearch()},
}


def front_figures(name, reference, result):
    ratio = shops.hypervolume_ratio(shops.points_of(result), reference)
    return {f"{name} hypervolume, %": 100 * ratio, f"{name} MOQD": result.history[-1]["moqd_score"]}


def makespan_figures(name, best, result):
    return {f"{name} gap, %": 100 * (result.front[0].makespan / best - 1)}


def tardiness_figures(name, result):
    return {f"{name} tardiness": result.front[0].tardiness}


def spread(values):
    return shops.mean_and_error(values, digits=0 if np.mean(values) > 200 else 1)


def main():
    parser = shops.flags_for(__doc__, seconds=3)
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.set_defaults(seeds=5, only=SHOPS)
    flags = parser.parse_args()
    references = shops.reference_fronts(flags)
    measures = {
        path: partial(front_figures, name, references[name])
        for name, path in shops.energy_shops(flags).items()
    } | {
        path: partial(makespan_figures, path.stem, best)
        for path, (best, _) in shops.best_known(flags).items()
        if path.stem in flags.only
    }
    for name in sorted(set(real_shops.SHOPS) & set(flags.only)):
        measures[real_shops.FOLDER / f"{name}.json"] = partial(tardiness_figures, name)
    figures = {variant: defaultdict(list) for variant in flags.variants}
    evaluations = {variant: [] for variant in flags.variants}
    # Variants take turns, so that a drift in the machine's speed touches all alike.
    for path, seed, variant in product(measures, range(flags.seeds), flags.variants):
        result = dm.solve(path, seconds=flags.seconds, seed=seed, **VARIANTS[variant])
        evaluations[variant].append(result.evaluations)
        for column, value in measures[path](result).items():
            figures[variant][column].append(value)

    first = flags.variants[0]
    shops.print_header("variant", *figures[first], "evaluations")
    for variant, columns in figures.items():
        speed = np.exp(np.log(np.divide(evaluations[variant], evaluations[first])).mean())
        shops.print_row(variant, *map(spread, columns.values()), f"{speed:.2f}")


if __name__ == "__main__":
    main()
