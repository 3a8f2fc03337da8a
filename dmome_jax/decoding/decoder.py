"""The decoder: a scan that places a genotype's operations in the order of its sequence."""

import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import map_batch
from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype, as_int32
from dmome_jax.decoding.own_scores import kernels_hold_scores
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, Timeline, place, vehicle_for
from dmome_jax.decoding.scoring import PackedScores, Scores, pack_scores, unpack_scores
from dmome_jax.decoding.timing import duration_on, family_of
from dmome_jax.shop.scores import Totals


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


def replay(
    shop: Shop, genotype: Genotype, keeps_times: bool = True
) -> tuple[Totals, Array, Timeline]:
    """Return one genotype's totals, () whether it is feasible, and its timeline.

    Args:
        keeps_times: whether the caller uses the timeline. It changes the speed alone.
    """
    sequence, machines, vehicles = as_int32(genotype)
    sources, places = sources_of(shop, machines), shop.machines + 1

    # Beside the schedule: each job's next operation, each place's load, and all durations
    # or-ed together, which is negative once one is INELIGIBLE.
    loads_at, signs_at = shop.jobs, shop.jobs + places

    def place_next(
        carry: tuple[PartialSchedule, Array], job: Array
    ) -> tuple[tuple[PartialSchedule, Array], Timeline]:
        partial, tally = carry
        operation = load(tally, job)
        machine = load(machines, operation)
        duration = duration_on(shop, operation, machine)
        operation, job, machine, duration, worked, signs = before_writes(
            *(operation, job, machine, duration),
            load(tally, loads_at + machine) + duration,
            tally[signs_at] | duration,
        )
        tally = store(store(tally, job, operation + 1), loads_at + machine, worked)
        step = Step(job, machine, load(sources, operation), duration, family_of(shop, operation))
        vehicle = vehicle_for(shop, partial, step, load(vehicles, operation) + 1)
        partial, times = place(shop, partial, step, vehicle, keeps_times)
        return (partial, store(tally, signs_at, signs)), times._replace(operation=operation)

    start = PartialSchedule.start(shop), jnp.pad(shop.job_bounds[:-1], (0, places + 1))
    (partial, tally), timeline = lax.scan(place_next, start, sequence)
    loads = tally[loads_at:signs_at]
    loads = loads + shop.underway.worked if shop.underway else loads
    totals = partial.totals(shop, loads, count_trips(shop, sources, machines))

    in_range = (machines >= 0) & (machines < places) & (sequence >= 0) & (sequence < shop.jobs)
    if shop.vehicles:
        in_range &= (vehicles >= -1) & (vehicles < shop.vehicles)
    all_placed = (tally[:loads_at] == shop.job_bounds[1:]).all()
    feasible = in_range.all() & all_placed & (tally[signs_at] >= 0)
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
