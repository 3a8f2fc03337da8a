"""The default search's weighted tardiness against the best published values.

python -m benchmarks.tardiness [INSTANCES]

The shops are Lawrence's, with Singer and Pinedo's due dates and weights. A run stops once it meets
the best-known value, so the table does not show whether more time would beat one.
"""

from dataclasses import replace
from decimal import Decimal
from math import floor

import dmome_jax as dm
from benchmarks import runs, shops

WEIGHTS = (4, 4, 2, 2, 2, 2, 2, 2, 1, 1)


def cases(flags):
    """Yield each shop's name, its due-date factor, the shop and its best-known tardiness."""
    for row in shops.published(flags, "tardiness/best_known.csv", "tardiness.csv"):
        path, factor = shops.path_of(flags, row["file"]), Decimal(row["factor"])
        plain = dm.read(path)
        due = [floor(factor * sum(time for ((_, time),) in job)) for job in plain.jobs]
        instance = replace(plain, due=due, weight=WEIGHTS)
        yield path.stem, factor, instance, float(row["best_tardiness"])


def main():
    parser = shops.flags_for(__doc__, seconds=10)
    runs.add_warm_up(parser)
    flags = parser.parse_args()
    if flags.warm_up:
        for _, _, instance, _ in cases(flags):
            runs.warm_up(instance)
        return
    shops.print_header("shop", "factor", "best known", "median", "best", "gap of the median")
    rows = []
    for name, factor, instance, known in cases(flags):
        seeds = range(flags.seeds)
        found = [runs.least(instance, "tardiness", flags.seconds, seed, known) for seed in seeds]
        rows.append((known, shops.median(found), min(found)))
        print_scores(name, factor, *rows[-1])
    if rows:
        met = sum(median <= known for known, median, _ in rows)
        print_scores(f"**sum** ({met} of {len(rows)} met)", "", *map(sum, zip(*rows, strict=True)))


def print_scores(name, factor, known, median, best):
    """Print a row, with the gap between its median and its best-known value."""
    gap = f"{median / known - 1:.2%}"
    shops.print_row(name, factor, *map(shops.number, (known, median, best)), gap)


if __name__ == "__main__":
    main()
