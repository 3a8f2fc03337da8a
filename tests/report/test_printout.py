"""The plan on paper: the PDF, read back by pdftotext, and the workbook's pages."""

import re
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from dmome_jax.formats.schedules.dispatch import write_dispatch
from dmome_jax.report.gantt import GanttChart
from dmome_jax.report.printout import day_windows, write_printout
from dmome_jax.report.style import short_names
from dmome_jax.report.work_lists import machine_lists, vehicle_lists
from dmome_jax.results.plans import shop_to_replan
from dmome_jax.shop.checking.checker import check
from dmome_jax.shop.replanning.repair import plain_repair
from tests.results.dated import TINY_WITH_CLOCK, busy_weeks, days_of_work
from tests.shop.real_shops import TINY_SCHEDULE

SHOP, SCHEDULE = busy_weeks(20)
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext on PATH")


def pages_of(path, shop, schedule, *parts):
    write_printout(path, GanttChart(shop, schedule), parts)
    text = subprocess.run(["pdftotext", "-layout", path, "-"], capture_output=True, check=True)
    return text.stdout.decode().split("\f")[:-1]


def test_the_lists_of_the_case_worked_by_hand():
    schedule = check(TINY_WITH_CLOCK, TINY_SCHEDULE)
    first, second = machine_lists(TINY_WITH_CLOCK, schedule)
    assert [(line.group, line.cells["Start"], line.cells["Order"]) for line in first.lines] == [
        ("Sunday 1 March 2026", "23:53", "J1"),
        ("Monday 2 March 2026", "00:02", "J1"),
        ("Monday 2 March 2026", "00:12", "J3"),
    ]
    assert {
        "Start": "23:53",
        "End": "Mon 00:04, pauses",
        "Changeover": "2 min, from 23:50",
        "Comes from": "Depot, 23:53",
        "Goes to": "M2",
        "Due": "Mon 2 Mar 00:10, late",
    }.items() <= first.lines[0].cells.items()
    assert [line.cells["Order"] for line in second.lines] == ["J2", "J1", "J2"]
    (driver,) = vehicle_lists(TINY_WITH_CLOCK, schedule)
    assert [line.cells["Empty from"] for line in driver.lines] == ["", "M1", "M2", "M2"]


def test_a_replans_lists_have_the_outage_and_leave_out_what_is_over():
    plan = check(TINY_WITH_CLOCK, TINY_SCHEDULE)
    shop = shop_to_replan(TINY_WITH_CLOCK, plan, 17, down="M1=17..25")
    first, second = machine_lists(shop, plain_repair(shop))
    assert [
        [line.cells[key] for key in ("Start", "End", "Order", "Was")] for line in first.lines
    ] == [
        ["00:07", "00:15", "DOWN", ""],
        ["00:15", "00:17", "J3", "00:12"],
    ]
    assert [line.cells["Order"] for line in second.lines] == ["J1", "J2"]


@needs_poppler
def test_each_machine_and_vehicle_has_its_own_pages_with_all_its_work(tmp_path):
    listed = {}
    for page in pages_of(tmp_path / "a.pdf", SHOP, SCHEDULE, "machines", "vehicles"):
        title, header, day, *_ = (line.strip() for line in page.splitlines() if line.strip())
        assert "Order" in header and re.fullmatch(r"\w+day \d+ March 2026", day)
        orders = re.findall(r"WO-26-\d+(?!.*after a pause)\b", page)
        listed.setdefault(title.split(" (")[0], []).extend(orders)
    wanted = {}
    for one in sorted(SCHEDULE.operations, key=lambda one: one.start):
        wanted.setdefault(SHOP.machine_names[one.machine - 1], []).append(f"WO-26-{one.job:04}")
    for one in sorted(SCHEDULE.operations, key=lambda one: one.pickup):
        wanted.setdefault(f"Vehicle {one.vehicle}", []).append(f"WO-26-{one.job:04}")
    assert listed == wanted


@needs_poppler
def test_each_day_has_a_chart_on_which_the_bars_have_names(tmp_path):
    pages = pages_of(tmp_path / "a.pdf", SHOP, SCHEDULE, "days")
    assert {" ".join(page.split()[:3]) for page in pages} == days_of_work(SHOP, SCHEDULE)
    assert len(re.findall(r"\b00\d\d\b", "".join(pages))) >= 0.9 * SHOP.operations


@needs_poppler
def test_long_text_is_wrapped_and_not_cut(tmp_path):
    words = "Drill $x^$ and tap all twelve holes of the flange, then deburr them and wash the part"
    shop = replace(TINY_WITH_CLOCK, operation_descriptions=[[f"{words} twice"] * 2, None, None])
    page, _ = pages_of(tmp_path / "a.pdf", shop, check(shop, TINY_SCHEDULE), "machines")
    assert {*words.split(), "twice"} <= set(page.split())


@pytest.mark.parametrize("has_clock", [True, False])
def test_the_pages_cover_every_operation_of_a_long_plan(has_clock):
    shop, schedule = busy_weeks(200)
    chart = GanttChart(shop if has_clock else replace(shop, shifts=None, start=None), schedule)
    windows = day_windows(chart)
    assert 5 < len(windows) <= 100
    for bar in chart.bars["operation"]:
        shown = sum(max(min(bar.end, b) - max(bar.start, a), 0) for a, b in windows)
        assert shown == pytest.approx(bar.end - bar.start)


def test_a_workbook_prints_a_page_for_each_machine_with_dates_alone(tmp_path):
    write_dispatch(tmp_path / "a.xlsx", SHOP, "standard", SCHEDULE)
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["Machines"]
    header, *rows = sheet.values
    machines = [row[header.index("machine")] for row in rows]
    lasts = [at + 2 for at in range(len(rows) - 1) if machines[at] != machines[at + 1]]
    assert [page.id for page in sheet.row_breaks.brk] == lasts and len(lasts) == 7
    printed = [cell.value for cell in sheet[sheet.print_area.split("!")[1]][0]]
    assert printed == ["day", "job", "operation", "machine", "start_at", "end_at"]
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$1:$1", "portrait")


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["WO-2026-0417", "WO-2026-0518"], ["0417", "0518"]),
        (["4101 M8 shaft", "4102 M8 shaft"], ["4101", "4102"]),
        (["A-1-1", "A-1-2", "A-2-1"], ["1-1", "1-2", "2-1"]),
        (["Gear large", "Cap"], ["Gear", "Cap"]),
        (["Lot", "Lot b"], ["Lot", "Lot b"]),
    ],
)
def test_short_names_still_tell_orders_apart(names, short):
    assert short_names(names) == short
