"""Sphinx's settings for the manual's site. Build it with scripts/build_manual.py."""

project = html_title = "gridrf"
root_doc = "index"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["reports"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 600

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give types and units in words
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_extra_path = ["../build/manual/reports"]
html_show_copyright = False
html_copy_source = False
