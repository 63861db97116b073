"""The fields that had other names in format 1."""

from functools import partial

from skgpd._storage import UPGRADES, Fields

_RENAMED = {
    "distribution": {"_law": "_future"},
    "predictive": {"_law": "_future"},
    "mixture predictive": {"_law": "_future"},
    "mixture value": {"_laws": "_futures"},
    "joint marginal": {"variable": "formula"},
    "regression fit": {"limits": "twin"},
}


def renamed(fields: Fields, names: dict[str, str]) -> Fields:
    """Return the fields under their new names."""
    return {names.get(name, name): value for name, value in fields.items()}


UPGRADES.update({(1, tag): partial(renamed, names=names) for tag, names in _RENAMED.items()})
