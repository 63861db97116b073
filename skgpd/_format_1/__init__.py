"""Open what was stored in format 1, in which a pickle named each class by its private module."""

import sys
from types import ModuleType

from skgpd._format_1 import estimators, fields, regression  # noqa: F401 (Importing a module enters its upgrades.)
from skgpd._format_1.names import TAGS
from skgpd._storage import CLASSES


def _module(name: str) -> ModuleType:
    """Return the module of that name, or an empty one in its place if it is gone."""
    if name not in sys.modules:
        _module(name.rpartition(".")[0])
        sys.modules[name] = ModuleType(name)
    return sys.modules[name]


def install() -> None:
    """Put each class where pickle will look for it. The whole package must be imported first."""
    for module, tags in TAGS.items():
        for name, tag in tags.items():
            vars(_module(f"skgpd.{module}")).setdefault(name, CLASSES[tag])
