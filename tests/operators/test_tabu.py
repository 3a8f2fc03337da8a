"""The tabu search's makespans must be those of its orders, with an unlimited fleet."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.tabu.elites import ELITES, between, random_orders, with_newcomer
from dmome_jax.operators.tabu.search import NO_MAKESPAN, Orders, TabuTask, tabu_search
from tests import shops
from tests.operators.test_walk import copies_by_loop

# Fisher and Thompson's (1963) 6 x 6 job shop, as (machine, time) pairs. Its optimum is 55.
FT06 = """3 1 1 3 2 6 4 7 6 3 5 6 / 2 8 3 5 5 10 6 10 1 10 4 4 / 3 5 4 4 6 8 1 9 2 1 5 7 /
2 5 1 5 3 5 4 3 5 8 6 9 / 3 9 2 3 5 5 6 4 1 3 4 1 / 2 3 4 3 6 9 1 10 5 4 3 1"""


@jax.jit
def search(shop, seed, steps=200_000):
    start = random_orders(shop, seed)
    task = TabuTask(start, start, np.int32(0), np.int32(10**6), np.float32(0.2))
    return tabu_search(shop, task, steps, seed)[0]


def replayed(instance, orders):
    """The makespan by plain arithmetic, with no wait for a vehicle."""
    shop = jax.device_get(dm.as_shop(instance))
    ready, place = shop.wrapped_prices.release.tolist(), [0] * shop.jobs
    free = [0] * (shop.machines + 1)
    family = shop.changeovers.initial.tolist() if shop.changeovers else None
    for operation in np.argsort(orders.middles, kind="stable"):
        job, machine = shop.job_of[operation], orders.machines[operation]
        assert shop.durations[operation, machine] >= 0
        if instance.vehicles and place[job] != machine:
            ready[job] += shop.travel[place[job], machine] + (shop.handling or 0)
        if family and machine:
            new = shop.changeovers.families[operation]
            free[machine] += shop.changeovers.ticks[machine, family[machine], new]
            family[machine] = new
        start = max(ready[job], free[machine]) if machine else ready[job]
        ready[job] = free[machine] = start + shop.durations[operation, machine]
        place[job] = machine
    return max(ready)


def test_it_solves_a_classic_job_shop():
    rows = [np.array(job.split(), int).reshape(-1, 2).tolist() for job in FT06.split("/")]
    instance = dm.Instance.from_lists([[{machine: time} for machine, time in job] for job in rows])
    shop = dm.as_shop(instance)
    for seed in np.arange(3, dtype=np.uint32):
        best = jax.device_get(search(shop, seed).best)
        jobs = np.asarray(shop.job_of)[np.argsort(best.middles, kind="stable")]
        genotype = Genotype(jobs[None], best.machines[None], 0 * jobs[None])
        assert best.makespan == dm.evaluate(instance, genotype).makespan[0] == 55


@pytest.mark.parametrize("style", ["whole", "decimal", "one-way", "dated"])
def test_its_makespans_are_those_of_its_orders(style):
    for seed in range(12):
        dated = replace(shops.dated_shop(seed), closed=None)
        instance = dated if style == "dated" else shops.random_shop(seed, style=style)
        task = jax.device_get(search(dm.as_shop(instance), np.uint32(seed)))
        assert task.best.makespan <= task.now.makespan
        for orders in (task.now, task.best):
            assert orders.makespan == replayed(instance, orders)


def test_operations_of_no_length_close_no_cycle():
    for seed in range(30):
        instance = shops.random_shop(seed, style="zeros")
        best = jax.device_get(search(dm.as_shop(instance), np.uint32(seed)).best)
        assert replayed(instance, best) == best.makespan


def test_an_iteration_copies_no_graph():
    shop = dm.as_shop(shops.random_shop(0))
    loops = list(copies_by_loop(search.lower(shop, np.uint32(0)).compile().as_text()))
    assert len(loops) > 10
    assert max(size for _, sizes in loops for size in [0, *sizes]) <= 4 * shop.operations


def orders_at(*starts_and_makespans):
    starts, makespans = np.int32(starts_and_makespans).T
    return Orders(np.repeat(starts[:, None], 15, 1), np.ones((len(starts), 15), "i4"), makespans)


@pytest.mark.parametrize(("spacing", "leaves"), [(0.0, 107), (0.05, 101)])
def test_the_worst_elite_leaves_unless_two_are_too_near(spacing, leaves):
    elites = orders_at(*[(10 * index, 100 + index) for index in range(ELITES)])
    newcomer = jax.tree.map(lambda leaf: leaf[0], orders_at((12, 99)))
    kept, _ = jax.jit(with_newcomer)(dm.as_shop(shops.EXAMPLE), elites, newcomer, spacing)
    assert set(kept.makespan.tolist()) == set(range(99, 108)) - {leaves}


def test_a_start_between_two_elites_takes_from_both_and_keeps_each_job_in_order():
    shop = dm.as_shop(shops.random_shop(0))
    one, other = (search(shop, np.uint32(seed), 0).now for seed in (1, 2))
    child = jax.device_get(jax.jit(between)(shop, one, other, np.uint32(5)))
    assert child.makespan == NO_MAKESPAN
    assert ((child.machines == one.machines) | (child.machines == other.machines)).all()
    assert (child.middles >= np.minimum(one.middles, other.middles) - 1).all()
    assert (np.diff(child.middles)[~np.asarray(shop.is_first)[1:]] >= 0).all()
