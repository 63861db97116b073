"""Settings of the manual. The build uses no network."""

import sys
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS
from sphinx_gallery.sorting import ExplicitOrder

import skgpd

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "skgpd"
release = version = skgpd.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
    "sphinx_gallery.gen_gallery",
    "api_reference",
]
exclude_patterns = ["_build"]
default_role = "code"
# Curly quotes would spoil the strings in docstrings, as in default="upper".
smartquotes = False

plot_formats = [("png", 130)]
plot_html_show_formats = plot_html_show_source_link = False
plot_rcparams = {"figure.figsize": (6.4, 3.6), "figure.constrained_layout.use": True}
plot_apply_rcparams = True
plot_basedir = str(Path(__file__).parent)

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
# numpydoc's own aliases point into other projects' manuals, which an offline build cannot reach.
numpydoc_xref_aliases = {word: word for word in DEFAULT_LINKS}
numpydoc_xref_ignore = {"of", "or", "default", "optional", "shape", "prior"}
toc_object_entries_show_parents = "hide"

analyses = [
    "automatic",
    "rainfall",
    "lower_tail",
    "port_pirie",
    "maxima_and_peaks",
    "flood_history",
    "treaty",
    "deductibles",
    "value_at_risk",
    "rainfall_trend",
    "design_level",
    "claims_by_line",
    "conditional_value_at_risk",
    "pipeline",
    "prior_grid",
    "robustness_nidd",
    "expert_opinion",
]
studies = [
    "nidd",
    "fire_premium",
    "other_priors",
    "heavy_tail_comparison",
    "coverage",
    "robustness_mokrani",
    "traces",
    "baseline_pm25",
    "baseline_errors",
    "shape_losses",
]
pages = [f"plot_{name}.py" for name in analyses + studies]
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    # Only the scripts named plot_*.py are gallery pages.
    "ignore_pattern": r"(^|[\\/])(?!plot_)[^\\/]*\.py$",
    "within_subsection_order": ExplicitOrder([*pages, "*"]),
    "download_all_examples": False,
    "remove_config_comments": True,
}

html_theme = "pydata_sphinx_theme"
html_title = f"skgpd {release}"
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {"quick_start": []}
