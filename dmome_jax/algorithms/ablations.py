"""The paper's eight ablations, each one setting of `Dmome`."""

from dmome_jax.algorithms.dmome import Dmome

ABLATIONS: dict[str, Dmome] = {
    "v-qd": Dmome(population=100),
    "v-t": Dmome(priority="random"),
    "v-r": Dmome(policy="uniform"),
    "v-ql": Dmome(policy="q-learning"),
    "v-es": Dmome(operators=()),
    # The paper does not say what chooses here. Chance would repeat v-r.
    "v-dqn": Dmome(policy="in-turn"),
    "n-es1": Dmome(operators=("es2", "es3", "es4", "es5")),
    "n-es4": Dmome(operators=("es1", "es2", "es3", "es5")),
}
