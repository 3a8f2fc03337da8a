"""Checks that the package works outside its checkout: from a built wheel, and from a git URL.

Dependencies come from the environment that runs this, to save installing them twice more.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def install(source, target):
    python(
        "-m",
        "pip",
        "install",
        "-q",
        "--disable-pip-version-check",
        "--no-deps",
        "--target",
        target,
        source,
    )


def solve_the_sample(target, work):
    work.mkdir()
    options = {"cwd": work, "env": os.environ | {"PYTHONPATH": str(target)}}
    home = python("-c", "import dmome_jax; print(dmome_jax.__file__)", **options)
    assert Path(home.strip()).is_relative_to(target), f"imported from {home}"
    dmome = target / "bin" / "dmome"
    print(python(dmome, "solve", "sample", "--seconds", 1, "--out", "run", **options))
    python(dmome, "check", "sample", "run/front.json", **options)
    assert "<html" in (work / "run" / "report.html").read_text(encoding="utf-8")


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name).resolve()
    python("-m", "build", "--wheel", "--outdir", scratch, ROOT)
    (wheel,) = scratch.glob("*.whl")
    sources = {"wheel": wheel}
    if (ROOT / ".git").exists():
        sources["git"] = f"git+{ROOT.as_uri()}"
    for kind, source in sources.items():
        print(f"Installing from {source}", flush=True)
        install(source, scratch / kind)
        solve_the_sample(scratch / kind, scratch / f"{kind}-work")
