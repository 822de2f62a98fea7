"""The dLGN cells and circuit of Heiberg et al. 2016, as LFPy cells in NEURON.

`interneuron` and `relay_cell` each ``build`` one LFPy cell. `triad_cell` stimulates either, and
`triad_circuit` wires them to five ganglion cells. Each module runs as a script.

NEURON simulates every section of a process at once. These modules delete none of yours, and put back the
time step and solver settings, but they do initialise and advance them. The facade uses other processes.
"""
