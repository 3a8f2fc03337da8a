"""A pick under a limit on `vehicles_used`, against a run of the same length aimed at that limit.

python -m benchmarks.fleets INSTANCES

The gap is in the shop's first objective. The spread is that between the aimed runs' own seeds.
"""

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.true_map import aimed_run, least_under

SHOPS = ("week-25", "week-80", "bare-week-25", "bare-week-60")
FLEET = "vehicles_used"


def main():
    flags = shops.flags_for(__doc__, seconds=5).parse_args()
    shops.print_header("shop", "objective", "vehicles", "picked", "aimed", "gap", "spread")
    for name in flags.only or SHOPS:
        instance = dm.read(flags.instances / f"real/{name}.json")
        budgets = [{"seconds": flags.seconds, "seed": seed} for seed in range(flags.seeds)]
        ordinary = [dm.solve(instance, **budget) for budget in budgets]
        objective = ordinary[0].objectives[0]
        for size in range(1, instance.vehicles):
            aimed = [aimed_run(instance, FLEET, size, **budget) for budget in budgets]
            picked, best = (
                np.array([least_under(run, FLEET, size, objective) for run in runs if run])
                for runs in (ordinary, aimed)
            )
            ours, theirs = np.median(picked), np.median(best)
            shops.print_row(
                *(name, objective, size, shops.number(ours), shops.number(theirs)),
                f"{ours / theirs - 1:+.1%}" if theirs else "-",
                f"{np.ptp(best) / theirs:.1%}" if theirs else "-",
            )


if __name__ == "__main__":
    main()
