"""Tables with a row for each instance: indicators, raw objectives, QD metrics and run times."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dmome_jax.shop.scores import SCORES
from dmome_jax.study.analysis.comparison import INDICATORS, ComparisonRuns, Measure, best_of
from dmome_jax.study.output.tables import Cell, Table, amount, number


def best_in_bold(values: pd.Series, sign: int, write: Callable[[float], str]) -> list[Cell]:
    """Return a cell for each value, bold where `sign` x value is least and not all are equal."""
    best = (values * sign).min() if values.nunique() > 1 else np.nan
    return [Cell(write(value), value * sign == best) for value in values]


def indicator_table(compared: ComparisonRuns, tests: pd.DataFrame) -> Table:
    """Return the mean GD, IGD and HV, marked by the verdicts of `rank_sum_tests`."""
    reference, alpha = compared.comparison.reference, compared.result.study.alpha
    note = (
        f"Means over seeds. GD and IGD: lower is better; HV: higher. † {reference} is better, "
        f"‡ it is worse, by Wilcoxon's rank-sum test at {alpha:g}, with Holm's correction over "
        "the rivals of an instance."
    )
    table = _by_instance(compared, "indicators", "Indicators", note, INDICATORS, number)
    for test in tests[tests["better"] != ""].itertuples():
        group = [measure.column for measure in INDICATORS].index(test.indicator)
        column = 1 + group * len(compared.algorithms) + compared.algorithms.index(test.rival)
        row = table.rows[compared.instances.index(test.instance)]
        mark = "†" if test.better == reference else "‡"
        row[column] = Cell(row[column].text + mark, row[column].bold)
    return table


def objective_table(compared: ComparisonRuns) -> Table:
    """Return the mean best value of each objective, beside its lower bound."""
    note = (
        "The best of each run's front, in the input's units, as means over seeds. No schedule can "
        "beat the bound; the best possible may lie above it."
    )
    study, measures = compared.result.study, [best_of(name) for name in compared.objectives]
    table = _by_instance(compared, "objectives", "Best objectives", note, measures, amount)
    for place, (name, measure) in enumerate(zip(compared.objectives, measures, strict=True), 1):
        bounds = pd.Series(np.nan, compared.instances)
        for instance in (each for each in compared.instances if name in study.objectives[each]):
            bounds[instance] = SCORES[name].lower_bound(study.instances[instance])
        bounds = bounds.replace(-np.inf, np.nan)
        column = place * (len(compared.algorithms) + 1)
        table.columns.insert(column, (measure.heading, "bound"))
        mean = bounds.loc[_complete(compared)].mean()
        for row, bound in zip(table.rows, [*bounds, mean], strict=False):
            row.insert(column, Cell(amount(bound)))
    return table


def diversity_table(compared: ComparisonRuns) -> Table:
    """Return the mean MOQD score and count of occupied cells."""
    measures = Measure("moqd_score", "MOQD score", -1), Measure("occupied_cells", "Cells", -1)
    note = (
        "Means over seeds, from the archive that every algorithm's candidates go to. The MOQD "
        "score sums the cells' hypervolumes, on a scale that is fixed for the instance."
    )
    return _by_instance(compared, "diversity", "Quality and diversity", note, measures, amount)


def time_table(compared: ComparisonRuns) -> Table:
    """Return the median seconds and evaluations of a run."""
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

    return _by_instance(compared, "times", "Run times", note, measures, write, "median")


def _complete(compared: ComparisonRuns) -> list[str]:
    counts = compared.runs.groupby("instance")["algorithm"].nunique()
    return list(counts.index[counts == len(compared.algorithms)])


def _by_instance(
    compared: ComparisonRuns,
    name: str,
    title: str,
    note: str,
    measures: Sequence[Measure],
    write: Callable[[float], str],
    average: str = "mean",
) -> Table:
    labels = [*compared.instances, "Mean"] if len(compared.instances) > 1 else compared.instances
    rows = [[Cell(label)] for label in labels]
    for measure in measures:
        averages = compared.values(measure).groupby(level="instance").agg(average)
        lines = [averages.loc[instance] for instance in compared.instances]
        for row, line in zip(
            rows, [*lines, averages.loc[_complete(compared)].mean()], strict=False
        ):
            row += best_in_bold(line, measure.sign, write)
    columns = [(measure.heading, name) for measure in measures for name in compared.algorithms]
    return Table(name, title, note, [("", "Instance"), *columns], rows)
