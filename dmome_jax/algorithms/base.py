"""What an algorithm is, and the `Search` through which it evaluates and stores candidates."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
from flax import struct
from jax import Array

from dmome_jax.archive import ArchiveSettings, GridRepertoire, Outcome, fitnesses_of
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import score, trace
from dmome_jax.decoding.evaluate import checked_genotypes
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.partial_schedule import Timeline
from dmome_jax.decoding.scoring import Scores

# The allowance of a step that is far from the end of its budget.
UNLIMITED = 2**30

Info = dict[str, Array]


class Scored(NamedTuple):
    """Evaluated candidates, batch first.

    Attributes:
        fitnesses: (batch, objectives) negated; -inf if infeasible or not counted.
        descriptors: (batch, descriptors).
    """

    genotypes: Genotype
    fitnesses: Array
    descriptors: Array
    scores: Scores


@struct.dataclass
class Search:
    """The shop, the archive and the budget, as a pytree. Methods return the search to go on with.

    Attributes:
        allowance: () int32 evaluations that may still be spent, at most UNLIMITED.
        progress: () float32 share of the budget spent before this step. A run that reads it
            depends on its budget, so extending it differs from one longer run.
    """

    shop: Shop
    repertoire: GridRepertoire
    allowance: Array
    progress: Array
    settings: ArchiveSettings = struct.field(pytree_node=False)

    @classmethod
    def start(
        cls,
        shop: Shop,
        settings: ArchiveSettings | None = None,
        allowance: int = UNLIMITED,
        rows: int | None = None,
        front_rows: int | None = None,
    ) -> "Search":
        """Return a search with an empty archive, for calling `init` and `step` by hand."""
        settings = (settings or ArchiveSettings()).fitted_to(shop)
        repertoire = settings.empty_repertoire(shop, rows, front_rows)
        return cls(shop, repertoire, jnp.int32(allowance), jnp.float32(0), settings)

    def evaluate(self, genotypes: Genotype, active: Array | None = None) -> tuple["Search", Scored]:
        """Return the search with a batch (batch, n) counted, and that batch decoded.

        Candidates past the allowance, or with `active` (batch,) false, are not counted, and score
        as infeasible ones do.
        """
        genotypes = checked_genotypes(self.shop, genotypes, batch_axes=1)
        return self._counted(genotypes, score(self.shop, genotypes), active)

    def evaluate_traced(
        self, genotypes: Genotype, active: Array | None = None
    ) -> tuple["Search", Scored, Timeline]:
        """Return what `evaluate` does, and each candidate's timeline."""
        genotypes = checked_genotypes(self.shop, genotypes, batch_axes=1)
        scores, timelines = trace(self.shop, genotypes)
        return *self._counted(genotypes, scores, active), timelines

    def store(self, scored: Scored) -> tuple["Search", Outcome]:
        """Return the search with evaluated candidates offered in order, and each one's outcome."""
        residues = {"residues": getattr(scored.scores, "residues", None)}
        repertoire, outcome = self.repertoire.insert(
            scored.genotypes, scored.descriptors, scored.fitnesses, residues
        )
        return self.replace(repertoire=repertoire), outcome  # type: ignore[attr-defined]

    def offer(
        self, genotypes: Genotype, active: Array | None = None
    ) -> tuple["Search", Scored, Outcome]:
        """Return the search after `evaluate` and `store`, the candidates, and their outcomes."""
        search, scored = self.evaluate(genotypes, active)
        search, outcome = search.store(scored)
        return search, scored, outcome

    def spend(self, count: Array | int) -> "Search":
        """Return the search after `count` evaluations made elsewhere, within its allowance."""
        left = self.allowance - jnp.asarray(count, jnp.int32)
        return self.replace(allowance=left)  # type: ignore[attr-defined]

    def _counted(
        self, genotypes: Genotype, scores: Scores, active: Array | None
    ) -> tuple["Search", Scored]:
        if active is None:
            counted = jnp.arange(len(scores.feasible)) < self.allowance
        else:
            counted = active & (jnp.cumsum(active) <= self.allowance)
        scores = scores.only_where(counted)
        descriptors = self.settings.describe(self.shop, genotypes, scores)
        scored = Scored(genotypes, fitnesses_of(scores), descriptors, scores)
        return self.spend(counted.sum()), scored


class Algorithm(Protocol):
    """Hashable settings, usually a frozen dataclass, with two pure functions that run under jit.

    These methods are optional. Each takes the `Shop` and reads only its static sizes:

    - `step_cost`, `init_cost`: the most evaluations in a step, and in `init`.
    - `step_stores`: the most insertions in a step or in `init`, if not the same as the cost.
    - `default_budget` in evaluations, or `default_seconds`: for when the user gives no budget.

    So is `sized_for(shop, platform, device_count)`, which returns the algorithm to run there.
    And `findings(shop, settings, state)` returns what the last state adds to the result, as
    `plus.findings.Findings`.
    `schedules_without_genotype(instance, repertoire, state)` returns those that only the state
    holds. Progress and targets see them through the state's () `least_first_objective`.
    If `takes_padding()` is true, the shop is padded to its size class: see `decoding.padding`.
    """

    def init(self, search: Search, key: Array) -> tuple[Search, Any]:
        """Return the first state, a pytree of arrays. The archive may already hold schedules."""

    def step(self, search: Search, state: Any, key: Array) -> tuple[Search, Any, Info]:
        """Return the next state, and diagnostics that the run's history sums over steps."""


class ParallelAlgorithm(Algorithm, Protocol):
    """An algorithm whose step is independent tasks, which `solve` spreads over cores or devices."""

    def plan(self, search: Search, state: Any, key: Array) -> tuple[Any, Any]:
        """Return the state, and the tasks: a pytree with one entry a walker on its leading axis."""

    def work(self, shop: Shop, task: Any) -> Any:
        """Return the outcome of one task."""

    def absorb(
        self, search: Search, state: Any, tasks: Any, outcomes: Any, key: Array
    ) -> tuple[Search, Any, Info]:
        """Return what `step` does, once the tasks' outcomes are counted and stored."""


def is_parallel(algorithm: Algorithm) -> bool:
    """Return whether an algorithm splits its step into `plan`, `work` and `absorb`."""
    return all(hasattr(algorithm, method) for method in ("plan", "work", "absorb"))


def parallel_step(
    algorithm: ParallelAlgorithm,
    search: Search,
    state: Any,
    key: Array,
    work_all: Callable[[Shop, Any], Any] | None = None,
) -> tuple[Search, Any, Info]:
    """Return the result of a parallel algorithm's step. `work_all` replaces `vmap(work)`."""
    plan_key, absorb_key = jax.random.split(key)
    state, tasks = algorithm.plan(search, state, plan_key)
    outcomes = (work_all or jax.vmap(algorithm.work, in_axes=(None, 0)))(search.shop, tasks)
    return algorithm.absorb(search, state, tasks, outcomes, absorb_key)
