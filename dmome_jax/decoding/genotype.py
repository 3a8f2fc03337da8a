"""The three integer arrays that encode a schedule."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.loops import store
from dmome_jax.decoding.arrays import Shop, as_shop
from dmome_jax.shop.instance import Instance

# The vehicle gene that means: whichever arrives first, and among those the nearest.
ANY_VEHICLE = -1


class Genotype(NamedTuple):
    """Integer arrays of shape (..., n), for n operations.

    Where jobs return to the depot, each has one more entry at its end, whose machine is 0.

    Attributes:
        sequence: the paper's OS. Jobs from 0; a job's i-th appearance is its i-th operation.
        machines: MA. Each operation's machine, from 1 (place 0 is the depot), job after job.
        vehicles: AS. Each operation's vehicle, from 0, or ANY_VEHICLE. Ignored without vehicles.
    """

    sequence: Array
    machines: Array
    vehicles: Array


def with_operation(
    genotype: Genotype,
    position: Array,
    job: Array,
    operation: Array,
    machine: Array,
    vehicle: Array,
) -> Genotype:
    """Return one genotype with an operation at `position`. `vehicle` counts from 1; 0 is none."""
    return Genotype(
        store(genotype.sequence, position, job),
        store(genotype.machines, operation, machine),
        store(genotype.vehicles, operation, jnp.maximum(vehicle - 1, 0)),
    )


def blank_genotype(shop: Shop) -> Genotype:
    """Return a genotype to fill by `with_operation`. Its padding, if any, is already in place."""
    zeros = jnp.zeros(shop.operations, jnp.int32)
    return Genotype(shop.job_of, zeros, zeros)


def positions_of(genotype: Genotype) -> Array:
    """Return (n,) where each operation of one genotype is in its sequence."""
    return jnp.argsort(genotype.sequence, stable=True).astype(jnp.int32)


def as_int32(genotype: Genotype) -> Genotype:
    """Return as int32 the genes that an archive stored as narrow integers or as floats."""
    return Genotype(*(jnp.asarray(genes).astype(jnp.int32) for genes in genotype))


def random_genotypes(key: Array, instance: Instance | Shop, count: int) -> Genotype:
    """Return `count` uniformly random feasible genotypes, as arrays of shape (count, n)."""
    return _random_genotypes(key, as_shop(instance), count)


@partial(jax.jit, static_argnames="count")
def _random_genotypes(key: Array, shop: Shop, count: int) -> Genotype:
    def one(key: Array) -> Genotype:
        # One call for all three, since each takes a noticeable time to compile.
        bits = jax.random.bits(key, (3, shop.operations), jnp.uint32)
        ranks, machines, vehicles = (bits >> 1).astype(jnp.int32)
        ranks = jnp.where(shop.is_real, ranks, jnp.iinfo(jnp.int32).max)
        return Genotype(
            sequence=jax.lax.sort_key_val(ranks, shop.job_of)[1],
            machines=shop.options[jnp.arange(shop.operations), machines % shop.option_counts],
            vehicles=jnp.where(shop.is_real, vehicles % max(shop.vehicles, 1), 0),
        )

    return jax.lax.map(one, jax.random.split(key, count), batch_size=1024)
