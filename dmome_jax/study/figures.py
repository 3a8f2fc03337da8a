"""A comparison's figures. Each function returns a Matplotlib figure; none touches pyplot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dmome_jax.study.calibration import effects_on
from dmome_jax.study.indicators import joint_front
from dmome_jax.study.scored import INDICATORS, Measure, Scored
from dmome_jax.study.statistics import mean_interval, win_rates
from dmome_jax.study.store import Record

STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "study",
    "text.parse_math": False,
}
WIDTH = 11
MOST_PANELS = 18

_COLOURS = [*colormaps["tab10"].colors, *colormaps["tab20b"].colors[::2]]  # type: ignore[attr-defined]
_MARKERS = "osD^vP<X>"


def box_plots(scored: Scored) -> Figure:
    figure, (panels,) = _grid(1, 3, 1 + 0.35 * len(scored.algorithms), sharey=True)
    jitter = np.random.default_rng(0)
    for axes, measure in zip(panels, INDICATORS, strict=True):
        samples = [sample.dropna() for _, sample in scored.values(measure).items()]
        axes.boxplot(
            samples,
            orientation="horizontal",
            showfliers=False,
            widths=0.6,
            medianprops={"color": "black"},
        )
        for place, sample in enumerate(samples, 1):
            heights = place + jitter.uniform(-0.2, 0.2, len(sample))
            axes.plot(sample, heights, ".", color=_colour(scored, sample.name), alpha=0.6, ms=7)
        axes.set_title(_direction(measure))
    panels[0].set_yticks(range(1, len(scored.algorithms) + 1), scored.algorithms)
    panels[0].invert_yaxis()
    return figure


def fronts(scored: Scored) -> Figure:
    instances = _evenly(scored.instances, MOST_PANELS)
    figure, panels = _panels(len(instances))
    for axes, instance in zip(panels, instances, strict=True):
        for name in scored.algorithms:
            if records := scored.records(instance, name):
                points = joint_front([record.front for record in records])
                axes.plot(*points.T, drawstyle="steps-post", **_line(scored, name))
        axes.set(title=instance, xlabel="makespan", ylabel="energy")
    return _with_legend(figure, scored)


def by_size(scored: Scored) -> Figure:
    figure, (means, wins) = _grid(2, 3, 5.2, sharex=True)
    width = 0.8 / len(scored.algorithms)
    for column, measure in enumerate(INDICATORS):
        for place, instances in enumerate(scored.sizes.values()):
            blocks = scored.blocks(measure, instances)
            for index, rate in enumerate(win_rates(blocks * measure.sign)):
                name, x = scored.algorithms[index], place - 0.4 + (index + 0.5) * width
                means[column].errorbar(x, *mean_interval(blocks[name]), **_line(scored, name))
                wins[column].bar(x, rate, width, color=_colour(scored, name))
        means[column].set(title=_direction(measure), ylabel="mean, 95% interval")
        wins[column].set(ylabel="win rate", ylim=(0, 1), xlim=(-0.5, len(scored.sizes) - 0.5))
        wins[column].set_xticks(range(len(scored.sizes)), list(scored.sizes))
        wins[column].yaxis.set_major_formatter(PercentFormatter(1))
    return _with_legend(figure, scored)


def training_curves(scored: Scored) -> Figure:
    instances = _evenly(scored.instances, 3)
    figure, grid = _grid(len(instances), 3, 0.6 + 2.5 * len(instances))
    curves = {
        "best_makespan": "best makespan",
        "best_energy": "best energy",
        "loss": "policy's loss",
    }
    for panels, instance in zip(grid, instances, strict=True):
        for axes, (column, label) in zip(panels, curves.items(), strict=True):
            for name in scored.algorithms:
                counts, values = _median_curve(scored.records(instance, name), column)
                if values.any():
                    axes.plot(counts, values, **_line(scored, name), markevery=0.2)
            axes.set(title=instance, xlabel="evaluations", ylabel=label)
            axes.xaxis.set_major_locator(MaxNLocator(4))
        panels[2].set_visible(bool(panels[2].lines))
    return _with_legend(figure, scored)


def action_bars(shares: dict[str, pd.DataFrame]) -> Figure:
    figure, panels = _panels(len(shares))
    actions = list(pd.concat(shares).columns)
    for axes, (name, table) in zip(panels, shares.items(), strict=True):
        below = table.cumsum(axis=1) - table
        for action in table:
            colour = colormaps["Set3"](actions.index(action) % 12)
            bars = axes.bar(table.index, table[action], bottom=below[action], color=colour)
            labels = [f"{share:.0%}" if share > 0.07 else "" for share in table[action]]
            axes.bar_label(bars, labels, label_type="center")
        axes.legend(axes.containers[::-1], table.columns[::-1], loc=(1, 0.2), handlelength=1)
        axes.set(title=name, ylim=(0, 1), yticks=[])
    return figure


def run_times(scored: Scored) -> Figure:
    figure, ((axes,),) = _grid(1, 1, 3.8)
    seconds = scored.values(Measure("search_seconds", "")).groupby(level="instance").median()
    for name in scored.algorithms:
        axes.plot(seconds.loc[scored.instances, name].to_numpy(), **_line(scored, name))
    axes.set_xticks(range(len(scored.instances)), scored.instances, rotation=45, ha="right")
    axes.set(ylabel="search seconds, median", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("{x:g}" if np.ptp(np.log10(axes.get_ylim())) < 1 else "")
    return _with_legend(figure, scored)


def effect_plots(scored: Scored) -> Figure:
    factors = scored.comparison.factors
    figure, grid = _grid(3, len(factors), 6, sharey="row", sharex="col")
    for panels, measure in zip(grid, INDICATORS, strict=True):
        for axes, (name, effect) in zip(panels, effects_on(scored, measure).items(), strict=True):
            axes.errorbar(range(len(effect.means)), effect.means, effect.margin, marker="o")
            axes.set_xticks(range(len(effect.means)), map(str, factors[name]))
            axes.set(xlabel=name if measure == INDICATORS[-1] else "", xlim=(-0.4, 3.4))
        panels[0].set_ylabel(_direction(measure))
    return figure


def _median_curve(records: Sequence[Record], column: str) -> tuple[np.ndarray, np.ndarray]:
    """Evaluations and the median over runs, as far as all runs went."""
    histories = [pd.DataFrame(r.history, dtype=float) for r in records if column in r.history]
    lines = [history[["evaluations", column]].dropna().to_numpy().T for history in histories]
    if not lines or not all(line.size for line in lines):
        return np.empty(0), np.empty(0)
    counts = min((line[0] for line in lines), key=max)
    return counts, np.median([np.interp(counts, *line) for line in lines], axis=0)


def _evenly(names: list[str], most: int) -> list[str]:
    return [names[round(place)] for place in np.linspace(0, len(names) - 1, min(most, len(names)))]


def _direction(measure: Measure) -> str:
    return f"{measure.heading} ({'lower' if measure.sign > 0 else 'higher'} is better)"


def _colour(scored: Scored, name: str) -> Any:
    return _COLOURS[list(scored.result.study.entrants).index(name) % len(_COLOURS)]


def _line(scored: Scored, name: str) -> dict[str, Any]:
    marker = _MARKERS[list(scored.result.study.entrants).index(name) % len(_MARKERS)]
    return {"color": _colour(scored, name), "marker": marker, "markersize": 4, "linewidth": 1.2}


def _grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared)


def _panels(count: int) -> tuple[Figure, list[Any]]:
    rows = -(-count // 3)
    figure, grid = _grid(rows, min(count, 3), 0.8 + 2.6 * rows)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def _with_legend(figure: Figure, scored: Scored) -> Figure:
    handles = [Line2D([], [], **_line(scored, name)) for name in scored.algorithms]
    figure.legend(handles, scored.algorithms, loc="outside upper center", ncols=7)
    return figure
