"""A Parquet file."""

from typing import Any

import pyarrow as pa

from mixzoo.data.frames import arrow_to_pandas
from mixzoo.data.reading.frame import frame_table
from mixzoo.data.reading.table import (
    MAX_COLUMNS,
    MAX_ROWS,
    Table,
    check_size,
    too_many_columns,
    too_many_rows,
)
from mixzoo.errors import DataError

_CELL_BYTES = 8


def read_parquet(origin: str, raw: bytes, limit: int) -> Table:
    try:
        frame = arrow_to_pandas(_within_limits(origin, limit, raw))
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"{origin} is a damaged or incomplete Parquet file ({error}). Get a new copy.",
            code="damaged_file",
        ) from None
    return frame_table(origin, frame, file=origin)


def _within_limits(origin: str, limit: int, raw: bytes) -> Any:
    """Parquet stores a repeated value once, so a small file may stand for a vast table."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(raw))
    about, schema = file.metadata, file.schema_arrow
    if about.num_rows > MAX_ROWS:
        raise too_many_rows(origin)
    if about.num_columns > MAX_COLUMNS:
        raise too_many_columns(origin)
    size = sum(
        max(part.total_uncompressed_size, _CELL_BYTES * part.num_values)
        for group in map(about.row_group, range(about.num_row_groups))
        for part in map(group.column, range(about.num_columns))
    )
    check_size(origin, size, limit, unpacked=True)
    of_text = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
    texts = [field.name for field in schema if field.type in of_text]
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
    table = pq.ParquetFile(pa.BufferReader(raw), read_dictionary=texts).read(flat)
    for k, name in enumerate(table.column_names):
        if name in texts:
            lengths = (pc.binary_length(x.dictionary).take(x.indices) for x in table[k].chunks)
            size += sum(pc.sum(x).as_py() or 0 for x in lengths)
            check_size(origin, size, limit, unpacked=True)
            table = table.set_column(k, name, table[k].cast(pa.large_string()))
    return table
