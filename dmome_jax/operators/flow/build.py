"""Routes and their orders, for a batch of costs."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from dmome_jax.backend.kernels import map_batch
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.genotype import Genotype
from dmome_jax.operators.construction import with_idling
from dmome_jax.operators.flow import by_machines, by_vehicles
from dmome_jax.operators.flow.routing import Network, network_of, route
from dmome_jax.operators.flow.urgency import job_ranks, light_machines_first

# In a smaller shop, filling and emptying the queues is much of the schedule.
FEWEST_OPERATIONS, FEWEST_JOBS, JOBS_A_MACHINE = 1536, 384, 4
# In a shop smaller than this, annealing soon finds the machines that save energy by itself.
FEWEST_OPERATIONS_FOR_ENERGY, FEWEST_JOBS_FOR_ENERGY = 192, 16
# With vehicles, a route's step compares every pair of options.
MOST_OPTIONS = 48
# Orders by machines: the triage of `job_ranks`, and the factor on what a machine's time is worth.
DATED_STYLES = ((0.2, 1.8), (0.7, 1.8), (1.3, 1.2))
CAMPAIGN_STYLES = ((0.0, 30.0),)
# That factor, in the order that lets lightly loaded machines stop early.
ENERGY_FACTORS = (5.0,)
# The schedules that `build_for_energy` makes for each price: the order by vehicles, and those.
ENERGY_STYLE_COUNT = 1 + len(ENERGY_FACTORS)


def applies(shop: Shop) -> bool:
    """Return whether a shop has jobs enough to flow. A replan never does: it starts from a plan."""
    is_large = shop.operations > FEWEST_OPERATIONS and shop.jobs > FEWEST_JOBS
    is_busy = shop.jobs >= JOBS_A_MACHINE * shop.machines
    return is_large and is_busy and _can_flow(shop)


def helps_energy(shop: Shop) -> bool:
    """Return whether a shop that is too small to flow still gains from `build_for_energy`."""
    is_sizeable = shop.operations > FEWEST_OPERATIONS_FOR_ENERGY
    is_sizeable &= shop.jobs > FEWEST_JOBS_FOR_ENERGY and not applies(shop)
    has_choice = "energy" in shop.varying and shop.options.shape[1] > 1
    return is_sizeable and has_choice and not shop.minds_due_dates and _can_flow(shop)


def style_count(shop: Shop) -> int:
    """Return how many schedules `build` makes for each pair of costs."""
    return 1 + len(_styles_by_machines(shop))


def build(shop: Shop, per_tick: Array, per_quantum: Array) -> Genotype:
    """Return (styles x batch, n) genotypes, for each pair of costs (batch,) of time and energy."""
    styles = _styles_by_machines(shop)
    ranks = jnp.stack([job_ranks(shop, triage) for triage, _ in styles or [(0.0, 0.0)]])
    costs = with_idling(shop, per_tick, per_quantum), per_quantum
    return _flows(shop, costs, lambda *routing: ranks, tuple(factor for _, factor in styles))


def build_for_energy(shop: Shop, per_tick: Array) -> Genotype:
    """Return (styles x batch, n) genotypes, for each price (batch,) of a tick in quanta.

    Idling is left out of the choice of machines, since annealing can remove nearly all of it.
    """

    def ranks_for(machines: Array, loads: Array) -> Array:
        return light_machines_first(shop, machines, loads)[None]

    return _flows(shop, (per_tick, jnp.ones_like(per_tick)), ranks_for, ENERGY_FACTORS)


def _can_flow(shop: Shop) -> bool:
    return (shop.options.shape[1] <= MOST_OPTIONS or not shop.vehicles) and not shop.underway


def _styles_by_machines(shop: Shop) -> tuple[tuple[float, float], ...]:
    return DATED_STYLES if shop.minds_due_dates else CAMPAIGN_STYLES * bool(shop.changeovers)


def _flows(
    shop: Shop,
    costs: tuple[Array, Array],
    ranks_for: Callable[[Array, Array], Array],
    factors: tuple[float, ...],
) -> Genotype:
    """Each routing's order by vehicles, then an order by machines for each of the `factors`.

    Args:
        ranks_for: (styles, 2, jobs) the jobs' ranks, given one routing's machines and loads.
    """
    shared = shop, network_of(shop)
    routed = map_batch(lambda shared, pair: route(*shared, *pair), shared, costs)
    ranks = jax.vmap(ranks_for)(*routed)
    queueing = jax.vmap(partial(by_vehicles.queueing_for, shop))(ranks[:, -1, 0])
    # As with lot sizes, a campaign's length grows with the root of the work and of the families.
    families = shop.changeovers.families.max() + 1 if shop.changeovers else 1
    thrift = jnp.sqrt(jnp.float32(2) * families * shop.real_operations / shop.machines)
    built = map_batch(partial(_orders, factors), (*shared, thrift), (*routed, queueing, ranks))
    return jax.tree.map(lambda genes: genes.swapaxes(0, 1).reshape(-1, shop.operations), built)


def _orders(
    factors: tuple[float, ...],
    shared: tuple[Shop, Network, Array],
    routing: tuple[Array, Array, by_vehicles.Queueing, Array],
) -> Genotype:
    """(styles, n) the orders of one routing."""
    (shop, network, thrift), (machines, loads, queueing, ranks) = shared, routing
    carried = by_vehicles.sequence(shop, network, queueing, machines, loads)
    built = jax.tree.map(lambda genes: genes[None], carried)
    if factors:
        pulled = jax.lax.map(
            lambda style: by_machines.sequence(shop, network.legs, style[0], machines, style[1]),
            (thrift * jnp.float32(factors), ranks),
        )
        built = jax.tree.map(lambda *both: jnp.concatenate(both), built, pulled)
    return built
