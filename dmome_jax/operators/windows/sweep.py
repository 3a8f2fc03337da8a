"""One walk on a huge shop: some consecutive windows of its sequence, each annealed in turn.

The schedule is decoded once for each window's thousands of moves, and never for a move.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import before_writes, load, store
from dmome_jax.decoding import timing
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import count_trips, loads_of, replay, sources_of
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.decoding.partial_schedule import PartialSchedule, Step, place, vehicle_for
from dmome_jax.operators.annealing.cost import Appraisal, CostWeights, appraise
from dmome_jax.operators.annealing.table import build_table, entry
from dmome_jax.operators.annealing.tails import extend_tails, ways_layout
from dmome_jax.operators.annealing.trial import closing_times
from dmome_jax.operators.annealing.walk import Walk, Walked, walk
from dmome_jax.operators.hashed_random import scrambled, uniforms
from dmome_jax.operators.windows.cut import Surroundings, cut_out
from dmome_jax.shop.scores import SCORES, Totals, Unit

# A window holds this many operations for each machine, within these limits.
EACH_MACHINE, SMALLEST, LARGEST = 5, 256, 1024
# A shop of fewer windows than this is walked whole.
FEWEST_WINDOWS = 12
# A walk takes at most this many windows, and no more than have this many moves a position.
MOST_WINDOWS, MOVES_A_POSITION = 32, 8
# Most is wasted while the shop fills and empties. Each end is drawn as if it were a sixth longer.
OVERHANG = 6
# A position gets few moves, so a rise is seldom made good. Windows take this share of the walk's
# temperature, and their climb counts as much more.
COOLER = 0.02
# The objectives that a window can estimate, beside those of energy.
_ESTIMATED = ("makespan", "tardiness", "changeover_time", "transports", "trips", "idles")


class _Genes(NamedTuple):
    """(n,) the operation at each position, and by operation its machine and its wanted vehicle."""

    order: Array
    machines: Array
    wanted: Array


class _Progress(NamedTuple):
    """The schedule so far, its state before the next window, and what all of it comes to."""

    genes: _Genes
    state: PartialSchedule
    totals: Totals
    now: Appraisal


def window_size(shop: Shop) -> int:
    """Return the operations in a window."""
    return min(max(1 << (EACH_MACHINE * shop.machines - 1).bit_length(), SMALLEST), LARGEST)


def applies(shop: Shop) -> bool:
    """Return whether this shop is walked in windows."""
    is_large = shop.operations > FEWEST_WINDOWS * window_size(shop)
    if not is_large or shop.records_steps or shop.underway:
        return False
    return all(name in _ESTIMATED or SCORES[name].unit is Unit.ENERGY for name in shop.objectives)


def walk_lengths(shop: Shop) -> tuple[int, int]:
    """Return the fewest and the most moves of a walk: those that repay its passes over the shop."""
    most = _most_windows(shop) * window_size(shop) * MOVES_A_POSITION
    return min(shop.operations // 2, most), most


def sweep(shop: Shop, task: Walk, give_up_early: bool = True) -> Walked:
    """Return the end of a walk, as its one best schedule too. It makes its own kernels.

    Estimates can mislead, so a window that ends dearer than its walk believed is taken back.
    """
    size, most = window_size(shop), _most_windows(shop)
    count = jnp.clip(task.moves // (size * MOVES_A_POSITION), 1, most)
    count = jnp.minimum(count, shop.real_operations // size - 1)
    # A stretch that overhangs an end is moved inside.
    room = shop.real_operations - count * size
    overhang = count * size // 2 + shop.real_operations // OVERHANG
    draw = uniforms(~task.seed, jnp.int32(-1), 1)[0]
    first = jnp.clip((draw * (room + 2 * overhang)).astype(jnp.int32) - overhang, 0, room)

    decode, advance = native(_decode), native(_advance)
    totals, genes, origins = decode(shop, task.genotype)
    at_first = appraise(shop, task.weights, totals)
    ends = first + size * jnp.minimum(jnp.arange(most) + 1, count)
    ways = native(_ways_after)(shop, genes, _last_ways(shop, task.weights, at_first), ends)
    weights = task.weights
    if shop.objectives[0] == "tardiness":
        # A window knows how tardiness changes, and not how much there is.
        weights = weights._replace(per_excess=jnp.float32(0))
    each = task._replace(weights=weights, temperature=COOLER * task.temperature)

    def anneal(index: Array, carry: tuple[_Progress, Array]) -> tuple[_Progress, Array]:
        (genes, before, totals, now), climbed = carry
        start, end = first + index * size, first + index * size + size
        after = advance(shop, genes, before, start, end)
        around = Surroundings(genes.machines, origins, totals, before, after, ways[index])
        moves, seed = (task.moves + index) // count, scrambled(task.seed + index.astype(jnp.uint32))
        part = each._replace(moves=moves, seed=seed)
        tried, loads, climb = _walk_window(shop, part, genes, start, around, give_up_early)
        tried_after = advance(shop, tried, before, start, end)
        whole = advance(shop, tried, tried_after, end, jnp.int32(shop.real_operations))
        trips = count_trips(shop, sources_of(shop, tried.machines), tried.machines)
        tried_totals = whole.totals(shop, loads, trips)
        new = _Progress(
            tried, tried_after, tried_totals, appraise(shop, task.weights, tried_totals)
        )
        keeps = new.now.cost <= now.cost + climb
        kept = jax.tree.map(partial(jnp.where, keeps), new, _Progress(genes, after, totals, now))
        return kept, climbed + climb

    before = advance(shop, genes, PartialSchedule.start(shop), jnp.int32(0), first)
    start = _Progress(genes, before, totals, at_first), jnp.float32(0)
    last, climbed = lax.fori_loop(0, jnp.where(task.moves > 0, count, 0), anneal, start)
    # Decoding names the vehicles of the later trips that new machines have made.
    order, machines, wanted = decode(shop, _as_genotype(shop, last.genes))[1]
    genotype = _as_genotype(shop, _Genes(order, machines, jnp.maximum(wanted, 1)))
    best = jax.tree.map(lambda genes: genes[None], genotype)
    costs = at_first.cost, last.now.cost, climbed / COOLER
    return Walked(genotype, best, last.now.value[None], *costs)


def _walk_window(
    shop: Shop, task: Walk, genes: _Genes, start: Array, around: Surroundings, give_up_early: bool
) -> tuple[_Genes, Array, Array]:
    """The genes after a walk on the window at `start`, their loads (places,), and its climb."""
    order = lax.dynamic_slice(genes.order, (start,), (window_size(shop),))
    operations = jnp.sort(order)
    small = cut_out(shop, operations, around)
    sequence = small.job_of[jnp.searchsorted(operations, order)]
    own = Genotype(sequence, genes.machines[operations], genes.wanted[operations] - 1)
    walking = native(partial(walk, slots=1, give_up_early=give_up_early))
    walked = walking(small, task._replace(genotype=own))
    sequence, machines, vehicles = walked.genotype
    order = operations[jnp.argsort(jnp.argsort(sequence, stable=True))]
    genes = _Genes(
        lax.dynamic_update_slice(genes.order, order, (start,)),
        genes.machines.at[operations].set(machines),
        genes.wanted.at[operations].set(vehicles + 1),
    )
    return genes, loads_of(small, machines), walked.climbed


def _as_genotype(shop: Shop, genes: _Genes) -> Genotype:
    return Genotype(shop.job_of[genes.order], genes.machines, genes.wanted - 1)


def _last_ways(shop: Shop, weights: CostWeights, now: Appraisal) -> Array:
    """The tails at the sequence's end: an early machine's, or else the time left after a due date.

    With the second, a way that is longer than the makespan makes some job late, or later.
    """
    at = ways_layout(shop)
    ways = jnp.zeros(at.end, jnp.int32)
    if now.completions is None:
        return ways.at[: at.jobs].set(closing_times(shop, weights, now))
    deadlines = jnp.clip(shop.wrapped_prices.due, now.completions, now.makespan)
    busiest = now.finishes.argmax()
    on_clock = jax.vmap(lambda moment: timing.clock_at(shop, busiest, moment))(deadlines)
    return ways.at[at.jobs : at.vehicles].set(on_clock.max() - on_clock)


def _most_windows(shop: Shop) -> int:
    return min(shop.operations // window_size(shop), MOST_WINDOWS)


def _decode(shop: Shop, genotype: Genotype) -> tuple[Totals, _Genes, Array]:
    """A schedule's totals and genes, and (n,) by operation where its vehicle sets out from."""
    totals, _, line = replay(shop, genotype)

    def by_operation(column: Array) -> Array:
        def record(at: Array, so_far: Array) -> Array:
            return store(so_far, load(line.operation, at), load(column, at))

        return lax.fori_loop(0, shop.operations, record, jnp.zeros_like(column))

    genes = _Genes(line.operation, genotype.machines, by_operation(line.vehicle + 1))
    return totals, genes, by_operation(line.origin)


def _ways_after(shop: Shop, genes: _Genes, last: Array, ends: Array) -> Array:
    """(windows, ways) the tails that follow each of these positions, from one pass backward."""
    order = entry(genes.order, genes.wanted.at[genes.order].get(mode="clip"))

    def back_to(carry: tuple[Array, ...], end: Array) -> tuple[tuple[Array, ...], Array]:
        table, ways, reached = carry
        table, ways = extend_tails(shop, table, order, ways, end, reached)
        return (table, ways, end), ways

    start: tuple[Array, ...] = (
        build_table(shop, genes.machines),
        last,
        jnp.int32(shop.real_operations),
    )
    return lax.scan(back_to, start, ends, reverse=True)[1]


def _advance(
    shop: Shop, genes: _Genes, state: PartialSchedule, start: Array, end: Array
) -> PartialSchedule:
    """The shop once the positions from `start` to `end` are placed too."""

    def place_next(at: Array, state: PartialSchedule) -> PartialSchedule:
        operation = load(genes.order, at)
        job, machine = load(shop.job_of, operation), load(genes.machines, operation)
        is_first = operation == load(shop.job_bounds, job)
        source = jnp.where(is_first, 0, load(genes.machines, operation - 1))
        duration = timing.duration_on(shop, operation, machine)
        step = Step(
            *before_writes(job, machine, source, duration, timing.family_of(shop, operation))
        )
        vehicle = vehicle_for(shop, state, step, load(genes.wanted, operation))
        return place(shop, state, step, vehicle)[0]

    return lax.fori_loop(start, end, place_next, state)
