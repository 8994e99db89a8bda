"""Keep the columns that have no role, as covariates.

A column that cannot be read as numbers stops nothing here. It stays text, and its fault is raised
only if a formula needs the numbers.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from mixzoo.data.columns import label_text
from mixzoo.data.covariates import MOST_LEVELS, Column, Covariates, checked_column, in_order
from mixzoo.data.reading import numbers
from mixzoo.data.reading.table import TEXT, Table, matches
from mixzoo.errors import DataError

_NO_LEVEL = sorted(numbers.MISSING - {"none"})
"""A treatment may well be "none"."""
_SAMPLE = 200


def covariates_in(table: Table, kept: Collection[int], labels_from: int | None) -> Covariates:
    """Of two columns with one name, a formula could not say which it means, so both are left."""
    names = table.names
    own = [name for k, name in enumerate(names) if k not in table.made_from]
    single = [k for k in kept if names[k] and own.count(names[k]) == 1]
    columns = {names[k]: _column(table, k) for k in single}
    return Covariates(len(table), columns, names[labels_from] if labels_from in single else None)  # type: ignore[index]


def _column(table: Table, k: int) -> Column:
    column = table.columns[k]
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = _categories(column.cat.categories.to_series(), keep_order=True)
        codes = np.append(levels.codes, -1)[column.cat.codes]
        return Column(pd.Categorical.from_codes(codes, dtype=levels.dtype))
    if column.dtype.kind in "biuf":
        return checked_column(table.names[k], column, len(column))
    if not _mostly_numbers(column):
        return Column(_categories(column))
    cells = numbers.taken_apart(column)
    try:
        table.refuse(k, cells.plus | _is_a_code(column), "That is not a plain number.")
        mark = table.decimal if table.decimal_is_settled else None
        return Column(cells.numbers(numbers.decimal_mark(table, {k: cells}, mark)))
    except DataError as error:
        return Column(_categories(column), error.message)


def _mostly_numbers(column: pd.Series) -> bool:
    sample = column.dropna().iloc[:_SAMPLE].reset_index(drop=True)
    if sample.empty or column.dtype.kind == "M":
        return sample.empty
    cells = numbers.taken_apart(sample)
    words = int((~(cells.fit(".") | cells.fit(","))).sum())
    return int((~np.isnan(cells.values)).sum()) + len(cells.text) * (not cells.plain) > 2 * words


def _is_a_code(column: pd.Series) -> np.ndarray:
    """Digits that a float would not tell apart from others: 007, or a very long serial number."""
    if not isinstance(column.dtype, pd.StringDtype):
        return np.zeros(len(column), bool)
    return matches(column.str.fullmatch("(?:0[0-9]+|[0-9]{16,})"))  # pandas 2 adds no group


def _categories(column: pd.Series, keep_order: bool = False) -> pd.Categorical:
    """Spellings that differ only in case, spaces, width or a full stop are one level."""
    codes, distinct = pd.factorize(column)
    is_text = isinstance(column.dtype, pd.StringDtype)
    texts = pd.Series(distinct if is_text else list(map(label_text, distinct)), dtype=TEXT)
    if is_text and len(texts) > MOST_LEVELS:
        return in_order(codes, distinct)
    folded = texts.str.normalize("NFKC").astype(TEXT).str.lower()
    folded = folded.str.replace(r"\s+", " ", regex=True)
    folded = folded.str.replace(r"([^.])\.$", r"\1", regex=True)
    merged, _ = pd.factorize(folded.mask(folded.isin(_NO_LEVEL)))
    known, first = np.unique(merged, return_index=True)
    codes, levels = np.append(merged, -1)[codes], pd.Index(texts.iloc[first[known >= 0]])
    if keep_order:
        return pd.Categorical.from_codes(codes, levels.astype(object))
    return in_order(codes, levels)
