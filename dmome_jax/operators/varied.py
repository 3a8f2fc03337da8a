"""Schedules far apart in kind, as starts for a score of which the search knows nothing.

Such a score may favour what every constructed schedule avoids, such as few jobs at a time or a few
frugal machines. In a large shop, single moves do not get that far.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.hashed_random import hashed_uniforms

# How many jobs are under way at once, as powers of their number: from one to all.
CROWDING = np.linspace(0, 1, 6, dtype=np.float32)
# Each operation takes the machine with the least duration**a * power**b, for these (a, b).
MACHINE_RULES = np.array([(1, 0), (1, 1), (0.01, 1)], np.float32)
VARIED_COUNT = len(CROWDING) * len(MACHINE_RULES)


def varied(shop: Shop, key: Array) -> Genotype:
    """Return (VARIED_COUNT, n) genotypes: each rule for the machines at each crowding."""
    durations = jnp.take_along_axis(shop.durations, shop.options, 1)
    factors = jnp.stack([durations, shop.processing_power[shop.options]], -1, dtype=jnp.float32)
    costs = (jnp.log(factors + 1e-6)[None] * MACHINE_RULES[:, None, None]).sum(-1)
    operations = jnp.arange(shop.operations)
    machines = shop.options[operations, costs.argmin(-1)]

    first, end = shop.job_bounds[shop.job_of], shop.job_bounds[shop.job_of + 1]
    through_job = (operations - first) / jnp.maximum(end - first, 1)
    turns = shop.real_jobs * hashed_uniforms(key, len(CROWDING), shop.jobs)[:, shop.job_of]
    turns += shop.real_jobs ** CROWDING[:, None] * through_job
    sequences = shop.job_of[jnp.argsort(jnp.where(shop.is_real, turns, jnp.inf), axis=1)]

    # A job keeps its vehicle, which so waits where it is needed next.
    vehicles = jnp.where(shop.is_real, shop.job_of % max(shop.vehicles, 1), 0)
    genes = jnp.broadcast_arrays(sequences[:, None], machines[None], vehicles)
    return jax.tree.map(lambda one: one.reshape(VARIED_COUNT, -1), Genotype(*genes))
