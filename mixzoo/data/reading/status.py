"""Which units failed. A 1 means failed in some tools and censored in others."""

import re
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading import status_words as words
from mixzoo.data.reading.codes import (
    BLANK,
    FAILED,
    INTERVAL,
    LEFT,
    STATES,
    SURVIVOR,
    checked_codes,
    with_blanks,
)
from mixzoo.data.reading.hints import speaks_of_censoring
from mixzoo.data.reading.names import STATUS, aside_of, phrase_of
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.request import Request
from mixzoo.data.reading.status_advice import advice
from mixzoo.data.reading.table import Table, matches
from mixzoo.doubts import Mention, Remedy
from mixzoo.errors import DataError

_SENSES = {
    FAILED: "failed",
    LEFT: "failed by then",
    INTERVAL: "failed within an interval",
    SURVIVOR: "still working",
}
_STILL = ["censored", "suspended", "suspension", "running", "survived"]
Meanings = list[str | None]
"""For each distinct value and then for a blank: a state, a failure's label, or None for unsaid."""


class Status(NamedTuple):
    """What the status columns say of each record."""

    failed: np.ndarray
    """1, 0, or NaN for a blank."""
    before: np.ndarray
    """Left censored: it had failed by the time given."""
    within: np.ndarray
    """Interval censored."""
    labels: pd.Categorical | None = None
    """The causes, if the status names them."""
    ends_only_intervals: bool = False
    """A second time means nothing on other rows, as for R and brms."""


def status_of(table: Table, roles: dict[str, int], request: Request) -> Status | None:
    """What the status columns say between them. How each was understood joins the remarks."""
    found = [_status_in(table, roles, role, request) for role in STATUS if role in roles]
    if not found:
        return _by_labels(table, roles, request)
    status, last = found[0], found[-1]
    if len(found) > 1:
        table.refuse(
            [roles[role] for role in STATUS if role in roles][-1],
            np.abs(status.failed - last.failed) == 1,
            "That contradicts the other status column. Choose one with ",
            Remedy(event=None),
            " or ",
            Remedy(censored=None),
            ".",
            code="ambiguous_column",
        )
        failed = np.where(np.isnan(status.failed), last.failed, status.failed)
        status = Status(failed, status.before | last.before, status.within | last.within)
    return status


def _by_labels(table: Table, roles: dict[str, int], request: Request) -> Status | None:
    for option in ("failure_code", "codes"):
        if getattr(request, option) is not None:
            raise DataError(
                Mention({option: None}),
                " needs a status column. Name it with ",
                Remedy(event=None),
                ".",
                code="bad_argument",
            )
    if "component" in roles:
        column = table.columns[roles["component"]]
        if (still := matches(column.astype("string").str.casefold().isin(_STILL))).any():
            table.remarks.append(f"rows labelled {str(column[still].iloc[0])!r} = still working")
            return Status(1.0 - still, np.zeros_like(still), np.zeros_like(still))
    return None


def _status_in(table: Table, roles: dict[str, int], role: str, request: Request) -> Status:
    column = _Column(table, roles, role)
    if request.codes is not None:
        meanings = column.by_codes(checked_codes(request.codes))
    elif request.failure_code is not None:
        meanings = column.by_failure_code(request.failure_code)
    elif roles.get("component") == column.k:
        meanings = column.as_causes()
    else:
        meanings = column.by_vocabulary()
    if column.k not in table.called:  # a status made by stacking needs no explaining
        table.remarks.append(column.remark(meanings))
    failed = [np.nan if x is None else float(x != SURVIVOR) for x in meanings]
    before, within = (
        np.array([x == side for x in meanings])[column.cells] for side in (LEFT, INTERVAL)
    )
    stated = [] if request.codes is None else list(checked_codes(request.codes).values())
    causes = list(dict.fromkeys(x for x in stated if x not in STATES and x in meanings))
    labels = pd.Categorical([x if x in causes else None for x in meanings], causes)
    return Status(
        np.array(failed)[column.cells],
        before,
        within,
        labels=labels[column.cells] if causes else None,
        ends_only_intervals=INTERVAL in stated or column.says_none,
    )


class _Column:
    def __init__(self, table: Table, roles: dict[str, int], role: str) -> None:
        self.table, self.roles, self.k = table, roles, roles[role]
        self.name = table.names[self.k]
        self.true_is_failed = {"event": True, "censored": False}.get(role)
        self.cells, self.tokens = words.tokens_of(table.columns[self.k])
        self.words = words.in_full(self.name, self.tokens)
        self.says_none = ("none", "exact") in zip(self.tokens, self.words, strict=True)

    def by_codes(self, stated: dict[str, str]) -> Meanings:
        stated = with_blanks(stated)
        meanings: Meanings = []
        for token, word in zip(self.tokens, self.words, strict=True):
            is_plain = len(word) > 2 and word in words.FAILED_WORDS | words.WORKING_WORDS
            meaning = stated.get(token, self._failure(word) if is_plain else None)
            if token not in stated and is_plain and word in words.WORKING_WORDS:
                meaning = SURVIVOR
            if meaning is None and token not in MISSING:
                self.table.fail(
                    self.k,
                    self.cells == len(meanings),
                    "That value has no meaning yet. Add it to ",
                    Remedy(codes=None),
                    f". The column's values are {self._listed()}.",
                    code="ambiguous_value",
                )
            meanings.append(meaning)
        return [*meanings, stated.get(BLANK)]

    def by_failure_code(self, failure_code: Any) -> Meanings:
        given = [label_text(code) for code in np.ravel(np.array(failure_code, object))]
        wanted = set(map(words.token_of, given))
        if not wanted & set(self.tokens):
            self.table.fail(
                self.k,
                self.cells >= 0,
                "No row has ",
                Mention(failure_code=given).written(f"failure_code={failure_code!r}"),
                f". Its values are {self._listed()}.",
                code="bad_argument",
            )
        blank = SURVIVOR if set(self.tokens) - MISSING <= wanted else None  # only failures marked
        meanings = [
            self._failure(word) if token in wanted else blank if token in MISSING else SURVIVOR
            for token, word in zip(self.tokens, self.words, strict=True)
        ]
        return [*meanings, blank]

    def as_causes(self) -> Meanings:
        """The user has called it both the status and the cause."""
        working = [x == "0" or x == "none" or words.says_working(x) for x in self.tokens]
        if not any(working) or not self.true_is_failed:
            self._ask(0)
        meanings = zip(self.tokens, working, strict=True)
        return [*(SURVIVOR if w else None if x in MISSING else FAILED for x, w in meanings), None]

    def by_vocabulary(self) -> Meanings:
        true_is_failed, tokens = self.true_is_failed, self.words
        if re.search(r"[01]\s*[=:]|[=:]\s*[01]", aside := aside_of(self.name) or ""):
            true_is_failed = _from_legend(aside)
        if phrase_of(self.name) == "cnsr":  # CDISC numbers the reasons for censoring from 1
            tokens = ["1" if re.fullmatch("[1-9][0-9]*", token) else token for token in tokens]
        meanings: Meanings = []
        for token in tokens:
            is_truth = token in words.YES | words.NO or (token == "f" and "t" in tokens)
            if is_truth and true_is_failed is not None:
                meanings.append(FAILED if (token in words.YES) == true_is_failed else SURVIVOR)
            elif token in MISSING:
                meanings.append(None)
            elif is_truth or (token == "left" and not self._has_sides()):
                self._ask(len(meanings))
            elif token in words.FAILED_WORDS | words.WORKING_WORDS:
                meanings.append(self._failure(token) if token in words.FAILED_WORDS else SURVIVOR)
            else:
                self._ask(len(meanings))
        return [*meanings, None]

    def _ask(self, value: int) -> NoReturn:
        self.table.fail(
            self.k,
            int(np.argmax(self.cells == value)),
            "That is ambiguous. ",
            advice(self.table, self.roles, self.k),
            code="ambiguous_value",
        )

    def _failure(self, word: str) -> str:
        if word in words.SIDES and self._has_sides():
            return LEFT if word in words.LEFT_WORDS else INTERVAL if word != "right" else FAILED
        return FAILED

    def _has_sides(self) -> bool:
        """Whether "left" is about censoring. Beside "stayed" it is not."""
        others = set(self.words) - {"left"}
        return (
            speaks_of_censoring(self.name)
            or not others
            or bool(others & (words.FAILED_WORDS | {"right"}))
            or any("censored" in word for word in others)
        )

    def _listed(self) -> str:
        return ", ".join(token[:30] for token in self.tokens[:8])

    def remark(self, meanings: Meanings) -> str:
        said: dict[str, set[str]] = {sense: set() for sense in _SENSES.values()}
        tokens = [*self.tokens, "blank"] if (self.cells < 0).any() else self.tokens
        for token, meaning in zip(tokens, meanings, strict=False):
            if meaning is not None:
                said.setdefault(_SENSES.get(meaning, f"failed of {meaning!r}"), set()).add(token)
        how = [f"{'/'.join(sorted(own)[:8])} = {sense}" for sense, own in said.items() if own]
        return f"{self.name!r}: {', '.join(how[:12])}"


def _from_legend(aside: str) -> bool | None:
    """A header such as "Status (1 = censored)" overrules the name."""
    match = re.search(r"([01])\s*[=:]\s*([a-z]+)", aside.casefold())
    known = (words.FAILED_WORDS | words.WORKING_WORDS) - words.LEFT_WORDS
    if match is None or match[2] not in known:
        return None
    return (match[1] == "1") == (match[2] in words.FAILED_WORDS)
