"""The cells' equations for a reader, gathered from the MOD files that NEURON compiles."""

from collections.abc import Sequence

import hoc_mod

#: Each cell's template, and the mechanisms that it inserts besides the leak.
_CELLS = {
    "IN": ("interneuron.hoc", ("na", "k", "in_cat", "in_cal", "in_ahp", "in_can", "in_h", "in_pool")),
    "RC": ("relay_cell.hoc", ("na", "k", "rc_cat", "rc_pool")),
}
_MEMBRANE = """\
: In each compartment, NEURON solves
:     cm dv/dt = -(leak + the currents below + synaptic currents) + axial currents + electrode current
: The files are in the package hoc_mod, with the units and constants that are left out here."""


def _kinetics_of(name: str) -> str:
    """Return a mechanism's title, and all from its BREAKPOINT block on."""
    text = (hoc_mod.FOLDER / "mod" / f"thal_{name}.mod").read_text(encoding="utf-8")
    title = text.partition("\n")[0].removeprefix("TITLE ")
    lines = text[text.index("BREAKPOINT {") :].splitlines()
    return "\n".join([f": {title} (mod/thal_{name}.mod)", *filter(None, lines)])


def equations_of_cells(cells: Sequence[str], users_files: Sequence[str]) -> str:
    """Return the membrane equation of "IN", "RC" or both, and the kinetics of their currents in NMODL."""
    head = [_MEMBRANE, *(f": The geometry and the densities of {cell} are in {_CELLS[cell][0]}." for cell in cells)]
    head += [f": This variant adds {', '.join(users_files)}."] if users_files else []
    mechanisms = dict.fromkeys(name for cell in cells for name in _CELLS[cell][1])
    return "\n\n".join(["\n".join(head), *map(_kinetics_of, mechanisms)])
