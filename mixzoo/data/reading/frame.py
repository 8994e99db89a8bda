"""A table that is already in memory."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mixzoo.data.frames import arrow_to_pandas
from mixzoo.data.provenance import Places
from mixzoo.data.reading.table import Table, trimmed
from mixzoo.errors import DataError


def frame_table(origin: str, frame: pd.DataFrame, file: str | None = None) -> Table:
    """The named levels of its index are its first columns."""
    names = [str(name).strip() for name in frame.columns]
    levels = {
        str(name).strip(): frame.index.get_level_values(k).to_series()
        for k, name in enumerate(frame.index.names)
        if name is not None and str(name).strip() not in names
    }
    if not len(frame) or not (names or levels):
        raise DataError(f"There are no rows in {origin}. Give at least one time.", code="no_data")
    cells = [*levels.values(), *(frame.iloc[:, k] for k in range(len(names)))]
    columns = [trimmed(_in_usual_type(x.reset_index(drop=True))) for x in cells]
    places = Places(file, np.arange(1, len(frame) + 1))
    return Table(origin, [*levels, *names], columns, places, index_levels=len(levels))


def _in_usual_type(column: pd.Series) -> pd.Series:
    if not isinstance(column.dtype, pd.ArrowDtype):
        return column
    return arrow_to_pandas(pa.table({"cells": pa.array(column)}))["cells"]


def censored_frame(data: Any) -> pd.DataFrame:
    """Of SciPy's CensoredData, which gives no public way to get the values back."""
    exact, right, left, interval = data._uncensored, data._right, data._left, data._interval
    start = np.concatenate([exact, right, np.zeros(len(left)), interval[:, 0]])
    end = np.concatenate([exact, np.full(len(right), np.inf), left, interval[:, 1]])
    return pd.DataFrame({"start": start, "end": end})
