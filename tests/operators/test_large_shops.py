"""What only large shops get, on small ones: schedules by flow, and walks in windows."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.decoding import padding
from dmome_jax.decoding.arrays import as_shop
from dmome_jax.decoding.decoder import score, trace
from dmome_jax.decoding.padding import padded_genotypes, padded_shop
from dmome_jax.decoding.partial_schedule import PartialSchedule
from dmome_jax.operators.annealing.tails import ways_layout
from dmome_jax.operators.construction import construct
from dmome_jax.operators.flow.build import applies, build, helps_energy
from dmome_jax.operators.flow.urgency import light_machines_first
from dmome_jax.operators.windows import cut, sweep
from tests.genotypes import drawn_genotypes
from tests.operators.test_walk import PRICES, copies_by_loop, task_for

DATED = replace(
    dm.generate(30, 4, 3, due_dates=True, families=3, shifts=True),
    return_to_depot=True,
    handling=1,
    pause=[True, False, True, True],
)
TIME, ENERGY = np.float32([[0.06, 0.0], [0.0, 0.001]])


@pytest.fixture(autouse=True)
def padded_as_large_shops_are(monkeypatch):
    monkeypatch.setattr(padding, "MOST_OPERATIONS_TO_ADD_PLACES", 0)


def scores_of(method, shop):
    return jax.device_get(jax.jit(lambda shop: score(shop, method(shop, TIME, ENERGY)))(shop))


def test_thousands_of_jobs_are_decoded_in_a_kernel_that_copies_nothing_at_each_step():
    jobs = 4200
    instance = dm.Instance.from_lists([[{1: 2}]] * jobs, 1, 2, [[0, 1], [1, 0]])
    ones = np.ones((1, jobs), np.int32)
    arguments = as_shop(instance), dm.Genotype(ones.cumsum(1, np.int32) - 1, ones, 0 * ones)
    compiled = jax.jit(trace).lower(*arguments).compile()
    assert compiled(*arguments)[0].makespan == 1 + 2 * jobs
    steps = [sizes for body, sizes in copies_by_loop(compiled.as_text()) if " while(" not in body]
    assert steps and all(size < jobs for sizes in steps for size in sizes)


def test_only_new_plans_of_many_jobs_flow_or_are_walked_in_windows():
    def used(shop):
        return applies(shop), sweep.applies(shop)

    large = padded_shop(as_shop(dm.generate(700, 10)))
    assert used(large) == (True, True)
    assert used(large.replace(underway="a replan's state")) == (False, False)
    assert used(padded_shop(as_shop(dm.generate(100, 20, operations=20)))) == (False, False)
    assert used(padded_shop(as_shop(dm.generate(100, 20, operations=40)))) == (False, True)


def test_flows_are_feasible_with_every_feature_and_mind_due_dates():
    shop = padded_shop(as_shop(DATED))
    flows = scores_of(build, shop)
    listed = scores_of(lambda shop, *costs: construct(shop, jax.random.key(0), *costs), shop)
    assert flows.feasible.all() and len(flows.feasible) == 8
    assert flows.tardiness.min() < 0.8 * listed.tardiness.min()


def test_only_sizeable_shops_with_energy_and_no_due_dates_get_flows_for_energy():
    def helps(instance, **settings):
        return helps_energy(padded_shop(as_shop(instance, **settings)))

    assert helps(dm.generate(60, 10))
    assert not helps(dm.generate(60, 10), objectives=["makespan"])
    assert not helps(dm.generate(60, 10, due_dates=True))
    assert not helps(dm.generate(30, 10))


def test_jobs_that_need_a_lightly_loaded_machine_rank_first():
    jobs = [[{1: 9}, {1: 9}], [{1: 9}, {2: 6}], [{3: 3}, {1: 9}]]
    shop = as_shop(dm.Instance.from_lists(jobs, 3))
    machines, loads = np.int32([1, 1, 1, 2, 3, 1]), jax.numpy.float32([0, 36, 6, 3])
    order, ranks = light_machines_first(shop, machines, loads).tolist()
    assert order == [2, 1, 0]
    assert ranks == [(12 + 15) // 3, 12 // 3, 0]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("machines", "vehicles", "gap"), [(15, 0, 0.01), (50, 2, 0.04), (15, 8, 0.02)]
)
def test_a_flow_ends_near_the_lower_bound(machines, vehicles, gap):
    instance = dm.generate(1000, machines, vehicles)
    flows, bounds = scores_of(build, padded_shop(as_shop(instance))), dm.lower_bounds(instance)
    assert flows.feasible.all()
    assert bounds.makespan <= flows.makespan[0] <= (1 + gap) * bounds.makespan
    assert bounds.energy <= flows.energy[1] < flows.energy[0]


def test_a_window_knows_the_whole_shops_makespan_and_driving_after_any_reordering():
    instance = dm.generate(10, 3, 2, families=3)
    shop, start, end = as_shop(instance), 12, 32

    @jax.jit
    def true_and_estimated(genotype, shuffle):
        totals, genes, origins = sweep._decode(shop, genotype)
        last = np.zeros(ways_layout(shop).end, np.int32)
        (ways,) = sweep._ways_after(shop, genes, last, np.int32([end]))
        before = sweep._advance(shop, genes, PartialSchedule.start(shop), 0, start)
        after = sweep._advance(shop, genes, before, start, end)
        around = cut.Surroundings(genes.machines, origins, totals, before, after, ways)
        operations = genes.order[start:end].sort()
        small = cut.cut_out(shop, operations, around)
        jobs = genotype.sequence.at[start:end].set(shop.job_of[operations][shuffle])
        true, tried, _ = sweep._decode(shop, genotype._replace(sequence=jobs))
        state = sweep._advance(shop, tried, before, start, end)
        numbers = shop.job_of[operations[small.job_bounds[: end - start].clip(max=end - start - 1)]]
        state = cut._narrowed(small, state, numbers)
        return true, cut._joined_totals(small, state, genes.machines[operations])

    makespans = set()
    for seed in range(20):
        genotype = jax.tree.map(lambda genes: genes[0], drawn_genotypes(instance, 1, seed))
        genotype = genotype._replace(vehicles=np.abs(genotype.vehicles))
        shuffle = np.random.default_rng(seed).permutation(end - start)
        true, estimated = jax.device_get(true_and_estimated(genotype, shuffle))
        assert true.completions.max() == estimated.completions.max()
        for name in ("working", "changing_over", "loaded", "empty", "trips"):
            np.testing.assert_array_equal(getattr(true, name), getattr(estimated, name), name)
        makespans.add(int(true.completions.max()))
    assert len(makespans) > 10


def test_a_walk_in_windows_improves_and_reports_what_the_decoder_finds(monkeypatch):
    monkeypatch.setattr(sweep, "SMALLEST", 32)
    shop, task = padded_shop(as_shop(DATED)), task_for(DATED, temperature=0.0)
    task = task._replace(genotype=padded_genotypes(shop, task.genotype))

    @jax.jit
    def walk_and_score(task):
        walked = sweep.sweep(shop, task)
        return walked, score(shop, walked.best)

    costs = []
    for seed in range(6):
        walked, scores = jax.device_get(walk_and_score(task._replace(seed=np.uint32(seed))))
        assert scores.feasible.all()
        value = np.column_stack([scores.tardiness, scores.energy]) @ PRICES[:2]
        np.testing.assert_allclose(walked.values, value, rtol=1e-5)
        assert walked.cost <= walked.first_cost
        costs.append(walked.first_cost)
        task = task._replace(genotype=walked.genotype)
    assert costs[-1] < 0.9 * costs[0]


@pytest.mark.thorough
@pytest.mark.parametrize("features", [{}, {"families": 3, "shifts": True}, {"vehicles": 0}])
def test_a_middling_shop_starts_with_less_energy_than_list_scheduling_gives(features):
    instance = dm.generate(70, 10, **features)
    shop = padded_shop(as_shop(instance))
    listed = scores_of(lambda shop, *costs: construct(shop, jax.random.key(0), *costs), shop)
    result = dm.solve(instance, evaluations=dm.DmomePlus().init_cost(shop))
    assert dm.check(instance, result.front[-1]).energy < 0.97 * listed.energy.min()
