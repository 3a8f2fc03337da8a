"""A study's TOML file, checked for its keys and their types."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    ValidationError,
    model_validator,
)

from dmome_jax.errors import InputError, unknown
from dmome_jax.formats import READ_KEYWORDS
from dmome_jax.formats.text.files import decode, located, read_bytes
from dmome_jax.shop.instance import Rules
from dmome_jax.shop.own_scores import Score

PACKAGED = Path(__file__).parent / "configs"
MOST_SEEDS = 10_000


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_seeds(value: Any) -> Any:
    if type(value) is int and value > MOST_SEEDS:
        raise ValueError(
            f"a number here counts seeds, at most {MOST_SEEDS:,}; one seed is [{value}]"
        )
    seeds = list(range(1, value + 1)) if type(value) is int else value
    if not isinstance(seeds, list | tuple | range) or not seeds:
        raise ValueError("no seeds: give a count such as 5, or a list such as [1, 2, 3]")
    return list(seeds)


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError(f"{next(v for v in values if values.count(v) > 1)!r} is listed twice")
    return values


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


class _Table(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True, allow_inf_nan=False)

    @classmethod
    def _keys(cls) -> list[str]:
        return list(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls._keys():
                raise unknown("key", str(key), cls._keys())
        return table


class InstanceEntry(_Table):
    """A file, folder, pattern or name, with any of the keywords of `read`."""

    model_config = ConfigDict(extra="allow")

    path: Annotated[str, Field(min_length=1)]
    name: str | None = None
    vehicles: int | None = None
    travel: str | None = None
    processing_power: float | list[float] | str | None = None
    idle_power: float | list[float] | str | None = None
    transport_power: float | list[float] | str | None = None
    sheet: str | None = None

    @classmethod
    def _keys(cls) -> list[str]:
        return ["path", "name", *READ_KEYWORDS]


def _as_entries(value: Any) -> Any:
    entries = _as_list(value)
    return [{"path": os.fspath(e)} if isinstance(e, str | os.PathLike) else e for e in entries]


Seeds = Annotated[
    list[Annotated[int, Field(ge=0, lt=2**63)]],
    BeforeValidator(_as_seeds),
    AfterValidator(_distinct),
]
Instances = Annotated[list[InstanceEntry], BeforeValidator(_as_entries), Field(min_length=1)]
Names = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
Levels = Annotated[list[Any], Field(min_length=4, max_length=4)]


class Part(_Table):
    """What a comparison or calibration may give for itself, in place of the study's."""

    title: str | None = None
    instances: Instances | None = None
    seeds: Seeds | None = None


class ComparisonTable(Part):
    """Algorithms to scale among themselves, and the one that the others are tested against."""

    algorithms: Names | None = None
    reference: str | None = None


class CalibrationTable(Part):
    """An algorithm, and four levels for each of up to five of its settings."""

    algorithm: str = "dmome"
    factors: Annotated[dict[str, Levels], Field(min_length=1, max_length=5)]


class Config(ComparisonTable):
    """The whole file. docs/study.md describes each key."""

    rules: Annotated[Rules, BeforeValidator(lambda name: str(name).lower())] = "standard"
    objectives: list[str | InstanceOf[Score]] | str | None = None
    evaluations: Annotated[int, BeforeValidator(_whole), Field(ge=1, lt=2**63)] | None = None
    budget_factor: Annotated[float, Field(gt=0, le=1e9)] | None = None
    seconds: Annotated[float, Field(gt=0)] | None = None
    seconds_step: Annotated[float, Field(ge=0)] = 0
    alpha: Annotated[float, Field(gt=0, lt=1)] = 0.05
    sizes: Annotated[list[int], Field(min_length=2, max_length=2)] = [30, 50]
    archive: dict[str, Any] = {}
    variants: dict[str, dict[str, Any]] = {}
    comparisons: dict[str, ComparisonTable] = {}
    calibrations: dict[str, CalibrationTable] = {}

    @model_validator(mode="after")
    def _consistent(self) -> "Config":
        if self.evaluations and self.budget_factor:
            raise ValueError("give evaluations or budget_factor, not both")
        if self.seconds_step and not self.seconds:
            raise ValueError("seconds_step needs seconds")
        if self.sizes[0] > self.sizes[1]:
            raise ValueError("sizes: the most jobs of a small shop, then of a medium one")
        return self


def packaged_names() -> list[str]:
    """Return the names of the configs that come with the package."""
    return sorted(path.stem for path in PACKAGED.glob("*.toml"))


def config_path(name: str | os.PathLike[str]) -> Path:
    """Return the file of that name, or else the packaged config that `quick` stands for."""
    path = Path(name)
    if not os.path.isfile(path) and os.fspath(name).removesuffix(".toml") in packaged_names():  # noqa: PTH113
        return PACKAGED / f"{path.stem}.toml"
    if not os.path.lexists(path):
        raise InputError(f"{path}: no such file; packaged configs: {', '.join(packaged_names())}")
    return path


def config_text(path: Path, notes: list[str]) -> str:
    """Return the file's text, from any usual encoding. A guessed one is added to `notes`."""
    with located(path):
        return decode(read_bytes(path), notes)


def read_config(path: Path, notes: list[str]) -> Config:
    """Return the checked config in a TOML file. What was assumed is added to `notes`."""
    text = config_text(path, notes)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    return checked_config(tables, str(path))


def checked_config(tables: Mapping[str, Any], source: str) -> Config:
    """Return the config, or raise an InputError that lists each fault by its key."""
    try:
        return Config.model_validate(dict(tables))
    except ValidationError as error:
        raise InputError(f"{source}: {'; '.join(map(_fault, error.errors()[:10]))}") from None


def _fault(error: Any) -> str:
    place = ".".join(str(part + 1) if isinstance(part, int) else part for part in error["loc"])
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if error["type"] not in ("value_error", "missing", "too_short", "too_long"):
        cause += f", not {error['input']!r:.60}"
    return f"{place}: {cause}" if place else cause
