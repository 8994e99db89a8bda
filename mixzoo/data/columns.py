"""Turn the arguments of LifeData into checked arrays."""

import numbers
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from mixzoo.codes import ErrorCode
from mixzoo.errors import DataError, row_name

UNKNOWN = -1
"""The component code of a unit whose kind is not known."""

MAX_UNITS = 2**53
"""Counts enter the likelihood as doubles, which hold whole numbers up to here."""
_BIAS = "to leave them out could bias the fit."


class Columns(NamedTuple):
    """LifeData's arrays, once they are checked."""

    time: np.ndarray
    event: np.ndarray
    codes: np.ndarray
    count: np.ndarray  # type: ignore[assignment]
    upper: np.ndarray
    entry: np.ndarray
    cutoff: np.ndarray


class Located(Protocol):
    """Data that can say where each of their rows came from."""

    def _where(self, row: int) -> str: ...


def refuse(
    bad: np.ndarray,
    fault: Callable[[int], str],
    data: Located | None = None,
    *,
    code: ErrorCode = "bad_value",
) -> None:
    """Raise for the first row marked bad, and say how many more there are.

    ``fault`` words what is wrong with a row, and may give a Message. With ``data``, the row is
    named as it stands in their file.
    """
    if bad.any():
        index, more = int(np.argmax(bad)), int(bad.sum()) - 1
        where = row_name(index) if data is None else data._where(index)
        text = fault(index)
        others = f" ({more} more like it.)" if more and not text.endswith(_BIAS) else ""
        raise DataError(f"In {where}, ", text, others, code=code)


def mend(advice: str, bad: np.ndarray) -> str:
    """One row may be removed instead. Several may share a fate, and a fit would then be biased."""
    if (rows := int(bad.sum())) == 1:
        return f"{advice}, or remove the row."
    return f"{advice}. There are {rows:,} such rows, and {_BIAS}"


def column(name: str, values: Any, rows: int | None) -> np.ndarray:
    """One value per row. A single value stands for every row."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(object), np.nan)
    try:
        array = np.asarray(list(values) if hasattr(values, "__next__") else values)
    except ValueError:
        raise DataError(
            f"{name} must be a flat list with one value per row.", code="bad_argument"
        ) from None
    if array.dtype.kind == "U" and not isinstance(values, np.ndarray):
        array = np.asarray(values, dtype=object)  # keeps NaN and numbers from becoming text
    if array.ndim == 0:
        return np.broadcast_to(array, (1 if rows is None else rows,))
    if array.ndim != 1:
        raise DataError(
            f"{name} has shape {array.shape}. Give a flat list, one value per row.",
            code="bad_argument",
        )
    if rows is not None and len(array) != rows:
        raise DataError(
            f"{name} has {len(array)} values but time has {rows}. Give one value per row.",
            code="bad_argument",
        )
    return array


def floats(name: str, values: Any, rows: int | None) -> np.ndarray:
    """A fresh float column, with NaN where a value is missing."""
    array = column(name, values, rows)
    if array.dtype.kind in "mMc":
        raise DataError(
            f"{name} holds {array.dtype} values. Give plain numbers in one unit, such as hours.",
            code="bad_value",
        )
    if array.dtype.kind in "biuf":
        return array.astype(float)
    array = array.astype(object)
    result = np.asarray(pd.to_numeric(array, errors="coerce"), dtype=float)
    refuse(
        np.isnan(result) & ~pd.isna(array),
        lambda i: f"{name} is {array[i]!r}, not a number. Correct it, or let mz.read parse text.",
    )
    return result


def times(values: Any) -> np.ndarray:
    """The time column: finite and not negative."""
    time = floats("time", values, None)
    if not len(time):
        raise DataError("The data have no rows. Give at least one time.", code="no_data")
    refuse(np.isnan(time), lambda i: f"time is missing (NaN). {mend('Fill it in', np.isnan(time))}")
    refuse(
        np.isinf(time),
        lambda i: f"time is {time[i]}. For a unit still working, give its age and event=False.",
    )
    refuse(time < 0, lambda i: f"time is {time[i]:g}. Times cannot be negative: correct it.")
    return time


def events(values: Any, rows: int) -> np.ndarray:
    """The event column: true for a failure."""
    event = floats("event", True if values is None else values, rows)
    refuse(
        (event != 0) & (event != 1),
        lambda i: f"event is {event[i]:g}. Use True or 1 for a failure, False or 0 for a survivor.",
    )
    return event == 1


def counts(values: Any, rows: int) -> np.ndarray:
    """The count column: whole numbers of units."""
    count = floats("count", 1 if values is None else values, rows)
    refuse(
        ~np.isfinite(count) | (count < 0) | (count != np.floor(count)),
        lambda i: f"count is {count[i]:g}. Give a whole number of units, 0 or more.",
    )
    if not 0 < count.sum() <= MAX_UNITS:
        raise DataError(
            f"The counts sum to {count.sum():g}. Give 1 to {MAX_UNITS:,} units.",
            code="too_large" if count.any() else "no_data",
        )
    return count.astype(np.int64)


def uppers(values: Any, time: np.ndarray, event: np.ndarray) -> np.ndarray:
    """The upper ends of intervals: NaN on other rows."""
    if values is None:
        return np.broadcast_to(np.nan, time.shape)
    upper = floats("upper", values, len(time))
    refuse(
        np.isinf(upper),
        lambda i: f"upper is {upper[i]}. For an open end, leave it NaN and set event=False.",
    )
    refuse(
        upper <= time,
        lambda i: (
            f"upper ({upper[i]:g}) is not after time ({time[i]:g}). "
            "Correct it, or leave it NaN for a failure at a known time."
        ),
    )
    refuse(
        ~event & ~np.isnan(upper),
        lambda i: f"a survivor has upper {upper[i]:g}. Leave it NaN, or mark the row as failed.",
    )
    return upper


def entries(values: Any, time: np.ndarray) -> np.ndarray:
    """The ages at which observation began: 0 where it was from new."""
    if values is None:
        return np.broadcast_to(0.0, time.shape)
    entry = floats("entry", values, len(time))
    entry[np.isnan(entry)] = 0.0
    refuse(
        (entry < 0) | (entry > time),
        lambda i: f"entry is {entry[i]:g}. It must lie between 0 and the time, {time[i]:g}.",
    )
    return entry


def cutoffs(values: Any, time: np.ndarray, event: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The ages by which units had to fail to be in the data: infinite where there was none."""
    if values is None:
        return np.broadcast_to(np.inf, time.shape)
    cutoff, latest = floats("cutoff", values, len(time)), np.fmax(time, upper)
    cutoff[np.isnan(cutoff)] = np.inf
    refuse(
        ~event & (cutoff < np.inf),
        lambda i: (
            f"a survivor has cutoff {cutoff[i]:g}, which means that it is in the data only because "
            "it had failed by then. Leave it NaN: the end of a test is censoring, not a cutoff."
        ),
    )
    refuse(
        (cutoff < latest) | (cutoff <= 0),
        lambda i: (
            f"cutoff is {cutoff[i]:g}. It must be positive and no earlier than the failure, "
            f"{latest[i]:g}. Correct it, or leave it NaN if the unit had none."
        ),
    )
    return cutoff


def label_text(label: Any) -> str:
    """A label as text, such that 1, 1.0 and " 1" are one label."""
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label).strip()


def _label_order(text: str) -> tuple[int, float, str]:
    return (0, float(text), text) if text.isdecimal() else (1, 0.0, text)


def labels(values: Any, rows: int) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's component code, and the labels that the codes stand for."""
    if values is None:
        return np.broadcast_to(np.int32(UNKNOWN), (rows,)), ()
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        categorical = pd.Categorical(values)
        raw, found = column("component", categorical.codes, rows), list(categorical.categories)
        ordered = [label_text(label) for label in found]
    else:
        raw, found = pd.factorize(np.array(column("component", values, rows)))
        if all(isinstance(label, numbers.Real) for label in found):
            ordered = [label_text(label) for label in sorted(found)]
        else:
            ordered = sorted(map(label_text, found), key=_label_order)
    position = {name: i for i, name in enumerate(dict.fromkeys(filter(None, ordered)))}
    codes = [position.get(label_text(label), UNKNOWN) for label in found]
    return np.array([*codes, UNKNOWN], dtype=np.int32)[raw], tuple(position)


def summed(data: Columns) -> Columns:
    """With each run of rows that differ only in their counts as one row."""
    keys = np.nan_to_num(np.array(data._replace(count=0 * data.count), float), nan=-1.0)
    first = np.flatnonzero(np.diff(keys, prepend=np.nan).any(axis=0))
    return Columns(*(x[first] for x in data))._replace(count=np.add.reduceat(data.count, first))
