"""What a study found, as tidy tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dmome_jax.errors import unknown
from dmome_jax.study.indicators import Indicators, score_fronts
from dmome_jax.study.runs import Comparison, Run, Study
from dmome_jax.study.store import Record
from dmome_jax.study.worker import Failure

KEY = list(Run._fields)


@dataclass(repr=False)
class StudyResult:
    """A study's finished runs, and those that failed this time."""

    study: Study
    folder: Path
    records: dict[Run, Record]
    failures: dict[Run, Failure] = field(default_factory=dict)

    def __repr__(self) -> str:
        done, total = len(self.records), len(self.study.runs)
        return (
            f"<StudyResult in {self.folder}: {done} of {total} runs, {len(self.failures)} failed>"
        )

    def runs_table(self) -> pd.DataFrame:
        """A row for each run, as in runs.csv. Indicators are those of its first comparison."""
        rows = pd.DataFrame([self._row(run) for run in self.study.runs])
        columns = [*KEY, "comparison", *Indicators._fields]
        scored = [row for comparison in self.study.comparisons for row in self._scored(comparison)]
        first = pd.DataFrame(scored, columns=columns).drop_duplicates(KEY)
        return rows.merge(first.astype({"seed": int}), on=KEY, how="left")

    def comparison_table(self, name: str) -> pd.DataFrame:
        """A row for each finished run of a comparison, with indicators scaled within it."""
        comparisons = {comparison.name: comparison for comparison in self.study.comparisons}
        if name not in comparisons:
            raise unknown("comparison", name, comparisons)
        return pd.DataFrame(self._scored(comparisons[name]))

    def fronts_table(self) -> pd.DataFrame:
        """A row for each point of each run's front, as in fronts.csv."""
        finished = [run for run in self.study.runs if run in self.records]
        points = [(*run, *point) for run in finished for point in self.records[run].front]
        return pd.DataFrame(points, columns=[*KEY, "makespan", "energy"])

    def write(self) -> None:
        """Write the CSV files, tables, figures and report."""
        from dmome_jax.study.report import write_outputs

        write_outputs(self)

    def _scored(self, comparison: Comparison) -> list[dict[str, Any]]:
        by_instance: dict[str, list[Run]] = {}
        for run in filter(self.records.__contains__, comparison.runs):
            by_instance.setdefault(run.instance, []).append(run)
        rows = []
        for runs in by_instance.values():
            scores = score_fronts([self.records[run].front for run in runs])
            for run, score in zip(runs, scores, strict=True):
                rows.append({**self._row(run), "comparison": comparison.name, **score._asdict()})
        return rows

    def _row(self, run: Run) -> dict[str, Any]:
        shop, record = self.study.instances[run.instance], self.records.get(run)
        row = {
            **run._asdict(),
            "status": "done" if record else "failed" if run in self.failures else "not run",
            "rules": self.study.rules,
            "jobs": len(shop.jobs),
            "machines": shop.machines,
            "operations": shop.operations,
            "size": self.study.size_of(run.instance),
        }
        if not record:
            return row
        return row | {
            "best_makespan": record.front[0][0],
            "best_energy": record.front[-1][1],
            "front_size": len(record.front),
            **record.measures,
        }
