"""The decoder: a scan that places a genotype's operations in the order of its sequence."""

from itertools import accumulate

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import current_batching, map_batch
from dmome_jax.backend.loops import load, unsigned, within
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.cells import Cells, cell, joined, read_first, split, with_cell
from dmome_jax.decoding.genotype import Genotype, as_int32
from dmome_jax.decoding.own_scores import kernels_hold_scores
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, Timeline, place, vehicle_for
from dmome_jax.decoding.scoring import PackedScores, Scores, pack_scores, unpack_scores
from dmome_jax.decoding.timing import duration_on, family_of
from dmome_jax.shop.scores import Totals

# The schedule so far, and the tally of `replay`.
_Carry = tuple[PartialSchedule, Cells]


def sources_of(shop: Shop, machines: Array) -> Array:
    """Return (n,) the place from which each operation's job comes, given the machine genes."""
    before = shop.underway or shop.window
    first = before.places[shop.job_of] if before else 0
    return jnp.where(shop.is_first, first, jnp.roll(machines, 1))


def loads_of(shop: Shop, machines: Array) -> Array:
    """Return (machines + 1,) the ticks of work by place, given the machine genes (n,)."""
    chosen = machines[:, None] == jnp.arange(shop.machines + 1)
    loads = jnp.where(chosen, shop.durations, 0).sum(0, dtype=jnp.int32)
    before = shop.underway or shop.window
    return loads + before.worked if before else loads


def count_trips(shop: Shop, sources: Array, machines: Array) -> Array:
    """Return () the loaded legs of operations (n,) that go from `sources` to `machines`."""
    return jnp.sum(sources != machines, dtype=jnp.int32) if shop.vehicles else jnp.int32(0)


def _packed_genes(shop: Shop, machines: Array, vehicles: Array) -> Array:
    """(n,) each operation's machine, source and vehicle from 1, in one int32: -1 if out of range.

    Under `vmap`, each look into a genotype misses the cache, so a step takes only one.
    """
    bits, wanted = shop.machines.bit_length(), (vehicles + 1) * bool(shop.vehicles)
    in_range = (unsigned(machines) <= shop.machines) & (unsigned(wanted) <= shop.vehicles)
    packed = machines | sources_of(shop, machines) << bits | wanted << 2 * bits
    return jnp.where(in_range, packed, -1)


def _unpacked_genes(shop: Shop, packed: Array) -> tuple[Array, Array, Array]:
    bits = shop.machines.bit_length()
    return packed & (2**bits - 1), packed >> bits & (2**bits - 1), packed >> 2 * bits


def replay(
    shop: Shop, genotype: Genotype, keeps_times: bool = True
) -> tuple[Totals, Array, Timeline]:
    """Return one genotype's totals, () whether it is feasible, and its timeline.

    Args:
        keeps_times: whether the caller uses the timeline. It changes the speed alone.
    """
    sequence, machines, vehicles = as_int32(genotype)
    genes = _packed_genes(shop, machines, vehicles)
    # Beside the schedule, a tally: each job's next operation, each place's load, the trips, and
    # the signs, which are negative once a gene is out of range or a duration is INELIGIBLE.
    loads_at, trips_at, signs_at = accumulate((shop.jobs, shop.machines + 1, 1))

    def place_next(carry: _Carry, given: Array) -> tuple[_Carry, Timeline]:
        partial, tally = carry
        job = within(given, shop.jobs - 1)
        operation = cell(tally, 0, job)
        given, job, operation, own = read_first(
            tally, given, job, operation, load(genes, operation)
        )
        tally = with_cell(tally, 0, job, operation + 1)
        machine, source, wanted = _unpacked_genes(shop, own)
        counts = (loads_at, within(machine, shop.machines)), (trips_at, 0), (signs_at, 0)
        duration, worked, trips, signs = read_first(
            tally, duration_on(shop, operation, machine), *(cell(tally, *at) for at in counts)
        )
        trips += count_trips(shop, source, machine)
        signs |= duration | own | given | (job - given)
        for at, value in zip(counts, (worked + duration, trips, signs), strict=True):
            tally = with_cell(tally, *at, value)
        step = Step(job, machine, source, duration, family_of(shop, operation))
        vehicle = vehicle_for(shop, partial, step, wanted)
        partial, times = place(shop, partial, step, vehicle, keeps_times)
        return (partial, tally), times._replace(operation=operation)

    partial = PartialSchedule.start(shop)
    cells: Cells = jnp.pad(shop.job_bounds[:-1], (0, signs_at + 1 - loads_at))
    if current_batching() == "vmap":
        partial, cells = partial.apart(), split(joined(cells), (0, loads_at, trips_at, signs_at))
    (partial, cells), timeline = lax.scan(place_next, (partial, cells), sequence)
    tally = joined(cells)
    loads = tally[loads_at:trips_at]
    loads = loads + shop.underway.worked if shop.underway else loads
    totals = partial.joined().totals(shop, loads, tally[trips_at])
    feasible = (tally[:loads_at] == shop.job_bounds[1:]).all() & (tally[signs_at] >= 0)
    if shop.horizon is not None:
        feasible &= totals.completions.max() <= shop.horizon
    return totals, feasible, timeline


def _packed(shop: Shop, genotype: Genotype) -> tuple[PackedScores, Timeline]:
    totals, feasible, timeline = replay(shop, genotype)
    return pack_scores(shop, totals, feasible), timeline


def _packed_only(shop: Shop, genotype: Genotype) -> PackedScores:
    return pack_scores(shop, *replay(shop, genotype, keeps_times=False)[:2])


def _scored_outside_kernels(shop: Shop, genotypes: Genotype) -> tuple[PackedScores, Timeline]:
    totals, feasible, timelines = map_batch(replay, shop, genotypes)
    return lax.map(lambda one: pack_scores(shop, *one), (totals, feasible)), timelines


def decode(shop: Shop, genotype: Genotype) -> tuple[Scores, Timeline]:
    """Return one genotype's scores and timeline. For speed on a CPU, use `score` or `trace`."""
    packed, timeline = _packed(shop, genotype)
    return unpack_scores(shop, packed), timeline


def packed_scores(shop: Shop, genotypes: Genotype) -> PackedScores:
    """Return `score` in three arrays, which are cheaper to pass between compiled programs."""
    if not kernels_hold_scores(shop):
        return _scored_outside_kernels(shop, genotypes)[0]
    return map_batch(_packed_only, shop, genotypes)


def score(shop: Shop, genotypes: Genotype) -> Scores:
    """Return the scores of a batch of genotypes, (batch, n). Call it under jit."""
    return unpack_scores(shop, packed_scores(shop, genotypes))


def trace(shop: Shop, genotypes: Genotype) -> tuple[Scores, Timeline]:
    """Return the scores and timelines of a batch of genotypes, (batch, n). Call it under jit."""
    if kernels_hold_scores(shop):
        packed, timelines = map_batch(_packed, shop, genotypes)
    else:
        packed, timelines = _scored_outside_kernels(shop, genotypes)
    return unpack_scores(shop, packed), timelines
