"""A user's own scores, from the function to the saved run, against plain Python on schedules."""

import subprocess
import sys

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import dmome_jax as dm
from dmome_jax.algorithms import registry
from dmome_jax.archive import fitnesses_of
from dmome_jax.decoding.timetable import exact_scores, schedules_of, with_own_scores
from tests import shops

TARIFF = {2: 3.0, 7: -0.5, 9.5: 1.0}
COST = dm.time_of_use_cost(TARIFF, 12)
# Negative, and with a scatter.
EARLY = dm.Score(
    "early finish",
    lambda t: jnp.zeros(8).at[t.machine].max(t.end).sum() - 1000,
    unit="widgets",
    meaning="<b>the sum of the machines' ends</b>",
)


def power_of(shop, one):
    return float(shop.processing_power[one.machine - 1])


def peak_of(shop, schedule):
    steps = schedule.operations
    return max(
        sum(power_of(shop, one) for one in steps if one.start <= at.start < one.end) for at in steps
    )


def cost_of(shop, schedule):
    total = 0
    for one in schedule.operations:
        moments = np.linspace(one.start, one.end, 20_001)[1::2] % 12
        prices = np.array(list(TARIFF.values()))[np.searchsorted(list(TARIFF), moments) - 1]
        work = float(dict(shop.jobs[one.job - 1][one.operation - 1])[one.machine])
        total += power_of(shop, one) * work * prices.mean()
    return total


def early_of(shop, schedule):
    ends = {one.machine: one.end for one in sorted(schedule.operations, key=lambda one: one.end)}
    return sum(ends.values()) - 1000


TRUTH = {dm.peak_power: peak_of, COST: cost_of, EARLY: early_of}


@pytest.mark.parametrize(
    "shop", [shops.DATED, pytest.param(shops.EXAMPLE, marks=pytest.mark.thorough)]
)
def test_search_and_results_agree_with_plain_python(shop):
    every_field = dm.Score("fields", lambda t: sum(jnp.minimum(a, 999).mean() for a in t))
    own = *TRUTH, every_field
    genotypes = dm.random_genotypes(jax.random.key(0), shop, 6)
    searched = jax.device_get(dm.evaluate(dm.as_shop(shop, descriptors=own), genotypes))
    columns = exact_scores(shop, "standard", genotypes, own)
    for row, schedule in enumerate(schedules_of(shop, "standard", genotypes)):
        given = with_own_scores(shop, "standard", schedule, own).scores
        for name in (score.name for score in own):
            assert given[name] == columns[name][row]
            assert given[name] == pytest.approx(getattr(searched, name)[row], rel=1e-5)
        for score, truth in TRUTH.items():
            assert given[score.name] == pytest.approx(truth(shop, schedule), rel=2e-3)


@pytest.fixture(scope="module")
def run():
    return dm.solve(
        shops.EXAMPLE,
        objectives=("makespan", dm.peak_power, EARLY),
        descriptors=(COST, "idles"),
        evaluations=20_000,
    )


def test_the_default_search_minimises_them(run):
    for schedule in (*run.front, run.schedule(1), run.schedule(run.archive.rows)):
        for score, truth in TRUTH.items():
            stated = schedule.scores[score.name]
            assert stated == pytest.approx(truth(shops.EXAMPLE, schedule), rel=2e-3)
    names = list(run.objectives)
    front = run.front_table()[names].to_numpy()
    assert moocore.is_nondominated(front).all()
    genotypes = dm.random_genotypes(jax.random.key(0), shops.EXAMPLE, 256)
    drawn = exact_scores(shops.EXAMPLE, "standard", genotypes, (dm.peak_power, EARLY, COST))
    assert (front.min(0) <= [drawn[name].min() for name in names]).all()

    ideal, worst = (np.array(list(run.info["scaling"][e].values())) for e in ("ideal", "reference"))
    volume = moocore.hypervolume((front - ideal) / (worst - ideal), ref=[1] * 3)
    assert 0 < volume < 1
    assert run.history[-1]["global_hypervolume"] == pytest.approx(volume, rel=1e-4)


def test_a_saved_run_needs_none_of_the_users_code(run, tmp_path):
    run.save(tmp_path)
    loaded = dm.load(tmp_path)
    assert [one.scores for one in loaded.front] == [one.scores for one in run.front]
    assert loaded.archive_table().equals(run.archive_table())
    least = run.front_table()["early finish"].min()
    assert loaded.pick(**{"max_early finish": least}).scores["early finish"] == least
    for figure in (loaded.plot_front(), loaded.plot_map(), loaded.plot_gantt()):
        figure.canvas.draw()

    def command(*words):
        words = [sys.executable, "-m", "dmome_jax", *map(str, words)]
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    picked = command("pick", tmp_path, "--minimize", "early finish", "--out", tmp_path / "a.html")
    assert f"{least:g}" in picked
    command("check", tmp_path / "instance.json", tmp_path / "front.json")
    page = loaded.report(tmp_path / "report.html").read_text()
    assert "widgets" in page
    assert "<b>the sum" not in page
    assert "-Infinity" not in page.partition("<script")[2].partition("</script")[0]


@pytest.mark.thorough
def test_resuming_and_starting_from_schedules(tmp_path):
    options = {"algorithm": "random", "objectives": ("makespan", EARLY)}
    first = dm.solve(shops.EXAMPLE, evaluations=300, out=tmp_path, **options)
    with pytest.raises(dm.InputError, match="your own, early finish; give the objectives again"):
        dm.solve(shops.EXAMPLE, evaluations=600, out=tmp_path, resume=True)
    for more in ({"out": tmp_path, "resume": True}, {"start_from": first, "seed": 5}):
        later = dm.solve(shops.EXAMPLE, evaluations=600, **options, **more)
        assert (later.archive.points.min(0) <= first.archive.points.min(0)).all()


@pytest.mark.exhaustive
@pytest.mark.parametrize("algorithm", registry.names())
def test_every_algorithm_takes_them(algorithm):
    result = dm.solve(shops.EXAMPLE, algorithm, objectives=(EARLY, "energy"), evaluations=2000)
    assert result.front[0].scores[EARLY.name] == early_of(shops.EXAMPLE, result.front[0])


@pytest.mark.thorough
def test_a_function_that_no_kernel_holds_still_runs():
    wavy = dm.Score("wavy", lambda t: jnp.abs(jnp.fft.rfft(t.end))[1])
    with pytest.warns(RuntimeWarning, match="wavy needs a library routine"):
        result = dm.solve(shops.EXAMPLE, objectives=wavy, evaluations=500)
    (best,) = result.front
    ends = [one.end for one in sorted(best.operations, key=lambda one: (one.job, one.operation))]
    assert best.wavy == pytest.approx(abs(np.fft.rfft(ends)[1]), abs=1e-3)


@pytest.mark.thorough
def test_qdax_parts_report_what_was_optimised():
    parts = dm.for_qdax(shops.EXAMPLE, objectives=(EARLY, "energy"), descriptors=[dm.peak_power])
    genotypes = dm.random_genotypes(jax.random.key(0), shops.EXAMPLE, 32)
    fitnesses, descriptors, _ = parts.scoring_function(genotypes)
    repertoire = parts.repertoire_init(genotypes, fitnesses, descriptors)
    best = parts.result(repertoire).front[0]
    assert early_of(shops.EXAMPLE, best) == -fitnesses[:, 0].max()
    assert parts.metrics_function(repertoire)["best_early finish"] == -fitnesses[:, 0].max()
    assert best.peak_power == peak_of(shops.EXAMPLE, best)


@pytest.mark.thorough
def test_a_value_that_is_not_finite_makes_a_schedule_infeasible():
    odd = dm.Score("odd", lambda t: jnp.where(t.end.max() % 2 == 1, jnp.nan, 0))
    genotypes = dm.random_genotypes(jax.random.key(0), shops.EXAMPLE, 32)
    scores = dm.evaluate(dm.as_shop(shops.EXAMPLE, objectives=odd), genotypes)
    is_odd = dm.evaluate(shops.EXAMPLE, genotypes).makespan % 2 == 1
    np.testing.assert_array_equal(fitnesses_of(scores)[:, 0], np.where(is_odd, -np.inf, 0))


@pytest.mark.parametrize(
    ("objectives", "message"),
    [
        (lambda: dm.Score("Flow time", len), "is taken"),
        (lambda: dm.Score("cells", len), "is taken"),
        (lambda: dm.Score("a/b", len), "a letter and then"),
        (lambda: dm.Score("a", 3), "needs a function"),
        (lambda: [len], "a function needs a name"),
        (lambda: [dm.Score("a", len), dm.Score("a", max)], "two different scores"),
        (lambda: dm.Score("a", lambda t: t.end), "one real number .* shape"),
        (lambda: dm.Score("a", lambda t: t.finish), "no attribute 'finish'.* start, end"),
        (lambda: dm.Score("a", lambda t: float(t.end[0])), "must be pure JAX"),
        (lambda: dm.time_of_use_cost({30: 1}, 24), "below its period"),
    ],
)
def test_mistakes_are_named(objectives, message):
    with pytest.raises(dm.InputError, match=message):
        dm.solve(shops.EXAMPLE, objectives=objectives(), evaluations=100)
