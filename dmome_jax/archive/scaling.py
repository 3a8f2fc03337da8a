"""Fitnesses scaled to [0, 1], in the same way for every algorithm and seed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.backend.programs import program
from dmome_jax.backend.shapes import under_jit
from dmome_jax.decoding.arrays import Shop, as_shop
from dmome_jax.decoding.decoder import score
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.padding import padded_genotypes, padded_shop
from dmome_jax.decoding.scoring import Scores
from dmome_jax.errors import InputError
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.scores import PLAIN_OBJECTIVES, Objectives, Unit

_SAMPLES = 128
_MARGIN = 1.25

_score = jax.jit(score)


class Scaling(NamedTuple):
    """The fitnesses that score 0 and 1. `reference` is also the hypervolume's reference point."""

    reference: tuple[float, ...]
    ideal: tuple[float, ...] = (0.0, 0.0)

    @classmethod
    def of(
        cls,
        instance: Instance | Shop,
        rules: Rules = "standard",
        objectives: Objectives | None = None,
    ) -> Scaling:
        """Return the scaling of a shop's objectives.

        A value of 0 scores 1. A quarter more than the worst of a fixed sample of random schedules
        scores 0, or 1 unit does where they all have none. A user's score counts from its lower
        bound; without one, from 0, or from well below the sample's best if that is negative.
        """
        shop = as_shop(instance, rules, objectives)
        bounds = {score.name: score.lower_bound for score in shop.own_scores}
        ranges, reference, ideal = ranges_of_sample(shop, shop.objectives), [], []
        for name, (best, worst) in zip(shop.objectives, ranges, strict=True):
            floor = bounds.get(name, 0)
            if floor == -np.inf:
                floor = 0 if best >= 0 else float(f"{2 * best - 2 * (worst - best):.3g}")
            reference.append(-floor - float(f"{max(worst - floor, 0) * _MARGIN or 1:.3g}"))
            ideal.append(0.0 - floor)
        return cls(tuple(reference), tuple(ideal))

    def scale(self, fitnesses: Array) -> Array:
        """Return fitnesses (..., objectives) as scores from 0 to 1."""
        reference = jnp.asarray(self.reference)
        ideal = jnp.resize(jnp.asarray(self.ideal), reference.shape)
        return (fitnesses - reference) / (ideal - reference)

    def to_dict(self, objectives: Sequence[str] = PLAIN_OBJECTIVES) -> dict[str, dict[str, float]]:
        """Return both points as values of the named objectives, for saving with a run."""
        return {
            point: {name: 0 - float(value) for name, value in zip(objectives, values, strict=True)}
            for point, values in self._asdict().items()
        }


def worst_of_sample(shop: Shop, names: Iterable[str]) -> list[float]:
    """Return the greatest value of each of these scores in a fixed sample of random schedules."""
    return [worst for _, worst in ranges_of_sample(shop, names)]


def ranges_of_sample(shop: Shop, names: Iterable[str]) -> list[tuple[float, float]]:
    """Return the least and the greatest of each score in that sample; 0 if none is feasible."""
    scores = _sample_scores(shop)
    columns = (getattr(scores, name)[scores.feasible].tolist() or [0] for name in names)
    return [(float(min(column)), float(max(column))) for column in columns]


def calibrated(shop: Shop) -> Shop:
    """Return the shop with a scale for each of the user's scores, so that walks can weigh them.

    A score's spread over random schedules is taken to be worth that of the makespan.
    """
    if shop.own is None:
        return shop
    scores, names = _sample_scores(shop), [score.name for score in shop.own_scores]
    if not scores.feasible.any() and not shop.calendars:
        raise InputError(
            f"{' or '.join(names)} is NaN or infinite for all of {_SAMPLES} random schedules; "
            "to discourage a schedule, give it a finite penalty"
        )

    def spread(name: str) -> float:
        values = np.array(getattr(scores, name)[scores.feasible].tolist() or [0])
        return float(values.std() or np.abs(values).mean() / 10 or 1)

    ticks = spread("makespan") * np.asarray(shop.steps_per_unit)[list(Unit).index(Unit.TIME)]
    with jax.ensure_compile_time_eval():
        per_tick = jax.device_put(np.array([spread(name) / ticks for name in names], np.float32))
    return shop.replace(own=shop.own.replace(per_tick=per_tick))  # type: ignore[attr-defined]


def _sample_scores(shop: Shop) -> Scores:
    # Evaluating at trace time compiles many small programs, so it is only for a caller's jit.
    if under_jit():
        with jax.ensure_compile_time_eval():
            return jax.device_get(_score(shop, jax.device_put(_fixed_sample(shop))))
    padded = padded_shop(shop)
    arguments = jax.device_get((padded, padded_genotypes(padded, _fixed_sample(shop))))
    return jax.device_get(program(score, (), arguments, optimisation="none").compiled()(*arguments))


def _fixed_sample(shop: Shop) -> Genotype:
    # NumPy promises that this generator's stream never changes. JAX makes no such promise.
    random = np.random.RandomState(0)
    shape = (_SAMPLES, shop.operations)
    order = np.argsort(random.random_sample(shape), kind="stable")
    choices = (random.random_sample(shape) * np.asarray(shop.option_counts)).astype(int)
    genes = (
        np.asarray(shop.job_of)[order],
        np.asarray(shop.options)[np.arange(shop.operations), choices],
        random.randint(max(shop.vehicles, 1), size=shape, dtype=np.int32),
    )
    return Genotype._make(genes)
