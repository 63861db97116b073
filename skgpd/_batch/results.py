"""The results of many fits, as one record for each series."""

import traceback
from collections import Counter
from typing import Any

import numpy as np

from skgpd._estimators.access import request_of
from skgpd._findings.finding import Finding
from skgpd._sample.years import ONLY_AT_ENDS
from skgpd._typing import Array

OK = "ok"
LEVEL_FIELDS = ("prediction", "lower", "upper")
FIT_FIELDS = ("shape", "scale", "threshold", "n_exceedances")
FIELDS_WITH_UNITS = (*LEVEL_FIELDS, "scale", "threshold", "location")

_CAUSES_SHOWN = 3
NO_DATA = "no data"


def fit_fields(estimator: Any) -> tuple[str, ...]:
    """Return the fitted attributes that are reported, each without its underscore."""
    return (*FIT_FIELDS, "location") if hasattr(type(estimator), "location_") else FIT_FIELDS


def record_type(estimator: Any) -> np.dtype:
    """Return the type of one series' results.

    Series that failed or warned alike have the same `cause`, which is not shown to the user.
    """
    of_levels = [(name, float, request_of(estimator).levels.shape) for name in LEVEL_FIELDS]
    texts = [("status", object), ("cause", object)]
    return np.dtype([*of_levels, *((name, float) for name in fit_fields(estimator)), *texts])


def shown(records: np.dtype) -> tuple[str, ...]:
    """Return the fields that the user gets."""
    return tuple(name for name in records.names or () if name != "cause")


def verdict(findings: list[Finding]) -> tuple[str, str]:
    """Return the status and the cause of a series that has a result.

    Series on one time axis all have the same part years at their ends, which marks none of them.
    """
    findings = [it for it in findings if (it.code, it._size) != ("incomplete_years", ONLY_AT_ENDS)]
    status = "warning: " + " ".join(each.message for each in findings) if findings else OK
    return status, " ".join(each.code for each in findings)


def failure(error: Exception) -> tuple[str, str]:
    """Return the status of a series that has none, and the line that refused it as the cause."""
    *_, (frame, line) = traceback.walk_tb(error.__traceback__)
    reason = error if isinstance(error, ValueError) else repr(error)
    return f"failed: {reason}", f"{frame.f_code.co_filename}:{line}"


def sum_up(results: Array, is_grid: bool) -> str | None:
    """Return one message for all the series that failed or warned, or None if none did.

    The cells of a grid that have no data, such as the sea, do not count, unless all are such.
    """
    if is_grid and (has_data := results["cause"] != NO_DATA).any():
        results = results[has_data]
    flagged, causes = (results[name][results["status"] != OK] for name in ("status", "cause"))
    if not len(flagged):
        return None
    examples = dict(zip(causes, flagged, strict=True))
    n_failed = sum(status.startswith("failed") for status in flagged)
    lines = [
        f"- {n:,} like this: {examples[cause]}"
        for cause, n in Counter(causes).most_common(_CAUSES_SHOWN)
    ]
    return "\n".join(
        [
            f"Of {results.size:,} series, {n_failed:,} failed and are NaN, and "
            f"{len(flagged) - n_failed:,} gave a warning. See `status` for each one's reason.",
            *lines,
        ]
    )
