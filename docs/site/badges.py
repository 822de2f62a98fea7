"""A Sphinx extension that colours the verdicts in tables, as the report does."""

from docutils import nodes
from sphinx.application import Sphinx

from thalamus_models._judging.verdicts import VERDICTS


def _colour_verdicts(app: Sphinx, page: nodes.document) -> None:
    for cell in page.findall(nodes.entry):
        for bold in cell.findall(nodes.strong):
            if bold.astext().replace(" ", "_") in VERDICTS:
                bold["classes"] += ["verdict", bold.astext().replace(" ", "-")]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _colour_verdicts)
