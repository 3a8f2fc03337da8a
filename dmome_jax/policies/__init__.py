"""Who picks an operator: a DQN, tabular Q-learning, chance, or strict turns."""

from dmome_jax.policies.base import Policy
from dmome_jax.policies.dqn import DQN
from dmome_jax.policies.fixed import InTurn, Rule, Uniform
from dmome_jax.policies.q_learning import QLearning

POLICIES: dict[str, type] = {
    "dqn": DQN,
    "q-learning": QLearning,
    "uniform": Uniform,
    "in-turn": InTurn,
}

__all__ = ["DQN", "POLICIES", "InTurn", "Policy", "QLearning", "Rule", "Uniform"]
