"""A deep Q-network with an experience pool and a target network (the paper's Algorithm 5)."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax
from jax import Array, lax

from dmome_jax.policies.base import EpsilonGreedy, require_count, require_share


class QNetwork(nn.Module):
    """Dense layers of the given widths, with ReLU between them."""

    widths: tuple[int, ...]

    @nn.compact
    def __call__(self, observations: Array) -> Array:
        signal = observations
        for width in self.widths[:-1]:
            signal = nn.relu(nn.Dense(width)(signal))
        return nn.Dense(self.widths[-1])(signal)


class Transitions(NamedTuple):
    """Observations are (count, features); actions and rewards are (count,)."""

    observations: Array
    actions: Array
    rewards: Array
    next_observations: Array


class DQNState(NamedTuple):
    """Both networks' parameters, Adam's moments, the pool, and () counts of what was done."""

    parameters: Any
    target: Any
    optimizer: Any
    pool: Transitions
    seen: Array
    lessons: Array
    updates: Array


@dataclass(frozen=True, kw_only=True)
class DQN(EpsilonGreedy):
    """Deep Q-learning with Adam and a squared error. The defaults are the paper's.

    Attributes:
        hidden: the widths of the hidden layers.
        batch_size: transitions drawn from the pool for a gradient step.
        pool_size: the latest transitions kept. Training starts once there are that many.
        gradient_steps: gradient steps in each call of `learn`.
        target_period: gradient steps between copies of the network to the target.
    """

    hidden: tuple[int, ...] = (128, 256, 128, 64, 32)
    batch_size: int = 5
    learning_rate: float = 0.01
    discount: float = 0.85
    pool_size: int = 50
    gradient_steps: int = 6
    target_period: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        hidden = self.hidden if isinstance(self.hidden, tuple | list) else (self.hidden,)
        object.__setattr__(self, "hidden", tuple(hidden))
        for width in self.hidden:
            require_count("a width in hidden", width)
        for name in ("batch_size", "pool_size", "gradient_steps", "target_period"):
            require_count(name, getattr(self, name))
        require_share("learning_rate", self.learning_rate)
        require_share("discount", self.discount)

    def init(self, key: Array, features: int, actions: int) -> DQNState:
        blank = jnp.zeros((self.pool_size, features), jnp.float32)
        parameters = QNetwork((*self.hidden, actions)).init(key, blank[:1])["params"]
        pool = Transitions(
            blank, jnp.zeros(self.pool_size, jnp.int32), blank[:, 0], jnp.copy(blank)
        )
        return DQNState(
            parameters=parameters,
            target=jax.tree.map(jnp.copy, parameters),
            optimizer=optax.adam(self.learning_rate).init(parameters),
            pool=pool,
            seen=jnp.int32(0),
            lessons=jnp.int32(0),
            updates=jnp.int32(0),
        )

    def values(self, parameters: Any, observations: Array) -> Array:
        """(batch, actions) action values under `state.parameters` or `state.target`."""
        actions = len(parameters[f"Dense_{len(self.hidden)}"]["bias"])
        return QNetwork((*self.hidden, actions)).apply({"params": parameters}, observations)

    def choose(self, state: DQNState, key: Array, observations: Array) -> Array:
        values = self.values(state.parameters, observations)
        return self.choose_by_value(key, values, state.lessons)

    def learn(
        self,
        state: DQNState,
        key: Array,
        observations: Array,
        actions: Array,
        rewards: Array,
        next_observations: Array,
    ) -> tuple[DQNState, Array]:
        count = min(len(actions), self.pool_size)
        slots = (state.seen + jnp.arange(count)) % self.pool_size
        pool = jax.tree.map(
            lambda kept, new: kept.at[slots].set(new[-count:].astype(kept.dtype)),
            state.pool,
            Transitions(observations, actions, rewards, next_observations),
        )
        state = state._replace(pool=pool, seen=state.seen + count, lessons=state.lessons + 1)
        samples = jax.random.randint(key, (self.gradient_steps, self.batch_size), 0, self.pool_size)

        def train(index: Array, carry: tuple[DQNState, Array]) -> tuple[DQNState, Array]:
            state, total = carry
            batch = jax.tree.map(lambda column: column[samples[index]], pool)
            state, loss = self._gradient_step(state, batch)
            return state, total + loss

        steps = jnp.where(state.seen >= self.pool_size, self.gradient_steps, 0)
        state, total = lax.fori_loop(0, steps, train, (state, jnp.float32(0)))
        return state, total / self.gradient_steps

    def _gradient_step(self, state: DQNState, batch: Transitions) -> tuple[DQNState, Array]:
        later = self.values(state.target, batch.next_observations).max(axis=1)
        wanted = batch.rewards + self.discount * later

        def squared_error(parameters: Any) -> Array:
            values = self.values(parameters, batch.observations)
            taken = (values * jax.nn.one_hot(batch.actions, values.shape[1])).sum(axis=1)
            return jnp.mean((taken - wanted) ** 2)

        loss, gradients = jax.value_and_grad(squared_error)(state.parameters)
        changes, optimizer = optax.adam(self.learning_rate).update(gradients, state.optimizer)
        parameters, updates = optax.apply_updates(state.parameters, changes), state.updates + 1
        target = optax.periodic_update(parameters, state.target, updates, self.target_period)
        state = state._replace(
            parameters=parameters, target=target, optimizer=optimizer, updates=updates
        )
        return state, loss
