"""From a schedule's totals to its scores, by the table in `shop.scores`.

A device has float32, which cannot tell 20,000,001 from 20,000,002. So each objective's formula
runs twice: in float32, and in int32 arithmetic that wraps round. The second gives its *residue*,
the exact value modulo 2**32. With it the float is rounded correctly, and of two schedules whose
floats are equal, the difference of their residues says which is better.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernel_form import LONGEST_REDUCTION, kernel_form
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.own_scores import own_value
from dmome_jax.shop.scores import PLAIN_OBJECTIVES, SCORES, Totals, Unit

# What a walk sees for a user's score that is not finite: far worse than any, yet safe to weigh.
_UNUSABLE = 1e20


class _Fields(NamedTuple):
    makespan: Array
    energy: Array
    transports: Array
    idles: Array
    trips: Array
    machines_used: Array
    loads: Array
    feasible: Array


@jax.tree_util.register_pytree_with_keys_class
class Scores(_Fields):
    """What genotypes are worth: a named tuple of eight, with the shop's other scores beside them.

    Every score of the shop is an attribute of shape (...), such as `scores.tardiness`. Counts are
    int32. The others are float32 in the input's units, and inf where not `feasible`.

    Attributes:
        loads: (..., machines) each machine's processing time.
        residues: (..., objectives) int32 that break ties between equal floats; higher is better.
        objectives: the names of the shop's objectives.
    """

    objectives: tuple[str, ...]
    _others: dict[str, Array]

    def __new__(
        cls, *values: Array, objectives: tuple[str, ...] = PLAIN_OBJECTIVES, **named: Array
    ) -> "Scores":
        """Return scores from the eight fields, by position or name, and any others by name."""
        own = {name: named.pop(name) for name in cls._fields if name in named}
        scores = super().__new__(cls, *values, **own)
        scores.objectives, scores._others = objectives, named
        return scores

    def __getattr__(self, name: str) -> Array:
        try:
            return vars(self)["_others"][name]
        except KeyError:
            raise AttributeError(f"this shop's scores have no {name!r}") from None

    def _asdict(self) -> dict[str, Array]:  # type: ignore[misc]
        return {**super()._asdict(), **self._others}

    def _replace(self, **changes: Any) -> "Scores":  # type: ignore[misc, override]
        return Scores(**(self._asdict() | changes), objectives=self.objectives)

    def only_where(self, valid: Array) -> "Scores":
        """Return these scores, with the genotypes that are not `valid` (...) as infeasible."""
        amounts = {
            name: jnp.where(valid, value, jnp.inf)
            for name, value in self._asdict().items()
            if name not in ("loads", "feasible", "residues") and SCORES[name].unit is not Unit.COUNT
        }
        return self._replace(**amounts, feasible=valid & self.feasible)

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Array]], Any]:
        """Return the arrays with their names, and what is static, for JAX."""
        named = self._asdict()
        children = [(jax.tree_util.GetAttrKey(name), value) for name, value in named.items()]
        return children, (tuple(named), self.objectives)

    @classmethod
    def tree_unflatten(cls, static: Any, values: Any) -> "Scores":
        """Return scores from what `tree_flatten_with_keys` gave."""
        names, objectives = static
        return cls(**dict(zip(names, values, strict=True)), objectives=objectives)


class PackedScores(NamedTuple):
    """One schedule's scores as a kernel returns them: it pays for each array that it writes.

    Attributes:
        amounts: float32, the scores that are not counts, in the input's units.
        integers: int32: the counts, the objectives' residues, and last whether it is feasible.
        loads: (machines,) in the input's units.
    """

    amounts: Array
    integers: Array
    loads: Array


def approximate(shop: Shop, totals: Totals, name: str) -> Array:
    """Return one score in float32, in ticks, quanta or the like. It may be a few roundings off."""
    if SCORES[name].unit is Unit.COUNT:
        return _wrapped(shop, totals, name).astype(jnp.float32)
    if SCORES[name].unit is Unit.OWN:
        value = _own(shop, totals, name)
        return jnp.where(jnp.isfinite(value), value, _UNUSABLE)
    as_floats = jax.tree.map(lambda total: jnp.asarray(total, jnp.float32), totals)
    formula = SCORES[name].formula
    formula = kernel_form(formula) if shop.jobs > LONGEST_REDUCTION else formula
    return formula(shop.prices, as_floats)


def pack_scores(shop: Shop, totals: Totals, feasible: Array) -> PackedScores:
    """Return every score of one schedule. It can run inside `own_scores.native_for(shop)`."""
    counts, amounts = _counts_and_amounts(shop)
    wrapped = {name: _wrapped(shop, totals, name) for name in (*counts, *shop.objectives)}
    # XLA multiplies by a reciprocal, which rounds twice, if a divisor is a constant or serves a
    # whole batch. So each schedule has its own divisions, behind a barrier.
    shop = shop.replace(steps_per_unit=lax.optimization_barrier(shop.steps_per_unit))  # type: ignore[attr-defined]

    own = {score.name: _own(shop, totals, score.name) for score in shop.own_scores}
    for value in own.values():
        feasible &= jnp.isfinite(value)

    def in_units(name: str) -> Array:
        if name in own:
            return own[name]
        amount = approximate(shop, totals, name)
        if name in shop.objectives:
            amount = _rounded_correctly(amount, wrapped[name])
        return amount / shop.steps_in(SCORES[name].unit)

    residues = [-wrapped[name] for name in shop.objectives]
    return PackedScores(
        jnp.stack([in_units(name) for name in amounts]),
        jnp.stack([*(wrapped[name] for name in counts), *residues, feasible.astype(jnp.int32)]),
        totals.working[1:] / shop.ticks_per_unit,
    )


def unpack_scores(shop: Shop, packed: PackedScores) -> Scores:
    """Return packed scores, of any batch shape, by name."""
    counts, amounts = _counts_and_amounts(shop)
    feasible = packed.integers[..., -1] > 0
    return Scores(
        **{name: packed.amounts[..., index] for index, name in enumerate(amounts)},
        **{name: packed.integers[..., index] for index, name in enumerate(counts)},
        loads=packed.loads,
        feasible=feasible,
        residues=packed.integers[..., len(counts) : -1],
        objectives=shop.objectives,
    ).only_where(feasible)


def _counts_and_amounts(shop: Shop) -> tuple[list[str], list[str]]:
    counts = [name for name in shop.score_names if SCORES[name].unit is Unit.COUNT]
    return counts, [name for name in shop.score_names if name not in counts]


def _own(shop: Shop, totals: Totals, name: str) -> Array:
    assert totals.steps is not None
    return own_value(shop, name, totals.steps, totals.completions)


def _wrapped(shop: Shop, totals: Totals, name: str) -> Array:
    if SCORES[name].unit is Unit.OWN:
        return jnp.int32(0)  # Its float is all there is to it.
    return jnp.asarray(SCORES[name].formula(shop.wrapped_prices, totals)).astype(jnp.int32)


def _rounded_correctly(estimate: Array, residue: Array) -> Array:
    """The float32 nearest to the whole number that is near `estimate` and has this residue."""
    low_bits = estimate - jnp.floor(estimate / 2.0**32) * 2.0**32
    error = residue - low_bits.astype(jnp.uint32).astype(jnp.int32)
    return estimate + error.astype(jnp.float32)
