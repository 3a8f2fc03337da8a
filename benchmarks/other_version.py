"""Runs of the default search by another checkout, such as the last release."""

import json
import os
import subprocess
import sys

SOLVER = """
import json, sys
import dmome_jax as dm

for line in sys.stdin:
    path, settings = json.loads(line)
    result = dm.solve(dm.read(path), **settings)
    outcome = {
        "front": [[schedule.makespan, schedule.energy] for schedule in result.front],
        "moqd_score": result.history[-1]["moqd_score"],
        "scaling": result.info["scaling"],
    }
    print(json.dumps(outcome), flush=True)
"""


class OtherVersion(subprocess.Popen):
    """A process that imports the package from `checkout`. Use it in a `with` block."""

    def __init__(self, checkout):
        super().__init__(
            [sys.executable, "-c", SOLVER],
            cwd=checkout,
            env={**os.environ, "PYTHONPATH": str(checkout.resolve())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def solve(self, path, **settings):
        """Return a run's `front` of makespans and energies, its `moqd_score` and its `scaling`."""
        print(json.dumps([str(path.resolve()), settings]), file=self.stdin, flush=True)
        return json.loads(self.stdout.readline())
