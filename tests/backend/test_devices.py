import socket

import pytest

import dmome_jax as dm
from tests.genotypes import drawn_genotypes
from tests.run.helpers import contents, output_of, python
from tests.shops import EXAMPLE

VIRTUAL = """
import jax
before = dict(jax.config.values)
import dmome_jax as dm
from tests.genotypes import drawn_genotypes
from tests.run.helpers import contents
from tests.shops import EXAMPLE

genotypes = drawn_genotypes(EXAMPLE, 16)
scores = dm.evaluate(EXAMPLE, genotypes)
assert len(scores.energy.sharding.device_set) == 3
print(scores.energy.tolist())

@jax.jit
def least_stored_energy(genotypes):
    shop, settings = dm.as_shop(EXAMPLE), dm.ArchiveSettings()
    scores = dm.evaluate(shop, genotypes)
    found = settings.describe(shop, genotypes, scores), dm.archive.fitnesses_of(scores)
    return -settings.empty_repertoire(shop).add(genotypes, *found).fitnesses[..., 1].max()

assert least_stored_energy(genotypes) == min(scores.energy.tolist())
result = dm.solve(EXAMPLE, evaluations=5000)
assert len(result.info["devices"]) == 3
print(contents(result))
assert {name: jax.config.values[name] for name in before} == before
"""

DISTRIBUTED = """
import sys
import jax
address, process = sys.argv[1], int(sys.argv[2])
jax.distributed.initialize(
    address, 2, process, coordinator_bind_address=address, cluster_detection_method="deactivate"
)
from jax.experimental.multihost_utils import process_allgather
import dmome_jax as dm
from tests.genotypes import drawn_genotypes
from tests.shops import EXAMPLE

genotypes = drawn_genotypes(EXAMPLE, 16)
sharding = jax.NamedSharding(jax.sharding.Mesh(jax.devices(), ("all",)), jax.P("all"))
own = jax.tree.map(lambda genes: genes[8 * process : 8 * process + 8], genotypes)
scores = dm.evaluate(EXAMPLE, jax.make_array_from_process_local_data(sharding, own))
assert [len(shard.data) for shard in scores.energy.addressable_shards] == [4, 4]
print(process_allgather(scores.energy, tiled=True).tolist())
"""


@pytest.fixture(scope="module")
def energies():
    return str(dm.evaluate(EXAMPLE, drawn_genotypes(EXAMPLE, 16)).energy.tolist())


@pytest.mark.thorough
def test_three_devices_give_what_one_does_and_leave_settings_alone(energies, tmp_path):
    process = python(
        "-c",
        VIRTUAL,
        JAX_NUM_CPU_DEVICES="3",
        JAX_COMPILATION_CACHE_DIR=None,
        DMOME_CACHE=str(tmp_path),
    )
    alone = contents(dm.solve(EXAMPLE, evaluations=5000))
    assert output_of(process).splitlines() == [energies, str(alone)]
    assert list(tmp_path.glob("jit_take_chunk-*"))


def test_two_processes_give_what_one_does(energies):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*probe.getsockname())
    pair = [python("-c", DISTRIBUTED, address, index, JAX_NUM_CPU_DEVICES="2") for index in (0, 1)]
    try:
        assert [output_of(process).splitlines()[-1] for process in pair] == [energies] * 2
    finally:
        for process in pair:
            process.kill()
