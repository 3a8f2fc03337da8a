"""Genotypes to exact scores, and to schedules that people can read.

The decoder's integer ticks are priced on the host in whole numbers, so every figure is the float
nearest to its true value.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from dmome_jax.backend.cores import core_count
from dmome_jax.backend.kernels import map_batch
from dmome_jax.backend.programs import Program, program
from dmome_jax.decoding.arrays import Shop, as_shop
from dmome_jax.decoding.decoder import replay
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.own_scores import values_as_written
from dmome_jax.decoding.padding import padded_genotypes, padded_shop
from dmome_jax.decoding.partial_schedule import NO_VEHICLE, Timeline
from dmome_jax.decoding.prices import whole_prices
from dmome_jax.errors import InputError
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.own_scores import Score
from dmome_jax.shop.replanning.whole import with_past
from dmome_jax.shop.schedule import ReturnTrip, Schedule, ScheduledOperation
from dmome_jax.shop.scores import SCORES, Prices, Steps, Totals, Unit, score_names

# One batch shape for each size class, small enough that its timelines take a few megabytes.
_OPERATIONS_A_BATCH = 2**16

_exact_prices = lru_cache(maxsize=8)(whole_prices)


class _Batch(NamedTuple):
    first: int
    genes: list[np.ndarray]


def exact_scores(
    instance: Instance, rules: Rules, genes: Sequence[Any], own: Sequence[Score] = ()
) -> dict[str, np.ndarray]:
    """Return the shop's scores and the user's `own`, each (batch,). `genes` is 3 x (batch, n)."""
    shop = as_shop(instance, rules, descriptors=own)

    def scores_of(batch: _Batch) -> dict[str, np.ndarray]:
        totals = _decoded(shop, batch)[0]
        return _priced(instance, totals) | _own_columns(shop, totals.steps, totals.completions)

    with ThreadPoolExecutor(core_count()) as pool:
        parts = list(pool.map(scores_of, _batches(shop, genes)))
    return {name: np.concatenate([part[name] for part in parts]) for name in shop.score_names}


def with_own_scores(
    instance: Instance, rules: Rules, schedule: Schedule, own: Sequence[Score]
) -> Schedule:
    """Return a checked schedule with the user's `own` scores too. It needs no genotype."""
    if not own:
        return schedule
    shop = as_shop(instance, rules, descriptors=own)
    index, scale = (
        {step: at for at, step in enumerate(instance.steps_left)},
        instance.ticks_per_unit,
    )
    rows = np.zeros((shop.operations, len(Steps._fields)))
    completions = np.array([job.ready for job in instance.progress], float)
    for one in sorted(schedule.operations, key=lambda one: one.operation):
        if (at := index.get((one.job, one.operation))) is None:
            continue  # A replan's own scores see only the operations that were left.
        ready = completions[one.job - 1]
        is_new = one.vehicle and (one.pickup or 0) >= ready
        trip = (one.vehicle, one.pickup, one.delivery) if is_new else (0, ready, ready)
        rows[at], completions[one.job - 1] = (one.start, one.end, one.machine, *trip), one.end
    for way_back in schedule.returns:
        completions[way_back.job - 1] = way_back.delivery
    rows *= Steps(scale, scale, 1, 1, scale, scale)
    whole = (np.rint(array).astype(np.int32) for array in (*rows.T, completions * scale))
    *steps, completed = (array[None] for array in whole)
    values = {n: v.item() for n, v in _own_columns(shop, Steps(*steps), completed).items()}
    scored = Schedule.from_scores(schedule.scores | values, schedule.operations, schedule.returns)
    return scored.of_shop(instance)


def _own_columns(shop: Shop, steps: Steps | None, completions: np.ndarray) -> dict[str, np.ndarray]:
    """The user's scores of at most one batch, widened by their digits: 0.1 stays 0.1."""
    count = len(completions)
    if not (shop.own_scores and count):
        return {score.name: np.zeros(0) for score in shop.own_scores}
    rows = np.arange(_batch_size(shop)) % count
    values = values_as_written(shop, *jax.tree.map(lambda a: a[rows], (steps, completions)))
    return {name: np.asarray(v)[:count].astype(str).astype(float) for name, v in values.items()}


def timelines_of(instance: Instance, rules: Rules, genes: Sequence[Any]) -> Iterator[Timeline]:
    """Return host timelines in ticks, a few genotypes at a time, as (some, n) arrays."""
    shop = as_shop(instance, rules)
    return (_decoded(shop, batch)[1] for batch in _batches(shop, genes))


def schedules_of(instance: Instance, rules: Rules, genotypes: Sequence[Any]) -> list[Schedule]:
    """Return a batch of genotypes, (batch, n), as schedules in the input's units."""
    shop = as_shop(instance, rules)
    schedules = []
    for batch in _batches(shop, genotypes):
        totals, timelines = _decoded(shop, batch)
        scores = _priced(instance, totals)
        for row, fields in enumerate(zip(*timelines, strict=True)):
            own = {name: column[row].item() for name, column in scores.items()}
            steps = _steps(Timeline(*fields), instance.steps_left, instance.ticks_per_unit)
            schedules.append(Schedule.from_scores(own, *with_past(instance, *steps)))
    return schedules


def warm_up(instance: Instance, rules: Rules) -> None:
    """Begin to compile this module's one kernel ahead of its use."""
    _decoder(padded_shop(as_shop(instance, rules))).start()


def _steps(
    line: Timeline, names: list[tuple[int, int]], ticks: int
) -> tuple[list[ScheduledOperation], list[ReturnTrip]]:
    whole = line.operation, line.machine, line.vehicle, line.origin
    times = line.start, line.end, line.pickup, line.arrival, line.departure
    columns = [column.tolist() for column in (*whole, *(time / ticks for time in times))]
    operations, returns = [], []
    for index, machine, vehicle, origin, start, end, pickup, delivery, departure in zip(
        *columns, strict=True
    ):
        job, step = names[index]
        trip = () if vehicle == NO_VEHICLE else (vehicle + 1, pickup, delivery, origin, departure)
        if machine:
            operations.append(ScheduledOperation(job, step, machine, start, end, *trip))
        else:
            returns.append(ReturnTrip(job, *trip))
    return operations, returns


def _priced(instance: Instance, totals: Totals) -> dict[str, np.ndarray]:
    """Every score of a batch's totals: counts as int64, and the others as float64."""
    prices, steps = _exact_prices(instance)
    longest = max(int(total.max(initial=1)) for total in jax.tree.leaves(totals))
    longest += max(abs(prices.release)) - min(0, *prices.due)
    factors = sum(sum(column) for column in prices[: Prices._fields.index("release")])
    # Past 2**53 a float64 division rounds twice; Python's integers never do.
    fits = max(*steps.values(), longest * (factors + len(prices.due))) < 2**53
    kind = np.int64 if fits else object
    prices, totals = jax.tree.map(lambda array: array.astype(kind), (prices, totals))
    scores = {}
    for name in score_names(instance):
        value, unit = SCORES[name].formula(prices, totals), SCORES[name].unit
        is_count = unit is Unit.COUNT
        scores[name] = value.astype(np.int64) if is_count else (value / steps[unit]).astype(float)
    return scores


def _batches(shop: Shop, genes: Sequence[Any]) -> list[_Batch]:
    """At least one batch, which may be empty."""
    arrays = [np.asarray(array) for array in genes]
    shapes = [array.shape for array in arrays]
    if len(arrays) != 3 or set(shapes) != {(*shapes[0][:1], shop.operations)}:
        raise InputError(
            f"genotypes of this shop are 3 arrays of shape (batch, {shop.operations}), not {shapes}"
        )
    size = _batch_size(padded_shop(shop))
    return [
        _Batch(first, [array[first : first + size] for array in arrays])
        for first in range(0, max(len(arrays[0]), 1), size)
    ]


def _decoded(shop: Shop, batch: _Batch) -> tuple[Totals, Timeline]:
    count, padded = len(batch.genes[0]), padded_shop(shop)
    genes = np.zeros((3, _batch_size(padded), shop.operations), np.int32)
    genes[:, :count] = batch.genes
    decoded = _decoder(padded).compiled()(padded, padded_genotypes(padded, Genotype(*genes)))
    totals, feasible, timelines = jax.tree.map(lambda leaf: np.asarray(leaf)[:count], decoded)
    if not feasible.all():
        number = batch.first + int(feasible.argmin()) + 1
        raise InputError(f"genotype {number} is infeasible for this shop")
    timelines = jax.tree.map(lambda times: times[:, : shop.operations], timelines)
    by_place = "working", "idling", "changing_over", "machine_is_used"
    widths = {"completions": shop.jobs, **dict.fromkeys(by_place, shop.machines + 1)}
    trimmed = {name: getattr(totals, name)[:, :width] for name, width in widths.items()}
    return totals._replace(**trimmed), timelines


def _decoder(shop: Shop) -> Program:
    genes = jax.ShapeDtypeStruct((_batch_size(shop), shop.operations), np.int32)
    genotypes = Genotype(genes, genes, genes)  # type: ignore[arg-type]
    return program(_replay_all, (), (shop, genotypes), optimisation="light")


def _batch_size(shop: Shop) -> int:
    return min(256, max(1, _OPERATIONS_A_BATCH // shop.operations))


def _replay_all(shop: Shop, genotypes: Genotype) -> tuple[Totals, Array, Timeline]:
    return map_batch(replay, shop, genotypes)
