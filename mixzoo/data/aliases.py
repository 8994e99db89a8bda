"""The types of what a user may give as data.

NumPy's ``ArrayLike`` does not serve: it takes any text, such as a file's name, and no None.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Protocol, SupportsFloat, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from mixzoo.data.frames import ArrowTable


class Array(Protocol):
    """A NumPy array, a pandas Series or Categorical, or their like."""

    def __array__(self) -> np.ndarray: ...


Numbers: TypeAlias = (
    SupportsFloat | Array | Sequence[SupportsFloat | None] | Iterator[SupportsFloat | None]
)
"""A number for each row, with None or NaN where it has none; or one number for all."""

Labels: TypeAlias = str | SupportsFloat | Array | Sequence[Hashable] | Iterator[Hashable]
"""A label for each row, or one for all."""

Label = TypeVar("Label", bound=Hashable)
"""For a mapping's keys, whose type must match exactly."""

CovariateTable: TypeAlias = Mapping[str, object] | pd.DataFrame | pd.Series | ArrowTable
"""Columns by name. They are ``object``, as a checker infers for a dict of numbers and text."""

Selection: TypeAlias = slice | Sequence[int] | Array
"""Rows, by a slice, a mask or their positions."""
