"""Replans of the tiny shop's plan, worked by hand.

| job, operation | machine | pickup | delivery | start | end |
| 1, 1           | 1       | 0      | 3        | 3     | 14, paused from 7 to 12 |
| 2, 1           | 2       | 5      | 9        | 9     | 16 |
| 1, 2           | 2       | 14     | 16       | 24    | 32 |
| 3, 1           | 1       | 19     | 22       | 22    | 24 |
| 2, 2           | 2       |        |          | 37    | 40 |
"""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import dmome_jax as dm
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.checking.checker import unscored
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.replanning.whole import other_trips, other_work
from dmome_jax.shop.schedule import ScheduledOperation
from tests.replanning.disruptions import with_jobs
from tests.shop.real_shops import TINY, TINY_SCHEDULE

PLAN = dm.check(TINY, TINY_SCHEDULE)


def repair(now, shop=TINY, plan=PLAN, **disruption):
    return plain_repair(shop_to_replan(shop, plan, now, **disruption))


def times(schedule):
    return {
        (one.job, one.operation): (one.machine, one.pickup, one.start, one.end)
        for one in schedule.operations
    }


def edited(schedule, job, operation, **changes):
    rows = [
        replace(one, **changes) if (one.job, one.operation) == (job, operation) else one
        for one in schedule.operations
    ]
    return unscored(rows)


@pytest.mark.parametrize("now", [0, 4, 10, 13.5, 17, 18, 33, 50])
def test_with_nothing_wrong_the_repair_is_the_plan(now):
    repaired = repair(now)
    assert times(repaired) == times(PLAN)
    assert repaired.scores == PLAN.scores | {"moved": 0, "shift": 0}


def test_running_work_pauses_and_what_follows_is_pushed_back():
    repaired = repair(13, down="M1=13..17")
    changed = {(1, 1): (1, 0, 3, 18), (1, 2): (2, 18, 24, 32), (3, 1): (1, 23, 26, 28)}
    assert times(repaired) == times(PLAN) | changed
    assert (repaired.moved, repaired.shift) == (0, 4 / 3)
    assert "job J1, operation 1 on M1 pauses, and ends at 18, not 14" in repaired.shop.notes


def test_running_work_pauses_even_where_none_is_planned_to():
    assert times(repair(10, down="M2=10..12"))[2, 1] == (2, 5, 9, 18)


def test_closed_time_that_is_new_in_the_shop_pauses_running_work_too():
    today = replace(TINY, closed=[[[7, 12]], [[10, 12], [20, 24]]])
    assert times(repair(10, today))[2, 1] == (2, 5, 9, 18)


def test_a_machine_that_is_out_for_good_has_its_work_start_again_elsewhere():
    jobs = [[[(1, 6), (2, 2)], TINY.jobs[0][1]], *TINY.jobs[1:]]
    repaired = repair(13, replace(TINY, jobs=jobs), down="M1=13")
    # The vehicle was on its way to M1. M2 is busy until 16, and then changes from blue to red.
    assert times(repaired)[1, 1] == (2, 13, 18, 20)
    assert [work[:5] for work in other_work(repaired.shop)] == [("J1", "1", 1, 3, 13)]
    assert [trip.pickup for trip in other_trips(repaired.shop, repaired)] == [0]
    assert repaired.moved == 2
    # The 5 minutes that M1 had worked still count.
    assert repaired.processing_energy == 5 * 10 + (7 + 2 + 8 + 5 + 3) * 4


def test_work_that_no_machine_is_left_for_is_refused():
    with pytest.raises(dm.InputError, match="job 2, operation 2 has no machine left, with M2"):
        repair(17, down="M2")


def test_a_vehicle_ends_its_trip_before_it_goes_down():
    changed = {(1, 2): (2, 21, 24, 32), (3, 1): (1, 26, 29, 31)}
    assert times(repair(6, down="V1=6..20")) == times(PLAN) | changed


def test_a_waiting_job_is_fetched_again_and_both_trips_count():
    shop = shop_to_replan(TINY, PLAN, 17)
    new = [
        ScheduledOperation(1, 2, 1, 19, 24, vehicle=1, pickup=17, delivery=19),
        ScheduledOperation(3, 1, 1, 24, 26, vehicle=1, pickup=21, delivery=24),
        ScheduledOperation(2, 2, 2, 17, 20),
    ]
    schedule = dm.check(shop, unscored([*PLAN.operations[:2], *new]))
    by_hand = {"makespan": 26, "tardiness": 12, "trips": 5, "transports": 8, "moved": 1}
    by_hand |= {"shift": (5 + 2 + 20) / 3, "energy": 170 + 16 + 2 + 28 + 5}
    assert {name: schedule.scores[name] for name in by_hand} == by_hand
    assert [trip[-2:] for trip in other_trips(shop, schedule)] == [(14, 16)]

    for job, operation, changes, message in [
        (2, 1, {"start": 10, "end": 17}, "has begun or is frozen, so its start must stay 9"),
        (1, 1, {"pickup": 1}, "so its pickup must stay 0"),
        (2, 2, {"start": 16, "end": 19}, "starts at 16, before the replan begins at 17"),
        (1, 2, {"pickup": 16, "delivery": 18}, "pickup at 16, before the replan begins"),
    ]:
        with pytest.raises(dm.Violation, match=message):
            dm.check(shop, edited(schedule, job, operation, **changes))


def test_a_changeover_that_was_not_planned_begins_now():
    # M2 has been free since 32 and changing over to blue. A red job needs none, and a green one 2.
    shop = with_jobs(TINY, [0, 1, 2, 2], ["J1", "J2", "J3", "rush"])
    shop = replace(shop, families=["red", "green", "red", "red"], changeovers=[[None] * 3 + [5]])
    assert times(repair(36, shop))[2, 2] == (2, None, 37, 40)
    situation = shop_to_replan(shop, PLAN, 36).situation
    unprepared = replace(shop, situation=replace(situation, preparing=()))
    assert times(plain_repair(unprepared))[2, 2] == (2, None, 41, 44)


def test_work_that_took_longer_is_a_fact():
    repaired = repair(15, plan=edited(PLAN, 2, 1, end=19))
    assert times(repaired)[2, 1] == (2, 5, 9, 19)
    # The changeover is cut in two by the closed time from 20 to 24.
    assert times(repaired)[1, 2] == (2, 14, 25, 33)
    assert repaired.processing_energy == PLAN.processing_energy + 3 * 4


def test_nothing_has_begun_behind_work_that_is_not_over():
    repaired = repair(15, plan=edited(PLAN, 1, 1, end=17))
    assert times(repaired)[1, 2] == (2, 17, 24, 32)
    assert any("taken as not begun" in note for note in repaired.shop.notes)


def test_a_dropped_job_keeps_its_machine_busy_and_a_new_one_goes_last():
    repaired = repair(10, with_jobs(TINY, [2, 2, 0], ["rush", "J3", "J1"]))
    assert [work[:5] for work in other_work(repaired.shop)] == [("J2", "1", 2, 9, 16)]
    assert times(repaired)[1, 1] == (1, 24, 27, 29)
    assert (repaired.moved, repaired.shift, repaired.trips) == (0, 0, 5)


def test_a_route_cannot_gain_a_step_before_one_that_has_begun():
    jobs = [[[(1, 1)], *TINY.jobs[0]], *TINY.jobs[1:]]
    today = replace(TINY, jobs=jobs, families=["red", "blue", "red"])
    today = replace(today, operation_names=[["0", "1", "2"], ["1", "2"], ["1"]])
    with pytest.raises(dm.InputError, match="operation 0 has not begun, but operation 1"):
        repair(10, today)


def test_freezing_keeps_what_it_can_and_says_what_it_cannot():
    shop = shop_to_replan(TINY, PLAN, 13, freeze=12)
    assert shop.steps_left == [(2, 2)]
    shop = shop_to_replan(TINY, PLAN, 13, freeze=12, down="M1=15..23")
    assert shop.steps_left == [(2, 2), (3, 1)]
    assert "could not keep job J3, operation 1 frozen on M1 at 22; it is planned anew" in shop.notes


def test_work_that_lost_its_time_fills_a_gap_between_frozen_work():
    shop = dm.Instance.from_lists([[{1: 4}], [{1: 2}], [{1: 3}]])
    rows = [(1, 0, 4), (2, 4, 6), (3, 9, 12)]
    plan = unscored(ScheduledOperation(job, 1, 1, start, end) for job, start, end in rows)
    repaired = repair(1, shop, plan, freeze=20, down="M1=1..3")
    assert [one.start for one in repaired.operations] == [0, 6, 9]
    assert repaired.shift == 1


CLOCKED = replace(TINY, start="2026-03-02T23:50", time_unit="min", machine_names=["Saw", "a=b"])


@pytest.mark.parametrize(
    ("now", "down"),
    [
        ("13", "Saw=13..17"),
        ("2026-03-03 00:03", "saw=2026-03-03T00:03..2026-03-03 00:07"),
        ("Tue 00:03", "Saw=00:03..00:07"),
        ("tuesday 0:03", "M1=now..+4 min"),
        (datetime(2026, 3, 3, 0, 3), {"Saw": (None, timedelta(minutes=4))}),
        (13, [("Saw", 13, "Tue 00:07")]),
    ],
)
def test_moments_are_numbers_or_clock_times(now, down):
    situation = shop_to_replan(CLOCKED, TINY_SCHEDULE, now, down=down).situation
    assert (situation.now, situation.machines_down) == (13, ((1, 13, 17),))


@pytest.mark.parametrize(
    ("shop", "arguments", "message"),
    [
        (TINY, {"now": "10:30"}, "the shop has no clock"),
        (TINY, {"now": -1}, "--now is before time 0"),
        (TINY, {"now": "soon"}, "--now must be a number, not 'soon'"),
        (TINY, {"now": 1, "freeze": -1}, "--freeze is negative"),
        (TINY, {"now": 1, "freeze": "2h"}, "the shop's times have none"),
        (TINY, {"now": 1, "down": "M3=1..2"}, "unknown machine or vehicle 'M3'"),
        (TINY, {"now": 1, "down": "M1=5..2"}, "TO must be after FROM"),
        (TINY, {"now": 1, "down": "V1"}, "all vehicles, are down for good"),
        (CLOCKED, {"now": "Tux 10:30"}, "no day and time"),
        (replace(TINY, vehicles=0, transport_power=None, empty_power=None), {"now": 1}, "--down"),
        (replace(TINY, job_names=["J7", "J8", "J9"]), {"now": 1}, "none of the plan's jobs"),
    ],
)
def test_bad_arguments_are_refused(shop, arguments, message):
    with pytest.raises(dm.InputError, match=message):
        shop_to_replan(shop, PLAN if not shop.has_machine_names else TINY_SCHEDULE, **arguments)


def test_an_outage_holds_for_the_next_replan_unless_it_is_given_anew():
    first = repair(13, down="M1=13..30")
    assert times(repair(15, plan=first))[1, 1] == (1, 0, 3, 31)
    assert times(repair(15, plan=first, down="M1=13..16"))[1, 1] == (1, 0, 3, 17)


@pytest.mark.parametrize("first", ["M1=13..30", "M1=13..16"])
def test_an_outage_with_a_new_end_keeps_the_time_that_has_passed(first):
    again = repair(15, plan=repair(13, down=first), down="M1=now..20")
    assert times(again)[1, 1] == (1, 0, 3, 21)
    assert again.processing_energy == PLAN.processing_energy
