"""The default search's makespans against the best published ones, and beside its rivals'.

python -m benchmarks.makespans [INSTANCES] [--sets mkt plain/barnes] [--rivals tabu cp-sat]

All have the same time and cores, and every schedule passes the checker. A search stops at the
published lower bound. A schedule of ours that beats a best-known makespan is saved under
benchmarks/records/, without its instance.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

import numpy as np

import dmome_jax as dm
from benchmarks import against_checkout, runs, shops
from benchmarks.rivals.makespans import RIVALS, cp_sat_makespan, release_makespan, tabu_makespan
from dmome_jax.backend.cores import core_count
from dmome_jax.formats.schedules.files import write_front

USUAL_SECONDS = 30
SECONDS = {"mkt": 60, "bilge-ulusoy": 2, "deroussi-norre": 2, "mfjst": 2}
RECORDS = Path(__file__).parent / "records"
# Its published values come with no schedules, and are too soft to call beating them a record.
SOFT_SET = "transport/dauzere"


def our_makespan(path, record, seconds, enough, seed):
    result = dm.solve(path, seconds=seconds, seed=seed, target_makespan=enough)
    found = dm.check(result.instance, result.front[0]).makespan
    kept = {float(f.stem.rsplit("-", 1)[1]): f for f in RECORDS.glob(f"{path.stem}-*.json")}
    if found < min([record, *kept]):
        new = RECORDS / f"{path.stem}-{found:g}.json"
        write_front(new, result.instance, result.rules, result.front[:1])
        for beaten in kept.values():
            beaten.unlink()
    return found


def parse_flags():
    parser = shops.flags_for(__doc__, seconds=None)
    runs.add_sides(parser)
    parser.add_argument("--sets", nargs="+", metavar="SET", help="such as mkt or plain/barnes")
    parser.add_argument("--rivals", nargs="+", choices=RIVALS, default=[], help="which to run")
    parser.add_argument("--checkout", type=Path, help="of the release")
    parser.add_argument(
        "--until-best-known", action="store_true", help="stop there: quicker, and sets no record"
    )
    flags = parser.parse_args()
    if "rivals" in flags.run and "release" in flags.rivals and not flags.checkout:
        parser.error("give the release's --checkout, or leave it out of --rivals")
    return flags


def medians(flags, pool, solver, path, best, bound):
    """Ours and each rival's, or None where there is no run."""
    instance, record, shop_set = dm.read(path), runs.Record(flags), shops.set_of(flags, path)
    seconds = flags.seconds or SECONDS.get(path.parent.name, USUAL_SECONDS)
    is_soft = shop_set == SOFT_SET
    enough = best if flags.until_best_known and not is_soft else bound
    sides = {
        "ours": partial(our_makespan, path, 0 if is_soft else best, seconds, enough),
        "tabu": partial(tabu_makespan, pool, instance, seconds, enough),
        "cp-sat": partial(cp_sat_makespan, instance, seconds),
        "release": partial(release_makespan, solver, path, seconds, enough),
    }
    for name in ("ours", *flags.rivals):
        side, key = "ours" if name == "ours" else "rivals", f"{shop_set}/{path.stem}"
        yield shops.median(record.runs(side, f"{key}, {seconds:g} s, {name}", sides[name]))


def main():
    flags, by_set = parse_flags(), {}
    for path, published in shops.best_known(flags).items():
        by_set.setdefault(shops.set_of(flags, path), {})[path] = published
    if flags.warm_up:
        for path in (path for paths in by_set.values() for path in paths):
            runs.warm_up(dm.read(path))
        return
    shops.print_header("shop", "best known", "ours", *flags.rivals)
    with ExitStack() as stack:
        spawn, enter = multiprocessing.get_context("spawn"), stack.enter_context
        pool = cache(lambda: enter(ProcessPoolExecutor(core_count(), spawn)))
        solver = cache(lambda: enter(against_checkout.solver_in(flags.checkout.resolve())))
        for name, paths in by_set.items():
            gaps = []
            for path, (best, bound) in paths.items():
                found = list(medians(flags, pool, solver, path, best, bound))
                shops.print_row(path.stem, *map(shops.number, (best, *found)))
                gaps.append(np.array(found, float) / best - 1)
            means = ("-" if np.isnan(gap) else f"**{gap:.2%}**" for gap in np.mean(gaps, 0))
            shops.print_row(f"**{name}**, mean gap", "", *means)


if __name__ == "__main__":
    main()
