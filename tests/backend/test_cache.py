import os

import jax
import numpy as np
import pytest

from dmome_jax.backend import cache


def start_and_compile():
    """Return whether the compiled code came from the cache."""
    events = []

    def listen(event, **details):
        events.append(event)

    jax.monitoring.register_event_listener(listen)
    try:
        with cache.compile_cache():
            assert int(jax.jit(lambda x: x * 3)(np.int32(2))) == 6
    finally:
        jax.monitoring.unregister_event_listener(listen)
    return "/jax/compilation_cache/cache_hits" in events


@pytest.mark.filterwarnings("error:Error reading persistent")
@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:-9], lambda whole: bytes(len(whole))],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_entry_is_written_again(folder, damage):
    assert [start_and_compile(), start_and_compile()] == [False, True]
    (entry,) = folder.glob("jit_*-cache")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [start_and_compile(), start_and_compile()] == [False, True]


def test_a_damaged_list_of_checked_entries_loses_none(folder):
    start_and_compile()
    (folder / "checked.json").write_text("[1, {")
    assert start_and_compile()


def test_the_least_recently_used_entries_go_first(folder, monkeypatch):
    start_and_compile()
    (entry,) = folder.glob("jit_*-cache")
    old = folder / "jit_old-cache"
    old.write_bytes(entry.read_bytes())
    os.utime(old, (0, 0))
    monkeypatch.setattr(cache, "CACHE_BYTES", entry.stat().st_size)
    assert start_and_compile()
    assert not old.exists()


def test_a_callers_own_cache_is_respected(monkeypatch, tmp_path):
    monkeypatch.setenv("DMOME_CACHE", str(tmp_path))
    theirs = jax.config.values["jax_compilation_cache_dir"]
    with cache.compile_cache():
        assert jax.config.values["jax_compilation_cache_dir"] == theirs != str(tmp_path)


def test_the_cache_can_be_switched_off_and_need_not_be_writable(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    for value, folder in (("off", None), (tmp_path / "file" / "cache", None), (tmp_path, tmp_path)):
        monkeypatch.setenv("DMOME_CACHE", str(value))
        assert cache.cache_folder() == folder
