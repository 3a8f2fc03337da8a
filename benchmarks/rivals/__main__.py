"""The default search against pymoo's NSGA-II and OR-Tools' CP-SAT, at equal time and cores.

python -m benchmarks.rivals INSTANCES
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.rivals import cp_sat, nsga2
from dmome_jax.backend.cores import core_count


def compare(instance, seconds, seed, pool):
    ours = shops.points_of(dm.solve(instance, seconds=seconds, seed=seed))
    cores = core_count()
    genes = nsga2.on_every_core(pool, cores, instance, seconds, seed)
    evolved = nsga2.checked_points(instance, genes)
    ratios = shops.shares_of_joint_front(ours, evolved)
    return *ratios, ours[0, 0], evolved[:, 0].min(), *cp_sat.solve(instance, seconds, seed, cores)


def main():
    flags = shops.flags_for(__doc__, seconds=10).parse_args()
    flags.only = flags.only or shops.SIX_SIZES
    columns = "hypervolume", "NSGA-II's", "makespan", "NSGA-II's", "CP-SAT's", "CP-SAT's bound"
    shops.print_header("shop", "operations", *columns)
    with ProcessPoolExecutor(core_count(), multiprocessing.get_context("spawn")) as pool:
        for name, path in shops.energy_shops(flags).items():
            instance = dm.read(path)
            runs = [compare(instance, flags.seconds, seed, pool) for seed in range(flags.seeds)]
            ours, theirs, *makespans = np.median(runs, axis=0)
            ratios = f"{ours:.3f}", f"{theirs:.3f}"
            shops.print_row(name, instance.operations, *ratios, *(f"{m:g}" for m in makespans))


if __name__ == "__main__":
    main()
