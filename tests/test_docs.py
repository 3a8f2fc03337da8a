"""Runs each page's Python blocks, and the `dmome` lines of its shell blocks, in order."""

import re
import shlex
import sys
import types
from pathlib import Path

import pytest
from typer.testing import CliRunner

import dmome_jax as dm
from dmome_jax.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Pages whose examples compile the default search in a form that no other test does.
COSTLY = {"qdax.md", "own-scores.md"}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples_of(page):
    """(line number, Python source or a command's arguments)."""
    text = page.read_text(encoding="utf-8")
    for block in FENCE.finditer(text):
        line = text.count("\n", 0, block.start(2))
        if block[1] == "python":
            yield line, block[2]
        elif block[1] == "sh":
            for command in block[2].replace("\\\n", " ").splitlines():
                if command.startswith("dmome "):
                    yield line, shlex.split(command, comments=True)[1:]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.thorough] * (page.name in COSTLY))
        for page in PAGES
        if any(examples_of(page))
    ],
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType(f"page_{page.stem}")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for line, example in examples_of(page):
        if isinstance(example, str):
            exec(compile("\n" * line + example, str(page), "exec"), vars(module))
        else:
            done = CliRunner().invoke(app, example, catch_exceptions=False)
            assert done.exit_code == 0, f"{page.name}:{line}: {shlex.join(example)}\n{done.output}"


@pytest.mark.parametrize("page", sorted({*PAGES, *ROOT.glob("*.md")}), ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_exists_and_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert all(getattr(dm, name) is not None for name in dm.__all__)
    assert [name for name in dm.__all__ if not re.search(rf"`(dm\.)?{name}\b", reference)] == []
