"""The settings of the manual's site, which `docs/build` makes."""

import sys
from pathlib import Path

import pugraph

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "pugraph"
release = pugraph.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosectionlabel",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "numpydoc",
    "command_pages",
    "mathml",
    "public_names",
]
exclude_patterns = ["html", "_site"]
templates_path = ["_site/templates"]

myst_enable_extensions = ["deflist", "dollarmath"]
myst_heading_anchors = 2
smartquotes = False  # they would turn the two hyphens of a flag into a dash

# A docstring links to a section of the manual as :ref:`text <page:heading>`.
autosectionlabel_prefix_document = True
autosectionlabel_maxdepth = 2
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
# On macOS and Windows, Influence and influence would otherwise share one file.
autosummary_filename_map = {
    f"pugraph.{name}": f"pugraph.{name}-class" for name in pugraph.__all__ if name[0].isupper()
}

html_theme = "pydata_sphinx_theme"
html_title = "pugraph"
html_math_renderer = "mathml"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
html_sidebars: dict[str, list[str]] = {"index": [], "tutorial": [], "architecture": []}
html_theme_options = {"navbar_align": "left", "footer_start": [], "footer_end": []}
