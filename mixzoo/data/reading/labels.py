"""Each record's kind, or its cause of failure."""

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.reading.numbers import MISSING
from mixzoo.data.reading.status_words import says_working
from mixzoo.data.reading.table import Table, narrowed

_DITTOS = ('"', "''", "\N{DITTO MARK}", "\N{RIGHT DOUBLE QUOTATION MARK}")


def labels_in(
    table: Table, k: int, failed: np.ndarray, is_status: bool
) -> np.ndarray | pd.Categorical:
    """Placeholders become unknown, and spellings that differ only in case are merged.

    A categorical column keeps its order. In one that ``is_status`` too, a survivor has no label.
    """
    column = table.columns[k]
    table.refuse(
        k, column.isin(_DITTOS).to_numpy(), "Write the label out in place of the ditto mark."
    )
    has_order = isinstance(column.dtype, pd.CategoricalDtype)
    codes, distinct = (
        (column.cat.codes.to_numpy(), column.cat.categories) if has_order else pd.factorize(column)
    )
    of_failures = set(np.unique(codes[failed]))
    spelling: dict[str, str] = {}
    labels: list[str | None] = []
    for code, text in enumerate(map(label_text, distinct)):
        folded = narrowed(text).casefold()
        no_kind = code not in of_failures and (is_status or folded == "0" or says_working(folded))
        placeholder = no_kind or folded in (*MISSING, "unknown")
        labels.append(None if placeholder else spelling.setdefault(folded, text))
        if labels[-1] != text and not (is_status and no_kind):
            table.remarks.append(
                f"label {text!r} read as {repr(labels[-1]) if labels[-1] else 'unknown'}"
            )
    if has_order:
        return pd.Categorical([*labels, None], list(spelling.values()))[codes]
    return np.array([*labels, None], object)[codes]
