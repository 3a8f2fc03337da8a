"""Compiled code kept on disk between runs."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from stat import S_IWOTH
from typing import Any

import jax
import platformdirs
from jax.experimental.compilation_cache import compilation_cache

CACHE_VARIABLE = "DMOME_CACHE"
CACHE_BYTES = 2**30
# A start checks about this much at most, in a fraction of a second. The next one checks the rest.
CHECKED_BYTES = 32 * 2**20

PROGRAM_SUFFIX = ".program"

_CHECKED_FILE = "checked.json"


def cache_folder() -> Path | None:
    """Return the cache's folder, or None if it is switched off, read-only or not the user's."""
    chosen = os.environ.get(CACHE_VARIABLE, "")
    if chosen.lower() in {"off", "0", "false", "no"}:
        return None
    folder = Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("dmome-jax")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) and _is_private(folder) else None


def programs_folder() -> Path | None:
    """Return the folder for whole programs, or None while a run has switched the cache off."""
    return None if _BorrowedSettings.refusals else cache_folder()


def _is_private(folder: Path) -> bool:
    """Whoever can write to the folder can have this process run their code."""
    status = folder.stat()
    return os.name != "posix" or (status.st_uid == os.getuid() and not status.st_mode & S_IWOTH)


def _clean(folder: Path) -> None:
    """Remove damaged entries, and the least recently used ones past CACHE_BYTES.

    JAX never writes over an entry, so it would fail to read a damaged one at every start. An entry
    is checked when it is new, and again if its size or time has changed.
    """
    known: list[Any] = []
    with suppress(OSError, ValueError, TypeError):
        known = list(json.loads((folder / _CHECKED_FILE).read_bytes()))
    sound, kept, checked = [], 0, 0
    stamps = {stamp for stamp in known if isinstance(stamp, str)}
    with suppress(OSError):
        files = *folder.glob("jit_*-cache"), *folder.glob(f"*{PROGRAM_SUFFIX}")
        entries = [(entry.stat(), entry) for entry in files]
        for stat, entry in sorted(entries, key=lambda pair: -pair[0].st_atime):
            stamp = f"{entry.name} {stat.st_size} {stat.st_mtime_ns}"
            kept += stat.st_size
            if kept > CACHE_BYTES:
                entry.unlink()
            elif entry.suffix == PROGRAM_SUFFIX:
                continue  # It is checked whenever it is read.
            elif stamp in stamps:
                sound.append(stamp)
            elif checked < CHECKED_BYTES:
                checked += stat.st_size
                if _is_whole(entry.read_bytes()):
                    sound.append(stamp)
                else:
                    entry.unlink()
        if set(sound) != stamps:
            (folder / _CHECKED_FILE).write_text(json.dumps(sound))


def _is_whole(content: bytes) -> bool:
    try:
        # JAX chooses among three kinds of compression, and has no public way to undo it.
        from jax._src.compilation_cache import decompress_executable
    except ImportError:
        return bool(content)
    try:
        return bool(decompress_executable(content))
    except Exception:  # Each kind has an error class of its own.
        return False


class _BorrowedSettings:
    """JAX's cache settings are global: the first run in sets them, the last one out restores."""

    lock = threading.Lock()
    users = refusals = 0
    originals: dict[str, Any] = {}  # noqa: RUF012


def _update_cache_settings(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        jax.config.update(name, value)
    if settings:
        compilation_cache.reset_cache()


@contextmanager
def compile_cache(enabled: bool = True) -> Iterator[None]:
    """Keep what is compiled inside this block on disk. A caller's own JAX cache stays set."""
    borrowed, current = _BorrowedSettings, jax.config.values
    with borrowed.lock:
        theirs = current["jax_compilation_cache_dir"] or not current["jax_enable_compilation_cache"]
        if folder := enabled and cache_folder():
            _clean(folder)
        if folder and not theirs:
            ours = {
                "jax_compilation_cache_dir": str(folder),
                "jax_persistent_cache_min_compile_time_secs": 0.0,
            }
            borrowed.originals = {name: current[name] for name in ours}
            _update_cache_settings(ours)
        borrowed.users += 1
        borrowed.refusals += not enabled
    try:
        yield
    finally:
        with borrowed.lock:
            borrowed.users -= 1
            borrowed.refusals -= not enabled
            if not borrowed.users:
                _update_cache_settings(borrowed.originals)
                borrowed.originals = {}
