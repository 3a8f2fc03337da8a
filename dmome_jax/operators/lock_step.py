"""A local search made for an accelerator: many neighbours decoded at once, a fixed number of times.

A loop whose length depends on data, or a branch, makes a GPU wait for the host. So here every
neighbour is built by the same arithmetic on indices and decoded to its end, and every loop is a
scan of fixed length.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from dmome_jax.backend.kernels import map_batch
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import replay
from dmome_jax.decoding.genotype import ANY_VEHICLE, Genotype
from dmome_jax.decoding.own_scores import kernels_hold_scores
from dmome_jax.operators.annealing.cost import CostWeights, appraise
from dmome_jax.operators.hashed_random import uniforms

# The shares of neighbours that get a new machine, and that have two vehicles exchange trips.
NEW_MACHINE, NEW_VEHICLES = 0.45, 0.1
# The share of moved trips that take a drawn vehicle, and not the first to arrive.
DRAWN_VEHICLE = 0.3


class Climb(NamedTuple):
    """What one walker is to do. `genotype` is one feasible genotype; the other arrays are ().

    Attributes:
        allowed: how many neighbours may count. Any further ones are decoded, and ignored.
        seed: uint32.
    """

    genotype: Genotype
    weights: CostWeights
    temperature: Array
    allowed: Array
    seed: Array


class _Draws(NamedTuple):
    """One neighbour's random numbers, each between 0 and 1."""

    kind: Array
    operation: Array
    distance: Array
    direction: Array
    style: Array
    machine: Array
    rival_machine: Array
    vehicle: Array
    other_vehicle: Array
    noise: Array


def climb(shop: Shop, task: Climb, steps: int, neighbours: int) -> Genotype:
    """Return (steps, n) the walker's genotype after each step.

    A step goes to one of its neighbours, or stays, with a chance that falls exponentially with
    the cost: the heat-bath rule.
    """
    shop = shop.replace(in_lock_step=True)  # type: ignore[attr-defined]

    def costs_of(genotypes: Genotype) -> Array:
        if kernels_hold_scores(shop):
            return map_batch(_cost, (shop, task.weights), genotypes)
        return lax.map(lambda one: _cost((shop, task.weights), one), genotypes)

    def step(current: Genotype, index: Array) -> tuple[Genotype, Genotype]:
        fields, rows = len(_Draws._fields), jnp.arange(neighbours + 1)
        draws = _Draws(*uniforms(task.seed, index, fields * len(rows)).reshape(fields, -1))
        # Operations are numbered job after job, so a stable sort by job finds their positions.
        positions = jnp.argsort(current.sequence).astype(jnp.int32)
        changed = jax.vmap(lambda one: _neighbour(shop, current, positions, one))(draws)
        # Row 0 is the walker itself.
        batch = jax.tree.map(lambda a, b: jnp.where(rows[:, None] > 0, a, b), changed, current)
        costs = jnp.where(index * neighbours + rows <= task.allowed, costs_of(batch), jnp.inf)
        chosen = jnp.argmin(costs + task.temperature * jnp.log(-jnp.log(draws.noise)))
        current = jax.tree.map(lambda genes: genes[chosen], batch)
        return current, current

    return lax.scan(step, task.genotype, jnp.arange(steps, dtype=jnp.int32))[1]


def _cost(shared: tuple[Shop, CostWeights], genotype: Genotype) -> Array:
    shop, weights = shared
    totals, feasible, _ = replay(shop, genotype, keeps_times=False)
    return jnp.where(feasible, appraise(shop, weights, totals).cost, jnp.inf)


def _below(draw: Array, count: Array | int) -> Array:
    return (draw * count).astype(jnp.int32)


def _neighbour(shop: Shop, genotype: Genotype, positions: Array, draws: _Draws) -> Genotype:
    """One operation moved in the sequence or to another machine, or two routes exchanged."""
    sequence, machines, vehicles = genotype
    size, index = shop.operations, jnp.arange(shop.operations, dtype=jnp.int32)
    operation = _below(draws.operation, size)
    is_routes = (draws.kind > 1 - NEW_VEHICLES) & (shop.vehicles > 1)
    is_machine = (draws.kind < NEW_MACHINE) & (shop.option_counts[operation] > 1)

    # Short moves are the likelier, and half of those to a new machine stay in place.
    here = positions[operation]
    reach = (min(size, 4 * max(shop.jobs, shop.machines)) ** draws.distance).astype(jnp.int32)
    there = jnp.clip(here + jnp.where(draws.direction < 0.5, -reach, reach), 0, size - 1)
    stays = is_routes | (is_machine & (draws.direction % 0.5 < 0.25))
    swaps = ~is_machine & (draws.style < 0.3)
    sequence = _moved(sequence, here, jnp.where(stays, here, there), swaps)

    # The job's next operation may come along, which spares a trip.
    machine = _other_machine(shop, operation, machines[operation], draws)
    follows = (index == operation + 1) & (shop.job_of == shop.job_of[operation])
    comes_along = follows & (shop.durations[:, machine] >= 0) & (draws.style < 0.3)
    reassigned = is_machine & ((index == operation) | comes_along)
    machines = jnp.where(reassigned, machine, machines)

    if shop.vehicles > 1:
        one = _below(draws.vehicle, shop.vehicles)
        other = (one + 1 + _below(draws.other_vehicle, shop.vehicles - 1)) % shop.vehicles
        window = (positions >= here) & ((positions < here + reach) | (draws.style < 0.5))
        exchanged = jnp.where(vehicles == one, other, jnp.where(vehicles == other, one, vehicles))
        new_trip = (index == operation) | reassigned | jnp.roll(reassigned, 1)
        fetcher = jnp.where(draws.other_vehicle < DRAWN_VEHICLE, one, ANY_VEHICLE)
        vehicles = jnp.where(
            is_routes,
            jnp.where(window, exchanged, vehicles),
            jnp.where(new_trip, fetcher, vehicles),
        )
    return Genotype(sequence, machines, vehicles)


def _moved(sequence: Array, here: Array, there: Array, swaps: Array) -> Array:
    """The sequence with the entry `here` put `there`; the other one `swaps`, or all shift up."""
    index = jnp.arange(len(sequence), dtype=jnp.int32)
    between = (index >= jnp.minimum(here, there)) & (index <= jnp.maximum(here, there))
    shifted = jnp.where(here < there, jnp.roll(sequence, -1), jnp.roll(sequence, 1))
    others = jnp.where(
        swaps,
        jnp.where(index == here, sequence[there], sequence),
        jnp.where(between, shifted, sequence),
    )
    return jnp.where(index == there, sequence[here], others)


def _other_machine(shop: Shop, operation: Array, machine: Array, draws: _Draws) -> Array:
    """The quicker of two eligible machines other than `machine`."""
    options, count = shop.options[operation], shop.option_counts[operation]
    picks = options[_below(jnp.stack([draws.machine, draws.rival_machine]), count - 1)]
    picks = jnp.where(picks == machine, options[count - 1], picks)
    return picks[shop.durations[operation, picks].argmin()]
