"""A checkpoint's settings beside those of the run that would resume it.

They can differ in two ways. What the user changed is refused, since it would mix two runs. What
changed in the algorithm itself (a default, a new or removed setting, a class's name) is accepted.
"""

import dataclasses
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from dmome_jax.algorithms.settings import configured, described
from dmome_jax.errors import InputError
from dmome_jax.run.checkpoint.file import Header
from dmome_jax.run.prepare import PreparedRun, algorithm_parameters
from dmome_jax.run.settings import Budget, RunSettings
from dmome_jax.shop.scores import SCORES


def is_plain(value: Any) -> bool:
    """Return whether a saved file may supply `value`. It may never name code to import."""
    if isinstance(value, dict):
        return all(map(is_plain, value.values()))
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    if isinstance(value, str):
        return ":" not in value
    return value is None or isinstance(value, Real)


def resumed_settings(header: Header, given: RunSettings) -> RunSettings:
    """Return the `given` settings, with the saved run's in place of those that were not given.

    A new limit on time or evaluations replaces the whole saved budget.
    """
    algorithm = _saved_name(header) if given.algorithm is None else given.algorithm
    if algorithm is None:
        raise InputError(f"was run with {header.algorithm}; name that algorithm again")
    budget = given.budget
    if budget.is_unlimited:
        new = {name: value for name, value in vars(budget).items() if value is not None}
        budget = Budget(**header.budget | new)
    saved = {name: value for name, value in header.parameters.items() if is_plain(value)}
    if "archive" not in given.parameters:
        # Even the archive's defaults stay as they were: its content depends on them.
        saved |= {n: v for n, v in header.identity["archive"].items() if _names_no_object(v)}
    stale = _no_longer_taken(algorithm, algorithm_parameters(saved))
    parameters = {
        name: value
        for name, value in {**saved, **given.parameters}.items()
        if not (name in stale and described(value) == saved[name])
    }
    names = [name for name in ("objectives", "rules", "seed") if getattr(given, name) is None]
    kept = {name: header.identity[name] for name in names}
    for name in set(kept.get("objectives", ())) - SCORES.keys():
        raise InputError(f"was run with a score of your own, {name}; give the objectives again")
    return dataclasses.replace(
        given, algorithm=algorithm, budget=budget, parameters=parameters, **kept
    )


def changes_since(header: Header, run: PreparedRun) -> list[str]:
    """Return the names of the algorithm's settings that are not as saved, through no user's doing.

    Raises:
        InputError: if the user has changed a setting.
    """
    saved, now = _flat(header.identity["settings"]), _flat(run.identity["settings"])
    if run.name != header.algorithm and saved != now:
        raise _differs("algorithm", header.algorithm, run.name)
    for name in "objectives", "rules", "seed":
        if header.identity[name] != run.identity[name]:
            raise _differs(name, header.identity[name], run.identity[name])
    then, archive = _flat(header.identity["archive"]), _flat(run.identity["archive"])
    for name in then:
        if then[name] != archive.get(name, then[name]):
            raise _differs(name, then[name], archive[name])

    taken = {n: v for n, v in header.parameters.items() if n in run.settings.parameters}
    users = {*header.set_in_code, *settings_set_in_code(run, _saved_name(header), taken)}
    changed = [name for name in saved | now if saved.get(name, ...) != now.get(name, ...)]
    for name in changed:
        if name in users and name in saved and name in now:
            raise _differs(name, saved[name], now[name])
    return changed


def settings_set_in_code(
    run: PreparedRun, name: str | None, parameters: Mapping[str, Any]
) -> list[str]:
    """Return the settings in which the run's algorithm departs from what plain data would give.

    Args:
        name: a registered algorithm, or None for the defaults of the run's own class.
        parameters: changes to it. Those that are not plain are left out.
    """
    settings = run.settings
    chosen = configured(settings.algorithm_or_default, algorithm_parameters(settings.parameters))
    plain: dict[str, Any] = {}
    if dataclasses.is_dataclass(chosen):
        with suppress(TypeError, ValueError):
            changes = {
                n: value for n, value in algorithm_parameters(parameters).items() if is_plain(value)
            }
            plain = _flat(described(configured(name or type(chosen), changes)))
    own = _flat(described(chosen))
    return [name for name in own if name != "type" and own[name] != plain.get(name, ...)]


def _saved_name(header: Header) -> str | None:
    return header.algorithm if header.registered and is_plain(header.algorithm) else None


def _names_no_object(value: Any) -> bool:
    return is_plain(value) and "{" not in json.dumps(value)


def _no_longer_taken(algorithm: Any, parameters: dict[str, Any]) -> set[str]:
    """The saved parameters that the algorithm now refuses: it has dropped or renamed them."""
    with suppress(InputError):
        configured(algorithm, parameters)
        return set()
    taken: dict[str, Any] = {}
    # Twice over, since one may belong to a part that a later one swaps in.
    for name in [*parameters] * 2:
        with suppress(InputError):
            configured(algorithm, taken | {name: parameters[name]})
            taken[name] = parameters[name]
    return parameters.keys() - taken


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by dotted names, each with its `_outline`."""
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        flat[prefix + name] = _outline(value)
        parts = enumerate(value, 1) if isinstance(value, list) else [("", value)]
        for number, part in parts:
            if isinstance(part, dict):
                inner = {key: item for key, item in part.items() if key != "type"}
                flat |= _flat(inner, f"{prefix}{name}{number}.")
    return flat


def _outline(value: Any) -> Any:
    """A value with objects as their classes' names, and the package's functions without module."""
    if isinstance(value, list):
        return list(map(_outline, value))
    if isinstance(value, str):
        return re.sub(r"^dmome_jax\.[\w.]+:", "", value)
    return value.get("type") if isinstance(value, dict) else value


def _differs(name: str, saved: Any, now: Any) -> InputError:
    saved, now = (",".join(map(str, v)) if isinstance(v, list) else v for v in (saved, now))
    return InputError(
        f"was run with {name} {saved}, not {now}; "
        "resume with the same settings, or choose another folder"
    )
