"""Walks with trips as time lags, against a plain simulation with no vehicles in it."""

from functools import partial

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.backend.kernels import native
from dmome_jax.decoding.arrays import as_shop
from dmome_jax.decoding.padding import padded_genotypes, padded_shop
from dmome_jax.operators.annealing.lags import in_order_of_time, with_real_fleet
from dmome_jax.operators.annealing.walk import walk
from tests import shops
from tests.genotypes import drawn_genotypes
from tests.operators.test_walk import task_for

SHOP = as_shop(shops.EXAMPLE)


def simulated(genotype):
    """The starts by position, each machine's jobs in order, and the makespan, in ticks."""
    durations, travel, nexts = (np.array(t) for t in (SHOP.durations, SHOP.travel, SHOP.job_bounds))
    ready, place, free, starts, orders = {}, {}, {}, [], {}
    for job in genotype.sequence.tolist()[: SHOP.operations]:
        machine = int(genotype.machines[nexts[job]])
        arrival = ready.get(job, 0) + travel[place.get(job, 0), machine]
        starts.append(max(arrival, free.get(machine, 0)))
        ready[job] = free[machine] = starts[-1] + durations[nexts[job], machine]
        place[job], nexts[job] = machine, nexts[job] + 1
        orders.setdefault(machine, []).append(job)
    return starts, orders, max(ready.values())


@jax.jit
def walk_and_fit(task, shop=SHOP):
    walked = native(partial(walk, slots=8))(shop, task)
    return walked, with_real_fleet(shop, task, walked)


def makespan_task(seed, trips_as_lags):
    task = task_for(shops.EXAMPLE, seed, temperature=0.05)
    weights = task.weights._replace(objectives=np.float32([1, 0]))
    return task._replace(weights=weights, trips_as_lags=np.bool_(trips_as_lags))


def test_the_order_of_time_keeps_every_machines_order_and_leaves_padding_last():
    shop, sort = padded_shop(SHOP), jax.jit(in_order_of_time)
    drawn = jax.device_get(padded_genotypes(shop, drawn_genotypes(shops.EXAMPLE, 20, 0)))
    for genes in zip(*drawn, strict=True):
        before = type(drawn)(*map(np.int32, genes))
        after = jax.device_get(sort(shop, before))
        starts, orders, _ = simulated(after)
        assert starts == sorted(simulated(before)[0])
        assert orders == simulated(before)[1]
        assert (after.sequence == before.sequence)[SHOP.operations :].all()


@pytest.mark.parametrize("seed", range(3))
def test_a_walk_with_lags_waits_for_no_vehicle_and_hands_over_one_real_schedule(seed):
    walked, fitted = jax.device_get(walk_and_fit(makespan_task(seed, True)))
    for slot in np.flatnonzero(np.isfinite(walked.values)):
        best = type(walked.best)(*(genes[slot] for genes in walked.best))
        assert walked.values[slot] == simulated(best)[2]
    assert np.isfinite(fitted.values).tolist() == [True] + [False] * 7
    assert simulated(fitted.genotype)[1] == simulated(walked.genotype)[1]
    assert dm.evaluate(shops.EXAMPLE, fitted.best).feasible[0]


def test_a_walk_without_lags_is_left_as_it_is():
    walked, fitted = jax.device_get(walk_and_fit(makespan_task(0, False)))
    jax.tree.map(np.testing.assert_array_equal, walked, fitted)
    found = np.isfinite(walked.values)
    makespans = np.asarray(dm.evaluate(shops.EXAMPLE, walked.best).makespan)
    np.testing.assert_array_equal(walked.values[found], makespans[found])


@pytest.mark.parametrize("trips_as_lags", [False, True])
def test_only_a_walk_with_lags_pays_nothing_for_empty_legs(trips_as_lags):
    task = makespan_task(0, trips_as_lags)
    task = task._replace(weights=task.weights._replace(objectives=np.float32([0, 1])))
    dearer = SHOP.prices._replace(empty_power=10 * SHOP.prices.empty_power)
    usual, other = (
        walk_and_fit(task, shop)[0].first_cost for shop in (SHOP, SHOP.replace(prices=dearer))
    )
    assert other == usual if trips_as_lags else other > usual
