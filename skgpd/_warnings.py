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
_LIBRARIES = {"skgpd", "numpy", "scipy", "sklearn", "joblib", "contextlib", "functools"}
_LIBRARIES |= {"threading", "multiprocessing", "concurrent"}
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


def _outward(frame: FrameType | None) -> list[tuple[FrameType, str]]:
    """Return a frame and its callers, with the names of their modules."""
    frames = []
    while frame is not None:
        frames.append((frame, str(frame.f_globals.get("__name__"))))
        frame = frame.f_back
    return frames


def _users_frame(frames: list[tuple[FrameType, str]]) -> FrameType | None:
    return next((it for it, name in frames if name.partition(".")[0] not in _LIBRARIES), None)


def _callers() -> list[tuple[FrameType, str]]:
    """Return the frames that led here: in a worker thread, with those that wait for the worker."""
    own = _outward(sys._getframe(1))
    if _users_frame(own) is None:
        for other in map(_outward, sys._current_frames().values()):
            if _users_frame(other) and any(name == "joblib.parallel" for _, name in other):
                return own + other
    return own


def warn(message: str, category: type[Warning]) -> None:
    """Give a warning, unless the search that this is a part of has had one of the same cause."""
    _HAS_WARNED.set(True)
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frames, causes = _callers(), set()
    if searches := [it for it, name in frames if name.startswith("sklearn.model_selection")]:
        # Kept with the outermost call of the search, this lives just as long as the search.
        causes = searches[-1].f_locals.setdefault("_skgpd_causes", set())
    if cause_of(message) not in causes:
        frame = _users_frame(frames) or frames[0][0]
        place = frame.f_code.co_filename, frame.f_lineno, frame.f_globals.get("__name__", "")
        registry = frame.f_globals.setdefault("__warningregistry__", {})
        warnings.warn_explicit(message, category, *place, registry)
        causes.add(cause_of(message))
