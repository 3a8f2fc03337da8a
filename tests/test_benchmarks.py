"""Fetching public instances, from a mirror on disk."""

import json
from argparse import Namespace

import pytest

import dmome_jax as dm
from benchmarks import shops
from benchmarks.public import fetching, sources
from tests.shops import INSTANCES, needs_shared

JOBS = [[[(1, 3)], [(2, 4)]], [[(2, 5)], [(1, 6)]]]
TRAVEL = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
FROM_0 = "2 2\n2 1 0 3 1 1 4\n2 1 1 5 1 0 6\n"
OPL = """nj = 2;\nnm = 2;\nOps = {  //job position machine pt isLast prevMch
<\t1\t1\t1\t3\t0\t3\t1\t>\n<\t1\t2\t2\t4\t0\t1\t8\t>\n<\t1\t3\t3\t0\t1\t2\t8\t>
<\t2\t1\t2\t5\t0\t3\t2\t>\n<\t2\t2\t1\t6\t0\t2\t13\t>\n<\t2\t3\t3\t0\t1\t1\t13\t>\n};
Dist= [//m....stk\n[\t0\t4\t3\t]\n[\t6\t0\t5\t]\n[\t1\t2\t0\t]\n];"""
ROWS = [
    {"job": job, "operation": step, "machine": machine - 1, "duration": time}
    for job, route in enumerate(JOBS)
    for step, ((machine, time),) in enumerate(route)
]
# One small shop, in the form of each source that needs more than a copy.
PUBLISHED = {
    "plain/hurink/edata-x.txt": {f"{sources.SCHEDULING_LAB}/hurink/edata/x.txt": FROM_0},
    "plain/taillard/x.txt": {
        f"{sources.JOB_SHOPS}/jobshop/instances/json/xjs.json": json.dumps(
            {"machines": 2, "data": ROWS[::-1]}
        )
    },
    "tardiness/x.txt": {
        f"{sources.JOB_SHOPS}/jobshop/instances/text/Lawrence1984/x.txt": "2 2\n0 3 1 4\n1 5 0 6\n"
    },
    "transport/bilge-ulusoy/EX1.dat": {
        f"{sources.SUN}/JSP_AGV/Instance/JSP_Transbot/BilgeUlusoy/C1/E1.txt": OPL
    },
    "transport/barnes/x.dat": {
        f"{sources.ALBRECHT}/3_fjspt/instances/x.json": json.dumps(
            {"n_machines": 2, "jobs": JOBS, "travel": [[0.0, 1.0, 2.0], [3, 4, 4], [5, 6, 0]]}
        )
    },
    "transport/dauzere/x.dat": {
        f"{sources.SCHEDULING_LAB}/dauzere/x.txt": FROM_0,
        f"{sources.BERTEROTTIERE}/BerterottiereTravelTimes/layout2.txt": "0 1 2 \n3 0 4 \n5 6 0 \n",
    },
}


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A folder that stands for GitHub, with an empty cache beside it."""
    monkeypatch.setenv(fetching.MIRROR, (tmp_path / "mirror").as_uri())
    monkeypatch.setattr(shops, "CACHE", tmp_path / "cache")
    return tmp_path / "mirror"


def publish(mirror, files):
    for name, text in files.items():
        (mirror / name).parent.mkdir(parents=True, exist_ok=True)
        (mirror / name).write_text(text)


@pytest.mark.parametrize("file", PUBLISHED)
def test_each_sources_form_gives_the_shop_and_is_fetched_once(file, mirror, monkeypatch):
    shop = dm.Instance.from_lists(JOBS, travel=TRAVEL if "transport" in file else None)
    monkeypatch.setitem(fetching.listed(), file, {"fingerprint": shop.fingerprint})
    publish(mirror, PUBLISHED[file])
    assert dm.read(fetching.fetched(file, shops.CACHE)) == shop
    publish(mirror, dict.fromkeys(PUBLISHED[file], "gone"))
    assert dm.read(fetching.fetched(file, shops.CACHE)) == shop


@pytest.mark.parametrize(
    ("text", "cause"), [(None, "cannot fetch"), ("<html>", "known form"), (FROM_0, "another shop")]
)
def test_a_source_that_fails_leaves_nothing_in_the_cache(text, cause, mirror):
    publish(mirror, {f"{sources.SCHEDULING_LAB}/barnes/mt10c1.txt": text} if text else {})
    with pytest.raises(SystemExit, match=cause):
        fetching.fetched("plain/barnes/mt10c1.txt", shops.CACHE)
    assert not [path for path in shops.CACHE.rglob("*") if path.is_file()]


@needs_shared
def test_with_no_folder_only_the_chosen_shops_are_fetched(mirror):
    text = (INSTANCES / "transport/mkt/Mk6.dat").read_text()
    publish(mirror, {f"{sources.WANG}/benchmark/MK/Mk6.dat": text})
    flags = Namespace(instances=shops.CACHE, sets=["mkt"], only=["Mk6"])
    assert shops.best_known(flags) == {shops.CACHE / "transport/mkt/Mk6.dat": (279.5, 245)}


def test_every_listed_shop_has_a_source():
    assert {file.rpartition("/")[0] for file in fetching.listed()} == set(sources.SOURCES)
