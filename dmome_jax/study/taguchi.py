"""Taguchi's L16 design: up to five settings at four levels each, in 16 trials."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

LEVELS = 4
MOST_FACTORS = 5

# Products in the field of four elements, where addition is exclusive or.
_PRODUCTS = ((0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))

# (16, 5) levels from 0. Any two columns hold each pair of levels once.
L16 = np.array(
    [[a, b, *(times[a] ^ b for times in _PRODUCTS)] for a in range(LEVELS) for b in range(LEVELS)]
)


class MainEffect(NamedTuple):
    """One factor's mean response at each level, and the p-value that the levels do not differ.

    `margin` is half the width of the 95% interval of any one mean.
    """

    means: list[float]
    margin: float
    p_value: float


def trial_settings(factors: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """The settings of the 16 trials."""
    return [
        {name: levels[level] for (name, levels), level in zip(factors.items(), row, strict=False)}
        for row in L16
    ]


def main_effects(responses: pd.DataFrame, factors: int) -> list[MainEffect]:
    """Analysis of variance of `responses`, which has columns trial (0..15), instance and value.

    Five factors use up all 15 degrees of freedom between trials, so the error comes from the
    seeds of one trial on one instance. With one seed, or with unequal numbers of runs, the means
    stand without margins and p-values.
    """
    cells = responses.groupby(["trial", "instance"])["value"]
    freedom = len(responses) - cells.ngroups
    complete = cells.ngroups == len(L16) * responses["instance"].nunique()
    balanced = complete and cells.size().nunique() == 1
    squares = ((responses["value"] - cells.transform("mean")) ** 2).sum()
    error = squares / freedom if freedom and balanced and squares > 0 else np.nan
    runs_per_level = len(responses) / LEVELS
    margin = float(stats.t.ppf(0.975, freedom) * np.sqrt(error / runs_per_level))

    effects = []
    for column in L16.T[:factors]:
        levels = column[responses["trial"].to_numpy()]
        means = responses["value"].groupby(levels).mean().reindex(range(LEVELS))
        ratio = runs_per_level * means.var(ddof=1) / error
        effects.append(
            MainEffect(list(means), margin, float(stats.f.sf(ratio, LEVELS - 1, freedom)))
        )
    return effects
