"""Any disruption of any plan: the past stays, and files, checker and decoder all agree."""

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.backend.kernels import batching
from dmome_jax.decoding.encode import nearest_genes
from dmome_jax.decoding.timetable import schedules_of
from dmome_jax.formats.schedules.dispatch import write_dispatch
from dmome_jax.formats.schedules.files import write_schedule
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.checking.checker import unscored
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.scores import score_bounds, score_names
from tests.replanning.disruptions import disrupted, drawn_genes, past_of, running


def replans(seed):
    """Two replans in a row: today's shop, the running plan, and the shop in its situation."""
    today, plan = running(seed)
    for turn in (seed, seed + 1000):
        if found := disrupted(today, plan, turn):
            today, shop = found
            yield today, plan, shop
            plan = plain_repair(shop)


def assert_keeps_the_past(shop, plan, schedule):
    now, situation = shop.situation.now, shop.situation
    (work, trips), (new_work, new_trips) = past_of(plan, now), past_of(schedule, now)
    assert new_work <= work
    lost = {(one.job, int(one.operation), one.machine, one.start) for one in situation.work}
    assert work - new_work <= lost
    assert trips <= {(t.job, t.vehicle, t.pickup, t.delivery) for t in situation.trips}
    assert new_trips <= trips | {t[:1] + t[2:3] + t[-2:] for t in situation.trips}
    for number, begin, end in situation.vehicles_down:
        for one in (*schedule.operations, *schedule.returns):
            if one.vehicle == number and one.pickup >= now:
                assert one.delivery <= begin or one.departure >= end


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_a_plan_that_nothing_disturbs_is_its_own_repair(first):
    for seed in range(first, first + 20):
        shop, plan = running(seed)
        now, freeze = plan.makespan * (seed % 7) // 6, seed % 3 * 5
        repaired = plain_repair(shop_to_replan(shop, plan, now, freeze))
        assert repaired.scores == plan.scores | {"moved": 0, "shift": 0}, seed


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_the_repair_keeps_the_past_and_only_pushes_back(first):
    for seed in range(first, first + 20):
        for _, plan, shop in replans(seed):
            repaired = plain_repair(shop)
            assert_keeps_the_past(shop, plan, repaired)
            for one in repaired.operations:
                planned = shop.planned.get((one.job, one.operation))
                assert not planned or one.start >= (planned.start or 0), seed
            assert not repaired.moved or any(o.end is None for o in shop.situation.machines_down)
            bounds = score_bounds(shop, score_names(shop))
            assert all(repaired.scores[name] >= low for name, low in bounds.items()), seed


@pytest.mark.parametrize("seed", range(24))
def test_every_file_checks_against_the_own_shop_and_replans_alike(seed, tmp_path):
    for today, _, shop in replans(seed):
        schedule, later = plain_repair(shop), shop.situation.now + 3
        dm.write(shop, tmp_path / "shop.json")
        assert dm.read(tmp_path / "shop.json") == shop
        for name in ("plan.json", "plan.csv", "plan.xlsx")[: 2 + (seed % 3 == 0)]:
            write = write_schedule if name == "plan.json" else write_dispatch
            write(path := tmp_path / name, today, "standard", schedule)
            for against in today, shop:
                (read,) = dm.read_schedules(path, against)[1]
                assert dm.check(against, read).scores == schedule.scores, name
            assert dm.retime(today, path, order_by="times").makespan <= schedule.makespan
            again = plain_repair(shop_to_replan(today, path, later))
            assert again.scores == schedule.scores | {"moved": 0, "shift": 0}, name


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(3, 40))]
)
def test_the_decoder_agrees_with_the_checker(seed):
    for _, plan, shop in [one for one in replans(seed) if one[2].steps][-1:]:
        genes = [nearest_genes(shop, plain_repair(shop)), *drawn_genes(shop, 40)]
        genotypes = dm.Genotype(*np.array(genes, np.int32).swapaxes(0, 1))
        scores = jax.device_get(dm.evaluate(shop, genotypes))
        if seed % 10 == 0:
            with batching("vmap"):
                side_by_side = dm.evaluate(shop, genotypes)
            jax.tree.map(np.testing.assert_array_equal, side_by_side, scores)
        feasible = [genes[scores.feasible] for genes in genotypes]
        assert scores.feasible[0]
        assert scores.moved[0] == plain_repair(shop).moved
        for row, schedule in enumerate(schedules_of(shop, "standard", feasible)):
            checked = dm.check(shop, unscored(schedule.operations, schedule.returns))
            assert (checked, checked.scores) == (schedule, schedule.scores)
            assert scores.shift[scores.feasible][row] == pytest.approx(checked.shift)
            assert_keeps_the_past(shop, plan, checked)
