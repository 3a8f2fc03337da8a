"""From a config to a `Study`. Every file is read and every setting tried before any run."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dmome_jax.algorithms import registry
from dmome_jax.algorithms.budget import PAPER_FACTOR, paper_evaluations
from dmome_jax.algorithms.settings import configured, resolved
from dmome_jax.archive import ArchiveSettings
from dmome_jax.archive.scaling import calibrated
from dmome_jax.decoding.arrays import as_shop
from dmome_jax.errors import InputError, unknown
from dmome_jax.formats.text.files import located
from dmome_jax.run.prepare import ARCHIVE_OPTIONS
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.own_scores import own_scores_in
from dmome_jax.shop.scores import objectives_for
from dmome_jax.study.design.config import CalibrationTable, ComparisonTable, Config, Part
from dmome_jax.study.design.entrants import Entrant
from dmome_jax.study.design.instances import InstanceSource
from dmome_jax.study.design.runs import Comparison, Study
from dmome_jax.study.design.taguchi import trial_settings

MAIN = "main"


def make_study(
    config: Config,
    title: str,
    home: Path,
    folder: Path | None = None,
    algorithms: Mapping[str, Any] | None = None,
    seeds: list[int] | None = None,
) -> Study:
    """Return the study that `config` describes.

    Args:
        home: where its relative paths start.
        folder: where its instances are instead.
        algorithms: objects that it may name.
        seeds: in place of all that it gives.
    """
    return _Planner(config, home, folder, algorithms or {}, seeds).study(config.title or title)


class _Planner:
    def __init__(
        self,
        config: Config,
        home: Path,
        folder: Path | None,
        given: Mapping[str, Any],
        seeds: list[int] | None,
    ) -> None:
        self.config, self.given, self.seeds, self.folder = config, given, seeds, folder
        parts = config, *config.comparisons.values(), *config.calibrations.values()
        self.source = InstanceSource(home, folder, [e for p in parts for e in p.instances or ()])
        self.instances: dict[str, Instance] = {}
        self.entrants: dict[str, Entrant] = {}

    def study(self, title: str) -> Study:
        config = self.config
        with located("archive"):
            for option in config.archive.keys() - set(ARCHIVE_OPTIONS):
                raise unknown("key", option, ARCHIVE_OPTIONS)
            self.archive = ArchiveSettings(**{k: resolved(v) for k, v in config.archive.items()})
        with located("objectives"):
            wanted = resolved(config.objectives)
            self.scores = own_scores_in(wanted)
        self.variants = {label: self._variant(label) for label in config.variants}

        has_main = config.algorithms or not (config.comparisons or config.calibrations)
        comparisons = [self._comparison(MAIN, config)] if has_main else []
        for kind, make in (("comparisons", self._comparison), ("calibrations", self._calibration)):
            for name, table in getattr(config, kind).items():
                with located(f"{kind}.{name}"):
                    taken = {"runs", *(comparison.name.lower() for comparison in comparisons)}
                    if not re.fullmatch(r"\w[\w-]{0,60}", name) or name.lower() in taken:
                        raise InputError("needs a name of its own, of letters, digits, - and _")
                    comparisons.append(make(name, table))
        objectives = {}
        for name, instance in self.instances.items():
            with located(f"objectives: on {name}"):
                objectives[name] = objectives_for(instance, wanted)
                if self.scores:
                    calibrated(as_shop(instance, config.rules, wanted))
            if config.archive:
                with located(f"archive: on {name}"):
                    shop = as_shop(instance, config.rules, wanted, self.archive.descriptors)
                    self.archive.fitted_to(shop).grid(shop)

        notes = [f"{name}: {note}" for name, shop in self.instances.items() for note in shop.notes]
        if self.source.stands_in:
            notes.insert(
                0, f"{self.folder} has none of the config's instances: using its own files"
            )
        budgets = {name: self._budget(place, name) for place, name in enumerate(self.instances)}
        return Study(
            title=title,
            rules=config.rules,
            instances=self.instances,
            entrants=self.entrants,
            budgets=budgets,
            comparisons=comparisons,
            alpha=config.alpha,
            sizes=config.sizes,
            notes=notes,
            objectives=objectives,
        )

    def _comparison(self, name: str, table: ComparisonTable) -> Comparison:
        if not table.algorithms:
            raise InputError('no algorithms: give a list such as algorithms = ["dmome", "eha"]')
        with located("algorithms"):
            labels = [self._enter(*self._find(text)) for text in table.algorithms]
            for label in (label for label in labels if labels.count(label) > 1):
                raise InputError(f"{label!r} is listed twice")
        with located("reference"):
            if table.reference and self._find(table.reference)[0] not in labels:
                raise unknown("algorithm", table.reference, labels)
            wanted = self._find(table.reference or self.config.reference or "dmome")[0]
        title = table.title or name if table is not self.config else "Comparison"
        reference = wanted if wanted in labels else labels[-1]
        return Comparison(name, title, self._shops(table), labels, self._seeds(table), reference)

    def _calibration(self, name: str, table: CalibrationTable) -> Comparison:
        with located("algorithm"):
            _, base = self._find(table.algorithm)
        with located("factors"):
            trials = [configured(base, settings) for settings in trial_settings(table.factors)]
        labels = [self._enter(f"{name}-{n:02}", trial) for n, trial in enumerate(trials, 1)]
        shops, seeds = self._shops(table), self._seeds(table)
        return Comparison(name, table.title or name, shops, labels, seeds, labels[0], table.factors)

    def _variant(self, label: str) -> Any:
        settings = dict(self.config.variants[label])
        with located(f"variants.{label}"):
            base = settings.pop("algorithm", label)
            if not isinstance(base, str):
                raise InputError(f"algorithm must be a name, not {base!r}")
            return configured(self.given.get(base, base), settings)

    def _find(self, text: str) -> tuple[str, Any]:
        """The label and the algorithm that a name stands for."""
        own = {**self.given, **self.variants}
        label = text if text in own else registry.canonical(text)
        if label not in own and ":" not in label and label not in registry.names():
            raise unknown("algorithm", text, [*own, *registry.names()])
        return label, configured(own.get(label, label))

    def _enter(self, label: str, algorithm: Any) -> str:
        entrant = Entrant(label, algorithm, self.archive, self.scores)
        if self.entrants.setdefault(label, entrant).definition != entrant.definition:
            raise InputError(f"two different algorithms are called {label!r}")
        return label

    def _shops(self, part: Part) -> list[str]:
        entries = part.instances or self.config.instances or []
        if not entries and not self.folder:
            raise InputError('no instances: give a list such as instances = ["20J5M", "shop.json"]')
        names: list[str] = []
        with located("instances"):
            for shop in self.source.load(entries):
                known = self.instances.setdefault(shop.name, shop)
                if shop.name in names or known.fingerprint != shop.fingerprint:
                    raise InputError(f"two are called {shop.name!r}; drop one, or give it a name")
                names.append(shop.name)
        return names

    def _seeds(self, part: Part) -> list[int]:
        if seeds := self.seeds or part.seeds or self.config.seeds:
            return seeds
        raise InputError("no seeds: give a count such as seeds = 5, or a list such as [1, 2, 3]")

    def _budget(self, place: int, name: str) -> dict[str, Any]:
        config, shop = self.config, self.instances[name]
        evaluations = config.evaluations
        if config.budget_factor or not (evaluations or config.seconds):
            factor = config.budget_factor or PAPER_FACTOR
            evaluations = paper_evaluations(shop.machines, shop.steps, factor)
        seconds = config.seconds and round(config.seconds + place * config.seconds_step, 9)
        return {"evaluations": evaluations, "seconds": seconds}
