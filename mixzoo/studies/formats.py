"""A table as the text of a CSV, Markdown or LaTeX file, in which a user's labels stay text."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
}


def _cells(table: pd.DataFrame, escape: Callable[[str], str]) -> list[list[str]]:
    def cell(x: Any) -> str:
        return (
            escape(" ".join(x.split()))
            if isinstance(x, str)
            else ""
            if pd.isna(x)
            else f"{x:.5g}"
            if isinstance(x, float)
            else str(x)
        )

    return [[cell(x) for x in row] for row in (table.columns, *table.itertuples(index=False))]


def to_csv(table: pd.DataFrame) -> str:
    """A spreadsheet would run a label that starts like a formula, so it gets an apostrophe."""

    def safe(x: object) -> object:
        return "'" + x if isinstance(x, str) and re.match(r"\s*[-=+@]|[\t\r]", x) else x

    return table.map(safe).rename(columns=safe).to_csv(index=False, lineterminator="\n")


def to_markdown(table: pd.DataFrame) -> str:
    special = r"[\\`*\[\]<>|&$~]|(?<!\w)_|_(?!\w)"
    header, *rows = _cells(table, lambda text: re.sub(special, r"\\\g<0>", text))
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def latex_text(text: str) -> str:
    """A star that led a row would be read as part of the line break before it."""
    escaped = re.sub(r"[\\~^<>|\[&%$#_{}]", lambda m: _LATEX.get(m[0], "\\" + m[0]), text)
    return re.sub(r"^\*", "{*}", " ".join(escaped.split()))


def latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def tabular(align: str, header: Iterable[str], body: Iterable[str]) -> str:
    lines = [rf"\begin{{tabular}}{{{align}}}", r"\hline", *header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def to_latex(table: pd.DataFrame) -> str:
    header, *rows = map(latex_row, _cells(table, latex_text))
    align = "".join("r" if dtype.kind in "if" else "l" for dtype in table.dtypes)
    return tabular(align, [header], rows)


SUFFIXES = {".csv": to_csv, ".md": to_markdown, ".tex": to_latex}
