"""What the report shows of one comparison, and in what order."""

import io
import warnings
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from matplotlib.figure import Figure

from dmome_jax.study import calibration, figures, score_tables, summary_tables
from dmome_jax.study.scored import Scored
from dmome_jax.study.tables import Table


@dataclass(frozen=True)
class Picture:
    """A figure as SVG. `name` is the stem of its file."""

    name: str
    title: str
    note: str
    svg: bytes

    @property
    def address(self) -> str:
        return f"data:image/svg+xml;base64,{b64encode(self.svg).decode()}"


def comparison_parts(scored: Scored, tests: pd.DataFrame) -> Iterator[Table | Picture]:
    yield summary_tables.summary_table(scored)
    yield _picture("boxes", "Indicators of all runs", "A dot is a run.", figures.box_plots(scored))
    yield score_tables.indicator_table(scored, tests)
    yield score_tables.objective_table(scored)
    note = "The non-dominated points of all an algorithm's seeds, in the input's units."
    if len(scored.instances) > figures.MOST_PANELS:
        note += f" {figures.MOST_PANELS} instances are shown; fronts.csv has them all."
    yield _picture("fronts", "Fronts", note, figures.fronts(scored))
    if scored.rivals:
        yield summary_tables.significance_table(scored, tests)
        yield summary_tables.friedman_table(scored)
        yield summary_tables.size_table(scored)
        yield _picture("sizes", "Means and win rates by size", "", figures.by_size(scored))
    note = "Medians over seeds, on the first, middle and last instance."
    yield _picture("training", "Training curves", note, figures.training_curves(scored))
    shares = {name: scored.action_shares(name) for name in scored.algorithms}
    if shares := {name: table for name, table in shares.items() if not table.empty}:
        yield summary_tables.action_table(shares)
        yield _picture("actions", "Action shares", "", figures.action_bars(shares))
    yield score_tables.diversity_table(scored)
    yield score_tables.time_table(scored)
    if len(scored.instances) > 1:
        yield _picture("times", "Search time by instance", "", figures.run_times(scored))


def calibration_parts(scored: Scored) -> Iterator[Table | Picture]:
    note = "The mean at each level, with its 95% interval."
    yield _picture("effects", "Factor trends", note, figures.effect_plots(scored))
    yield calibration.effect_table(scored)
    yield calibration.trial_table(scored)


def _picture(name: str, title: str, note: str, figure: Figure) -> Picture:
    svg = io.BytesIO()
    with warnings.catch_warnings():
        # Text stays text in the SVG, so the viewer's fonts draw what Matplotlib's cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type")))
    return Picture(name, title, note, svg.getvalue())
