import jax
import pytest
from jax.experimental.compilation_cache import compilation_cache


@pytest.fixture
def folder(monkeypatch, tmp_path):
    """The package's own cache, in place of the one that the tests share."""
    monkeypatch.setenv("DMOME_CACHE", str(tmp_path))
    shared = jax.config.values["jax_compilation_cache_dir"]
    jax.config.update("jax_compilation_cache_dir", None)
    compilation_cache.reset_cache()
    yield tmp_path
    jax.config.update("jax_compilation_cache_dir", shared)
    compilation_cache.reset_cache()
