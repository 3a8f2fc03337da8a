"""JSON in and out: strict, bounded, and laid out for people to read."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from dmome_jax.errors import InputError
from dmome_jax.shop.values import count, shown

MAX_NESTING = 32

_TOO_DEEP = f"lists and objects are nested too deeply: the limit is {MAX_NESTING} levels"
_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)


def loads(text: str, most_containers: int) -> Any:
    """Parse `text`, if it holds at most `most_containers` lists and objects."""
    if text.count("[") + text.count("{") > most_containers:
        raise InputError(f"too many lists and objects: the limit is {most_containers:,}")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too soon; is it truncated?" if cut else error.msg
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number is too large: it has thousands of digits") from None
    level = [data] if isinstance(data, list | dict) else []
    for _ in range(MAX_NESTING):
        members = (outer.values() if isinstance(outer, dict) else outer for outer in level)
        level = [inner for group in members for inner in group if type(inner) in (list, dict)]
    if level:
        raise InputError(_TOO_DEEP)
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {shown(key)} appears twice")
    return members


def require_format(stated: Any, known: int) -> None:
    """Refuse a file that a later version wrote."""
    if (version := count(stated, "format", 1, 10**9)) > known:
        raise InputError(f"format {version} is newer than this dmome-jax reads ({known}); upgrade")


def inline(value: Any) -> str:
    """Return `value` as JSON on one line, with its letters unescaped."""
    return _ENCODER.encode(value)


def block(lines: Iterable[str], brackets: str, depth: int) -> str:
    """Return a list or an object at nesting `depth`, with each of `lines` on its own."""
    inner = ",".join(f"\n{'  ' * (depth + 1)}{line}" for line in lines)
    return f"{brackets[0]}{inner}\n{'  ' * depth}{brackets[1]}"
