"""The kernel that skips dead units, against Flax, autodiff and optax on whole matrices."""

from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pytest

from dmome_jax.policies import DQN

SPARSE = DQN(hidden=(24, 40), pool_size=8, gradient_steps=4, skip_dead_units=True)
PLAIN = replace(SPARSE, skip_dead_units=False)
LESSONS, FEATURES = 400, 20


@cache
def history():
    """Both trainers' states after each lesson. The plain one starts each from the sparse one's
    weights, so that rounding cannot grow, but keeps its own moments throughout."""
    draw, key = np.random.default_rng(0), jax.random.key(0)
    observations = draw.random((LESSONS, 2, 1, FEATURES), np.float32)
    # A new kind of observation wakes units that had died.
    observations[300:] -= 0.6
    actions = draw.integers(0, 3, (LESSONS, 1), np.int32)
    rewards = draw.random((LESSONS, 1), np.float32)

    def lesson(states, item):
        key, (before, after), action, reward = item
        sparse, plain = states
        shared = sparse.learner._replace(mu=plain.learner.mu, nu=plain.learner.nu)
        plain, plain_loss = PLAIN.learn(
            plain._replace(learner=shared), key, before, action, reward, after
        )
        sparse, loss = SPARSE.learn(sparse, key, before, action, reward, after)
        return (sparse, plain), (sparse, plain, loss, plain_loss)

    @jax.jit
    def run(*items):
        start = SPARSE.init(key, FEATURES, 3)
        return jax.lax.scan(lesson, (start, start), (jax.random.split(key, LESSONS), *items))[1]

    return jax.device_get(run(observations, actions, rewards))


def test_skipping_dead_units_changes_nothing():
    sparse, plain, losses, plain_losses = history()
    assert losses == pytest.approx(plain_losses, rel=1e-3, abs=1e-6)
    for network in ("parameters", "target"):
        for name, weights in getattr(sparse.learner, network).items():
            np.testing.assert_allclose(weights, getattr(plain.learner, network)[name], atol=1e-4)


def test_units_of_each_hidden_layer_sleep_and_wake():
    sparse = history()[0]
    for until in sparse.awake_until:
        asleep = until[100:] < sparse.updates[100:, None]
        assert (asleep[:-1] & ~asleep[1:]).any()


def test_training_starts_once_the_pool_is_full():
    sparse, _, losses, _ = history()
    assert sparse.updates[5:10].tolist() == [0, 0, 4, 8, 12]
    assert (losses[5:10] > 0).tolist() == [False, False, True, True, True]


def test_the_target_is_copied_every_fifth_gradient_step():
    sparse = history()[0]
    learner = sparse.learner
    equal = (learner.parameters["kernel_1"] == learner.target["kernel_1"]).all(axis=(1, 2))
    assert (equal[:40] == (sparse.updates[:40] % 5 == 0)).all()
