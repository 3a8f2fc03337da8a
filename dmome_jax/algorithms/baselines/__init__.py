"""The paper's rivals, reconstructed from its descriptions, and random search.

Each puts every candidate to the archive but does not breed from it, so QD metrics compare too.
"""

from dmome_jax.algorithms.baselines.dqnma import Dqnma
from dmome_jax.algorithms.baselines.ega import Ega
from dmome_jax.algorithms.baselines.eha import Eha
from dmome_jax.algorithms.baselines.insga2 import Insga2
from dmome_jax.algorithms.baselines.moead import Moead
from dmome_jax.algorithms.baselines.random_search import RandomSearch

__all__ = ["Dqnma", "Ega", "Eha", "Insga2", "Moead", "RandomSearch"]
