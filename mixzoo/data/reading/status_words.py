"""The words and codes by which a column may say who failed."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.hints import speaks_of_censoring
from mixzoo.data.reading.names import vocabulary
from mixzoo.data.reading.numbers import MISSING

LEFT_WORDS = vocabulary("left, left censored, left-censored, left_censored")
INTERVAL_WORDS = vocabulary("interval, interval censored, interval-censored, interval_censored")
SIDES = LEFT_WORDS | INTERVAL_WORDS | {"right"}
_INITIALS = {"l": "left", "i": "interval", "r": "right", "e": "exact"}
FAILED_WORDS = (
    LEFT_WORDS
    | INTERVAL_WORDS
    | vocabulary("f, fail, failed, failure, dead, died, death, broken, event, uncensored, exact")
)
WORKING_WORDS = vocabulary(
    "s, c, susp, suspended, suspension, censored, right, right censored, right-censored, "
    "right_censored, running, still running, survived, survivor, alive, working, in service, not "
    "failed, unfailed, ok"
)
YES = vocabulary("1, yes, y, true, t, ja, oui, wahr, vrai")
NO = vocabulary("0, no, n, false, nein, non, falsch, faux")


def token_of(cell: Any) -> str:
    return re.sub(
        r"^(-?\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", label_text(cell)).casefold()
    )


def tokens_of(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    """Each cell's position among the distinct values; -1 if blank."""
    codes, distinct = pd.factorize(column)
    return codes, [token_of(cell) for cell in distinct]


def values_in(column: pd.Series) -> set[str]:
    """A column's distinct values, as status codes are compared."""
    return {token_of(cell) for cell in column.dropna().unique()} - MISSING


def few_values(column: pd.Series, most: int) -> bool:
    return all(part.nunique() <= most for part in (column.iloc[:1000], column))


def is_yes_or_no(values: set[str]) -> bool:
    return values <= YES | NO | {"f"}


def says_only_failed(column: pd.Series) -> bool:
    return bool(column.notna().all()) and values_in(column) <= FAILED_WORDS - SIDES


def names_a_side(values: set[str]) -> bool:
    """Whether these values speak of left or interval censoring, and of more than left and right."""
    return bool(values & (LEFT_WORDS | INTERVAL_WORDS)) and not values <= {"left", "right"}


def in_full(name: str, tokens: list[str]) -> list[str]:
    """L, I and R are sides only under a name such as "censoring". Beside sides, "none" is exact."""
    sides = set(tokens) - {"none"}
    is_sure = speaks_of_censoring(name) or "interval" in sides
    if "none" in tokens and sides and sides <= SIDES and is_sure:
        return ["exact" if token == "none" else token for token in tokens]
    if speaks_of_censoring(name) and {"l", "i"} & set(tokens):
        return [_INITIALS.get(token, token) for token in tokens]
    return tokens


def in_words(name: str, column: pd.Series) -> bool:
    """Whether the column says failed or suspended outright, and does say suspended."""
    if not few_values(column, 12):
        return False
    tokens = set(in_full(name, tokens_of(column)[1]))
    return (
        tokens <= FAILED_WORDS | WORKING_WORDS
        and (not tokens <= {"left", "right"} or speaks_of_censoring(name))
        and (bool(tokens & WORKING_WORDS) or names_a_side(tokens))
        and (bool(tokens & FAILED_WORDS) or min(map(len, tokens)) > 2)
    )


def looks_like_status(column: pd.Series) -> bool:
    """Whether an unexplained column has the codes or words of one that says who failed."""
    if not few_values(column, 6) or not 1 < column.nunique(dropna=False) <= 6:
        return False
    tokens = set(tokens_of(column)[1])
    coded = tokens <= YES | NO | {"f", "x", "-1"} or (
        tokens <= {"0", "1", "2"} and len(column) > len(tokens)
    )
    return coded or any(
        len(token) > 2
        for token in tokens & (FAILED_WORDS | WORKING_WORDS) - {"event", "exact"} - SIDES
    )


def says_working(label: str) -> bool:
    """ "C" or "S" may well name a kind, so only whole words count."""
    return len(label) > 2 and label.casefold() in WORKING_WORDS - SIDES
