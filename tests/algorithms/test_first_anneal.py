"""Where the default search's walkers start, and how long their first anneal may take."""

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms.base import Search
from dmome_jax.algorithms.plus import DmomePlus, first_anneal
from dmome_jax.decoding.decoder import loads_of
from dmome_jax.decoding.padding import padded_shop
from tests import shops

SIZEABLE = dm.generate(40, 6, seed=3)
SHOP = padded_shop(dm.as_shop(SIZEABLE))


@jax.jit
def begun(search):
    return DmomePlus().init(search, jax.random.key(0))


def test_walkers_start_along_the_front_from_flows_unless_given_a_better_schedule():
    empty = Search.start(SHOP, rows=128, front_rows=64)
    search, walkers = jax.device_get(begun(empty))
    front = search.repertoire.front
    assert (walkers.fitnesses[:2, 0] == front.fitnesses[:, 0].max()).all()
    loads = jax.vmap(loads_of, (None, 0))(SHOP, walkers.genotypes.machines)
    processing = np.asarray(loads @ SHOP.processing_power)
    assert processing[2] > processing[4] > processing[7]
    # Some flow is taken for its machines, though another schedule beats it as it stands.
    assert not all((front.fitnesses == own).all(1).any() for own in walkers.fitnesses)

    given = search.repertoire.front
    unbeatable = np.where(np.arange(64)[:, None] == 0, -1, -np.inf) * np.ones(2, np.float32)
    given = type(given)(given.genotypes, np.float32(unbeatable), given.descriptors, given.residues)
    _, walkers = begun(empty.replace(repertoire=empty.repertoire.replace(front=given)))
    assert (walkers.genotypes.machines == given.genotypes.machines[0]).all()


@pytest.mark.parametrize(
    ("budget_spent", "moves_each", "expected"),
    [(0.2, 3000, 0.5), (0.4, 3000, 1), (0.4, 240, 0.8), (0.6, 30, 0.8), (0.75, 30, 1)],
)
def test_filling_waits_for_a_whole_anneal_from_40_to_75_percent(budget_spent, moves_each, expected):
    search = Search.start(SHOP, rows=4, front_rows=4).replace(progress=np.float32(budget_spent))
    tried = np.float32(moves_each * SIZEABLE.operations)
    assert first_anneal.progress(search, tried) == pytest.approx(expected)
    assert first_anneal.is_unfinished(SHOP, tried) == (moves_each < 300)


@pytest.mark.parametrize(
    "shop",
    [
        dm.as_shop(shops.EXAMPLE),
        dm.as_shop(dm.generate(40, 6, due_dates=True)),
        dm.as_shop(SIZEABLE, objectives=["makespan"]),
    ],
    ids=["small", "dated", "makespan"],
)
def test_nothing_waits_in_a_shop_without_flows_for_energy(shop):
    assert not first_anneal.is_unfinished(padded_shop(shop), np.float32(0))
