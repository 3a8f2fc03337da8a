"""The files of a run's folder, written and read back. Nothing here imports JAX."""

import hashlib
import json
import math
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple, get_args

import numpy as np

from dmome_jax import formats
from dmome_jax.errors import InputError
from dmome_jax.formats.schedules.files import read_schedules, write_front
from dmome_jax.results.folder import holds_run, replacing, saved_file
from dmome_jax.results.stored import Axis, StoredSchedules
from dmome_jax.results.tables import read_history, write_archive_table, write_history
from dmome_jax.shop.checking.checker import Violation, check
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.schedule import Schedule
from dmome_jax.shop.scores import score_names

FORMAT = 2

# Format 1 had no choice of objectives, and only shops of format 1.
_OBJECTIVES_OF_FORMAT_1 = ("makespan", "energy")
_GENES = ("sequence", "machines", "vehicles")
_DAMAGE = (ValueError, LookupError, TypeError, EOFError, MemoryError, RuntimeError)
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, TokenError, SyntaxError)


class SavedRun(NamedTuple):
    """What a run's folder holds: the fields of a `RunRecord`, in order."""

    instance: Instance
    rules: Rules
    front: list[Schedule]
    archive: StoredSchedules
    info: dict[str, Any]
    history: list[dict[str, Any]]


def format_for(instance: Instance, objectives: tuple[str, ...]) -> int:
    """Return the oldest format that can hold such a run, so that older versions still open it."""
    return 1 if instance.format == 1 and objectives == _OBJECTIVES_OF_FORMAT_1 else FORMAT


def write_run(run: SavedRun, folder: str | os.PathLike[str], *, overwrite: bool) -> Path:
    """Write all of a run's files into `folder` at once, and return its path."""
    version = format_for(run.instance, run.archive.objectives)
    with replacing(folder, overwrite=overwrite) as draft:
        formats.write(run.instance, draft / "instance.json")
        numbers = (run.archive.front_rows + 1).tolist()
        write_front(draft / "front.json", run.instance, run.rules, run.front, numbers)
        _write_arrays(draft / "archive.npz", run.archive, version, _digest(draft))
        write_archive_table(draft / "archive.csv", run.archive)
        write_history(draft / "metrics.csv", plain(run.history))
        info = {**plain(run.info), "format": version, "rules": run.rules}
        (draft / "run.json").write_text(json.dumps(info, indent=2) + "\n", "utf-8")
    return Path(folder)


def read_run(folder: Path) -> SavedRun:
    """Return the run saved in `folder`, of any format, or say which file is at fault."""
    if not folder.is_dir():
        cause = "is a file; give the run's folder" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {cause}")
    if not holds_run(folder):
        raise InputError(f"{folder}: holds no run; give a folder that `dmome solve` wrote")
    if (folder / "checkpoint.npz").exists() and not saved_file(folder, "run.json").exists():
        raise InputError(f"{folder}: has a checkpoint but no run.json; finish it with --resume")

    with _reading(folder, "run.json") as path:
        info = json.loads(path.read_bytes())
        _check_format(path, info["format"])
        rules = info["rules"]
        if rules not in get_args(Rules):
            raise ValueError(f"unknown rules {rules!r}")
    with _reading(folder, "instance.json") as path:
        instance = formats.read(path)
    with _reading(folder, "archive.npz") as path:
        archive, digest = _read_arrays(path, instance)
    with _reading(folder, "front.json") as path:
        front = _read_front(path, instance, rules, archive, untouched=digest == _digest(folder))
    with _reading(folder, "metrics.csv") as path:
        history = read_history(path)
    return SavedRun(instance, rules, front, archive, info, history)


def plain(value: Any) -> Any:
    """Return `value` in the types of strict JSON. A number that is not finite becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


@contextmanager
def _reading(folder: Path, name: str) -> Iterator[Path]:
    path = saved_file(folder, name)
    if not path.exists():
        raise InputError(f"{path}: is missing, so the run's folder is incomplete")
    try:
        yield path
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except _DAMAGE + _ZIP_DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: is damaged: {cause}") from error


def _check_format(path: Path, version: Any) -> None:
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path}: has format {version}, from a newer dmome-jax; this one reads formats "
            f"up to {FORMAT}, so upgrade it"
        )
    if version not in range(1, FORMAT + 1):
        raise ValueError(f"its format is {version!r}")


def _digest(folder: Path) -> str:
    """Of the shop and the front. While it holds, the front need not be checked again."""
    both = hashlib.sha256()
    for name in ("instance.json", "front.json"):
        both.update(saved_file(folder, name).read_bytes())
    return both.hexdigest()


def _write_arrays(path: Path, archive: StoredSchedules, version: int, digest: str) -> None:
    # Not compressed: orders of jobs hardly shrink, and trying takes seconds.
    arrays: dict[str, Any] = {
        "format": version,
        "digest": digest,
        "objectives": archive.objectives,
        "members": archive.members,
        "front_rows": archive.front_rows,
        "axes": json.dumps([axis._asdict() for axis in archive.axes]),
        "descriptors": archive.descriptors,
        "cells": archive.cells,
        **dict(zip(_GENES, archive.genes, strict=True)),
        **archive.scores,
    }
    np.savez(path, allow_pickle=False, **arrays)


def _read_arrays(path: Path, instance: Instance) -> tuple[StoredSchedules, str]:
    if not zipfile.is_zipfile(path):
        raise ValueError("it is cut short, or is no NumPy archive")
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        _check_format(path, version := stored["format"].item())
        arrays = {name: stored[name] for name in stored if name != "format"}
    if version == 1:
        arrays.setdefault("objectives", np.array(_OBJECTIVES_OF_FORMAT_1))
        arrays.pop("allow_pickle", None)  # NumPy before 2.2 saved that keyword as an array.
    digest = arrays.pop("digest").item()
    archive = StoredSchedules(
        genes=tuple(arrays.pop(name) for name in _GENES),
        descriptors=arrays.pop("descriptors"),
        cells=arrays.pop("cells"),
        axes=tuple(Axis(**axis) for axis in json.loads(arrays.pop("axes").item())),
        members=int(arrays.pop("members")),
        front_rows=arrays.pop("front_rows"),
        objectives=tuple(arrays.pop("objectives").tolist()),
        kwh_per_energy=instance.kwh_per_energy,
        scores=arrays,  # all that is left
    )
    rows, with_genes = archive.rows, len(archive.genes[0])
    if (
        not 0 <= archive.members <= with_genes <= rows
        or {genes.shape for genes in archive.genes} != {(with_genes, instance.steps)}
        or {column.shape for column in archive.scores.values()} != {(rows,)}
        or {archive.cells.shape, archive.descriptors.shape} != {(rows, len(archive.axes))}
        or not archive.scores.keys() >= set(archive.objectives)
        or not 0 <= archive.front_rows.min() <= archive.front_rows.max() < rows
    ):
        raise ValueError("its arrays do not fit each other, or the shop in instance.json")
    return archive, digest


def _read_front(
    path: Path, instance: Instance, rules: Rules, archive: StoredSchedules, *, untouched: bool
) -> list[Schedule]:
    stated_rules, front = read_schedules(path, instance)
    # The checker also fills in the scores that did not exist when the run was saved.
    trusted = untouched and front[0].scores.keys() >= set(score_names(instance))
    try:
        front = front if trusted else [check(instance, schedule, rules) for schedule in front]
    except Violation as violation:
        raise InputError(f"{path}: does not fit instance.json: {violation}") from violation
    if (
        stated_rules != rules
        or len(front) != len(archive.front_rows)
        or not all(map(archive.agrees_with, archive.front_rows, front))
    ):
        raise InputError(f"{path}: was edited, or belongs to another run than the files beside it")
    return list(map(archive.with_own_scores, archive.front_rows, front))
