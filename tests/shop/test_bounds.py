import csv
import random
from collections import Counter
from dataclasses import replace
from itertools import permutations, product

import numpy as np

import dmome_jax as dm
from dmome_jax.shop.bounds import lower_bounds
from dmome_jax.shop.bounds.one_machine import least_makespan, preemptive_makespan
from dmome_jax.shop.scores import score_bounds
from tests import shops
from tests.shop.real_shops import decoded, every_genotype, real_shop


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
    assert lower_bounds(shops.FAR_DEPOT).makespan == 16


def test_a_vehicle_comes_back_from_where_each_job_ends():
    # Machine 2 is near the depot, but no job ends there: 9 legs out, and 8 back by way of it.
    travel = [[0, 5, 1], [9, 0, 2], [1, 9, 0]]
    shop = dm.Instance.from_lists([[{1: 1}]] * 9, vehicles=1, travel=travel, transport_power=1)
    assert lower_bounds(shop) == (9 * 5 + 8 * 3 + 1, 9 * 5 + 8 * 3)


def test_each_machine_of_a_work_centre_waits_for_a_job_of_its_own():
    jobs = [[{3 + job: head}, {1: 10, 2: 10}] for job, head in enumerate((1, 7, 7, 7))]
    assert lower_bounds(dm.Instance.from_lists(jobs)).makespan == (1 + 7 + 40) / 2


def test_one_machine_is_solved_exactly():
    draw, above_preemptive = random.Random(0), 0
    for _ in range(200):
        heads, times, tails = ([draw.randrange(most) for _ in range(5)] for most in (25, 10, 25))

        def makespan(order, operations=(heads, times, tails)):
            now = last = 0
            for head, time, tail in ([column[one] for column in operations] for one in order):
                now = max(now, head) + time
                last = max(last, now + tail)
            return last

        best = min(map(makespan, permutations(range(5))))
        assert least_makespan(heads, times, tails, 0) == best
        above_preemptive += best > preemptive_makespan(heads, times, tails)
    assert above_preemptive > 10


def least_by_enumeration(jobs, travel, vehicles):
    """(makespan, driving), each at its least over every order, machine and vehicle."""

    def ends(left, ready, places, free, fleet, driven):
        if not any(left):
            yield max(ready), driven
        for job in (job for job, route in enumerate(left) if route):
            for (machine, time), (now, at) in product(left[job][0].items(), set(fleet)):
                arrival, legs, others = ready[job], 0, list(fleet)
                if machine != (source := places[job]):
                    legs = travel[at][source] + travel[source][machine]
                    arrival = max(now + travel[at][source], arrival) + travel[source][machine]
                    others[fleet.index((now, at))] = arrival, machine
                end = max(arrival, free.get(machine, 0)) + time
                changed = zip((left, ready, places), (left[job][1:], end, machine), strict=True)
                by_job = ([*old[:job], new, *old[job + 1 :]] for old, new in changed)
                yield from ends(*by_job, free | {machine: end}, others, driven + legs)

    zeros = [0] * len(jobs)
    return tuple(map(min, zip(*ends(jobs, zeros, zeros, {}, [(0, 0)] * vehicles, 0), strict=True)))


def test_no_schedule_of_a_shop_with_long_trips_is_below_the_bounds():
    reached = 0
    for seed in range(60):
        draw, vehicles = random.Random(seed), 1 + seed % 2
        jobs = [
            [{at: draw.randrange(6) for at in draw.choices((1, 2, 3), k=2)} for _ in range(length)]
            for length in draw.choice([(1, 1, 1, 1), (2, 1, 1), (2, 2)])
        ]
        travel = [[draw.choice((1, 2, 9)) * (a != b) for b in range(4)] for a in range(4)]
        bounds = lower_bounds(dm.Instance.from_lists(jobs, 3, vehicles, travel, 0, 0, 1))
        best = least_by_enumeration(jobs, travel, vehicles)
        assert bounds.makespan <= best[0] and bounds.energy <= best[1], seed
        reached += bounds.makespan == best[0]
    assert reached > 10


def test_energy_takes_the_cheapest_route():
    instance = dm.Instance.from_lists(
        [[{1: 2, 2: 3}]],
        vehicles=1,
        travel=[[0, 1, 2], [1, 0, 1], [2, 1, 0]],
        processing_power=[10, 1.5],
        transport_power=2,
    )
    assert lower_bounds(instance).energy == 3 * 1.5 + 2 * 2


def test_no_genotype_of_a_tiny_shop_is_below_any_bound():
    names = "makespan", "energy", "tardiness", "late_jobs", "flow_time", "changeover_time"
    reached = Counter()
    for seed in range(100):
        shop = real_shop(seed, lengths=[(2, 1), (1, 1, 1)][seed % 2])
        if shop.vehicles**shop.steps > 16:
            shop = replace(shop, vehicles=1, transport_power=1, empty_power=0.5)
        found = [decoded(shop, *genes).scores for genes in every_genotype(shop)]
        for name, bound in score_bounds(shop, names).items():
            best = min(scores[name] for scores in found)
            assert bound <= best, (seed, name)
            reached[name] += 0 < bound == best
    assert min(reached[name] for name in names[:-1]) > 10, reached


def test_a_calendar_is_not_rounded_to_the_times_common_divisor():
    shop = dm.Instance.from_lists([[{1: 10}]] * 2, closed=[[[5, 8]]])
    assert lower_bounds(shop).makespan == 23


def test_a_job_waits_for_its_release_its_handling_and_its_way_back():
    shop = dm.Instance.from_lists(
        [[{1: 10}]], travel=[[0, 2], [4, 0]], release=3, handling=1, return_to_depot=True, due=15
    )
    bounds = score_bounds(shop, ["makespan", "flow_time", "tardiness", "late_jobs"])
    assert list(bounds.values()) == [21, 18, 6, 1]


def test_jobs_that_share_a_machine_cannot_all_be_on_time():
    shop = dm.Instance.from_lists(
        [[{1: 4}]] * 3, due=4, weight=2, families=list("aab"), changeovers=[[1, None, None, 5]]
    )
    bounds = score_bounds(shop, ["makespan", "flow_time", "tardiness", "changeover_time"])
    assert list(bounds.values()) == [17, 4 + 8 + 17, 2 * (4 + 13), 5]


@shops.needs_shared
def test_no_published_makespan_is_below_the_bound():
    with (shops.INSTANCES / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    best = np.array([float(row["best_makespan"]) for row in rows])
    bounds = np.array([lower_bounds(dm.read(shops.INSTANCES / r["file"])).makespan for r in rows])
    assert (bounds <= best).all()
    assert (bounds == best).sum() >= 25
