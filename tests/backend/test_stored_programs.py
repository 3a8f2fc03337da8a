import os
import subprocess
import sys
from collections import OrderedDict
from typing import get_args

import jax
import numpy as np
import pytest

from dmome_jax.backend import cache, programs, stored_programs
from dmome_jax.backend.optimisation import Optimisation, cpu_options
from dmome_jax.operators import construction, hashed_random

COUNTER = np.int32(3)


@pytest.fixture(autouse=True)
def own_memory(monkeypatch):
    monkeypatch.setattr(programs, "_kept", OrderedDict())


def is_traced(function=hashed_random.scrambled, argument=COUNTER):
    """Return whether a process that has nothing in memory would trace this function."""
    programs._kept.clear()
    events = []

    def listen(event, seconds, **details):
        events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        with cache.compile_cache():
            value = programs.program(function, (), (argument,)).compiled()(argument)
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)
    np.testing.assert_array_equal(value, function(argument))
    return "/jax/core/compile/jaxpr_trace_duration" in events


def test_a_stored_program_is_not_traced_again_unless_its_shapes_differ(folder):
    assert [is_traced(), is_traced(), is_traced(argument=np.int32([1, 2]))] == [True, False, True]


@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:-9], lambda whole: whole[:999] + whole[:998:-1]],
    ids=["empty", "truncated", "scrambled"],
)
def test_a_damaged_program_is_written_again(folder, damage):
    is_traced()
    (file,) = folder.glob("*.program")
    file.write_bytes(damage(file.read_bytes()))
    assert [is_traced(), is_traced()] == [True, False]


def test_a_program_that_xla_will_not_load_is_compiled(folder, monkeypatch):
    is_traced()
    monkeypatch.setattr(stored_programs.StoredProgram, "load", lambda *_: 1 / 0)
    assert is_traced()


@pytest.mark.parametrize(
    "change",
    [(stored_programs, "_surroundings", lambda: "another version"), (construction, "RIVALS", 5)],
    ids=["source or versions", "a constant set by a script"],
)
def test_a_program_of_other_code_is_not_used(folder, monkeypatch, change):
    is_traced()
    with monkeypatch.context() as patch:
        patch.setattr(*change)
        assert is_traced()


def test_code_from_a_callers_own_jax_cache_still_runs_in_the_next_process(monkeypatch, tmp_path):
    for name in ("first", "second", "second"):
        monkeypatch.setenv("DMOME_CACHE", str(tmp_path / name))
        is_traced()


@pytest.mark.parametrize("optimisation", get_args(Optimisation))
def test_xla_takes_the_options_of_each_optimisation(optimisation, monkeypatch):
    monkeypatch.delenv("XLA_FLAGS")
    one = programs.program(doubled, (), (COUNTER,), optimisation=optimisation)
    assert one.compiled()(COUNTER) == 6


def test_an_option_in_xla_flags_is_left_as_it_is(monkeypatch):
    monkeypatch.setenv("XLA_FLAGS", "--xla_backend_optimization_level=3")
    assert "xla_backend_optimization_level" not in cpu_options("none")
    monkeypatch.delenv("XLA_FLAGS")
    assert cpu_options("none")["xla_backend_optimization_level"] == 0


def doubled(number):
    return 2 * number


def test_a_users_code_is_never_stored(folder):
    assert is_traced(doubled)
    assert not list(folder.glob("*.program"))


def test_nothing_is_stored_or_read_without_the_cache(folder):
    with cache.compile_cache(False):
        is_traced()
    assert not list(folder.glob("*.program"))
    is_traced()
    with cache.compile_cache(False):
        assert is_traced()


def test_programs_count_toward_the_size_of_the_cache(folder, monkeypatch):
    is_traced()
    (file,) = folder.glob("*.program")
    old = folder / "old.program"
    old.write_bytes(file.read_bytes())
    os.utime(old, (0, 0))
    monkeypatch.setattr(cache, "CACHE_BYTES", file.stat().st_size)
    with cache.compile_cache():
        assert list(folder.glob("*.program")) == [file]


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_a_folder_that_anyone_can_write_to_is_not_used(folder):
    folder.chmod(0o777)
    is_traced()
    assert not list(folder.iterdir())


WARM_RUN = """
import sys, jax, dmome_jax as dm
from tests.shops import EXAMPLE
lowered = []
def listen(event, seconds, **details):
    if event.endswith("jaxpr_to_mlir_module_duration"):
        lowered.append(details.get("fun_name"))
jax.monitoring.register_event_duration_secs_listener(listen)
result = dm.solve(EXAMPLE, evaluations=2000, out=sys.argv[1], overwrite=True)
print([(one.makespan, one.energy) for one in result.front])
print(lowered, sorted({"sklearn", "scipy.stats", "pandas", "matplotlib"} & set(sys.modules)))
"""


@pytest.mark.thorough
def test_a_warm_run_lowers_nothing_and_imports_little(monkeypatch, tmp_path):
    monkeypatch.delenv("JAX_COMPILATION_CACHE_DIR")
    monkeypatch.delenv("XLA_FLAGS")  # So this runs with XLA's options as users have them.
    monkeypatch.setenv("DMOME_CACHE", str(tmp_path / "cache"))
    command = [sys.executable, "-c", WARM_RUN, tmp_path / "run"]
    first, second = (subprocess.check_output(command, text=True).splitlines() for _ in range(2))
    assert second == [first[0], "[] []"]


@pytest.mark.thorough
def test_qdax_still_computes_centroids_with_scikit_learn():
    from qdax.core.containers.mapelites_repertoire import compute_cvt_centroids

    assert compute_cvt_centroids(2, 100, 4, 0.0, 1.0, jax.random.key(0)).shape == (4, 2)
