"""What the archive sees of a schedule: its fitnesses and its descriptors."""

from collections.abc import Callable
from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.scoring import Scores
from dmome_jax.errors import InputError, unknown
from dmome_jax.shop.own_scores import Score
from dmome_jax.shop.scores import SCORES, ScoreDefinition, canonical_name, require_score

Bound = float | Callable[[Shop], float]

# A score that is no count is cut into about this many bins.
AMOUNT_BINS = 200


def fitnesses_of(scores: Scores) -> Array:
    """Return (..., objectives) float32, negated because QDax maximises; -inf if infeasible."""
    values = jnp.stack([getattr(scores, name) for name in scores.objectives], -1, dtype=jnp.float32)
    return jnp.where(scores.feasible[..., None], -values, -jnp.inf)


@dataclass(frozen=True)
class Descriptor:
    """One axis of the map.

    Attributes:
        function: `(shop, genotypes, scores) -> (batch,)`, traceable by JAX.
        lower, upper: the bounds, included: numbers, or functions of the shop's sizes.
        width: the width of a bin.
    """

    name: str
    function: Callable[[Shop, Genotype, Scores], Array]
    lower: Bound
    upper: Bound
    width: float = 1

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"descriptor {self.name!r} needs a function(shop, genotypes, scores)")

    def bounds(self, shop: Shop) -> tuple[float, float]:
        """Return the lower and the upper bound for this shop."""
        lower, upper = (end(shop) if callable(end) else end for end in (self.lower, self.upper))
        return lower, upper


def _of_score(row: ScoreDefinition) -> Descriptor:
    def values(shop: Shop, genotypes: Genotype, scores: Scores) -> Array:
        require_score(row.name, shop.score_names, "descriptor")
        return getattr(scores, row.name)

    def unknown_range(shop: Shop) -> float:
        raise InputError(f"the descriptor {row.name} needs bounds, such as `fitted_to` gives")

    return Descriptor(row.name, values, row.least, row.most or unknown_range)


def load_imbalance(shop: Shop, genotypes: Genotype, scores: Scores) -> Array:
    """Return 1 - mean load / greatest load: 0 when all machines work equally long."""
    greatest, mean = scores.loads.max(-1), scores.loads.sum(-1) / shop.real_machines
    return jnp.where(greatest > 0, jnp.maximum(1 - mean / greatest, 0), 0)


_BY_NAME = {
    **{name: _of_score(row) for name, row in SCORES.items()},
    "load_imbalance": Descriptor("load_imbalance", load_imbalance, 0, 1, 0.02),
}
# Those that every shop has, and whose bounds follow from its sizes.
DESCRIPTORS = {
    name: descriptor
    for name, descriptor in _BY_NAME.items()
    if name not in SCORES or (SCORES[name].most and not SCORES[name].needs)
}


def resolve(descriptor: str | Score | Descriptor) -> Descriptor:
    """Return the descriptor of that name, or of a user's score. A `Descriptor` passes through."""
    if isinstance(descriptor, Score):
        return _of_score(SCORES[descriptor.name])
    if isinstance(descriptor, Descriptor):
        return descriptor
    if not isinstance(descriptor, str):
        raise InputError(f"a descriptor is a name, a Score or a Descriptor, not {descriptor!r}")
    name = canonical_name(descriptor)
    if name not in _BY_NAME:
        raise unknown("descriptor", descriptor, _BY_NAME)
    return _BY_NAME[name]
