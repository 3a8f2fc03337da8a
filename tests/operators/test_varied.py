import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.decoding.padding import padded_shop
from dmome_jax.operators.varied import CROWDING, MACHINE_RULES, varied
from tests.shops import DATED, EXAMPLE


def test_each_rule_takes_its_own_machine():
    # The three machines take 2, 3 and 9, and so an energy of 20, 6 and 9.
    shop = dm.Instance(
        machines=3,
        jobs=[[[(1, 2), (2, 3), (3, 9)]]],
        vehicles=1,
        travel=[[0] * 4] * 4,
        processing_power=[10, 2, 1],
        idle_power=0,
        transport_power=0,
    )
    machines = varied(dm.as_shop(shop), jax.random.key(0)).machines
    assert machines.reshape(len(CROWDING), -1).tolist() == [[1, 2, 3]] * len(CROWDING)


def test_the_jobs_under_way_go_from_a_few_to_most():
    sequences = varied(dm.as_shop(dm.generate(60, 5)), jax.random.key(0)).sequence

    def mean_under_way(sequence):
        spans = [np.ptp(np.flatnonzero(sequence == job)) + 1 for job in range(60)]
        return sum(spans) / len(sequence)

    crowds = [mean_under_way(one) for one in np.array(sequences[:: len(MACHINE_RULES)])]
    assert crowds == sorted(crowds)
    assert crowds[0] < 2 < 25 < crowds[-1]


@pytest.mark.parametrize("instance", [EXAMPLE, DATED], ids=["plain", "dated"])
def test_they_are_genotypes_of_a_padded_shop_too(instance):
    shop = padded_shop(dm.as_shop(instance))
    genotypes, real = varied(shop, jax.random.key(1)), int(shop.real_operations)
    assert (np.sort(genotypes.sequence[:, :real]) == shop.job_of[:real]).all()
    assert (genotypes.sequence[:, real:] == shop.job_of[real:]).all()
    assert (genotypes.machines[..., None] == shop.options).any(-1).all()
    assert (genotypes.vehicles < shop.vehicles).all()


@pytest.mark.thorough
def test_the_front_of_a_large_shop_reaches_a_low_peak_of_power():
    objectives = "makespan", dm.peak_power
    front = dm.solve(dm.generate(60, 10), objectives=objectives, evaluations=2000).front
    assert front[-1].peak_power < 0.5 * front[0].peak_power
