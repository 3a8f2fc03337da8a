"""The archive's rules, case by case. Points are (makespan, energy), and a cell holds three."""

from itertools import permutations

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from qdax.core.containers.mapelites_repertoire import get_cells_indices

from dmome_jax.archive.grid import nearest_centroids
from tests.archive.helpers import admit_plainly, cells_of, empty, front_of, offer

FULL = [(1, 10), (5, 5), (10, 1)]


def after(costs, **options):
    repertoire, outcome = offer(empty(**options), costs)
    return sorted(cells_of(repertoire)[0, 0]), np.float64(outcome.reward).round(3).tolist()


def test_equal_makespan_and_less_energy_wins_in_either_order():
    assert after([(10, 5), (10, 7)]) == ([(10, 5)], [1, 0])
    assert after([(10, 7), (10, 5)]) == ([(10, 5)], [1, 1])


def test_a_duplicate_stays_out_and_the_first_keeps_its_genes():
    repertoire, outcome = offer(empty(), [(3, 3), (3, 3)])
    assert cells_of(repertoire) == {(0, 0): {(3, 3): 1}}
    assert front_of(repertoire) == {(3, 3): 1}
    assert [field.tolist() for field in outcome] == [[1, 0], [True, False], [True, False]]


def test_a_batch_that_fits_gives_the_same_cell_in_any_order():
    for order in permutations([*FULL, (6, 6), (5, 5)]):
        assert after(order)[0] == FULL


@pytest.mark.parametrize(
    ("newcomer", "cell", "reward"),
    [
        pytest.param((6, 6), FULL, 0, id="dominated"),
        pytest.param((4, 5), [(1, 10), (4, 5), (10, 1)], 0.8, id="dominates one"),
        pytest.param((1, 1), [(1, 1)], 0.8, id="dominates all"),
        pytest.param((2, 6), [(1, 10), (2, 6), (10, 1)], 0.8, id="adds 12 to a member's 5"),
        pytest.param((4, 9), FULL, 0, id="adds 1 to a member's 20"),
        pytest.param((6, 4), FULL, 0, id="adds 4 to a member's 5"),
        pytest.param((3.75, 6), FULL, 0, id="adds 5, as a member does"),
        pytest.param((0, 11), [(0, 11), (5, 5), (10, 1)], 0.8, id="a new end"),
    ],
)
def test_a_newcomer_to_a_full_cell(newcomer, cell, reward):
    assert after([*FULL, newcomer]) == (cell, [1, 1, 1, reward])


def test_the_ends_survive_however_little_they_add():
    ends = [(1, 1000), (1000, 1)]
    cell, _ = after([*ends, (1.5, 500), (500, 1.5), (2, 2.5), (2.5, 2)])
    assert [cell[0], cell[-1]] == ends


@pytest.mark.parametrize(
    ("size", "cell", "rewards"),
    [(1, [(4, 5)], [1, 0, 0, 0.8]), (2, [(1, 10), (10, 1)], [1, 1, 0.8, 0])],
)
def test_cells_too_small_to_have_a_middle(size, cell, rewards):
    assert after([(5, 5), (1, 10), (10, 1), (4, 5)], front_size=size) == (cell, rewards)


def test_a_full_cell_costs_the_global_front_no_point():
    repertoire, outcome = offer(empty(), [*FULL, (4, 9), (2, 9.5), (2, 6)])
    assert sorted(front_of(repertoire)) == [(1, 10), (2, 6), (5, 5), (10, 1)]
    assert (5, 5) not in cells_of(repertoire)[0, 0]
    assert outcome.entered_front.all()


def test_crowding_and_hypervolume_can_disagree():
    # (7, 8) adds an area of 1 against 17.5, but its neighbours are 16.5 apart against 11.
    points = [(0, 10), (10, 0), (7, 8), (7.5, 1)]
    assert after(points)[0][1] == (7.5, 1)
    assert after(points, eviction="crowding")[0][1] == (7, 8)


def test_a_users_eviction_may_sort_and_cannot_evict_an_end():
    def prefer_long(fitnesses):
        return jnp.argsort(jnp.argsort(-fitnesses[:, 0])).astype(float)

    assert after([*FULL, (9, 4), (2, 6)], eviction=prefer_long) == (
        [(1, 10), (9, 4), (10, 1)],
        [1, 1, 1, 0.8, 0],
    )


def test_bounds_are_included_and_nothing_beyond_them_is_stored():
    cells = [(0, 0), (9, 9), (10, 0), (0, -1), (np.nan, 0)]
    repertoire, outcome = offer(empty(), [(5, 6), (6, 5), (1, 1), (1, 1), (1, 1)], cells)
    assert list(cells_of(repertoire)) == [(0, 0), (9, 9)]
    assert sorted(front_of(repertoire)) == [(5, 6), (6, 5)]
    assert outcome.reward.tolist() == [1, 1, 0, 0, 0]
    assert repertoire.dropped == 0


def test_fitnesses_that_are_not_finite_are_ignored():
    repertoire, outcome = offer(empty(), [(np.inf, 1), (1, np.nan), (-np.inf, 1)])
    assert cells_of(repertoire) == front_of(repertoire) == {}
    assert not np.any(outcome)


def test_a_point_that_leaves_and_returns_within_a_batch_has_the_later_genes():
    # Under this rule makespan 4 beats 5, 3 beats 4, and 5 beats 3.
    def cyclic(fitnesses):
        gap = fitnesses[2, 0] - fitnesses[1, 0]
        return jnp.where(gap > 1.5, jnp.array([0, 1, 0, 0]), jnp.array([0, 0, 1, 0])).astype(float)

    repertoire, outcome = offer(empty(eviction=cyclic), [*FULL, (4, 6), (3, 7), (5, 5)])
    assert outcome.reward.all()
    assert cells_of(repertoire)[0, 0][5, 5] == 6


@pytest.mark.parametrize("seed", range(4))
def test_any_stream_matches_the_rules_in_plain_python(seed):
    random = np.random.default_rng(seed)
    makespans = random.uniform(0, 100, 150)
    costs = np.column_stack([makespans, 100 - makespans + random.uniform(0, 60, 150)])
    costs = np.float32(costs)[random.integers(150, size=400)]
    places = random.integers(4, size=(400, 2)) * 3
    repertoire, outcome = offer(empty(rows=100, front_rows=40), costs, places)

    cells, front, expected = {}, {}, []
    for tag, (point, place) in enumerate(zip(costs.tolist(), places.tolist(), strict=True), 1):
        is_new = tuple(place) not in cells
        reward = admit_plainly(cells.setdefault(tuple(place), {}), tuple(point), tag, size=3)
        expected.append((reward, admit_plainly(front, tuple(point), tag), is_new))
    assert cells_of(repertoire) == cells
    assert front_of(repertoire) == front
    np.testing.assert_allclose(np.column_stack(outcome), expected)
    assert {reward for reward, *_ in expected} == {0, 0.8, 1}


def test_a_cell_of_a_hundred_evicts_by_the_same_rule():
    makespans = np.random.default_rng(0).uniform(1, 100, 120)
    costs, expected = np.float32(np.column_stack([makespans, 100 / makespans])).tolist(), {}
    for tag, point in enumerate(costs, 1):
        admit_plainly(expected, tuple(point), tag, size=100)
    assert cells_of(offer(empty(front_size=100), costs)[0]) == {(0, 0): expected}


@pytest.mark.parametrize("axes", [1, 3, 20])
def test_the_nearest_centroid_is_qdaxs_and_the_first_of_equals(axes):
    centroids, points = np.random.default_rng(axes).integers(-4, 5, (2, 60, axes)).astype("float32")
    found = jax.jit(nearest_centroids)(points, centroids)
    np.testing.assert_array_equal(found, jax.jit(get_cells_indices)(points, centroids))
