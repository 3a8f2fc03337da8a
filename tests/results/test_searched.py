from dataclasses import replace

import pytest

import dmome_jax as dm
from tests import shops
from tests.made_results import FORMAT_1, result_of

SEARCHES = [
    {"objective": "makespan", "score": "transports", "limit": 16.0, "evaluations": 9},
    {"objective": "makespan", "score": "transports", "limit": 13.0, "evaluations": 9},
    {"objective": "energy", "score": "idles", "limit": 3, "evaluations": 9},
]


def having_searched(searches):
    result = result_of(shops.EXAMPLE)
    return replace(result, info={**result.info, "searched": searches})


def test_the_searched_schedules_are_the_front_and_the_picks_within_the_searched_ranges(tmp_path):
    result = having_searched(SEARCHES)
    picks = {
        result.choose([(score, limit)], objective).number
        for objective, score, deepest in (("makespan", "transports", 13), ("energy", "idles", 3))
        for limit in range(deepest, 40)
    }
    front = set(result.front_table()["schedule"])
    assert picks - front
    assert set(result.searched) == picks | front
    assert dm.load(result.save(tmp_path / "run")).searched == result.searched


def test_a_run_that_kept_no_record_has_searched_for_its_front_alone():
    result = dm.load(FORMAT_1)
    assert result.searched == sorted(result.front_table()["schedule"])
    assert len(result.plot_map().axes[0].collections) == 1


@pytest.mark.parametrize(
    "edited", [7, [None], [{"score": "idles"}], [SEARCHES[0] | {"score": "x"}]]
)
def test_an_edited_record_claims_nothing(edited):
    result = having_searched(edited)
    assert result.searched == sorted(result.front_table()["schedule"])


def test_the_plot_outlines_the_searched_cells():
    result = having_searched(SEARCHES)
    _, outlines = result.plot_map().axes[0].collections
    centres = {tuple(path.vertices[:4].mean(0)) for path in outlines.get_paths()}
    rows = result.archive_table().set_index("schedule").loc[result.searched]
    assert centres == set(zip(rows["transports"], rows["idles"], strict=True))
