import re
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from dmome_jax.errors import InputError
from dmome_jax.policies import DQN, InTurn, QLearning, Uniform
from dmome_jax.policies.network import Training

KEY = jax.random.key(0)


def two_kinds_of_state(count, seed, features=30):
    """Noisy observations whose first or second half is high, and which kind each is."""
    draw = np.random.default_rng(seed)
    kinds = draw.integers(0, 2, count)
    high = (np.arange(features) < features // 2) == kinds[:, None]
    return (0.8 * high + 0.2 * draw.random((count, features))).astype(np.float32), kinds


@partial(jax.jit, static_argnums=0)
def choices_after_training(policy, key, observations, best, unseen):
    def step(state, item):
        key, observation, best, following = item
        choice_key, learn_key = jax.random.split(key)
        action = policy.choose(state, choice_key, observation)
        reward = (action == best).astype(jnp.float32)
        return policy.learn(state, learn_key, observation, action, reward, following)

    batches = observations[:, None]
    items = jax.random.split(key, len(best)), batches, best, jnp.roll(batches, -1, axis=0)
    state, losses = jax.lax.scan(step, policy.init(key, observations.shape[1], 5), items)
    return policy.choose(state, key, unseen), losses


@pytest.mark.parametrize(
    "policy",
    [
        pytest.param(DQN(), marks=pytest.mark.thorough),
        DQN(hidden=(32,)),
        QLearning(greedy=0.5, bins=2, axes=2, discount=0.3),
    ],
)
def test_it_learns_a_different_action_for_each_kind_of_state(policy):
    best = np.array([1, 3])
    (observations, kinds), (unseen, unseen_kinds) = map(two_kinds_of_state, (800, 400), (1, 2))
    shares = []
    for seed in range(5):
        actions, _ = choices_after_training(
            policy, jax.random.key(seed), observations, best[kinds], unseen
        )
        shares.append(np.mean(np.array(actions) == best[unseen_kinds]))
    # Chance gives 0.2, and one action for all states 0.5. Some choices still explore.
    assert np.median(shares) > 0.75, shares


def test_the_loss_by_hand():
    values, later = np.array([[1.0, 2.0], [0.0, 4.0]]), np.array([[3.0, 1.0], [0.0, 2.0]])
    loss = Training(0.01, 0.5, 5).squared_error(values, later, np.array([0, 1]), np.array([1.0, 0]))
    assert loss == pytest.approx(((1 - 2.5) ** 2 + (4 - 1) ** 2) / 2)


def test_q_learning_by_hand():
    policy = QLearning(learning_rate=0.5, discount=0.5, bins=2)
    here, there = np.float32([[0.9], [0.1]]), np.float32([[0.9], [0.9]])
    learn = jax.jit(policy.learn)
    state, _ = learn(policy.init(KEY, 1, 2), KEY, here, np.array([1, 0]), np.float32([1, 0]), there)
    assert state.values.tolist() == [[0.125, 0], [0, 0.5]]


def test_exploration_decays_to_its_floor():
    chances = DQN(exploration_decay=0.5, exploration_floor=0.02).exploration(jnp.array([0, 1, 9]))
    assert chances.tolist() == pytest.approx([0.15, 0.075, 0.02])
    assert replace(DQN(), greedy=1).exploration(jnp.array([0, 1, 9])).tolist() == [0, 0, 0]


def test_the_greedy_action_has_the_stated_chance():
    values = np.tile(np.float32([0, 0, 1, 0, 0]), (4000, 1))
    actions = jax.jit(DQN().choose_by_value)(KEY, values, 0)
    assert np.bincount(actions) / 4000 == pytest.approx([0.03, 0.03, 0.88, 0.03, 0.03], abs=0.015)


def test_uniform_choice_is_even():
    actions = jax.jit(Uniform().choose)(Uniform().init(KEY, 1, 4), KEY, np.zeros((4000, 1)))
    assert np.bincount(actions) / 4000 == pytest.approx([0.25] * 4, abs=0.03)


def test_turns_go_on_across_batches():
    policy, seen = InTurn(), np.zeros((2, 1))
    state = policy.init(KEY, 1, 3)
    first = policy.choose(state, KEY, seen)
    state, _ = policy.learn(state, KEY, seen, first, np.zeros(2), seen)
    assert first.tolist() + policy.choose(state, KEY, seen).tolist() == [0, 1, 2, 0]


@pytest.mark.parametrize(
    "setting",
    [{"batch_size": 0}, {"pool_size": 2.5}, {"greedy": 85}, {"hidden": (8, 0)}, {"discount": "x"}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        DQN(**setting)


def test_training_copies_no_weights_inside_a_loop():
    observations, kinds = two_kinds_of_state(800, 1)
    arguments = DQN(), KEY, observations, kinds, observations[:400]
    program = choices_after_training.lower(*arguments).compile().as_text()
    loops = program[: program.index("\nENTRY")]
    assert "f32[256,128]" in loops
    assert not re.search(r"f32\[256,128\]\S* copy\(", loops)
