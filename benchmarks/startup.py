"""What `dmome solve` costs beyond its search, for a shop that it has never seen. Unix only.

python -m benchmarks.startup
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import dmome_jax as dm
from benchmarks import shops
from benchmarks.runs import run_command

BARE_START = "import jax.numpy as jnp; (jnp.ones(1) + 1).block_until_ready()"
BY_JOB = "jobs", "release", "due", "weight", "families"
BY_JOB += "operation_names", "operation_descriptions"


def bare_start():
    """Return the seconds that a process takes to import JAX and do one addition."""
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", BARE_START], check=True)
    return time.perf_counter() - began


def next_week(shop):
    """Return the shop with its first order gone, five of the rest twice, and later due dates."""
    other = {name: rows[1:] + rows[1:6] for name in BY_JOB if (rows := getattr(shop, name))}
    due = [due and due + 60 for due in other["due"]]
    return replace(shop, **other | {"due": due, "job_names": None})


def cases():
    """{name: [(label, shop, goal in bare starts)]}. Each list begins with an empty cache."""
    week = dm.sample("week")
    return {
        "plain": [
            ("30 jobs, 8 machines, empty cache", dm.generate(30, 8), 7),
            ("25 jobs, 10 machines, after that", dm.generate(25, 10, seed=1), 3),
        ],
        "week": [
            ("the sample week, empty cache", week, 7),
            ("another week, after that", next_week(week), 3),
        ],
        "large": [("1,000 jobs, 20 machines, empty cache", dm.generate(1000, 20), 12)],
    }


def measured(runs, seconds, folder):
    """Yield for each run its seconds beyond the search, a bare start's, its GB and its programs."""
    shutil.rmtree(folder / "cache", ignore_errors=True)
    for _, shop, _ in runs:
        dm.write(shop, folder / "shop.json")
        stored, unit = set(folder.glob("cache/*.program")), bare_start()
        wall, peak, run = run_command(folder / "shop.json", seconds, folder)
        compiled = set(folder.glob("cache/*.program")) - stored
        yield wall - run["search_seconds"], unit, peak, len(compiled)
        (folder / "shop.json").unlink()


def main():
    chosen = cases()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=list(chosen), default=list(chosen))
    flags = parser.parse_args()
    columns = "beyond the search, s", "bare start, s", "ratio", "goal", "peak GB"
    shops.print_header("shop", *columns, "programs compiled")
    with tempfile.TemporaryDirectory() as folder:
        for runs in map(chosen.get, flags.only):
            repeats = [[*measured(runs, flags.seconds, Path(folder))] for _ in range(flags.repeats)]
            for (label, _, goal), *rows in zip(runs, *repeats, strict=True):
                beyond, unit, peak, compiled = map(median, zip(*rows, strict=True))
                figures = f"{beyond:.1f}", f"{unit:.2f}", f"{beyond / unit:.1f}", f"{goal}"
                shops.print_row(label, *figures, f"{peak:.2f}", f"{compiled:g}")


if __name__ == "__main__":
    main()
