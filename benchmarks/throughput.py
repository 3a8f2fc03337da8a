"""Evaluations a second by batch size, and the front's quality by time, on the devices at hand.

It prints Markdown, for the owner of a GPU to send in.

python -m benchmarks.throughput
python -m benchmarks.throughput --virtual-devices 2
"""

import argparse
import platform
import time
from collections import defaultdict
from functools import partial
from itertools import chain, product

import jax
import numpy as np

import dmome_jax as dm
from benchmarks import shops
from dmome_jax.backend.cores import core_count

LEAST_SECONDS = 0.3


def set_ups():
    """Column names, with the keywords that `evaluate` takes for each."""
    devices = jax.local_devices()

    def doublings(most):
        return sorted({most, *(2**power for power in range(most.bit_length()))})

    if len(devices) == 1 and devices[0].platform == "cpu":
        return {f"{n} core{'s' * (n > 1)}": {"threads": n} for n in doublings(core_count())}
    return {
        f"{n} device{'s' * (n > 1)}": {"devices": devices[:n], "threads": 1}
        for n in doublings(len(devices))
    }


def evaluate_rate(instance, genotypes, **where):
    jax.block_until_ready(dm.evaluate(instance, genotypes, **where))
    calls, began = 0, time.perf_counter()
    while (seconds := time.perf_counter() - began) < LEAST_SECONDS:
        jax.block_until_ready(dm.evaluate(instance, genotypes, **where))
        calls += 1
    return calls * len(genotypes.sequence) / seconds


def print_rates(instance, flags):
    columns = set_ups()
    shops.print_header("evaluations a second", *columns)
    # Drawing takes far longer than scoring, so large batches repeat a pool too big to be learnt.
    pool = dm.random_genotypes(jax.random.key(0), instance, min(max(flags.batches), 16384))
    for batch in flags.batches:
        rows = jax.numpy.arange(batch) % len(pool.sequence)
        rate = partial(evaluate_rate, instance, dm.Genotype(*(genes[rows] for genes in pool)))
        rounds = [[rate(**where) for where in columns.values()] for _ in range(flags.repeats)]
        shops.print_row(f"batch {batch:,}", *(f"{one:,.0f}" for one in np.median(rounds, axis=0)))


def print_quality(instance, flags):
    """Medians over seeds. A hypervolume is a share of that of all the table's runs together."""
    device = "cpu" if jax.default_backend() == "cpu" else "gpu"
    searches = ("dmome-plus", "cpu"), ("lock-step", device)
    fronts, rates = defaultdict(list), defaultdict(list)
    for (name, where), seconds, seed in product(searches, flags.seconds, range(flags.repeats)):
        result = dm.solve(instance, name, device=where, seconds=seconds, seed=seed)
        row = f"`{name}` on the {where.upper()}", f"{seconds:g}"
        fronts[row].append(shops.points_of(result))
        rates[row].append(result.evaluations / result.search_seconds)
    shares = shops.shares_of_joint_front(*chain(*fronts.values()))
    columns = "evaluations a second", "hypervolume", "best makespan", "best energy"
    shops.print_header("search", "seconds", *columns)
    for row, own in zip(fronts, np.reshape(shares, (len(fronts), -1)), strict=True):
        best = np.median([front.min(0) for front in fronts[row]], axis=0)
        figures = f"{np.median(rates[row]):,.0f}", f"{np.median(own):.3f}"
        shops.print_row(*row, *figures, *(f"{value:,.0f}" for value in best))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=20, help="of five operations each")
    parser.add_argument("--batches", type=int, nargs="+", default=[1, 256, 4096, 65536, 1_000_000])
    about = "the budgets of the searches; with none, they are left out"
    parser.add_argument("--seconds", type=float, nargs="*", default=[1, 3, 10], help=about)
    parser.add_argument("--repeats", type=int, default=3, help="timings, and seeds")
    parser.add_argument("--virtual-devices", type=int, help="split the CPU into this many")
    flags = parser.parse_args()
    if flags.virtual_devices:
        jax.config.update("jax_num_cpu_devices", flags.virtual_devices)

    instance, devices = dm.generate(flags.jobs, 10), jax.local_devices()
    print(
        f"{len(devices)} x {devices[0].device_kind}, {core_count()} {platform.machine()} cores, "
        f"{platform.system()}, JAX {jax.__version__}, dmome-jax {dm.__version__}. "
        f"A generated shop of {instance.operations} operations.\n"
    )
    print_rates(instance, flags)
    if flags.seconds:
        print()
        print_quality(instance, flags)


if __name__ == "__main__":
    main()
