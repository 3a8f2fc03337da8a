"""The finished runs of one comparison, in the shapes that tests, tables and figures need."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dmome_jax.shop.scores import SCORES, varying
from dmome_jax.study.analysis.finished import FinishedRuns
from dmome_jax.study.design.runs import Comparison, Run
from dmome_jax.study.execution.store import Record

STAGES = ("early", "middle", "late")


class Measure(NamedTuple):
    """A column of runs.csv. `sign` times its value is a cost: lower is better."""

    column: str
    heading: str
    sign: int = 1


GD, IGD, HV = INDICATORS = Measure("gd", "GD"), Measure("igd", "IGD"), Measure("hv", "HV", -1)


def best_of(objective: str) -> Measure:
    """Return the measure that is the best value of this objective on a run's front."""
    return Measure(f"best_{objective}", f"Best {SCORES[objective].label}")


@dataclass(frozen=True)
class ComparisonRuns:
    """The runs in `result` that belong to `comparison`."""

    result: FinishedRuns
    comparison: Comparison

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each finished run, with indicators scaled within the comparison."""
        return self.result.comparison_table(self.comparison.name)

    @cached_property
    def algorithms(self) -> list[str]:
        """The algorithms with a finished run, in the config's order."""
        return [name for name in self.comparison.algorithms if name in set(self.runs["algorithm"])]

    @cached_property
    def instances(self) -> list[str]:
        """The instances with a finished run, in the config's order."""
        return list(self.runs["instance"].unique())

    @cached_property
    def rivals(self) -> list[str]:
        """The algorithms to test against the reference; none if that has no finished run."""
        reference = self.comparison.reference
        return [a for a in self.algorithms if a != reference and reference in self.algorithms]

    @cached_property
    def sizes(self) -> dict[str, list[str]]:
        """The instances of each size that has any."""
        size_of = self.result.study.size_of
        classes = {
            size: [name for name in self.instances if size_of(name) == size]
            for size in ("small", "medium", "large")
        }
        return {size: names for size, names in classes.items() if names}

    @cached_property
    def objectives(self) -> list[str]:
        """The objectives that vary on any of the instances."""
        return list(dict.fromkeys(name for i in self.instances for name in self.objectives_of(i)))

    def objectives_of(self, instance: str) -> tuple[str, ...]:
        """Return an instance's objectives, less those that are 0 for all its schedules."""
        study = self.result.study
        return varying(study.instances[instance], study.objectives[instance])

    def values(self, measure: Measure) -> pd.DataFrame:
        """Return a table of (instance, seed) x algorithm; NaN where a run has no such value."""
        table = self.runs.pivot(
            index=["instance", "seed"], columns="algorithm", values=measure.column
        )
        return table[self.algorithms].astype(float)

    def blocks(self, measure: Measure, instances: list[str] | None = None) -> pd.DataFrame:
        """Return the rows of `values` that every algorithm finished, which can fairly be pooled."""
        table = self.values(measure).dropna()
        return table[table.index.isin(instances or self.instances, level="instance")]

    def records(self, instance: str, algorithm: str) -> list[Record]:
        """Return the finished runs of one algorithm on one instance."""
        runs = (Run(instance, algorithm, seed) for seed in self.comparison.seeds)
        return [self.result.records[run] for run in runs if run in self.result.records]

    def action_shares(self, algorithm: str) -> pd.DataFrame:
        """Return stage x action: the mean share of a run's choices. Empty if it counts none."""
        records = [r for instance in self.instances for r in self.records(instance, algorithm)]
        shares = [_shares(record) for record in records if "actions_1" in record.history]
        if not shares:
            return pd.DataFrame()
        means = pd.concat(shares).groupby(level=0).mean().dropna()
        names = getattr(self.result.study.entrants[algorithm].algorithm, "action_names", ())
        labels = {column: column.replace("actions_", "operator ") for column in means}
        labels |= {f"actions_{number}": name for number, name in enumerate(names, 1)}
        return means.rename(index=dict(enumerate(STAGES)), columns=labels)


def _shares(record: Record) -> pd.DataFrame:
    """A history row counts the choices since the one before, and lies where its middle does."""
    history = pd.DataFrame(record.history, dtype=float)
    spent = history["evaluations"] / history["evaluations"].iloc[-1]
    middles = (spent + spent.shift(fill_value=0)) / 2
    stages = np.minimum(middles * len(STAGES), len(STAGES) - 1).astype(int)
    counts = history.filter(like="actions_").groupby(stages).sum()
    return counts.div(counts.sum(axis=1), axis=0)
