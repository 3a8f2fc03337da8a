"""The walk's own incremental scores must be the decoder's, whatever the moves."""

import re
from dataclasses import replace
from functools import partial

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.backend.kernels import native
from dmome_jax.decoding.arrays import as_shop
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.operators.annealing.cost import CostWeights
from dmome_jax.operators.annealing.moves import KINDS, Mix
from dmome_jax.operators.annealing.smoothing import Smoothing
from dmome_jax.operators.annealing.steering import Steering
from dmome_jax.operators.annealing.table import COLUMN, build_table, entry
from dmome_jax.operators.annealing.tails import with_tails
from dmome_jax.operators.annealing.walk import Walk, walk
from dmome_jax.operators.hashed_random import uniforms
from tests import shops
from tests.genotypes import drawn_genotypes

run = jax.jit(native(partial(walk, slots=8)))
LIMIT = 30
STEERED = "transports", "trips", "idles", "vehicles_used"
FREE = [0] * 4, [999] * 4
PRICES = np.float32([0.1, 0.01, 0.05])
THREE = "tardiness", "energy", "makespan"


def task_for(
    instance, seed=0, temperature=1.0, odds=(1,) * 6, counts=FREE, per_count=0.0, objectives=None
):
    steps = np.asarray(as_shop(instance, objectives=objectives).objective_steps)
    return Walk(
        genotype=jax.tree.map(lambda genes: genes[0], drawn_genotypes(instance, 1, seed)),
        weights=CostWeights(
            PRICES[: len(steps)] / steps,
            np.float32(1),
            Smoothing(*np.float32([1, 10])),
            Steering(*np.float32([*counts, [1] * 4, [per_count] * 4, [1] * 4, [0] * 4]), STEERED),
            *np.float32([LIMIT * steps[0], per_count / steps[0], 1.5]),
            np.zeros(instance.machines + 1, np.float32),
        ),
        mix=Mix(
            np.float32(np.cumsum(odds) / sum(odds)),
            *np.float32([0, 2.7]),
            np.float32([0.2, 0.4, 0.6]),
            *np.int32([4, 8]),
        ),
        temperature=np.float32(temperature),
        moves=np.int32(3000),
        by_cell=np.True_,
        seed=np.uint32(seed),
    )


def assert_scores_are_the_decoders(instance, rules, task, objectives=None):
    shop, steering = as_shop(instance, rules, objectives), task.weights.steering
    walked = jax.device_get(run(shop, task))
    scores = jax.device_get(dm.evaluate(shop, walked.best))
    found = np.isfinite(walked.values)
    counts = np.column_stack([getattr(scores, name) for name in STEERED])
    astray = np.abs(counts - np.clip(counts, steering.lower, steering.upper)).sum(1)
    points = np.column_stack([getattr(scores, name) for name in shop.objectives])
    values = points @ PRICES[: points.shape[1]] + steering.prices[0] * astray
    values += steering.prices[0] * np.maximum(points[:, 0] - LIMIT, 0)
    assert scores.feasible[found].all()
    np.testing.assert_allclose(walked.values[found], values[found], rtol=1e-5)
    return walked


@pytest.mark.parametrize(
    ("vehicles", "rules"), [(0, "standard"), (1, "standard"), (2, "standard"), (3, "paper")]
)
def test_finds_are_feasible_and_scored_as_the_decoder_scores_them(vehicles, rules):
    for seed in range(24):
        instance = shops.random_shop(seed, vehicles)
        fleet = 1 + seed % 3
        counts = [9, 7, 4, 0], [9, 7, 4, fleet]
        task = task_for(instance, seed, 3.0 ** (seed % 4 - 2), counts=counts, per_count=0.1)
        walked = assert_scores_are_the_decoders(instance, rules, task)
        used = np.asarray(dm.evaluate(instance, walked.best, rules).vehicles_used)
        assert used[np.isfinite(walked.values)].max() <= fleet


def test_a_shop_with_every_feature_is_scored_as_the_decoder_scores_it():
    for seed in range(12):
        instance = shops.dated_shop(seed)
        task = task_for(instance, seed, 3.0 ** (seed % 4 - 2), per_count=0.1, objectives=THREE)
        walked = assert_scores_are_the_decoders(instance, "standard", task, THREE)
        assert walked.values.min() < walked.first_cost


def copies_by_loop(text):
    """For each loop body of optimised HLO, its text and the sizes of the arrays that it copies."""
    computations = {
        block.split()[0]: block for block in text.split("\n\n") if block.startswith("%")
    }
    for body in map(computations.get, re.findall(r"body=(%[\w.\-]+)", text)):
        shapes = re.findall(r"= \w+\[([\d,]+)\]\S* (?:copy\(|fusion\(.*calls=%wrapped_copy)", body)
        yield body, [int(np.prod([int(size) for size in shape.split(",")])) for shape in shapes]


def test_the_search_for_copies_finds_one():
    def shift(cells):
        def step(index, cells):
            return jax.lax.dynamic_update_slice(cells, cells[::-1][:50], (index,))

        return jax.lax.fori_loop(0, 9, lambda i, c: (step(i, c[0]), c[0]), (cells, cells))

    text = jax.jit(shift).lower(np.arange(99)).compile().as_text()
    assert any(99 in sizes for _, sizes in copies_by_loop(text))


@pytest.mark.parametrize(("instance", "objectives"), [(shops.EXAMPLE, None), (shops.DATED, THREE)])
def test_the_walk_copies_no_array_for_each_operation(instance, objectives):
    shop = as_shop(instance, objectives=objectives)
    text = run.lower(shop, task_for(instance, objectives=objectives)).compile().as_text()
    loops, cells = list(copies_by_loop(text)), len(PartialSchedule.start(shop).cells)
    placing = [
        sizes
        for body, sizes in loops
        if re.search(rf"dynamic-update-slice\S* = s32\[{cells}\]", body)
    ]
    assert len(placing) >= 5
    assert not any(placing)
    # A move has its own order and schedule, but the table and the best seen are never copied.
    assert max(size for _, sizes in loops for size in sizes) == cells


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_move_improves_a_random_schedule(kind):
    task = task_for(shops.EXAMPLE, temperature=0, odds=[other == kind for other in KINDS])
    walked = assert_scores_are_the_decoders(shops.EXAMPLE, "standard", task)
    assert walked.cost < walked.first_cost
    assert walked.climbed == 0


def test_a_walk_ends_at_the_schedule_it_reports():
    shop, task = as_shop(shops.EXAMPLE), task_for(shops.EXAMPLE)
    first = run(shop, task)
    again = run(shop, task._replace(genotype=first.genotype, moves=np.int32(0)))
    assert first.climbed > 0
    assert float(again.first_cost) == pytest.approx(float(first.cost), rel=1e-6)


def test_a_walk_reaches_the_cell_it_aims_at():
    # The cell of the paper's own schedule.
    counts = [17, 0, 8, 0], [17, 99, 8, 9]
    reached = []
    for seed in range(9):
        task = task_for(shops.EXAMPLE, seed, temperature=0.3, counts=counts, per_count=3)
        task = task._replace(weights=task.weights._replace(per_excess=np.float32(0)))
        walked = jax.device_get(run(as_shop(shops.EXAMPLE), task._replace(moves=np.int32(100_000))))
        scores, best = dm.evaluate(shops.EXAMPLE, walked.best), walked.values.argmin()
        reached.append((int(scores.transports[best]), int(scores.idles[best])))
    assert reached.count((17, 8)) >= 7


def test_a_soft_limit_charges_below_itself_and_less_with_each_step_down():
    # At most 20, in steps of 2. The first limit is soft over 3 steps, and the second is firm.
    steering = Steering(
        *np.float32([[0, 0], [20, 20], [2, 2], [1, 1], [1, 1], [3, 0]]), ("trips", "transports")
    )
    charged, _ = steering.steps_charged(np.float32([[14], [20], [26], [38]]))
    np.testing.assert_allclose(charged[:, 0], [3 / np.e, 3, 3 * np.e, 9 * np.e], rtol=1e-6)
    assert charged[:, 1].tolist() == [0, 0, 3, 9]


def test_finds_under_soft_limits_are_valued_without_the_slope_of_the_idles():
    for seed in range(8):
        instance = shops.random_shop(seed, 2)
        task = task_for(instance, seed, counts=([0] * 4, [999, 999, 1, 9]), per_count=0.5)
        soft = replace(task.weights.steering, softness=np.float32([0, 0, 2, 0]))
        weights = task.weights._replace(steering=soft, per_excess=np.float32(0))
        walked = jax.device_get(run(as_shop(instance), task._replace(weights=weights)))
        scores, found = dm.evaluate(instance, walked.best), np.isfinite(walked.values)
        past = (np.asarray(scores.idles) - 1) / 2
        toll = 0.5 * 2 * np.where(past < 1, np.exp(past), np.e * past)
        values = PRICES[0] * scores.makespan + PRICES[1] * scores.energy + toll
        assert found.any()
        np.testing.assert_allclose(walked.values[found], values[found], rtol=1e-5)


def test_tails_by_hand():
    # One vehicle brings job 1 (time 3), drives back, and brings job 2 (time 1); each leg takes 5.
    instance = dm.Instance.from_lists([[{1: 3}], [{1: 1}]], vehicles=1, travel=[[0, 5], [5, 0]])

    @jax.jit
    def tails(shop):
        table, order = build_table(shop, np.int32([1, 1])), entry(np.int32([0, 1]), 1)
        return with_tails(shop, table, order, 0, np.zeros(2, np.int32))

    table = np.asarray(tails(as_shop(instance)))
    assert table[:2, COLUMN.after_end].tolist() == [1, 0]
    assert table[:2, COLUMN.after_arrival].tolist() == [11, 0]


def test_hashed_numbers_are_uniform_and_unrelated():
    draws = np.asarray(jax.jit(jax.vmap(lambda i: uniforms(np.uint32(7), i, 16)))(np.arange(20000)))
    assert 0 < draws.min() < draws.max() < 1
    np.testing.assert_allclose(np.histogram(draws, 10, (0, 1))[0], 32000, rtol=0.03)
    together = np.corrcoef(np.hstack([draws[1:], draws[:-1]]).T)
    assert np.abs(together - np.eye(32)).max() < 0.035
