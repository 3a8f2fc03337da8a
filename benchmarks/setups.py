"""The default search's makespans against CP-SAT's on shops with set-ups, at equal time and cores.

python -m benchmarks.setups [INSTANCES] [--run rivals] [--results FILE]

CP-SAT runs first, on PyJobShop's model. A run of ours stops once it meets CP-SAT's lower bound,
where no more time could improve it. Only the rivals' side needs the `benchmark` extra.
"""

from functools import partial

import dmome_jax as dm
from benchmarks import runs, shops
from dmome_jax.backend.cores import core_count


def cp_sat(instance, seconds, seed):
    """Return the fields of CP-SAT's `Outcome`, started from the best dispatching rule's plan."""
    from benchmarks.rivals import job_shop

    return job_shop.least_makespan(instance, seconds, seed, core_count())._asdict()


def main():
    parser = shops.flags_for(__doc__, seconds=10)
    runs.add_sides(parser)
    flags = parser.parse_args()
    chosen = {name: dm.read(path) for name, path in shops.shops_in(flags, "setups/fattahi").items()}
    if flags.warm_up:
        for instance in chosen.values() if "ours" in flags.run else ():
            runs.warm_up(instance)
        return
    record, seconds, differences = runs.Record(flags), flags.seconds, []
    shops.print_header("shop", "operations", "makespan", "CP-SAT's", "its bound", "its status")
    for name, instance in chosen.items():
        key = f"{name}, {seconds:g} s"
        rivals = record.runs("rivals", f"{key}, CP-SAT", partial(cp_sat, instance, seconds))
        bound = max((run["bound"] for run in rivals), default=None)
        search = partial(runs.least, instance, "makespan", seconds, enough=bound or 0)
        ours = shops.median(record.runs("ours", f"{key}, ours", search))
        theirs = shops.median(run["value"] for run in rivals)
        cells = map(shops.number, (ours, theirs, bound))
        shops.print_row(name, instance.operations, *cells, runs.statuses(rivals))
        if None not in (ours, theirs):
            differences.append(ours - theirs)
    if differences:
        better, worse = sum(d < 0 for d in differences), sum(d > 0 for d in differences)
        level = len(differences) - better - worse
        print(f"\nOurs is shorter on {better} shops, level on {level} and longer on {worse}.")


if __name__ == "__main__":
    main()
