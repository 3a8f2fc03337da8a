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
from dmome_jax.algorithms.plus.allocation import Pretrained
from dmome_jax.algorithms.plus.constructed import count_first_schedules, first_schedules
from dmome_jax.algorithms.plus.explorers import absorb_explorers, first_explorers, plan_explorers
from dmome_jax.algorithms.plus.few_moves import pricing_under_limits
from dmome_jax.algorithms.plus.fillers import no_fills
from dmome_jax.algorithms.plus.findings import Findings, findings_of
from dmome_jax.algorithms.plus.methods import METHODS, WALK, Taken, Turn, has_specialists, take_turn
from dmome_jax.algorithms.plus.mixes import MIXES, mixes_for
from dmome_jax.algorithms.plus.restarts import (
    Restart,
    pricing_done,
    pricings_for,
    restarted,
    restarts_for,
)
from dmome_jax.algorithms.plus.scouts import plan_scouts, worth_a_row
from dmome_jax.algorithms.plus.specialists import (
    Specialists,
    absorb_turns,
    first_specialists,
    plan_turns,
    routes_off_the_front,
    spent_on,
)
from dmome_jax.algorithms.plus.tabu_starts import PARENTS
from dmome_jax.algorithms.plus.walkers import Walkers, aim_walkers
from dmome_jax.algorithms.plus.weights import (
    costs_of,
    count_firsts,
    efforts,
    energy_share,
)
from dmome_jax.archive import ArchiveSettings, GridRepertoire, fitnesses_of
from dmome_jax.backend.cores import core_count
from dmome_jax.backend.shapes import where_rows
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import packed_scores
from dmome_jax.decoding.genotype import Genotype, random_genotypes
from dmome_jax.decoding.own_scores import native_for
from dmome_jax.decoding.scoring import PackedScores, Scores, unpack_scores
from dmome_jax.errors import InputError, unknown
from dmome_jax.operators.annealing.walk import Walk, Walked, walk
from dmome_jax.operators.hashed_random import hashed_uniforms, seeds_for
from dmome_jax.operators.pricing.search import Pricing
from dmome_jax.operators.routes.timetable import schedule_of
from dmome_jax.operators.windows import sweep as windows
from dmome_jax.policies import POLICIES, Policy
from dmome_jax.policies.base import require_count
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule

SHORTEST_WALK, LONGEST_WALK = 16, 12_000
# A cell takes about 20 bytes an operation. These keep a map within a run's first rows.
MAP_BYTES, MOST_CELLS = 170_000_000, 14_000


class Task(NamedTuple):
    """One walk of a round, and what comes before it: None where that does not apply to the shop."""

    walk: Walk
    restart: Restart | None
    turn: Turn | None = None


class Done(NamedTuple):
    """What a task brings back: its walk's outcome, the scores of that one's best, and the rest."""

    walked: Walked
    scores: PackedScores
    pricing: Pricing | None
    taken: Taken | None = None


@dataclass(frozen=True, kw_only=True)
class DmomePlus:
    """Annealing walkers for the front, and explorers and scouts for the map.

    Attributes:
        walkers: long annealing runs, each under its own weighting. By default 8 (4 for one
            objective), or as many as the hardware runs at once.
        scouts: short walks a round toward empty and weak cells. By default one for each walker.
        explorers: walks a round under limits on the descriptors and the fleet. By default half
            as many as the walkers, or none in a large shop or without scouts.
        policy: a name or a policy object. It shares the time for the makespan among the methods.
        methods: those that it may choose, of "walk", "tabu" and "routes".
        parents: where tabu searches start: between "elites" that are kept apart, members of a
            plain "pool" of the best, or schedules of the "archive".
        meetings: how often in a run a walker may take over a neighbour's better schedule.
        balance: the weight of even loads beside the makespan.
        cells: scouts open no cell past this many. By default what fits MAP_BYTES.
        constructive, adaptive, give_up_early, critical_path: switches for ablations.
    """

    walkers: int | None = None
    scouts: int | None = None
    explorers: int | None = None
    policy: str | Policy = "dqn"
    methods: tuple[str, ...] = METHODS
    parents: str = "elites"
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
        methods = self.methods.split(",") if isinstance(self.methods, str) else self.methods
        for method in methods or [""]:
            if method not in METHODS:
                raise unknown("method", str(method), METHODS)
        object.__setattr__(self, "methods", tuple(methods))
        if self.parents not in PARENTS:
            raise unknown("parents", str(self.parents), PARENTS)
        if isinstance(self.policy, str):
            if self.policy not in POLICIES:
                raise unknown("policy", self.policy, POLICIES)
            policy = Pretrained() if self.policy == "dqn" else POLICIES[self.policy]()
            object.__setattr__(self, "policy", policy)
        elif not isinstance(self.policy, Policy):
            raise InputError("policy must be a name, or have init, choose and learn")

    def sized_for(self, shop: Shop, platform: str, device_count: int) -> "DmomePlus":
        """Return these settings with enough walkers for the hardware."""
        at_once = max(core_count(), device_count) if platform == "cpu" else 512 * device_count
        walkers = self.walkers or max(8 if len(shop.varying) > 1 else 4, at_once)
        # A walk in windows changes too little of a schedule to reach an explorer's limit.
        explorers = 0 if self.explorers is None and windows.applies(shop) else self.explorers
        return replace(self, walkers=walkers, explorers=explorers)

    def takes_padding(self) -> bool:
        """Return whether the shop may be padded to its size class. A subclass may not expect it."""
        return type(self) is DmomePlus

    def default_seconds(self, shop: Shop) -> float:
        """Return the time to search when given no budget: 3 s to 60 s, by the shop's size."""
        return round(min(3 + shop.operations / 25, 60))

    def init_cost(self, shop: Shop) -> int:
        """Return the evaluations of the start: one for each first schedule."""
        return count_first_schedules(shop, self._walkers)

    def step_cost(self, shop: Shop) -> int:
        """Return the most moves that a round's walks may try."""
        _, longest = _walk_lengths(shop)
        walking = int(efforts(shop, self._walkers).sum()) * longest
        exploring = ceil(walking * REPLAN_SHARE / (1 - REPLAN_SHARE)) if self._explorers else 0
        return walking + exploring + self._scouts * longest

    def step_stores(self, shop: Shop) -> int:
        """Return the most schedules that a round offers to the archive."""
        return (self._walkers + self._explorers + self._scouts) * self._slots(shop)

    def init(self, search: Search, key: Array) -> tuple[Search, Walkers]:
        """Return the search with the first schedules stored, and the walkers' state."""
        shop, count = search.shop, self._walkers
        start_key, policy_key = jax.random.split(key)
        if self.constructive:
            genotypes = first_schedules(search, start_key, count)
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
            tried=jnp.float32(0),
            meetings=jnp.int32(0),
            coldness=jnp.zeros(count, jnp.float32),
            fills=no_fills(count),
            pricing=pricing,
            explorers=first_explorers(search, self._explorers),
            specialists=self._first_specialists(search, policy_key),
        )

    def step(self, search: Search, state: Walkers, key: Array) -> tuple[Search, Walkers, Info]:
        """Return the search after one round: `plan`, every task's `work`, and `absorb`."""
        return parallel_step(self, search, state, key)

    def plan(self, search: Search, state: Walkers, key: Array) -> tuple[Walkers, Task]:
        """Return the state and the round's tasks: the walkers', explorers' and scouts'."""
        walker_key, explorer_key, scout_key = jax.random.split(key, 3)
        # Rounds lengthen as the run goes on, so that a run of any length has many.
        length = jnp.clip(state.tried / 8, *_walk_lengths(search.shop)).astype(jnp.int32)
        priced = pricing_done(search, state.pricing)
        length = jnp.where(priced < 1, SHORTEST_WALK, length)
        # Walkers keep apart until their plans can be compared.
        state, walks = self._plan_walkers(search, state, walker_key, length, priced >= 1)
        own_costs = costs_of(search.shop, walks.weights.objectives, state.fitnesses).diagonal()
        if state.pricing:
            walks, own_costs = pricing_under_limits(
                search, walks, own_costs, priced < 1, self.balance, state.explorers is not None
            )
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
        task = Task(walks._replace(moves=moves), restarts)
        return self._with_turns(search, state, task, key) if state.specialists else (state, task)

    def work(self, shop: Shop, task: Task) -> Done:
        """Return the outcome of one task."""
        start, restart, turn = task
        start, pricing = restarted(shop, start, restart) if restart else (start, None)
        taken = None
        if turn:
            taken, genotype = take_turn(shop, turn, start.genotype, start.seed)
            start = start._replace(genotype=genotype)
        if windows.applies(shop):
            walked = windows.sweep(shop, start, self.give_up_early)
        else:
            walking = partial(walk, slots=self._slots(shop), give_up_early=self.give_up_early)
            walked = native_for(shop)(walking)(shop, start)
        return Done(walked, packed_scores(shop, walked.best), pricing, taken)

    def absorb(
        self, search: Search, state: Walkers, tasks: Task, outcomes: Done, key: Array
    ) -> tuple[Search, Walkers, Info]:
        """Return the search and the state once the round's schedules are stored."""
        shop, count, walks = search.shop, self._walkers, tasks.walk
        walked, packed, pricing, taken = outcomes
        scores, before = unpack_scores(shop, packed), search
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
        walkers, info = (walked.genotype, fitnesses_of(scores), gains), {}
        planned = walks.moves[0]
        if state.specialists and tasks.turn and taken:
            special = len(state.specialists.methods)
            turns, taken = jax.tree.map(lambda leaf: leaf[:special], (tasks.turn, taken))
            spent = spent_on(shop, turns, taken)
            search, planned = search.spend(spent.sum()), planned + turns.moves[0]
            specialists, info = absorb_turns(
                *(before, search, state.specialists, self._policy, self.parents, key),
                *(turns, taken, scores.makespan[:special], walks.moves[:special] + spent),
            )
            # A walker that gave its time away goes on later from where it was.
            waited = jnp.pad(turns.method != WALK, (0, count - special))
            walkers = where_rows(waited, (state.genotypes, state.fitnesses, state.gains), walkers)
            state = state._replace(specialists=specialists)
        state = state._replace(
            **dict(zip(("genotypes", "fitnesses", "gains"), walkers, strict=True)),
            pricing=pricing,
            tried=state.tried + planned // efforts(shop, count)[0],
        )
        return search, state, info

    def findings(self, shop: Shop, settings: ArchiveSettings, state: Walkers) -> Findings | None:
        """Return the limits that explorers searched under, and their best schedules."""
        return state.explorers and findings_of(shop, settings, state.explorers)

    def schedules_without_genotype(
        self, instance: Instance, repertoire: GridRepertoire, state: Walkers
    ) -> list[Schedule]:
        """Return the best routes as a checked schedule, if they are shorter than the archive's."""
        routes = state.specialists and routes_off_the_front(instance, repertoire, state.specialists)
        return [schedule_of(instance, routes)] if routes else []

    @property
    def action_names(self) -> tuple[str, ...]:
        """What the policy chooses among."""
        return METHODS

    def _first_specialists(self, search: Search, key: Array) -> Specialists | None:
        # Only a walk knows how to keep to bounds.
        if not has_specialists(search.shop) or search.settings.bounds or self.methods == ("walk",):
            return None
        count = count_firsts(search.shop, self._walkers)
        return first_specialists(search, count, self._policy, key)

    def _with_turns(
        self, search: Search, state: Walkers, task: Task, key: Array
    ) -> tuple[Walkers, Task]:
        """The tasks, with the first walkers' time given to the methods that the policy picks.

        A walk of one move follows such a turn, and brings its result back like any other.
        """
        assert state.specialists is not None
        walks, count = task.walk, len(state.specialists.methods)
        specialists, turns, best = plan_turns(
            *(search, state.specialists, self._policy, self.methods, self.parents),
            *(key, walks.moves[:count]),
        )
        rows = np.minimum(np.arange(len(walks.moves)), count - 1)
        turns = jax.tree.map(lambda leaf: leaf[rows], turns)
        gives = (np.arange(len(rows)) < count) & (turns.method != WALK)
        turns = turns._replace(method=gives * turns.method, moves=gives * turns.moves)
        genotypes = where_rows(gives, best, walks.genotype)
        walks = walks._replace(genotype=genotypes, moves=walks.moves - turns.moves)
        return state._replace(specialists=specialists), Task(walks, task.restart, turns)

    def _plan_walkers(
        self, search: Search, state: Walkers, key: Array, length: Array, may_meet: Array
    ) -> tuple[Walkers, Walk]:
        shop, count = search.shop, self._walkers
        state, cost = aim_walkers(search, state, key, self.meetings, self.balance, may_meet)
        mixes = (len(MIXES) * hashed_uniforms(key, count, 1)[:, 0]).astype(jnp.int32)
        thrift = energy_share(shop, cost.objectives)
        return state, Walk(
            genotype=state.genotypes,
            weights=cost,
            mix=mixes_for(shop, mixes, thrift, self.critical_path),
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
        return 1 if windows.applies(shop) else 24 if shop.operations <= 1000 else 8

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


def _walk_lengths(shop: Shop) -> tuple[int, int]:
    return windows.walk_lengths(shop) if windows.applies(shop) else (SHORTEST_WALK, LONGEST_WALK)
