"""What the report of an analysis adds: why this model, and what the others say."""

from collections.abc import Collection
from dataclasses import replace
from os import PathLike

import numpy as np

from mixzoo.analysis.analysis import Analysis, Evidence, evidence_of, in_brief
from mixzoo.analysis.headlines import FORECAST, LIVES, Headline
from mixzoo.errors import doubts_unsaid
from mixzoo.files import check_writable
from mixzoo.model.tree import Node
from mixzoo.phrases import rounded, unit_suffix, with_limits
from mixzoo.report import findings
from mixzoo.report.asked import Asked
from mixzoo.report.figures import picture
from mixzoo.report.marks import Line, Mark, Marker
from mixzoo.report.page import for_the_page, parts_of, write_page
from mixzoo.results.base import fit_of
from mixzoo.results.checking import asking

_WIDE = (8.0, 4.2)
_FRACTIONS = {"B10": "One unit in ten fails", "median": "Half of the units fail"}
_NOT_REACHED = {"B10": "Fewer than one unit in ten", "median": "Fewer than half of the units"}


def _in_words(root: Node) -> str:
    ways = len(root.failing_leaves)
    if any(node.competing for node in root.walk()):
        text = f"{ways} competing causes of failure"
        text += ", one of which only some units face" * any(
            x.failing_leaves and not x.always_fails for x in root.walk()
        )
    else:
        text = "one way to fail" if ways == 1 else f"{ways} kinds of unit"
        text += ", and some units that do not fail within the test" * (not root.always_fails)
    return text + ", after those dead on arrival" * root.fails_on_arrival


def _choice(evidence: Evidence) -> str:
    rivals = len(evidence.estimates) - 1
    others = {0: "No other candidate fits", 1: "One other candidate fits"}.get(
        rivals, f"{rivals} other candidates fit"
    )
    if evidence.has_false_kinds:
        return (
            f"The figures below describe the units as they were pooled, by {evidence.chosen.name}."
        )
    structure = _in_words(evidence.best.model.layout.root)
    return (
        f"The simplest model that the data support has {structure}: {evidence.chosen.name}. "
        f"{others} about as well."
    )


def _answer(evidence: Evidence, headline: Headline) -> str:
    data, (key, title, *numbers, _, _) = evidence.best.data, headline
    unit, last = unit_suffix(data.unit), fit_of(evidence.best).problem.last_age
    if key == FORECAST:
        line = findings.forecast_line(data, evidence.horizon or 0.0, numbers)
    elif np.isinf(headline.estimate):
        line = f"{_NOT_REACHED[key]} fail under this model, so the data do not show {title}."
    else:
        line = f"{_FRACTIONS[key]} by {with_limits(numbers, unit)}: {title}."
        if headline.estimate > last:
            line += f" That is past the end of the data, at {rounded(last)}{unit}."
    if headline.dissenters:
        line += f" The data do not settle this: it is {headline.dissent()}."
    return line


def _findings(evidence: Evidence, marker: Marker) -> list[Line]:
    """Kinds that a column explains are not reported."""
    best, lines = evidence.best, [Line(_choice(evidence))]
    if not evidence.has_false_kinds:
        lines += marker.lines(findings.of_components(best))
    for each in evidence.headlines:
        ask = asking(
            best,
            *(
                (FORECAST, evidence.horizon)
                if each.key == FORECAST
                else ("quantile", LIVES[each.key])
            ),
            {},
        )
        assert ask is not None
        mark = marker.marked(ask)[1]
        if each.dissenters and mark.level == "trusted" and "models_disagree" not in marker.accept:
            mark = Mark("caution")
        lines.append(Line(_answer(evidence, each), mark))
    return lines


def write_analysis(
    analysis: Analysis,
    path: str | PathLike[str],
    command: str | None,
    accept: Collection[str],
    asked: Asked,
) -> None:
    check_writable(path)
    evidence, table = evidence_of(analysis), analysis.table
    if (best := for_the_page(evidence.best, asked)) is not evidence.best:
        evidence = replace(evidence, best=best)
    with doubts_unsaid():
        marker = Marker(evidence.judge, accept)
        parts = parts_of(evidence.best, marker, command, None, asked, with_findings=False)
        parts["findings"] = _findings(evidence, marker)
        parts["assumptions"] = [] if evidence.has_false_kinds else parts["assumptions"]
        reasons, is_trusted = marker.overall.reasons, marker.overall.level == "trusted"
        alerts = [
            x
            for x in reasons
            if x in evidence.column_doubts or (x is reasons[0] and not is_trusted)
        ]
        parts["analysis"] = {
            "alerts": alerts,
            "reasons": [x for x in reasons if x not in alerts],
            "table": in_brief(evidence).rename(columns={"aic_diff": "AIC gap"}),
            "horizon": evidence.horizon and rounded(evidence.horizon),
            "faults": [f"{name}: {why}" for name, why in table["reason"][~table["ok"]].items()],
            "picture": picture(
                analysis.plot_probability,
                "The candidates on Weibull probability paper",
                "Where lines that fit the points part, the data cannot choose.",
                _WIDE,
            ),
        }
    write_page(path, parts)
