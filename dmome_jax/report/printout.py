"""A plan for the wall, as one PDF: its chart, a chart for each day, and everyone's list."""

import os
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time
from functools import partial
from itertools import pairwise
from math import ceil, floor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dmome_jax.errors import InputError
from dmome_jax.report import style, work_lists
from dmome_jax.report.drawing import plain_text, short
from dmome_jax.report.gantt import GanttChart
from dmome_jax.report.saving import save_figures
from dmome_jax.report.table_pages import A4_INCHES, table_pages
from dmome_jax.shop.clock import Clock, day_text
from dmome_jax.shop.explanation import Span

Page = Callable[[], Figure]

# Past this many stretches of time, each gets longer.
MOST_WINDOWS = 100
_MOST_LANES = 16
_CHART_POINTS = 680
_WORK = ("changeover", "operation", "empty trip", "loaded trip", "return trip")


def write_printout(path: str | os.PathLike[str], chart: GanttChart, parts: Sequence[str]) -> bool:
    """Save a PDF of those `parts`, or the chart alone as PNG or SVG. False if a letter had no font.

    Args:
        parts: any of "chart", "days", "machines", "vehicles" and "orders".
    """
    if Path(path).suffix.lower() != ".pdf" or set(parts) == {"chart"}:
        return save_figures(path, [chart.figure])
    # Among pages that go to a printer, the chart has the shape of the paper.
    height = max(chart.size[1], A4_INCHES[1])
    on_paper = partial(chart.figure, (height * A4_INCHES[0] / A4_INCHES[1], height))
    pages: list[Page] = [on_paper] if "chart" in parts else []
    if "days" in parts and (len(windows := day_windows(chart)) > 1 or not pages):
        pages += _chart_pages(chart, windows)
    for part, tables in (
        ("machines", work_lists.change_lists),
        ("machines", work_lists.machine_lists),
        ("vehicles", work_lists.vehicle_lists),
        ("orders", work_lists.order_lists),
    ):
        for table in tables(chart.instance, chart.schedule) if part in parts else ():
            pages += table_pages(table)
    if not pages:
        raise InputError(f"{path}: this plan has no pages for {', '.join(parts)}")
    note = chart.title if chart.violations else short(chart.instance.name)
    numbered = (
        partial(_with_foot, page, note, f"page {number} of {len(pages)}")
        for number, page in enumerate(pages, 1)
    )
    return save_figures(path, numbered)


def day_windows(chart: GanttChart) -> list[Span]:
    """Return the stretch of time for each page: the working hours of each day that has work.

    A day that is too full for names on its bars takes several pages. Without a clock, the plan is
    cut into stretches of a round length.
    """
    end, clock = chart.end or 1, chart.instance.clock
    starts, ends = np.array([(bar.start, bar.end) for kind in _WORK for bar in chart.bars[kind]]).T
    longest = max(chart.time_per_point * _CHART_POINTS, end / MOST_WINDOWS)
    if clock is None or end * clock.seconds_per_unit > MOST_WINDOWS * 86_400:
        count = ceil(end / longest)
        cuts = MaxNLocator(count, steps=[1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]).tick_values(0, end)
        windows = list(pairwise(np.asarray(cuts).tolist()))
    else:
        windows = list(_working_hours(clock, starts, ends, longest))
    # Nobody hangs up a day that is over.
    windows = [window for window in windows if window[1] > (chart.now or 0)] or windows
    return [(left, right) for left, right in windows if ((starts < right) & (ends >= left)).any()]


def _working_hours(
    clock: Clock, starts: np.ndarray, ends: np.ndarray, longest: float
) -> Iterator[Span]:
    """Each day from the hour in which its work begins to that in which it ends, cut to length."""
    hour = 3600 / clock.seconds_per_unit
    first = float(clock.time(datetime.combine(clock.start, time.min)))
    for midnight in np.arange(first, ends.max() or hour, 24 * hour).tolist():
        today = (starts < midnight + 24 * hour) & ((ends > midnight) | (starts == midnight))
        if today.any():
            opens = max(floor((starts[today].min() - midnight) / hour), 0)
            closes = max(min(ceil((ends[today].max() - midnight) / hour), 24), opens + 1)
            cuts = np.linspace(opens, closes, ceil((closes - opens) * hour / longest) + 1)
            yield from pairwise((midnight + hour * cuts).tolist())


def _chart_pages(chart: GanttChart, windows: list[Span]) -> Iterator[Page]:
    count, clock = len(chart.lanes), chart.instance.clock
    size = ceil(count / ceil(count / _MOST_LANES))
    for left, right in windows:
        heading = f"From {style.figure(left)} to {style.figure(right)}"
        if clock:
            begin, end = clock.moment(left), clock.moment(right)
            until = "" if (end - begin).days < 1 or end.time() == time.min else f"{day_text(end)}, "
            heading = f"{day_text(begin)} {begin.year}, {begin:%H:%M} to {until}{end:%H:%M}"
        for first in range(0, count, size):
            lanes = range(first, min(first + size, count))
            yield partial(_chart_page, chart, (left, right), lanes, heading)


def _chart_page(chart: GanttChart, window: Span, lanes: range, heading: str) -> Figure:
    figure = Figure(figsize=A4_INCHES)
    names = (short(chart.lanes[lane]) for lane in lanes)
    left, height = min(0.05 + 0.0075 * max(map(len, names)), 0.33), min(0.1 * len(lanes), 0.74)
    ax = figure.add_axes((left, 0.89 - height, 0.955 - left, height))
    return chart.draw_part(ax, window, lanes, heading)


def _with_foot(page: Page, note: str, number: str) -> Figure:
    figure = page()
    (width, height), look = figure.get_size_inches(), {"size": 8, "color": style.MUTED}
    with plain_text():
        if engine := figure.get_layout_engine():
            engine.set(rect=(0.3 / width, 0.5 / height, 1 - 0.6 / width, 1 - 0.8 / height))  # type: ignore[call-arg]
        figure.text(0.5 / width, 0.3 / height, note, look)
        figure.text(1 - 0.5 / width, 0.3 / height, number, look, ha="right")
    return figure
