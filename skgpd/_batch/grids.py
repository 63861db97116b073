"""Series along one axis of an xarray or Dask array."""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from skgpd._batch.at_rows import are_of_maxima, level_axes, level_request
from skgpd._batch.chunks import fit_in_parallel
from skgpd._batch.results import FIELDS_WITH_UNITS, LEVEL_FIELDS, record_type, shown
from skgpd._batch.tables import SeriesArray
from skgpd._estimators.summary import level_label
from skgpd._posterior.quantities.quantity import interval_labels
from skgpd._posterior.quantities.tables import period_name
from skgpd._reading.axis import TimeAxis, read_axis
from skgpd._typing import Array


def fit_last_axis(block: Array, fit: Callable[[Any], Array], axis: TimeAxis) -> Array:
    """Return the records of the series along the last axis, in the shape of the other axes."""
    *others, length = block.shape
    return fit(SeriesArray(block.reshape(math.prod(others), length), axis)).reshape(others)


def _fit_block(block: Array, estimator: Any, coverage: float, axis: TimeAxis) -> Array:
    return fit_last_axis(block, lambda rows: fit_in_parallel(estimator, rows, coverage), axis)


def lazy_fields(array: Any, estimator: Any, coverage: float, axis: TimeAxis) -> dict[str, Any]:
    """Return each field as a Dask array, for series along the last axis. Nothing is computed."""
    last, dtype = array.ndim - 1, record_type(estimator)
    if array.numblocks[last] > 1:
        # A fit needs its whole series; the other axes are cut up so that chunks do not grow.
        limit = array.dtype.itemsize * max(np.prod(array.chunksize), array.shape[last])
        array = array.rechunk(
            {**dict.fromkeys(range(last), "auto"), last: -1}, block_size_limit=limit
        )
    records = array.map_blocks(
        _fit_block,
        estimator=estimator,
        coverage=coverage,
        axis=axis,
        drop_axis=last,
        dtype=dtype,
        meta=np.empty((0,) * last, dtype),
    )
    return {
        name: records.map_blocks(
            lambda block, field: block[field].copy(),
            name,
            new_axis=list(range(last, last + dtype[name].ndim)) or None,
            chunks=(*records.chunks, *dtype[name].shape),
            meta=np.empty((0,) * (last + dtype[name].ndim), dtype[name].base),
        )
        for name in shown(dtype)
    }


def series_last(data: Any, dim: Any) -> tuple[Any, TimeAxis]:
    """Return a DataArray with `dim` as its last dimension, and the dates along it, if any."""
    if dim is None or dim not in data.dims:
        raise ValueError(
            f"dim must name the dimension along which each series runs, one of {data.dims}; got "
            f"{dim!r}."
        )
    return data.transpose(..., dim), read_axis(data[dim])


def _described(model: Any, coverage: float) -> tuple[dict[str, str], dict[str, Any]]:
    """Return each field's name in words, and what was asked for."""
    (name, levels, _), is_annual = level_request(model), are_of_maxima(model)
    level = name.replace("_", " ") if levels.ndim else level_label(name, float(levels))
    lower, upper = (f"{share} limit of the {level}" for share in interval_labels(coverage))
    attrs = {"quantile": levels.tolist(), "coverage": coverage}
    if name == "return_level":
        attrs["return_period"] = attrs.pop("quantile")
        attrs["return_period_meaning"] = f"{period_name(is_annual)}, in years"
    names = {each: f"{each} parameter" for each in ("shape", "scale", "location")}
    counted = "years or events fitted" if is_annual else "exceedances"
    names |= {"prediction": level, "lower": lower, "upper": upper, "threshold": "threshold"}
    return names | {"n_exceedances": f"number of {counted}", "status": "status of the fit"}, attrs


def dataset_maker(data: Any, model: Any, coverage: float) -> Callable[[Any], Any]:
    """Return a function that labels the fields as the DataArray was, but for its last dimension."""
    xarray, (*dims, dim) = sys.modules["xarray"], data.dims
    coords = {name: each for name, each in data.coords.items() if dim not in each.dims}
    levels, names = level_axes(model), shown(record_type(model))
    long_names, attrs = _described(model, coverage)
    # Stations often lie along a dimension of this name.
    keys = {"location": "location_parameter"} if "location" in {*dims, *coords} else {}
    if clash := {*(keys.get(name, name) for name in names), *levels} & {*dims, *coords}:
        raise ValueError(f"The results need the name {clash.pop()!r}. Rename that coordinate.")
    units = {"units": data.attrs["units"]} if "units" in data.attrs else {}

    def variable(name: str, values: Any) -> tuple[Any, ...]:
        axes = [*dims, *levels] if name in LEVEL_FIELDS else dims
        return (
            axes,
            values,
            {"long_name": long_names[name]} | (units if name in FIELDS_WITH_UNITS else {}),
        )

    return lambda fields: xarray.Dataset(
        {keys.get(name, name): variable(name, fields[name]) for name in names},
        coords | levels,
        attrs,
    )
