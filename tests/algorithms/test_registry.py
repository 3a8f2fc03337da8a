"""What holds for every registered algorithm.

Each is compiled for one shape of shop, and traced for the odd ones. `pytest --thorough` also
runs the ablations, and `--exhaustive` every algorithm on every odd shop and on a real one.
"""

import re
from functools import partial

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms import registry
from dmome_jax.algorithms.settings import configured, described
from dmome_jax.decoding.padding import trimmed_genotypes
from dmome_jax.run.engine import steps
from dmome_jax.run.engine.drivers import take_chunk
from dmome_jax.run.engine.limits import limits_after
from dmome_jax.run.engine.log import RunLog
from dmome_jax.run.engine.runner import Runner
from dmome_jax.run.execute import result_of
from dmome_jax.run.prepare import prepare
from dmome_jax.run.settings import Budget, RunSettings
from tests import shops
from tests.genotypes import drawn_genotypes
from tests.run.helpers import Sampler

NAMES = [
    pytest.param(name, marks=pytest.mark.thorough if name in registry.ABLATIONS else ())
    for name in registry.names()
]
ODD_SHOPS = {
    "single": (shops.SINGLE, "standard"),
    "far-depot": (shops.FAR_DEPOT, "standard"),
    "no-power": (shops.NO_POWER, "standard"),
    "three-vehicles": (shops.THREE_VEHICLES, "paper"),
    "one-job": (dm.Instance.from_lists([[{1: 2, 2: 3}] * 4], idle_power=1), "standard"),
}


def assert_sound(name, instance, rules="standard", evaluations=701):
    run = prepare(instance, RunSettings(algorithm=name, rules=rules, budget=Budget(evaluations)))
    runner = Runner(run)
    runner.start()
    while not (reason := runner.reasons_to_stop()[0]):
        runner.advance()
    assert runner.logs[0].evaluations == evaluations or reason == "bound"

    repertoire = jax.device_get(runner.state.repertoire)
    rows, slots = np.nonzero(np.isfinite(repertoire.fitnesses[..., 0]))
    # One batch size for all, which repeats members if there are few.
    rows, slots = (np.resize(indices, 1024) for indices in (rows, slots))
    genotypes = jax.tree.map(lambda genes: genes[rows, slots], repertoire.genotypes)
    genotypes = trimmed_genotypes(run.search_shop, genotypes)
    scores = jax.device_get(dm.evaluate(instance, genotypes, rules))
    objectives = np.column_stack([scores.makespan, scores.energy])
    np.testing.assert_allclose(-repertoire.fitnesses[rows, slots], objectives, rtol=1e-6)
    cells = np.column_stack([scores.transports, scores.idles])
    np.testing.assert_array_equal(repertoire.cells[rows], cells)

    front = result_of(run, runner.logs[0], repertoire).front
    for schedule in front:
        assert dm.check(instance, schedule, rules).energy == schedule.energy >= run.bounds["energy"]
    assert run.bounds["makespan"] <= front[0].makespan <= objectives[:, 0].min() * (1 + 1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_the_budget_is_kept_and_the_archive_is_true(name):
    for instance in shops.EXAMPLE, shops.DECIMALS, shops.ZERO_TIMES, shops.ONE_WAY:
        assert_sound(name, instance)
    assert_sound(name, shops.EXAMPLE, evaluations=1)


def algorithms_on(cases, quick):
    """Every algorithm with every case. Each pair compiles anew, so most are `exhaustive`.

    The `thorough` ones are the default search with each case, and each other algorithm with one.
    """
    for number, name in enumerate(registry.names()):
        for case in cases:
            its_turn = name not in registry.ABLATIONS and case == cases[number % len(cases)]
            sampled = its_turn or name == registry.DEFAULT
            mark = pytest.mark.thorough if sampled else pytest.mark.exhaustive
            yield pytest.param(name, case, marks=() if (name, case) in quick else mark)


@pytest.mark.parametrize(
    ("name", "shop"),
    [*algorithms_on([*ODD_SHOPS], quick={(registry.DEFAULT, "single"), ("dmome", "no-power")})],
)
def test_odd_shops(name, shop):
    assert_sound(name, *ODD_SHOPS[shop])


@pytest.mark.parametrize(
    ("name", "objectives"),
    [*algorithms_on(["flow_time", "tardiness,energy,makespan"], quick={("v-r", "flow_time")})],
)
def test_a_shop_with_every_feature_on_one_objective_and_on_three(name, objectives):
    result = dm.solve(shops.DATED, name, objectives=objectives, evaluations=2001)
    assert result.objectives == tuple(objectives.split(",")) and result.evaluations == 2001
    checked = [dm.check(shops.DATED, schedule).scores for schedule in result.front]
    assert checked == [schedule.scores for schedule in result.front]
    assert (len(checked) == 1) == (len(result.objectives) == 1)
    drawn = dm.evaluate(shops.DATED, drawn_genotypes(shops.DATED, 30))
    for score in result.objectives:
        best = min(scores[score] for scores in checked)
        assert best == pytest.approx(result.history[-1][f"best_{score}"])
        assert best < getattr(drawn, score).min()


def assert_lowers_for_cuda(function, *arguments):
    exported = jax.export.export(
        jax.jit(lambda *given: jax.tree.leaves(function(*jax.tree.unflatten(tree, given)))),
        platforms=["cuda"],
    )
    leaves, tree = jax.tree.flatten(arguments)
    text = exported(*leaves).mlir_module()
    assert "stablehlo.while" in text
    assert not re.search("callback|xla_cpu", text)


def test_evaluation_lowers_for_cuda():
    assert_lowers_for_cuda(partial(dm.evaluate, shops.EXAMPLE), drawn_genotypes(shops.EXAMPLE, 16))


@pytest.mark.parametrize("name", NAMES)
def test_a_run_lowers_for_cuda(name):
    run = prepare(shops.EXAMPLE, RunSettings(algorithm=name))
    algorithm = configured(name)
    if hasattr(algorithm, "sized_for"):
        algorithm = algorithm.sized_for(run.shop, "gpu", 1)

    def start_and_step(shop, seed, limits):
        state, _ = steps.begin(algorithm, run.archive, (64, 64), seed, limits, shop)
        return take_chunk(algorithm, run.archive, None, state, limits, shop)

    assert_lowers_for_cuda(
        start_and_step, run.search_shop, steps.uint32_pair(0), limits_after(run, RunLog())
    )


def test_every_name_is_another_algorithm_in_any_letter_case():
    algorithms = [registry.create(f" {name.upper()} ") for name in registry.names()]
    assert len(set(algorithms)) == len({str(described(a)) for a in algorithms}) == len(algorithms)
    assert registry.name_of(algorithms[0]) == registry.DEFAULT


def test_a_users_algorithm_is_found_in_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "my_search.py").write_text("from tests.run.helpers import Sampler as Mine\n")
    monkeypatch.chdir(tmp_path)
    assert configured("my_search:Mine", {"batch": 3}) == Sampler(batch=3)


def test_a_registered_name_works_and_cannot_be_taken_again(monkeypatch):
    monkeypatch.setattr(registry, "_FACTORIES", dict(registry._FACTORIES))
    dm.register("Mine", Sampler)
    assert registry.create("mine") == Sampler()
    with pytest.raises(dm.InputError, match="taken"):
        dm.register("dmome", Sampler)


def test_a_setting_reaches_the_part_that_has_it():
    algorithm = configured("v-r", {"discount": 0.5, "policy": "dqn", "policy.hidden": [8, 4]})
    assert (algorithm.policy.discount, algorithm.policy.hidden) == (0.5, (8, 4))


@pytest.mark.parametrize(
    ("algorithm", "settings", "cause"),
    [
        ("dmone", {}, "did you mean 'dmome'"),
        ("no_such_module:Mine", {}, "cannot load"),
        ("a b:c", {}, "module:object"),
        (object(), {}, "no `init` method"),
        ("dmome", {"discont": 0.5}, "did you mean 'discount'"),
        ("dmome", {"discount": "half"}, "must be a number"),
        ("random", {"policy": "dqn"}, "setting"),
    ],
)
def test_what_is_no_algorithm_or_setting_is_refused(algorithm, settings, cause):
    with pytest.raises(dm.InputError, match=cause):
        configured(algorithm, settings)
