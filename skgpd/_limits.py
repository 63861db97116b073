"""The largest requests that are served. A larger one is refused before it costs time or memory."""

from typing import NamedTuple


class Limit(NamedTuple):
    """The most of something, and what to do instead of asking for more."""

    most: int
    remedy: str

    def check(self, what: str, count: float) -> None:
        """Raise ValueError if `count` is past the limit."""
        if count > self.most:
            raise ValueError(
                f"{what} may be at most {self.most:,}; got {count:,.0f}. {self.remedy}"
            )


CHAINS = Limit(10_000, "Use fewer, longer chains.")
STEPS = Limit(20_000_000, "Use fewer or shorter chains, or inference='quadrature'.")
DRAWS = Limit(20_000_000, "Draw in several calls.")
KEPT_DRAWS = Limit(1_000_000, "Use fewer: a few thousand are enough for most intervals.")
COEFFICIENT_DRAWS = Limit(25_000_000, "Use fewer draws or fewer features.")
PROBLEMS = Limit(100_000, "Ask for fewer, and interpolate between them.")
RESULTS = Limit(400_000_000, "Predict fewer rows or levels at a time.")
# For results that are held several times over while they are gathered.
COPIED_RESULTS = Limit(RESULTS.most // 4, "Take fewer series, rows or levels at a time.")
SAMPLED_NUMBERS = Limit(RESULTS.most, DRAWS.remedy)
CELLS = Limit(20_000, "Rounding that fine does not matter: set resolution=None.")
CANDIDATES = Limit(100_000, "Try a coarser grid.")
RESAMPLES = Limit(10_000_000, "A few thousand are enough for most p-values.")
