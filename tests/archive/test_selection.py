from collections import Counter
from functools import cache

import jax
import numpy as np
import pytest
from qdax.core.emitters.repertoire_selectors.mome_uniform_selector import MOMEUniformSelector
from qdax.core.emitters.repertoire_selectors.uniform_selector import UniformSelector

from dmome_jax.archive import selection
from dmome_jax.errors import InputError
from tests.archive.helpers import empty, offer, tags_of

KEY = jax.random.key(0)
DRAWS = 6000
BY_CELL = {4: 1 / 6, 5: 1 / 6, 6: 1 / 6, 7: 1 / 2}


@cache
def stocked():
    """Tags 4, 5 and 6 in one cell, and 7, which pushed 1 and 2 out of another. 3 was beaten."""
    costs = [(20, 30), (30, 20), (1, 11), (0, 10), (1, 9), (10, 0), (15, 15)]
    return offer(empty(), costs, [(1, 1)] * 2 + [(2, 2)] * 4 + [(1, 1)])[0]


@jax.jit
def draw_each_way(repertoire):
    return {name: draw(repertoire, KEY, DRAWS) for name, draw in selection.SELECTIONS.items()}


def shares(genotypes):
    assert genotypes.dtype == np.int32
    return {tag: count / DRAWS for tag, count in Counter(tags_of(genotypes).tolist()).items()}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("uniform", BY_CELL),
        # The gaps are 0.2 and 1.8, so the members weigh 0.2, 1 and 1.8.
        ("crowding", {4: 0.1 / 3, 5: 0.5 / 3, 6: 0.9 / 3, 7: 1 / 2}),
        ("front", {4: 1 / 3, 5: 1 / 3, 6: 1 / 3}),
    ],
)
def test_members_are_drawn_in_their_shares(name, expected):
    assert shares(draw_each_way(stocked())[name]) == pytest.approx(expected, abs=0.02)


def test_draws_do_not_depend_on_free_rows():
    drawn = draw_each_way(stocked()), draw_each_way(stocked().grown(100, 40))
    jax.tree.map(np.testing.assert_array_equal, *drawn)


def test_an_empty_archive_gives_the_scored_candidate_nearest_its_bounds():
    costs = [(1, 1), (1, 1), (np.inf, np.inf), (1, 1)]
    repertoire, _ = offer(empty(), costs, [(20, 0), (12, 0), (10, 0), (0, -5)])
    repertoire, _ = offer(repertoire, [(0, 0)], (13, 0), first_tag=5)
    assert repertoire.occupied == repertoire.front.size == 0
    assert [shares(drawn) for drawn in draw_each_way(repertoire).values()] == [{2: 1}] * 3


@pytest.mark.parametrize(
    ("selector", "expected"),
    [
        (None, BY_CELL),
        (MOMEUniformSelector(), BY_CELL),
        (UniformSelector(), dict.fromkeys(BY_CELL, 1 / 4)),
    ],
)
def test_select_takes_qdaxs_selectors(selector, expected):
    chosen = jax.jit(lambda held: held.select(KEY, DRAWS, selector))(stocked())
    assert shares(chosen.genotypes) == pytest.approx(expected, abs=0.02)
    assert ((chosen.fitnesses[:, 0] == -15) == (tags_of(chosen.genotypes) == 7)).all()


def test_qdaxs_mome_selector_can_index_the_repertoire_itself():
    chosen = jax.jit(lambda held: MOMEUniformSelector().select(held, KEY, 64).genotypes)(stocked())
    assert set(tags_of(chosen)) == set(BY_CELL)


def test_selections_are_names_or_functions():
    assert selection.resolve("front") is selection.from_front
    assert selection.resolve(shares) is shares
    with pytest.raises(InputError, match="did you mean 'crowding'"):
        selection.resolve("crowded")
