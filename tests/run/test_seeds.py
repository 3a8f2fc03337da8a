import pytest

import dmome_jax as dm
from tests.run.helpers import Walkers, contents
from tests.shops import EXAMPLE


def test_seeds_side_by_side_equal_their_own_runs():
    # The loop's `vmap` of walkers against threads, with seeds that stop at different steps.
    budget = {"evaluations": 203, "target_makespan": 42}
    results = dm.solve_seeds(EXAMPLE, Walkers(), seeds=[0, 1, 7], **budget)
    assert len({result.evaluations for result in results}) > 1
    for seed, result in zip([0, 1, 7], results, strict=True):
        alone = dm.solve(EXAMPLE, Walkers(), seed=seed, **budget)
        assert contents(result) == contents(alone)
        assert (result.info["seed"], result.info["stopped"]) == (seed, alone.info["stopped"])
        assert [row["steps"] for row in result.history] == [row["steps"] for row in alone.history]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [({"seeds": [1], "seconds": 3}, "in evaluations"), ({"seeds": [], "evaluations": 9}, "empty")],
)
def test_bad_keywords_are_refused(keywords, cause):
    with pytest.raises(dm.InputError, match=cause):
        dm.solve_seeds(EXAMPLE, Walkers(), **keywords)
