"""The whole `dmome solve` command on huge generated shops: time, memory and gap. Unix only.

python -m benchmarks.huge [--only machines] [--jobs 1000 10000]

A shop's first seed starts from an empty compile cache, and the others from a full one. Memory is
the greatest of all, and the other figures are medians.
"""

import tempfile
from pathlib import Path

import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.runs import run_command

# Named by their bottleneck. With few vehicles, the best routes keep the machines busy too.
SHOPS = {
    "machines": {"machines": 50, "vehicles": 20},
    "vehicles": {"machines": 50, "vehicles": 2},
    "both": {"machines": 20, "vehicles": 2},
    "shifts": {"machines": 50, "vehicles": 20, "families": 5, "shifts": True},
    "dates": {"machines": 50, "vehicles": 20, "due_dates": True, "families": 5, "shifts": True},
}


def measure(path, seconds, seed, folder):
    """The command's wall seconds and peak GB, its moves, and its first objective and bound."""
    wall, peak, run = run_command(path, seconds, folder, "--seed", str(seed))
    first = run["objectives"][0]
    with np.load(folder / "out" / "archive.npz") as archive:
        return wall, peak, run["evaluations"], archive[first].min(), run["lower_bounds"][first]


def main():
    parser = shops.flags_for(__doc__, seconds=60, public=False)
    parser.add_argument("--jobs", type=int, nargs="+", default=[10_000])
    flags = parser.parse_args()
    columns = "command, cold, s", "cached, s", "peak GB", "moves", "first objective", "its bound"
    shops.print_header("shop", *columns, "gap")
    for jobs in flags.jobs:
        for name in flags.only or SHOPS:
            with tempfile.TemporaryDirectory() as temporary:
                folder = Path(temporary)
                dm.write(dm.generate(jobs, **SHOPS[name]), path := folder / "shop.json")
                found = [measure(path, flags.seconds, seed, folder) for seed in range(flags.seeds)]
            walls, peaks, *others = zip(*found, strict=True)
            moves, best, bound = map(shops.median, others)
            shops.print_row(
                f"{name}, {jobs:,} jobs",
                f"{walls[0]:.0f}",
                f"{np.median(walls[1:]):.0f}" if walls[1:] else "-",
                f"{max(peaks):.2f}",
                *map(shops.number, (round(moves), best, bound)),
                f"{best / bound - 1:.2%}" if bound else "-",
            )


if __name__ == "__main__":
    main()
