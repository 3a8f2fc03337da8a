"""What the whole `dmome solve` command costs beyond its search, and how it scales. Unix only.

python -m benchmarks.startup INSTANCES
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dmome_jax as dm
from benchmarks import shops


def run_command(instance, seconds, folder):
    """The command's wall seconds, its peak memory in GB, and its run.json."""
    out = folder / "out"
    command = [sys.executable, "-m", "dmome_jax", "solve", instance, "--out", out, "--overwrite"]
    environment = {**os.environ, "DMOME_CACHE": str(folder / "cache")}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*command, "--seconds", str(seconds)], env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - began
    if status:
        raise RuntimeError(f"dmome solve {instance} failed")
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return wall, peak, json.loads((out / "run.json").read_text())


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
