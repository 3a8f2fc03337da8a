import math

import numpy as np
import pytest

from dmome_jax.study.indicators import (
    generational_distance,
    hypervolume,
    inverted_generational_distance,
    joint_front,
    score_fronts,
)


def test_gd_is_the_root_of_the_summed_squares_over_the_count():
    # Distances 3 and 4: their mean would be 3.5.
    assert generational_distance([(3, 0), (0, 4)], [(0, 0)]) == 2.5


def test_igd_is_the_mean_distance_from_the_reference():
    assert inverted_generational_distance([(0, 0)], [(3, 0), (0, 4)]) == 3.5


def test_hypervolume_by_hand():
    assert hypervolume([(0, 1), (0.5, 0.5), (1, 0)]) == pytest.approx(0.05 + 0.3 + 0.11)


def test_fronts_are_scaled_together_and_held_against_their_joint_front():
    good, poor = score_fronts([[(10, 300), (20, 100)], [(30, 500)]])
    assert good == pytest.approx((0, 0, 0.5 * 0.6 + 0.6 * 1.1))
    assert poor == pytest.approx((math.hypot(1, 0.5), math.hypot(1, 0.5), 0.01))


def test_the_joint_front_counts_a_shared_point_once():
    assert joint_front([[(2, 1), (1, 2)], [(1, 2), (2, 2)]]).tolist() == [[1, 2], [2, 1]]


def test_one_point_in_all_is_ideal():
    assert score_fronts([[(5, 7)], [(5, 7)]]) == [pytest.approx((0, 0, 1.21))] * 2


def test_an_objective_with_no_spread_counts_as_zero():
    best, worst = score_fronts([[(40, 0)], [(50, 0)]])
    assert (best, worst) == (pytest.approx((0, 0, 1.21)), pytest.approx((1, 1, 0.11)))


@pytest.mark.parametrize("seed", range(5))
def test_pymoo_agrees_where_the_definitions_do(seed):
    gd, hv, igd = (pytest.importorskip(f"pymoo.indicators.{name}") for name in ("gd", "hv", "igd"))
    front, reference = np.random.default_rng(seed).random((2, 6, 2))
    assert generational_distance(front[:1], reference) == pytest.approx(gd.GD(reference)(front[:1]))
    assert inverted_generational_distance(front, reference) == pytest.approx(
        igd.IGD(reference)(front)
    )
    assert hypervolume(front) == pytest.approx(hv.HV(ref_point=np.array([1.1, 1.1]))(front))
