"""Polars and Arrow tables serve wherever a DataFrame does."""

from typing import Any, Protocol

import pandas as pd


class ArrowTable(Protocol):
    """A table of Polars, PyArrow or any other library that speaks Arrow's stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def is_table(given: object) -> bool:
    return isinstance(given, pd.DataFrame) or (
        hasattr(given, "__arrow_c_stream__") and not hasattr(given, "dtype")
    )


def in_pandas(given: Any) -> Any:
    """Another library's table as a DataFrame. Anything else is left as it is."""
    if isinstance(given, pd.DataFrame) or not is_table(given):
        return given
    import pyarrow as pa

    if isinstance(given, pa.ChunkedArray):
        return given.to_pandas()
    table = pa.table(given)
    return arrow_to_pandas(table)


def arrow_to_pandas(table: Any) -> pd.DataFrame:
    import pyarrow as pa

    for k, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type) and pa.types.is_string_view(field.type.value_type):
            plain = pa.dictionary(pa.int32(), pa.large_string())  # as Polars gives categories
            chunks = [
                pa.DictionaryArray.from_arrays(
                    chunk.indices.cast(pa.int32()), chunk.dictionary.cast(pa.large_string())
                )
                for chunk in table[k].chunks
            ]
            table = table.set_column(k, field.name, pa.chunked_array(chunks, plain))
    text = dict.fromkeys([pa.string(), pa.large_string()], pd.StringDtype("pyarrow"))
    # Long serial numbers beside a blank would merge as floats.
    return table.to_pandas(types_mapper=(text | {pa.int64(): pd.Int64Dtype()}).get)
