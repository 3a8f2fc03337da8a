"""Settings shared by all tests and by the processes that they start."""

import gc
import os
import signal
from importlib.metadata import version
from pathlib import Path

from hypothesis import settings

ROOT = Path(__file__).parent.parent
# Tests with one of these markers run only with the flag of that name.
ON_REQUEST = "thorough", "exhaustive"

# Unoptimised code compiles in half the time. `XLA_FLAGS= pytest` tests the code that users get.
QUICK_COMPILING = ["--xla_backend_optimization_level=0", "--xla_cpu_parallel_codegen_split_count=1"]
# Later versions have dropped this flag, and XLA aborts on one that it does not know.
if version("jaxlib").startswith("0.10."):
    QUICK_COMPILING.append("--xla_cpu_use_fusion_emitters=false")

# Compiling is most of the suite's time. JAX reads these when it is first imported.
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(ROOT / ".pytest_cache" / "jax"))
os.environ.setdefault("DMOME_CACHE", str(ROOT / ".pytest_cache" / "programs"))
os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
os.environ.setdefault("XLA_FLAGS", " ".join(QUICK_COMPILING))
os.environ.setdefault("JAX_PLATFORMS", "cpu")
os.environ.setdefault("MPLBACKEND", "Agg")

# As in the `dmome` command: tracing makes millions of objects, which the collector would rescan.
gc.set_threshold(200_000)

# A suite that was started in the background ignores Ctrl-C, and its children would too.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


def pytest_addoption(parser):
    for marker in ON_REQUEST:
        parser.addoption(f"--{marker}", action="store_true", help=f"also run the {marker} tests")


def pytest_collection_modifyitems(config, items):
    left_out = {marker for marker in ON_REQUEST if not config.getoption(f"--{marker}")}
    skipped = {item for item in items if any(map(item.get_closest_marker, left_out))}
    config.hook.pytest_deselected(items=list(skipped))
    items[:] = [item for item in items if item not in skipped]
