"""Multi-objective quality-diversity metrics, on fitnesses scaled to [0, 1]."""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.archive.repertoire import GridRepertoire
from dmome_jax.shop.arrays import Shop, as_shop
from dmome_jax.shop.decoder import score
from dmome_jax.shop.genotype import Genotype
from dmome_jax.shop.instance import Instance, Rules

_SAMPLES = 128
_MARGIN = 1.25


class Scaling(NamedTuple):
    """The fitnesses that score 0 and 1. `reference` is also the hypervolume's reference point."""

    reference: tuple[float, float]
    ideal: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, instance: Instance | Shop, rules: Rules = "standard") -> Scaling:
        """A shop's scaling, the same for every algorithm and seed.

        No makespan and no energy score 1. A quarter more than the worst of a fixed sample of
        random schedules scores 0, or 1 unit does where they all have none.
        """
        shop = as_shop(instance, rules)
        with jax.ensure_compile_time_eval():
            scores = jax.device_get(_score(shop, _fixed_sample(shop)))
        worst = (float(values.max()) * _MARGIN or 1 for values in (scores.makespan, scores.energy))
        makespan, energy = (float(f"{value:.3g}") for value in worst)
        return cls(reference=(-makespan, -energy))

    def scale(self, fitnesses: Array) -> Array:
        """Fitnesses (..., 2) as scores."""
        reference, ideal = jnp.asarray(self.reference), jnp.asarray(self.ideal)
        return (fitnesses - reference) / (ideal - reference)

    def to_dict(self) -> dict[str, dict[str, float]]:
        """A shop's scaling as makespan and energy, for saving with a run."""
        return {
            name: {"makespan": 0 - float(makespan), "energy": 0 - float(energy)}
            for name, (makespan, energy) in self._asdict().items()
        }


_score = jax.jit(score)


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
    return Genotype(*jax.device_put(genes))


@jax.jit
def hypervolume(scores: Array) -> Array:
    """The area above (0, 0) that each front (..., size, 2) dominates. Free slots are -inf."""
    return _measure(scores)[0]


@jax.jit
def sparsity(scores: Array) -> Array:
    """The mean squared gap between neighbours on each front (..., size, 2); 0 for one point."""
    return _measure(scores)[1]


def _measure(scores: Array) -> tuple[Array, Array]:
    points, before = _with_predecessors(scores)
    widths = jnp.maximum(points[..., 0], 0) - jnp.maximum(before[..., 0], 0)
    area = (widths * jnp.maximum(points[..., 1], 0)).sum(-1)
    has_gap = before[..., 0] > -jnp.inf
    gaps = jnp.where(has_gap, jnp.square(points - before).sum(-1), 0)
    return area, gaps.sum(-1) / jnp.maximum(has_gap.sum(-1), 1)


def _with_predecessors(scores: Array) -> tuple[Array, Array]:
    """Each point beside its neighbour of lower first score, or beside -inf."""
    first, second = scores[..., 0], scores[..., 1]
    size = first.shape[-1]
    if size > 16:
        first, second = jax.lax.sort((first, second), num_keys=1)
        points = jnp.stack([first, second], axis=-1)
        before = jnp.where((jnp.arange(size) > 0)[:, None], jnp.roll(points, 1, -2), -jnp.inf)
        return points, before
    # On a CPU, comparing all pairs of many short fronts is far quicker than sorting each.
    before = jnp.full_like(scores, -jnp.inf)
    for slot in range(size):
        other = first[..., slot, None]
        lower = (other < first) | ((other == first) & (slot < jnp.arange(size)))
        nearer = lower & (other >= before[..., 0])
        before = jnp.where(nearer[..., None], scores[..., slot, None, :], before)
    return scores, before


@jax.jit
def qd_metrics(repertoire: GridRepertoire, scaling: Scaling) -> dict[str, Array]:
    """Scalars that sum up a repertoire. QDax's own `MOMERepertoire` will do too.

    Returns:
        moqd_score: the sum of the cells' hypervolumes.
        occupied_cells, coverage: as a count, and as a share of all cells from 0 to 1.
        number_solutions: the members of all cells.
        moqd_sparsity: the mean sparsity of the occupied cells.
        global_hypervolume, global_sparsity, front_points: of the global front.
        max_sum_scores: the greatest sum of a member's two scores; -inf with no member.
        dropped: candidates lost for want of rows. Anything but 0 calls for more rows.
    """
    if isinstance(repertoire, GridRepertoire):
        front, cells = repertoire.front.fitnesses, repertoire.cell_count
        dropped = repertoire.dropped
    else:
        front, cells = _non_dominated(repertoire.fitnesses.reshape(-1, 2)), repertoire.size
        dropped = jnp.int32(0)
    filled = repertoire.fitnesses[..., 0] > -jnp.inf
    occupied = filled.any(-1).sum()
    areas, gaps = _measure(scaling.scale(repertoire.fitnesses))
    global_area, global_gap = _measure(scaling.scale(front))
    return {
        "moqd_score": areas.sum(),
        "occupied_cells": occupied,
        "coverage": occupied / float(cells),
        "number_solutions": filled.sum(),
        "moqd_sparsity": gaps.sum() / jnp.maximum(occupied, 1),
        "global_hypervolume": global_area,
        "global_sparsity": global_gap,
        "front_points": (front[:, 0] > -jnp.inf).sum(),
        "max_sum_scores": scaling.scale(front).sum(-1).max(),
        "dropped": dropped,
    }


def _non_dominated(fitnesses: Array) -> Array:
    """`fitnesses` (count, 2) in some order, with -inf for the dominated and the repeated."""
    first, second = jax.lax.sort((fitnesses[:, 0], fitnesses[:, 1]), num_keys=2)
    best_after = jnp.append(jax.lax.cummax(second, reverse=True)[1:], -jnp.inf)
    return jnp.where((second > best_after)[:, None], jnp.stack([first, second], -1), -jnp.inf)
