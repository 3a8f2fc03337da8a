from dataclasses import replace

import jax
import numpy as np
import pytest

import dmome_jax as dm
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
        closed=[[[30 * day + 20, 30 * day + 24] for day in range(19)]] * 2 + [[]],
    )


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
