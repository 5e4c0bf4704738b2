"""A Parquet file's columns, with their own types."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .request import ReadError, Request, require_few_bytes, require_few_cells
from .table import Column, Contents, distinct_names


def read_parquet(data: bytes, request: Request) -> Contents:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        sizes = file.metadata
        require_few_cells(sizes.num_rows * sizes.num_columns)
        require_few_bytes(
            sum(sizes.row_group(group).total_byte_size for group in range(sizes.num_row_groups))
        )
        table = file.read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise ReadError(f"the Parquet file is damaged: {error}") from None
    first, last = request.lines or (1, np.inf)
    table = table[first - 1 : int(min(last, len(table)))]

    pandas = table.schema.pandas_metadata or {}
    index = pandas.get("index_columns", [])
    dtypes = {each.get("field_name"): each.get("numpy_type") for each in pandas.get("columns", [])}
    fields = table.column_names
    given = ["" if field.startswith("__index_level_") else field for field in fields]
    columns = [
        Column(name, _plain(cells, str(dtypes.get(field))), bool(own), field in index)
        for field, own, name, cells in zip(
            fields, given, distinct_names(given), table.columns, strict=True
        )
    ]
    return Contents(columns, first + np.arange(len(table)))


def _plain(column: Any, pandas_dtype: str) -> pa.Array:
    """One array of a type that the rest of the reader knows."""
    cells = column.combine_chunks()
    if isinstance(cells, pa.ExtensionArray):
        cells = cells.storage
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pandas_dtype.startswith("period["):
        import pandas as pd

        ordinals = cells.fill_null(np.iinfo(np.int64).min).to_numpy()
        periods = pd.PeriodIndex.from_ordinals(ordinals, freq=pandas_dtype[7:-1])
        return pa.array(periods.to_timestamp())
    if pa.types.is_boolean(cells.type) or pa.types.is_duration(cells.type):
        return cells.cast(pa.int64())
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp)
    if any(is_kind(cells.type) for is_kind in kinds):
        return cells
    try:
        return pc.utf8_trim_whitespace(cells.cast(pa.large_string()))
    except pa.ArrowException:  # lists, structs and raw bytes are skipped, as text is
        return pa.repeat(str(cells.type), len(cells))
