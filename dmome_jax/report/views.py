"""What the charts show of a result, whoever draws them. Values are in the units of `Amount`."""

from typing import NamedTuple

import numpy as np

from dmome_jax.results.amounts import Amount, amounts_of
from dmome_jax.results.record import RunRecord
from dmome_jax.results.stored import Axis
from dmome_jax.shop.scores import varying

# A bound this many widths of the front away would squash the front, so it stays off the chart.
_FURTHEST_BOUND = 2
_MAP_MEASURES = {"moqd_score": "MOQD score", "occupied_cells": "Occupied cells"}


class Span(NamedTuple):
    """The range of one score that the front's chart shows, and its lower bound if it has one."""

    low: float
    high: float
    bound: float | None


class Series(NamedTuple):
    """One column of the history against the evaluations spent."""

    title: str
    evaluations: list[float]
    values: list[float]


def shown_objectives(result: RunRecord) -> tuple[str, ...]:
    """Return the run's objectives, but for any that is 0 for every schedule of the shop."""
    return varying(result.instance, result.objectives)


def front_axes(result: RunRecord) -> tuple[str, str]:
    """Return the two scores that the front is drawn along. A descriptor joins a lone objective."""
    amounts = amounts_of(result)
    descriptors = [axis.name for axis in reversed(result.archive.axes)]
    wanted = dict.fromkeys([*shown_objectives(result), *descriptors, *amounts])
    across, up, *_ = (name for name in wanted if name in amounts)
    return across, up


def front_spans(result: RunRecord) -> dict[str, Span]:
    """Return a span for each score: around the front, and over the schedules near it."""
    amounts, scores = amounts_of(result), result.archive.scores
    objectives = [name for name in result.objectives if name in amounts]
    spans = {name: _objective_span(result, amounts[name]) for name in objectives}
    near = np.ones(result.archive.rows, bool)
    for name in objectives:
        near &= scores[name] * amounts[name].factor <= spans[name].high
    for name, amount in amounts.items():
        if name not in spans:
            values = scores[name][near] * amount.factor
            margin = max(0.06 * np.ptp(values), 0.5 * amount.is_count) or 0.1 * abs(values[0]) or 1
            spans[name] = Span(float(values.min() - margin), float(values.max() + margin), None)
    return spans


def _objective_span(result: RunRecord, amount: Amount) -> Span:
    values = result.archive.scores[amount.name] * amount.factor
    front, bound = values[result.archive.front_rows], result.bounds[amount.name] * amount.factor
    low = float(front.min())
    # A front that is level in this score shows the stored schedules that come next.
    width = float(np.ptp(front) or max(0.2 * abs(low), np.quantile(values, 0.1) - low) or 1)
    high = low + width
    if low - bound <= _FURTHEST_BOUND * width:
        low = min(low, bound)
    return Span(
        low - 0.06 * (high - low),
        high + 0.1 * (high - low),
        bound if bound and np.isfinite(bound) else None,
    )


def map_axes(result: RunRecord) -> list[Axis]:
    """Return the map's axes. One that is a score has its heading for a name, and its unit."""
    amounts, axes = amounts_of(result), []
    for axis in result.archive.axes:
        amount = amounts.get(axis.name)
        if amount and f"descriptor_{axis.name}" not in result.archive.columns:
            lower, width = axis.lower * amount.factor, axis.width * amount.factor
            axis = Axis(amount.heading, lower, width, axis.discrete)
        axes.append(axis)
    return axes


def progress_series(result: RunRecord) -> list[Series]:
    """Return the best of each objective and the map's measures, where the history has them."""
    names = [*(f"best_{name}" for name in shown_objectives(result)), *_MAP_MEASURES]
    return [series for name in names if (series := series_of(result, name)).values]


def series_of(result: RunRecord, name: str) -> Series:
    """Return a column of the history, without the rows that lack it."""
    rows = [
        row
        for row in result.history
        if all(isinstance(row.get(key), int | float) for key in ("evaluations", name))
    ]
    best = {f"best_{amount.name}": amount for amount in amounts_of(result).values()}.get(name)
    title, factor = (f"Best {best.heading}", best.factor) if best else (name, 1)
    values = [row[name] * factor for row in rows]
    return Series(_MAP_MEASURES.get(name, title), [row["evaluations"] for row in rows], values)
