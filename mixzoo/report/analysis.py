"""What the report of an analysis adds: why this model, and what the others say."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from mixzoo.analysis.evidence import Evidence, faults_of, in_brief
from mixzoo.model.tree import Node
from mixzoo.phrases import listed


class Choice(NamedTuple):
    text: str
    table: pd.DataFrame
    caption: str
    faults: Sequence[str]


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


def _why(evidence: Evidence) -> str:
    rivals = len(evidence.estimates) - 1
    others = {0: "No other candidate fits", 1: "One other candidate fits"}.get(
        rivals, f"{rivals} other candidates fit"
    )
    if evidence.has_false_kinds:
        return f"The units as they were pooled are described by {evidence.chosen.name}."
    structure = _in_words(evidence.best.model.layout.root)
    formula = f" In each, the length of life follows {evidence.formula}." * bool(evidence.formula)
    simplest = f"The simplest model that the data support has {structure}."
    return f"{simplest} {others} about as well.{formula}"


def choice_of(evidence: Evidence) -> Choice:
    table = in_brief(evidence).rename(columns={"aic_diff": "AIC gap", "parameters": "size"})
    answers = listed([each.title for each in evidence.headlines])
    caption = (
        f"Size counts the parameters. The last columns are {answers}, by "
        "maximum likelihood, so the chosen model's differ a little from the findings. A "
        "candidate is ruled out if its AIC is over 6 above the best, after an allowance for narrow "
        "components that chance could make."
    )
    fitted = table[table["size"] != ""].rename_axis("model")
    return Choice(_why(evidence), fitted, caption, faults_of(evidence))
