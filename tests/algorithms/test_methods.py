"""How the default search shares its time among the walk, the tabu search and the routes."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms.plus.allocation import FEATURES, Earnings, Pretrained, observe
from dmome_jax.algorithms.plus.methods import METHODS, is_often_closed
from dmome_jax.decoding.encode import genes_of
from dmome_jax.decoding.padding import padded_shop
from dmome_jax.operators.construction import construct


@jax.jit
def first_choice(shop):
    """The method that the shipped weights prefer for a constructed schedule, early in a run."""
    built = construct(shop, jax.random.key(0), np.float32([1]), np.float32([0]))
    makespan = dm.evaluate(shop, built).makespan[0] * shop.ticks_per_unit
    even = Earnings(np.full(3, 2e4, np.float32), makespan * np.ones(3, np.float32))
    seen = observe(shop, built.machines[0], makespan, even, np.float32(0.02))
    policy = Pretrained()
    return policy.values(policy.init(jax.random.key(0), FEATURES, 3), seen[None]).argmax()


@pytest.mark.parametrize(("trips", "method"), [(0.25, "tabu"), (8, "routes")])
def test_the_shipped_weights_go_by_the_bottleneck(trips, method):
    shop = dm.generate(12, 8, seed=1001, operations=10)
    travel = [[round(float(leg) * trips) for leg in row] for row in shop.travel]
    assert METHODS[first_choice(dm.as_shop(replace(shop, travel=travel)))] == method


def test_a_method_earns_what_it_finds_but_not_the_best_that_it_was_given():
    before = Earnings(np.float32([10, 0, 0]), np.float32([100, np.inf, np.inf]))
    methods, spent, found = np.int32([1, 2, 2]), np.int32([5, 7, 1]), np.float32([100, 103, 120])
    after = before.after(methods, spent, found, best=np.float32(100))
    assert after.evaluations.tolist() == [10, 5, 8]
    assert after.records.tolist() == [100, np.inf, 103]
    # A gap of 3% is ten slight gaps, and one of 10% is hopeless.
    expected = [0, 1, np.log(11) / np.log(1 + 100 / 3)]
    assert after.shortfalls(np.float32(100)).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(("makespan", "is_often"), [(50, False), (100, True), (200, False)])
def test_closed_time_counts_over_the_real_machines_up_to_the_makespan(makespan, is_often):
    shop = dm.Instance.from_lists([[{1: 90}, {2: 90}]], 2, closed=[[(50, 80)], []])
    assert is_often_closed(padded_shop(dm.as_shop(shop)), np.float32(makespan)) == is_often


@pytest.mark.thorough
def test_a_shop_that_closes_every_night_gives_the_tabu_search_no_turn():
    nights = [(day * 30 + 20, day * 30 + 30) for day in range(40)]
    shop = replace(dm.generate(14, 5), closed=[nights] * 5)
    result = dm.solve(shop, objectives=["makespan"], evaluations=200_000, policy="uniform")
    turns = [sum(row.get(f"actions_{action}", 0) for row in result.history) for action in (1, 2, 3)]
    assert turns[0] and turns[2] and not turns[1]


@pytest.fixture(scope="module")
def without_genotype():
    """A shop and its run, whose shortest schedule has no genotype.

    Job 2 needs 1 + 3 + 1 + 1 + 1 + 8 = 15. The one vehicle has time to fetch job 1 only while job 2
    is on machine 3. So job 1 comes to machine 1 first, and yet must run there second.
    """
    jobs = [[{1: 6, 2: 50, 3: 50}], [{3: 3}, {1: 1}, {2: 8}]]
    travel = [[0, 1, 9, 1], [1, 0, 1, 1], [9, 9, 0, 9], [1, 1, 9, 0]]
    shop = dm.Instance.from_lists(jobs, 3, 1, travel, 6, 1, 3)
    return shop, dm.solve(shop, evaluations=100_000)


def test_every_method_gets_turns_and_their_work_counts_toward_the_budget(without_genotype):
    _, result = without_genotype
    assert result.info["action_names"] == list(METHODS)
    for action in (1, 2, 3):
        assert any(row.get(f"actions_{action}") for row in result.history)
    assert result.evaluations == 100_000


def test_a_schedule_without_genotype_is_saved_picked_and_shown(without_genotype, tmp_path):
    shop, result = without_genotype
    shortest = result.front[0]
    assert dm.check(shop, shortest).makespan == 15
    assert genes_of(shop, shortest) is None
    assert result.history[-1]["best_makespan"] == 15
    result.save(tmp_path / "run")
    loaded = dm.load(tmp_path / "run")
    assert loaded.front == result.front
    assert loaded.pick(max_makespan=shortest.makespan) == shortest
    assert loaded.report(tmp_path / "report.html").stat().st_size


def test_a_schedule_without_genotype_meets_a_target_and_survives_resuming(
    without_genotype, tmp_path
):
    shop, result = without_genotype
    makespan, files = result.front[0].makespan, {"out": tmp_path, "report": False}
    stopped = dm.solve(shop, evaluations=100_000, target_makespan=makespan, **files)
    assert (stopped.info["stopped"], stopped.front[0].makespan) == ("target", makespan)
    assert stopped.evaluations < 100_000
    resumed = dm.solve(shop, evaluations=100_000, resume=True, **files)
    assert resumed.front == result.front
