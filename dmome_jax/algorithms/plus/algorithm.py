"""The rounds of `dmome-plus`: plan every walk, run them side by side, and absorb what they find."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil
from numbers import Real
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.base import Info, Scored, Search, parallel_step
from dmome_jax.algorithms.plus import cooling
from dmome_jax.algorithms.plus.aims import REPLAN_SHARE, explorers_share
from dmome_jax.algorithms.plus.constructed import constructed
from dmome_jax.algorithms.plus.explorers import absorb_explorers, first_explorers, plan_explorers
from dmome_jax.algorithms.plus.fillers import no_fills
from dmome_jax.algorithms.plus.findings import Findings, findings_of
from dmome_jax.algorithms.plus.mixes import FEATURES, MIXES, mixes_for, observe, rewards_for
from dmome_jax.algorithms.plus.restarts import (
    Restart,
    pricing_done,
    pricings_for,
    restarted,
    restarts_for,
)
from dmome_jax.algorithms.plus.scouts import plan_scouts, worth_a_row
from dmome_jax.algorithms.plus.walkers import Walkers, aim_walkers
from dmome_jax.algorithms.plus.weights import (
    costs_of,
    efforts,
    energy_share,
)
from dmome_jax.archive import ArchiveSettings, fitnesses_of
from dmome_jax.backend.cores import core_count
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import packed_scores
from dmome_jax.decoding.genotype import Genotype, random_genotypes
from dmome_jax.decoding.own_scores import native_for
from dmome_jax.decoding.scoring import PackedScores, Scores, unpack_scores
from dmome_jax.errors import InputError, unknown
from dmome_jax.operators.annealing.walk import Walk, Walked, walk
from dmome_jax.operators.construction import STYLES
from dmome_jax.operators.hashed_random import seeds_for
from dmome_jax.operators.pricing.search import Pricing
from dmome_jax.policies import DQN, POLICIES, Policy
from dmome_jax.policies.base import require_count

SMALL_DQN = DQN(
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
)
SHORTEST_WALK, LONGEST_WALK = 16, 12_000
# A cell takes about 20 bytes an operation. These keep a map within a run's first rows.
MAP_BYTES, MOST_CELLS = 170_000_000, 14_000


class Task(NamedTuple):
    """A walker's or a scout's part of a round. `restart` is None unless due dates matter."""

    walk: Walk
    restart: Restart | None


class Done(NamedTuple):
    """What a task brings back: its walk's outcome, the scores of that one's best, and prices."""

    walked: Walked
    scores: PackedScores
    pricing: Pricing | None


@dataclass(frozen=True, kw_only=True)
class DmomePlus:
    """Annealing walkers for the front, and explorers and scouts for the map.

    Attributes:
        walkers: long annealing runs, each under its own weighting. By default 8 (4 for one
            objective), or as many as the hardware runs at once.
        scouts: short walks a round toward empty and weak cells. By default one for each walker.
        explorers: walks a round under limits on the descriptors and the fleet. By default half
            as many as the walkers, or none if there are no scouts.
        policy: a name or a policy object. It picks each walk's mix of moves.
        meetings: how often in a run a walker may take over a neighbour's better schedule.
        balance: the weight of even loads beside the makespan.
        cells: scouts open no cell past this many. By default what fits MAP_BYTES.
        constructive, adaptive, give_up_early, critical_path: switches for ablations.
    """

    walkers: int | None = None
    scouts: int | None = None
    explorers: int | None = None
    policy: str | Policy = "dqn"
    meetings: int = 12
    balance: float = 1.5
    cells: int | None = None
    constructive: bool = True
    adaptive: bool = True
    give_up_early: bool = True
    critical_path: bool = True

    def __post_init__(self) -> None:
        counts = {"walkers": 1, "scouts": 0, "explorers": 0, "meetings": 0, "cells": 1}
        for name, least in counts.items():
            if getattr(self, name) is not None:
                require_count(name, getattr(self, name), least)
        if not isinstance(self.balance, Real) or not 0 <= self.balance <= 100:
            raise InputError(f"balance must be a number from 0 to 100, not {self.balance!r}")
        if isinstance(self.policy, str):
            if self.policy not in POLICIES:
                raise unknown("policy", self.policy, POLICIES)
            policy = SMALL_DQN if self.policy == "dqn" else POLICIES[self.policy]()
            object.__setattr__(self, "policy", policy)
        elif not isinstance(self.policy, Policy):
            raise InputError("policy must be a name, or have init, choose and learn")

    def sized_for(self, shop: Shop, platform: str, device_count: int) -> "DmomePlus":
        """Return these settings with enough walkers for the hardware."""
        at_once = max(core_count(), device_count) if platform == "cpu" else 512 * device_count
        return replace(
            self, walkers=self.walkers or max(8 if len(shop.varying) > 1 else 4, at_once)
        )

    def takes_padding(self) -> bool:
        """Return whether the shop may be padded to its size class. A subclass may not expect it."""
        return type(self) is DmomePlus

    def default_seconds(self, shop: Shop) -> float:
        """Return the time to search when given no budget: 3 s to 60 s, by the shop's size."""
        return round(min(3 + shop.operations / 25, 60))

    def init_cost(self, shop: Shop) -> int:
        """Return the evaluations of the start: a schedule of each style for each walker."""
        return self._walkers * len(STYLES)

    def step_cost(self, shop: Shop) -> int:
        """Return the most moves that a round's walks may try."""
        walking = int(efforts(shop, self._walkers).sum()) * LONGEST_WALK
        exploring = ceil(walking * REPLAN_SHARE / (1 - REPLAN_SHARE)) if self._explorers else 0
        return walking + exploring + self._scouts * LONGEST_WALK

    def step_stores(self, shop: Shop) -> int:
        """Return the most schedules that a round offers to the archive."""
        return (self._walkers + self._explorers + self._scouts) * self._slots(shop)

    def init(self, search: Search, key: Array) -> tuple[Search, Walkers]:
        """Return the search with the first schedules stored, and the walkers' state."""
        shop, count = search.shop, self._walkers
        start_key, policy_key = jax.random.split(key)
        if self.constructive:
            genotypes = constructed(search, start_key, count)
        else:
            genotypes = random_genotypes(start_key, shop, self.init_cost(shop))
        search, scored, _ = search.offer(genotypes)
        pricing = pricings_for(shop, scored.scores, count) if self.constructive else None
        # Before its first walk, a walker moves to the best of all these by its own weights.
        scored = jax.tree.map(lambda leaf: leaf[:count], scored)
        return search, Walkers(
            genotypes=scored.genotypes,
            fitnesses=scored.fitnesses,
            gains=jnp.full(count, 2 if pricing else 1, jnp.float32),
            observations=jnp.zeros((count, FEATURES), jnp.float32),
            actions=jnp.zeros(count, jnp.int32),
            policy=self._policy.init(policy_key, FEATURES, len(MIXES)),
            tried=jnp.float32(0),
            meetings=jnp.int32(0),
            coldness=jnp.zeros(count, jnp.float32),
            fills=no_fills(count),
            pricing=pricing,
            explorers=first_explorers(search, self._explorers),
        )

    def step(self, search: Search, state: Walkers, key: Array) -> tuple[Search, Walkers, Info]:
        """Return the search after one round: `plan`, every task's `work`, and `absorb`."""
        return parallel_step(self, search, state, key)

    def plan(self, search: Search, state: Walkers, key: Array) -> tuple[Walkers, Task]:
        """Return the state and the round's tasks: the walkers', explorers' and scouts'."""
        walker_key, explorer_key, scout_key = jax.random.split(key, 3)
        # Rounds lengthen as the run goes on, so that a run of any length has many.
        length = jnp.clip(state.tried / 8, SHORTEST_WALK, LONGEST_WALK).astype(jnp.int32)
        priced = pricing_done(search, state.pricing)
        length = jnp.where(priced < 1, SHORTEST_WALK, length)
        # Walkers keep apart until their plans can be compared.
        state, walks = self._plan_walkers(search, state, walker_key, length, priced >= 1)
        own_costs = costs_of(search.shop, walks.weights.objectives, state.fitnesses).diagonal()
        parts = [walks]
        if state.explorers is not None:
            share = explorers_share(search.shop, search.settings)
            each = walks.moves.sum() * (share / (1 - share) / len(state.explorers.turn))
            each = jnp.where(priced < 1, 0, each).astype(jnp.int32)
            explorers, exploring = plan_explorers(
                search, state.explorers, explorer_key, each, self.balance, state.gains
            )
            state, parts = state._replace(explorers=explorers), [*parts, exploring]
        if self._scouts:
            opens = self._may_open_cells(search)
            parts.append(plan_scouts(search, scout_key, self._scouts, length, self.balance, opens))
        walks = jax.tree.map(lambda *all_of: jnp.concatenate(all_of), *parts)
        others = len(walks.moves) - self._walkers
        restarts = state.pricing and restarts_for(state.pricing, priced, own_costs, others)
        before = jnp.cumsum(walks.moves) - walks.moves
        moves = jnp.clip(search.allowance - before, 0, walks.moves)
        return state, Task(walks._replace(moves=moves), restarts)

    def work(self, shop: Shop, task: Task) -> Done:
        """Return the outcome of one task."""
        start, restart = task
        start, pricing = restarted(shop, start, restart) if restart else (start, None)
        walking = partial(walk, slots=self._slots(shop), give_up_early=self.give_up_early)
        walked = native_for(shop)(walking)(shop, start)
        return Done(walked, packed_scores(shop, walked.best), pricing)

    def absorb(
        self, search: Search, state: Walkers, tasks: Task, outcomes: Done, key: Array
    ) -> tuple[Search, Walkers, Info]:
        """Return the search and the state once the round's schedules are stored."""
        shop, count, walks = search.shop, self._walkers, tasks.walk
        walked, packed, pricing = outcomes
        scores = unpack_scores(shop, packed)
        search = self._store(search, walked, scores, walks.moves > 0).spend(walks.moves.sum())
        if state.explorers is not None:
            rows = count + np.arange(len(state.explorers.turn))
            theirs = jax.tree.map(lambda leaf: leaf[rows], (walks, walked))
            slots = rows, theirs[1].values.argmin(1)
            found = _scored(search, *jax.tree.map(lambda leaf: leaf[slots], (walked.best, scores)))
            state = state._replace(
                explorers=absorb_explorers(search, state.explorers, *theirs, found)
            )

        best = jnp.arange(count), walked.values[:count].argmin(1)
        walks, walked, pricing = jax.tree.map(lambda leaf: leaf[:count], (walks, walked, pricing))
        scores = jax.tree.map(lambda leaf: leaf[best], scores)
        coldness = state.coldness
        thrift = energy_share(shop, walks.weights.objectives)
        wanted = walks.moves * cooling.wanted_climb(shop, coldness, thrift)
        gains = (
            cooling.steered(state.gains, walked.climbed, wanted) if self.adaptive else state.gains
        )
        observations, rewards = (
            observe(shop, scores, thrift, coldness, gains),
            rewards_for(shop, walks.genotype, walked.genotype),
        )
        policy, loss = self._policy.learn(
            state.policy, key, state.observations, state.actions, rewards, observations
        )
        state = state._replace(
            genotypes=walked.genotype,
            fitnesses=fitnesses_of(scores),
            gains=gains,
            observations=observations,
            policy=policy,
            pricing=pricing,
            tried=state.tried + walks.moves[0] // efforts(shop, count)[0],
        )
        chosen = (state.actions[:, None] == jnp.arange(len(MIXES))).sum(0)
        return search, state, {"actions": chosen, "loss": loss}

    def findings(self, shop: Shop, settings: ArchiveSettings, state: Walkers) -> Findings | None:
        """Return the limits that explorers searched under, and their best schedules."""
        return state.explorers and findings_of(shop, settings, state.explorers)

    def _plan_walkers(
        self, search: Search, state: Walkers, key: Array, length: Array, may_meet: Array
    ) -> tuple[Walkers, Walk]:
        shop, count = search.shop, self._walkers
        state, cost = aim_walkers(search, state, key, self.meetings, self.balance, may_meet)
        state = state._replace(actions=self._policy.choose(state.policy, key, state.observations))
        thrift = energy_share(shop, cost.objectives)
        return state, Walk(
            genotype=state.genotypes,
            weights=cost,
            mix=mixes_for(shop, state.actions, thrift, self.critical_path),
            temperature=cooling.temperatures(state.coldness, state.gains),
            moves=length * efforts(shop, count),
            by_cell=jnp.zeros(count, bool),
            seed=seeds_for(key, count),
        )

    def _store(self, search: Search, walked: Walked, scores: Scores, ran: Array) -> Search:
        valid = jnp.isfinite(walked.values) & ran[:, None]
        best, scores, valid = jax.tree.map(
            lambda leaf: leaf.reshape(-1, *leaf.shape[2:]), (walked.best, scores, valid)
        )
        found = _scored(search, best, scores)
        valid &= worth_a_row(search, found, self._may_open_cells(search))
        fitnesses = jnp.where(valid[:, None], found.fitnesses, -jnp.inf)
        return search.store(found._replace(fitnesses=fitnesses))[0]

    def _may_open_cells(self, search: Search) -> Array:
        fitting = min(MAP_BYTES // (20 * search.shop.operations), MOST_CELLS)
        return search.repertoire.occupied < (self.cells or fitting)

    def _slots(self, shop: Shop) -> int:
        return 24 if shop.operations <= 1000 else 8

    @property
    def _walkers(self) -> int:
        return self.walkers or 8

    @property
    def _scouts(self) -> int:
        return self._walkers if self.scouts is None else self.scouts

    @property
    def _explorers(self) -> int:
        usual = max(self._walkers // 2, 1) if self._scouts else 0
        return usual if self.explorers is None else self.explorers

    @property
    def _policy(self) -> Policy:
        assert not isinstance(self.policy, str)
        return self.policy


def _scored(search: Search, genotypes: Genotype, scores: Scores) -> Scored:
    descriptors = search.settings.describe(search.shop, genotypes, scores)
    return Scored(genotypes, fitnesses_of(scores), descriptors, scores)
