"""The report in a real browser, offline."""

import shlex
import shutil
from collections import defaultdict
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

from dmome_jax.formats.schedules.files import read_schedules
from dmome_jax.report import payload
from dmome_jax.report.page import write_plan_page
from dmome_jax.result import Result, load
from dmome_jax.shop.checking.checker import check, unscored
from dmome_jax.shop.editing.retiming import retime
from dmome_jax.shop.explanation import operation_spans
from dmome_jax.shop.scores import SCORES
from tests.made_results import drawn_genotypes, plain_result, result_of
from tests.results.dated import (
    TINY_WITH_CLOCK,
    WEEK,
    busy_weeks,
    dated_result,
    days_of_work,
    tiny_replan,
)
from tests.schedules import HAND_SCHEDULE, HAND_SHOP
from tests.shop.real_shops import TINY_SCHEDULE
from tests.shops import DECIMALS, EXAMPLE, FAR_DEPOT, NO_POWER

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH")


@pytest.fixture(scope="module")
def tab():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        yield browser.new_page(offline=True, viewport={"width": 1300, "height": 1000})
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Open a result's page. The test fails on any script error, dialog or other request."""
    path, trouble = tmp_path / "report.html", []
    own = path.as_uri(), "blob:"
    listeners = {
        "pageerror": lambda error: trouble.append(error),
        "dialog": lambda dialog: (trouble.append(dialog.message), dialog.dismiss()),
        "console": lambda message: message.type == "error" and trouble.append(message.text),
        "request": lambda request: request.url.startswith(own) or trouble.append(request.url),
    }

    def opened(result):
        tab.goto(result.report(path).as_uri())
        tab.wait_for_selector("body[data-ready], #failure:visible")
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield opened
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


def chosen(page):
    return int(page.inner_text("#chosen").split()[1].rstrip(","))


def assert_shows(page, schedule, shop=None):
    """The scores are the schedule's, and each bar lies at its times. A real shop must be given."""
    assert float(page.inner_text("[data-score=makespan]")) == schedule.makespan
    bars = page.eval_on_selector_all(
        "#gantt rect",
        "all => all.map(r => [r.classList[0], r.x.baseVal.value, r.width.baseVal.value])",
    )
    _, left, width = bars[0]
    drawn = defaultdict(list)
    for kind, x, length in bars:
        drawn[kind] += [(edge - left) / width * schedule.makespan for edge in (x, x + length)]
    steps = sorted(schedule.operations, key=lambda step: (step.job, step.operation))
    returns = sorted(schedule.returns, key=lambda trip: trip.job)
    expected = {
        "operation": [(step.start, step.end) for step in steps],
        "loaded": [(step.pickup, step.delivery) for step in steps if step.vehicle],
        "return": [(trip.pickup, trip.delivery) for trip in returns],
    }
    if shop:
        spans = operation_spans(shop, replace(schedule, operations=steps))
        for kind, field in (
            ("operation", "working"),
            ("changeover", "changing_over"),
            ("pause", "pauses"),
        ):
            expected[kind] = [span for own in spans for span in getattr(own, field)]
    for kind, pairs in expected.items():
        assert drawn[kind] == pytest.approx([time for pair in pairs for time in pair], abs=1e-3)
    assert len(drawn["empty"]) == 2 * (schedule.transports - schedule.trips)


def click_map(page, across, down):
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + across * box["width"], box["y"] + down * box["height"])


@pytest.mark.parametrize("shop", [EXAMPLE, DECIMALS])
def test_clicking_a_point_shows_its_schedule_and_energy_split(show, shop):
    result = result_of(shop)
    page = show(result)
    assert_shows(page, result.pick())
    assert page.locator("#front .point").count() == len(result.front) > 1
    for index in (0, -1):
        schedule = result.front[index]
        page.locator("#front .point").nth(index).click()
        assert_shows(page, schedule)
        for part in ("processing", "idle", "transport"):
            amount = getattr(schedule, f"{part}_energy")
            assert f"{part} {amount:,.10g} (" in page.inner_text("[data-split=energy]")
    assert f"makespan ≥ {result.bounds['makespan']:g}" in page.text_content("#front")
    assert page.locator("#progress .curve").count() == 3
    assert page.locator("#partial").count() == 0


def test_clicking_a_cell_shows_the_best_of_that_cell(show):
    result = result_of(EXAMPLE)
    page, table = show(result), result.archive_table()
    page.select_option("#colour", "energy")
    click_map(page, 0.6, 0.35)
    schedule = result.schedule(chosen(page))
    cell = table[(table.transports == schedule.transports) & (table.idles == schedule.idles)]
    assert schedule not in result.front
    assert schedule.energy == cell.energy.min()
    assert page.inner_text("#tip").startswith(
        f"transports {schedule.transports}, idles {schedule.idles}\n"
    )
    assert_shows(page, schedule)


def test_a_trip_says_where_it_goes(show):
    page = show(plain_result(FAR_DEPOT, count=1))
    page.hover("#gantt .empty")
    machine = FAR_DEPOT.machine_names[0]
    expect(page.locator("#tip")).to_contain_text(f"empty: {machine} → depot from 5 to 10")
    assert page.locator("#lanes div").all_inner_texts() == [machine, "Vehicle 1"]


def test_the_keyboard_the_table_and_the_zoom(show):
    result = result_of(EXAMPLE)
    page, numbers = show(result), result.front_table().schedule.tolist()
    page.locator("#front .point").first.press("ArrowRight")
    assert chosen(page) == numbers[1]
    page.click("#front-table summary")
    page.locator("#front-table button").first.click()
    page.fill("#zoom", "2")
    assert page.evaluate("byId('gantt').scrollWidth / byId('gantt').clientWidth") == 4
    assert_shows(page, result.front[0])
    page.locator("#gantt .operation").first.click()
    assert page.locator("#gantt .dimmed").count() == len(EXAMPLE.jobs) - 1


def test_names_stay_text(show):
    names = ("<script>alert(1)</script>", "=1+1", "<!--", '"><img src=x>', "{{ 7 }} 零件")
    shop = replace(EXAMPLE, name=names[0], job_names=names, machine_names=names[2:])
    page = show(replace(result_of(EXAMPLE), instance=shop))
    assert page.inner_text("h1") == names[0]
    assert page.locator("#lanes div").all_inner_texts()[:3] == list(names[2:])
    page.locator("#gantt .operation").first.hover()
    assert page.inner_text("#tip").startswith(names[0])
    assert page.locator("img").count() == 0


def test_a_page_with_only_some_charts_says_so_and_says_when_one_stands_in(show, monkeypatch):
    result = result_of(EXAMPLE)
    monkeypatch.setattr(payload, "MOST_OPERATIONS_DRAWN", 6 * EXAMPLE.operations)
    page = show(result)
    assert f"only 6 of the {result.archive.rows} schedules" in page.inner_text("#partial")
    click_map(page, 0.6, 0.35)
    assert "To get it: result.schedule(" in page.inner_text("#substitute")
    assert_shows(page, result.schedule(chosen(page)))


def test_no_power_no_vehicles_no_history_and_one_point(show):
    result = plain_result(NO_POWER)
    page = show(result)
    page.click("#front .point")
    assert_shows(page, result.front[0])
    assert "no power data" in page.inner_text(".tiles")
    assert page.locator("[data-split], #progress").count() == 0


def test_a_planners_own_times_are_drawn_as_they_are(show):
    best = result_of(EXAMPLE).front[0]
    *others, last = sorted(best.operations, key=lambda step: step.end)
    edited = unscored([*others, replace(last, start=last.start + 0.25, end=last.end + 0.25)])
    result = plain_result(EXAMPLE, count=2, given=[edited])
    page = show(result)
    page.locator("#front .point").first.click()
    assert result.front[0].makespan == best.makespan + 0.25
    assert_shows(page, result.front[0])


def test_one_descriptor_makes_a_strip(show):
    result = result_of(EXAMPLE, descriptors=("idles",))
    page = show(result)
    click_map(page, 0.5, 0.45)
    assert page.inner_text("#tip").startswith(f"idles {result.schedule(chosen(page)).idles}\n")


def test_of_three_descriptors_any_two_can_be_shown(show):
    result = result_of(EXAMPLE, descriptors=("load_imbalance", "trips", "idles"))
    page = show(result)
    page.select_option("#across", label="idles")
    click_map(page, 0.55, 0.45)
    schedule = result.schedule(chosen(page))
    assert page.inner_text("#tip").startswith(f"idles {schedule.idles}, trips {schedule.trips}\n")


def test_a_result_of_given_schedules_alone_has_no_map(show, tmp_path):
    given = result_of(EXAMPLE).front
    nothing = SimpleNamespace(
        genotypes=drawn_genotypes(EXAMPLE, 1), fitnesses=np.full((1, 2), -np.inf)
    )
    result = load(Result.from_repertoire(EXAMPLE, nothing, given=given).save(tmp_path))
    page = show(result)
    assert page.inner_text("#map") == "No cell is occupied."
    assert_shows(page, result.pick())


def test_every_feature_is_drawn_where_the_checker_puts_it(show):
    result = dated_result(WEEK)
    page = show(result)
    for number in 1, 2, result.archive.rows:
        page.evaluate("number => choose(indexOfNumber.get(number))", number)
        assert_shows(page, result.schedule(number), WEEK)
    assert page.locator("#lanes div").all_inner_texts()[-2:] == ["Forklift", "<b>Cart"]
    page.locator("#gantt .operation").first.hover()
    assert page.inner_text("#tip").startswith("WO-101, operation 10: <i>Mill $x^$\n")


def test_the_case_worked_by_hand_has_its_dates_pause_and_late_orders(show):
    shop, genes = TINY_WITH_CLOCK, drawn_genotypes(TINY_WITH_CLOCK, 1)
    nothing = SimpleNamespace(genotypes=genes, fitnesses=np.full((1, 2), -np.inf))
    page = show(Result.from_repertoire(shop, nothing, given=[TINY_SCHEDULE]))
    assert_shows(page, check(shop, TINY_SCHEDULE), shop)
    assert page.locator("#gantt .date").all_text_contents() == ["Sun 1 Mar", "Mon 2 Mar"]
    assert page.inner_text("[data-score=energy]") == "3.52"
    page.hover("#gantt .pause")
    assert "paused from Sun 1 Mar 23:57 to Mon 2 Mar 00:02" in page.inner_text("#tip")
    assert page.locator("#orders .lateness").all_inner_texts() == ["12 min late", "10 min late", ""]
    assert page.locator("#orders .due").first.inner_text() == "Mon 2 Mar 00:10"
    assert [page.locator(f"#gantt .{kind}").count() for kind in ("missed", "closed")] == [2, 2]
    page.locator("#orders button").first.click()
    assert page.locator("#gantt .followed .operation").count() == 3


def test_of_three_objectives_the_one_off_the_axes_is_the_colour(show):
    page = show(dated_result(TINY_WITH_CLOCK, ("tardiness", "makespan", "energy")))
    assert page.inner_text("#front-best") == "3.27 kWh"
    page.select_option("#front-up", "energy")
    assert page.inner_text("#front-best") == "21 min"
    page.locator("#front .point").last.click()
    assert page.inner_text("[data-score=tardiness]") == "39"
    page.select_option("#colour", "tardiness")
    assert page.inner_text("#best") == "0 weighted min"


def test_a_score_added_to_the_table_is_in_the_page(show, monkeypatch):
    result = result_of(EXAMPLE)
    monkeypatch.setitem(SCORES, "wear", replace(SCORES["flow_time"], name="wear"))
    scores = result.archive.scores | {"wear": 1000.0 - np.arange(result.archive.rows)}
    page = show(replace(result, archive=replace(result.archive, scores=scores)))
    assert page.inner_text("[data-score=wear]") == str(1001 - chosen(page))
    page.select_option("#colour", "wear")
    assert page.inner_text("#best") == str(1001 - len(result.archive))


def saved_by(page, button, folder):
    with page.expect_download() as caught:
        page.click(button)
    caught.value.save_as(path := folder / caught.value.suggested_filename)
    return path


@pytest.mark.parametrize("shop", [WEEK, DECIMALS], ids=["week", "decimals"])
def test_the_downloads_are_of_the_schedule_that_was_clicked(show, tmp_path, shop):
    result = dated_result(shop) if shop is WEEK else result_of(shop)
    if shop is DECIMALS:
        names = ["=1+1", 'a,"b"', "零件", *shop.job_names[3:]]
        result = replace(
            result, instance=(shop := replace(shop, job_names=names[: len(shop.jobs)]))
        )
    page = show(result)
    page.locator("#front .point").last.click()
    path = saved_by(page, "#save-csv", tmp_path)
    found, wanted = check(shop, read_schedules(path, shop)[1][0]), result.schedule(chosen(page))
    assert {*found.operations, *found.returns} == {*wanted.operations, *wanted.returns}
    assert '\n"=' not in path.read_text()
    picture = ElementTree.parse(saved_by(page, "#save-svg", tmp_path))
    assert f"schedule {chosen(page)}: " in "".join(picture.getroot().itertext())
    assert imread(saved_by(page, "#save-png", tmp_path)).std() > 0.05


def test_a_replan_marks_now_and_lists_what_changes(show, tmp_path):
    tiny_replan().save(tmp_path / "run")
    page = show(result := load(tmp_path / "run"))
    assert "M1 is down from Mon 2026-03-02 00:07 to" in page.inner_text("#replan-notes")
    page.locator("#moves button").first.click()
    assert "the plain repair" in page.inner_text("#chosen")
    assert page.inner_text("#changes") == "Every operation keeps its machine and its start."

    # The best of all fetches J1 again, from M2 to M1.
    page.locator("#moves button").last.click()
    wanted = result.schedule(chosen(page))
    assert [(one.job, one.machine) for one in wanted.operations if one.operation == 2].count((1, 1))
    rows = {row.split("\t")[0]: row for row in page.locator("#changes tr").all_inner_texts()}
    assert "J1, operation 2, from M2" in rows["M1"]
    assert "J1, operation 2, to M1" in rows["M2"]
    assert page.locator("#gantt .moved").count() == wanted.moved
    assert page.locator("#gantt .loaded").count() == wanted.trips
    whole, past, down = (
        page.locator(f"#gantt {one}").first.bounding_box() for one in ("rect", ".past", ".down")
    )
    now = page.locator("#gantt .now").bounding_box()["x"]
    assert past["width"] / whole["width"] == pytest.approx(17 / wanted.makespan, abs=0.01)
    assert [now, down["x"]] == pytest.approx([past["x"] + past["width"]] * 2, abs=2)

    (saved,) = read_schedules(saved_by(page, "#save-csv", tmp_path), TINY_WITH_CLOCK)[1]
    assert check(TINY_WITH_CLOCK, saved).scores == wanted.scores


def test_limits_choose_what_pick_does_and_fade_the_rest(show):
    result = result_of(EXAMPLE)
    page, table = show(result), result.archive_table()
    for limits in {"transports": table.transports.min()}, {"makespan": result.front[0].makespan}:
        for name, most in limits.items():
            page.fill(f"[data-limit={name}]", str(most))
            beyond = sum(schedule.scores[name] > most for schedule in result.front)
            assert page.locator("#front .faded").count() == beyond > 0
        assert chosen(page) == result.choose(list(limits.items()), None).number
        page.click("#clear-limits")
        expect(page.locator("#front .faded")).to_have_count(0)
    page.fill("[data-limit=energy]", "1")
    assert page.inner_text("#kept").startswith("Within the limits: none of ")


def test_a_pinned_schedule_stands_beside_the_chosen_one(show):
    result = result_of(EXAMPLE)
    page, first, last = show(result), result.front[0], result.front[-1]
    page.locator("#front .point").first.click()
    page.click("#pin")
    page.locator("#front .point").last.click()
    assert page.inner_text("[data-change=makespan]") == f"+{last.makespan - first.makespan:g}"
    assert page.locator("#pinned-gantt .operation").count() == EXAMPLE.operations
    machines = [{(o.job, o.operation, o.machine) for o in one.operations} for one in (first, last)]
    assert page.inner_text("#moved").split()[0] == str(len(machines[0] - machines[1]))
    assert_shows(page, last)
    page.click("#pin")
    assert page.locator("#pinned, #comparison").filter(visible=True).count() == 0


def test_the_table_of_fleets_has_what_pick_takes_for_each_size(show):
    lone = unscored(replace(one, vehicle=one.vehicle and 1) for one in HAND_SCHEDULE.operations)
    given = [retime(HAND_SHOP, one) for one in (lone, HAND_SCHEDULE)]
    result = plain_result(HAND_SHOP, given=given)
    page = show(result)
    rows = [row.split() for row in page.locator("#fleet tbody tr").all_inner_texts()]
    assert [row[0] for row in rows] == ["1", "2"]
    for size, _, makespan, *_ in rows:
        assert float(makespan) == result.pick(max_vehicles_used=int(size)).makespan
    page.locator("#fleet button").first.click()
    assert page.inner_text("[data-score=vehicles_used]") == "1"


def test_the_command_names_the_runs_own_folder(show, tmp_path):
    result = result_of(EXAMPLE)
    result.save(tmp_path)
    page = show(result)
    words = ["dmome", "pick", str(tmp_path), "--schedule", str(chosen(page))]
    assert shlex.split(page.inner_text("#command"))[:5] == words


def test_a_thousand_operations_have_names_and_can_be_searched_and_printed(show):
    shop, schedule = busy_weeks(200)
    page = show(
        SimpleNamespace(
            report=partial(
                write_plan_page,
                instance=shop,
                rules="standard",
                schedule=schedule,
                objectives=("tardiness",),
            )
        )
    )
    labels = page.locator("#gantt .label").all_text_contents()
    assert len(labels) >= 0.9 * shop.operations == 900
    assert {label.removeprefix("WO-26-") for label in labels} == {n[-4:] for n in shop.job_names}

    page.fill("#search", "0200")
    expect(page.locator("#gantt .followed .operation").first).to_be_in_viewport()
    page.fill("#search", "wo-26-019")
    assert page.inner_text("#found") == "10 orders"
    page.select_option("#view", "order")
    assert sorted(page.locator("#lanes div").all_text_contents()) == list(shop.job_names)
    page.fill("#search", "0150")
    lane, bar = (
        page.locator("#lanes [title=WO-26-0150]"),
        page.locator(".followed .operation").first,
    )
    expect(lane).to_be_in_viewport()
    assert lane.bounding_box()["y"] == pytest.approx(bar.bounding_box()["y"], abs=3)
    page.select_option("#view", "machine")

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    headings = page.locator("#printed .heading").all_text_contents()[1:]
    assert {" ".join(heading.split()[2:5]) for heading in headings} == days_of_work(shop, schedule)
