"""Which method gets a walker's time: what the policy sees, what it earns, and its first weights."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from dmome_jax.algorithms.plus.methods import METHODS, has_routes
from dmome_jax.decoding.arrays import Shop
from dmome_jax.decoding.decoder import loads_of, sources_of
from dmome_jax.operators.routes.graph import trip_time
from dmome_jax.policies import DQN
from dmome_jax.policies.dqn import DQNState

WEIGHTS_FILE = "allocation.json"
FEATURES = 12 + 2 * len(METHODS)
# A method that is the first share behind the best makespan has lost a little, and the second all.
SLIGHT_GAP, HOPELESS_GAP = 0.003, 0.1


@dataclass(frozen=True, kw_only=True)
class Pretrained(DQN):
    """A small DQN that starts from the weights that `benchmarks.pretrain` made, if they fit.

    It expects how far behind the best makespan each method will end. That does not depend on what
    is chosen next, so nothing is discounted.
    """

    hidden: tuple[int, ...] = (32,)
    batch_size: int = 16
    learning_rate: float = 1e-4
    discount: float = 0.0
    pool_size: int = 64
    gradient_steps: int = 1
    greedy: float = 0.4
    exploration_decay: float = 0.975
    exploration_floor: float = 0.09

    def init(self, key: Array, features: int, actions: int) -> DQNState:
        """Return the trained network and an empty pool."""
        state, weights = super().init(key, features, actions), _trained_weights()
        if jax.tree.map(np.shape, weights) != jax.tree.map(np.shape, state.learner.parameters):
            return state
        return state._replace(learner=state.learner._replace(parameters=weights, target=weights))


@cache
def _trained_weights() -> dict[str, np.ndarray]:
    stored = json.loads(files(__package__).joinpath(WEIGHTS_FILE).read_text())
    return {name: np.array(rows, np.float32) for name, rows in stored["parameters"].items()}


class Earnings(NamedTuple):
    """What each method has had, and has found with it. Both are (methods,) float32.

    Attributes:
        records: its shortest makespan in ticks; inf before its first.
    """

    evaluations: Array
    records: Array

    def after(self, methods: Array, evaluations: Array, found: Array, best: Array) -> "Earnings":
        """Return the earnings after turns (walkers,), before which the run's makespan was `best`.

        Merely meeting that makespan earns nothing, since the method may have started from it.
        """
        chosen = methods[:, None] == jnp.arange(len(METHODS))
        counts = chosen & (found != best)[:, None]
        return Earnings(
            self.evaluations + (chosen * evaluations[:, None]).sum(0, dtype=jnp.float32),
            jnp.minimum(self.records, jnp.where(counts, found[:, None], jnp.inf).min(0)),
        )

    def shortfalls(self, best: Array) -> Array:
        """Return (methods,) 0 to 1: how far each is behind the `best` makespan."""
        return shortfall(jnp.maximum(self.records - best, 0) / jnp.maximum(best, 1))


def shortfall(gap: Array) -> Array:
    """Return 0 to 1 for a relative gap, on a scale that tells small gaps apart."""
    return jnp.minimum(
        jnp.log1p(gap / SLIGHT_GAP) / np.float32(np.log1p(HOPELESS_GAP / SLIGHT_GAP)), 1
    )


def fleet_load(shop: Shop, machines: Array, makespan: Array) -> Array:
    """Return () the share of the vehicles' time that loaded legs take, under these machines."""
    legs = jax.vmap(trip_time, (None, 0, 0))(shop, sources_of(shop, machines), machines)
    real = jnp.where(shop.is_real, legs, 0)
    return real.sum(dtype=jnp.float32) / (max(shop.vehicles, 1) * jnp.maximum(makespan, 1))


def observe(
    shop: Shop, machines: Array, makespan: Array, earnings: Earnings, progress: Array
) -> Array:
    """Return (FEATURES,), each about 0 to 1, given the best schedule's machines and makespan."""
    size = jnp.float32(shop.real_operations)
    loads = loads_of(shop, machines)[1:] / jnp.maximum(makespan, 1)
    times = jnp.take_along_axis(shop.durations, shop.options, 1)
    spread = jnp.where(shop.is_real, 1 - (times.min(1) + 1) / (times.max(1) + 1), 0).sum() / size
    spent = earnings.evaluations.sum() + 1
    of_the_run = [progress, jnp.log10(spent / jnp.maximum(progress, 1e-4) / size**2) / 4]
    of_the_shop = [
        jnp.log10(size) / 3,
        jnp.log10(size / shop.real_jobs),
        jnp.log10(jnp.where(shop.is_real, shop.option_counts, 0).sum() / size),
        spread,
        has_routes(shop),
        shop.changeovers is not None,
        shop.calendars is not None,
    ]
    mean_load = loads.sum() / shop.real_machines
    of_the_best = [2 * fleet_load(shop, machines, makespan), loads.max(), mean_load]
    figures = jnp.stack([jnp.float32(one) for one in (*of_the_run, *of_the_shop, *of_the_best)])
    return jnp.concatenate([earnings.shortfalls(makespan), earnings.evaluations / spent, figures])
