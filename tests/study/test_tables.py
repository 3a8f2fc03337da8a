from dataclasses import replace

from dmome_jax.study.output.tables import Cell, Table, to_latex, to_markdown
from tests.study.latex import compile_tables

TABLE = Table(
    "t",
    "Title",
    "Note.",
    [("", "Instance"), ("HV", "a_b"), ("HV", "c")],
    [[Cell("<b>|50%\n\\input{x}"), Cell("0.80†", bold=True), Cell("1 ± 2")]],
)


def test_markdown_keeps_names_as_text():
    assert to_markdown(TABLE).splitlines()[2:5] == [
        r"| Instance | HV a\_b | HV c |",
        "| --- | ---: | ---: |",
        r"| \<b\>\|50% \\input{x} | **0.80†** | 1 ± 2 |",
    ]


def test_latex_keeps_names_as_text():
    lines = to_latex(TABLE).splitlines()
    start = lines.index(r"\begin{tabular}{lrr}")
    assert lines[start + 2 : start + 6] == [
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{HV} \\",
        r"Instance & a\_b & c \\",
        r"\midrule",
        r"\textless{}b\textgreater{}\textbar{}50\% \textbackslash{}input\{x\} & "
        r"\textbf{0.80$^\dagger$} & 1 $\pm$ 2 \\",
    ]


def test_latex_compiles_whatever_the_names(tmp_path):
    names = ["车间", "Łódź þ", "α ≤ β", "[x]", "*", "\x07🙂"]  # noqa: RUF001
    names += ["".join(map(chr, range(first, first + 16))) for first in range(32, 0x180, 16)]
    rows = [[Cell(name), Cell(name, bold=True), Cell("1 ± 2‡")] for name in names]
    compile_tables([to_latex(replace(TABLE, title=names[0], rows=rows))], tmp_path)
