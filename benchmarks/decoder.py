"""The decoder against the same loop in numba, on one core.

python -m benchmarks.decoder
"""

import argparse
import os
import time
from functools import partial

import jax
import numba
import numpy as np

import dmome_jax as dm
from dmome_jax.decoding.decoder import score

# Calls in one compiled loop, so that neither side is timed on Python's cost for a call.
OPERATIONS_A_TIMING = 2_000_000


@numba.njit(cache=False)
def decode_batch(tables, fleet, sequences, machines, vehicles, scores, loads, ends=None):
    """Standard rules, with all that our decoder does: any-vehicle genes and feasibility too.

    Without `ends` (batch, n), numba compiles no code to record them.
    """
    bounds, durations, travel, processing_power, idle_power, transport_power = tables
    jobs, places = len(bounds) - 1, len(travel)
    following, ready, where = (
        np.empty(jobs, np.int32),
        np.empty(jobs, np.int32),
        np.empty(jobs, np.int32),
    )
    free, busy, used = np.empty((3, places), np.int32)
    released, parked, driven = np.empty((3, fleet), np.int32)
    for row in range(len(sequences)):
        following[:] = bounds[:-1]
        ready[:] = where[:] = 0
        free[:] = busy[:] = used[:] = 0
        released[:] = parked[:] = driven[:] = 0
        trips = empty_legs = idles = 0
        feasible = True
        for job in sequences[row]:
            if not 0 <= job < jobs or following[job] == bounds[job + 1]:
                feasible = False
                break
            operation, source = following[job], where[job]
            machine, vehicle = machines[row, operation], vehicles[row, operation]
            sound = 0 < machine < places and -1 <= vehicle < fleet
            if not sound or durations[operation, machine] < 0:
                feasible = False
                break
            arrival = ready[job]
            if source != machine:
                if vehicle < 0:
                    best = 2**62
                    for other in range(fleet):
                        leg = travel[parked[other], source]
                        offer = max(released[other] + leg, arrival) * 2**31 + leg
                        if offer < best:
                            best, vehicle = offer, other
                empty, loaded = travel[parked[vehicle], source], travel[source, machine]
                arrival = max(released[vehicle] + empty, arrival) + loaded
                trips += 1
                empty_legs += parked[vehicle] != source
                released[vehicle], parked[vehicle] = arrival, machine
                driven[vehicle] += empty + loaded
            idles += arrival > free[machine]
            ready[job] = free[machine] = max(arrival, free[machine]) + durations[operation, machine]
            busy[machine] += durations[operation, machine]
            if ends is not None:
                ends[row, operation] = ready[job]
            following[job], where[job], used[machine] = operation + 1, machine, 1
        energy = 0.0
        for place in range(places):
            energy += processing_power[place] * busy[place]
            energy += idle_power[place] * (free[place] - busy[place])
            loads[row, place] = busy[place]
        for vehicle in range(fleet):
            energy += transport_power[vehicle] * driven[vehicle]
        scores[row, 0] = free.max() if feasible else np.inf
        scores[row, 1] = energy if feasible else np.inf
        scores[row, 2], scores[row, 3], scores[row, 4] = trips + empty_legs, idles, used.sum()


@numba.njit
def decode_batches(tables, fleet, sequences, machines, vehicles, scores, loads):
    for i in range(len(sequences)):
        decode_batch(tables, fleet, sequences[i], machines[i], vehicles[i], scores[i], loads[i])


def keep_to_one_core():
    """Call it before JAX starts its threads."""
    jax.config.update("jax_platforms", "cpu")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])


def least_seconds(calls, repeats):
    """Each call's best time, taking the calls in turn so that they share any disturbance."""
    times = np.empty((repeats + 1, len(calls)))
    for repeat, index in np.ndindex(times.shape):
        began = time.process_time()
        calls[index]()
        times[repeat, index] = time.process_time() - began
    return times[1:].min(axis=0)


def measure(operations, batch, repeats):
    """Nanoseconds for each decoded operation: ours, and numba's."""
    shop = dm.as_shop(dm.generate(operations // 5, 10))
    calls = max(1, OPERATIONS_A_TIMING // (batch * shop.operations))
    flat = dm.random_genotypes(jax.random.key(0), shop, calls * batch)
    genotypes = jax.tree.map(lambda genes: genes.reshape(calls, batch, -1), flat)
    # The kernel is opaque to XLA: it computes every score, though the loop keeps only one.
    ours = jax.jit(lambda shop, batches: jax.lax.map(lambda b: score(shop, b).energy, batches))

    names = "job_bounds durations travel processing_power idle_power transport_power".split()  # noqa: SIM905
    tables = tuple(np.array(getattr(shop, name)) for name in names)
    scores, loads = np.empty((calls, batch, 5)), np.empty((calls, batch, shop.machines + 1))
    theirs = partial(
        decode_batches, tables, shop.vehicles, *map(np.array, genotypes), scores, loads
    )
    seconds = least_seconds([lambda: jax.block_until_ready(ours(shop, genotypes)), theirs], repeats)

    energies = np.asarray(ours(shop, genotypes)) * float(shop.quanta_per_unit)
    np.testing.assert_allclose(energies, scores[..., 1], rtol=1e-6)
    return seconds * 1e9 / (calls * batch * shop.operations)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--operations", type=int, nargs="+", default=[100, 500])
    parser.add_argument("--batches", type=int, nargs="+", default=[1, 16, 256, 4096])
    parser.add_argument("--repeats", type=int, default=7)
    flags = parser.parse_args()
    keep_to_one_core()

    print("| operations | batch | JAX, ns an operation | numba | ratio |\n|--:|--:|--:|--:|--:|")
    for operations in flags.operations:
        for batch in flags.batches:
            ours, theirs = measure(operations, batch, flags.repeats)
            print(f"| {operations} | {batch:,} | {ours:.1f} | {theirs:.1f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
