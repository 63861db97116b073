"""Series held in arrays, frames, lists and mappings; and results labelled in the same way."""

import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.utils import Bunch, gen_batches

from skgpd._batch.results import LEVEL_FIELDS, shown
from skgpd._reading.axis import Dated, TimeAxis, read_axis
from skgpd._reading.columns import as_array, in_memory, is_instance
from skgpd._reading.dates import is_frame, read_times, split_dates
from skgpd._record.calendar import UnreadableDatesError
from skgpd._typing import Array

_TILE = 2**15

# The series, and the way to label an array of their records.
LabelledSeries = tuple[Any, Callable[[Array], Any]]


def _contiguous(rows: Array) -> Array:
    """Return a copy with each row's values side by side. It keeps any mask."""
    copy = np.empty_like(rows, order="C")
    # Transposing in tiles that fit the processor's cache is four times as fast.
    for tile in gen_batches(max(rows.shape[1], 1), _TILE // max(len(rows), 1) + 1):
        copy[:, tile] = rows[:, tile]
    return copy


class SeriesArray:
    """The rows of an array as series, cut out only when a chunk is asked for."""

    def __init__(self, rows: Array, axis: TimeAxis):
        self._rows, self._axis, self.length = rows, axis, rows.shape[1]

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, which: int | slice) -> Any:
        if isinstance(which, slice):
            return SeriesArray(_contiguous(self._rows[which]), self._axis)
        return Dated(self._rows[which], self._axis)


def _as_bunch(results: Any) -> Bunch:
    return Bunch(**{name: results[name].copy() for name in shown(results.dtype)})


def _by_key(keys: Sequence[Any], results: Array) -> Bunch:
    return Bunch(
        **{name: dict(zip(keys, results[name], strict=True)) for name in shown(results.dtype)}
    )


def _as_frame(results: Array, index: Any, levels: dict[str, Array]) -> Any:
    pandas = sys.modules["pandas"]
    if not levels:
        return pandas.DataFrame({name: results[name] for name in shown(results.dtype)}, index)
    labels, blank = (
        pandas.MultiIndex.from_product(list(it)) for it in (levels.values(), [[""]] * len(levels))
    )
    parts = {
        name: pandas.DataFrame(results[name].reshape(-1, len(columns)), index, columns)
        for name in shown(results.dtype)
        for columns in [labels if name in LEVEL_FIELDS else blank]
    }
    return pandas.concat(parts, axis=1)


def _without_dates(frame: Any) -> Any:
    """Return a frame less its column of dates, if it has one, even one that cannot be read."""
    column, rest = split_dates(frame)
    try:
        return frame if column is None or read_times(column) is None else rest
    except UnreadableDatesError:
        return rest


def _frame_table(frame: Any, levels: dict[str, Array]) -> LabelledSeries:
    axis, frame = read_axis(frame), _without_dates(frame)
    if not frame.shape[1]:
        raise ValueError(
            "data has no column of values, so there is no series to fit. If it came from a file, "
            "check the separator."
        )
    if is_instance(frame, "polars", "DataFrame"):
        series: Any = [Dated(column.to_numpy(), axis) for column in frame]
        return series, lambda results: _by_key(frame.columns, results)
    # One array of several types would hide from the reader which columns are short floats.
    if len(kinds := set(frame.dtypes)) == 1 and isinstance(kinds.pop(), np.dtype):
        series = SeriesArray(frame.to_numpy().T, axis)
    else:
        series = [Dated(column.array, axis) for _, column in frame.items()]
    return series, lambda results: _as_frame(results, frame.columns, levels)


def _on_shared_axis(series: Sequence[Any]) -> Sequence[Any]:
    """Return the series; if they are pandas' and have one index, with that read only once."""
    series = [in_memory(each) for each in series]
    are_pandas = series and all(is_instance(each, "pandas", "Series") for each in series)
    if not (are_pandas and all(each.index.equals(series[0].index) for each in series)):
        return series
    axis = read_axis(series[0])
    return [Dated(each.array, axis) for each in series]


def check_two_dimensional(shape: tuple[int, ...]) -> None:
    """Refuse an array that is not one series a column."""
    if len(shape) != 2:
        raise ValueError(
            f"An array of series must be two-dimensional, with one series a column; got shape "
            f"{shape}. For one series use the estimator's own fit; for a grid, reshape it or pass "
            "an xarray.DataArray with dim=."
        )


def read_table(data: Any, levels: dict[str, Array]) -> LabelledSeries:
    """Return the series of any container that is neither xarray's nor Dask's."""
    if is_frame(data):
        return _frame_table(data, levels)
    if isinstance(data, Mapping):
        return _on_shared_axis(list(data.values())), lambda results: _by_key(list(data), results)
    if isinstance(data, list | tuple):
        if data and all(np.isscalar(each) for each in data):
            check_two_dimensional((len(data),))
        return _on_shared_axis(data), _as_bunch
    if not hasattr(data, "__array__"):
        raise TypeError(
            "data must be a two-dimensional array, a data frame, a list or mapping of series, or "
            f"an xarray.DataArray; got {type(data).__name__}."
        )
    array = as_array(data)
    check_two_dimensional(array.shape)
    return SeriesArray(array.T, read_axis(data)), _as_bunch
