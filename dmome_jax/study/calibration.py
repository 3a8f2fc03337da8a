"""A Taguchi calibration's tables: its 16 trials, and the main effect of each factor."""

import pandas as pd

from dmome_jax.study.score_tables import best_in_bold
from dmome_jax.study.scored import ENERGY, INDICATORS, MAKESPAN, Measure, Scored
from dmome_jax.study.tables import Cell, Table, amount, number, p_value, with_margin
from dmome_jax.study.taguchi import MainEffect, main_effects, trial_settings


def effects_on(scored: Scored, measure: Measure) -> dict[str, MainEffect]:
    runs, comparison = scored.runs, scored.comparison
    trials = runs["algorithm"].map(comparison.algorithms.index)
    responses = runs.assign(trial=trials.astype(int), value=runs[measure.column])
    effects = main_effects(responses, len(comparison.factors))
    return dict(zip(comparison.factors, effects, strict=True))


def trial_table(scored: Scored) -> Table:
    comparison = scored.comparison
    trials = zip(comparison.algorithms, trial_settings(comparison.factors), strict=True)
    rows = [[Cell(label), *(Cell(str(v)) for v in settings.values())] for label, settings in trials]
    measures = *INDICATORS, MAKESPAN, ENERGY
    for measure in measures:
        means = scored.values(measure).mean().reindex(comparison.algorithms)
        cells = best_in_bold(means, measure.sign, number if measure in INDICATORS else amount)
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)
    headings = "Trial", *comparison.factors, *(measure.heading for measure in measures)
    note = "Means over instances and seeds. The indicators are scaled among the trials."
    return Table("trials", "The L16 trials", note, [("", heading) for heading in headings], rows)


def effect_table(scored: Scored) -> Table:
    factors, alpha = scored.comparison.factors, scored.result.study.alpha
    rows = [[Cell(name), Cell(str(level))] for name, levels in factors.items() for level in levels]
    for measure in INDICATORS:
        cells = []
        for effect in effects_on(scored, measure).values():
            ranked = best_in_bold(pd.Series(effect.means), measure.sign, number)
            tests = [Cell(p_value(effect.p_value), effect.p_value < alpha), *[Cell("")] * 3]
            for mean, cell, test in zip(effect.means, ranked, tests, strict=True):
                cells.append([Cell(with_margin(mean, effect.margin), cell.bold), test])
        for row, pair in zip(rows, cells, strict=True):
            row += pair
    columns = [(measure.heading, heading) for measure in INDICATORS for heading in ("mean", "p")]
    note = (
        "The mean at each level, with its 95% interval; the best level is bold. p is the F test "
        "that a factor's levels do not differ, against the spread between seeds, uncorrected."
    )
    return Table(
        "effects", "Main effects", note, [("", "Factor"), ("", "Level"), *columns], rows, 2
    )
