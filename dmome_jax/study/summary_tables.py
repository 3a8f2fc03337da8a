"""Tables with a row for each algorithm: means, tests over all instances, sizes and actions."""

import pandas as pd

from dmome_jax.study.score_tables import best_in_bold
from dmome_jax.study.scored import ENERGY, INDICATORS, MAKESPAN, Scored
from dmome_jax.study.statistics import friedman, holm, mean_interval, signed_rank_p, win_rates
from dmome_jax.study.tables import Cell, Table, amount, number, p_value, with_margin


def summary_table(scored: Scored) -> Table:
    rows = [[Cell(name)] for name in scored.algorithms]
    for measure in (*INDICATORS, MAKESPAN, ENERGY):
        blocks = scored.blocks(measure)
        cells = best_in_bold(blocks.mean(), measure.sign, amount)
        for row, name, cell in zip(rows, scored.algorithms, cells, strict=True):
            scaled = measure in INDICATORS
            row.append(
                Cell(with_margin(*mean_interval(blocks[name])), cell.bold) if scaled else cell
            )
    headings = "Algorithm", "GD", "IGD", "HV", "Best makespan", "Best energy"
    note = (
        f"Means over {len(blocks)} runs of each algorithm, with 95% intervals. The indicators are "
        "scaled among these algorithms alone; makespan and energy are in the input's units."
    )
    return Table("summary", "Summary", note, [("", heading) for heading in headings], rows)


def significance_table(scored: Scored, tests: pd.DataFrame) -> Table:
    reference, rows = scored.comparison.reference, [[Cell(name)] for name in scored.rivals]
    for measure in INDICATORS:
        blocks = scored.blocks(measure)
        differences = [blocks[rival] - blocks[reference] for rival in scored.rivals]
        if len(scored.instances) > 1:
            adjusted = holm([signed_rank_p(difference) for difference in differences])
        else:
            adjusted = tests["p_holm"][tests["indicator"] == measure.column].to_numpy()
        for row, rival, difference, p in zip(
            rows, scored.rivals, differences, adjusted, strict=True
        ):
            better = tests["better"][
                (tests["rival"] == rival) & (tests["indicator"] == measure.column)
            ]
            row += [
                Cell(" / ".join(str((better == name).sum()) for name in (reference, "", rival))),
                Cell(with_margin(*mean_interval(difference), style="+.3f")),
                Cell(p_value(p), p < scored.result.study.alpha),
            ]
    columns = [(m.heading, h) for m in INDICATORS for h in ("instances", "difference", "p")]
    note = (
        f"Instances on which {reference} is better / undecided / worse, by the corrected rank-sum "
        f"tests. The difference is the rival's value less {reference}'s, over all instances and "
        "seeds, with its 95% interval; p is Wilcoxon's signed-rank test of those differences (on "
        "one instance, the rank-sum test), with Holm's correction over the rivals."
    )
    return Table("significance", f"Against {reference}", note, [("", "Rival"), *columns], rows)


def friedman_table(scored: Scored) -> Table:
    rows, many = [[Cell(name)] for name in (*scored.algorithms, "p")], len(scored.instances) > 1
    for measure in INDICATORS:
        costs = scored.blocks(measure) * measure.sign
        ranks, p = friedman(costs.groupby(level="instance").mean() if many else costs)
        cells = [*best_in_bold(pd.Series(ranks), 1, number), Cell(p_value(p))]
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)
    note = (
        f"Mean ranks over {'instances' if many else 'seeds'}; 1 is best. Friedman's test asks "
        "whether any algorithms differ, and needs three of them."
    )
    columns = [("", heading) for heading in ("Algorithm", "GD", "IGD", "HV")]
    return Table("friedman", "Friedman ranks", note, columns, rows)


def size_table(scored: Scored) -> Table:
    reference, study, rows = scored.comparison.reference, scored.result.study, []
    for size, instances in scored.sizes.items():
        group = [[Cell(size), Cell(name)] for name in scored.algorithms]
        for measure in INDICATORS:
            blocks = scored.blocks(measure, instances)
            costs = blocks * measure.sign
            wins, rival_wins = (
                pd.Series(win_rates(costs[names]), names, float).reindex(scored.algorithms)
                for names in (scored.algorithms, scored.rivals)
            )
            for row, name in zip(group, scored.algorithms, strict=True):
                row.append(Cell(with_margin(*mean_interval(blocks[name]))))
                row += [Cell(number(rates[name], ".0%")) for rates in (wins, rival_wins)]
        rows += group
    columns = [(m.heading, h) for m in INDICATORS for h in ("mean", "wins", "among rivals")]
    note = (
        f"Small shops have up to {study.sizes[0]} jobs, and medium ones up to {study.sizes[1]}. "
        "Means have 95% intervals. A win is the best value of an instance and seed, shared in a "
        f"tie; among rivals, {reference} is left out."
    )
    return Table("sizes", "By size", note, [("", "Size"), ("", "Algorithm"), *columns], rows, 2)


def action_table(shares: dict[str, pd.DataFrame]) -> Table:
    joined = pd.concat(shares)
    rows = [
        [*map(Cell, labels), *(Cell(number(share, ".0%")) for share in line)]
        for labels, line in joined.iterrows()
    ]
    columns = [("", heading) for heading in ("Algorithm", "Stage", *joined.columns)]
    note = "The share of each action in each third of a run's evaluations, as a mean over runs."
    return Table("actions", "Actions by stage", note, columns, rows, 2)
