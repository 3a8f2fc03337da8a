"""From a run's settings to the things that it runs: the shop's arrays, algorithm and archive."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax

from dmome_jax.algorithms import registry
from dmome_jax.algorithms.settings import configured, described, resolved
from dmome_jax.archive import ArchiveSettings, GridRepertoire, Scaling
from dmome_jax.archive.scaling import calibrated
from dmome_jax.backend.cores import core_count
from dmome_jax.backend.devices import devices_on
from dmome_jax.decoding.arrays import Shop, as_shop
from dmome_jax.decoding.padding import padded_shop
from dmome_jax.errors import InputError
from dmome_jax.run.replan_map import default_archive
from dmome_jax.run.settings import Budget, RunSettings, default_seconds
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import score_bounds

ARCHIVE_OPTIONS = tuple(field.name for field in dataclasses.fields(ArchiveSettings))


class _Unshared:
    """An algorithm that may change between runs, and so shares no compiled code with any."""

    def __init__(self, algorithm: Any) -> None:
        self.unwrapped = algorithm

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unwrapped, name)


@dataclass(frozen=True)
class PreparedRun:
    """A run that is ready to start: its settings, and what was built from them and the defaults."""

    settings: RunSettings
    instance: Instance
    shop: Shop
    algorithm: Any
    archive: ArchiveSettings
    budget: Budget
    devices: tuple[jax.Device, ...]

    @property
    def name(self) -> str:
        """The algorithm's name in the run's files."""
        return registry.name_of(self.settings.algorithm_or_default)

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the scores to minimise, in the order of the fitnesses."""
        return self.shop.objectives

    @property
    def seed(self) -> int:
        """The seed of every random choice."""
        return self.settings.seed or 0

    @cached_property
    def search_shop(self) -> Shop:
        """The shop that the search sees: padded to its size class, unless a user's code sees it."""
        built_in = all(isinstance(descriptor, str) for descriptor in self.archive.descriptors)
        takes_padding = getattr(self.algorithm, "takes_padding", lambda: False)
        return padded_shop(self.shop) if built_in and takes_padding() else self.shop

    @cached_property
    def threads(self) -> int:
        """How many of a step's tasks may run at once on a CPU."""
        return self.settings.threads or core_count()

    @cached_property
    def bounds(self) -> dict[str, float]:
        """For each objective, a value in the input's units that no schedule can beat."""
        bounds = score_bounds(self.instance, self.objectives)
        return bounds | {s.name: s.lower_bound for s in self.shop.own_scores if s.name in bounds}

    @cached_property
    def scaling(self) -> Scaling:
        """The scaling of the objectives in the history's metrics."""
        return Scaling.of(self.shop)

    @property
    def declares_costs(self) -> bool:
        """Whether the algorithm says what a step costs. If not, a trial step measures it."""
        return hasattr(self.algorithm, "step_cost")

    def cost(self, method: str) -> int:
        """Return what the algorithm's `step_cost`, `init_cost` or `step_stores` says, or else 0."""
        return int(getattr(self.algorithm, method, lambda shop: 0)(self.search_shop))

    def without_genotype(self, repertoire: GridRepertoire, own: Any) -> list[Schedule]:
        """Return the schedules in the algorithm's `own` state that no archive can hold."""
        report = getattr(self.algorithm, "schedules_without_genotype", None)
        return report(self.instance, repertoire, own) if report else []

    @property
    def identity(self) -> dict[str, Any]:
        """As JSON data, all that decides the search's course, apart from the shop and budget."""
        archive = described(self.archive)
        return {
            "objectives": list(self.objectives),
            "rules": self.shop.rules,
            "seed": self.seed,
            "settings": described(getattr(self.algorithm, "unwrapped", self.algorithm)),
            "archive": {name: archive[name] for name in ARCHIVE_OPTIONS if name != "rows"},
        }


def prepare(
    instance: Instance, settings: RunSettings, saved_sizes: Mapping[str, Any] | None = None
) -> PreparedRun:
    """Return the run that `settings` describe, checked and with every default filled in.

    Args:
        saved_sizes: a checkpoint's settings of the algorithm. They replace those that `sized_for`
            takes from the hardware, so that a run keeps its walkers on another host.
    """
    given = settings.parameters
    changes = {name: resolved(given[name]) for name in ARCHIVE_OPTIONS if name in given}
    own = given.get("archive")
    archive = dataclasses.replace(own, **changes) if own else default_archive(instance, changes)
    rules = settings.rules or "standard"
    shop = calibrated(as_shop(instance, rules, settings.objectives, archive.descriptors))
    for name in settings.budget.targets.keys() - shop.objectives:
        raise InputError(
            f"a target {name} needs {name} among the objectives, which are "
            f"{', '.join(shop.objectives)}; add it with --objectives"
        )
    archive = archive.fitted_to(shop)
    archive.grid(shop)

    algorithm = configured(settings.algorithm_or_default, algorithm_parameters(given))
    devices = devices_of(settings)[: None if hasattr(algorithm, "work") else 1]
    if hasattr(algorithm, "sized_for"):
        algorithm = _sized(algorithm, shop, devices, saved_sizes or {})
    budget = settings.budget
    if budget.is_unlimited:
        budget = dataclasses.replace(budget, **_default_budget(algorithm, shop))
    algorithm = algorithm if _is_constant(algorithm) else _Unshared(algorithm)
    return PreparedRun(settings, instance, shop, algorithm, archive, budget, devices)


def algorithm_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a run's parameters that are the algorithm's, and not the archive's."""
    return {n: value for n, value in parameters.items() if n not in ("archive", *ARCHIVE_OPTIONS)}


def devices_of(settings: RunSettings) -> tuple[jax.Device, ...]:
    """Return the devices that the settings name, or else all of the kind that they choose."""
    devices = tuple(devices_on(settings.device) if settings.devices is None else settings.devices)
    if not devices:
        raise InputError("devices is empty: name at least one")
    return devices


def _sized(
    algorithm: Any, shop: Shop, devices: tuple[jax.Device, ...], saved: Mapping[str, Any]
) -> Any:
    sized = algorithm.sized_for(shop, devices[0].platform, len(devices))
    before, after = described(algorithm), described(sized)
    filled = [name for name, value in after.items() if value != before.get(name)]
    return configured(sized, {name: saved[name] for name in filled if type(saved.get(name)) is int})


def _default_budget(algorithm: Any, shop: Shop) -> dict[str, Any]:
    if hasattr(algorithm, "default_budget"):
        return {"evaluations": algorithm.default_budget(shop)}
    if hasattr(algorithm, "default_seconds"):
        return {"seconds": algorithm.default_seconds(shop)}
    return {"seconds": default_seconds(shop.operations)}


def _is_constant(algorithm: Any) -> bool:
    try:
        hash(algorithm)
    except TypeError:
        return False
    return getattr(getattr(algorithm, "__dataclass_params__", None), "frozen", False)
