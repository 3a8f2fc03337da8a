import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms.base import UNLIMITED, Search
from dmome_jax.algorithms.plus import DmomePlus, cooling
from dmome_jax.algorithms.plus.algorithm import _walk_length
from dmome_jax.operators.construction import construct
from tests import shops
from tests.genotypes import drawn_genotypes


def points(result):
    return [(schedule.makespan, schedule.energy) for schedule in result.front]


@pytest.fixture(scope="module")
def solved():
    return dm.solve(shops.EXAMPLE, evaluations=400_000, seed=1)


def test_the_example_gets_a_far_better_front_than_the_papers_point(solved):
    # The paper's schedule has makespan 40 and energy 657. A separate annealer's ends were these.
    assert points(solved)[0] <= (27, 490)
    assert points(solved)[-1][1] <= 480


def test_scouts_fill_the_map(solved):
    alone = dm.solve(shops.EXAMPLE, evaluations=400_000, seed=1, scouts=0)
    for metric in ("occupied_cells", "moqd_score"):
        assert solved.history[-1][metric] > 1.3 * alone.history[-1][metric]


def test_an_ordinary_run_says_what_a_smaller_fleet_can_do(solved):
    # The one vehicle is kept so busy that no walk with two passes such a schedule by chance.
    alone = solved.pick(max_vehicles_used=1)
    assert dm.check(shops.EXAMPLE, alone).vehicles_used == 1
    assert alone.makespan <= 39
    (fleet,) = (one for one in solved.info["searched"] if one["score"] == "vehicles_used")
    assert (fleet["objective"], fleet["limit"]) == ("makespan", 1)


def test_walkers_steer_into_narrow_bounds():
    result = dm.solve(shops.EXAMPLE, evaluations=50_000, bounds={"transports": (26, 28)})
    assert result.front
    assert all(26 <= schedule.transports <= 28 for schedule in result.front)


def test_a_shop_without_power_stops_at_its_bound():
    instance = dm.Instance.from_lists([[{1: 2, 2: 2, 3: 2}] * 3] * 5)
    result = dm.solve(instance, evaluations=10**9)
    assert points(result) == [(10, 0)]
    assert result.info["stopped"] == "bound"


@pytest.mark.parametrize(
    ("allowance", "progress", "tried", "moves"),
    [
        (UNLIMITED, 0.01, 800, 100),
        (UNLIMITED, 0.1, 800, 800),
        (UNLIMITED, 0.1, 16_000, 1_300_000 // 340),
        (UNLIMITED, 0.1, 70_000, 5000),
        (10**6, 0.1, 800, 100),
    ],
)
def test_only_a_short_run_by_the_clock_hurries_to_long_walks(allowance, progress, tried, moves):
    shop = dm.as_shop(dm.Instance.from_lists([[{1: 2}] * 5] * 20))
    search = Search.start(shop, allowance=allowance).replace(progress=progress)
    assert _walk_length(search, np.float32(tried)) == moves


def test_construction_follows_its_weights_and_beats_chance():
    instance = dm.generate(30, 6, seed=3)
    weights = np.float32([1, 1e-6]), np.float32([0, 1])
    built = jax.jit(construct)(dm.as_shop(instance), jax.random.key(0), *weights)
    (quick, slow), (dear, cheap) = jax.device_get(dm.evaluate(instance, built))[:2]
    chance = jax.device_get(dm.evaluate(instance, drawn_genotypes(instance, 1000, 0)))
    assert quick < min(slow, 0.7 * chance.makespan.min())
    assert cheap < min(dear, 0.8 * chance.energy.min())


def test_construction_spares_a_lone_vehicle_the_trips_to_slightly_faster_machines():
    job = [{machine: 2 if machine == best else 3 for machine in (1, 2, 3)} for best in (1, 2, 3)]
    travel = (10 - 10 * np.eye(4, dtype=int)).tolist()
    instance = dm.Instance.from_lists([job] * 9, vehicles=1, travel=travel)
    weights = np.float32([1]), np.float32([0])
    built = jax.jit(construct)(dm.as_shop(instance), jax.random.key(0), *weights)
    # The ninth job is delivered at 9 * 10 + 8 * 10, and takes 2 + 3 + 3 where it is.
    assert dm.evaluate(instance, built).makespan[0] == 178


def test_construction_sees_when_a_machine_with_few_open_hours_is_really_free():
    # Machine 2 is open for 2 hours in 10, so a share of 2 in 12 of the jobs is its due.
    closed = [[], [[10 * day + 2, 10 * day + 10] for day in range(20)]]
    instance = dm.Instance.from_lists([[{1: 2, 2: 2}]] * 24, closed=closed)
    weights = np.float32([1]), np.float32([0])
    built = jax.jit(construct)(dm.as_shop(instance), jax.random.key(0), *weights)
    assert 40 <= dm.evaluate(instance, built).makespan[0] <= 42


def test_steering_cools_a_walk_that_climbs_too_much_and_heats_a_frozen_one():
    hot, right, frozen = cooling.steered(np.ones(3), np.array([20.0, 5.0, 0.0]), 5.0)
    assert hot < right == 1 < frozen


def test_a_short_budget_starts_colder_but_ends_as_cold():
    shop = dm.as_shop(dm.generate(200, 3))
    short, long = (cooling.coldness(shop, 0.01, tried) for tried in (10, 1e6))
    assert short > 0.5 > 0.02 > long
    assert cooling.coldness(shop, 1.0, 1e5) == pytest.approx(1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"walkers": 0}, "walkers must be"),
        ({"policy": "dqnn"}, "did you mean 'dqn'"),
        ({"methods": "walk,taboo"}, "did you mean 'tabu'"),
        ({"methods": ()}, "unknown method"),
        ({"parents": "elite"}, "did you mean 'elites'"),
        ({"balance": -1}, "balance must be"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(dm.InputError, match=cause):
        DmomePlus(**settings)


def test_a_long_budget_anneals_a_small_shop_several_times_and_ends_cold():
    progress = np.linspace(0.001, 1, 1000)
    sizes = (dm.as_shop(dm.generate(jobs, 3)) for jobs in (4, 40))
    small, large = (np.asarray(cooling.coldness(shop, progress, 1e6 * progress)) for shop in sizes)
    assert (np.diff(small) < -0.5).sum() >= 5
    assert (np.diff(large) > 0).all()
    assert small[-1] == pytest.approx(1)


def test_construction_compiles_for_hundreds_of_machines_and_vehicles():
    travel = (1 - np.eye(201, dtype=int)).tolist()
    anywhere = dict.fromkeys(range(1, 201), 2)
    instance = dm.Instance.from_lists([[anywhere]] * 30, vehicles=300, travel=travel)
    weights = np.float32([1]), np.float32([0])
    built = jax.jit(construct)(dm.as_shop(instance), jax.random.key(0), *weights)
    assert len(set(built.machines[0].tolist())) == len(set(built.vehicles[0].tolist())) == 30


@pytest.mark.parametrize("instance", [shops.EXAMPLE, shops.DATED], ids=["plain", "dated"])
def test_a_step_keeps_its_types_when_the_caller_enables_64_bits(instance):
    algorithm, key = DmomePlus(), jax.random.key(0)
    with jax.enable_x64():
        before = jax.eval_shape(algorithm.init, Search.start(dm.as_shop(instance)), key)
        after = jax.eval_shape(algorithm.step, *before, key)[:2]
    assert [a.dtype for a in jax.tree.leaves(after)] == [b.dtype for b in jax.tree.leaves(before)]
