"""Released functions whose successors differ still give what the release gave."""

import jax
import numpy as np

import dmome_jax as dm
from tests.released.listing import LISTING
from tests.released.stored import FORMAT_1
from tests.shops import EXAMPLE


def test_picking_counts_rows_from_0():
    from dmome_jax.run.pick import describe_choice, pick_row

    archive = dm.load(FORMAT_1 / "runs" / "paper-rules").archive
    assert pick_row(archive, {}, None) == 5  # `dmome pick` called it schedule 6.
    assert describe_choice(archive, {}, None) == "the knee of the front"
    assert archive.scores["energy"][pick_row(archive, {"makespan": 49}, None)] == 658


def test_write_run_saves_a_result(tmp_path):
    from dmome_jax.run.storage import write_run

    result = dm.load(FORMAT_1 / "runs" / "example")
    assert dm.load(write_run(result, tmp_path, overwrite=False)).front == result.front


def test_dominance_is_of_costs():
    from dmome_jax.run.collect import non_dominated

    from dmome_jax.algorithms.baselines.ranking import dominates

    costs = np.array([[3.0, 1.0], [1.0, 2.0], [2.0, 2.0], [1.0, 2.0]])
    assert dominates(costs[1], costs).tolist() == [False, False, True, False]
    assert non_dominated(*costs.T).tolist() == [1, 0]


def test_even_weights_run_from_energy_to_makespan():
    from dmome_jax.algorithms.baselines.population import even_weights

    assert even_weights(3).tolist() == [[0, 1], [0.5, 0.5], [1, 0]]


def test_a_shop_is_built_from_its_released_fields_and_takes_other_powers():
    shop = dm.as_shop(EXAMPLE)
    fields = {
        name: getattr(shop, name) for name in LISTING["dmome_jax.shop.arrays"]["Shop"].parameters
    }
    for built in dm.Shop(**fields), dm.Shop(*fields.values()):
        assert jax.tree.structure(built) == jax.tree.structure(shop)
        assert jax.tree.all(jax.tree.map(np.array_equal, built.prices[:2], shop.prices[:2]))

    powers = "processing_power", "idle_power", "transport_power"
    dearer = built.replace(**{name: 3 * fields[name] for name in powers})
    halved = built.replace(quanta_per_unit=2 * shop.quanta_per_unit)
    genotypes = dm.random_genotypes(jax.random.key(0), shop, 8)
    energy = dm.evaluate(shop, genotypes).energy
    for changed, factor in (built, 1), (dearer, 3), (halved, 0.5):
        np.testing.assert_allclose(dm.evaluate(changed, genotypes).energy, factor * energy, 1e-6)


def test_scores_and_fronts_are_built_from_their_released_fields():
    from dmome_jax.archive import Front

    names = list(LISTING["dmome_jax.shop.decoder"]["Scores"].parameters)
    by_name = dm.Scores(**{name: place for place, name in enumerate(names)})
    assert by_name == dm.Scores(*range(8)) == tuple(range(8))
    assert [getattr(by_name, name) for name in names] == list(range(8))
    front = Front(None, np.array([[-1.0, -2.0], [-np.inf, -np.inf]]), np.zeros((2, 1)))
    assert (front.size, front.points.covers(front.points).all()) == (1, True)


def test_a_budget_says_whether_it_is_open():
    from dmome_jax.run.budget import Budget

    assert Budget(target_makespan=5).is_open and not Budget(seconds=1).is_open


def test_trips_and_the_order_of_interest_come_from_a_result():
    from dmome_jax.report.legs import trips_of

    from dmome_jax.report.views import by_interest

    result = dm.load(FORMAT_1 / "runs" / "example")
    schedule = result.front[0]
    trips = trips_of(result.instance, schedule)
    assert len(trips) == schedule.trips
    assert sum(trip.origin != trip.source for trip in trips) == schedule.transports - len(trips)
    assert sorted(by_interest(result.archive)) == list(range(result.archive.members))


def test_the_walk_that_got_furthest_earns_most():
    from dmome_jax.algorithms.plus.mixes import rewards_for

    shop = dm.as_shop(dm.Instance.from_lists([[{1: 1, 2: 1}]] * 4))
    ones = np.ones((3, 4), np.int32)
    before = dm.Genotype(np.int32([[0, 1, 2, 3]] * 3), ones, 0 * ones)
    after = before._replace(sequence=np.int32([[0, 1, 2, 3], [1, 0, 2, 3], [3, 2, 1, 0]]))
    distances = np.log1p([0, 1 + 1, 3 + 1 + 1 + 3])
    rewards = jax.jit(rewards_for)(shop, before, after)
    np.testing.assert_allclose(rewards, [-1, distances[1] - distances.mean(), 1], atol=1e-6)
