from dataclasses import replace

import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.archive.descriptors import load_imbalance
from dmome_jax.backend import programs
from dmome_jax.decoding.decoder import score
from dmome_jax.decoding.padding import (
    OPERATION_CLASSES,
    padded_genotypes,
    padded_shop,
    size_class,
    trimmed_genotypes,
)
from tests import shops
from tests.genotypes import drawn_genotypes


def test_classes_hold_their_sizes_and_are_few():
    sizes = range(1, 100_000)
    classes = [size_class(size, OPERATION_CLASSES) for size in sizes]
    assert all(size <= one <= max(1.25 * size, 1536) for size, one in zip(sizes, classes))  # noqa: B905
    assert len(set(classes)) <= 30


@pytest.mark.parametrize(
    ("instance", "rules"),
    [(shops.DATED, "standard"), (shops.EXAMPLE, "paper")],
    ids=["every feature", "the paper's rules"],
)
def test_padding_changes_no_score(instance, rules):
    shop, genotypes = dm.as_shop(instance, rules), drawn_genotypes(instance, 64)
    padded = padded_shop(shop)
    longer = padded_genotypes(padded, genotypes)
    assert padded.operations == longer.sequence.shape[-1] > shop.operations
    np.testing.assert_array_equal(trimmed_genotypes(padded, longer), genotypes)
    real, same = jax.jit(score)(shop, genotypes), jax.jit(score)(padded, longer)
    assert real.feasible.any()
    assert padded.machines > shop.machines
    np.testing.assert_allclose(
        load_imbalance(padded, longer, same)[real.feasible],
        load_imbalance(shop, genotypes, real)[real.feasible],
        atol=1e-6,
    )
    assert not same.loads[real.feasible, shop.machines :].any()
    same = same._replace(loads=same.loads[:, : shop.machines])
    for name, values in real._asdict().items():
        np.testing.assert_allclose(getattr(same, name), values, rtol=1e-6, err_msg=name)


def another_week(instance):
    """More jobs, one more family and other closed windows."""
    by_job = "jobs", "release", "due", "weight"
    return replace(
        instance,
        **{name: [*getattr(instance, name), *getattr(instance, name)[1:3]] for name in by_job},
        job_names=None,
        families=[*instance.families, "a", "d"],
        closed=[[[30 * day + 20, 30 * day + 24] for day in range(19)]] * 2 + [[[3, 4], [5, 6]]],
    )


def test_a_shop_with_other_machines_compiles_nothing_and_uses_only_its_own(monkeypatch):
    dm.solve(shops.EXAMPLE, evaluations=500)
    monkeypatch.setattr(programs, "file_for", lambda *_: pytest.fail("it needs another program"))
    jobs = [[{1 + (job + step) % 6: 2 + step, 7: 9} for step in range(4)] for job in range(11)]
    travel = (1 - np.eye(8, dtype=int)).tolist()
    powers = {"processing_power": 2, "idle_power": 1, "transport_power": 1}
    for shop in shops.DECIMALS, dm.Instance.from_lists(jobs, vehicles=2, travel=travel, **powers):
        result = dm.solve(shop, evaluations=20_000)
        assert [dm.check(shop, one).scores for one in result.front] == [
            one.scores for one in result.front
        ]
        assert result.archive.genes[1].max() == shop.machines


def test_another_week_compiles_nothing_and_keeps_its_own_sizes(monkeypatch, tmp_path):
    dm.solve(shops.DATED, evaluations=500)
    monkeypatch.setattr(programs, "file_for", lambda *_: pytest.fail("it needs another program"))
    week = another_week(shops.DATED)
    result = dm.solve(week, evaluations=3000, out=tmp_path, report=False)
    for schedule in result.front:
        assert dm.check(week, schedule).tardiness == schedule.tardiness
    steps = week.operations + len(week.jobs)
    assert {genes.shape[-1] for genes in result.archive.genes} == {steps}
    with np.load(tmp_path / "checkpoint.npz") as arrays:
        assert {arrays[name].shape[-1] for name in arrays if name.endswith("sequence")} == {steps}
    cells = (2 * steps + 1) * (steps + 1)
    assert result.history[-1]["coverage"] == pytest.approx(
        result.history[-1]["occupied_cells"] / cells
    )
