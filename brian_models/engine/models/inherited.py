"""Pathways that ``dataclasses.replace`` hands from a model to its copy.

A program may copy a model, and give the copy other populations or parameters. It has then not declared the
original's pathways, and need not know of them, so those that no longer fit are left out. A pathway that the program
does declare is never left out: it is checked, and refused if it is wrong.
"""

from collections.abc import Collection, Mapping

from thalamus_base import Pathway


def inherited(pathways: Mapping[str, Pathway], checked: Mapping[str, Pathway]) -> list[str]:
    """Return the pathways that are the very ones which the original had ``checked``."""
    return [name for name, pathway in pathways.items() if pathway is checked.get(name)]


def fits(pathway: Pathway, populations: Collection[str], parameters: Collection[str]) -> bool:
    """Say whether a pathway's ends, and the parameters that it names, are all there."""
    named = (name for name in (pathway.weight, pathway.delay, pathway.decay) if name and name.isidentifier())
    return pathway.source in populations and pathway.target in populations and all(name in parameters for name in named)
