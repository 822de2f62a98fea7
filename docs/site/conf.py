"""Sphinx's settings. `make_site.py` lays out the sources."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "Thalamus Models"
release = metadata.version("thalamus-models")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "offline", "badges"]

myst_enable_extensions = ["html_image"]
myst_fence_as_directive = ["math", "mermaid"]  # as GitHub reads them
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tutorial is kept with its outputs, and a test runs it

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "signature"
maximum_signature_line_length = 100
napoleon_use_ivar = True
napoleon_use_param = False  # which would repeat a text that several arguments share
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False
