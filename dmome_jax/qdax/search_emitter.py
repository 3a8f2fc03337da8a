"""The default search, or any other algorithm of ours, as a QDax emitter."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from flax import struct
from jax import Array, lax
from qdax.core.emitters.emitter import Emitter, EmitterState

from dmome_jax.algorithms.base import UNLIMITED, Scored, Search, is_parallel, parallel_step
from dmome_jax.archive import ArchiveSettings, GridRepertoire, Outcome
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype, as_int32


class SearchEmitterState(EmitterState):
    """What is carried from one `tell` to the next `ask`.

    Attributes:
        archive, algorithm: the search's own repertoire and state.
        finds: (batch_size, n) what the next `emit` gives.
        rounds, evaluations: () so far. The second is a float32 of what the search has decoded.
    """

    archive: GridRepertoire
    algorithm: Any
    finds: Genotype
    rounds: Array
    evaluations: Array
    key: Array


@struct.dataclass
class _NotingSearch(Search):
    """A search that keeps the best `finds` (batch, n) of all that it stores, by their `ranks`.

    Best are those that entered the front, then those that entered a cell, and then the latest.
    """

    finds: Genotype
    ranks: Array

    def store(self, scored: Scored) -> tuple[Search, Outcome]:
        search, outcome = super().store(scored)
        ranks = (outcome.reward + 2 * outcome.entered_front).astype(jnp.float32)
        ranks = jnp.where(jnp.isfinite(scored.fitnesses).all(-1), ranks, -1)
        finds, ranks = jax.tree.map(
            lambda new, old: jnp.concatenate([new[::-1], old]),
            (as_int32(scored.genotypes), ranks),
            (self.finds, self.ranks),
        )
        best = jnp.argsort(-ranks)[: self.ranks.size]
        finds, ranks = jax.tree.map(lambda leaf: leaf[best], (finds, ranks))
        return search.replace(finds=finds, ranks=ranks), outcome  # type: ignore[attr-defined]


@struct.dataclass(eq=False)
class SearchEmitter(Emitter):
    """Takes a round of an algorithm for each iteration, and emits the best of what that found.

    The algorithm keeps an archive of its own, so QDax's repertoire may be of any kind. It is
    offered every genotype of an iteration, and so builds on what other emitters find.

    Attributes:
        iterations: the rounds over which the search cools. It stays cold after them.
    """

    shop: Shop
    algorithm: Any = struct.field(pytree_node=False)
    archive: ArchiveSettings = struct.field(pytree_node=False)
    size: int = struct.field(pytree_node=False)
    iterations: int = struct.field(pytree_node=False)
    front_rows: int = struct.field(pytree_node=False)

    @property
    def batch_size(self) -> int:
        """The genotypes that `emit` gives."""
        return self.size

    @property
    def use_all_data(self) -> bool:
        """True: in a `MultiEmitter`, it is told of the others' genotypes too."""
        return True

    @jax.jit
    def init(
        self,
        key: Array,
        repertoire: Any,
        genotypes: Genotype,
        fitnesses: Any = None,
        descriptors: Any = None,
        extra_scores: Any = None,
    ) -> SearchEmitterState:
        """Return the state after the algorithm's start, which knows the first genotypes."""
        init_key, key = jax.random.split(key)
        empty = self.archive.empty_repertoire(self.shop, front_rows=self.front_rows)
        genotypes = as_int32(genotypes)
        finds = jax.tree.map(lambda genes: genes[jnp.arange(self.size) % len(genes)], genotypes)
        search, own = self.algorithm.init(self._search(empty, genotypes, finds, 0), init_key)
        spent = (UNLIMITED - search.allowance).astype(jnp.float32)
        return SearchEmitterState(search.repertoire, own, search.finds, jnp.int32(0), spent, key)

    def emit(self, repertoire: Any, emitter_state: Any, key: Array) -> tuple[Genotype, dict]:
        """Return (batch_size, n) genotypes to score, and no extra information."""
        return emitter_state.finds, {}

    @jax.jit
    def state_update(
        self,
        emitter_state: Any,
        repertoire: Any = None,
        genotypes: Any = None,
        fitnesses: Any = None,
        descriptors: Any = None,
        extra_scores: Any = None,
    ) -> SearchEmitterState:
        """Return the state after one more round, which is where the search's time goes."""
        state, algorithm = emitter_state, self.algorithm
        step_key, key = jax.random.split(state.key)
        search = self._search(state.archive, as_int32(genotypes), state.finds, state.rounds)
        step = algorithm.step
        if is_parallel(algorithm) and not getattr(algorithm, "offloads_work", False):
            # Under `vmap`, every task would take as long as the longest, and every branch.
            step = partial(parallel_step, algorithm, work_all=partial(_in_turn, algorithm))
        search, own, _ = step(search, state.algorithm, step_key)
        return SearchEmitterState(
            archive=search.repertoire,
            algorithm=own,
            finds=search.finds,
            rounds=state.rounds + 1,
            evaluations=state.evaluations + (UNLIMITED - search.allowance),
            key=key,
        )

    def _search(
        self, archive: GridRepertoire, told: Genotype, finds: Genotype, rounds: Any
    ) -> _NotingSearch:
        """The search with `told` stored. The last `finds` stay only if too few new ones come."""
        progress = jnp.minimum(rounds / self.iterations, 1).astype(jnp.float32)
        budget = jnp.int32(UNLIMITED), progress, self.archive
        archive = Search(self.shop, archive, *budget).offer(told)[0].repertoire
        return _NotingSearch(self.shop, archive, *budget, finds, jnp.zeros(self.size, jnp.float32))


def _in_turn(algorithm: Any, shop: Shop, tasks: Any) -> Any:
    return lax.map(partial(algorithm.work, shop), tasks)
