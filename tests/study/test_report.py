"""The outputs, from made-up runs whose right tables can be worked out by hand."""

import dataclasses
import html
import re

import pandas as pd
import pytest

from dmome_jax import formats
from dmome_jax.study.analysis.comparison import ComparisonRuns
from dmome_jax.study.design.runs import Run
from dmome_jax.study.execution.store import Record
from dmome_jax.study.execution.worker import Failure
from dmome_jax.study.output.figures import front_panels
from dmome_jax.study.run import run_study
from tests.shops import EXAMPLE
from tests.study.latex import compile_tables

ODD = "=<script>$x_{$"
OFFSETS = {ODD: 0, "dmome": 10, "random": 20}
CONFIG = {
    "instances": ["2J2M", "40J2M"],
    "algorithms": ["random", "dmome", ODD],
    "seeds": 5,
    "variants": {ODD: {"algorithm": "eha"}},
    "comparisons": {"pair": {"algorithms": ["random", "dmome"], "instances": ["2J2M"]}},
}


def record(value, objectives=("makespan", "energy")):
    measures = dict.fromkeys(("search_seconds", "cpu_seconds", "moqd_score", "occupied_cells"), 1)
    history = {
        "evaluations": [0, 100, 200, 300],
        **{f"best_{name}": [value + 3, value + 2, value + 1, value] for name in objectives},
        "actions_1": [None, 10, 5, 0],
        "actions_2": [None, 0, 5, 30],
    }
    return Record(
        definition={},
        front=[[value * 10**place for place in range(len(objectives))]],
        measures={"evaluations": 300, **measures},
        history=history,
    )


def made_up(config, folder):
    result = run_study(config, folder, dry_run=True)
    for run in result.study.runs:
        value = 100 + OFFSETS.get(run.algorithm, 0) + run.seed
        result.records[run] = record(value, result.study.objectives[run.instance])
    return result


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    result = made_up(CONFIG, tmp_path_factory.mktemp("study"))
    result.write()
    return result


def rows(result, name):
    lines = (result.folder / name).read_text(encoding="utf-8").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("| ")][2:]


def test_each_comparison_is_scaled_among_its_own_algorithms(result):
    def hv(name):
        table = pd.read_csv(result.folder / name / "runs.csv").set_index(list(Run._fields))
        return table.loc[("2J2M", "dmome", 1), "hv"]

    assert (hv("main"), hv("pair")) == pytest.approx(((1.1 - 10 / 24) ** 2, 1.21))


def test_a_shared_run_has_one_row(result):
    table = pd.read_csv(result.folder / "runs.csv")
    assert len(table) == 30 and set(table["comparison"]) == {"main"}
    assert set(table["algorithm"]) == {"random", "dmome", f"'{ODD}"}


def test_marks_say_who_is_significantly_better(result):
    # Mean scaled values are 22, 12 and 2 twenty-fourths, on both objectives.
    assert rows(result, "main/tables/indicators.md")[0][:4] == [
        "2J2M",
        "1.30†",
        "0.71",
        "**0.12‡**",
    ]
    tests = pd.read_csv(result.folder / "main" / "tests.csv")
    assert list(tests["p_holm"]) == pytest.approx([2 * 2 / 252] * 12)
    assert [row[1] for row in rows(result, "main/tables/significance.md")] == [
        "2 / 0 / 0",
        "0 / 0 / 2",
    ]


def test_higher_hypervolume_ranks_first_and_wins(result):
    assert [row[3] for row in rows(result, "main/tables/friedman.md")[:3]] == [
        "3.00",
        "2.00",
        "**1.00**",
    ]
    wins = [(row[0], row[-2]) for row in rows(result, "main/tables/sizes.md")]
    assert wins == [(size, rate) for size in ("small", "medium") for rate in ("0%", "0%", "100%")]


def test_raw_objectives_stand_beside_the_indicators(result):
    assert rows(result, "main/tables/summary.md")[1][-2:] == ["113", "1,130"]


def test_action_shares_are_by_thirds_of_the_run(result):
    shares = ComparisonRuns(result, result.study.comparisons[0]).action_shares("dmome")
    assert shares["es1"].to_dict() == {"early": 1, "middle": 0.5, "late": 0}


def test_the_page_holds_every_figure_and_names_stay_text(result):
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    figures = {path.stem for path in result.folder.glob("main/figures/*.svg")}
    assert figures == {"boxes", "fronts", "sizes", "training", "actions", "times"}
    assert page.count('src="data:image/svg+xml') == page.count("src=") == 11
    assert html.escape(ODD) in page and "<script" not in page


def test_every_latex_table_compiles(result, tmp_path):
    tables = [path.read_text("utf-8") for path in result.folder.glob("*/tables/*.tex")]
    assert len(tables) == len(list(result.folder.glob("*/tables/*.md"))) > 10
    compile_tables(tables, tmp_path)


def test_figures_and_tables_name_the_operators(tmp_path):
    names = {"dmome": "es2", "dqnma": "unload machine", "dmome-plus": "tabu", "eha": "operator 2"}
    made_up({"instances": ["2J2M"], "algorithms": list(names), "seeds": 1}, tmp_path).write()
    for file in ("figures/actions.svg", "tables/actions.md", "tables/actions.tex"):
        text = (tmp_path / "main" / file).read_text("utf-8")
        assert all(name in text for name in names.values())
        assert not re.search(r"actions\\?_\d", text)


def test_missing_runs_are_declared_and_left_out_of_pooled_means(tmp_path):
    result = made_up({**CONFIG, "comparisons": {}, "seeds": 1}, tmp_path)
    lost = Run("40J2M", "dmome", 1)
    del result.records[lost]
    result.failures[lost] = Failure("it broke")
    result.write()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "INCOMPLETE: 5 of 6" in page and "dmome on 40J2M, seed 1: it broke" in page
    first, second, mean = rows(result, "main/tables/indicators.md")
    assert second[2] == "\N{EN DASH}" and mean[1:] == first[1:]


@pytest.mark.parametrize(
    ("objectives", "columns", "panels"),
    [
        (None, ["makespan", "energy", "tardiness"], 2),
        ("flow time", ["flow_time"], 0),
        (["energy", "flow_time", "makespan"], ["energy", "flow_time", "makespan"], 6),
    ],
)
def test_tables_and_fronts_follow_each_shops_objectives(tmp_path, objectives, columns, panels):
    formats.write(dataclasses.replace(EXAMPLE, due=[20] * 5), tmp_path / "dated.json")
    shops = ["2J2M", str(tmp_path / "dated.json")]
    config = {"instances": shops, "algorithms": ["dmome"], "seeds": 1, "objectives": objectives}
    result = made_up(config, tmp_path / "out")
    result.write()
    assert list(pd.read_csv(result.folder / "fronts.csv").columns[3:]) == columns
    best = pd.read_csv(result.folder / "runs.csv").set_index("instance").filter(like="best_")
    assert list(best) == [f"best_{name}" for name in columns]
    assert best.loc["dated", f"best_{columns[0] if objectives else 'tardiness'}"] == 111
    assert len(rows(result, "main/tables/objectives.md")[0]) == 1 + 2 * len(columns)
    assert len(front_panels(ComparisonRuns(result, result.study.comparisons[0]))) == panels
    assert (result.folder / "main" / "figures" / "fronts.svg").exists() == bool(panels)


def test_a_calibration_bolds_the_best_level(tmp_path):
    factors = {"pool_size": [10, 30, 50, 70], "batch_size": [3, 5, 7, 9]}
    config = {"instances": ["2J2M"], "seeds": 2, "calibrations": {"c": {"factors": factors}}}
    result = run_study(config, tmp_path, dry_run=True)
    for run in result.study.runs:
        pool_size = result.study.entrants[run.algorithm].algorithm.policy.pool_size
        result.records[run] = record(100 + abs(pool_size - 50) + run.seed)
    result.write()
    best = [row[:2] for row in rows(result, "c/tables/effects.md") if row[-2].startswith("**")]
    assert best == [[r"pool\_size", "50"]]
