"""What the explorers add to a run's result, on the host."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from dmome_jax.algorithms.plus.aims import aims_for
from dmome_jax.algorithms.plus.explorers import Explorers
from dmome_jax.archive import ArchiveSettings, GridRepertoire
from dmome_jax.archive.front import Front
from dmome_jax.decoding.arrays import Shop
from dmome_jax.shop.scores import SCORES, Unit


class Findings(NamedTuple):
    """The searches under a limit that a run has made.

    Attributes:
        searched: for run.json: the `objective` of each, the `score` that was limited, its last
            `limit` in the input's units, and the `evaluations` spent.
        best: the best schedule of each, whether or not a cell kept it.
    """

    searched: list[dict[str, Any]]
    best: Front

    def beside_the_front(self, repertoire: GridRepertoire) -> GridRepertoire:
        """Return an archive to collect a result from, with `best` in further rows of its front."""
        front = jax.tree.map(lambda *both: np.concatenate(both), repertoire.front, self.best)
        return replace(repertoire, front=front)


def findings_of(shop: Shop, settings: ArchiveSettings, explorers: Explorers) -> Findings:
    """Return the findings of those explorers that have set out."""
    best, limits, tried = jax.device_get((explorers.best, explorers.limits, explorers.tried))
    steps = dict(zip(Unit, np.asarray(shop.steps_per_unit).tolist(), strict=True))
    searched = [
        {
            "objective": shop.varying[aim.objective],
            "score": aim.score,
            "limit": float(f"{limit / steps[SCORES[aim.score].unit]:.6g}"),
            "evaluations": int(moves),
        }
        for aim, limit, moves in zip(aims_for(shop, settings), limits, tried, strict=True)
        if moves
    ]
    genes = np.hstack(jax.tree.leaves(best.genotypes))
    found = np.flatnonzero(np.isfinite(best.fitnesses[:, 0]))
    firsts = {genes[row].tobytes(): row for row in found[::-1]}
    distinct = np.array(sorted(firsts.values()), int)
    return Findings(searched, jax.tree.map(lambda leaf: leaf[distinct], best))
