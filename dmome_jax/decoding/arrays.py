"""An instance as device arrays, in integer ticks."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any, get_args

import jax
import jax.numpy as jnp
import numpy as np
from flax import struct
from jax import Array

from dmome_jax.decoding.calendars import Calendars, calendars_of
from dmome_jax.decoding.prices import whole_prices
from dmome_jax.decoding.underway import Underway, underway_of
from dmome_jax.decoding.window import Window
from dmome_jax.errors import unknown
from dmome_jax.shop.calendar import usable_options
from dmome_jax.shop.changeovers import changeover_table
from dmome_jax.shop.instance import Instance, Rules
from dmome_jax.shop.own_scores import Score, own_scores_in
from dmome_jax.shop.scores import (
    DUE_DATES,
    SCORES,
    Objectives,
    Prices,
    Unit,
    checked_objectives,
    objectives_for,
    score_names,
    varying,
)

INELIGIBLE = -1
# The decimals of a power or a weight that a search sees. Results are priced with all of them.
PRICE_DECIMALS = 6


@struct.dataclass
class Changeovers:
    """Families count from 0, and one past the last stands for a machine that is not set up.

    Attributes:
        families: (n,) each operation's family.
        initial: (machines + 1,) by place, the family that it is set up for at time 0.
        ticks: (machines + 1, families + 1, families) by place, from -> to.
    """

    families: Array
    initial: Array
    ticks: Array


@struct.dataclass
class OwnScoreTables:
    """What the user's own scores need of a shop.

    Attributes:
        operations: (operations,) the steps that are no return trips.
        per_tick: (own scores,) how much of each a search takes to be worth a tick of makespan.
    """

    operations: Array
    per_tick: Array


@struct.dataclass
class Shop:
    """What compiled code knows of a problem. Shops of one shape share compiled code.

    Operations count from 0, job after job. Tables by place have the depot in column 0, so a
    machine's number is its index. A job's return to the depot is one more operation, of no
    length, at place 0. A feature that the shop does not use is None, and is not compiled in.

    Attributes:
        job_bounds: (jobs + 1,) job j has operations `job_bounds[j]` up to `job_bounds[j + 1]`.
        job_of: (n,) each operation's job.
        durations: (n, machines + 1) ticks, or INELIGIBLE.
        options: (n, most options) eligible machines, padded with the first.
        option_counts: (n,).
        travel: (machines + 1, machines + 1) ticks; all 0 without vehicles.
        handling: () ticks added to every loaded leg.
        horizon: () ticks. The calendars end there, so a longer schedule is infeasible.
        prices, wrapped_prices: the same whole numbers as float32, and modulo 2**32 as int32.
        steps_per_unit: (units,) for each `Unit`, the divisor that gives the input's units.
        score_names: the scores that this shop has.
        objectives: the scores to minimise.
        varying: those of the objectives that can differ between schedules.
        own_scores: the user's, whether objectives or descriptors. `score_names` ends with them.
        in_lock_step: whether to compile no loop whose length depends on data. An operation that
            may not pause then passes over only a few shifts that are too short for it.
        trips_as_lags: () in a local search, whether every vehicle is always free. None is false.
        in_walk: whether to compile for a local search. It changes the speed alone.
        underway: in a replan, the state to start from. The operations are then those that are
            left, and a job that is complete has none.
        most_kept: in a replan, at least the number of kept operations, and of kept trips.
        real_counts: (4,) the operations, jobs, families and machines, if `padding` adds to them.
        window: in a shop that is cut out of a large one's sequence, what surrounds it.
    """

    job_bounds: Array
    job_of: Array
    durations: Array
    options: Array
    option_counts: Array
    travel: Array
    handling: Array | None
    changeovers: Changeovers | None
    calendars: Calendars | None
    horizon: Array | None
    prices: Prices
    wrapped_prices: Prices
    steps_per_unit: Array
    vehicles: int = struct.field(pytree_node=False)
    rules: Rules = struct.field(pytree_node=False)
    score_names: tuple[str, ...] = struct.field(pytree_node=False)
    objectives: tuple[str, ...] = struct.field(pytree_node=False)
    varying: tuple[str, ...] = struct.field(pytree_node=False)
    has_energy: bool = struct.field(pytree_node=False)
    has_releases: bool = struct.field(pytree_node=False)
    has_return_trips: bool = struct.field(pytree_node=False)
    trips_as_lags: Array | None = None
    in_walk: bool = struct.field(pytree_node=False, default=False)
    underway: Underway | None = None
    most_kept: int = struct.field(pytree_node=False, default=0)
    in_lock_step: bool = struct.field(pytree_node=False, default=False)
    own_scores: tuple[Score, ...] = struct.field(pytree_node=False, default=())
    own: OwnScoreTables | None = None

    @property
    def chosen_objectives(self) -> tuple[str | Score, ...]:
        """The objectives as a user gives them: names, and `Score`s."""
        own = {score.name: score for score in self.own_scores}
        return tuple(own.get(name, name) for name in self.objectives)

    @property
    def records_steps(self) -> bool:
        """Whether a score reads the times of single operations, so that decoding keeps them."""
        return bool(self.own_scores)

    real_counts: Array | None = None
    window: Window | None = None

    @property
    def operations(self) -> int:
        """The length of a genotype: the operations, any return trips, and any padding."""
        return self.job_of.shape[-1]

    @property
    def jobs(self) -> int:
        """The number of jobs, with any padding."""
        return self.job_bounds.shape[-1] - 1

    @property
    def real_operations(self) -> Any:
        """`operations` without the padding: () int32 if the shop is padded, else an int."""
        return self.operations if self.real_counts is None else self.real_counts[..., 0]

    @property
    def real_jobs(self) -> Any:
        """`jobs` without the padding: () int32 if the shop is padded, else an int."""
        return self.jobs if self.real_counts is None else self.real_counts[..., 1]

    @property
    def real_families(self) -> Any:
        """The families without the padding, likewise; 0 without changeovers."""
        if self.real_counts is not None:
            return self.real_counts[..., 2]
        return self.changeovers.ticks.shape[-1] if self.changeovers else 0

    @property
    def real_machines(self) -> Any:
        """`machines` without the padding: () int32 if the shop is padded, else an int."""
        return self.machines if self.real_counts is None else self.real_counts[..., 3]

    @property
    def is_real(self) -> Array:
        """(n,) whether an operation is the shop's own, and not padding."""
        return jnp.arange(self.operations) < self.real_operations

    @property
    def machines(self) -> int:
        """The number of machines, with any padding."""
        return self.travel.shape[-1] - 1

    @property
    def mean_travel(self) -> Array:
        """() the mean ticks from one place to another."""
        return self.travel.sum(dtype=jnp.float32) / (self.real_machines * (self.real_machines + 1))

    @property
    def is_first(self) -> Array:
        """(n,) whether an operation opens its job."""
        return jnp.diff(self.job_of, prepend=-1) != 0

    @property
    def first_places(self) -> Array:
        """(jobs,) where each job is before its first operation."""
        return self.underway.places if self.underway else jnp.zeros(self.jobs, jnp.int32)

    @property
    def first_ready(self) -> Array:
        """(jobs,) float32 ticks: when each job is ready for its first operation."""
        return self.underway.ready.astype(jnp.float32) if self.underway else self.prices.release

    @property
    def minds_due_dates(self) -> bool:
        """Whether one of the objectives is about due dates."""
        return any(SCORES[name].needs == DUE_DATES for name in self.objectives)

    @property
    def processing_power(self) -> Array:
        """(machines + 1,) energy quanta a tick, by place."""
        return self.prices.processing_power

    @property
    def idle_power(self) -> Array:
        """(machines + 1,) energy quanta a tick, by place."""
        return self.prices.idle_power

    @property
    def transport_power(self) -> Array:
        """(max(vehicles, 1),) energy quanta a tick of a loaded vehicle."""
        return self.prices.transport_power

    @property
    def ticks_per_unit(self) -> Array:
        """() the ticks in one of the input's units of time."""
        return self.steps_in(Unit.TIME)

    @property
    def quanta_per_unit(self) -> Array:
        """() the quanta in one of the input's units of energy."""
        return self.steps_in(Unit.ENERGY)

    @property
    def objective_steps(self) -> Array:
        """(objectives,) the divisors from each objective's formula to the input's units."""
        return jnp.stack([self.steps_in(SCORES[name].unit) for name in self.objectives])

    def steps_in(self, unit: Unit) -> Array:
        """Return () how many ticks, quanta or the like make one of the input's units."""
        return self.steps_per_unit[..., list(Unit).index(unit)]


def as_shop(
    instance: Instance | Shop,
    rules: Rules = "standard",
    objectives: Objectives | None = None,
    descriptors: Iterable[Any] = (),
) -> Shop:
    """Return the arrays of `instance`. A `Shop` passes through, with its own rules and objectives.

    Args:
        objectives: one to three scores; by default, as `shop.scores.objectives_for` chooses.
        descriptors: those that are `Score`s are computed too, with every decoding.
    """
    if isinstance(instance, Shop):
        return instance
    if rules not in get_args(Rules):
        raise unknown("rules", rules, get_args(Rules))
    chosen = checked_objectives(instance, objectives)
    shop = _build(instance, rules, objectives_for(instance, chosen))
    own = own_scores_in(chosen, descriptors)
    return _with_own_scores(shop, own) if own else shop


def _with_own_scores(shop: Shop, scores: tuple[Score, ...]) -> Shop:
    returns = np.asarray(shop.job_bounds)[1:] - 1 if shop.has_return_trips else []
    operations = np.delete(np.arange(shop.operations, dtype=np.int32), returns)
    with jax.ensure_compile_time_eval():
        tables = OwnScoreTables(*jax.device_put((operations, np.ones(len(scores), np.float32))))
    names = *shop.score_names, *(score.name for score in scores)
    return shop.replace(own_scores=scores, own=tables, score_names=names)  # type: ignore[attr-defined]


@lru_cache(maxsize=8)
def _build(instance: Instance, rules: Rules, objectives: tuple[str, ...]) -> Shop:
    to_ticks, places = cache(instance.ticks), instance.machines + 1
    travel = np.zeros((places, places), np.int32)
    if instance.vehicles and instance.travel:
        travel[:] = [[to_ticks(time) for time in row] for row in instance.travel]
    handling = to_ticks(instance.handling) if instance.vehicles else 0
    situation = instance.situation
    prices, steps = whole_prices(instance, PRICE_DECIMALS)
    tables = {
        **_operation_tables(instance),
        "travel": travel,
        "handling": np.int32(handling) if handling else None,
        "changeovers": _changeovers(instance) if instance.has_changeovers else None,
        "calendars": calendars_of(instance) if instance.has_calendar else None,
        "horizon": np.int32(instance.horizon) if instance.has_calendar or situation else None,
        "underway": underway_of(instance, travel, handling),
        "prices": Prices(*(column.astype(np.float32) for column in prices)),
        "wrapped_prices": Prices(
            *((column % 2**32).astype(np.uint32).view(np.int32) for column in prices)
        ),
        "steps_per_unit": np.array([float(steps[unit]) for unit in Unit], np.float32),
    }
    # The cache must hold real arrays even when first asked under a caller's jit.
    with jax.ensure_compile_time_eval():
        arrays = jax.device_put(tables)
    return Shop(
        **arrays,
        vehicles=instance.vehicles,
        rules=rules,
        score_names=score_names(instance),
        objectives=objectives,
        varying=varying(instance, objectives),
        has_energy=instance.has_energy,
        has_releases=instance.has_releases,
        has_return_trips=instance.has_return_trips,
        most_kept=_most_kept(instance),
    )


def _most_kept(instance: Instance) -> int:
    """Generous and round, so that replans at different moments share compiled code."""
    if (situation := instance.situation) is None:
        return 0
    most = max(len(situation.work), len(situation.trips), instance.operations, 255)
    return 2 ** most.bit_length()


def _operation_tables(instance: Instance) -> dict[str, Any]:
    to_ticks = cache(instance.ticks)
    way_back = [[(0, 0)]] if instance.has_return_trips else []
    jobs: list[list[Any]] = [[*job, *way_back] for job in usable_options(instance)]
    if instance.situation:
        pairs = zip(jobs, instance.progress, strict=True)
        jobs = [job[len(job) - progress.steps_left :] for job, progress in pairs]
    operations = [options for job in jobs for options in job]
    durations = np.full((len(operations), instance.machines + 1), INELIGIBLE, np.int32)
    eligible = np.empty((len(operations), max(map(len, operations))), np.int32)
    for index, options in enumerate(operations):
        eligible[index] = options[0][0]
        for column, (machine, time) in enumerate(options):
            eligible[index, column] = machine
            durations[index, machine] = to_ticks(time)
    lengths = [len(job) for job in jobs]
    return {
        "job_bounds": np.cumsum([0, *lengths], dtype=np.int32),
        "job_of": np.repeat(np.arange(len(lengths), dtype=np.int32), lengths),
        "durations": durations,
        "options": eligible,
        "option_counts": np.array([len(options) for options in operations], np.int32),
    }


def _changeovers(instance: Instance) -> Changeovers:
    table = changeover_table(instance)
    families = table.families
    if instance.has_return_trips:
        families = np.insert(families, np.cumsum([len(job) for job in instance.jobs]), 0)
    if instance.situation:
        firsts = np.cumsum([0, *(len(job) + instance.has_return_trips for job in instance.jobs)])
        families = families[[firsts[job - 1] + step - 1 for job, step in instance.steps_left]]
    return Changeovers(*(a.astype(np.int32) for a in (families, table.initial, table.ticks)))  # type: ignore[arg-type]
