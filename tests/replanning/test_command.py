"""A planner's week with the real commands: a plan, a breakdown, a new plan, and another."""

import csv
import json
import shlex
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import dmome_jax as dm
from dmome_jax.cli.app import app
from tests.replanning.disruptions import past_of, with_jobs

WEEK = dm.sample("week")
LATHE = WEEK.machine_names.index("CNC lathe") + 1
# Minutes from Monday 06:00: Tuesday 10:30 and 12:30, and Wednesday 09:00 and 14:00.
NOW, THAW, NEXT_DAY, REPAIRED = 1710, 1830, 3060, 3360
BUDGET = "--evaluations 30000"
BREAKDOWN = f"shop.json plan.csv --now 'Tue 10:30' --down 'CNC lathe=now..Wed 14:00' {BUDGET}"


def dmome(line, exit_code=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == exit_code, done.output
    return done.output


def plan_in(path, shop=WEEK):
    (schedule,) = dm.read_schedules(path, shop)[1]
    return dm.check(shop, schedule)


def places(schedule):
    names = schedule.shop.job_names
    return {(names[o.job - 1], o.operation): (o.machine, o.start) for o in schedule.operations}


def changes(old, new, now):
    """`moved` and `shift`, from the two plans alone."""
    after = places(new)
    ahead = [(was, after[s]) for s, was in places(old).items() if was[1] >= now and s in after]
    shift = sum(abs(one[1] - other[1]) for one, other in ahead) / len(ahead)
    return sum(one[0] != other[0] for one, other in ahead), pytest.approx(shift)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with chdir(path := tmp_path_factory.mktemp("week")):
        dm.write(WEEK, "shop.json")
        dmome(f"solve shop.json {BUDGET} --out monday --no-report")
        dmome("pick monday --minimize tardiness --out plan.csv")
        Path("said.txt").write_text(dmome(f"replan {BREAKDOWN} --out tuesday"), "utf-8")
        dmome("pick tuesday --max moved=5 --out new.csv --out new.xlsx --out new.json")
    return path


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def test_the_command_says_how_it_read_the_clock_times():
    said = Path("said.txt").read_text("utf-8")
    assert "CNC lathe is down from Tue 2026-03-03 10:30 to Wed 2026-03-04 14:00" in said
    situation = dm.load("tuesday").instance.situation
    assert (situation.now, situation.machines_down) == (NOW, ((LATHE, NOW, REPAIRED),))


def test_five_moves_beat_the_plain_repair_and_keep_the_past():
    plan, new, result = plan_in("plan.csv"), plan_in("new.csv"), dm.load("tuesday")
    assert changes(plan, new, NOW) == (new.moved, new.shift)
    assert 0 < new.moved <= 5
    assert new.tardiness < result.plain_repair.tardiness
    assert result.plain_repair.moved == 0
    for schedule in (new, result.plain_repair, *result.front):
        assert past_of(schedule, NOW)[0] == past_of(plan, NOW)[0]
        on_the_lathe = [one.start for one in schedule.operations if one.machine == LATHE]
        assert not [start for start in on_the_lathe if NOW <= start < REPAIRED]


def test_the_folder_is_an_ordinary_runs():
    with Path("tuesday/archive.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if int(row["moved"]) <= 5]
    assert plan_in("new.csv").tardiness <= min(float(row["tardiness"]) for row in rows)
    assert json.loads(Path("tuesday/run.json").read_text("utf-8"))["format"] == 2
    for plan in "tuesday/front.json", "new.csv", "new.xlsx", "new.json":
        assert "kept at Tue 2026-03-03 10:30" in dmome(f"check shop.json {plan}")
    Path("tuesday/report.html").unlink()
    dmome("report tuesday")
    assert Path("tuesday/report.html").exists()


def test_python_gives_the_same_replan():
    down = {"CNC lathe": (NOW, REPAIRED)}
    result = dm.replan(WEEK, plan_in("plan.csv"), now=NOW, down=down, evaluations=30000)
    assert [one.scores for one in result.front] == [one.scores for one in dm.load("tuesday").front]


def test_a_replan_resumes():
    dmome(f"replan {BREAKDOWN} --out longer --no-report")
    dmome(f"replan {BREAKDOWN} --evaluations 40000 --resume --out longer --no-report")
    longer = dm.load("longer")
    assert (longer.evaluations, longer.info["resumed_at"] > 0) == (40000, True)
    other = BREAKDOWN.replace("10:30", "11:30")
    assert "longer" in dmome(f"replan {other} --resume --out longer", exit_code=2)


def test_a_replan_is_replanned_with_orders_added_changed_and_dropped():
    names = [*WEEK.job_names[1:-2], WEEK.job_names[-1], "rush"]
    numbers = [*range(1, 18), 19, 0]
    today = with_jobs(WEEK, numbers, names)
    today = replace(today, due=[*today.due[:-2], NEXT_DAY, NEXT_DAY])
    dm.write(today, "today.json")
    said = dmome(f"replan today.json new.xlsx --now 'Wed 09:00' {BUDGET} --out wednesday")
    assert "1 job new in the shop: rush" in said
    assert "2 jobs no longer in the shop: 4101 Input shaft, 4119 Motor bracket" in said
    assert "CNC lathe is down" in said
    dmome("pick wednesday --max moved=3 --out third.xlsx")
    new, third = plan_in("new.csv"), plan_in("third.xlsx", today)
    assert changes(new, third, NEXT_DAY) == (third.moved, third.shift)
    kept = {work for work in past_of(new, NEXT_DAY)[0] if work[0] in names}
    assert past_of(third, NEXT_DAY)[0] == kept
    assert third.late_jobs >= 1
    assert {job for job, _ in places(third)} == set(names)


def test_a_frozen_horizon_holds_in_every_plan():
    dmome(f"replan shop.json plan.csv --now 1710 --freeze 2h {BUDGET} --out frozen --no-report")
    frozen = {s: at for s, at in places(plan_in("plan.csv")).items() if NOW <= at[1] < THAW}
    assert frozen
    for schedule in dm.load("frozen").front:
        assert frozen.items() <= places(schedule).items()


def test_after_the_last_operation_there_is_one_plan():
    dmome("replan shop.json plan.csv --now 2026-04-01 --out over")
    dmome("pick over --max moved=0 --out over.csv")
    assert places(plan_in("over.csv")) == places(plan_in("plan.csv"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan.csv", "--now"),
        ("plan.csv --now noon", "--now must be a number, or a time such as"),
        ("plan.csv --now '2026-02-01 10:00'", "before time 0 of the plan, Mon 2026-03-02 06:00"),
        ("plan.csv --now 600 --down 'CNC lath=600..700'", "did you mean 'CNC lathe'?"),
        ("plan.csv --now 600 --down Furnace=700..650", "TO must be after FROM"),
        ("plan.csv --now 600 --down Furnace=10:00-14:00", "FROM..TO"),
        ("plan.csv --now 600 --down Furnace", "no machine left"),
        ("plan.csv --now 600 --freeze soon", "--freeze"),
        ("plan.csv --now 600 --rules paper", "paper"),
        ("monday --now 600", "`dmome pick` writes one"),
        ("lost.csv --now 600", "lost.csv"),
        ("shop.json --now 600", "shop.json"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message):
    assert message in dmome(f"replan shop.json {arguments} --out refused", exit_code=2)
    assert not Path("refused").exists()
