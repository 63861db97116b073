"""What the displays share: axes, styles that survive printing in grey, and words."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skgpd._docstrings import filled
from skgpd._typing import Array

FIT = {"color": "C0", "linewidth": 1.8}
BAND = {"color": "C0", "alpha": 0.2, "linewidth": 0}
GUIDE = {"color": "0.25", "linewidth": 1.1, "linestyle": "--"}
POINTS = {"color": "black", "linestyle": "", "marker": "o", "markersize": 3.5, "fillstyle": "none"}
LEGEND = {"fontsize": "small", "framealpha": 0.85, "edgecolor": "none"}

# As the `ax` of a display, it has the numbers worked out and nothing drawn.
LATER = object()

# Values that span this factor go on a log axis.
_WIDE = 25.0
_LEGEND_HEIGHT = 0.16

_AX = "ax : matplotlib Axes, default=None\n    Where to draw. None makes a new figure."
_DRAWN = f"{_AX}\n\nReturns\n-------\ndisplay\n    With ``ax_`` and ``figure_`` set."
_COVERAGE = "coverage : float, default=0.9\n    The probability of the interval at each point."
documented = filled(
    attributes="""variable : tuple of two str, default=("", "")
    The name and the units of the series, for the axes.

Attributes
----------
ax_ : matplotlib Axes
figure_ : matplotlib Figure""",
    coles="""References
----------
Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*. Springer.""",
    examples="""Examples
--------
>>> from skgpd import BayesGPD, plotting
>>> from skgpd.datasets import load_norwegian_fire
>>> model = BayesGPD(threshold=22, observations_per_year=1.7).fit(load_norwegian_fire().data)""",
    estimator="""estimator : estimator
    A fitted estimator of this package, alone or at the end of a ``Pipeline`` or a search.""",
    fit_arguments="""sample_weight, censored, truncated_at, groups : array-like, default=None
    As they were given to ``fit``.""",
    coverage=_COVERAGE,
    ax_and_result=_DRAWN,
    coverage_ax_and_result=f"{_COVERAGE}\n{_DRAWN}",
)


def new_figure(size: tuple[float, float] | None = None) -> Any:
    """Return an empty figure, or say how to get Matplotlib."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "skgpd.plotting needs Matplotlib to draw. Install it with `pip install matplotlib`."
        ) from error
    return pyplot.figure(figsize=size, layout="constrained")


@dataclass(eq=False, repr=False, kw_only=True)
class Display(ABC):
    """Numbers that have been worked out once, and can be drawn on any axes."""

    variable: tuple[str, str] = ("", "")

    def __init_subclass__(cls) -> None:
        for each in (cls, *(it.__func__ for it in vars(cls).values() if type(it) is classmethod)):
            documented(each)

    def _in_units(self, words: str, *, named: bool = True) -> str:
        """Return an axis' label, with the name and the units of the series if they are known."""
        name, units = self.variable
        return as_text(words + f" of {name}" * bool(name and named) + f" ({units})" * bool(units))

    @abstractmethod
    def _draw(self, ax: Any) -> None:
        """Draw and label everything."""

    @documented
    def plot(self, ax: Any = None) -> Self:
        """Draw the plot.

        Parameters
        ----------
        %(ax_and_result)s
        """
        if ax is LATER:
            return self
        if ax is None:
            ax = new_figure().add_subplot()
        elif not hasattr(ax, "fill_between"):
            raise TypeError(f"ax must be one Matplotlib Axes or None; got {type(ax).__name__}.")
        self._draw(ax)
        for axis in (ax.xaxis, ax.yaxis):
            if hasattr(formatter := axis.get_major_formatter(), "set_powerlimits"):
                formatter.set_powerlimits((-4, 5))
                formatter.set_useMathText(True)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def as_text(words: str) -> str:
    """Keep Matplotlib from reading what lies between a user's dollar signs as mathematics."""
    from matplotlib import rcParams

    return words.replace("$", r"\$") if rcParams["text.parse_math"] else words


def percent(coverage: float) -> str:
    """Return a probability as a legend gives it."""
    return f"{100 * coverage:g}%"


def number(value: float, spread: float = math.inf) -> str:
    """Return a value to four digits, or to a tenth of `spread` if that takes more."""
    digits = 4
    if abs(value) > spread > 0:
        digits = min(max(digits, math.ceil(math.log10(abs(value) / spread)) + 2), 15)
    is_whole = 10**digits - 0.5 <= abs(value) < 1e10
    return (f"{value:,.0f}" if is_whole else f"{value + 0.0:,.{digits}g}").replace("-", "−")


def is_wide(values: Array, factor: float = _WIDE) -> bool:
    """Return whether the finite values are all positive, and far apart in ratio."""
    finite = values[np.isfinite(values)]
    return bool(len(finite) and finite.max() > factor * finite.min() > 0)


def use_log_axis(ax: Any, which: str) -> None:
    """Make the "x" or the "y" axis logarithmic, with plain numbers. Call it after drawing."""
    from matplotlib import ticker

    getattr(ax, f"set_{which}scale")("log")
    axis = getattr(ax, f"{which}axis")
    low, high = sorted(axis.get_view_interval())
    # Labels side by side need more room than labels above one another.
    if high < (300 if which == "x" else 3000) * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda x, _: f"{x:,.10g}" if 1e-4 <= x < 1e10 else f"{x:.3g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def make_room(ax: Any, below: float = 0.0, above: float = 0.0) -> None:
    """Stretch the y axis so that these shares of its height are empty."""
    scale = ax.yaxis.get_transform()
    low, high = scale.transform(np.array(ax.get_ylim()))
    height = (high - low) / (1 - below - above)
    ax.set_ylim(scale.inverted().transform(np.array([low - below * height, high + above * height])))


def finish_against_threshold(
    ax: Any, threshold: float, labels: tuple[str, str], below: float = 0.0
) -> None:
    """Mark the fit's threshold, label the axes, and put the legend above all that is drawn."""
    make_room(ax, below, _LEGEND_HEIGHT)
    ax.axvline(threshold, ymax=1 - _LEGEND_HEIGHT, label="Threshold in use", **GUIDE)
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=6)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.legend(loc="upper center", ncols=2, columnspacing=1, handlelength=1.5, **LEGEND)


def draw_band(ax: Any, x: Array, band: Array, label: str | None, **style: Any) -> None:
    """Shade between the two columns of `band`; an infinite end runs off the plot."""
    finite = band[np.isfinite(band)]
    if len(finite):
        ax.fill_between(
            x, *np.clip(band, finite.min(), finite.max()).T, label=label, **BAND | style
        )


def draw_points(
    ax: Any, x: Array, y: Array, censored: Array, labels: tuple[str, str], side: float, **style: Any
) -> None:
    """Draw observations, with a censored one as a triangle that points to where its value lies."""
    style = POINTS | style
    if not censored.all():
        ax.plot(x[~censored], y[~censored], label=labels[0], markeredgewidth=0.7, **style)
    if censored.any():
        style |= {"marker": "^" if side > 0 else "v", "fillstyle": "full", "markersize": 5}
        ax.plot(x[censored], y[censored], label=labels[1], **style)
