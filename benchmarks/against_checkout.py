"""The default search on plain shops, beside that of another checkout, such as the last release.

python -m benchmarks.against_checkout INSTANCES --checkout FOLDER

Each checkout has a process of its own, and they take turns.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks import shops

SHOPS = (
    "paper/20J8M.json",
    "paper/100J10M.json",
    "plain/brandimarte/mk10.txt",
    "transport/mkt/Mk9.dat",
)
SOLVER = """
import json, sys
import dmome_jax as dm

for line in sys.stdin:
    path, seconds, seed, enough = json.loads(line)
    result = dm.solve(dm.read(path), seconds=seconds, seed=seed, target_makespan=enough)
    rate = result.evaluations / result.search_seconds
    print(json.dumps([rate, result.front[0].makespan, result.front[-1].energy]), flush=True)
"""


def solver_in(checkout):
    """Return a process that solves what it is sent with the code of this checkout."""
    return subprocess.Popen(
        [sys.executable, "-c", SOLVER],
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def solve(solver, path, seconds, seed, enough=None):
    """Return a run's moves a second, its least makespan and its least energy."""
    print(json.dumps([str(path.resolve()), seconds, seed, enough]), file=solver.stdin, flush=True)
    return json.loads(solver.stdout.readline())


def main():
    parser = shops.flags_for(__doc__, seconds=4)
    parser.add_argument("--checkout", type=Path, required=True, help="the other one")
    flags = parser.parse_args()
    shops.print_header("shop", "moves a second", "best makespan", "best energy")
    with ExitStack() as stack:
        checkouts = Path(__file__).parents[1], flags.checkout.resolve()
        solvers = [stack.enter_context(solver_in(checkout)) for checkout in checkouts]
        for name in flags.only or SHOPS:
            path = shops.path_of(flags, name)
            found = [
                [solve(solver, path, flags.seconds, seed) for solver in solvers]
                for seed in range(flags.seeds)
            ]
            # Each pair ran back to back, so its ratio is free of the machine's slow drift.
            ours, theirs = np.transpose(found, (1, 2, 0))
            pairs = zip(ours, theirs, strict=True)
            ratios = (f"{np.median(a / b):.3f}" if b.all() else "-" for a, b in pairs)
            shops.print_row(path.stem, *ratios)


if __name__ == "__main__":
    main()
