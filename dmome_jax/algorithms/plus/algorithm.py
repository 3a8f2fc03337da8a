"""The rounds of `dmome-plus`: plan every walk, run them side by side, and absorb what they find."""

from dataclasses import dataclass, replace
from math import ceil
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.algorithms.base import UNLIMITED, Info, Search, parallel_step
from dmome_jax.algorithms.plus import first_anneal
from dmome_jax.algorithms.plus.aims import greatest_share, present_share, priced_fleets
from dmome_jax.algorithms.plus.allocation import Pretrained
from dmome_jax.algorithms.plus.constructed import count_first_schedules, first_schedules
from dmome_jax.algorithms.plus.explorers import (
    absorb_explorers,
    best_values,
    first_explorers,
    plan_explorers,
)
from dmome_jax.algorithms.plus.few_moves import pricing_under_limits
from dmome_jax.algorithms.plus.fillers import no_fills
from dmome_jax.algorithms.plus.findings import Findings, findings_of
from dmome_jax.algorithms.plus.methods import METHODS, WALK, has_specialists
from dmome_jax.algorithms.plus.restarts import (
    pricing_done,
    pricings_for,
    restarts_for,
)
from dmome_jax.algorithms.plus.scouts import plan_scouts
from dmome_jax.algorithms.plus.slack_fleet import may_use_lags
from dmome_jax.algorithms.plus.specialists import (
    Specialists,
    absorb_turns,
    first_specialists,
    plan_turns,
    routes_off_the_front,
    spent_on,
)
from dmome_jax.algorithms.plus.tabu_starts import PARENTS
from dmome_jax.algorithms.plus.tasks import (
    Done,
    Task,
    best_finds,
    slots_for,
    store_finds,
    with_turns,
    work_on,
)
from dmome_jax.algorithms.plus.walkers import (
    Walkers,
    absorb_walkers,
    drifting_leanings,
    plan_walkers,
    walkers_with_lags,
)
from dmome_jax.algorithms.plus.weights import costs_of, count_firsts, efforts, weights_for
from dmome_jax.archive import ArchiveSettings, GridRepertoire
from dmome_jax.backend.cores import core_count
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import random_genotypes
from dmome_jax.decoding.scoring import unpack_scores
from dmome_jax.errors import InputError, unknown
from dmome_jax.operators.routes.timetable import schedule_of
from dmome_jax.operators.windows import sweep as windows
from dmome_jax.policies import POLICIES, Policy
from dmome_jax.policies.base import require_count
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule

SHORTEST_WALK, LONGEST_WALK = 16, 12_000
# Walks take about twice as long as the rest of their round at this many moves times operations,
# where drawing a move counts as so many more operations.
WORTHWHILE_WALK, OPERATIONS_TO_DRAW = 1_300_000, 240
# A walk is the first share of all before it, and at least the second once walks have doubled.
GROWTH, LATE_GROWTH = 1 / 8, 1 / 14
# Short walks spread the map. They may take this share of a run.
SHORT_WALKS_SHARE = 0.03
# A cell takes about 20 bytes an operation. These keep a map within a run's first rows.
MAP_BYTES, MOST_CELLS = 170_000_000, 14_000


@dataclass(frozen=True, kw_only=True)
class DmomePlus:
    """Annealing walkers for the front, and explorers and scouts for the map.

    Attributes:
        walkers: long annealing runs, each under its own weighting. By default 8 (4 for one
            objective), or as many as the hardware runs at once.
        scouts: short walks a round toward empty and weak cells. By default three for every two
            walkers, or one for each with one objective or in a large shop.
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
        is_mapped = self.scouts is None and len(shop.varying) > 1 and not windows.applies(shop)
        scouts = walkers * 3 // 2 if is_mapped else self.scouts
        return replace(self, walkers=walkers, scouts=scouts, explorers=explorers)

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
        share = greatest_share(shop)
        exploring = ceil(walking * share / (1 - share)) if self._explorers else 0
        return walking + exploring + self._scouts * longest

    def step_stores(self, shop: Shop) -> int:
        """Return the most schedules that a round offers to the archive."""
        return (self._walkers + self._explorers + self._scouts) * slots_for(shop)

    def init(self, search: Search, key: Array) -> tuple[Search, Walkers]:
        """Return the search with the first schedules stored, and the walkers' state."""
        shop, count = search.shop, self._walkers
        start_key, policy_key = jax.random.split(key)
        if self.constructive:
            genotypes = first_schedules(search, start_key, count)
        else:
            genotypes = random_genotypes(start_key, shop, self.init_cost(shop))
        given = search.repertoire.front
        search, scored, _ = search.offer(genotypes)
        priced = count + len(priced_fleets(shop, self._explorers))
        pricing = pricings_for(shop, scored.scores, priced) if self.constructive else None
        weights = weights_for(search, *drifting_leanings(shop, count, *jnp.zeros(2, jnp.float32)))
        genotypes, fitnesses = first_anneal.starts(
            search, weights, scored, given, self.constructive
        )
        return search, Walkers(
            genotypes=genotypes,
            fitnesses=fitnesses,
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
        priced = pricing_done(search, state.pricing)
        length = jnp.where(priced < 1, SHORTEST_WALK, _walk_length(search, state.tried))
        is_early = first_anneal.is_unfinished(search.shop, state.tried)
        # Walkers keep apart until their plans can be compared.
        state, walks = plan_walkers(
            *(search, state, walker_key, length, (priced >= 1) & ~is_early),
            *(self.meetings, self.balance, self.critical_path),
        )
        own_costs = costs_of(search.shop, walks.weights.objectives, state.fitnesses).diagonal()
        if state.pricing:
            walks, own_costs = pricing_under_limits(
                search, walks, own_costs, priced < 1, self.balance, state.explorers is not None
            )
        parts = [walks]
        if state.explorers is not None:
            share = present_share(search.shop, search.settings, is_early)
            each = walks.moves.sum() * (share / (1 - share) / len(state.explorers.turn))
            explorers, exploring = plan_explorers(
                *(search, state.explorers, explorer_key, each.astype(jnp.int32)),
                *(self.balance, state.gains, state.pricing and priced < 1),
            )
            if state.pricing:
                own_costs = jnp.append(own_costs, best_values(search, explorers, exploring))
            state, parts = state._replace(explorers=explorers), [*parts, exploring]
        if self._scouts:
            opens = self._may_open_cells(search)
            parts.append(plan_scouts(search, scout_key, self._scouts, length, self.balance, opens))
        walks = jax.tree.map(lambda *all_of: jnp.concatenate(all_of), *parts)
        others = len(walks.moves) - self._walkers
        if may_use_lags(search):
            relaxed = jnp.pad(walkers_with_lags(search, state), (0, others))
            walks = walks._replace(trips_as_lags=relaxed)
        restarts = state.pricing and restarts_for(
            state.pricing, priced, own_costs, len(walks.moves)
        )
        before = jnp.cumsum(walks.moves) - walks.moves
        moves = jnp.clip(search.allowance - before, 0, walks.moves)
        task = Task(walks._replace(moves=moves), restarts)
        if not state.specialists:
            return state, task
        specialists, turns, best = plan_turns(
            *(search, state.specialists, self._policy, self.methods, self.parents),
            *(key, moves[: len(state.specialists.methods)]),
        )
        return state._replace(specialists=specialists), with_turns(task, turns, best)

    def work(self, shop: Shop, task: Task) -> Done:
        """Return the outcome of one task."""
        return work_on(shop, task, self.give_up_early)

    def absorb(
        self, search: Search, state: Walkers, tasks: Task, outcomes: Done, key: Array
    ) -> tuple[Search, Walkers, Info]:
        """Return the search and the state once the round's schedules are stored."""
        shop, count, walks, walked = search.shop, self._walkers, tasks.walk, outcomes.walked
        scores, before = unpack_scores(shop, outcomes.scores), search
        search = store_finds(search, walks, walked, scores, self._may_open_cells(search))
        best = best_finds(search, walked, scores)
        if state.explorers is not None:
            theirs = _rows((walks, walked, best), count, count + len(state.explorers.turn))
            state = state._replace(explorers=absorb_explorers(search, state.explorers, *theirs))

        planned, waited = walks.moves[0], jnp.zeros(count, bool)
        info: Info = {}
        if state.specialists and tasks.turn and outcomes.taken:
            special = len(state.specialists.methods)
            turns, taken = _rows((tasks.turn, outcomes.taken), 0, special)
            spent = spent_on(shop, turns, taken)
            search, planned = search.spend(spent.sum()), planned + turns.moves[0]
            specialists, info = absorb_turns(
                *(before, search, state.specialists, self._policy, self.parents, key),
                *(turns, taken, best.scores.makespan[:special], walks.moves[:special] + spent),
            )
            state = state._replace(specialists=specialists)
            waited = jnp.pad(turns.method != WALK, (0, count - special))
        walks, walked, fitnesses = _rows((walks, walked, best.fitnesses), 0, count)
        state = absorb_walkers(shop, state, walks, walked, fitnesses, waited, self.adaptive)
        state = state._replace(
            pricing=state.pricing and _rows(outcomes.pricing, 0, len(state.pricing.rule)),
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

    def _may_open_cells(self, search: Search) -> Array:
        fitting = min(MAP_BYTES // (20 * search.shop.operations), MOST_CELLS)
        return search.repertoire.occupied < (self.cells or fitting)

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


def _rows(tree: Any, start: int, stop: int) -> Any:
    return jax.tree.map(lambda leaf: leaf[start:stop], tree)


def _walk_length(search: Search, tried: Array) -> Array:
    """() a round's moves. They grow slowly, so that a run of any length has many rounds.

    A round has a fixed cost, so where evaluations are not rationed they soon double, up to a length
    that is worth it.
    """
    hurries = (search.allowance == UNLIMITED) & (search.progress > SHORT_WALKS_SHARE)
    worthwhile = WORTHWHILE_WALK / (search.shop.real_operations + OPERATIONS_TO_DRAW)
    length = jnp.where(hurries, jnp.clip(worthwhile, tried * LATE_GROWTH, tried), tried * GROWTH)
    return jnp.clip(length, *_walk_lengths(search.shop)).astype(jnp.int32)


def _walk_lengths(shop: Shop) -> tuple[int, int]:
    return windows.walk_lengths(shop) if windows.applies(shop) else (SHORTEST_WALK, LONGEST_WALK)
