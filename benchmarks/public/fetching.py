"""Getting a public shop into a folder, once, and only if it is the shop that the tables mean."""

import csv
import os
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import urlopen

import platformdirs

import dmome_jax as dm
from benchmarks.public.sources import SOURCES

FACTS = Path(__file__).parent
CACHE = platformdirs.user_cache_path("dmome-jax-instances")
GITHUB = "https://raw.githubusercontent.com"
# The variable that names a copy of it, which may be a file: URL.
MIRROR = "DMOME_INSTANCE_MIRROR"


@cache
def listed():
    """{file: its row of shops.csv}, such as "transport/mkt/Mk1.dat"."""
    with (FACTS / "shops.csv").open() as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def fetched(file, folder):
    """Return the path of a listed shop under `folder`, from its source unless it is there."""
    path = folder / file
    if path.exists():
        return path
    if file not in listed():
        raise SystemExit(f"{file} has no source to fetch it from; give a folder that holds it")
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent) as name:
        draft = Path(name) / path.name
        try:
            draft.write_text(SOURCES[file.rpartition("/")[0]](path.stem, _get), "utf-8")
            is_right = dm.read(draft).fingerprint == listed()[file]["fingerprint"]
        except (ValueError, LookupError, dm.InputError) as error:
            raise SystemExit(f"{file}: its source no longer has the known form: {error}") from error
        if not is_right:
            raise SystemExit(f"{file}: its source holds another shop than the one in shops.csv")
        draft.replace(path)
    return path


def _get(repository, path):
    url = f"{os.environ.get(MIRROR, GITHUB).rstrip('/')}/{repository}/{path}"
    try:
        with urlopen(url, timeout=60) as response:
            return response.read().decode("utf-8-sig")
    except OSError as error:
        raise SystemExit(f"cannot fetch {url}: {error}; give a folder of instances") from error
