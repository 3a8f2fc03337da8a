"""A schedule as a Gantt picture, for the wall: the whole of it, or one stretch of time."""

import os
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import ScaledTranslation

from dmome_jax.errors import InputError
from dmome_jax.formats.schedules.files import read_plan
from dmome_jax.report import style
from dmome_jax.report.drawing import (
    LABEL_POINTS,
    Bar,
    add_bars,
    finished,
    label_bars,
    plain_text,
    short,
)
from dmome_jax.report.gantt_bars import KINDS, bars_of, clipped
from dmome_jax.report.order_lanes import LANE_HEIGHT, MOST_ORDERS, draw_orders
from dmome_jax.report.saving import save_figures
from dmome_jax.report.steps import steps_of, vehicle_labels
from dmome_jax.report.time_axis import draw_time_axis
from dmome_jax.results.amounts import amounts_for, moment_text
from dmome_jax.results.orders import by_urgency
from dmome_jax.shop.checking.checker import Violation, as_stated
from dmome_jax.shop.explanation import Span
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.replanning.running import shop_for
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import objectives_for

_MOST_JOBS_IN_KEY = 120
_FLAT_BOX = [(-5, -1), (5, -1), (5, 1), (-5, 1), (-5, -1)]
# Charts are made wide enough for a name on all bars but this share, the shortest.
_UNNAMED_SHARE = 0.1
_WIDEST_INCHES = 60
# Only a mistyped time is later, and each week's shifts until then would be drawn.
_MOST_YEARS = 100


def plot_gantt(
    instance: Instance,
    schedule: "Schedule | str | os.PathLike[str]",
    ax: Axes | None = None,
    objectives: tuple[str, ...] | None = None,
    rules: Rules | None = None,
) -> Figure:
    """Return a chart with a lane for each machine and vehicle, and with due dates for each order.

    Args:
        schedule: any plan, or its file. One with no scores is checked first, and each bar that
            breaks a rule gets a red frame.
        objectives: the scores that the title gives; by default, the shop's own objectives.
        rules: to check by; by default those that the file states, or else the standard ones.
    """
    used, plan = read_plan(schedule, instance, rules)
    is_checked = plan.schedule is schedule and plan.schedule.scores
    drawn, broken = (plan.schedule, []) if is_checked else as_stated(instance, plan.schedule, used)
    chart = GanttChart(instance, drawn, objectives, broken)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=chart.size, layout="constrained")[1]
    return chart.draw(ax)


def write_gantt(
    path: str | os.PathLike[str],
    instance: Instance,
    schedule: Schedule,
    objectives: tuple[str, ...] | None = None,
) -> bool:
    """Save the chart as PNG, SVG or PDF, by the suffix. Return False if a letter had no font."""
    chart = GanttChart(instance, schedule, objectives)
    return save_figures(path, [chart.figure])


class GanttChart:
    """The bars of a schedule from `check` or `as_stated`, ready to be drawn.

    Attributes:
        lanes: the names of the machines and then of the vehicles.
        end: when the last step ends.
        now: in a replan, the moment from which it was planned anew.
        time_per_point: the scale at which nearly every operation has room for its job's name.
    """

    def __init__(
        self,
        instance: Instance,
        schedule: Schedule,
        objectives: tuple[str, ...] | None = None,
        violations: Sequence[Violation] = (),
    ) -> None:
        if not schedule.operations:
            raise InputError("no row of this plan can be drawn; check it against its shop")
        last = max(schedule.operations, key=lambda listed: listed.end)
        if instance.clock and last.end * instance.clock.seconds_per_unit > _MOST_YEARS * 31_557_600:
            name = instance.operation_label(last.job, last.operation)
            raise InputError(f"{name} ends over {_MOST_YEARS} years ahead, too far off to draw")
        instance = shop_for(instance, schedule.shop)
        self.now = float(instance.situation.now) if instance.situation else None
        self.instance, self.schedule, self.violations = instance, schedule, violations
        # A user's own score is known by its name, and only to a schedule that states it.
        stated = objectives and set(objectives) <= schedule.scores.keys()
        self.objectives = (
            objectives if objectives and stated else objectives_for(instance, objectives)
        )
        self.lanes = [*instance.machine_names, *vehicle_labels(instance)]
        self.steps = steps_of(instance, schedule)
        self.end = max(max(step.end, step.delivery) for step in self.steps)
        self.bars = bars_of(instance, schedule, self.steps, violations, 1.01 * self.end)
        self._orders = by_urgency(instance, schedule) if instance.has_due_dates else []
        self._short_names = style.short_names(instance.job_names)
        lengths = sorted(max(b - a for a, b in step.working) for step in self.steps if step.machine)
        lengths = [length for length in lengths if length > 0] or [1]
        self.time_per_point = lengths[int(_UNNAMED_SHARE * len(lengths))] / (1.25 * LABEL_POINTS)

    @property
    def size(self) -> tuple[float, float]:
        """The inches for the whole plan."""
        lanes = len(self.lanes) + LANE_HEIGHT * len(self._orders[:MOST_ORDERS])
        height = 1.8 + 0.5 * lanes + min(len(self.instance.jobs), _MOST_JOBS_IN_KEY) / 80
        width = 2 + self.end / self.time_per_point / 72
        return min(max(11, width), _WIDEST_INCHES), min(height, 48)

    def figure(self, inches: tuple[float, float] | None = None) -> Figure:
        """Return the whole plan on a figure of its own; by default, as wide as its names need."""
        return self.draw(Figure(figsize=inches or self.size, layout="constrained").subplots())

    def draw(self, ax: Axes) -> Figure:
        """Draw the whole plan, with a lane for each of the most urgent orders below it."""
        orders = self._orders[:MOST_ORDERS]
        title = fill(self.title, int(11 * ax.get_window_extent().width / ax.figure.dpi) + 1)
        if self.instance.has_clock:
            period = (moment_text(self.instance, time) for time in (0, self.end))
            title += f"\nFrom {' to '.join(period)}"
        if len(orders) < len(self._orders):
            count = len(self._orders)
            title += f"\nThe {MOST_ORDERS} latest or most urgent of {count:,} orders have a lane."
        heights = [len(self.lanes) - 0.05 + LANE_HEIGHT * row for row in range(len(orders))]
        names = dict(enumerate(self.lanes)) | {
            height: self.instance.job_names[order.job - 1]
            for height, order in zip(heights, orders, strict=True)
        }
        with plain_text():
            self._frame(ax, (0, 1.01 * (self.end or 1)), names, title)
            for label, order in zip(ax.get_yticklabels()[::-1], orders[::-1], strict=False):
                label.set(size=8, color=style.LATE if order.lateness else style.INK)
            ax.axvline(self.end, color=style.MUTED, lw=0.8, ls="--")
            if orders:
                ax.axhline(len(self.lanes) - 0.45, color=style.CLOUD, lw=0.8)
                draw_orders(ax, self.instance, orders, heights)
            kinds, all_named = self._fill(ax, range(len(self.lanes)))
            jobs = len(self.instance.jobs)
            needs_key = not all_named and len(orders) < jobs <= _MOST_JOBS_IN_KEY
            colours = style.job_colours(jobs) if needs_key else []
            _legend(ax, self.instance, kinds + ["due date"] * bool(orders), colours)
        return finished(ax)

    def draw_part(self, ax: Axes, window: Span, lanes: range, heading: str) -> Figure:
        """Draw a stretch of time in some of the `lanes`, under that heading."""
        with plain_text():
            self._frame(ax, window, {lane: self.lanes[lane] for lane in lanes}, heading)
            _legend(ax, self.instance, self._fill(ax, lanes)[0], [])
        return finished(ax)

    @property
    def title(self) -> str:
        """The shop's name with the objectives' values, or with a warning if it has none."""
        name, scores = short(self.instance.name), self.schedule.scores
        if self.violations:
            return f"{name}: this plan breaks rules, and cannot be run as it stands"
        amounts, figures = amounts_for(self.instance, (*self.objectives, *scores)), []
        names = dict.fromkeys((*self.objectives, "moved", "shift"))
        for amount in (amounts[name] for name in names if name in amounts):
            parts = [
                f"{amounts[p].part_label} {amounts[p].number(scores[p])}" for p in amount.parts
            ]
            split = f" ({', '.join(parts)})" if parts else ""
            figures.append(f"{amount.label} {amount.text(scores[amount.name])}{split}")
        return f"{name}: {', '.join(figures)}"

    def _frame(self, ax: Axes, window: Span, names: Mapping[Any, str], title: str) -> None:
        """The axes, with each name at its lane's height."""
        family = rcParams["font.family"]  # ticks and titles do not take it from the context
        ax.set_yticks(list(names), [short(name) for name in names.values()], parse_math=False)
        ax.tick_params(axis="y", length=0, labelfontfamily=family)
        ax.set(xlim=window, ylim=(max(names) + 0.55, min(names) - 0.55), axisbelow=True)
        ax.set_title(title, loc="left", fontsize=11, parse_math=False, family=family)
        draw_time_axis(ax, self.instance)
        if self.instance.vehicles:
            ax.axhline(self.instance.machines - 0.5, color=style.CLOUD, lw=0.8)
        if self.now is not None and self.now >= window[0]:
            self._mark_now(ax, self.now)

    def _mark_now(self, ax: Axes, now: float) -> None:
        """A veil over the past, and a line where it ends."""
        left, right = ax.get_xlim()
        ax.axvspan(left, min(now, right), fc=style.PAST, alpha=0.6, lw=0, zorder=2.5, label="past")
        if now <= right:
            ax.axvline(now, color=style.INK, lw=1.4, zorder=4, label="now")
            box = {"fc": style.INK, "lw": 0, "pad": 1.5}
            look: Any = {"size": 7, "color": "white", "bbox": box, "ha": "center", "va": "bottom"}
            ax.text(now, 1, "now", look, transform=ax.get_xaxis_transform(), in_layout=False)

    def _fill(self, ax: Axes, lanes: range) -> tuple[list[str], bool]:
        """Draw the bars in view. Return their kinds, and whether every operation is named."""
        colours = style.job_colours(len(self.instance.jobs))
        bars = {kind: clipped(self.bars[kind], ax.get_xlim(), lanes) for kind in KINDS}
        for kind, (height, look) in KINDS.items():
            own = {"fc": [colours[bar.job - 1] for bar in bars[kind]], **look}
            if own.get("lw") == 0.5 and len(bars[kind]) >= 1000:
                own["lw"] = 0.1
            add_bars(ax, kind, bars[kind], height, **own)
        label_bars(ax, bars["loaded trip"], list(map(self._texts, bars["loaded trip"])))
        # Of an operation that pauses, the longest piece is named.
        pieces = sorted(bars["operation"], key=lambda bar: bar.end - bar.start)
        named = list({(bar.job, bar.operation): bar for bar in pieces}.values())
        all_named = label_bars(ax, named, list(map(self._texts, named)))
        return [kind for kind in KINDS if bars[kind]], all_named

    def _texts(self, bar: Bar) -> list[str]:
        """What a bar may say, from the fullest to the shortest."""
        shop, job, step = self.instance, bar.job - 1, bar.operation - 1
        name, texts = short(shop.job_names[job]), []
        if bar.operation:
            number = short(shop.operation_names[job][step]) if shop.has_operation_names else ""
            description = short(shop.operation_descriptions[job][step])
            texts = [f"{name}\n{number} {description}", f"{name}\n{number}"]
        return [*texts, name, short(self._short_names[job])]


def _legend(ax: Axes, instance: Instance, kinds: list[str], job_colours: list[str]) -> None:
    """The kinds of bar that need explaining, and the jobs' colours if given."""
    key = [(kind, _sample(kind)) for kind in kinds if kind != "operation"]
    key += [(short(instance.job_names[job]), Patch(fc=c)) for job, c in enumerate(job_colours)]
    if not key:
        return
    names, handles = zip(*key, strict=True)
    entry_inches = 0.55 + 0.065 * max(map(len, names))
    gap = 0.25 if instance.has_clock else 0.45
    ax.legend(
        handles,
        names,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -gap, ax.figure.dpi_scale_trans),
        ncols=max(1, int(ax.get_window_extent().width / ax.figure.dpi / entry_inches)),
        fontsize=8,
        frameon=False,
    )


def _sample(kind: str) -> Artist:
    if kind == "due date":
        return Line2D([], [], ls="", marker="D", ms=4, color=style.INK)
    height, look = KINDS[kind]
    if height < 0.2:
        return Line2D([], [], color=look.get("fc", style.ANY_JOB), lw=3)
    if kind == "return trip":
        return Line2D([], [], ls="", marker=_FLAT_BOX, ms=16, mfc="white", mec=style.INK, mew=0.5)
    return Patch(**{"fc": "white", **look})
