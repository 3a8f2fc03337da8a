import jax
import moocore
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.archive import Grid, GridRepertoire, Scaling, fitnesses_of, qd_metrics
from tests.archive.helpers import cells_of, empty, front_of, offer
from tests.shops import EXAMPLE, NO_POWER, SMALL_SHOPS

AS_THEY_ARE = Scaling(reference=(0.0, 0.0), ideal=(1.0, 1.0))


def test_the_hand_worked_case():
    repertoire, _ = offer(empty(), [(-2, -2), (-3, -1), (-1, -3)])
    assert jax.device_get(qd_metrics(repertoire, AS_THEY_ARE)) == pytest.approx(
        {
            "moqd_score": 6,
            "global_hypervolume": 6,
            "moqd_sparsity": 2,
            "global_sparsity": 2,
            "max_sum_scores": 4,
            "occupied_cells": 1,
            "coverage": 0.01,
            "number_solutions": 3,
            "front_points": 3,
            "dropped": 0,
        }
    )


def test_an_empty_repertoire_scores_nothing():
    metrics = jax.device_get(qd_metrics(empty(), AS_THEY_ARE))
    assert metrics.pop("max_sum_scores") == -np.inf
    assert set(map(float, metrics.values())) == {0}


def sparsity(points):
    gaps = np.diff(sorted(points), axis=0) / (40, 80)
    return np.square(gaps).sum() / max(len(gaps), 1)


@pytest.mark.parametrize("seed", range(3))
def test_metrics_match_moocore_with_points_beyond_the_reference(seed):
    random = np.random.default_rng(seed)
    makespans = random.uniform(0, 60, 120)
    costs = np.column_stack([makespans, 100 - 1.5 * makespans + random.uniform(0, 40, 120)])
    repertoire, _ = offer(empty(rows=100, front_rows=40), costs, random.integers(4, size=(120, 2)))
    metrics = qd_metrics(repertoire, Scaling(reference=(-50.0, -90.0), ideal=(-10.0, -10.0)))

    def area(points):
        return moocore.hypervolume(list(points), ref=[50, 90]) / (40 * 80)

    cells = cells_of(repertoire).values()
    expected = {
        "moqd_score": sum(map(area, cells)),
        "global_hypervolume": area(costs),
        "moqd_sparsity": np.mean([sparsity(cell) for cell in cells]),
        "global_sparsity": sparsity(front_of(repertoire)),
        "max_sum_scores": (((50, 90) - costs) / (40, 80)).sum(1).max(),
        "front_points": moocore.is_nondominated(costs).sum(),
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_qdaxs_own_repertoire_has_the_same_metrics():
    costs = [(-1, -3), (-2, -2), (-2, -2), (-2, -1), (-3, -1)]
    repertoire, _ = offer(empty(), costs, [(0, 0), (0, 0), (1, 1), (2, 2), (3, 3)])
    ours, theirs = (qd_metrics(held, AS_THEY_ARE) for held in (repertoire, repertoire.to_dense()))
    assert jax.tree.map(float, theirs) == pytest.approx(jax.tree.map(float, ours))


@pytest.mark.parametrize("name", ["example", "decimals", "zero-times", "one-way", "no-vehicles"])
def test_random_schedules_score_above_zero_and_well_below_one(name):
    instance = SMALL_SHOPS[name]
    genotypes = dm.random_genotypes(jax.random.key(5), instance, 128)
    scores = Scaling.of(instance).scale(fitnesses_of(dm.evaluate(instance, genotypes)))
    assert scores.min() > 0
    assert np.median(scores) < 0.6


def test_with_no_power_data_every_schedule_scores_one_on_energy():
    scaling = Scaling.of(NO_POWER)
    assert scaling.scale(np.float32([scaling.reference[0] / 2, 0])).tolist() == [0.5, 1]


def test_a_scaling_is_saved_in_the_shops_units():
    saved = Scaling.of(EXAMPLE).to_dict()
    assert saved["ideal"] == {"makespan": 0, "energy": 0}
    assert 40 < saved["reference"]["makespan"] < 657 < saved["reference"]["energy"]


def test_cells_past_the_first_few_hundred_count_too():
    cells = np.indices((30, 20)).reshape(2, -1).T
    fitnesses = np.column_stack([np.arange(600), np.ones(600)])
    repertoire = GridRepertoire.init(cells, fitnesses, cells, Grid((0, 0), (29, 29), (1, 1)), 1)
    metrics = qd_metrics(repertoire, AS_THEY_ARE)
    assert (metrics["moqd_score"], metrics["occupied_cells"]) == (599 * 600 / 2, 600)
