"""How the package gives a warning: at the user's own line, and once for a whole search."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)
_HAS_WARNED = ContextVar("has_warned", default=False)
# What stands between the user's call and a fit: decorators, pipelines, searches and their workers.
_LIBRARIES = ("skgpd", "numpy", "scipy", "sklearn", "joblib", "contextlib", "functools")
_NUMBER = re.compile(r"-?\d[\d.,e+-]*")


def cause_of(message: str) -> str:
    """Return a message without its numbers, so that those of one cause are equal."""
    return _NUMBER.sub("", message)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather the package's warnings in a list; unlike `warnings.catch_warnings`, for one thread."""
    collected: list[str] = []
    tokens = _COLLECTED.set(collected), _HAS_WARNED.set(False)
    try:
        yield collected
    finally:
        _COLLECTED.reset(tokens[0])
        _HAS_WARNED.reset(tokens[1])


def begin_fit() -> None:
    """Make `has_warned` speak of what follows."""
    _HAS_WARNED.set(False)


def has_warned() -> bool:
    """Return whether this fit has given a warning, which may be the cause of a later symptom."""
    return _HAS_WARNED.get()


def _callers() -> Iterator[tuple[FrameType, str]]:
    """Yield the frames from `warn` outward, with the names of their modules."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield frame, str(frame.f_globals.get("__name__"))
        frame = frame.f_back


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning, unless the search that this is a part of has had one of the same cause."""
    _HAS_WARNED.set(True)
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    level, causes = 0, set()
    for depth, (frame, module) in enumerate(_callers(), 1):
        if not level and module.partition(".")[0] not in _LIBRARIES:
            level = depth
        if module.startswith("sklearn.model_selection"):
            # Kept with the outermost call of the search, this lives just as long as the search.
            causes = frame.f_locals.setdefault("_skgpd_causes", set())
    if cause_of(message) not in causes:
        warnings.warn(message, category, stacklevel=level)
        causes.add(cause_of(message))
