"""Routes and their orders, for a batch of costs."""

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.kernels import map_batch
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.construction import with_idling
from dmome_jax.operators.flow import by_machines, by_vehicles
from dmome_jax.operators.flow.routing import Network, network_of, route
from dmome_jax.operators.flow.urgency import job_ranks

# In a smaller shop, filling and emptying the queues is much of the schedule.
FEWEST_OPERATIONS, FEWEST_JOBS, JOBS_A_MACHINE = 1536, 384, 4
# With vehicles, a route's step compares every pair of options.
MOST_OPTIONS = 48
# Orders by machines: the triage of `job_ranks`, and the factor on what a machine's time is worth.
DATED_STYLES = ((0.2, 1.8), (0.7, 1.8), (1.3, 1.2))
CAMPAIGN_STYLES = ((0.0, 30.0),)


def applies(shop: Shop) -> bool:
    """Return whether a shop has jobs enough to flow. A replan never does: it starts from a plan."""
    is_large = shop.operations > FEWEST_OPERATIONS and shop.jobs > FEWEST_JOBS
    is_busy = shop.jobs >= JOBS_A_MACHINE * shop.machines
    is_simple = shop.options.shape[1] <= MOST_OPTIONS or not shop.vehicles
    return is_large and is_busy and is_simple and not shop.underway


def style_count(shop: Shop) -> int:
    """Return how many schedules `build` makes for each pair of costs."""
    return 1 + len(_styles_by_machines(shop))


def build(shop: Shop, per_tick: Array, per_quantum: Array) -> Genotype:
    """Return (styles x batch, n) genotypes, for each pair of costs (batch,) of time and energy."""
    styles = _styles_by_machines(shop)
    ranks = jnp.stack([job_ranks(shop, triage) for triage, _ in styles or [(0.0, 0.0)]])
    # As with lot sizes, a campaign's length grows with the root of the work and of the families.
    families = shop.changeovers.families.max() + 1 if shop.changeovers else 1
    thrift = jnp.sqrt(jnp.float32(2) * families * shop.real_operations / shop.machines)
    queueing = by_vehicles.queueing_for(shop, ranks[-1, 0])
    shared = shop, network_of(shop), queueing, ranks, thrift
    built = map_batch(_build, shared, (with_idling(shop, per_tick, per_quantum), per_quantum))
    return jax.tree.map(lambda genes: genes.swapaxes(0, 1).reshape(-1, shop.operations), built)


def _styles_by_machines(shop: Shop) -> tuple[tuple[float, float], ...]:
    return DATED_STYLES if shop.minds_due_dates else CAMPAIGN_STYLES * bool(shop.changeovers)


def _build(
    shared: tuple[Shop, Network, by_vehicles.Queueing, Array, Array], costs: tuple[Array, Array]
) -> Genotype:
    """(styles, n) the orders of one routing."""
    shop, network, queueing, ranks, thrift = shared
    machines, loads = route(shop, network, *costs)
    carried = by_vehicles.sequence(shop, network, queueing, machines, loads)
    built = jax.tree.map(lambda genes: genes[None], carried)
    if styles := _styles_by_machines(shop):
        pulled = jax.lax.map(
            lambda style: by_machines.sequence(shop, network.legs, style[0], machines, style[1]),
            (thrift * jnp.float32(styles)[:, 1], ranks),
        )
        built = jax.tree.map(lambda *both: jnp.concatenate(both), built, pulled)
    return built
