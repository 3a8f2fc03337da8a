"""The accelerator's decoder on one CPU core: its speed beside the native loop, and its memory.

python -m benchmarks.batching
"""

import argparse
import resource
import sys
import time
from functools import partial

import jax
import numpy as np

import dmome_jax as dm
from benchmarks import shops
from benchmarks.decoder import keep_to_one_core, least_seconds
from dmome_jax.backend.kernels import batching


def compiled(mode, instance, genotypes):
    """A function that waits for the scores of genotypes of this shape."""
    shop = dm.as_shop(instance)
    with batching(mode):
        program = jax.jit(dm.evaluate).lower(shop, genotypes).compile()
    return lambda genotypes: jax.block_until_ready(program(shop, genotypes))


def stream(count, batch):
    """Score `count` genotypes of 500 operations under `vmap`, and keep every score."""
    instance, random = dm.generate(100, 10), np.random.default_rng(0)
    pool = jax.device_get(dm.random_genotypes(jax.random.key(0), instance, batch))
    evaluate, began = compiled("vmap", instance, pool), time.process_time()
    # Drawing takes longer than scoring, so each batch combines the pool's three parts anew.
    kept = [
        evaluate(dm.Genotype(*(genes[random.permutation(batch)] for genes in pool)))
        for _ in range(-(-count // batch))
    ]
    seconds, feasible = time.process_time() - began, sum(int(one.feasible.sum()) for one in kept)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e9 if sys.platform == "darwin" else 1e6
    print(f"{feasible:,} genotypes of 500 operations: {seconds:.0f} s, {peak:.2f} GB at most.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--operations", type=int, nargs="*", default=[100, 500])
    parser.add_argument("--batch", type=int, default=4096)
    parser.add_argument("--stream", type=int, default=1_000_000, help="genotypes; 0 for none")
    parser.add_argument("--repeats", type=int, default=7)
    flags = parser.parse_args()
    keep_to_one_core()
    if flags.stream:
        stream(flags.stream, flags.batch)
    shops.print_header("operations", "`vmap`, ns an operation", "native", "ratio")
    for operations in flags.operations:
        instance = dm.generate(operations // 5, 10)
        genotypes = dm.random_genotypes(jax.random.key(0), instance, flags.batch)
        calls = [partial(compiled(m, instance, genotypes), genotypes) for m in ("vmap", "native")]
        jax.tree.map(np.testing.assert_array_equal, *(call() for call in calls))
        times = least_seconds(calls, flags.repeats) * 1e9 / genotypes.sequence.size
        shops.print_row(operations, *(f"{ns:.1f}" for ns in times), f"{times[0] / times[1]:.2f}")


if __name__ == "__main__":
    main()
