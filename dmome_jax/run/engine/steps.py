"""The compiled side of a run: pure functions that start it, step it and say when to pause.

Nothing here depends on where a chunk of steps begins or ends, so neither do the results.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from dmome_jax.algorithms.base import UNLIMITED, Algorithm, Info, Search
from dmome_jax.archive import ArchiveSettings, GridRepertoire, Scaling, qd_metrics
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.errors import InputError

Step = Callable[[Search, Any, Array], tuple[Search, Any, Info]]
# The evaluations and the steps of a chunk so far.
Effort = tuple[Any, Any]


class RunState(NamedTuple):
    """All that a run needs to go on: the archive, the algorithm's state and (2,) raw key data."""

    repertoire: GridRepertoire
    algorithm: Any
    key: Array


class ChunkLimits(NamedTuple):
    """What the host asks of one chunk. These are values, so changing them compiles nothing.

    Attributes:
        spent: (2,) uint32 high and low words of the evaluations so far.
        budget: float32 total evaluations, or inf.
        remaining: int32 of those still to spend, capped.
        evaluations, steps: int32 counts after which the chunk ends.
        stores: int32 insertions for which a step needs room.
        targets: (objectives,) float32. Reaching any one ends the chunk; -inf for none.
        bounds: (objectives,) float32. A schedule that meets them all ends the chunk.
        clock, clock_rate: float32 share of the steps' time that is spent, and its rise in one.
    """

    spent: Any
    budget: Any
    remaining: Any
    evaluations: Any
    steps: Any
    stores: Any
    targets: Any
    bounds: Any
    clock: Any
    clock_rate: Any


class ChunkStatus(NamedTuple):
    """A chunk's evaluations and steps, and the archive after them.

    Attributes:
        best: (objectives,) the least value of each, on the global front or kept by the algorithm.
        dropped: the candidates for which the archive had no room.
    """

    evaluations: Any
    steps: Any
    best: Any
    occupied: Any
    front_size: Any
    dropped: Any

    def meets_a_target(self, limits: ChunkLimits) -> Any:
        """Return whether any objective has reached its target."""
        return (self.best <= limits.targets).any()

    def meets_the_bounds(self, limits: ChunkLimits) -> Any:
        """Return whether one schedule meets every lower bound. It is then the whole front."""
        return (self.front_size == 1) & (self.best <= limits.bounds).all()


class Diagnostics(NamedTuple):
    """Each diagnostic summed over a chunk's steps, and the number in which it was finite."""

    totals: dict[str, Any]
    counts: dict[str, Any]


def uint32_pair(number: int) -> np.ndarray:
    """Return a number below 2**64 as (2,) uint32, high word first."""
    return np.array(divmod(number, 2**32), np.uint32)


def status_of(repertoire: GridRepertoire, effort: Effort = (0, 0), own: Any = None) -> ChunkStatus:
    """Return the status of a chunk that took this effort, and left this archive and `own` state."""
    best = -repertoire.front.fitnesses.max(axis=0)
    if (kept := getattr(own, "least_first_objective", None)) is not None:
        best = best.at[0].min(kept)
    return ChunkStatus(
        evaluations=jnp.asarray(effort[0], jnp.int32),
        steps=jnp.asarray(effort[1], jnp.int32),
        best=best,
        occupied=repertoire.occupied,
        front_size=repertoire.front.size,
        dropped=repertoire.dropped,
    )


def metrics(repertoire: GridRepertoire, scaling: Scaling) -> dict[str, Array]:
    """Return `qd_metrics`. Unlike a jitted function, this one has a name to be stored by."""
    return qd_metrics(repertoire, scaling)


def begin(
    algorithm: Algorithm,
    settings: ArchiveSettings,
    capacity: tuple[int, int],
    seed: Array,
    limits: ChunkLimits,
    shop: Shop,
    starts: Genotype | None = None,
    repertoire: GridRepertoire | None = None,
) -> tuple[RunState, ChunkStatus]:
    """Return the state after storing `starts` and calling `init`. `seed` is (2,) uint32 words.

    Args:
        repertoire: the archive to begin with, if not an empty one of this `capacity`.
    """
    if repertoire is None:
        repertoire = settings.empty_repertoire(shop, *capacity)
    search, init_key, key = before_step(settings, RunState(repertoire, None, seed), limits, shop)
    allowance = search.allowance
    if starts is not None:
        search = search.offer(starts)[0]
    search, own = _returned(algorithm.init(search, init_key), "init", "(search, state)", 2)
    state = RunState(search.repertoire, _as_arrays(own), key)
    return state, status_of(search.repertoire, (allowance - search.allowance, 0))


def before_step(
    settings: ArchiveSettings,
    state: RunState,
    limits: ChunkLimits,
    shop: Shop,
    effort: Effort = (0, 0),
) -> tuple[Search, Array, Array]:
    """Return the search as the next step sees it, that step's key, and the key data to carry on."""
    evaluations, steps = effort
    low = limits.spent[1] + jnp.asarray(evaluations, jnp.uint32)
    high = limits.spent[0] + (low < limits.spent[1])
    by_count = (high.astype(jnp.float32) * 2.0**32 + low.astype(jnp.float32)) / limits.budget
    by_clock = limits.clock + limits.clock_rate * steps
    search = Search(
        shop=shop,
        repertoire=state.repertoire,
        allowance=jnp.minimum(limits.remaining - evaluations, UNLIMITED),
        progress=jnp.minimum(jnp.maximum(by_count, by_clock), 1),
        settings=settings,
    )
    step_key, key = jax.random.split(jax.random.wrap_key_data(state.key, impl="threefry2x32"))
    return search, step_key, jax.random.key_data(key)


def after_step(
    before: Search, own_before: Any, stepped: Any, key: Array, effort: Effort
) -> tuple[RunState, ChunkStatus, Info]:
    """Return the state, status and diagnostics of a step that returned `stepped`.

    Args:
        before, own_before: the search and the algorithm's state that the step was given.
    """
    search, own, info = _returned(stepped, "step", "(search, state, info)", 3)
    state = RunState(search.repertoire, _as_arrays(own), key)
    _check_same_form(own_before, state.algorithm)
    effort = effort[0] + before.allowance - search.allowance, effort[1] + 1
    return state, status_of(search.repertoire, effort, own), _as_arrays(dict(info))


def takes_another_step(state: RunState, status: ChunkStatus, limits: ChunkLimits) -> Array:
    """Return whether the chunk takes another step."""
    within = (status.steps < limits.steps) & (status.evaluations < limits.evaluations)
    done = status.meets_a_target(limits) | status.meets_the_bounds(limits)
    return within & ~done & state.repertoire.has_room(limits.stores)


def chunk(
    step: Step, settings: ArchiveSettings, state: RunState, limits: ChunkLimits, shop: Shop
) -> tuple[RunState, ChunkStatus, Diagnostics]:
    """Return the state after stepping until a limit is reached, or the archive lacks room."""

    @jax.jit  # So that finding the shapes of its diagnostics is its only trace.
    def one_step(
        state: RunState, effort: Effort, limits: ChunkLimits, shop: Shop
    ) -> tuple[RunState, ChunkStatus, Info]:
        search, step_key, key = before_step(settings, state, limits, shop, effort)
        stepped = step(search, state.algorithm, step_key)
        return after_step(search, state.algorithm, stepped, key, effort)

    def step_and_sum(carry: Any) -> tuple[RunState, ChunkStatus, Diagnostics]:
        state, status, sums = carry
        state, status, info = one_step(state, status[:2], limits, shop)
        totals, counts = map(dict, sums)
        for name, value in info.items():
            totals[name] += jnp.where(jnp.isfinite(value), value, 0).astype(totals[name].dtype)
            counts[name] += jnp.isfinite(value)
        return state, status, Diagnostics(totals, counts)

    status = status_of(state.repertoire, own=state.algorithm)
    info = jax.eval_shape(one_step, state, status[:2], limits, shop)[2]
    nothing = Diagnostics(
        {name: jnp.zeros(v.shape, jnp.promote_types(v.dtype, "int32")) for name, v in info.items()},
        {name: jnp.zeros(v.shape, jnp.int32) for name, v in info.items()},
    )
    return lax.while_loop(
        lambda carry: takes_another_step(*carry[:2], limits), step_and_sum, (state, status, nothing)
    )


def _check_same_form(before: Any, after: Any) -> None:
    old, new = (jax.tree.map(lambda v: f"{v.dtype}{list(v.shape)}", s) for s in (before, after))
    if jax.tree.flatten(old) != jax.tree.flatten(new):
        raise InputError(f"the algorithm's `step` must keep its state's form: {old} became {new}")


def _returned(value: Any, method: str, form: str, length: int) -> tuple[Any, ...]:
    if not (isinstance(value, tuple) and len(value) == length and isinstance(value[0], Search)):
        raise InputError(f"the algorithm's `{method}` must return {form}")
    return value


def _as_arrays(tree: Any) -> Any:
    """Python numbers and weakly typed arrays as plain ones, whose types stay put over steps."""

    def plain(leaf: Any) -> Array:
        leaf = jnp.asarray(leaf)
        return lax.convert_element_type(leaf, leaf.dtype) if jax.typeof(leaf).weak_type else leaf

    return jax.tree.map(plain, tree)
