"""The default search against pymoo's NSGA-II, on the makespan and a score of the user's own.

Both have the same time and cores. NSGA-II's score is written in numba, and its front is then
scored by the function that our search was given.

python -m benchmarks.own_scores INSTANCES
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numba
import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.rivals import nsga2
from dmome_jax.backend.cores import core_count

# From each share of the period on, the price.
TARIFF = {0: 0.08, 0.3: 0.25, 0.7: 0.12}


@numba.njit
def peak_power(starts, ends, powers):
    peaks = np.zeros(len(starts))
    for row in range(len(starts)):
        by_end, ended, drawn = np.argsort(ends[row]), 0, 0.0
        for operation in np.argsort(starts[row]):
            while ended < len(by_end) and ends[row, by_end[ended]] <= starts[row, operation]:
                drawn -= powers[row, by_end[ended]]
                ended += 1
            drawn += powers[row, operation]
            peaks[row] = max(peaks[row], drawn)
    return peaks


@numba.njit
def energy_cost(edges, prices, starts, ends, powers):
    costs, period = np.zeros(len(starts)), edges[-1]
    for row, operation in np.ndindex(starts.shape):
        for sign, moment in ((1, ends[row, operation]), (-1, starts[row, operation])):
            periods, rest = divmod(moment, period)
            for band, price in enumerate(prices):
                length = edges[band + 1] - edges[band]
                time = periods * length + min(max(rest - edges[band], 0), length)
                costs[row] += sign * powers[row, operation] * price * time
    return costs


def scores_for(instance):
    """{name: (our `Score`, NSGA-II's function)}. The tariff's period is one machine's mean load."""
    work = sum(min(time for _, time in options) for job in instance.jobs for options in job)
    period = round(work / instance.machines)
    tariff = {round(share * period): price for share, price in TARIFF.items()}
    edges = np.array([*tariff, period], float) * instance.ticks_per_unit
    in_numba = partial(energy_cost, edges, np.array(list(tariff.values())))
    return {
        "peak_power": (dm.peak_power, peak_power),
        "energy_cost": (dm.time_of_use_cost(tariff, period), in_numba),
    }


def compare(instance, score, in_numba, seconds, seed, pool):
    objectives = "makespan", score
    result = dm.solve(instance, objectives=objectives, seconds=seconds, seed=seed)
    ours = result.front_table()[["makespan", score.name]].to_numpy(float)
    genes = nsga2.on_every_core(pool, core_count(), instance, seconds, seed, in_numba)
    scored = dm.evaluate(dm.as_shop(instance, objectives=objectives), nsga2.as_genotypes(genes))
    theirs = np.stack([scored.makespan, getattr(scored, score.name)], axis=1, dtype=float)
    bests = np.stack([ours.min(0), theirs.min(0)], axis=1).ravel()
    return *shops.shares_of_joint_front(ours, theirs), *bests


def main():
    parser, names = shops.flags_for(__doc__, seconds=10), ("peak_power", "energy_cost")
    parser.add_argument("--scores", nargs="+", choices=names, default=names)
    flags = parser.parse_args()
    flags.only = flags.only or shops.SIX_SIZES
    columns = ("hypervolume", "best makespan", "best score")
    shops.print_header("shop", "score", *(c for own in columns for c in (own, "NSGA-II's")))
    with ProcessPoolExecutor(core_count(), multiprocessing.get_context("spawn")) as pool:
        for name, path in shops.energy_shops(flags).items():
            instance = dm.read(path)
            for score in flags.scores:
                run = partial(compare, instance, *scores_for(instance)[score], flags.seconds)
                ours, theirs, *bests = np.median([run(s, pool) for s in range(flags.seeds)], axis=0)
                cells = f"{ours:.3f}", f"{theirs:.3f}", *(f"{best:,.5g}" for best in bests)
                shops.print_row(name, f"`{score}`", *cells)


if __name__ == "__main__":
    main()
