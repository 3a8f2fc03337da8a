"""`GridRepertoire` beside QDax's `MOMERepertoire`, on a task that is no job shop.

Stock MOME runs on the two-objective Rastrigin of QDax's MOME example, with that example's
settings, and only the repertoire differs. Hypervolumes are moocore's.

python -m benchmarks.rastrigin
"""

import argparse
import time
import warnings
from functools import partial

import jax
import jax.numpy as jnp
import moocore
import numpy as np
from qdax.core.containers.mapelites_repertoire import compute_cvt_centroids
from qdax.core.containers.mome_repertoire import MOMERepertoire
from qdax.core.emitters.mutation_operators import polynomial_crossover, polynomial_mutation
from qdax.core.emitters.standard_emitters import MixingEmitter
from qdax.core.mome import MOME

from benchmarks import shops
from benchmarks.insertion import add_all, megabytes
from dmome_jax.archive import GridRepertoire

VARIABLES, LOW, HIGH, BATCH = 100, -2.0, 4.0, 100
OPTIMA = np.array([0.0, 2.2], np.float32)
# Below every random point, so that each occupied cell counts.
REFERENCE = -2000.0, -2000.0
REPERTOIRES = {"`GridRepertoire`": GridRepertoire, "`MOMERepertoire`": MOMERepertoire}


def rastrigin(points, key=None):
    offsets = points[:, None] - OPTIMA[:, None]
    costs = (10 + offsets**2 - 10 * jnp.cos(2 * jnp.pi * offsets)).sum(-1)
    return -costs, points[:, :2], {}


def moqd_score(repertoire):
    fronts = (cell[np.isfinite(cell[:, 0])] for cell in np.asarray(repertoire.fitnesses, float))
    return sum(moocore.hypervolume(f, ref=REFERENCE, maximise=True) for f in fronts if len(f))


def timed(compiled, *arguments):
    began = time.process_time()
    result = jax.block_until_ready(compiled(*arguments))
    return result, time.process_time() - began


def programs(kind, centroids, flags):
    """A whole search from a key, and the insertion of recorded batches, both compiled."""
    emitter = MixingEmitter(
        partial(polynomial_mutation, eta=1, minval=LOW, maxval=HIGH, proportion_to_mutate=0.6),
        partial(polynomial_crossover, proportion_var_to_change=0.5),
        variation_percentage=flags.crossover,
        batch_size=BATCH,
    )
    mome = MOME(rastrigin, emitter, lambda repertoire: {}, flags.front_size, kind.init)

    def step(repertoire, key):
        points, _ = emitter.emit(repertoire, None, key)
        fitnesses, descriptors, _ = rastrigin(points)
        return mome.tell(points, fitnesses, descriptors, repertoire, None)[0], (
            points,
            descriptors,
            fitnesses,
        )

    def search(key):
        points = jax.random.uniform(key, (BATCH, VARIABLES), minval=LOW, maxval=HIGH)
        first = mome.init(points, centroids, key)[0]
        return first, *jax.lax.scan(step, first, jax.random.split(key, flags.iterations))

    searching = jax.jit(search).lower(jax.random.key(0)).compile()
    first, _, batches = searching.out_info
    return searching, jax.jit(add_all).lower(first, batches).compile()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, nargs="+", default=[64])
    parser.add_argument("--front-size", type=int, default=50)
    parser.add_argument("--iterations", type=int, default=1000)
    parser.add_argument("--crossover", type=float, default=1.0, help="the share not mutated")
    parser.add_argument("--seeds", type=int, default=6)
    flags = parser.parse_args()
    warnings.filterwarnings("ignore", "This type of repertoire")
    shops.print_header(
        *("repertoire", "cells", "MOQD score, millions", "range over seeds"),
        *("search, CPU s", "insertions a CPU second", "MB"),
    )
    for cells in flags.cells:
        centroids = compute_cvt_centroids(2, 20_000, cells, LOW, HIGH, jax.random.key(0))
        for name, kind in REPERTOIRES.items():
            search, insert = programs(kind, centroids, flags)
            runs = []
            for seed in range(flags.seeds):
                (first, last, batches), seconds = timed(search, jax.random.key(seed))
                rate = flags.iterations * BATCH / timed(insert, first, batches)[1]
                runs.append((moqd_score(last) / 1e6, seconds, rate))
            score, seconds, rate = np.median(runs, axis=0)
            spread = f"{min(runs)[0]:.1f} to {max(runs)[0]:.1f}"
            figures = f"{score:.1f}", spread, f"{seconds:.2f}", f"{rate:,.0f}"
            shops.print_row(name, cells, *figures, f"{megabytes(last):.1f}")


if __name__ == "__main__":
    main()
