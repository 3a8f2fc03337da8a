"""The hypervolume of a short run, over that of a long run of another version.

python -m benchmarks.quick_fronts INSTANCES --checkout FOLDER

The other version runs once, and both are scaled by the extent of its front.
"""

from pathlib import Path

import numpy as np

import dmome_jax as dm
from benchmarks import runs, shops
from benchmarks.other_version import OtherVersion


def main():
    parser = shops.flags_for(__doc__, seconds=5)
    parser.add_argument("--checkout", type=Path, required=True, help="such as the last release")
    parser.add_argument("--their-seconds", type=float, default=60)
    flags = parser.parse_args()
    weeks = {path.stem: path for path in sorted(flags.instances.glob("real/bare-*.json"))}
    shops.print_header("shop", "hypervolume ratio")
    with OtherVersion(flags.checkout) as other:
        for name, path in (shops.energy_shops(flags) | weeks).items():
            if flags.only and name not in flags.only:
                continue
            theirs = np.array(other.solve(path, seconds=flags.their_seconds, seed=0)["front"])
            runs.warm_up(path)
            ratios = [
                shops.hypervolume_ratio(
                    shops.points_of(dm.solve(path, seconds=flags.seconds, seed=seed)), theirs
                )
                for seed in range(flags.seeds)
            ]
            shops.print_row(name, f"{np.median(ratios):.3f}")


if __name__ == "__main__":
    main()
