"""The accelerator's search: what its program may hold, and that it runs wherever it is put."""

import re

import jax
import numpy as np
import pytest
from jax.extend.core import jaxprs_in_params

import dmome_jax as dm
from dmome_jax.algorithms import registry
from dmome_jax.algorithms.base import Search
from dmome_jax.backend.meshes import mesh_of
from dmome_jax.operators import lock_step
from dmome_jax.run.engine.offloading import work_side_by_side
from tests import shops
from tests.genotypes import drawn_genotypes
from tests.run.helpers import contents, output_of, python

CASES = {
    "plain": (shops.EXAMPLE, None),
    "every feature": (shops.DATED, ("tardiness", "energy", dm.peak_power)),
}
# Device 0 plays the host's CPU, and the others its GPUs.
WITH_GPUS = """
import jax
import dmome_jax as dm
from dmome_jax.run.engine.offloading import OffloadingDriver
from tests.run.helpers import contents
from tests.shops import EXAMPLE

host, *gpus = jax.local_devices()
jax.local_devices = lambda backend=None: [host] if backend == "cpu" else gpus
jax.config.update("jax_default_device", gpus[0])
advance, places = OffloadingDriver.advance, set()

def watched(driver, *arguments):
    chunk = advance(driver, *arguments)
    places.update(chunk[0].repertoire.fitnesses.devices())
    assert list(driver.workers.devices) == gpus
    return chunk

OffloadingDriver.advance = watched
result = dm.solve(EXAMPLE, device="gpu", evaluations=5000)
assert places == {host} and result.info["algorithm"] == "lock-step"
print(contents(result))

def on_the_host(progress):
    assert jax.numpy.zeros(1).devices() == {host}

default = dm.solve(EXAMPLE, evaluations=500, progress=on_the_host)
assert default.info["algorithm"] == "dmome-plus" and len(default.info["devices"]) == 1
"""


def primitives_in(jaxpr):
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        for inner in jaxprs_in_params(equation.params):
            yield from primitives_in(inner)


@pytest.mark.parametrize("case", CASES)
def test_the_program_for_cuda_never_waits_for_the_host(case):
    instance, objectives = CASES[case]
    shop = dm.as_shop(instance, objectives=objectives)
    algorithm = dm.LockStep().sized_for(shop, "gpu", 1)
    assert algorithm.walkers * algorithm.neighbours > 4000

    def first_tasks(search, key):
        return algorithm.plan(*algorithm.init(search, key), key)[1]

    tasks = jax.eval_shape(first_tasks, Search.start(shop), jax.random.key(0))
    work = jax.jit(work_side_by_side, static_argnums=(0, 1))
    traced = work.trace(algorithm, mesh_of(jax.devices()[:1]), shop, tasks)
    primitives = list(primitives_in(traced.jaxpr.jaxpr))
    assert not {"while", "cond"} & set(primitives)

    text = traced.lower(lowering_platforms=("cuda",)).as_text()
    waits = r"stablehlo\.(case|if|send|recv|infeed|outfeed|custom_call)\b|callback|xla_cpu"
    assert not re.search(waits, text)
    # Each loop compares its counter with a constant, and does nothing else to decide.
    conditions = re.findall(r"\bcond \{\n(.*?)\n *\} do \{", text, re.DOTALL)
    assert len(conditions) == text.count("stablehlo.while") >= 2
    for condition in conditions:
        operations = re.findall(r"stablehlo\.(\w+)", condition)
        assert operations == ["constant", "compare", "return"], condition


@pytest.mark.parametrize("instance", [shops.THREE_VEHICLES, shops.DATED], ids=lambda s: s.name)
def test_neighbours_are_feasible_and_change_all_three_kinds_of_gene(instance):
    shop = dm.as_shop(instance)
    parent = jax.tree.map(lambda genes: jax.numpy.asarray(genes[0]), drawn_genotypes(instance, 1))
    draws = lock_step._Draws(*np.random.default_rng(0).random((10, 1024), np.float32))
    positions = jax.numpy.argsort(parent.sequence)
    found = jax.jit(jax.vmap(lambda one: lock_step._neighbour(shop, parent, positions, one)))(draws)
    assert dm.evaluate(instance, found).feasible.all()
    for genes, before in zip(found, parent, strict=True):
        assert (genes != before).any(1).mean() > 0.1


@pytest.mark.thorough
def test_gpus_get_the_walks_alone_and_only_when_asked_for():
    process = python("-c", WITH_GPUS, JAX_NUM_CPU_DEVICES="4")
    natively = contents(dm.solve(shops.EXAMPLE, "lock-step", evaluations=5000))
    assert output_of(process).strip() == str(natively)


@pytest.mark.thorough
def test_it_improves_on_its_start_and_beats_the_papers_search_at_equal_evaluations():
    instance = dm.generate(10, 5)
    start, ours, papers = (
        dm.solve(instance, name, evaluations=evaluations).archive.points
        for name, evaluations in (("lock-step", 24), ("lock-step", 30_000), ("dmome", 30_000))
    )
    assert (ours.min(0) < start.min(0)).all()
    assert (ours.min(0) <= papers.min(0)).all()


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=getattr(pytest.mark, mark))
        for name in registry.names()
        for mark in ["thorough" if name in (registry.DEFAULT, "lock-step") else "exhaustive"]
    ],
)
def test_every_algorithm_runs_under_vmap_on_several_devices(name):
    script = (
        "import dmome_jax as dm; from tests.shops import EXAMPLE as shop;"
        f"run = dm.solve(shop, {name!r}, evaluations=701, batching='vmap');"
        "print(run.evaluations, run.info['batching'], dm.check(shop, run.front[0]).makespan > 0)"
    )
    assert output_of(python("-c", script, JAX_NUM_CPU_DEVICES="2")).split() == [
        "701",
        "vmap",
        "True",
    ]


def test_a_missing_gpu_is_named():
    with pytest.raises(dm.InputError, match="JAX finds no GPU"):
        dm.solve(shops.EXAMPLE, device="gpu")
    with pytest.raises(dm.InputError, match="unknown device 'tpu'"):
        dm.solve(shops.EXAMPLE, device="tpu")
