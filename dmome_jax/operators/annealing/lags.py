"""Walks with trips as time lags, as if a vehicle stood ready at every place.

Vehicles make their trips in the order of the sequence. So even a half-idle fleet passes one job's
delay on to all that follow it, and rules out most moves. A walk without that coupling gets much
further, and a real fleet can then follow its machines' orders at little cost.
"""

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import native
from dmome_jax.backend.loops import before_writes, load, store, when
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import ANY_VEHICLE, Genotype
from dmome_jax.decoding.partial_schedule import PartialSchedule, place
from dmome_jax.decoding.timing import needs_vehicle
from dmome_jax.operators.annealing.table import build_table, row_of
from dmome_jax.operators.annealing.walk import Walk, Walked


def with_real_fleet(shop: Shop, task: Walk, walked: Walked) -> Walked:
    """Return a walk's outcome. If its trips were lags, that is only its end, `in_order_of_time`.

    Every slot then holds that genotype. Its value is no longer exact.
    """

    def fitted(walked: Walked) -> Walked:
        end = in_order_of_time(shop, walked.genotype)
        best = jax.tree.map(lambda one, slots: jnp.broadcast_to(one, slots.shape), end, walked.best)
        values = jnp.where(jnp.arange(len(walked.values)) == 0, walked.values.min(), jnp.inf)
        return walked._replace(genotype=end, best=best, values=values)

    return walked if task.trips_as_lags is None else when(task.trips_as_lags, fitted, walked)


def in_order_of_time(shop: Shop, genotype: Genotype) -> Genotype:
    """Return the same machine orders, in the order of their starts with trips as lags.

    Each trip goes to the first vehicle to arrive.
    """
    starts = jnp.where(shop.is_real, native(_starts)(shop, genotype), 2**31 - 1)
    sequence = genotype.sequence[jnp.argsort(starts, stable=True)]
    return Genotype(sequence, genotype.machines, jnp.full_like(sequence, ANY_VEHICLE))


def _starts(shop: Shop, genotype: Genotype) -> Array:
    """(n,) ticks, by position in the sequence."""
    shop = shop.replace(trips_as_lags=jnp.array(True))  # type: ignore[attr-defined]
    table = build_table(shop, genotype.machines)

    def place_next(
        carry: tuple[PartialSchedule, Array], job: Array
    ) -> tuple[tuple[PartialSchedule, Array], Array]:
        partial, next_operations = carry
        operation, job = before_writes(load(next_operations, job), job)
        step = row_of(table, operation).step
        vehicle = needs_vehicle(shop, step.source, step.machine).astype(jnp.int32)
        partial, times = place(shop, partial, step, vehicle, keeps_times=True)
        return (partial, store(next_operations, job, operation + 1)), times.start

    start = PartialSchedule.start(shop), shop.job_bounds[:-1]
    return lax.scan(place_next, start, genotype.sequence)[1]
