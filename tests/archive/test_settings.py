import jax
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.archive import DESCRIPTORS, ArchiveSettings, Descriptor, Grid, fitnesses_of
from dmome_jax.archive.settings import stored_genotype
from dmome_jax.errors import InputError
from tests.shops import EXAMPLE, EXAMPLE_GENES, NO_VEHICLES

SHOP = dm.as_shop(EXAMPLE)


def test_the_default_grid_has_a_cell_for_each_pair_of_counts():
    assert ArchiveSettings().grid(SHOP).shape == (31, 16)
    assert ArchiveSettings().grid(dm.as_shop(NO_VEHICLES)).shape == (1, 16)


def test_bounds_and_widths_go_in_order_or_by_name():
    in_order = ArchiveSettings(bounds=[None, [2, None]], bin_widths=[4, None])
    by_name = ArchiveSettings("Transports, idles", {"idles": (2, None)}, {"transports": 4.0})
    assert len({in_order, by_name}) == 1
    assert by_name.grid(SHOP) == Grid((0, 2), (30, 15), (4, 1), ("transports", "idles"))


@pytest.mark.parametrize("width", [1, 3, 7, 41, 49])
def test_counts_fall_in_the_bins_of_integer_division(width):
    grid = Grid((5,), (10_000,), (width,))
    counts = np.arange(5, 10_001)[:, None]
    for locate in (grid.locate, jax.jit(grid.locate)):
        cells, inside = locate(counts.astype(np.float32))
        np.testing.assert_array_equal(cells, (counts - 5) // width)
        assert inside.all()


def test_a_continuous_axis_closes_its_last_bin():
    grid = Grid((0,), (1,), (0.1,))
    cells, inside = grid.locate(np.float32([[0], [0.29], [0.3], [0.7], [1], [1.01]]))
    assert cells[:5, 0].tolist() == [0, 2, 3, 7, 9]
    assert inside.tolist() == [True] * 5 + [False]
    np.testing.assert_allclose(grid.centroids()[:, 0], np.arange(0.05, 1, 0.1), rtol=1e-6)


def test_every_descriptor_of_the_papers_example():
    on_first = Descriptor("on_first", lambda shop, g, scores: (g.machines == 1).sum(-1), 0, 15)
    genotypes = dm.Genotype(*np.int32(EXAMPLE_GENES["standard"])[:, None])
    settings = ArchiveSettings(("trips", "idles", "machines_used", "load_imbalance", on_first))
    described = settings.describe(SHOP, genotypes, dm.evaluate(EXAMPLE, genotypes))
    loads = np.zeros(4)
    operations = [dict(options) for job in EXAMPLE.jobs for options in job]
    for times, machine in zip(operations, EXAMPLE_GENES["standard"][1], strict=True):
        loads[machine] += float(times[machine])
    assert described[0].tolist() == pytest.approx([11, 8, 3, 1 - loads.sum() / 3 / loads.max(), 4])


def test_each_stored_schedule_sits_in_its_own_cell_with_its_own_scores():
    settings = ArchiveSettings(tuple(DESCRIPTORS), bin_widths={"idles": 4, "load_imbalance": 0.25})

    @jax.jit
    def scored(genotypes):
        scores = dm.evaluate(EXAMPLE, genotypes)
        return settings.describe(SHOP, genotypes, scores), fitnesses_of(scores)

    genotypes = dm.random_genotypes(jax.random.key(0), EXAMPLE, 640)
    repertoire = settings.empty_repertoire(SHOP, rows=640).add(genotypes, *scored(genotypes))
    held = jax.device_get(repertoire)
    rows, slots = np.nonzero(held.fitnesses[..., 0] > -np.inf)
    assert len(rows) > held.occupied > 50
    rows, slots = np.resize(rows, 640), np.resize(slots, 640)
    descriptors, fitnesses = scored(
        dm.Genotype(*(np.int32(g[rows, slots]) for g in held.genotypes))
    )
    np.testing.assert_array_equal(fitnesses, held.fitnesses[rows, slots])
    np.testing.assert_array_equal(descriptors, held.descriptors[rows, slots])
    np.testing.assert_array_equal(held.grid.locate(np.asarray(descriptors))[0], held.cells[rows])


@pytest.mark.parametrize(("jobs", "kind"), [(128, np.int8), (129, np.int16)])
def test_genes_are_stored_in_the_narrowest_type_that_fits(jobs, kind):
    genotype = stored_genotype(dm.as_shop(dm.Instance.from_lists([[{1: 1}]] * jobs)))
    assert [genes.dtype for genes in genotype] == [kind, np.int8, np.int8]
    assert genotype.sequence.max() == jobs - 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"descriptors": ["transport"]}, "unknown descriptor 'transport'; did you mean"),
        ({"descriptors": []}, "one or more"),
        ({"descriptors": ["idles", "idles"]}, "each named once"),
        ({"descriptors": [len]}, "a name, a Score or a Descriptor"),
        ({"bounds": [(5, 2), None]}, "transports: the bounds are empty"),
        ({"bounds": {"idles": (99, None)}}, "idles: the bounds are empty"),
        ({"bounds": [(0, 5)]}, "an entry for each descriptor"),
        ({"bounds": []}, "an entry for each descriptor"),
        ({"bounds": (0, 5)}, "must be a pair"),
        ({"bounds": {"trips": (0, 5)}}, "unknown descriptor in bounds 'trips'"),
        ({"bounds": {"idles": (0, float("inf"))}}, "finite"),
        ({"bin_widths": 0}, "above 0"),
        ({"bin_widths": 1e-9}, "more than 1,048,576 bins"),
        ({"front_size": 0}, "front_size must be a whole number"),
        ({"rows": 2.5}, "rows must be a whole number"),
        ({"eviction": "volume"}, "unknown eviction"),
        ({"eviction": lambda fitnesses: fitnesses.sum()}, "one worth for each point"),
    ],
)
def test_bad_settings_are_refused_with_their_cause(settings, message):
    with pytest.raises(InputError, match=message):
        ArchiveSettings(**settings).grid(SHOP)


def test_a_descriptor_of_the_wrong_shape_is_named():
    settings = ArchiveSettings(Descriptor("loads", lambda shop, g, scores: scores.loads, 0, 9))
    genotypes = dm.Genotype(*np.int32(EXAMPLE_GENES["standard"])[:, None])
    with pytest.raises(InputError, match="descriptor 'loads' must give one number"):
        settings.describe(SHOP, genotypes, dm.evaluate(EXAMPLE, genotypes))
