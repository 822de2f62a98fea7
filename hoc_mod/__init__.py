"""The MOD mechanisms and HOC templates of the dLGN cells, compiled on first use.

>>> import hoc_mod
>>> h = hoc_mod.load()                 # doctest: +SKIP
>>> cell = h.ThalInterneuron(0)        # doctest: +SKIP
"""

from hoc_mod._library import FOLDER, library, load
from hoc_mod._library import load_fast as load_fast

__all__ = ["FOLDER", "library", "load"]
