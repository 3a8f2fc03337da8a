"""The map's answers under limits, against runs of the same length aimed at each limit alone.

python -m benchmarks.true_map INSTANCES [--checkout FOLDER]

An aimed run has narrowed bounds, and spends nothing on a map. With a checkout of another version,
the table has the MOQD score over that version's, whose scaling must be the same.
"""

from contextlib import nullcontext
from math import floor, inf
from pathlib import Path

import dmome_jax as dm
from benchmarks import shops
from benchmarks.other_version import OtherVersion

SHOPS = (
    "real/bare-week-25",
    "real/bare-week-60",
    "paper/20J8M",
    "paper/30J10M",
    "paper/50J5M",
    "paper/80J10M",
)
LIMITED, CUTS = ("transports", "idles"), (0.1, 0.2, 0.3)
OBJECTIVES = ("makespan", "energy")


def least_under(result, score, limit, objective):
    """Return the least `objective` of a stored schedule within the limit, checked; inf if none."""
    try:
        return result.pick(minimize=objective, **{f"max_{score}": limit}).scores[objective]
    except dm.InputError:
        return inf


def aimed_run(instance, score, limit, **settings):
    """Return the result of a run under that limit alone, or None if it finds no schedule."""
    try:
        return dm.solve(instance, descriptors=[score], bounds=[(0, limit)], scouts=0, **settings)
    except dm.InputError as error:
        if "no schedule was stored" not in str(error):
            raise
        return None


def gaps(result, score, limit, objectives, **settings):
    """Return the percent by which the map is behind an aimed run; None where that finds nothing."""
    aimed = aimed_run(result.instance, score, limit, **settings)
    if aimed is None:
        return [None] * len(objectives)
    pairs = ([least_under(run, score, limit, o) for run in (result, aimed)] for o in objectives)
    return [0 if ours == best else 100 * (ours / best - 1) if best else inf for ours, best in pairs]


def percent(gap):
    """Return a gap as a table's cell."""
    return "-" if gap is None else "none" if gap == inf else f"{gap:+.1f}%"


def moqd_ratio(result, theirs):
    """Return the MOQD score over that of another version's run."""
    if theirs["scaling"] != result.info["scaling"]:
        raise SystemExit(f"the scalings differ: {theirs['scaling']}, {result.info['scaling']}")
    return result.history[-1]["moqd_score"] / theirs["moqd_score"]


def main():
    parser = shops.flags_for(__doc__, seconds=20)
    parser.add_argument("--checkout", type=Path, help="another version, such as the last release")
    parser.add_argument("--cuts", type=float, nargs="+", default=CUTS)
    flags = parser.parse_args()
    limits = [(score, cut) for score in LIMITED for cut in flags.cuts]
    print("Each cell has the gap in makespan, and in energy.\n")
    shops.print_header("shop", *(f"{cut:.0%} fewer {score}" for score, cut in limits), "MOQD")
    with OtherVersion(flags.checkout) if flags.checkout else nullcontext() as other:
        for name in SHOPS:
            path = flags.instances / f"{name}.json"
            if flags.only and path.stem not in flags.only:
                continue
            found, ratios = {limit: [] for limit in limits}, []
            for seed in range(flags.seeds):
                budget = {"seconds": flags.seconds, "seed": seed}
                result = dm.solve(path, **budget)
                for score, cut in limits:
                    limit = floor((1 - cut) * result.front[0].scores[score])
                    found[score, cut].append(gaps(result, score, limit, OBJECTIVES, **budget))
                ratios.append(other and moqd_ratio(result, other.solve(path, **budget)))
            cells = (
                ", ".join(percent(shops.median(seeds)) for seeds in zip(*runs, strict=True))
                for runs in found.values()
            )
            shops.print_row(path.stem, *cells, f"{shops.median(ratios):.2f}" if other else "-")


if __name__ == "__main__":
    main()
