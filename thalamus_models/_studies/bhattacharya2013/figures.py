"""The figures of Bhattacharya 2013, redrawn."""

from functools import partial
from typing import Any

from thalamus_models._judging.claims import Plate
from thalamus_models._judging.samples import estimate
from thalamus_models._results.panels import colour, curve, heat_map, legend
from thalamus_models._studies.bhattacharya2013.claims import ALPHA_AMPA, BETA_AMPA, BETA_GABA, G_AMPA, G_SELF
from thalamus_models._studies.bhattacharya2013.experiments import Runs


def _trace(axes: Any, r: Runs, name: str) -> None:
    v = r(name)["v"].sel(time=slice(100_000, None))
    v = v.assign_coords(time=("time", v["time"].values / 1000, {"units": "s"}))
    curve(axes, v.sel(sample="trial 0"), color=colour("TCR"), linewidth=0.5, label="one trial")
    curve(axes, estimate(v), linewidth=0.5, alpha=0.7, label="mean of trials").set_title(name)


def regimes(r: Runs, figure: Any, traced: tuple[str, ...], transformed: tuple[str, ...] = ()) -> None:
    panels = figure.subplots((len(traced) + len(transformed) + 1) // 2, 2).ravel()
    for axes, name in zip(panels, traced, strict=False):
        _trace(axes, r, name)
    legend(panels[0], ncols=2, loc="lower right")
    for axes, name in zip(panels[len(traced) :], transformed, strict=False):
        heat_map(axes, estimate(r(name))["stft"], cmap="magma", norm="log")
        axes.set(title=name, xlabel="time from 100 s (s)", ylabel="frequency (Hz)")


_FIGURE_4 = ("Table 1", "cycle", BETA_AMPA[2], *ALPHA_AMPA[2:], G_AMPA[0])
_FIGURE_5 = ("spindles", "GABA cycle", BETA_GABA[2], G_SELF[0], G_SELF[2], "slow")
_BELOW = "Below: the mean spectrogram in the paper's band."
PLATES = [
    Plate(
        "Fig. 4",
        f"The relay potential as AMPA synapses change. “cycle” is beta_ampa 0.2. {_BELOW}",
        partial(regimes, traced=_FIGURE_4, transformed=(G_AMPA[0], "spindles")),
        (9, 9),
    ),
    Plate(
        "Fig. 5",
        "The same as GABA_A synapses change. “spindles” is the state at the end of Fig. 4; “GABA cycle” "
        f"adds g_tni_a 0.5, and “slow” also g_nsi 0. {_BELOW}",
        partial(regimes, traced=_FIGURE_5, transformed=(G_SELF[0], G_SELF[2])),
        (9, 9),
    ),
    Plate(
        "Blocks",
        "Receptor blocks, which the paper describes and does not show.",
        partial(regimes, traced=("AMPA block", "GABA block", "GABA_A block", "slow, g_tni_b 0")),
    ),
]
