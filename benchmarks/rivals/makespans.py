"""The makespans of the tabu search, CP-SAT and a release, on all cores.

The tabu search runs a seed on each core, and the best counts. CP-SAT has PyJobShop's model, or in a
shop with vehicles, which PyJobShop lacks, that of `cp_sat`. Compiling and building models are not
timed.
"""

import dmome_jax as dm
from benchmarks import against_checkout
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
