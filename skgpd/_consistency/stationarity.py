"""Whether one tail can serve the whole record."""

from typing import Any

from skgpd._consistency.comparable import comparable
from skgpd._consistency.events import trend_of_events
from skgpd._consistency.features import check_features
from skgpd._consistency.series import trend_of_series
from skgpd._findings.reporting import report
from skgpd._record.record import Record


def check_stationarity(record: Record, are_maxima: bool, features: Any = None) -> str:
    """Report a trend or an ignored feature, and return the summary's line on the trend, if any.

    They rest on the record alone, so every estimator and `fit_many` find the same.

    Parameters
    ----------
    are_maxima
        Whether the estimator takes each value as one year's extreme.
    features
        The X that came with y.
    """
    if features is not None and (alike := comparable(record)) is not None:
        report(check_features(alike, features))
    if record.dates or record.exposure is not None:  # The user has not said how to count years.
        record = record.dated_part
    if not (are_maxima or record.per_year is not None) or (alike := comparable(record)) is None:
        return ""
    is_whole = record.truncated_at is None
    if record.is_dated and not are_maxima and not (record.is_series and is_whole):
        line, found = trend_of_events(alike)
    else:
        line, found = trend_of_series(alike, are_maxima)
    report(found)
    return line
