"""Parquet files, Stata files and frames, whose columns have types."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lab.data import limits
from lab.data.reading.source import Batch, CellSource, clean
from lab.data.reading.spelling import Spelling
from lab.errors import DataError

_BATCH_CELLS = 2**20
_STATA_PERIODS = {"%tm": "M", "%tq": "Q", "%ty": "Y"}


class _TypedSource(CellSource):
    def place(self, row: int) -> str:
        return f"row {row + 1}"

    def _batch(self, columns: list[pa.Array], keys: int) -> Batch:
        """The first `keys` columns are read as text, and the others as numbers."""
        numbers = columns[keys:]
        stored = [_is_number(column.type) for column in numbers]
        text = None if all(stored) else pa.concat_arrays([_as_text(c) for c in numbers])
        typed = np.concatenate([_as_floats(c) for c in numbers]) if any(stored) else None
        return Batch(len(columns[0]), columns[:keys], text, typed)


def _as_text(column: pa.Array) -> pa.Array:
    """Null throughout for a column of numbers."""
    return (pa.nulls(len(column)) if _is_number(column.type) else column).cast(pa.string())


def _as_floats(column: pa.Array) -> np.ndarray:
    """NaN throughout for a column of text."""
    if not _is_number(column.type):
        return np.full(len(column), np.nan)
    # Stata's default type: 0.0123 should stay 0.0123, and not become 0.012299999594.
    exact = pc.cast(column, pa.string()) if pa.types.is_float32(column.type) else column
    return pc.cast(exact, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _is_number(kind: pa.DataType) -> bool:
    return pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind)


class ParquetSource(_TypedSource):
    def __init__(self, path: Path, spelling: Spelling) -> None:
        self.path, self.spelling, self.above = path, spelling, []
        with self._opened() as file:
            self._schema, self._rows = file.schema_arrow, file.metadata.num_rows
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
        limits.at_most(path, self._rows, limits.MAX_ROWS, "rows")
        limits.at_most(path, len(self._schema), limits.MAX_COLUMNS, "columns")
        limits.at_most(path, unpacked, limits.MAX_BYTES, "bytes")
        # pandas stores an index without a name under a made-up one.
        self.header = [
            "" if n.startswith("__index_level_") else clean(n) for n in self._schema.names
        ]
        self.row_labels = [position for position, name in enumerate(self.header) if not name]

    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        limits.check_cells(self.path, self._rows, len(numbers))
        names = [self._schema.names[position] for position in (*keys, *numbers)]
        size = max(_BATCH_CELLS // len(names), 1024)
        with self._opened(names[: len(keys)]) as file:
            for batch in file.iter_batches(size, columns=names, use_threads=False):
                yield self._batch([_unwrapped(batch.column(name)) for name in names], len(keys))

    @contextmanager
    def _opened(self, coded: list[str] | None = None) -> Iterator[pq.ParquetFile]:
        try:
            with pq.ParquetFile(self.path, read_dictionary=coded, pre_buffer=False) as file:
                yield file
        except MemoryError:  # Arrow's is an ArrowException too
            raise
        except (pa.ArrowException, OSError) as error:
            problem = f"{self.path} cannot be read as Parquet ({error}).\nSave it again."
            raise DataError(problem) from None


def _unwrapped(column: pa.Array) -> pa.Array:
    is_period = getattr(column.type, "extension_name", "") == "pandas.period"
    return _as_arrow(column.to_pandas()) if is_period else column


class FrameSource(_TypedSource):
    """A frame in memory. Its index counts as columns, unless it only numbers the rows."""

    def __init__(self, frame: pd.DataFrame, path: Path, spelling: Spelling) -> None:
        self.path, self.spelling, self.above = path, spelling, []
        if frame.columns.nlevels > 1:
            raise DataError(f"{path} has several levels of column names.\nKeep one level.")
        index, self._columns, names = frame.index, [], []
        for level, name in enumerate(index.names):
            values = index.get_level_values(level)
            counts_rows = name is None and values.dtype.kind in "iu" and not _are_years(values)
            if not counts_rows and (name is None or name not in frame):
                self._columns.append(values.to_series())
                names.append("" if name is None else name)
        self._columns += [column for _, column in frame.items()]
        self.header = [clean(str(name)) for name in (*names, *frame.columns)]
        self.row_labels = [position for position, name in enumerate(names) if name == ""]
        self._rows = len(frame)

    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        limits.check_cells(self.path, self._rows, len(numbers))
        columns = [_as_arrow(self._columns[position]) for position in (*keys, *numbers)]
        size = max(_BATCH_CELLS // len(columns), 1024)
        for start in range(0, self._rows, size):
            yield self._batch([column.slice(start, size) for column in columns], len(keys))


def _are_years(values: pd.Index) -> bool:
    return len(values) > 0 and 1700 <= values.min() <= values.max() <= 2200


def _as_arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.end_time.dt.normalize()
    elif isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # text among numbers: the reader will name it
        array = pa.array(column.astype("str"), from_pandas=True)
    return array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array


class StataSource(_TypedSource):
    counts_days_like_excel = False

    def __init__(self, path: Path, spelling: Spelling) -> None:
        self.path, self.spelling, self.above = path, spelling, []
        limits.at_most(path, path.stat().st_size, limits.MAX_BYTES, "bytes")
        self.header = [clean(name) for name in next(self._frames(1), pd.DataFrame()).columns]

    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        for frame in self._frames(max(_BATCH_CELLS // len(self.header), 1024)):
            names = [_as_arrow(self._labelled(frame.iloc[:, i])) for i in keys]
            yield self._batch(names + [_as_arrow(frame.iloc[:, i]) for i in numbers], len(keys))

    def _labelled(self, column: pd.Series) -> pd.Series:
        """In a column of names, a number that has a label stands for that label."""
        labels = self._labels.get(column.name)
        return column if labels is None else column.map(lambda value: str(labels.get(value, "")))

    def _frames(self, size: int) -> Iterator[pd.DataFrame]:
        try:
            with pd.read_stata(self.path, chunksize=size, convert_categoricals=False) as reader:
                labels = reader.value_labels()
                # pandas has no public way to a variable's label set or display format.
                sets = dict(zip(reader._varlist, reader._lbllist, strict=True))
                formats = dict(zip(reader._varlist, reader._fmtlist, strict=True))
                self._labels = {name: labels[key] for name, key in sets.items() if key in labels}
                limits.at_most(self.path, reader._nobs, limits.MAX_ROWS, "rows")
                for frame in reader:
                    for name, shown in formats.items():
                        if period := _STATA_PERIODS.get(shown[:3]):
                            frame[name] = frame[name].dt.to_period(period)
                    yield frame
        except (ValueError, struct.error, IndexError, KeyError) as error:
            raise DataError(
                f"{self.path} cannot be read as a Stata file ({error}).\nSave it again."
            ) from None
