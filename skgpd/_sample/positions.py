"""Plotting positions for events that were looked for over different spans of time.

They extend those of Hirsch and Stedinger (1987) to peaks, and to events of unknown size.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skgpd._sample.history import Events
from skgpd._sample.sample import at_risk, product_limit
from skgpd._typing import Array


class Source(NamedTuple):
    """The events that were seen beyond a level in some years."""

    events: Events
    level: float
    years: float


class ObservedFrequencies(NamedTuple):
    """Events in increasing order, and how often each is exceeded by the evidence of its rank.

    Attributes
    ----------
    value
        The middle of the bounds, or the lower one if it is `censored`.
    frequency
        The exceedances in a year; for annual maxima, the annual exceedance probability.
    """

    value: Array
    lower: Array
    upper: Array
    censored: Array
    historical: Array
    frequency: Array


def observed_frequencies(sources: Sequence[Source], annual: bool) -> ObservedFrequencies:
    """Return the positions of a record's events, which come first, and of its history's.

    Without a history, the i-th largest of n has i/(n + 1) of the record's own rate.
    """
    lower, upper, weights = Events.join([source.events for source in sources])
    origin = np.arange(len(sources)).repeat([len(source.events.lower) for source in sources])
    censored = upper == np.inf
    value = np.where(censored, lower, (lower + upper) / 2)
    distinct, place = np.unique(value, return_inverse=True)
    counts, unknown = np.zeros((2, len(sources), len(distinct)))
    np.add.at(counts, (origin, place), weights * ~censored)
    np.add.at(unknown, (origin, place), weights * censored)

    sees = np.array([distinct >= source.level for source in sources])
    years = np.array([source.years for source in sources]) @ sees
    years += sources[0].years / sources[0].events.weights.sum()
    # An event of unknown size is shared among the known ones that it may have been like.
    known = counts.sum(axis=0) / years
    for at in np.flatnonzero(unknown.any(axis=0)):
        shares = known * (distinct > distinct[at])
        shares = shares / shares.sum() if shares.any() else distinct == distinct[at]
        counts += np.outer(unknown[:, at], shares)

    total = counts.sum(axis=0)
    # A known event has the middle rank of those that it stands for, and a censored one the last.
    rank = np.where(censored, total[place], ((total + np.minimum(total, 1)) / 2)[place])
    if annual:
        # A year that has had its maximum cannot show a smaller one.
        years -= ((at_risk(counts) - counts) * sees).sum(axis=0)
        none = np.append(product_limit(total[::-1], years[::-1])[-2::-1], 1.0)
        frequency = 1 - none[place] * (1 - rank / years[place])
    else:
        frequency = (at_risk(total / years) - total / years)[place] + rank / years[place]
    # Equal events of one kind are one point.
    order = np.unique([value, censored, origin > 0], axis=1, return_index=True)[1]
    columns = value, lower, upper, censored, origin > 0, frequency
    return ObservedFrequencies(*(column[order] for column in columns))
