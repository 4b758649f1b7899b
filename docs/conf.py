"""Builds the manual as a site: `sphinx-build -W docs build/site`."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "Tiebout"
release = installed_version("tiebout")
copyright = "the Tiebout authors. MIT licence"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline", "generated_pages"]
exclude_patterns = ["_site"]
default_role = "literal"
smartquotes_action = "D"  # Dashes only. A quoted value keeps its plain quotes, so that it can be copied.

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4
# These keep "$1 billion, or $50 a head" from being read as mathematics.
myst_dmath_allow_digits = False
myst_dmath_allow_space = False

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"Tiebout {release}"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
