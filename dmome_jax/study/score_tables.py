"""Tables with a row for each instance: indicators, raw objectives, QD metrics and run times."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dmome_jax.shop.bounds import lower_bounds
from dmome_jax.study.scored import ENERGY, INDICATORS, MAKESPAN, Measure, Scored
from dmome_jax.study.statistics import holm, rank_sum_p, ranks_lower
from dmome_jax.study.tables import Cell, Table, amount, number


def rank_sum_tests(scored: Scored) -> pd.DataFrame:
    """A row for each instance, indicator and rival. A family is the rivals of one such pair."""
    reference, alpha, rows = scored.comparison.reference, scored.result.study.alpha, []
    for measure in INDICATORS if scored.rivals else ():
        for instance, costs in (scored.values(measure) * measure.sign).groupby(level="instance"):
            pairs = [(costs[reference].dropna(), costs[rival].dropna()) for rival in scored.rivals]
            raw = [rank_sum_p(*pair) for pair in pairs]
            for rival, pair, p, adjusted in zip(scored.rivals, pairs, raw, holm(raw), strict=True):
                better = reference if ranks_lower(*pair) else rival
                verdict = better if adjusted < alpha else ""
                rows.append((instance, measure.column, reference, rival, p, adjusted, verdict))
    columns = ["instance", "indicator", "reference", "rival", "p", "p_holm", "better"]
    return pd.DataFrame(rows, columns=columns)


def best_in_bold(values: pd.Series, sign: int, write: Callable[[float], str]) -> list[Cell]:
    best = (values * sign).min() if values.nunique() > 1 else np.nan
    return [Cell(write(value), value * sign == best) for value in values]


def indicator_table(scored: Scored, tests: pd.DataFrame) -> Table:
    reference, alpha = scored.comparison.reference, scored.result.study.alpha
    note = (
        f"Means over seeds. GD and IGD: lower is better; HV: higher. † {reference} is better, "
        f"‡ it is worse, by Wilcoxon's rank-sum test at {alpha:g}, with Holm's correction over "
        "the rivals of an instance."
    )
    table = _by_instance(scored, "indicators", "Indicators", note, INDICATORS, number)
    for test in tests[tests["better"] != ""].itertuples():
        group = [measure.column for measure in INDICATORS].index(test.indicator)
        column = 1 + group * len(scored.algorithms) + scored.algorithms.index(test.rival)
        row = table.rows[scored.instances.index(test.instance)]
        mark = "†" if test.better == reference else "‡"
        row[column] = Cell(row[column].text + mark, row[column].bold)
    return table


def objective_table(scored: Scored) -> Table:
    note = (
        "The best of each run's front, in the input's units, as means over seeds. No schedule can "
        "beat the bound; the best possible may lie above it."
    )
    title, study = "Best makespan and best energy", scored.result.study
    table = _by_instance(scored, "objectives", title, note, (MAKESPAN, ENERGY), amount)
    bounds = [lower_bounds(study.instances[name], study.rules) for name in scored.instances]
    frame = pd.DataFrame([(b.makespan, b.energy) for b in bounds], index=scored.instances)
    mean = frame.loc[_complete(scored)].mean()
    middle = 1 + len(scored.algorithms)
    for row, (makespan, energy) in zip(table.rows, [*frame.to_numpy(), mean], strict=False):
        row.insert(middle, Cell(amount(makespan)))
        row.append(Cell(amount(energy)))
    table.columns.insert(middle, (MAKESPAN.heading, "bound"))
    table.columns.append((ENERGY.heading, "bound"))
    return table


def diversity_table(scored: Scored) -> Table:
    measures = Measure("moqd_score", "MOQD score", -1), Measure("occupied_cells", "Cells", -1)
    note = (
        "Means over seeds, from the archive that every algorithm's candidates go to. The MOQD "
        "score sums the cells' hypervolumes, on a scale that is fixed for the instance."
    )
    return _by_instance(scored, "diversity", "Quality and diversity", note, measures, amount)


def time_table(scored: Scored) -> Table:
    measures = (
        Measure("search_seconds", "Search seconds"),
        Measure("cpu_seconds", "CPU seconds"),
        Measure("evaluations", "Evaluations", -1),
    )
    note = (
        "Medians over seeds. Search seconds are wall time without compiling. CPU seconds are all "
        "of a run's, so the first run of a shop's shape includes compiling."
    )

    def write(value: float) -> str:
        return amount(value) if value >= 100 else number(value)

    return _by_instance(scored, "times", "Run times", note, measures, write, "median")


def _complete(scored: Scored) -> list[str]:
    counts = scored.runs.groupby("instance")["algorithm"].nunique()
    return list(counts.index[counts == len(scored.algorithms)])


def _by_instance(
    scored: Scored,
    name: str,
    title: str,
    note: str,
    measures: Sequence[Measure],
    write: Callable[[float], str],
    average: str = "mean",
) -> Table:
    labels = [*scored.instances, "Mean"] if len(scored.instances) > 1 else scored.instances
    rows = [[Cell(label)] for label in labels]
    for measure in measures:
        averages = scored.values(measure).groupby(level="instance").agg(average)
        lines = [averages.loc[instance] for instance in scored.instances]
        for row, line in zip(rows, [*lines, averages.loc[_complete(scored)].mean()], strict=False):
            row += best_in_bold(line, measure.sign, write)
    columns = [(measure.heading, name) for measure in measures for name in scored.algorithms]
    return Table(name, title, note, [("", "Instance"), *columns], rows)
