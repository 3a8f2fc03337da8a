"""What the whole `dmome solve` command costs beyond its search, and how it scales. Unix only.

python -m benchmarks.startup INSTANCES
"""

import tempfile
from pathlib import Path

import dmome_jax as dm
from benchmarks import shops
from benchmarks.runs import run_command


def main():
    parser = shops.flags_for(__doc__, seconds=5)
    parser.add_argument("--large-seconds", type=float, default=60)
    flags = parser.parse_args()
    columns = "search, s", "overshoot", "beyond the search, s", "peak GB", "µs an evaluation"
    shops.print_header("run", *columns, "ns an evaluation and operation")
    with tempfile.TemporaryDirectory() as name:
        folder, small = Path(name), flags.instances / "paper/20J5M.json"
        runs = [("20J5M, cold", small, flags.seconds), ("20J5M, cached", small, flags.seconds)]
        for jobs, seconds in ((100, flags.seconds), (1000, flags.large_seconds)):
            dm.write(dm.generate(jobs, 20), folder / f"{jobs}.json")
            runs.append((f"{jobs:,} jobs, 20 machines, cold", folder / f"{jobs}.json", seconds))
        for label, path, seconds in runs:
            wall, peak, run = run_command(path, seconds, folder)
            search = run["search_seconds"]
            each = 1e6 * search / run["evaluations"]
            shops.print_row(
                label,
                f"{seconds:g}",
                f"{search / seconds - 1:+.1%}",
                f"{wall - search:.1f}",
                f"{peak:.2f}",
                f"{each:.2f}",
                f"{1e3 * each / dm.read(path).operations:.1f}",
            )


if __name__ == "__main__":
    main()
