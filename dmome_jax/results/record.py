"""The data of a finished run: its front, its archive and its history."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from dmome_jax.errors import InputError
from dmome_jax.results.orders import order_columns
from dmome_jax.results.pick import Choice, choose
from dmome_jax.results.searched import searched_rows
from dmome_jax.results.storage import SavedRun, format_for, plain, read_run, write_run
from dmome_jax.results.stored import StoredSchedules
from dmome_jax.shop.checking.checker import check
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.own_scores import Score, own_scores_in
from dmome_jax.shop.replanning.repair import plain_repair
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import (
    Objectives,
    canonical_name,
    checked_objectives,
    objectives_for,
    score_bounds,
    score_names,
    varying,
)

if TYPE_CHECKING:
    from pandas import DataFrame

    from dmome_jax.decoding.genotype import Genotype


@dataclass(frozen=True, eq=False, repr=False)
class RunRecord:
    """A finished search, on the host. Tables and `schedule` number its schedules from 1.

    Attributes:
        front: the schedules that no other beats on every objective, sorted by the first
            objective. Each has passed the checker. A large shop has a spread of them, and the
            others stay in the archive.
        archive: every stored schedule's genotype, exact scores and cell.
        info: the content of run.json: algorithm, seed, settings, effort and versions.
        history: the rows of metrics.csv. A row lacks what was not finite at the time.
    """

    instance: Instance
    rules: Rules
    front: list[Schedule]
    archive: StoredSchedules
    info: dict[str, Any] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def from_repertoire(
        cls,
        instance: Instance,
        repertoire: Any,
        *,
        rules: Rules = "standard",
        objectives: Objectives | None = None,
        scores: Iterable[Score] = (),
        info: Mapping[str, Any] | None = None,
        history: Sequence[Mapping[str, Any]] = (),
        given: Sequence[Schedule] = (),
    ) -> Self:
        """Return the result held by any QDax repertoire of this shop's genotypes.

        Every genotype is scored again, exactly, under `rules`.

        Args:
            objectives: the one to three scores that decide the front; by default, the shop's.
            scores: any other `Score`s to compute for every schedule.
            given: schedules that compete for the front as they are, with or without a genotype.
        """
        from dmome_jax.decoding.timetable import with_own_scores
        from dmome_jax.results.collect import collect

        chosen = checked_objectives(instance, objectives)
        names, own = objectives_for(instance, chosen), own_scores_in(chosen, scores)
        repairs = [plain_repair(instance)] if instance.situation else []
        archive, front = collect(instance, rules, names, repertoire, [*given, *repairs], own)
        if repairs:
            archive = archive.with_repair(with_own_scores(instance, rules, repairs[0], own))
        facts: dict[str, Any] = {"format": format_for(instance, names), "algorithm": None}
        facts |= {"seed": None, "rules": rules, "objectives": names, "evaluations": 0}
        facts |= {"search_seconds": 0, "compile_seconds": 0, **(info or {})}
        if instance.situation:
            facts.setdefault("replan_notes", instance.notes)
        if own:
            facts["own_scores"] = {s.name: {"unit": s.unit, "meaning": s.meaning} for s in own}
        rows = [{k: v for k, v in row.items() if v is not None} for row in plain(list(history))]
        return cls(instance, rules, front, archive, plain(facts), rows)

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Self:
        """Return the run saved in `folder`, checked again if its files were edited."""
        return cls(*read_run(Path(folder)))

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> Path:
        """Write the run into `folder` and return its path. Only `overwrite` replaces a run."""
        run = SavedRun(*(getattr(self, name) for name in SavedRun._fields))
        return write_run(run, folder, overwrite=overwrite)

    def __repr__(self) -> str:
        names = varying(self.instance, self.objectives)
        best = ", ".join(f"{name} {self.archive.scores[name].min():.15g}" for name in names)
        return (
            f"<Result for {self.instance.name!r}: {len(self.front)} on the front, best {best}; "
            f"{len(self.archive)} stored in {self.archive.cell_count} cells>"
        )

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the one to three scores that the run minimised."""
        return self.archive.objectives

    @property
    def evaluations(self) -> int:
        """The number of candidates that the search decoded."""
        return self.info["evaluations"]

    @property
    def search_seconds(self) -> float:
        """The time spent searching, compilation apart."""
        return self.info["search_seconds"]

    @property
    def compile_seconds(self) -> float:
        """The time spent compiling."""
        return self.info["compile_seconds"]

    @cached_property
    def bounds(self) -> dict[str, float]:
        """For each objective, a value that no schedule of this shop can beat."""
        saved = self.info.get("lower_bounds")
        bounds = {
            name: saved.get(name) if isinstance(saved, dict) else None for name in self.objectives
        }
        lacking = [name for name, bound in bounds.items() if not isinstance(bound, int | float)]
        return bounds | score_bounds(self.instance, lacking)  # type: ignore[return-value]

    @cached_property
    def searched(self) -> list[int]:
        """The numbers of the schedules that were searched for. The rest were passed on the way.

        They are the front, and the best under the limits that `info["searched"]` spans.
        """
        return (searched_rows(self.archive, self.info) + 1).tolist()

    @property
    def genotypes(self) -> "Genotype":
        """Every stored genotype, (schedules, steps). Schedule k's is at index k - 1."""
        from dmome_jax.decoding.genotype import Genotype

        return Genotype._make(self.archive.genes)  # type: ignore[arg-type]

    @property
    def plain_repair(self) -> Schedule:
        """Of a replan: every machine and order kept, and times pushed back as needed."""
        if self.instance.situation is None:
            raise InputError("only a replan has a plain repair")
        return plain_repair(self.instance)

    def schedule(self, number: int) -> Schedule:
        """Return the stored schedule of that number, checked."""
        if not 1 <= number <= self.archive.rows:
            raise InputError(f"no schedule {number}: this run has 1 to {self.archive.rows}")
        row, front_rows = number - 1, self.archive.front_rows.tolist()
        if row in front_rows:
            return self.front[front_rows.index(row)]
        if row == self.archive.repair_row:
            return self.plain_repair

        from dmome_jax.decoding.timetable import schedules_of

        (schedule,) = schedules_of(self.instance, self.rules, self.archive.genes_at([row]))
        replayed = check(self.instance, schedule, self.rules)
        if not self.archive.agrees_with(row, replayed):
            raise InputError(f"schedule {number} has lost its saved scores: the shop was changed")
        return self.archive.with_own_scores(row, replayed)

    def pick(self, *, minimize: str | None = None, **limits: float | None) -> Schedule:
        """Return the best stored schedule within limits, or the knee of the front if given none.

        Args:
            minimize: any score. By default, the first objective that has no limit.
            limits: `max_` and any score or other column of `archive_table`, such as
                `max_late_jobs=0`. A schedule may equal a limit.

        Raises:
            NoMatch: an InputError that names the nearest schedule.
        """
        for name in limits:
            if not name.startswith("max_"):
                example = f"max_{self.objectives[0]}=100"
                raise InputError(f"unknown limit {name!r}; limits read like {example}")
        pairs = [(name[4:], limit) for name, limit in limits.items() if limit is not None]
        return self.schedule(self.choose(pairs, minimize).number)

    def choose(self, limits: Sequence[tuple[str, float]], minimize: str | None) -> Choice:
        """Return the number of the schedule that `pick` takes, and the reason in words.

        Args:
            limits: pairs of a column's name and its greatest value.
        """
        archive = self.archive
        named = {canonical_name(str(name)) for name in (minimize, *dict(limits))}
        if named & set(score_names(self.instance)) - set(archive.columns):
            # The run was saved before this score existed.
            from dmome_jax.results.collect import rescored

            archive = replace(
                archive, scores=rescored(self.instance, self.rules, archive, self.front)
            )
        return choose(archive, limits, minimize)

    def front_table(self) -> "DataFrame":
        """Return a row for each schedule of the front, in its order."""
        rows = self.archive.front_rows
        return _frame({name: column[rows] for name, column in self.archive.columns.items()})

    def archive_table(self) -> "DataFrame":
        """Return a row for each schedule in a cell, as in archive.csv."""
        rows = self.archive.listed_rows
        return _frame({name: column[rows] for name, column in self.archive.columns.items()})

    def orders_table(self, schedule: Schedule | None = None) -> "DataFrame":
        """Return a row for each job of `schedule`; by default, of the knee of the front.

        The columns are `job`, `name`, `release`, `start`, `completion`, `due`, `lateness` and
        `weight`, in the input's units. Lateness is 0 for a job on time, and NaN with no due date.
        A shop with a clock also has dates: `release_at`, `start_at`, `completion_at` and `due_at`.
        """
        return _frame(order_columns(self.instance, self._checked_or_knee(schedule)))

    def history_table(self) -> "DataFrame":
        """Return the search's progress, as in metrics.csv."""
        return _frame(self.history)

    def _checked_or_knee(self, schedule: Schedule | None) -> Schedule:
        if schedule is None:
            return self.pick()
        checked = check(self.instance, schedule, self.rules)
        return replace(checked, other_scores={**schedule.other_scores, **checked.other_scores})


def _frame(data: Any) -> "DataFrame":
    import pandas

    return pandas.DataFrame(data)
