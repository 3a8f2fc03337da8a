"""Timed runs of the default search, and the record that lets two sides of a table run apart."""

import json
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import dmome_jax as dm

SIDES = ("ours", "rivals")


def add_warm_up(parser):
    """Add the flag `--warm-up`."""
    parser.add_argument("--warm-up", action="store_true", help="only fill the compile caches")


def add_sides(parser):
    """Add the flags of a table with rivals."""
    add_warm_up(parser)
    parser.add_argument("--rival-seeds", type=int, default=3)
    parser.add_argument(
        "--run", nargs="*", choices=SIDES, default=SIDES, help="which sides; with none, only print"
    )
    parser.add_argument(
        "--results", type=Path, help="a JSON file that keeps each run, for the side that is not run"
    )
    parser.add_argument("--go-on", action="store_true", help="run only what that file lacks")


def warm_up(instance):
    """Compile the default search for a shop. A start that runs beside the compiling is slower."""
    dm.solve(instance, seconds=0.05)


def least(instance, objective, seconds, seed, enough=0):
    """Return the least `objective` that the default search finds, as the checker scores it.

    The run ends early once it has a schedule that scores `enough` or less.
    """
    stop = threading.Event()

    def watch(progress):
        if progress.best[objective] <= enough:
            stop.set()

    result = dm.solve(instance, seconds=seconds, seed=seed, stop=stop, progress=watch)
    return min(dm.check(instance, schedule).scores[objective] for schedule in result.front)


def run_command(instance, seconds, folder, *flags):
    """Return `dmome solve`'s wall seconds, its peak memory in GB, and its run.json. Unix only."""
    out = folder / "out"
    command = [sys.executable, "-m", "dmome_jax", "solve", instance, "--out", out, "--overwrite"]
    environment = {**os.environ, "DMOME_CACHE": str(folder / "cache")}
    environment.pop("JAX_COMPILATION_CACHE_DIR", None)
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [*command, "--seconds", str(seconds), *flags], env=environment, **quiet
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - began
    if status:
        raise RuntimeError(f"dmome solve {instance} failed")
    peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    return wall, peak, json.loads((out / "run.json").read_text())


def statuses(outcomes):
    """Return how CP-SAT's runs ended, as a table's cell."""
    return ", ".join(sorted({outcome["status"] for outcome in outcomes})) or "-"


class Record:
    """A table's runs, by name. A side that is run replaces what the file has for it."""

    def __init__(self, flags):
        self.path = flags.results
        self.seeds = {"ours": flags.seeds, "rivals": flags.rival_seeds}
        self.sides, self.goes_on = flags.run, flags.go_on

    def runs(self, side, name, run, once=False):
        """Return `run(seed)` for each seed if this side is to run, or else what is on record."""
        if side not in self.sides:
            return self._stored().get(name, [])
        found = self._stored().get(name, []) if self.goes_on else []
        for seed in range(len(found), 1 if once else self.seeds[side]):
            found.append(run(seed))
            if self.path:
                self.path.write_text(json.dumps({**self._stored(), name: found}, indent=1))
        return found

    def _stored(self):
        return json.loads(self.path.read_text()) if self.path and self.path.exists() else {}
