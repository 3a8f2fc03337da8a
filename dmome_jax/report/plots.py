"""The report's charts in Matplotlib. Each draws on the axes it is given, or on a new figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from dmome_jax.errors import InputError, unknown
from dmome_jax.report import style
from dmome_jax.report.drawing import finished
from dmome_jax.report.quality import qualities
from dmome_jax.report.views import (
    front_axes,
    front_spans,
    map_axes,
    progress_series,
    series_of,
    shown_objectives,
)
from dmome_jax.results.amounts import Amount, amounts_for, amounts_of
from dmome_jax.results.record import RunRecord
from dmome_jax.results.searched import deepest_limits
from dmome_jax.results.stored import NO_CELL, Axis

_PALE_TO_DARK = LinearSegmentedColormap.from_list("cells", style.RAMP)


def plot_front(result: RunRecord, ax: Axes | None = None, *, axes: Sequence[str] = ()) -> Figure:
    """Return the front along two scores. Of three objectives, one that is left over is a colour."""
    chosen, objectives = _names(axes) or front_axes(result), shown_objectives(result)
    if len(chosen) != 2:
        raise InputError(f"a front is drawn along two scores, not {len(chosen)}")
    amounts, spans, front = amounts_of(result), front_spans(result), result.archive.front_rows
    for name in chosen:
        if name not in amounts:
            raise unknown("score", name, amounts)
    across, up = (_values(result, amounts[name]) for name in chosen)
    x, y = (spans[name] for name in chosen)

    ax = ax or _new_axes()[0]
    near = (across <= x.high) & (up <= y.high)
    (cloud,) = ax.plot(across[near], up[near], ".", label="other stored schedules")
    cloud.set(color=style.CLOUD, ms=4, zorder=1)
    if len(objectives) > 2:
        third = amounts[next(name for name in objectives if name not in chosen)]
        colours = {"c": _values(result, third)[front], "cmap": _PALE_TO_DARK.reversed()}
        dots = ax.scatter(across[front], up[front], ec=style.INK, lw=0.5, label="front", **colours)
        _colour_bar(ax, dots, third.heading, third.is_count)
    else:
        # The staircase is the edge of what the front beats, and so only holds in its own plane.
        line = "o-" if set(chosen) == set(objectives) else "o"
        rows = front[np.argsort(across[front], kind="stable")]
        ax.step(across[rows], up[rows], line, where="post", color=style.FRONT, lw=1, label="front")
    for name, axis, rule in zip(
        chosen, (ax.xaxis, ax.yaxis), (ax.axvline, ax.axhline), strict=True
    ):
        amount, bound = amounts[name], spans[name].bound
        axis.set_label_text(amount.heading)
        axis.set_major_locator(_locator(amount.is_count))
        if bound is not None:
            label = f"{amount.label} ≥ {amount.text(result.bounds[name])}"
            rule(bound, color=style.BOUND, ls="--", lw=1, label=label)
    ax.set(xlim=(x.low, x.high), ylim=(y.low, y.high))
    ax.legend(loc="upper right", fontsize="small", framealpha=0.95)
    return finished(ax)


def plot_map(
    result: RunRecord, ax: Axes | None = None, *, colour: str = "quality", axes: Sequence[str] = ()
) -> Figure:
    """Return the map. Of cells that differ only in descriptors not among `axes`, the best shows."""
    archive, scales = result.archive, map_axes(result)
    names = [axis.name for axis in archive.axes]
    chosen = _names(axes) or names[:2]
    if colour != "quality" and colour not in archive.scores:
        raise unknown("colour", colour, ["quality", *archive.scores])
    for name in chosen:
        if name not in names:
            raise unknown("descriptor", name, names)
    if len(chosen) > 2:
        raise InputError(f"a map has one or two axes, not {len(chosen)}")
    if not archive.members:
        raise InputError("this result has no occupied cell to draw")

    shown = [names.index(name) for name in chosen]
    if colour == "quality":
        values, sign, is_count = qualities(archive), -1, False
        title = "hypervolume, as a share of the front's"
    else:
        (amount,) = amounts_for(result.instance, (colour,)).values()
        values, sign, is_count = _values(result, amount)[: len(archive)], 1, amount.is_count
        title = f"best {amount.heading}"
    best_first = np.argsort(sign * values, kind="stable")
    cells, firsts = np.unique(archive.cells[best_first][:, shown], axis=0, return_index=True)

    def points(bins: np.ndarray) -> np.ndarray:
        placed = [_position(scales[axis], bins[..., i]) for i, axis in enumerate(shown)]
        return np.stack(placed if len(shown) == 2 else [placed[0], bins[..., 1]], axis=-1)

    def planar(bins: np.ndarray) -> np.ndarray:
        return np.pad(bins, ((0, 0), (0, 2 - len(shown))))

    def corners(bins: np.ndarray) -> np.ndarray:
        return points(planar(bins)[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)])

    squares = PolyCollection(
        corners(cells),  # type: ignore[arg-type]
        array=values[best_first[firsts]],
        cmap=_PALE_TO_DARK if sign < 0 else _PALE_TO_DARK.reversed(),
        edgecolors="face",
        linewidths=0.3,
        rasterized=len(cells) > 5000,
    )
    ax = ax or _new_axes()[0]
    ax.add_collection(squares)
    on_front = archive.cells[archive.front_rows][:, shown]
    centres = points(planar(on_front[on_front[:, 0] != NO_CELL]) + 0.5)
    ax.plot(*centres.T, "o", color=style.FRONT, mec="white", mew=0.5, ms=4, label="front")
    if deepest_limits(result.info):
        sought = archive.cells[np.array(result.searched) - 1][:, shown]
        outlines = PolyCollection(
            corners(np.unique(sought[sought[:, 0] != NO_CELL], axis=0)),  # type: ignore[arg-type]
            facecolors="none",
            edgecolors="black",
            linewidths=0.6,
            label="searched for",
        )
        ax.add_collection(outlines)
    ax.autoscale_view()
    _colour_bar(ax, squares, title, is_count)
    ax.legend(fontsize="small")
    for line, axis in zip((ax.xaxis, ax.yaxis), shown, strict=False):
        line.set_label_text(scales[axis].name, parse_math=False)
        line.set_major_locator(_locator(scales[axis].discrete))
    ax.yaxis.set_visible(len(shown) == 2)
    return finished(ax)


def _position(axis: Axis, bins: np.ndarray) -> np.ndarray:
    """Counts sit in the middle of their cells; other values run from edge to edge."""
    return axis.lower + bins * axis.width - axis.discrete / 2


def plot_progress(
    result: RunRecord, ax: Axes | None = None, *, metric: str | None = None
) -> Figure:
    """Return a panel for each main column of the history, or for `metric` alone."""
    known = dict.fromkeys(name for row in result.history for name in row)
    if metric and known and metric not in known:
        raise unknown("metric", metric, known)
    series = [series_of(result, metric)] if metric else progress_series(result)
    if not known or not series:
        raise InputError("this result has no history to draw")
    panels = [ax] if ax else _new_axes(len(series))
    for panel, (title, evaluations, values) in zip(panels, series, strict=False):
        panel.plot(evaluations, values, "o-", markevery=[-1], ms=4, color=style.RAMP[-2])
        panel.set(xlabel="evaluations", ylabel=title)
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
        figure = finished(panel)
    return figure


def _names(given: Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else list(given)


def _values(result: RunRecord, amount: Amount) -> np.ndarray:
    return result.archive.scores[amount.name] * amount.factor


def _locator(whole_numbers: bool) -> MaxNLocator:
    return MaxNLocator(7, integer=whole_numbers, min_n_ticks=1, steps=[1, 2, 5, 10])


def _colour_bar(ax: Axes, marks: Collection, title: str, whole_numbers: bool) -> None:
    ax.figure.colorbar(marks, ax=ax, label=title, ticks=_locator(whole_numbers))


def _new_axes(count: int = 1) -> list[Axes]:
    from matplotlib import pyplot

    size = (6.4, 4.4) if count == 1 else (3.2 * count, 3)
    return list(pyplot.subplots(1, count, figsize=size, layout="constrained", squeeze=False)[1][0])
