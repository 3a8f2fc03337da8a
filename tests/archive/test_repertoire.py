import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from qdax.core.containers.mome_repertoire import MOMERepertoire

from dmome_jax.archive import Grid, GridRepertoire, selection, table
from dmome_jax.errors import InputError
from tests.archive.helpers import BATCH, GRID, cells_of, empty, front_of, offer

RANDOM = np.random.default_rng(0)
COSTS = RANDOM.integers(50, size=(200, 2))
PLACES = RANDOM.integers(10, size=(200, 2))


def test_a_shortage_of_rows_is_counted_and_spares_the_front():
    places = [divmod(cell, 10) for cell in range(18)]
    repertoire, outcome = offer(empty(), [(30 - cell, 5) for cell in range(18)], places)
    assert (repertoire.occupied, repertoire.dropped) == (16, 2)
    assert outcome.reward.tolist() == [1] * 16 + [0] * 2
    assert list(cells_of(repertoire)) == places[:16]
    assert front_of(repertoire) == {(13, 5): 18}


def test_a_shortage_of_front_rows_is_counted():
    repertoire, _ = offer(empty(), [(i, 30 - i) for i in range(27)])
    assert (repertoire.front.size, repertoire.dropped) == (24, 3)


def test_has_room_counts_rows_for_cells_and_for_the_front():
    few_cells, _ = offer(empty(), [(1, 1)] * 3, [(0, 0), (0, 1), (0, 2)])
    assert few_cells.has_room(13) and not few_cells.has_room(14)
    every_cell = few_cells.grown(rows=10**6)
    assert every_cell.rows == GRID.size
    assert every_cell.has_room(23) and not every_cell.has_room(24)


def test_growing_changes_no_result():
    roomy, _ = offer(empty(rows=100, front_rows=40), COSTS, PLACES)
    tight, _ = offer(empty(), COSTS[:16], PLACES[:16])
    grown, _ = offer(tight.grown(100, 40), COSTS[16:], PLACES[16:], first_tag=17)
    jax.tree.map(
        np.testing.assert_array_equal, grown.replace(table=None), roomy.replace(table=None)
    )
    asked = np.vstack([GRID.centroids(), [[-1, 0], [9, 10]]])
    rows = {cell: row for row, cell in enumerate(cells_of(roomy))}
    expected = [rows.get(tuple(cell), -1) for cell in asked.tolist()]
    lookup = jax.jit(GridRepertoire.lookup)
    assert lookup(grown, asked).tolist() == lookup(roomy, asked).tolist() == expected


def test_the_table_spreads_a_block_of_cells():
    cells = np.indices((200, 150)).reshape(2, -1).T.astype(np.int32)
    built = table.build(cells, len(cells))
    places = np.flatnonzero(built[:, -1] != table.NO_ROW)
    assert sorted(built[places, -1]) == list(range(len(cells)))
    assert ((places - table._home(built[places, :-1], len(built))) % len(built)).mean() < 1


def test_memory_follows_the_rows_and_not_the_grid():
    grid = Grid((0, 0, 0), (10_000, 5_000, 1_000), (1, 1, 1))
    repertoire = GridRepertoire.empty(np.zeros(2, np.int8), grid, rows=16, front_rows=4)
    assert sum(leaf.nbytes for leaf in jax.tree.leaves(repertoire)) < 4000
    with pytest.raises(InputError, match="50,065,016,001 cells"):
        repertoire.to_dense()


@pytest.mark.parametrize("batch", [1, 50])
def test_a_compiled_loop_copies_no_large_array(batch):
    grid = Grid((0, 0), (999, 999), (1, 1))
    repertoire = GridRepertoire.empty(np.zeros(7, np.int8), grid, rows=12_345)

    def run(repertoire, batches):
        def step(repertoire, batch):
            keys, descriptors = batch
            draws = zip(selection.SELECTIONS.values(), keys, strict=True)
            children = sum(draw(repertoire, key, len(descriptors)) for draw, key in draws)
            return repertoire.insert(children, descriptors, children[:, :2])

        return jax.lax.scan(step, repertoire, batches)

    batches = np.zeros((9, 3, 2), np.uint32), np.zeros((9, batch, 2), np.float32)
    program = jax.jit(run, donate_argnums=0).lower(repertoire, batches).compile().as_text()
    assert "[12345,5,7]" in program
    assert not re.findall(r"= \w+\[\d{5}\S* copy\(", program)


def test_one_by_one_under_vmap_equals_batches():
    def run(repertoire, *stream):
        return jax.lax.scan(lambda held, one: (held.add(*one), None), repertoire, stream)[0]

    genes = np.tile(np.column_stack(np.divmod(np.arange(1, 101), 100)), (2, 1))
    streams = [x.reshape(2, 100, 1, 2) for x in (genes, PLACES % 4, -COSTS)]
    both = jax.jit(jax.vmap(run, in_axes=(None, 0, 0, 0)))(empty(), *streams).grown(100, 40)
    for index, part in enumerate((slice(100), slice(100, None))):
        one = jax.tree.map(lambda leaf, index=index: np.asarray(leaf)[index], both)
        alone, _ = offer(empty(), COSTS[part], PLACES[part] % 4)
        assert (cells_of(one), front_of(one)) == (cells_of(alone), front_of(alone))
        np.testing.assert_array_equal(one.table, alone.grown(100).table)


def test_add_remembers_its_outcome_and_stores_extra_scores():
    fitnesses = np.float32([[1, 1], [0, 0], [2, 0]])
    extra = {"age": np.array([7, 8, 9]), "unwanted": np.zeros(3)}
    repertoire = GridRepertoire.init(
        fitnesses,
        fitnesses,
        np.zeros((3, 2)),
        GRID,
        2,
        extra,
        keys_extra_scores=("age",),
        remembered=4,
    )
    assert repertoire.last_outcome.reward.tolist() == [1, 0, 1, 0]
    assert list(repertoire.extra_scores) == ["age"]
    assert repertoire.extra_scores["age"][0].tolist() == [7, 9]


def test_the_dense_form_has_each_member_at_its_centroid():
    repertoire, _ = offer(empty(), COSTS, PLACES % 4 * 2)
    dense = jax.device_get(repertoire.to_dense())
    assert type(dense) is MOMERepertoire
    cells, slots = np.nonzero(dense.fitnesses[..., 0] > -np.inf)
    assert len(cells) == sum(map(len, cells_of(repertoire).values()))
    np.testing.assert_array_equal(dense.descriptors[cells, slots], dense.centroids[cells])
    origins = dense.genotypes[cells, slots].astype(int) @ [100, 1] - 1
    np.testing.assert_array_equal(dense.fitnesses[cells, slots], -COSTS[origins])


def test_an_empty_batch_changes_nothing():
    repertoire, outcome = empty().insert(*np.zeros((3, 0, 2)))
    assert repertoire.occupied == 0 and outcome.reward.shape == (0,)


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        (((BATCH, 3), (BATCH, 2), (BATCH, 2)), r"genotypes must have shape \(8, 2\), not \(8, 3\)"),
        (((BATCH, 2), (BATCH, 1), (BATCH, 2)), "descriptors must have shape"),
        (((BATCH, 2), (BATCH, 2), (BATCH, 3)), "two objectives"),
        (((BATCH, 2), (BATCH, 2), (BATCH,)), "two objectives"),
    ],
)
def test_candidates_of_the_wrong_shape_are_refused(shapes, message):
    with pytest.raises(InputError, match=message):
        empty().add(*map(jnp.zeros, shapes))


def test_insertion_lowers_for_cuda_without_cpu_attributes():
    batch = np.zeros((3, BATCH, 2), np.float32)
    traced = jax.jit(GridRepertoire.insert).trace(empty(), *batch)
    assert "xla_cpu" in traced.lower(lowering_platforms=("cpu",)).as_text()
    assert "xla_cpu" not in traced.lower(lowering_platforms=("cuda",)).as_text()
