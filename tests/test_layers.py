"""Imports point only back along the flow of data."""

import ast
from pathlib import Path

import pytest

import skgpd

ROOT = Path(skgpd.__file__).parent
LAYERS = [
    {
        "_checks",
        "_docstrings",
        "_gpd",
        "_limits",
        "_numerics",
        "_storage",
        "_typing",
        "_warnings",
        "exceptions",
    },
    {"_record", "_sample", "datasets"},
    {"priors", "losses"},
    {"_inference"},
    {"_posterior"},
    {"_baselines", "_threshold"},
    {"_fits"},
    {"_automatic"},
    {"_estimators"},
    {"_regression"},
    {"_robustness", "_batch", "_assessment", "metrics", "plotting"},
    {"_format_1"},
    {"__init__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
OPTIONAL = {"matplotlib", "pandas", "polars", "xarray", "dask", "distributed"}
MODULES = sorted(ROOT.rglob("*.py"))


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_module_imports_no_later_layer_and_no_optional_package(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    own = DEPTH[path.relative_to(ROOT).parts[0].removesuffix(".py")]
    used = {parts[1] for parts in imported(ast.walk(tree)) if parts[0] == "skgpd"}
    assert {name for name in used if DEPTH[name] > own} == set()
    assert {parts[0] for parts in imported(tree.body)} & OPTIONAL == set()
