"""The error raised for anything a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the cause, where known."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest one that is."""
    names = list(known)
    by_lower_case = {one.lower(): one for one in names}
    nearest = [by_lower_case[one] for one in get_close_matches(name.lower(), by_lower_case, n=1)]
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {name!r}; {hint}")
