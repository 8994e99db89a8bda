"""The parts of a page that answer questions."""

from typing import NamedTuple

import pandas as pd

from mixzoo.questions.question import Answer, Place
from mixzoo.report.brief import Brief
from mixzoo.report.marks import Line, Mark
from mixzoo.report.outlook import in_words, outlook
from mixzoo.report.sentences import sentences
from mixzoo.results.display import formatted, number


class Section(NamedTuple):
    key: str
    title: str
    text: str
    table: pd.DataFrame
    mark: Mark


def _heading(key: object) -> str:
    return number(key) if isinstance(key, float) else str(key).removesuffix(" 00:00:00")


def _briefly(x: float) -> str:
    return f"{x:,.0f}" if 100 <= abs(x) < 1e12 else f"{x:.3g}"


def _with_brackets(table: pd.DataFrame) -> pd.DataFrame:
    """To about three digits, with the limits in the cell of the number that they are of."""
    table = table.assign(**{x: table[x].map(_briefly) for x in table.select_dtypes(float)})
    if "lower" not in table:
        return table
    name = table.columns[table.columns.get_loc("lower") - 1]
    cells = (f"{x} ({a} to {b})" for x, a, b in table[[name, "lower", "upper"]].to_numpy())
    return table.assign(**{name: list(cells)}).drop(columns=["lower", "upper"])


def as_text(answer: Answer, in_full: bool = False) -> pd.DataFrame:
    """With one column of headings for the rows, and none that is blank."""
    table = answer.table.iloc[: answer.most]
    marks = {x: table[x].map({True: "yes", False: ""}) for x in table.select_dtypes(bool)}
    table = formatted(table.assign(**marks) if in_full else _with_brackets(table.assign(**marks)))
    keys = table.index.to_frame().astype(object).map(_heading)
    names = (str(name).replace("as_of", "as of") for name in table.index.names)
    index = pd.Index(map(", ".join, keys.to_numpy()), name=", ".join(names))
    return table.loc[:, (table != "").any()].set_axis(index)


def _section(brief: Brief, key: str) -> Section:
    question, answer = brief.questions[key], brief.judged(key).answer
    table = as_text(answer, in_full=question.place == "details")
    return Section(key, question.title, f"{answer.heading}.", table, brief.mark(key))


def _keys(brief: Brief, place: Place) -> list[str]:
    return [key for key, x in brief.questions.items() if x.place == place and brief.is_asked(key)]


def sections(brief: Brief, place: Place) -> list[Section]:
    return [_section(brief, key) for key in _keys(brief, place)]


def opening(brief: Brief) -> tuple[list[Line], list[Section]]:
    """What was asked for: as sentences, and the rest as tables."""
    lines, tables = [], []
    for key in _keys(brief, "opening"):
        if said := list(
            sentences(brief.result, key, brief.arguments[key], brief.judged(key).answer)
        ):
            *first, last = said
            lines += [Line(text, Mark(brief.mark(key).level)) for text in first]
            lines.append(Line(last, brief.mark(key)))
        else:
            tables.append(_section(brief, key))
    if "forecast" in brief.arguments and (asked := brief.forecast) is not None:
        lines.append(Line(*brief.marker.marked(lambda: in_words(brief.result, asked))))
    return lines, tables


def forecast(brief: Brief) -> list[Section]:
    if brief.forecast is None:
        return []
    (title, text, table, notes), mark = brief.marker.marked(
        lambda: outlook(brief.result, brief.forecast or {})
    )
    text += " This is under the chosen model alone." * bool(brief.evidence)
    return [Section("forecast", title, text, table, mark.with_notes(notes))]
