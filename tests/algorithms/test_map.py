"""The parts of the default search that make its map true and fill its front."""

import threading

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus import explorers, fillers
from dmome_jax.algorithms.plus.aims import aims_for
from dmome_jax.algorithms.plus.ranges import within_bounds
from dmome_jax.algorithms.plus.slack_fleet import has_slack_fleet, may_use_lags
from dmome_jax.algorithms.plus.weights import spans_of
from dmome_jax.archive import ArchiveSettings
from dmome_jax.archive.front import Front
from tests import shops

SHOP = dm.as_shop(shops.EXAMPLE)


def with_front(points, descriptors=(20, 10), progress=0.5):
    """A search of the example whose front has these makespans and energies."""
    search = Search.start(SHOP, rows=4, front_rows=len(points))
    front = search.repertoire.front
    counts = np.tile(np.float32(descriptors), (len(points), 1))
    front = Front(front.genotypes, -np.float32(points), counts, front.residues)
    return search.replace(
        repertoire=search.repertoire.replace(front=front), progress=np.float32(progress)
    )


def test_every_descriptor_is_searched_for_both_objectives_and_every_smaller_fleet_for_the_first():
    shop = dm.as_shop(shops.THREE_VEHICLES)
    aims = aims_for(shop, ArchiveSettings().fitted_to(shop))
    assert {(aim.fleet, aim.objective) for aim in aims if aim.fleet} == {(1, 0), (2, 0)}
    assert {(aim.score, aim.objective, aim.cut) for aim in aims} >= {
        (score, objective, cut)
        for score in ("transports", "idles")
        for objective in (0, 1)
        for cut in (0.1, 0.2, 0.3)
    }


def test_a_run_reports_limits_that_fall_with_the_cut_and_has_a_schedule_within_the_first():
    result = dm.solve(shops.EXAMPLE, evaluations=400_000, seed=1)
    for score in ("transports", "idles"):
        searches = [one for one in result.info["searched"] if one["score"] == score]
        assert {one["objective"] for one in searches} == {"makespan", "energy"}
        assert all(0 < one["evaluations"] < 400_000 for one in searches)
        limits = [one["limit"] for one in searches if one["objective"] == "makespan"]
        assert limits[0] >= limits[-1]
        picked = result.pick(**{f"max_{score}": limits[0]})
        assert getattr(dm.check(shops.EXAMPLE, picked), score) <= limits[0]


def test_a_smaller_fleet_is_priced_while_the_walkers_are_and_no_other_limit_is():
    # So short a run ends before the pricing does.
    stop = threading.Event()
    result = dm.solve(
        shops.DATED,
        evaluations=10**9,
        stop=stop,
        progress=lambda now: now.evaluations > 100 and stop.set(),
    )
    assert [(one["score"], one["limit"]) for one in result.info["searched"]] == [
        ("vehicles_used", 1)
    ]
    assert dm.check(shops.DATED, result.pick(max_vehicles_used=1)).vehicles_used == 1


def test_an_explorer_needs_little_effort_once_its_limit_is_shown_to_be_free():
    search = with_front([(100, 900), (150, 500)])
    aims = aims_for(SHOP, search.settings)
    on_transports = [at for at, aim in enumerate(aims) if aim.score == "transports"]
    turn = np.int32(on_transports[:5])
    assert [aims[at].objective for at in turn] == [0, 0, 0, 0, 1]
    state = explorers.first_explorers(search, len(turn))
    fitnesses, descriptors = np.array(state.best.fitnesses), np.array(state.best.descriptors)
    # Free, 2% behind, far behind, over its limit, and free in energy whatever its makespan.
    fitnesses[turn] = -np.float32(
        [(100, 990), (100 / 0.98, 900), (150, 500), (100, 900), (400, 500)]
    )
    descriptors[turn, 0] = [15, 15, 15, 16, 15]
    best = Front(state.best.genotypes, fitnesses, descriptors, state.best.residues)
    steering = within_bounds(search, len(turn))
    steering = explorers.under_limits(SHOP, steering, np.arange(3) == 0, np.full(5, 15.0))
    needs = jax.jit(explorers._needs)(search, state._replace(best=best, turn=turn), steering)
    assert np.asarray(needs) == pytest.approx([0.1, 0.5, 1, 1, 0.1], abs=1e-4)


def test_a_costly_tip_of_the_front_does_not_count_toward_its_span_of_energy():
    search = with_front([(100, 5000), (101, 1000), (110, 900), (200, 600)])
    assert (jax.jit(spans_of)(search) / SHOP.objective_steps).tolist() == [100, 300]


def test_fillers_aim_before_the_fronts_highest_step_and_start_near_their_limits():
    points = np.float32([(100, 1000), (120, 990), (130, 610), (200, 600)])
    search, count = with_front(points), 400
    draws = np.random.default_rng(0).random((fillers.DRAWS, count), np.float32)
    fills, rows = jax.jit(fillers.next_fills)(
        search, fillers.no_fills(count), np.zeros(count, np.float32), draws, True
    )
    limits = np.asarray(fills.limits / SHOP.objective_steps[0])
    assert 100 <= limits.min() < limits.max() <= 200
    # That step is a tenth of the front's length.
    assert ((limits > 120) & (limits < 130))[fillers.fillers(SHOP, count)].mean() > 0.45
    assert (limits[0], rows[0], fills.firm[0], fills.tolled[0]) == (100, 0, True, 0)
    assert set(np.asarray(rows)[limits > 190]) == {3}


def test_an_anneal_ends_under_a_firm_limit_with_a_real_fleet():
    search, split = with_front([(100, 1000), (200, 600)]), np.zeros(1, np.float32)
    fills = fillers.no_fills(1)._replace(lagged=np.ones(1, bool))
    walks = [fills._replace(walks=np.int32(1 + done)) for done in range(fillers.WALKS)]
    weigh = jax.jit(fillers.filling_weights)
    firmness = [float(past[0] / w[0, 0]) for w, past in (weigh(search, f, split) for f in walks)]
    assert firmness[0] < 1 < 10 < firmness[-1]
    assert [bool(fillers.with_lags(one)[0]) for one in walks] == [True, True, False]


@pytest.mark.parametrize(("leg", "is_slack"), [(4, True), (6, False)])
def test_a_fleet_is_slack_if_its_loaded_legs_are_short_beside_the_work(leg, is_slack):
    instance = dm.Instance.from_lists([[{1: 10}]] * 2, vehicles=1, travel=[[0, leg], [leg, 0]])
    search = Search.start(dm.as_shop(instance), rows=1)
    assert jax.jit(has_slack_fleet)(search, np.int32([[1, 1]])).tolist() == [is_slack]


def test_a_tiny_shop_and_a_run_within_bounds_keep_their_real_fleet():
    shop = dm.as_shop(dm.generate(20, 5))
    assert may_use_lags(Search.start(shop, rows=1))
    assert not may_use_lags(Search.start(SHOP, rows=1))
    bounded = ArchiveSettings(bounds={"transports": (0, 12)})
    assert not may_use_lags(Search.start(shop, bounded, rows=1))
