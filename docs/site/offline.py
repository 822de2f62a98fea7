"""A Sphinx extension that renders equations and diagrams while the site is built, so that it needs no network."""

from typing import Any

import mermaidx
from docutils import nodes
from docutils.parsers.rst import Directive
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger


class Mermaid(Directive):
    has_content = True

    def run(self) -> list[nodes.Node]:
        try:
            svg = mermaidx.render("\n".join(self.content)).svg()
        except Exception as error:
            raise self.error(f"Mermaid cannot draw this: {error}") from None
        return [nodes.raw("", f'<figure class="diagram">{svg}</figure>', format="html")]


def _write_math(writer: Any, node: nodes.Element) -> None:
    # The converter knows GitHub's "aligned" under this name.
    mathml = convert(node.astext().replace("{aligned}", "{align*}"), display="block")
    if "\\" in mathml:  # it passes on a command that it does not know
        getLogger(__name__).warning("An equation has an unknown command.", location=node)
    writer.body.append(f'<div class="equations">{mathml}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_directive("mermaid", Mermaid)
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
    app.add_lexer("mod", TextLexer)
