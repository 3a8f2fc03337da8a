import dataclasses
import itertools
import math
import os
import signal
import sys
import threading
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import pytest
from typer.testing import CliRunner

import dmome_jax as dm
from dmome_jax.backend import cores, kernels, programs
from dmome_jax.cli.app import app
from dmome_jax.decoding.decoder import score
from dmome_jax.run.engine import drivers, limits, runner
from dmome_jax.run.prepare import prepare
from dmome_jax.run.settings import RunSettings
from tests.genotypes import drawn_genotypes
from tests.run.helpers import Bare, Sampler, Walkers, contents, quick_genotypes
from tests.shops import DATED, DECIMALS, EXAMPLE, ONE_WAY


@pytest.mark.parametrize("algorithm", [Sampler(), Walkers()], ids=repr)
@pytest.mark.parametrize("evaluations", [1, 8, 203])
def test_a_run_spends_exactly_its_budget(algorithm, evaluations):
    result = dm.solve(EXAMPLE, algorithm, evaluations=evaluations)
    assert result.evaluations == result.history[-1]["evaluations"] == evaluations
    assert 1 <= len(result.archive) <= evaluations
    assert result.info["stopped"] == "evaluations"


def test_the_seed_decides_the_result():
    first, again, other, huge = (
        contents(dm.solve(EXAMPLE, Sampler(), evaluations=100, seed=seed))
        for seed in (1, 1, 2, 2**32 + 1)
    )
    assert first == again
    assert other != first != huge


def test_chunk_lengths_do_not_matter(monkeypatch):
    usual = dm.solve(EXAMPLE, Sampler(), evaluations=2000)
    monkeypatch.setattr(limits, "MOST_GROWTH", 1)
    stepwise = dm.solve(EXAMPLE, Sampler(), evaluations=2000)
    assert contents(stepwise) == contents(usual)
    assert [row["evaluations"] for row in stepwise.history] == [8, *range(40, 2001, 40)]


def test_threads_do_not_change_what_the_default_search_finds():
    one, three, other = (
        dm.solve(EXAMPLE, evaluations=30_000, threads=threads, seed=seed)
        for threads, seed in ((1, 1), (3, 1), (3, 2))
    )
    assert contents(one) == contents(three) != contents(other)
    assert one.info["settings"] == three.info["settings"]


def test_walkers_are_counted_from_the_cores_that_the_process_may_use(monkeypatch):
    def walkers(allowed, quota):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(allowed), raising=False)
        monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
        run = prepare(EXAMPLE, RunSettings())
        return run.algorithm.walkers, run.threads

    monkeypatch.setattr(os, "cpu_count", lambda: 96)
    assert walkers(2, math.inf) == walkers(96, 2) < walkers(96, math.inf) == (96, 96)


def test_qdax_has_the_real_scikit_learn():
    dm.solve(EXAMPLE, Sampler(), evaluations=8)
    k_means = sys.modules["qdax.core.containers.mapelites_repertoire"].KMeans
    assert k_means is sys.modules["sklearn.cluster"].KMeans
    assert k_means.__module__.startswith("sklearn.")


@pytest.mark.parametrize(
    "instance", [EXAMPLE, pytest.param(DATED, marks=pytest.mark.thorough)], ids=["plain", "dated"]
)
def test_the_default_search_ends_on_an_accelerators_path(monkeypatch, tmp_path, instance):
    monkeypatch.setattr(drivers, "in_threads", pytest.fail)
    monkeypatch.chdir(tmp_path)
    dm.write(instance, "shop.json")
    command = "solve shop.json --evaluations 3000 --batching vmap --no-report --out run"
    done = CliRunner().invoke(app, command, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    result = dm.load("run")
    assert (result.evaluations, result.info["batching"]) == (3000, "vmap")
    assert result.history[-1]["global_hypervolume"] > result.history[0]["global_hypervolume"]


def test_each_batching_has_compiled_code_of_its_own():
    def is_native(mode):
        with kernels.batching(mode):
            probe = programs.program(score, (), (dm.as_shop(EXAMPLE), drawn_genotypes(EXAMPLE, 2)))
            assert programs.in_background(kernels.current_batching).result() == mode
        return "xla_cpu_small_call" in probe._traced.lower().as_text()

    assert (is_native("native"), is_native("vmap")) == (True, False)


def test_further_chunks_seeds_budgets_and_shops_compile_nothing():
    dm.solve(EXAMPLE, Sampler(), evaluations=20)
    events = []

    def listen(event, seconds, **details):
        if "compile" in event:
            events.append((event, details))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        dm.solve(DECIMALS, Sampler(), evaluations=3000, seed=5)
        dm.solve(ONE_WAY, Sampler(), seconds=0.02, target_makespan=1)
        assert not events
        jax.jit(lambda x: x + 1).trace(1)
        assert events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_an_algorithm_of_init_and_step_alone_loses_nothing_to_growing_rows():
    @dataclasses.dataclass  # Not even frozen, and its second step stores far more than its first.
    class Bursts:
        def init(self, search, key):
            return search, 0

        def step(self, search, state, key):
            genotypes = quick_genotypes(key, search.shop, 400)
            search, _, outcome = search.offer(genotypes, active=jnp.arange(400) <= state * 400)
            return search, state + 1, {"new": outcome.new_cell.sum()}

    result = dm.solve(EXAMPLE, Bursts(), evaluations=401, rows=40)
    assert result.evaluations == 401
    assert result.archive.cell_count == sum(row.get("new", 0) for row in result.history) > 40
    assert {row["dropped"] for row in result.history} == {0}


def test_growing_rows_changes_nothing_for_a_parallel_algorithm():
    roomy = dm.solve(EXAMPLE, Walkers(), evaluations=60)
    tight = dm.solve(EXAMPLE, Walkers(), evaluations=60, rows=25)
    assert tight.archive.cell_count > 25
    assert contents(tight) == contents(roomy)


def test_the_history_sums_counts_and_averages_finite_floats():
    result = dm.solve(EXAMPLE, Sampler(), evaluations=2000)
    first, *later = result.history
    assert first["occupied_cells"] + sum(row["new"] for row in later) == result.archive.cell_count
    assert {row["even"] for row in later} == {2.0}
    for before, after in itertools.pairwise(result.history):
        assert after["best_makespan"] <= before["best_makespan"]
        assert after["global_hypervolume"] >= before["global_hypervolume"] - 1e-6
    assert later[-1]["best_makespan"] == result.front[0].makespan
    assert later[-1]["best_energy"] == result.front[-1].energy


@dataclasses.dataclass(frozen=True)
class Spender:
    """Claims to have decoded a great many candidates in each step."""

    cost: int = 700_000_001
    careless: bool = False

    def step_cost(self, shop):
        return self.cost

    def step_stores(self, shop):
        return 1

    def init(self, search, key):
        shop = search.shop
        genes = shop.job_of, shop.options[:, 0], jnp.zeros_like(shop.job_of)
        return search.offer(dm.Genotype(*(row[None] for row in genes)))[0], ()

    def step(self, search, state, key):
        spent = self.cost if self.careless else jnp.minimum(self.cost, search.allowance)
        return search.spend(spent), state, {"progress": search.progress}


def test_a_budget_may_pass_32_bits():
    total = 10**10 + 7
    result = dm.solve(EXAMPLE, Spender(), evaluations=total)
    assert (result.evaluations, result.info["steps"]) == (total, math.ceil(total / Spender.cost))
    for before, after in itertools.pairwise(result.history):
        assert after["progress"] == pytest.approx(before["evaluations"] / total, rel=1e-6)


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [(Spender(cost=0), "evaluates nothing"), (Spender(careless=True), "beyond")],
    ids=["idle", "careless"],
)
def test_an_algorithm_that_miscounts_is_stopped(algorithm, cause):
    with pytest.raises(dm.InputError, match=cause):
        dm.solve(EXAMPLE, algorithm, evaluations=10)


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (lambda self, search, state, key: (search, state), r"must return \(search, state, info\)"),
        (lambda self, search, state, key: (search, jnp.zeros(2), {}), "keep its state's form"),
    ],
)
def test_a_step_of_the_wrong_form_is_named(step, cause):
    with pytest.raises(dm.InputError, match=cause):
        dm.solve(EXAMPLE, type("Odd", (Bare,), {"step": step}), evaluations=10)


@pytest.fixture
def clock(monkeypatch):
    """The runner's clock, which goes on by 3 ms in each step and otherwise stands still."""
    clock, usual_driver = SimpleNamespace(now=0.0), runner.driver_for
    clock.perf_counter = lambda: clock.now

    def slow_driver(run):
        driver = usual_driver(run)
        take = driver.advance

        def timed(*arguments):
            state, status, sums = take(*arguments)
            clock.now += 0.003 * int(status.steps)
            return state, status, sums

        driver.advance = timed
        return driver

    monkeypatch.setattr(runner, "time", clock)
    monkeypatch.setattr(runner, "driver_for", slow_driver)
    return clock


def test_a_slow_start_does_not_use_up_the_early_progress(clock, monkeypatch):
    add_rows = runner.Runner.add_history_rows

    def after_a_slow_start(self, **when):
        if not self.logs[0].history:
            self.logs[0].search_seconds += 0.4
        add_rows(self, **when)

    monkeypatch.setattr(runner.Runner, "add_history_rows", after_a_slow_start)
    history = dm.solve(EXAMPLE, Spender(cost=1), seconds=1).history
    assert history[0]["seconds"] == 0.4
    for before, after in itertools.pairwise(history):
        middle = (before["seconds"] + after["seconds"] - 0.003) / 2
        assert after["progress"] == pytest.approx((middle - 0.4) / 0.6, abs=1e-4)


def test_a_time_budget_is_kept_by_a_clock_that_ticks_with_the_steps(clock):
    result = dm.solve(EXAMPLE, Sampler(), seconds=2, evaluations=10**6)
    assert result.info["stopped"] == "seconds"
    assert result.search_seconds == pytest.approx(2, abs=0.004)
    assert len(result.history) == 51


@pytest.mark.parametrize("algorithm", [Sampler(), Walkers()], ids=repr)
def test_a_run_ends_at_the_very_step_that_meets_its_target(algorithm):
    result = dm.solve(EXAMPLE, algorithm, evaluations=10**6, target_makespan=42)
    assert result.info["stopped"] == "target"
    assert result.front[0].makespan <= 42
    a_step_less = result.evaluations - algorithm.step_cost(None)
    assert dm.solve(EXAMPLE, algorithm, evaluations=a_step_less).front[0].makespan > 42


def test_a_makespan_only_run_ends_at_its_bound():
    two_machines = dm.Instance.from_lists([[{1: 4, 2: 4}], [{1: 4, 2: 4}]])
    result = dm.solve(two_machines, Sampler(), evaluations=10**6)
    assert (result.info["stopped"], result.front[0].makespan) == ("bound", 4)
    assert result.info["lower_bounds"] == {"makespan": 4, "energy": 0}
    assert result.evaluations < 100


def two_jobs(power):
    return dm.Instance.from_lists([[{1: 4, 2: 4}]] * 2, processing_power=power)


@pytest.mark.parametrize(("power", "stopped"), [([2, 2], "bound"), ([2, 3], "evaluations")])
def test_a_run_ends_only_if_one_schedule_meets_every_bound(power, stopped):
    # With unequal powers, one schedule meets the makespan's bound and another the energy's.
    result = dm.solve(two_jobs(power), Sampler(), evaluations=500)
    assert result.info["stopped"] == stopped
    assert result.bounds == {"makespan": 4, "energy": 16}
    assert (result.front[0].makespan, result.front[-1].energy) == (4, 16)


def test_a_bound_that_only_rounding_meets_does_not_end_the_run():
    # The least energy is 1 below that of the shortest schedule, and float32 cannot tell.
    result = dm.solve(two_jobs([2**23 + 0.75, 2**23 + 1]), Sampler(), evaluations=500)
    assert result.info["stopped"] == "evaluations"


def test_ctrl_c_returns_what_was_found_and_gives_the_signal_back():
    def press(progress):
        if progress.evaluations > 50:
            signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    result = dm.solve(EXAMPLE, Sampler(), seconds=600, progress=press)
    assert result.info["stopped"] == "interrupted"
    assert contents(result) == contents(
        dm.solve(EXAMPLE, Sampler(), evaluations=result.evaluations)
    )
    assert signal.getsignal(signal.SIGINT) is before


def test_sigterm_is_passed_on_once_the_run_is_saved(tmp_path):
    saved_by_then = []
    before = signal.signal(signal.SIGTERM, lambda *_: saved_by_then.append(dm.load(tmp_path)))
    try:
        dm.solve(
            EXAMPLE,
            Sampler(),
            seconds=600,
            out=tmp_path,
            report=False,
            progress=lambda _: signal.raise_signal(signal.SIGTERM),
        )
    finally:
        signal.signal(signal.SIGTERM, before)
    assert [result.info["stopped"] for result in saved_by_then] == ["interrupted"]


def test_however_short_the_time_there_is_a_schedule():
    assert dm.solve(EXAMPLE, Walkers(), seconds=1e-9).evaluations == 5


def test_a_set_event_stops_the_run():
    stop = threading.Event()
    stop.set()
    assert dm.solve(EXAMPLE, Sampler(), seconds=600, stop=stop).evaluations == 8


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"seconds": 0}, "seconds must be"),
        ({"seconds": math.nan}, "seconds must be"),
        ({"seconds": "5"}, "seconds must be"),
        ({"evaluations": 0}, "evaluations must be"),
        ({"evaluations": 2.5}, "evaluations must be"),
        ({"evaluations": 10**30}, "evaluations must be below"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"target_makespan": -1}, "target_makespan must be"),
        ({"batching": "vmapped"}, "did you mean 'vmap'"),
        ({"objectives": "tardiness"}, "needs due dates"),
        ({"objectives": "energy", "target_makespan": 40}, "needs makespan among the objectives"),
        ({"rules": "papers"}, "did you mean 'paper'"),
        ({"descriptors": ["idle"]}, "did you mean 'idles'"),
        ({"bounds": {"idles": (5, 2)}}, "idles"),
        ({"bach": 3}, "did you mean 'batch'"),
        ({"start_from": 3}, "start_from takes"),
        ({"resume": True}, "no run to resume"),
    ],
    ids=str,
)
def test_bad_keywords_are_refused_and_leave_no_folder(tmp_path, keywords, cause):
    with pytest.raises(dm.InputError, match=cause):
        dm.solve(EXAMPLE, Sampler(), out=tmp_path / "new" / "run", **keywords)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_fails_before_the_search(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(dm.InputError, match="cannot write"):
        dm.solve(EXAMPLE, Sampler(), out=tmp_path / "file" / "run", progress=pytest.fail)


def test_the_first_schedules_are_shown_before_the_search_has_compiled():
    seen = []
    result = dm.solve(EXAMPLE, evaluations=5000, progress=seen.append)
    assert [one.compiling for one in seen] == [True] + [False] * (len(seen) - 1)
    assert result.front[0].makespan <= seen[0].best_makespan < 60
