"""Train the first weights of the default search's DQN, on generated shops.

python -m benchmarks.pretrain [--shops 99] [--runs FILE]

Each shop is solved once for each method, by a run that favours it. What the policy saw in any of
those runs is labelled with how far behind the best each favourite ended. No public instance is
used. The table gives the mean gap of each way to choose, on shops that the fit did not see.
"""

import argparse
import dataclasses
import json
import random
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

import dmome_jax as dm
from benchmarks import shops
from dmome_jax.algorithms.plus.allocation import FEATURES, WEIGHTS_FILE, Pretrained, shortfall
from dmome_jax.algorithms.plus.methods import METHODS, ROUTES, TABU
from dmome_jax.backend.cache import compile_cache
from dmome_jax.policies.network import action_values, initial_parameters
from dmome_jax.run.engine.runner import Runner
from dmome_jax.run.prepare import prepare
from dmome_jax.run.settings import Budget, RunSettings


class Kind(NamedTuple):
    """Shops of one size class, which share their compiled code.

    Attributes:
        trips: the range of the log10 of the factor on the generator's travel times.
        flexibility: choices of the share of operations that keep more than one machine.
    """

    machines: int
    vehicles: int
    jobs: range
    objectives: tuple[str, ...] = ("makespan",)
    families: int = 0
    shifts: bool = False
    operations: tuple[int, int] = (70, 190)
    trips: tuple[float, float] = (-0.4, 1.25)
    flexibility: tuple[float, ...] = (0.05, 0.3, 1, 1)


# Larger shops with a wide choice of machines, between a few first and last ones.
LINE = Kind(22, 0, range(48, 76))
KINDS = (
    Kind(10, 0, range(8, 16)),
    Kind(8, 2, range(8, 16)),
    Kind(6, 3, range(16, 36), ("makespan", "energy")),
    Kind(6, 2, range(16, 30), ("makespan", "energy"), families=4, shifts=True),
    Kind(8, 2, range(8, 16), trips=(0.5, 1.4)),
    Kind(5, 0, range(16, 36), families=5),
    Kind(12, 2, range(16, 28), operations=(200, 300), trips=(0.2, 1.3), flexibility=(0.3, 1, 1)),
    Kind(10, 3, range(48, 72), families=5, shifts=True, operations=(260, 380), trips=(-0.4, 0.6)),
    LINE,
)
EVALUATIONS = 4e5, 5e6
# This share of the shops have even loads, which makes them harder.
EVEN_LOADS = 0.6
ROUNDS_KEPT, FOLDS = 512, 5
# The network also sees every observation with this much noise, so that it leans on no fine detail.
NOISE, FITTING_STEPS = 0.07, 4000


def generated_shop(seed):
    """Return a shop, its objectives, and a budget. Its flexibility and its trips vary widely."""
    draw, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    evaluations = int(np.exp(draw.uniform(*np.log(EVALUATIONS))))
    if kind is LINE:
        return generated_line(draw), kind.objectives, evaluations
    jobs, (fewest, most) = draw.choice(kind.jobs), kind.operations
    steps = draw.randint(-(-fewest // jobs), most // jobs)
    rules = {"operations": steps, "families": kind.families, "shifts": kind.shifts}
    shop = dm.generate(jobs, kind.machines, kind.vehicles, seed, **rules)
    flexible, equal_times = draw.choice(kind.flexibility), draw.random() < 0.4

    def changed(options):
        options = draw.sample(options, len(options) if draw.random() < flexible else 1)
        return [(machine, options[0][1] if equal_times else time) for machine, time in options]

    def with_even_loads(job):
        """The job visits every machine in turn, as in a classic job shop."""
        turns, count = cycle(draw.sample(range(kind.machines), kind.machines)), kind.machines
        return [
            [((machine - options[0][0] + turn) % count + 1, time) for machine, time in options]
            for options, turn in zip(job, turns, strict=False)
        ]

    is_even, scale = draw.random() < EVEN_LOADS, 10 ** draw.uniform(*kind.trips)
    routes = [[changed(options) for options in job] for job in shop.jobs]
    shop = dataclasses.replace(
        shop,
        jobs=list(map(with_even_loads, routes)) if is_even else routes,
        travel=shop.travel and [[round(float(leg) * scale) for leg in row] for row in shop.travel],
    )
    return shop, kind.objectives, evaluations


def generated_line(draw):
    """Return a shop whose jobs all pass four or five stages, each with machines side by side."""
    ends, middle, jobs = draw.randint(2, 5), draw.randint(2, 3), draw.choice(LINE.jobs)
    inner, slowest = range(1 + 2 * ends, LINE.machines + 1), draw.choice((15, 30, 60))
    stages = [range(1, 1 + ends), *[inner] * middle, range(1 + ends, 1 + 2 * ends)]

    def options(stage):
        return {one: draw.randint(8, slowest) for one in draw.sample(stage, min(len(stage), 10))}

    return dm.Instance.from_lists([list(map(options, stages)) for _ in range(jobs)], LINE.machines)


class Notes(NamedTuple):
    favourite: Any
    seen: Any
    rounds: Any


@dataclasses.dataclass(frozen=True)
class Favouring:
    """A policy that explores as the DQN does, else picks one method, and notes what it sees."""

    def init(self, key, features, actions):
        return Notes(jnp.int32(0), jnp.zeros((ROUNDS_KEPT, features), jnp.float32), jnp.int32(0))

    def choose(self, state, key, observations):
        values = jnp.tile(jnp.arange(len(METHODS)) == state.favourite, (len(observations), 1))
        return Pretrained().choose_by_value(key, values, state.rounds)

    def learn(self, state, key, observations, actions, rewards, next_observations):
        seen = state.seen.at[state.rounds].set(observations[0], mode="drop")
        return Notes(state.favourite, seen, state.rounds + 1), jnp.float32(0)


def favoured_run(shop, objectives, evaluations, method):
    """Return the shortest makespan, and (rounds, FEATURES) what the policy saw."""
    settings = RunSettings(
        objectives=objectives,
        budget=Budget(evaluations=evaluations),
        parameters={"policy": Favouring()},
    )
    runner = Runner(prepare(shop, settings))
    runner.start()
    runner.state = jax.tree.map(
        lambda node: node._replace(favourite=jnp.int32(method)) if type(node) is Notes else node,
        runner.state,
        is_leaf=lambda node: type(node) is Notes,
    )
    while not runner.reasons_to_stop()[0]:
        runner.advance()
    notes = jax.device_get(runner.state.algorithm.specialists.policy)
    return runner.progress().best_makespan, notes.seen[: notes.rounds]


def outcome_of(seed):
    """Return each method's gap to the best of them, and 40 observations of each run, as lists."""
    shop, objectives, evaluations = generated_shop(seed)
    methods = range(len(METHODS) if shop.vehicles else ROUTES)
    spans, seen = zip(
        *(favoured_run(shop, objectives, evaluations, m) for m in methods), strict=True
    )
    # Without vehicles, the tabu search stands in for the routes.
    spans = np.array(spans if shop.vehicles else [*spans, spans[TABU]])
    spread = [rows[np.linspace(0, len(rows) - 1, 40).astype(int)] for rows in seen if len(rows)]
    observations = np.round(np.reshape(spread, (-1, FEATURES)).astype(float), 4)
    return {"gaps": (spans / spans.min() - 1).tolist(), "observations": observations.tolist()}


def fitted(outcomes):
    """Return the network's parameters, fitted to expect minus each method's shortfall."""
    seen = np.concatenate([np.reshape(one["observations"], (-1, FEATURES)) for one in outcomes])
    gaps = np.concatenate([np.tile(one["gaps"], (len(one["observations"]), 1)) for one in outcomes])
    return _fit(seen.astype(np.float32), -shortfall(gaps.astype(np.float32)))


@jax.jit
def _fit(seen, labels):
    optimiser = optax.adamw(optax.cosine_decay_schedule(5e-3, FITTING_STEPS), weight_decay=0.05)

    def loss(parameters, key):
        rows = jax.random.randint(key, (256,), 0, len(seen))
        noise = NOISE * jax.random.normal(jax.random.fold_in(key, 1), (256, FEATURES))
        return jnp.mean((action_values(parameters, seen[rows] + noise) - labels[rows]) ** 2)

    def step(carry, key):
        parameters, state = carry
        updates, state = optimiser.update(jax.grad(loss)(parameters, key), state, parameters)
        return (optax.apply_updates(parameters, updates), state), None

    first = initial_parameters(jax.random.key(0), FEATURES, (*Pretrained().hidden, len(METHODS)))
    keys = jax.random.split(jax.random.key(1), FITTING_STEPS)
    return jax.lax.scan(step, (first, optimiser.init(first)), keys)[0][0]


def print_held_out_gaps(outcomes):
    gaps, chosen = np.array([one["gaps"] for one in outcomes]), np.zeros(len(outcomes))
    for fold in range(FOLDS):
        parameters = fitted([one for i, one in enumerate(outcomes) if i % FOLDS != fold])
        for index in range(fold, len(outcomes), FOLDS):
            seen = np.reshape(outcomes[index]["observations"], (-1, FEATURES))
            chosen[index] = gaps[index, action_values(parameters, seen).argmax(1)].mean()
    shops.print_header("favourite", "mean gap to the best favourite")
    for name, column in (*zip(METHODS, gaps.T, strict=True), ("the network's choice", chosen)):
        shops.print_row(name, f"{column.mean():.2%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shops", type=int, default=99)
    parser.add_argument("--runs", type=Path, help="a JSON file that keeps the runs, to go on from")
    flags = parser.parse_args()
    outcomes = json.loads(flags.runs.read_text()) if flags.runs and flags.runs.exists() else []
    with compile_cache():
        for seed in range(len(outcomes), flags.shops):
            outcomes.append(outcome_of(seed))
            if flags.runs:
                flags.runs.write_text(json.dumps(outcomes))
    # A run that met its lower bound at once has seen nothing.
    outcomes = [one for one in outcomes if one["observations"]]
    print_held_out_gaps(outcomes)
    parameters = {k: np.round(np.float64(v), 4).tolist() for k, v in fitted(outcomes).items()}
    target = Path(str(files("dmome_jax.algorithms.plus") / WEIGHTS_FILE))
    target.write_text(json.dumps({"format": 1, "parameters": parameters}) + "\n")


if __name__ == "__main__":
    main()
