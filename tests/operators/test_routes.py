"""The route annealer's makespans must be the checker's, whatever the moves."""

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.decoding.encode import genes_of
from dmome_jax.operators.routes.conversion import nearest_genotype, routes_from, with_a_fleet
from dmome_jax.operators.routes.search import RouteTask, anneal_routes
from dmome_jax.operators.routes.timetable import schedule_of
from dmome_jax.operators.tabu.elites import random_orders
from tests import shops
from tests.genotypes import drawn_genotypes


@jax.jit
def anneal(shop, routes, heat, seed, steps=300_000):
    task = RouteTask(routes, np.float32(3), heat, heat / 8, np.float32(0.5))
    last, best = anneal_routes(shop, task, steps, seed)
    return last, best, nearest_genotype(shop, best)


def annealed(instance, seed, **settings):
    shop = dm.as_shop(instance)
    genotype = jax.tree.map(lambda genes: genes[0], drawn_genotypes(instance, 1, seed))
    start = jax.jit(routes_from)(shop, genotype, np.int32(0))
    heat = np.float32(2 * instance.ticks_per_unit)
    return genotype, *jax.device_get(anneal(shop, start, heat, np.uint32(seed), **settings))


def makespan_of(instance, genotype):
    return dm.evaluate(instance, jax.tree.map(lambda genes: genes[None], genotype)).makespan[0]


@pytest.mark.parametrize("make", [shops.random_shop, shops.dated_shop], ids=["plain", "dated"])
def test_its_makespans_are_the_checkers_and_its_genotypes_exact_where_any_is(make):
    gains = []
    for seed in range(24):
        instance = make(seed)
        start, last, best, nearest = annealed(instance, seed)
        for routes in (last, best):
            schedule = schedule_of(instance, routes)
            assert instance.ticks(schedule.makespan) == routes.makespan
        if genes_of(instance, schedule) and seed % 4 != 2:
            assert makespan_of(instance, nearest) == pytest.approx(schedule.makespan)
        assert np.isfinite(makespan_of(instance, nearest))
        gains.append(schedule.makespan / makespan_of(instance, start))
    assert max(gains) <= 1
    assert np.median(gains) < 0.7


def test_it_finds_a_schedule_that_has_no_genotype():
    # Job 2 is released at 2 and decides the makespan: 2 + 1 + 1 + 1 + 8. It ends at machine 2, far
    # from the depot, so the vehicle must bring job 1 first. But on machine 1, job 1 comes second.
    jobs = [[{1: 6}], [{1: 1}, {2: 8}]]
    travel = [[0, 1, 9], [1, 0, 1], [9, 9, 0]]
    instance = dm.Instance.from_lists(jobs, vehicles=1, travel=travel, release=[0, 2])
    schedule = schedule_of(instance, annealed(instance, 0)[2])
    assert schedule.makespan == 13
    assert genes_of(instance, schedule) is None


def test_machine_orders_keep_their_order_when_they_get_a_fleet():
    instance = shops.random_shop(0)
    shop = dm.as_shop(instance)
    orders = jax.device_get(jax.jit(random_orders)(shop, np.uint32(1)))
    routes = anneal(shop, jax.jit(with_a_fleet)(shop, orders), np.float32(1), np.uint32(0), 0)[0]
    listed = sorted(schedule_of(instance, jax.device_get(routes)).operations, key=lambda o: o.start)
    firsts = np.asarray(shop.job_bounds)
    for machine in (1, 2, 3):
        own = [firsts[o.job - 1] + o.operation - 1 for o in listed if o.machine == machine]
        assert own == [o for o in np.argsort(orders.middles) if orders.machines[o] == machine]
