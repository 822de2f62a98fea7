"""The MOD mechanisms and HOC templates of the dLGN cells, compiled on first use.

>>> import hoc_mod
>>> h = hoc_mod.load()                 # doctest: +SKIP
>>> cell = h.ThalInterneuron(0)        # doctest: +SKIP
"""

from hoc_mod._library import FOLDER, library, load

__all__ = ["FOLDER", "library", "load"]
