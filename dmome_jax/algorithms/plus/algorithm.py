"""The rounds of `dmome-plus`: plan every walk, run them side by side, and absorb what they find."""

import os
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import Info, Scored, Search, parallel_step
from dmome_jax.algorithms.plus import cooling
from dmome_jax.algorithms.plus.mixes import MIXES, mixes_for
from dmome_jax.algorithms.plus.scouts import counted_range, send_scouts, worth_a_row
from dmome_jax.algorithms.plus.weights import (
    BETWEEN,
    Weights,
    leanings,
    typical_operation,
    weights_for,
)
from dmome_jax.archive import fitnesses_of
from dmome_jax.archive.selection import widened
from dmome_jax.backend import native
from dmome_jax.errors import InputError, unknown
from dmome_jax.operators.construction import construct
from dmome_jax.operators.local.aim import Aim
from dmome_jax.operators.local.noise import hashed_uniforms, scrambled, seed_of
from dmome_jax.operators.local.walk import Walk, Walked, walk
from dmome_jax.policies import DQN, Policy, Uniform
from dmome_jax.policies.base import require_count
from dmome_jax.shop.arrays import Shop
from dmome_jax.shop.decoder import Scores, score
from dmome_jax.shop.genotype import Genotype, random_genotypes

POLICIES: dict[str, Policy] = {
    "dqn": DQN(
        hidden=(32,),
        batch_size=32,
        learning_rate=0.005,
        discount=0.3,
        pool_size=128,
        gradient_steps=1,
        target_period=10,
        greedy=0.5,
        exploration_decay=0.995,
        exploration_floor=0.3,
    ),
    "uniform": Uniform(),
}
FEATURES = 6
# The cost of each transport or idle that a walk is away from its target, or from the map's bounds.
PULL_TO_CELL = 0.5
SCOUT_TEMPERATURE = 0.05
# From here on, a walker that is behind the front goes on from there.
POLISH_FROM = 0.9


class Walkers(NamedTuple):
    """The state between rounds. Arrays are (walkers, ...) unless they are ().

    Attributes:
        fitnesses: (walkers, 2) of the best schedule in each walker's last walk.
        gains: what steering multiplies the scheduled temperature by.
        observations, actions: what the policy saw, and the mix it chose.
        tried: () moves that each walker has tried, as a float.
        meetings: () how often the walkers have compared schedules.
    """

    genotypes: Genotype
    fitnesses: Array
    gains: Array
    observations: Array
    actions: Array
    policy: Any
    tried: Array
    meetings: Array


@dataclass(frozen=True, kw_only=True)
class DmomePlus:
    """Annealing walkers for the front, and scouts for the map.

    Attributes:
        walkers: long annealing runs, each under its own weighting. By default 8, or as many as
            the hardware runs at once.
        scouts: short walks a round toward empty and weak cells. By default one for each walker.
        policy: "dqn", "uniform" or a policy object. It picks each walk's mix of moves.
        meetings: how often in a run a walker may take over a neighbour's better schedule.
        balance: the weight of even loads beside the makespan.
        cells: scouts open no cell past this many. By default what fits about 250 MB.
        constructive, adaptive, give_up_early, critical_path: switches for ablations.
    """

    walkers: int | None = None
    scouts: int | None = None
    policy: str | Policy = "dqn"
    meetings: int = 12
    balance: float = 1.0
    cells: int | None = None
    constructive: bool = True
    adaptive: bool = True
    give_up_early: bool = True
    critical_path: bool = True

    def __post_init__(self) -> None:
        for name, least in (("walkers", 1), ("scouts", 0), ("meetings", 0), ("cells", 1)):
            if getattr(self, name) is not None:
                require_count(name, getattr(self, name), least)
        if not isinstance(self.balance, Real) or not 0 <= self.balance <= 100:
            raise InputError(f"balance must be a number from 0 to 100, not {self.balance!r}")
        if isinstance(self.policy, str):
            if self.policy not in POLICIES:
                raise unknown("policy", self.policy, POLICIES)
            object.__setattr__(self, "policy", POLICIES[self.policy])

    def sized_for(self, shop: Shop, platform: str, device_count: int) -> "DmomePlus":
        at_once = (
            max(os.cpu_count() or 1, device_count) if platform == "cpu" else 512 * device_count
        )
        return replace(self, walkers=self.walkers or max(8, at_once))

    def default_seconds(self, shop: Shop) -> float:
        return round(min(3 + shop.operations / 25, 60))

    def init_cost(self, shop: Shop) -> int:
        return self._walkers

    def step_cost(self, shop: Shop) -> int:
        return (self._walkers + self._scouts) * self._longest_walk(shop)

    def step_stores(self, shop: Shop) -> int:
        return (self._walkers + self._scouts) * self._slots(shop)

    def init(self, search: Search, key: Array) -> tuple[Search, Walkers]:
        shop, count = search.shop, self._walkers
        start_key, policy_key = jax.random.split(key)
        if self.constructive:
            weights = weights_for(search, sum(leanings(count)) / 2)
            genotypes = construct(shop, start_key, *weights)
        else:
            genotypes = random_genotypes(start_key, shop, count)
        search, scored, _ = search.offer(genotypes)
        return search, Walkers(
            genotypes=genotypes,
            fitnesses=scored.fitnesses,
            gains=jnp.ones(count, jnp.float32),
            observations=jnp.zeros((count, FEATURES), jnp.float32),
            actions=jnp.zeros(count, jnp.int32),
            policy=self._policy.init(policy_key, FEATURES, len(MIXES)),
            tried=jnp.float32(0),
            meetings=jnp.int32(0),
        )

    def step(self, search: Search, state: Walkers, key: Array) -> tuple[Search, Walkers, Info]:
        return parallel_step(self, search, state, key)

    def plan(self, search: Search, state: Walkers, key: Array) -> tuple[Walkers, Walk]:
        shop, count, scouts = search.shop, self._walkers, self._scouts
        policy_key, scout_key = jax.random.split(key)
        draws = hashed_uniforms(key, 2, count + scouts)
        low, high = (
            jnp.append(ends, jnp.full(scouts, end, jnp.float32))
            for ends, end in zip(leanings(count), BETWEEN, strict=True)
        )
        weights = weights_for(search, low + draws[0] * (high - low))
        state = self._meet(search, state, Weights(*(w[:count] for w in weights)), draws[1, :count])
        state = state._replace(
            actions=self._policy.choose(state.policy, policy_key, state.observations)
        )

        grid = search.settings.grid(shop)
        lower, upper = (jnp.tile(jnp.float32(end), (count, 1)) for end in (grid.lower, grid.upper))
        genotypes = state.genotypes
        if scouts:
            theirs = Weights(*(w[count:] for w in weights))
            parents, targets = send_scouts(search, scout_key, theirs, self._may_open_cells(search))
            genotypes = jax.tree.map(lambda *both: jnp.concatenate(both), genotypes, parents)
            half = jnp.float32(grid.widths) / 2
            lower, upper = jnp.vstack([lower, targets - half]), jnp.vstack([upper, targets + half])

        # Rounds lengthen as the run goes on, so that a run of any length has many.
        length = jnp.clip(state.tried / 12, 16, self._longest_walk(shop)).astype(jnp.int32)
        is_scout = jnp.arange(count + scouts) >= count
        moves = jnp.where(is_scout, jnp.minimum(length, 200 + length // 16), length)
        moves = jnp.clip(search.allowance - (jnp.cumsum(moves) - moves), 0, moves)
        coldness = cooling.coldness(search.progress, state.tried, shop.operations)
        heat = cooling.temperatures(coldness, state.gains)
        everyone = jnp.ones(count + scouts, jnp.float32)
        return state, Walk(
            genotype=genotypes,
            aim=Aim(
                *weights,
                self.balance * everyone,
                *counted_range(grid, lower, upper),
                PULL_TO_CELL * everyone,
            ),
            mix=mixes_for(shop, jnp.pad(state.actions, (0, scouts)), self.critical_path),
            temperature=jnp.pad(heat, (0, scouts), constant_values=SCOUT_TEMPERATURE),
            moves=moves,
            by_cell=is_scout,
            seed=scrambled(seed_of(key) + jnp.arange(count + scouts, dtype=jnp.uint32)),
        )

    def work(self, shop: Shop, task: Walk) -> tuple[Walked, Scores]:
        """One walk. Its finds go through the decoder, which alone scores what is stored."""
        walking = partial(walk, slots=self._slots(shop), give_up_early=self.give_up_early)
        walked = native(walking)(shop, task)
        return walked, score(shop, walked.finds)

    def absorb(
        self,
        search: Search,
        state: Walkers,
        tasks: Walk,
        outcomes: tuple[Walked, Scores],
        key: Array,
    ) -> tuple[Search, Walkers, Info]:
        shop, count = search.shop, self._walkers
        walked, scores = outcomes
        search = self._store(search, walked, scores, tasks.moves > 0).spend(tasks.moves.sum())

        best = jnp.arange(count), walked.values[:count].argmin(1)
        tasks, walked = jax.tree.map(lambda leaf: leaf[:count], (tasks, walked))
        scores = jax.tree.map(lambda leaf: leaf[best], scores)
        coldness = cooling.coldness(search.progress, state.tried, shop.operations)
        wanted = jnp.maximum(tasks.moves, 1) * cooling.wanted_climb(coldness)
        gains = (
            cooling.steered(state.gains, walked.climbed, wanted) if self.adaptive else state.gains
        )

        # A mix is rewarded for all that its walk's accepted moves gained, against what was due.
        descended = walked.climbed + walked.first_cost - walked.cost
        rewards = jnp.clip(jnp.log((jnp.maximum(descended, 0) + 0.3) / (wanted + 0.3)), -1, 1)
        observations = _observe(shop, tasks, scores, coldness, gains)
        policy, loss = self._policy.learn(
            state.policy, key, state.observations, state.actions, rewards, observations
        )
        state = state._replace(
            genotypes=walked.genotype,
            fitnesses=fitnesses_of(scores),
            gains=gains,
            observations=observations,
            policy=policy,
            tried=state.tried + tasks.moves[0],
        )
        chosen = (state.actions[:, None] == jnp.arange(len(MIXES))).sum(0)
        return search, state, {"actions": chosen, "loss": loss}

    def _store(self, search: Search, walked: Walked, scores: Scores, ran: Array) -> Search:
        valid = jnp.isfinite(walked.values) & ran[:, None]
        finds, scores, valid = jax.tree.map(
            lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), (walked.finds, scores, valid)
        )
        descriptors = search.settings.describe(search.shop, finds, scores)
        found = Scored(finds, fitnesses_of(scores), descriptors, scores)
        valid &= worth_a_row(search, found, self._may_open_cells(search))
        fitnesses = jnp.where(valid[:, None], found.fitnesses, -jnp.inf)
        return search.store(found._replace(fitnesses=fitnesses))[0]

    def _meet(self, search: Search, state: Walkers, weights: Weights, draws: Array) -> Walkers:
        """Let each walker take over a schedule that is better under its own weights, when due."""
        shop, front, me = search.shop, search.repertoire.front, jnp.arange(self._walkers)
        meetings = (search.progress * self.meetings).astype(jnp.int32)
        due = meetings > state.meetings
        neighbour = (me + jnp.where(draws < 0.5, 1, -1)) % self._walkers
        values = weights.values(shop, state.fitnesses)
        source = jnp.where(due & (values[me, neighbour] < values[me, me]), neighbour, me)

        on_front = weights.values(shop, front.fitnesses)
        # At the start, the front may hold the user's own schedules.
        looks = (due & (search.progress >= POLISH_FROM)) | (state.tried == 0)
        jumps = looks & (on_front.min(1) < values[me, source])
        leaders = widened(jax.tree.map(lambda leaf: leaf[on_front.argmin(1)], front.genotypes))
        genotypes = jax.tree.map(
            lambda own, leader: jnp.where(jumps[:, None], leader, own[source]),
            state.genotypes,
            leaders,
        )
        return state._replace(genotypes=genotypes, meetings=meetings)

    def _may_open_cells(self, search: Search) -> Array:
        fitting = min(2**28 // (20 * search.shop.operations), 15_000)
        return search.repertoire.occupied < (self.cells or fitting)

    def _longest_walk(self, shop: Shop) -> int:
        return 8192

    def _slots(self, shop: Shop) -> int:
        return 24 if shop.operations <= 1000 else 8

    @property
    def _walkers(self) -> int:
        return self.walkers or 8

    @property
    def _scouts(self) -> int:
        return self._walkers if self.scouts is None else self.scouts

    @property
    def _policy(self) -> Policy:
        assert not isinstance(self.policy, str)
        return self.policy


def _observe(shop: Shop, tasks: Walk, scores: Scores, coldness: Array, gains: Array) -> Array:
    """(walkers, FEATURES), each about 0 to 1."""
    span = jnp.maximum(scores.makespan, 1e-9)
    ticks, _ = typical_operation(shop)
    features = (
        tasks.aim.per_tick * ticks,
        jnp.full_like(gains, coldness),
        0.5 + jnp.log(gains) / 4,
        scores.loads.max(1) / span,
        scores.loads.mean(1) / span,
        scores.trips / shop.operations,
    )
    return jnp.stack(features, 1).astype(jnp.float32)
