"""The triad circuit with a user's channel and synapse, as a plain NEURON script that is written by hand.

It builds one circuit in a new process, and runs it once. The user's files are compiled by nrnivmodl as they are.
Of the product it takes only the cells: their templates and their readable mechanisms.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from plain_build import nrnivmodl

CELLS = Path(__file__).parents[1] / "hoc_mod"
DT_MS = 0.0625


def compile_files(files, folder):
    folder.mkdir()
    for path in files:
        shutil.copy(path, folder)
    return nrnivmodl(folder)


def relay_potential(folder, **settings):
    """Return the relay cell's potential. The settings are the arguments of `main`."""
    subprocess.run([sys.executable, __file__, json.dumps(settings)], cwd=folder, check=True, capture_output=True)
    return np.load(Path(folder) / "v.npy")


def main(trains, duration_ms, w_gr, cells_library=None, with_interneuron=True, channel=None, synapse=None, weight=0):
    """With no ``cells_library``, the relay cell's mechanisms are in the folder.

    The channel goes into the somata. Each ganglion cell has one of the synapses on the relay cell.
    """
    from neuron import h

    kept, events = [], []

    def exp2(segment, rise, decay, reversal):
        made = h.Exp2Syn(segment)
        made.tau1, made.tau2, made.e = rise, decay, reversal
        return made

    def feed(train, target, strength):
        link = h.NetCon(None, target)
        link.weight[0] = strength
        kept.extend([link, target])
        events.extend((link, time) for time in train)

    if cells_library:
        h.nrn_load_dll(cells_library)
    h((CELLS / "relay_cell.hoc").read_text().replace("insert thal_rc_fast", ""))
    cells = [h.ThalRelayCell(0)]
    relay = cells[0].soma[0](0.5)
    feed(trains[0], exp2(relay, 0.1, 1.2, 10), w_gr / 1000)
    if with_interneuron:
        h((CELLS / "interneuron.hoc").read_text())
        cells.insert(0, interneuron := h.ThalInterneuron(0))
        for train, dendrite in zip(trains, interneuron.dend, strict=True):
            feed(train, exp2(dendrite(0.1), 1.6, 3.6, 10), 0.0006)
            feed(train, exp2(dendrite(0.9), 0.3, 2, 10), 0.002)
        inhibition = exp2(relay, 0.7, 4.2, -80)
        for source in (interneuron.dend[0](0.9), interneuron.soma[0](0.5)):
            kept.append(h.NetCon(source._ref_v, inhibition, -10, 1, 0.004, sec=source.sec))
    for cell in cells if channel else ():
        cell.soma[0].insert(channel)
    for train in trains if synapse else ():
        feed(train, getattr(h, synapse)(relay), weight)

    v = h.Vector().record(relay._ref_v)
    h.celsius, h.dt = 36, DT_MS
    for cell in cells:
        cell.rest()
    h.finitialize()
    for link, time in events:
        link.event(time)
    for _ in range(round(duration_ms / DT_MS)):
        h.fadvance()
    np.save("v.npy", v.as_numpy())


if __name__ == "__main__":
    sys.modules["IPython"] = None  # which NEURON would take a second to import
    main(**json.loads(sys.argv[1]))
