"""Chapter 5 of the dysrhythmia thesis: the claims about the edge effect."""

from typing import Any

import numpy as np
import xarray as xr

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_LARGER,
    LARGER,
    SMALLER,
    USUALLY,
    about,
    above,
    below,
    exactly,
    rises,
    unchanged,
)
from thalamus_models._judging.samples import estimate
from thalamus_models._studies.dysrhythmia_thesis.experiments import Runs

EXTENSION = "Extension: the thalamus drives the cortex"
_WEIGHTS = "the sheet's four weights"


def _spikes(r: Runs, kind: str, before_ms: float = np.inf) -> Any:
    spikes = r.interneuron(kind).spikes
    return np.float64(len(spikes.query(f"population == 'I' and time_ms < {before_ms}")))


def _edges(r: Runs, varied: str) -> Any:
    """Both fair measures: above the mean of all units (Fig. 5.2), and of the unaffected ones (section 5.2.2)."""
    return xr.concat([r.ring(varied).thesis_edge, r.ring(varied).outside_edge], "baseline")


def _size_slopes(edge: Any) -> Any:
    first, last = (
        edge.sel(n_affected=pair).diff("n_affected").squeeze("n_affected", drop=True) / np.diff(pair)
        for pair in ([1, 2], [16, 20])
    )
    return first / last


def _inside(r: Runs) -> Any:
    """The middle of 20 affected units over their rim."""
    affected = np.flatnonzero(r.ring_values.replace(n_affected=20).affected())
    profile = r.ring("n_affected").profile.sel(n_affected=20)
    return profile.isel(cell=affected[9:11]).mean("cell") / profile.isel(cell=affected[[0, -1]]).mean("cell")


def _index(r: Runs, kind: str, reach: Any = slice(None)) -> Any:
    return r.sheet.edge_index.sel(interneurons=kind, exc_range=reach)


def _over_awake(r: Runs, state: str) -> Any:
    return r.linked.edge_index.sel(condition=state) - r.linked.edge_index.sel(condition="awake")


CLAIMS = [
    Claim(
        "halo",
        "Figs 5.1, 5.2",
        "In the cortical ring, one unit that loses thalamic input raises the activity of its neighbours (the edge "
        "effect)",
        (
            "their excess over the control ring",
            above(0, "a halo"),
            lambda r: r.ring("noise").neighbour_excess.sel(noise=0),
        ),
        contrast={"edge_ring": {"sigma_exc": 4.5}},
    ),
    Claim(
        "net_input",
        "Figs 5.1, 5.2",
        "The ring's edge effect depends only on the net input, and not on its frequency or synchrony",
        (
            "edge with pulses half as large and twice as frequent, over the usual",
            unchanged(),
            lambda r: r.same_net_input.paired_edge.pipe(lambda edge: edge.isel(point=1) / edge.isel(point=0)),
        ),
        (
            "with no units in step, and with all, over the usual",
            unchanged(),
            lambda r: r.synchrony.paired_edge.pipe(
                lambda edge: edge.sel(synchronous=["none", "all"]) / edge.sel(synchronous="affected", drop=True)
            ),
        ),
    ),
    Claim(
        "edge_noise",
        "Fig. 5.3",
        "The ring's edge effect grows linearly with noise, to about 2",
        (
            "correlation with noise; above the mean of all units, and of the unaffected",
            above(0.98, "linear"),
            lambda r: xr.corr(_edges(r, "noise"), r.ring("noise").noise, "noise"),
        ),
        ("at amplitude 1", about(2), lambda r: _edges(r, "noise").sel(noise=1)),
        calibrated="the kind of noise and its scale",
        comment="The 2 is the top of the figure's axis. Noise alone raises these measures: against a control ring with "
        "the same noise, the edge does not grow.",
    ),
    Claim(
        "edge_size",
        "Fig. 5.3",
        "The ring's edge effect grows non-linearly with the affected area, to about 1.1",
        (
            "1 to 20 units; above the mean of all units, and of the unaffected",
            rises(),
            lambda r: _edges(r, "n_affected"),
        ),
        ("first slope over last", CLEARLY_LARGER, lambda r: _size_slopes(_edges(r, "n_affected"))),
        ("at 20 units", about(1.1), lambda r: _edges(r, "n_affected").sel(n_affected=20)),
        note="The shape agrees. The 1.1 is the top of the figure's axis; one measure ends at twice that, and the other "
        "well below it.",
        comment="Against a control ring the edge is largest at 4 units, and then shrinks.",
    ),
    Claim(
        "inner_disinhibition",
        "Fig. 5.3",
        "A large affected area of the cortical ring is disinhibited in its middle",
        ("middle over rim", LARGER, _inside),
    ),
    Claim(
        "edge_range",
        "Fig. 5.4",
        "The ring's edge effect needs excitation that reaches further than inhibition; with much narrower excitation "
        "the ring saturates",
        (
            "neighbours' excess, widths 6 to 20",
            above(0, "an edge"),
            lambda r: r.ring("sigma_exc").neighbour_excess.sel(sigma_exc=slice(6, None)),
        ),
        ("at 4.5", below(0, "none"), lambda r: r.ring("sigma_exc").neighbour_excess.sel(sigma_exc=4.5)),
        (
            "diverges at 2.5",
            exactly(1),
            lambda r: estimate(r.ring("sigma_exc")).thesis_edge.sel(sigma_exc=2.5).isnull(),
        ),
    ),
    Claim(
        "cell_kinds",
        "Fig. 5.5",
        "Under equal stimulation, a regular-spiking cell adapts and fires less than a fast-spiking one",
        ("spikes, RS over FS", SMALLER, lambda r: _spikes(r, "RS") / _spikes(r, "FS")),
        (
            "RS: share of its spikes in the first quarter of the time",
            above(0.25, "adapts"),
            lambda r: _spikes(r, "RS", 100) / _spikes(r, "RS"),
        ),
    ),
    Claim(
        "sheet_rs",
        "Fig. 5.8",
        "In the spiking cortex with regular-spiking interneurons, the edge effect is positive for short-range "
        "excitation and negative for long-range",
        ("index at range 2", LARGER, lambda r: _index(r, "RS", 2)),
        ("at range 10", SMALLER, lambda r: _index(r, "RS", 10)),
        (
            "trials with p < 0.05 at each",
            USUALLY,
            lambda r: r.sheet.significant.sel(interneurons="RS", exc_range=[2, 10]),
        ),
        calibrated=_WEIGHTS,
        contrast={"edge_sheet": {"interneurons": "FS"}},
    ),
    Claim(
        "sheet_linear",
        "Fig. 5.8",
        "With regular-spiking interneurons, the edge effect falls linearly with the range of excitation",
        ("correlation", below(-0.9, "linear"), lambda r: xr.corr(_index(r, "RS"), r.sheet.exc_range, "exc_range")),
        calibrated=_WEIGHTS,
    ),
    Claim(
        "sheet_fs",
        "Fig. 5.8",
        "Fast-spiking interneurons give the spiking cortex a larger edge effect, which is positive at every range of "
        "excitation",
        ("index, range 2 to 10", LARGER, lambda r: _index(r, "FS")),
        ("FS over RS", LARGER, lambda r: _index(r, "FS") / _index(r, "RS")),
        ("trials with p < 0.05", USUALLY, lambda r: r.sheet.significant.sel(interneurons="FS")),
        calibrated=_WEIGHTS,
        contrast={"edge_sheet": {"interneurons": "RS"}},
    ),
    Claim(
        "extension_edge",
        EXTENSION,
        "The simulated dysrhythmia, used as input to the spiking cortex, gives an edge effect",
        ("index minus the awake one", above(0.02, "implied"), lambda r: _over_awake(r, "dysrhythmia")),
        note="The thesis assumes that affected cortex gets far fewer spikes. The figure gives the drive that it "
        "gets here.",
        extension=True,
    ),
    Claim(
        "extension_lesion",
        EXTENSION,
        "The simulated thalamus after the lesion gives the spiking cortex no edge effect",
        ("index minus the awake one", below(0.02, "implied"), lambda r: _over_awake(r, "lesion")),
        note="The lesion takes drive from the central cells, and there is an edge.",
        extension=True,
    ),
]
