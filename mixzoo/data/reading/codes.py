"""What the user says that each value of a status column means."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.status_words import token_of
from mixzoo.doubts import Mention
from mixzoo.errors import DataError

SURVIVOR, FAILED, LEFT, INTERVAL = STATES = ("survivor", "failed", "left", "interval")
BLANK = ""
"""The token of a cell with no value."""


def checked_codes(codes: Any) -> dict[str, str]:
    """By token: one of the ``STATES``, or the label of a failure."""
    are_texts = isinstance(codes, Mapping) and all(
        isinstance(meaning, str) and meaning.strip() for meaning in codes.values()
    )
    if not are_texts or not codes:
        raise DataError(
            Mention(codes=None),
            " must give each status value a meaning in words, as in ",
            Mention(codes={0: SURVIVOR, 1: FAILED}),
            f". The meanings are {', '.join(STATES)}, or the name of a cause.",
            code="bad_argument",
        )
    meanings: dict[str, str] = {}
    for value, text in codes.items():
        token = BLANK if pd.isna(value) is True else token_of(value)
        meaning = text.strip().casefold() if text.strip().casefold() in STATES else text.strip()
        if meanings.setdefault(token, meaning) != meaning:
            raise DataError(
                f"The status {token!r} is given two meanings. Keep one.", code="bad_argument"
            )
    return meanings


def with_blanks(meanings: dict[str, str]) -> dict[str, str]:
    """What is said of a blank holds for "NA" and its like too."""
    return dict.fromkeys(MISSING, meanings[BLANK]) | meanings if BLANK in meanings else meanings
