"""A table of results, and how it is written in Markdown and LaTeX."""

import math
import re
import unicodedata
from dataclasses import dataclass
from itertools import groupby

MISSING = "\N{EN DASH}"

_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "*": "{*}",
        "±": r"$\pm$",
        "†": r"$^\dagger$",
        "‡": r"$^\ddagger$",
        MISSING: "--",
    }
)
# All but ASCII, and the accented letters of the default font encoding.
_BEYOND_PDFLATEX = "[^ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýĆćČčĎďĚěĞğİŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž]"


@dataclass(frozen=True)
class Cell:
    """The text of one cell, and whether it is bold."""

    text: str
    bold: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of text. `name` is the stem of its files.

    A column is (group, heading); neighbours of one group share a heading above their own. The
    first `labels` columns name the row, and the others hold figures.
    """

    name: str
    title: str
    note: str
    columns: list[tuple[str, str]]
    rows: list[list[Cell]]
    labels: int = 1

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each upper heading with the number of columns it spans; empty if there is none."""
        names = [group for group, _ in self.columns]
        return [(name, len(list(span))) for name, span in groupby(names)] if any(names) else []


def number(value: float, style: str = ".2f") -> str:
    """Return the value in this format, or a dash if it is not finite."""
    return format(value, style) if math.isfinite(value) else MISSING


def amount(value: float) -> str:
    """Return a quantity in the input's own units, to four figures or to the unit."""
    return number(value, ",.0f" if abs(value) >= 1000 else ".4g")


def with_margin(mean: float, margin: float, style: str = ".3f") -> str:
    """Return "mean ± margin", or the mean alone if the margin is unknown."""
    return number(mean, style) + (f" ± {margin:.3f}" if math.isfinite(margin) else "")


def p_value(value: float) -> str:
    """Return a p-value to three places, or with an exponent if it is smaller."""
    return number(value, ".3f" if value >= 0.001 else ".1e")


def to_markdown(table: Table) -> str:
    """Return the title, the table and its note as Markdown."""

    def line(texts: list[str]) -> str:
        return f"| {' | '.join(texts)} |"

    figures = len(table.columns) - table.labels
    lines = [
        line([markdown_text(" ".join(column).strip()) for column in table.columns]),
        line(["---"] * table.labels + ["---:"] * figures),
    ]
    for row in table.rows:
        texts = [(markdown_text(cell.text), cell.bold) for cell in row]
        lines.append(line([f"**{text}**" if bold else text for text, bold in texts]))
    parts = f"### {markdown_text(table.title)}", "\n".join(lines), markdown_text(table.note)
    return "\n\n".join(parts) + "\n"


def to_latex(table: Table) -> str:
    """Return a `table` environment, which needs the packages booktabs and graphicx."""

    def line(texts: list[str]) -> str:
        return " & ".join(texts) + r" \\"

    spans = [rf"\multicolumn{{{span}}}{{c}}{{{_latex_text(name)}}}" for name, span in table.groups]
    alignment = "l" * table.labels + "r" * (len(table.columns) - table.labels)
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex_text(table.title)}. {_latex_text(table.note)}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *([line(spans)] if spans else []),
        line([_latex_text(heading) for _, heading in table.columns]),
        r"\midrule",
    ]
    for row in table.rows:
        texts = [(_latex_text(cell.text), cell.bold) for cell in row]
        lines.append(line([rf"\textbf{{{text}}}" if bold else text for text, bold in texts]))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}", "\\end{table}\n"])


def markdown_text(text: str) -> str:
    """Return the text on one line, with Markdown's special characters escaped."""
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def _latex_text(text: str) -> str:
    escaped = unicodedata.normalize("NFC", " ".join(text.split())).translate(_LATEX)
    return re.sub(_BEYOND_PDFLATEX, _by_engine, escaped)


def _by_engine(found: re.Match[str]) -> str:
    """The character under XeTeX and LuaTeX, and its code under pdfTeX, which would stop at it."""
    code = f"(U+{ord(found[0]):04X})"
    return rf"\ifdefined\Uchar {found[0]}\else{code}\fi{{}}" if found[0].isprintable() else code
