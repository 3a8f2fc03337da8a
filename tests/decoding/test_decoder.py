import jax
import numpy as np
import pytest

from dmome_jax.backend import kernels
from dmome_jax.decoding import decoder
from dmome_jax.decoding.arrays import as_shop
from dmome_jax.decoding.evaluate import evaluate
from dmome_jax.decoding.genotype import ANY_VEHICLE, Genotype
from dmome_jax.decoding.power_scores import peak_power
from dmome_jax.decoding.timetable import schedules_of
from dmome_jax.shop.checking.checker import check
from dmome_jax.shop.instance import Instance
from tests.genotypes import drawn_genotypes
from tests.shops import DATED, EXAMPLE, EXAMPLE_GENES, FAR_DEPOT, ONE_WAY, random_shop

RULES = ("standard", "paper")


def one(*genes):
    return Genotype(*(np.array([row], np.int32) for row in genes))


@pytest.mark.parametrize("rules", RULES)
def test_the_papers_point(rules):
    scores = evaluate(EXAMPLE, one(*EXAMPLE_GENES[rules]), rules)
    assert (scores.makespan, scores.energy, scores.trips, scores.idles) == (40, 657, 11, 8)


def test_one_vehicle_must_go_back_to_the_depot():
    scores = evaluate(FAR_DEPOT, one([0, 1], [1, 1], [0, 0]))
    assert (scores.makespan, scores.transports, scores.trips, scores.idles) == (16, 3, 2, 2)


def test_a_sum_of_decimals_leaves_no_idle_gap():
    # Job 2 is ready at 0.1 + 0.2, just as machine 2 is free at 0.3.
    shop = Instance.from_lists([[{2: 0.3}], [{1: 0.1}, {1: 0.2}, {2: 1}]])
    scores = evaluate(shop, one([0, 1, 1, 1], [2, 1, 1, 2], [0] * 4))
    assert (scores.idles, scores.makespan) == (0, np.float32(1.3))


@pytest.mark.parametrize(("vehicles", "rules"), [(2, "standard"), (2, "paper"), (0, "standard")])
def test_the_checker_agrees_on_random_shops(vehicles, rules):
    for seed in range(12):
        shop = random_shop(seed, vehicles)
        genotypes = drawn_genotypes(shop, 16, seed, any_vehicle=True)
        scores = jax.device_get(evaluate(shop, genotypes, rules))
        for index, schedule in enumerate(schedules_of(shop, rules, genotypes)):
            truth = check(shop, schedule, rules)
            for name in ("makespan", "energy", "transports", "idles", "trips"):
                assert getattr(scores, name)[index] == pytest.approx(getattr(truth, name), 1e-6)
            loads = np.zeros(shop.machines)
            for operation in truth.operations:
                loads[operation.machine - 1] += operation.end - operation.start
            assert scores.loads[index] == pytest.approx(loads, abs=1e-4)
            assert scores.machines_used[index] == len({o.machine for o in truth.operations})


def test_any_vehicle_is_the_first_to_arrive_and_then_the_nearest():
    genotypes = drawn_genotypes(ONE_WAY, 16, seed=1)
    genotypes = genotypes._replace(vehicles=np.full_like(genotypes.vehicles, ANY_VEHICLE))
    for schedule in schedules_of(ONE_WAY, "standard", genotypes):
        fleet, jobs = {1: (0, 0), 2: (0, 0)}, {}
        for operation in schedule.operations:
            place, ready = jobs.get(operation.job, (0, 0))
            if place != operation.machine:
                legs = {v: int(ONE_WAY.travel[at][place]) for v, (at, _) in fleet.items()}
                offers = [(max(fleet[v][1] + leg, ready), leg, v) for v, leg in legs.items()]
                assert (operation.pickup, operation.vehicle) == min(offers)[::2]
                fleet[operation.vehicle] = operation.machine, operation.delivery
            jobs[operation.job] = operation.machine, operation.end


@pytest.mark.parametrize(
    ("field", "index", "gene"),
    [
        ("machines", 1, 1),  # a real machine, but not an eligible one
        ("machines", 0, 0),
        ("machines", 0, 4),
        ("machines", 0, -1),
        ("sequence", 0, 1),  # one job too often, another too seldom
        ("sequence", 0, 5),
        ("sequence", 0, -1),
        ("sequence", 14, 2**31 - 1),
        ("vehicles", 0, 2),
        ("vehicles", 0, -2),
    ],
)
def test_an_infeasible_genotype_scores_infinity(field, index, gene):
    genotype = one(*EXAMPLE_GENES["standard"])
    getattr(genotype, field)[0, index] = gene
    for mode in ("native", "vmap"):
        with kernels.batching(mode):
            scores = evaluate(EXAMPLE, genotype)
        assert (scores.feasible, scores.makespan, scores.energy) == (False, np.inf, np.inf)


def test_the_native_loop_and_vmap_give_the_same_numbers(monkeypatch):
    shop, genotypes = as_shop(ONE_WAY), drawn_genotypes(ONE_WAY, 16, seed=2, any_vehicle=True)
    native = jax.jit(lambda *arguments: decoder.trace(*arguments))(shop, genotypes)
    monkeypatch.setattr(kernels, "xla_metadata_call", None)
    fallback = jax.jit(lambda *arguments: decoder.trace(*arguments))
    assert "xla_cpu_small_call" not in fallback.lower(shop, genotypes).as_text()
    jax.tree.map(np.testing.assert_array_equal, native, fallback(shop, genotypes))


def test_vmap_gives_the_same_numbers_with_every_feature_and_a_score_of_the_users():
    shop = as_shop(DATED, objectives=("tardiness", "energy", peak_power))
    genotypes, traced = drawn_genotypes(DATED, 16, any_vehicle=True), jax.jit(decoder.trace)
    with kernels.batching("vmap"):
        side_by_side = traced(shop, genotypes)
    assert side_by_side[0].feasible.all()
    jax.tree.map(np.testing.assert_array_equal, side_by_side, traced(shop, genotypes))
