"""Makespans of the default search, the tabu search, CP-SAT and a release, at equal time and cores.

python -m benchmarks.rivals.makespans [INSTANCES] --checkout RELEASE [--sets plain/taillard ...]

The tabu search runs a seed on each core, and the best counts. CP-SAT has PyJobShop's model, or in a
shop with vehicles, which PyJobShop lacks, that of `cp_sat`. Compiling and building models are not
timed. The searches stop at the published lower bound, and every schedule passes the checker.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

import numpy as np

import dmome_jax as dm
from benchmarks import against_checkout, runs, shops
from dmome_jax.backend.cores import core_count
from dmome_jax.decoding.timetable import schedules_of

RIVALS = ("tabu", "cp-sat", "release")


def tabu_makespan(pool, instance, seconds, bound, seed):
    from benchmarks.rivals import tabu

    cores, shop = core_count(), tabu.plain(instance)
    seeds = range(seed * cores, (seed + 1) * cores)
    searches = [pool().submit(tabu.solve, shop, seconds, own, bound) for own in seeds]
    best = min((search.result() for search in searches), key=lambda found: found.makespan)
    (schedule,) = schedules_of(instance, "standard", [genes[None] for genes in best.genes])
    return dm.check(instance, schedule).makespan


def cp_sat_makespan(instance, seconds, seed):
    from benchmarks.rivals import cp_sat, job_shop

    if instance.vehicles:
        return cp_sat.solve(instance, seconds, seed, core_count())[0]
    return job_shop.least_makespan(instance, seconds, seed, core_count()).value


def release_makespan(solver, path, seconds, bound, seed):
    return against_checkout.solve(solver(), path, seconds, seed, bound)[1]


def parse_flags():
    parser = shops.flags_for(__doc__, seconds=30)
    runs.add_sides(parser)
    parser.add_argument("--sets", nargs="+", metavar="SET", help="such as mkt or plain/barnes")
    parser.add_argument("--rivals", nargs="+", choices=RIVALS, default=RIVALS, help="which to run")
    parser.add_argument("--checkout", type=Path, help="of the release")
    flags = parser.parse_args()
    if "rivals" in flags.run and "release" in flags.rivals and not flags.checkout:
        parser.error("give the release's --checkout, or leave it out of --rivals")
    return flags


def medians(flags, pool, solver, path, bound):
    """Ours and each rival's, or None where there is no run."""
    instance, seconds, record = dm.read(path), flags.seconds, runs.Record(flags)
    sides = {
        "ours": partial(runs.least, instance, "makespan", seconds, enough=bound),
        "tabu": partial(tabu_makespan, pool, instance, seconds, bound),
        "cp-sat": partial(cp_sat_makespan, instance, seconds),
        "release": partial(release_makespan, solver, path, seconds, bound),
    }
    for name, run in sides.items():
        side = "ours" if name == "ours" else "rivals" if name in flags.rivals else None
        key = f"{shops.set_of(flags, path)}/{path.stem}, {seconds:g} s, {name}"
        yield shops.median(record.runs(side, key, run))


def main():
    flags, by_set = parse_flags(), {}
    for path, published in shops.best_known(flags).items():
        by_set.setdefault(shops.set_of(flags, path), {})[path] = published
    if flags.warm_up:
        for path in (path for paths in by_set.values() for path in paths):
            runs.warm_up(dm.read(path))
        return
    shops.print_header("shop", "best known", "ours", *RIVALS)
    with ExitStack() as stack:
        spawn, enter = multiprocessing.get_context("spawn"), stack.enter_context
        pool = cache(lambda: enter(ProcessPoolExecutor(core_count(), spawn)))
        solver = cache(lambda: enter(against_checkout.solver_in(flags.checkout.resolve())))
        for name, paths in by_set.items():
            gaps = []
            for path, (best, bound) in paths.items():
                found = list(medians(flags, pool, solver, path, bound))
                shops.print_row(path.stem, *map(shops.number, (best, *found)))
                gaps.append(np.array(found, float) / best - 1)
            means = ("-" if np.isnan(gap) else f"**{gap:.2%}**" for gap in np.mean(gaps, 0))
            shops.print_row(f"**{name}**, mean gap", "", *means)


if __name__ == "__main__":
    main()
