import random
import re
from dataclasses import replace

import jax
import numpy as np
import pytest

from dmome_jax.decoding.arrays import as_shop
from dmome_jax.decoding.decoder import score
from dmome_jax.decoding.encode import genes_of, nearest_genes
from dmome_jax.decoding.genotype import Genotype, random_genotypes
from dmome_jax.decoding.timetable import schedules_of
from dmome_jax.formats import read
from dmome_jax.shop.checking.checker import check, unscored
from dmome_jax.shop.instance import Instance
from tests.schedules import HAND_SCHEDULE, HAND_SHOP, earliest_schedule
from tests.shops import INSTANCES, needs_shared, random_shop

scored = jax.jit(score)


def decoded(shop, genes, rules="standard"):
    return scored(as_shop(shop, rules), Genotype(*np.array(genes, np.int32).swapaxes(0, 1)))


def test_genes_keep_the_orders_of_a_schedule():
    sequence, machines, vehicles = genes_of(HAND_SHOP, HAND_SCHEDULE)
    assert (sequence[0], sorted(sequence)) == (0, [0, 0, 1, 1])
    assert (machines, vehicles) == ([1, 2, 1, 1], [0, 1, 0, 0])


def test_a_machine_that_reverses_its_deliveries_has_no_genotype_but_passes_the_checker():
    shop = Instance.from_lists([[{1: 1}], [{1: 1}]], vehicles=1, travel=[[0, 5], [5, 0]])
    schedule = earliest_schedule(shop, machine_orders=[[1, 0]], vehicle_orders=[[0, 1]])
    assert check(shop, schedule).makespan == 17
    assert genes_of(shop, schedule) is None
    assert nearest_genes(shop, schedule) == ([1, 0], [1, 1], [0, 0])


@pytest.mark.parametrize("rules", ["standard", "paper"])
def test_decoded_schedules_pass_in_any_row_order_and_encode_to_nothing_worse(rules):
    for seed in range(16):
        shop = random_shop(seed)
        genes = []
        schedules = schedules_of(shop, rules, random_genotypes(jax.random.key(seed), shop, 16))
        for schedule in schedules:
            rows = random.Random(seed).sample(schedule.operations, 15)
            assert check(shop, unscored(rows), rules).energy == schedule.energy
            bare = tuple(replace(row, origin=None, departure=None) for row in rows)
            assert check(shop, replace(schedule, operations=bare), rules).energy == schedule.energy
            genes.append(genes_of(shop, schedule, rules))
        again = decoded(shop, genes, rules)
        assert (again.makespan <= np.float32([s.makespan for s in schedules])).all()
        assert (again.energy <= np.float32([s.energy for s in schedules])).all()


def published():
    """(family, number, shop, schedule, makespan) of each published solution."""
    for family, stem in ("deroussi-norre", "FJSPT"), ("mfjst", "MFJS"), ("mkt", "Mk"):
        folder = INSTANCES / "transport" / family
        for path in sorted((folder / "solutions").iterdir()):
            number, text = int(re.search(r"\d+", path.stem)[0]), path.read_text()
            shop = read(folder / f"{stem}{number}.dat")
            orders = (
                [
                    [int(op) - 1 for op in re.findall(r"\d+", line)]
                    for line in re.findall(rf"^{letter}\d+(.*)", text, re.MULTILINE)
                ]
                for letter in "MV"
            )
            makespan = float(re.search(r"Cmax: (\S+)", text)[1])
            yield family, number, shop, earliest_schedule(shop, *orders), makespan


@needs_shared
def test_all_thirty_published_schedules_pass_with_their_makespans():
    found = [(check(shop, schedule).makespan, cmax) for *_, shop, schedule, cmax in published()]
    assert len(found) == 30
    assert [ours for ours, _ in found] == [theirs for _, theirs in found]


@needs_shared
@pytest.mark.thorough
def test_the_nineteen_with_a_genotype_decode_to_the_same_makespan():
    encoded = set()
    for family, number, shop, schedule, makespan in published():
        if genes := genes_of(shop, schedule):
            assert decoded(shop, [genes]).makespan[0] == makespan
            encoded.add((family, number))
    assert encoded == {("deroussi-norre", n) for n in range(1, 11)} | {
        ("mfjst", n) for n in range(1, 10)
    }
