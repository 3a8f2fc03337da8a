"""`lock-step`: the search that `--device gpu` chooses.

A round's walks are one program of fixed length, which is all that runs on the accelerator.
Planning them and storing what they find go one candidate after another, and stay on the host.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Info, Scored, Search, parallel_step
from dmome_jax.algorithms.plus.constructed import constructed
from dmome_jax.algorithms.plus.fillers import way_to_filling
from dmome_jax.algorithms.plus.ranges import within_bounds
from dmome_jax.algorithms.plus.walkers import drifting_leanings
from dmome_jax.algorithms.plus.weights import cost_weights, costs_of, weights_for
from dmome_jax.archive import fitnesses_of
from dmome_jax.archive.selection import front_genotypes
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import score
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.construction import STYLES
from dmome_jax.operators.hashed_random import seeds_for
from dmome_jax.operators.lock_step import Climb, climb
from dmome_jax.policies.base import require_count

# In units of cost: about what one operation is worth.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.02, 0.003
# A walker that is this many temperatures behind the front goes on from there.
LEFT_BEHIND = 30
BALANCE = 1.5
# By platform: the walkers on each device, and the neighbours of each in a step.
_ON_A_CPU, _ON_AN_ACCELERATOR = (8, 15), (32, 127)


class Climbers(NamedTuple):
    """Where each walker is: genotypes (walkers, n), and fitnesses (walkers, objectives)."""

    genotypes: Genotype
    fitnesses: Array


@dataclass(frozen=True, kw_only=True)
class LockStep:
    """Walkers along the front, each decoding many neighbours a step, all in step with each other.

    Attributes:
        walkers: each has its own weighting. By default 32 for each accelerator, or 8 on a CPU.
        neighbours: of each walker in a step. By default 127 on an accelerator, or 15 on a CPU.
        steps: in a round, between two visits to the archive.
    """

    walkers: int | None = None
    neighbours: int | None = None
    steps: int = 16

    # Tells `solve` that `work` is all that an accelerator should run.
    offloads_work: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name in ("walkers", "neighbours", "steps"):
            if getattr(self, name) is not None:
                require_count(name, getattr(self, name), 1)

    def sized_for(self, shop: Shop, platform: str, device_count: int) -> "LockStep":
        """Return these settings with enough candidates a step for the hardware."""
        walkers, neighbours = _ON_A_CPU if platform == "cpu" else _ON_AN_ACCELERATOR
        walkers = max(walkers, device_count) if platform == "cpu" else walkers * device_count
        return replace(
            self, walkers=self.walkers or walkers, neighbours=self.neighbours or neighbours
        )

    def init_cost(self, shop: Shop) -> int:
        """Return the evaluations of the start: a schedule of each style for each walker."""
        return self._walkers * len(STYLES)

    def step_cost(self, shop: Shop) -> int:
        """Return the neighbours that a round decodes."""
        return self._walkers * self.steps * self._neighbours

    def step_stores(self, shop: Shop) -> int:
        """Return the most schedules that a round, or the start, offers to the archive."""
        return self._walkers * max(self.steps, len(STYLES))

    def init(self, search: Search, key: Array) -> tuple[Search, Climbers]:
        """Return the search with constructed schedules stored, and a walker on some of them."""
        search, scored, _ = search.offer(constructed(search, key, self._walkers))
        starts = Climbers(scored.genotypes, scored.fitnesses)
        return search, jax.tree.map(lambda leaf: leaf[: self._walkers], starts)

    def step(self, search: Search, state: Climbers, key: Array) -> tuple[Search, Climbers, Info]:
        """Return the search after one round: `plan`, every walker's `work`, and `absorb`."""
        return parallel_step(self, search, state, key)

    def plan(self, search: Search, state: Climbers, key: Array) -> tuple[Climbers, Climb]:
        """Return the state, and each walker's start, weights and temperature."""
        shop, front, count = search.shop, search.repertoire.front, self._walkers
        along = way_to_filling(search)
        weights = weights_for(search, *drifting_leanings(shop, count, along, search.progress))
        temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** search.progress
        own, on_front = (costs_of(shop, weights, one.fitnesses) for one in (state, front))
        jumps = on_front.min(1) < own.diagonal() - LEFT_BEHIND * temperature
        best = front_genotypes(search.repertoire, on_front.argmin(1))
        starts = jax.tree.map(lambda a, b: jnp.where(jumps[:, None], a, b), best, state.genotypes)
        allowed = jnp.minimum(search.allowance, self.step_cost(shop))
        return state, Climb(
            genotype=starts,
            weights=cost_weights(shop, BALANCE, weights, within_bounds(search, count)),
            temperature=jnp.full(count, temperature, jnp.float32),
            allowed=(allowed + np.arange(count, dtype=np.int32)[::-1]) // count,
            seed=seeds_for(key, count),
        )

    def work(self, shop: Shop, task: Climb) -> Genotype:
        """Return (steps, n) one walker's genotype after each step."""
        return climb(shop, task, self.steps, self._neighbours)

    def absorb(
        self, search: Search, state: Climbers, tasks: Climb, outcomes: Genotype, key: Array
    ) -> tuple[Search, Climbers, Info]:
        """Return the search and the state once every step's schedule is stored."""
        shop = search.shop
        visited = jax.tree.map(lambda genes: genes.reshape(-1, shop.operations), outcomes)
        scores = score(shop, visited)
        descriptors = search.settings.describe(shop, visited, scores)
        scored = Scored(visited, fitnesses_of(scores), descriptors, scores)
        last = slice(self.steps - 1, None, self.steps)
        state = jax.tree.map(lambda leaf: leaf[last], Climbers(visited, scored.fitnesses))
        return search.store(scored)[0].spend(tasks.allowed.sum()), state, {}

    @property
    def _walkers(self) -> int:
        return self.walkers or _ON_A_CPU[0]

    @property
    def _neighbours(self) -> int:
        return self.neighbours or _ON_A_CPU[1]
