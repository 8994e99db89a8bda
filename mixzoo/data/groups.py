"""Failure times listed by kind, as papers print them."""

from collections.abc import Mapping

import numpy as np

from mixzoo.data import columns
from mixzoo.data.aliases import Label, Numbers
from mixzoo.errors import DataError


def grouped_rows(
    groups: Mapping[Label, Numbers], censored: int, at: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's time, the position of its group, and its count. Survivors are of no group."""
    if not isinstance(groups, Mapping):
        raise DataError(
            "groups must map each label to its failure times: {'a': [1, 2]}.",
            code="bad_argument",
        )
    if censored and at is None:
        raise DataError(
            f"Give at=, the age that the {censored} survivors reached.", code="bad_argument"
        )
    parts = [columns.floats(f"group {label!r}", t, None) for label, t in groups.items()]
    codes = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    count = np.ones(len(codes))
    if censored:
        parts.append(columns.floats("at", at, 1))
        codes, count = np.append(codes, columns.UNKNOWN), np.append(count, censored)
    return np.concatenate([[], *parts]), codes, count
