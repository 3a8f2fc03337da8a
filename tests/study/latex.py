"""Compiling a study's tables with pdflatex, where there is one."""

import shutil
import subprocess

import pytest


def compile_tables(tables, folder):
    """Typeset LaTeX tables in one plain document, and fail at any error."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    body = "\\clearpage\n".join(tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    document = f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n"
    (folder / "tables.tex").write_text(document, "utf-8")
    command = "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert (folder / "tables.pdf").stat().st_size
