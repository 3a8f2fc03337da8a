"""A toy task, and the archive's rules in plain Python to hold the compiled ones against."""

import jax
import moocore
import numpy as np

from dmome_jax.archive import Grid, GridRepertoire

GRID = Grid((0, 0), (9, 9), (1, 1))
BATCH = 8


def empty(front_size=3, rows=16, front_rows=24, **options):
    genotype = np.zeros(2, np.int8)
    return GridRepertoire.empty(
        genotype, GRID, front_size, rows=rows, front_rows=front_rows, **options
    )


def offer(repertoire, costs, cells=(0, 0), first_tag=1):
    """Insert points to be minimised, tagged in their genes, padded to batches of one size."""
    count = len(costs)
    padding = (0, -count % BATCH), (0, 0)
    tags = np.arange(first_tag, first_tag + count, dtype=np.int32)
    batches = zip(
        *(
            np.pad(array, padding, constant_values=blank).reshape(-1, BATCH, 2)
            for array, blank in (
                (np.column_stack(np.divmod(tags, 100)), 0),
                (np.broadcast_to(np.float32(cells), (count, 2)), 0),
                (-np.float32(costs), -np.inf),
            )
        ),
        strict=True,
    )
    outcomes = []
    for batch in batches:
        repertoire, outcome = repertoire.insert(*batch)
        outcomes.append(outcome)
    return repertoire, jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *outcomes)


def tags_of(genes):
    return np.asarray(genes, int) @ [100, 1]


def members(fitnesses, genes):
    """Costs -> tag, for the filled slots of one front."""
    fitnesses = np.asarray(fitnesses)
    filled = fitnesses[:, 0] > -np.inf
    costs = list(map(tuple, (-fitnesses[filled]).tolist()))
    assert len(set(costs)) == len(costs)
    return dict(zip(costs, tags_of(genes)[filled].tolist(), strict=True))


def cells_of(repertoire):
    """Cell -> costs -> tag."""
    host = jax.device_get(repertoire)
    return {
        tuple(host.cells[row].tolist()): members(host.fitnesses[row], host.genotypes[row])
        for row in range(host.occupied)
    }


def front_of(repertoire):
    return members(repertoire.front.fitnesses, repertoire.front.genotypes)


def admit_plainly(front, point, tag, size=None):
    """Offer a point to a dict of costs -> tag, and return the reward."""
    if any(a <= point[0] and b <= point[1] for a, b in front):
        return 0
    was_full = len(front) == size
    for beaten in [(a, b) for a, b in front if point[0] <= a and point[1] <= b]:
        del front[beaten]
    front[point] = tag
    if size and len(front) > size:
        points = sorted(front)
        worth = moocore.hv_contributions(points, ref=[1e6, 1e6])
        weakest = points[1 + int(np.argmin(worth[1:-1]))]
        del front[weakest]
        if weakest == point:
            return 0
    return 0.8 if was_full else 1
