"""`Score`: an objective or descriptor of the user's own. `decoding.own_scores` computes it."""

import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from numbers import Real
from typing import Any

from dmome_jax.errors import InputError

# Keys and attributes that stand beside the scores in a run's files, tables and objects.
_RESERVED = frozenset(
    "allow_pickle axes cells count descriptors digest energy_kwh feasible file format front_rows "  # noqa: SIM905
    "index instance algorithm load_imbalance loads machines members objectives operations "
    "other_scores residues returns schedule scores seed sequence vehicles".split()
)


@dataclass(frozen=True)
class Score:
    """A number of your own for each schedule, to minimise or to map by.

    Attributes:
        name: its column in tables and files, and what `pick` calls it.
        function: a pure JAX function from one schedule's `OperationTimeline` to one number. A
            schedule for which that is not finite counts as infeasible.
        unit, meaning: words for the report, such as "kW" and "the most power drawn at once".
        lower_bound: a value that no schedule can beat. A run ends once one schedule meets the
            bound of every objective.
    """

    name: str
    function: Callable[[Any], Any]
    _: KW_ONLY
    unit: str = ""
    meaning: str = ""
    lower_bound: float = -math.inf

    def __post_init__(self) -> None:
        from dmome_jax.shop.scores import SCORES, canonical_name

        name = self.name
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_]([\w -]{0,58}\w)?", name):
            raise InputError(
                f"a score's name is a letter and then letters, digits, _, - or spaces, not {name!r}"
            )
        if canonical_name(name) in SCORES or name in _RESERVED:
            raise InputError(f"the name {name!r} is taken: give your score another")
        if not callable(self.function):
            raise InputError(f"the score {name} needs a function(timeline), not {self.function!r}")
        if not isinstance(self.lower_bound, Real) or not self.lower_bound < math.inf:
            raise InputError(f"the score {name}: lower_bound is a number, not {self.lower_bound!r}")
        if not isinstance(self.function, Hashable):
            object.__setattr__(self, "function", partial(self.function))


def own_scores_in(*choices: Any) -> tuple[Score, ...]:
    """Return the `Score`s, each once, among objectives or descriptors as a user gives them."""
    by_name: dict[str, Score] = {}
    for choice in choices:
        for one in choice if isinstance(choice, Iterable) else [choice]:
            if isinstance(one, Score) and by_name.setdefault(one.name, one) != one:
                raise InputError(f"two different scores are both named {one.name}")
    return tuple(by_name.values())
