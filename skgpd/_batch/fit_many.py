"""The public entry point."""

from typing import Any

from sklearn.base import clone
from sklearn.utils import Bunch

from skgpd._batch.at_rows import AtRows, level_axes
from skgpd._batch.chunks import fit_in_parallel
from skgpd._batch.grids import dataset_maker, fit_last_axis, lazy_fields, series_last
from skgpd._batch.results import sum_up
from skgpd._batch.tables import check_two_dimensional, read_table
from skgpd._checks import check_flag, check_number
from skgpd._estimators.access import check_parameters
from skgpd._estimators.stationary import StationaryEstimator
from skgpd._findings.finding import finding
from skgpd._findings.reporting import report
from skgpd._reading.axis import TimeAxis
from skgpd._reading.columns import as_array, in_memory, is_instance
from skgpd._regression.annual.regressor import GEVRegressor
from skgpd._typing import Array


def _checked_clone(estimator: Any, features: Any, at: Any) -> Any:
    """Return a clone; a bad parameter is the caller's mistake, and no fault of any series."""
    if isinstance(estimator, GEVRegressor):
        return AtRows(estimator, features, at)
    if not isinstance(estimator, StationaryEstimator):
        raise TypeError(
            "estimator must be one of skgpd's estimators of a tail without features, such as "
            f"BayesGPD(), or a GEVRegressor; got {estimator!r}."
        )
    if features is not None or at is not None:
        raise ValueError(
            f"features and at are for GEVRegressor; {type(estimator).__name__} would ignore them."
        )
    check_parameters(estimator)
    return clone(estimator)


def fit_many(
    estimator: Any,
    data: Any,
    *,
    coverage: float = 0.9,
    n_jobs: int | None = None,
    dim: Any = None,
    progress: bool = False,
    features: Any = None,
    at: Any = None,
) -> Any:
    """Fit one estimator to each of many series, and return the predictions with their intervals.

    A series that cannot be fitted gets NaN and a reason, and does not stop the others. So does one
    level that a series cannot give. One warning sums up all the failures and warnings.

    Parameters
    ----------
    estimator : estimator
        Any of skgpd's estimators of a tail without features, or a :class:`GEVRegressor`. It is not
        changed. Set its ``nan_policy="omit"`` if series have gaps.
    data : array, data frame, list, mapping or xarray.DataArray
        A two-dimensional array or a data frame has one series a column. A list or a mapping may
        hold series of different lengths. Dates are read from a pandas index, a frame's one column
        of dates, or a coordinate along `dim`. Masked values are missing.
    coverage : float, default=0.9
        The probability of each interval.
    n_jobs : int, default=None
        The number of joblib workers; -1 is one for each core. Dask arrays use Dask's own.
    dim : str, default=None
        For an xarray.DataArray, the dimension along which each series runs.
    progress : bool, default=False
        Whether to count the fitted series on standard error.
    features, at : array-like or frame, default=None
        For a :class:`GEVRegressor`: the features that all series share, with a row for each of a
        series' values, and the rows to predict for. The predictions gain an axis ``row`` for
        those, before that of any levels; ``threshold`` is NaN, and ``n_exceedances`` counts years.

    Returns
    -------
    Bunch, pandas.DataFrame or xarray.Dataset
        ``prediction``, ``lower``, ``upper``, ``shape``, ``scale``, ``threshold``,
        ``n_exceedances``, for annual maxima ``location``, and ``status``. They are labelled as
        `data` was: a frame with one row a series
        for a pandas frame, a dataset for a DataArray, dictionaries for a mapping or a Polars
        frame, and arrays otherwise. With a sequence of levels the first three have a further,
        last axis. The ends are NaN for a method that has no intervals. ``status`` is ``"ok"``, or
        starts with ``"warning: "`` or ``"failed: "``. Results of Dask-backed data are lazy, so
        they give no warning: read ``status``.

    See Also
    --------
    AutoGPD : The estimator to use when there are too many series to look at each.

    Examples
    --------
    >>> import numpy as np
    >>> from skgpd import BayesGPD, fit_many
    >>> days = np.random.default_rng(0).exponential(size=(3650, 3))
    >>> model = BayesGPD(observations_per_year=365, return_period=10)
    >>> results = fit_many(model, days)
    >>> results.status
    array(['ok', 'ok', 'ok'], dtype=object)
    >>> results.lower < np.log(3650)
    array([ True,  True,  True])
    """
    model = _checked_clone(estimator, features, at)
    check_number("coverage", coverage, 0, 1)
    check_flag("progress", progress)
    data = in_memory(data)

    def check_rows(length: int, index: Any) -> None:
        if isinstance(model, AtRows):
            model.check_rows(length, index)

    def fit(series: Any) -> Array:
        results = fit_in_parallel(model, series, coverage, n_jobs, progress)
        if message := sum_up(results, is_instance(data, "xarray", "DataArray")):
            report(finding("flagged_series", message))
        return results

    if is_instance(data, "xarray", "DataArray"):
        data, axis = series_last(data, dim)
        check_rows(data.shape[-1], data.indexes.get(dim))
        as_dataset = dataset_maker(data, model, coverage)
        if data.chunks is not None:
            return as_dataset(lazy_fields(data.data, model, coverage, axis))
        return as_dataset(fit_last_axis(as_array(data), fit, axis))
    if is_instance(data, "xarray", "Dataset"):
        raise TypeError("data is an xarray.Dataset. Select one of its variables, and give dim=.")
    if dim is not None:
        raise ValueError(
            f"dim={dim!r} is only for an xarray.DataArray; other arrays have one series a column."
        )
    if len(getattr(data, "shape", ())) == 2:
        check_rows(data.shape[0], getattr(data, "index", None))
    if is_instance(data, "dask.array", "Array"):
        check_two_dimensional(data.shape)
        return Bunch(**lazy_fields(data.T, model, coverage, TimeAxis()))
    series, label = read_table(data, level_axes(model))
    return label(fit(series))
