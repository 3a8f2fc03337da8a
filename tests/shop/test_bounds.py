import csv
from itertools import permutations, product

import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.shop.bounds import lower_bounds
from tests import shops


def test_the_longest_job_with_its_trips():
    travel = [[0, 1, 9], [9, 0, 2], [9, 9, 0]]
    instance = dm.Instance.from_lists([[{1: 3, 2: 1}, {2: 4}]], vehicles=1, travel=travel)
    assert lower_bounds(instance).makespan == 1 + 3 + 2 + 4


def test_a_machine_that_nothing_can_relieve():
    instance = dm.Instance.from_lists([[{1: 1}, {3: 10}, {1: 2}], [{2: 1}, {3: 10}, {2: 2}]])
    assert lower_bounds(instance).makespan == 1 + 20 + 2


def test_unequal_machines_share_the_work():
    # Six on the fast machine and two on the slow one; the mean of the shortest times says 4.
    assert lower_bounds(dm.Instance.from_lists([[{1: 1, 2: 3}]] * 8)).makespan == 6


def test_one_vehicle_must_come_back_for_the_second_job():
    assert lower_bounds(shops.FAR_DEPOT).makespan == 15


def test_energy_takes_the_cheapest_route():
    instance = dm.Instance.from_lists(
        [[{1: 2, 2: 3}]],
        vehicles=1,
        travel=[[0, 1, 2], [1, 0, 1], [2, 1, 0]],
        processing_power=[10, 1.5],
        transport_power=2,
    )
    assert lower_bounds(instance).energy == 3 * 1.5 + 2 * 2


@pytest.mark.parametrize("seed", range(20))
def test_no_genotype_of_a_tiny_shop_is_below_the_bounds(seed):
    random = np.random.default_rng(seed)
    travel = random.integers(0, 9, (3, 3)) * (1 - np.eye(3, dtype=int))
    times = (random.integers(0, 20, (2, 2, 2)) / 2).tolist()
    instance = dm.Instance.from_lists(
        [[{1: first, 2: second} for first, second in job] for job in times],
        vehicles=2,
        travel=travel.tolist(),
        processing_power=[3, 1],
        idle_power=1,
        transport_power=[2, 0.5],
    )
    sequences = sorted(set(permutations([0, 0, 1, 1])))
    everything = product(sequences, product([1, 2], repeat=4), product([0, 1], repeat=4))
    scores = dm.evaluate(instance, dm.Genotype(*np.int32(list(everything)).transpose(1, 0, 2)))
    bounds = lower_bounds(instance)
    assert 0 < bounds.makespan <= np.min(scores.makespan)
    assert 0 < bounds.energy <= np.min(scores.energy)


@shops.needs_shared
def test_no_published_makespan_is_below_the_bound():
    with (shops.INSTANCES / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    best = np.array([float(row["best_makespan"]) for row in rows])
    bounds = np.array([lower_bounds(dm.read(shops.INSTANCES / r["file"])).makespan for r in rows])
    assert (bounds <= best).all()
    assert (bounds == best).sum() >= 3
