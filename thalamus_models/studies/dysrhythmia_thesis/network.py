"""Chapter 4 of the dysrhythmia thesis: the claims about the network, and their figures."""

from typing import Any

from thalamus_models._plotting import colour, heat_map, legend, raster, shades, spread
from thalamus_models.catalog._networks import rate_panel
from thalamus_models.catalog.ifb_network import NUCLEI, RHYTHM_STRENGTH, strength_panel
from thalamus_models.studies._claims import Claim, Plate
from thalamus_models.studies._expected import LARGER, about, above, below, exactly, falls, rises
from thalamus_models.studies._lab import estimate, samples
from thalamus_models.studies.dysrhythmia_thesis.experiments import Runs

NO_RHYTHM, RHYTHM = below(RHYTHM_STRENGTH, "no rhythm"), above(RHYTHM_STRENGTH, "a rhythm")
FEW = below(0.2, "few")
#: A cell takes part in a rhythm if it bursts in at least one cycle in ten.
TAKES_PART, LEFT_OUT = above(0.1, "takes part"), below(0.1, "does not")
EVERY_CYCLE = above(0.8, "nearly every cycle")
_ATTEMPT = "“An attempt at the failing claims” below shows other choices of the open values."


def per_cycle(r: Runs, state: str, metric: str) -> Any:
    return r.state(state)[metric] / r.state(state).peak_hz


def of_dysrhythmia(r: Runs, runs: Any) -> Any:
    """Bursts as a share of those in dysrhythmia."""
    return runs.bursts_per_s / r.state("dysrhythmia").bursts_per_s


CLAIMS = [
    Claim(
        "awake",
        "Fig. 4.2",
        "Awake, cells fire tonically and independently, with few bursts",
        ("peak strength", NO_RHYTHM, lambda r: r.state("awake").peak_strength),
        ("bursts over those in dysrhythmia", FEW, lambda r: of_dysrhythmia(r, r.state("awake"))),
    ),
    Claim(
        "sleep_rate",
        "Fig. 4.2",
        "Asleep, the network oscillates at about 10 Hz",
        ("peak", about(10, "Hz"), lambda r: r.state("sleep").peak_hz),
        calibrated="c_m and e_inh",
    ),
    Claim(
        "sleep_bursts",
        "Fig. 4.2",
        "NSP and RTN then burst on nearly every cycle, and SP joins in",
        ("NSP bursts per cycle", EVERY_CYCLE, lambda r: per_cycle(r, "sleep", "nsp_bursts_hz")),
        ("RTN", EVERY_CYCLE, lambda r: per_cycle(r, "sleep", "rtn_bursts_hz")),
        ("SP", TAKES_PART, lambda r: per_cycle(r, "sleep", "sp_bursts_hz")),
        note="Cells of NSP and RTN burst on about every second cycle.",
    ),
    Claim(
        "rtn_drive",
        "Fig. 4.2",
        "Less cortical drive to RTN gives more bursts",
        ("bursts at 0.01, 0.03, 0.05, 0.15 per ms", falls("/s"), lambda r: r.rtn_drive.bursts_per_s),
    ),
    Claim(
        "rtn_drive_alone",
        "Fig. 4.2",
        "Lowering that drive is what causes sleep",
        ("peak strength with the awake relay input", RHYTHM, lambda r: r.state("low RTN drive").peak_strength),
        note="The lower relay input of Table A.3 is needed as well.",
    ),
    Claim(
        "rtn_calcium",
        "Fig. 4.2",
        "Calcium bursts of RTN drive both rhythms",
        ("per cell and cycle, asleep", TAKES_PART, lambda r: per_cycle(r, "sleep", "rtn_calcium_bursts_hz")),
        ("in dysrhythmia", TAKES_PART, lambda r: per_cycle(r, "dysrhythmia", "rtn_calcium_bursts_hz")),
        note=f"RTN's quick groups of spikes are driven by synapses, and only the relay cells truly rebound. {_ATTEMPT}",
    ),
    Claim(
        "dysrhythmia_rate",
        "Fig. 4.3",
        "Cutting a fifth of the input gives a rhythm at about 5 Hz",
        ("peak", about(5, "Hz"), lambda r: r.state("dysrhythmia").peak_hz),
        calibrated="c_m",
    ),
    Claim(
        "nsp_bursts_more",
        "Fig. 4.3",
        "NSP bursts more than SP",
        ("NSP over SP", LARGER, lambda r: r.state("dysrhythmia").pipe(lambda d: d.nsp_bursts_hz / d.sp_bursts_hz)),
        calibrated="tau_exc",
    ),
    Claim(
        "spread",
        "Fig. 4.3",
        "Bursting spreads to the intact part of NSP, and not of SP",
        ("intact NSP, bursts per cycle", TAKES_PART, lambda r: per_cycle(r, "dysrhythmia", "nsp_intact_bursts_hz")),
        ("intact SP", LEFT_OUT, lambda r: per_cycle(r, "dysrhythmia", "sp_intact_bursts_hz")),
        note=f"Intact NSP cells burst only rarely. {_ATTEMPT}",
    ),
    Claim(
        "lesion",
        "Fig. 4.3",
        "Silencing NSP rescues the network",
        ("peak strength", NO_RHYTHM, lambda r: r.state("lesion").peak_strength),
        ("bursts over those in dysrhythmia", FEW, lambda r: of_dysrhythmia(r, r.state("lesion"))),
    ),
    Claim(
        "extent",
        "Fig. 4.3",
        "More deafferentation gives more bursts",
        ("bursts, 0 to 80 %", rises("/s"), lambda r: r.extent.bursts_per_s.sel(deafferentation=slice(0, 0.8))),
    ),
    Claim(
        "silence",
        "Fig. 4.3",
        "With all input cut, the network is silent",
        ("share of trials", exactly(1), lambda r: r.state("fully cut").died),
        ("with the preset alternative", exactly(1), lambda r: r.state("fully cut, alternative").died),
        note="RTN keeps its cortical input, which sooner or later starts a rebound rhythm.",
    ),
    Claim(
        "overlap",
        "Fig. 4.4",
        "A lesion works better the more it overlaps the deafferented cells",
        ("bursts at 0 to 100 % overlap", falls("/s"), lambda r: r.overlap.bursts_per_s),
    ),
    Claim(
        "low_drive_blocks_recovery",
        "Fig. 4.4",
        "With little cortical drive the rhythm carries on after the lesion",
        ("peak strength", RHYTHM, lambda r: r.state("low drive after lesion").peak_strength),
        note=_ATTEMPT,
    ),
    Claim(
        "needs_both",
        "Fig. 4.5",
        "Bursts need both excitation and inhibition; extreme excitation mimics them",
        (
            "bursts with no inhibition, as a share",
            FEW,
            lambda r: of_dysrhythmia(r, r.weights.sel(excitation=1, inhibition=0)),
        ),
        (
            "bursts at excitation 0.5, 1, 4",
            rises("/s"),
            lambda r: r.weights.bursts_per_s.sel(excitation=[0.5, 1, 4], inhibition=1),
        ),
        (
            "fourfold excitation and no inhibition, as a share",
            LARGER,
            lambda r: of_dysrhythmia(r, r.weights.sel(excitation=4, inhibition=0)),
        ),
    ),
    Claim(
        "mirror_box",
        "Fig. 4.6",
        "Substitute input to NSP rescues the network, while the deafferented SP cells still burst",
        ("peak strength", NO_RHYTHM, lambda r: r.state("mirror_box").peak_strength),
        ("bursts over those in dysrhythmia", FEW, lambda r: of_dysrhythmia(r, r.state("mirror_box"))),
        (
            "SP bursts, cut cells minus intact",
            above(0, "more", "Hz"),
            lambda r: r.state("mirror_box").pipe(lambda d: d.sp_cut_bursts_hz - d.sp_intact_bursts_hz),
        ),
        calibrated="mirror_ramp",
        note="Most networks recover. Even with the calibrated ramp, an occasional one falls into a lasting 10 Hz "
        "rhythm, and then dominates these means.",
    ),
    Claim(
        "mirror_box_abrupt",
        "Fig. 4.6",
        "It also does if that input is switched on at once",
        ("peak strength", NO_RHYTHM, lambda r: r.state("abrupt mirror box").peak_strength),
        note="The deafferented cells then all burst together, which throws some networks into a lasting 10 Hz rhythm.",
    ),
]


def _activity(top: Any, bottom: Any, result: Any, start_ms: float, stop_ms: float, title: str) -> None:
    raster(top, result, start_ms, stop_ms).set_title(title)
    rate_panel(bottom, result, start_ms, stop_ms)
    for name in ("deafferentation", "lesion" if result.params["lesion"] else "mirror"):
        if result.params["deafferentation"]:
            top.axvline(result.params[f"{name}_start"], color="black", linestyle="--", linewidth=0.8)


def _spectra(axes: Any, r: Runs, *states: str) -> None:
    for state, shade in zip(states, shades(len(states)), strict=True):
        strength_panel(axes, estimate(r.state(state)).strength, color=shade, label=state)
    legend(axes)


def figure_2(r: Runs, figure: Any) -> None:
    rasters, rates, (spectra, drive) = figure.subplots(3, 2, height_ratios=[3, 1.6, 2.4])
    for top, bottom, state in zip(rasters, rates, ("awake", "sleep"), strict=True):
        _activity(top, bottom, r.example("ifb_network", preset=state, duration_ms=2000), 1000, 2000, state)
    _spectra(spectra, r, "awake", "sleep")
    spread(drive, samples(r.rtn_drive.bursts_per_s))


def figure_3(r: Runs, figure: Any) -> None:
    panels = figure.subplot_mosaic("aa;bb;cd", height_ratios=[3, 1.6, 2.4])
    result = r.example("ifb_network", preset="lesion", duration_ms=4500)
    _activity(panels["a"], panels["b"], result, 0, 4500, "awake, deafferented at 1 s, NSP silenced at 3 s")
    _spectra(panels["c"], r, "awake", "dysrhythmia", "lesion")
    for name in NUCLEI:
        spread(panels["d"], samples(r.extent[f"{name.lower()}_bursts_hz"]), color=colour(name), label=name)
    legend(panels["d"]).set_ylabel("bursts per cell (Hz)")


def figure_4(r: Runs, figure: Any) -> None:
    spread(figure.subplots(), samples(r.overlap.bursts_per_s))


def figure_5(r: Runs, figure: Any) -> None:
    heat_map(figure.subplots(), estimate(r.weights).bursts_per_s.clip(min=1), even=True, cmap="gray", norm="log")


def figure_6(r: Runs, figure: Any) -> None:
    top, bottom = figure.subplots(2, height_ratios=[2, 1])
    result = r.example("ifb_network", preset="mirror_box", duration_ms=5000)
    _activity(top, bottom, result, 0, 5000, "awake, deafferented at 1 s, substitute input rising from 3 s")


def attempt(r: Runs, figure: Any) -> None:
    panels = [
        ("sleep", "peak_hz", "sleep: peak (Hz)", 10),
        ("dysrhythmia", "peak_hz", "dysrhythmia: peak (Hz)", 5),
        ("sleep", "rtn_calcium_bursts_hz", "sleep: RTN calcium bursts (Hz)", 1),
        ("dysrhythmia", "nsp_intact_bursts_hz", "dysrhythmia: intact NSP bursts (Hz)", 0.5),
        ("fully cut", "died", "all input cut: share silent", 1),
        ("low drive after lesion", "peak_strength", "low drive after lesion: strength", RHYTHM_STRENGTH),
    ]
    for axes, (state, metric, title, wanted) in zip(figure.subplots(2, 3, sharex=True).flat, panels, strict=True):
        values = estimate(r.attempt(state))[metric]
        for wiring, shade in zip(values.wiring.values, shades(3), strict=False):
            for dt in values["dt"].values:
                style = {"linestyle": "--" if dt == 1 else "-", "marker": "o", "markersize": 3, "color": shade}
                axes.plot(values.tau_exc, values.sel(wiring=wiring, dt=dt), label=f"{wiring}, dt {dt:g}", **style)
        axes.axhline(wanted, color="grey", linestyle=":")
        axes.set(title=title, xlabel="tau_exc (ms)", yscale="log" if metric == "peak_strength" else "linear")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)


PLATES = [
    Plate(
        "Fig. 4.2",
        "Awake and asleep. The dotted line is the least strength of a rhythm; bars are standard deviations.",
        figure_2,
        (9, 7.5),
    ),
    Plate("Fig. 4.3", "Deafferentation and lesion.", figure_3, (9, 7.5)),
    Plate("Fig. 4.4", "A lesion of a fifth of NSP, moved across the deafferented fifth.", figure_4, (9, 3.2)),
    Plate("Fig. 4.5", "Bursts in dysrhythmia, with the weights to and from RTN scaled.", figure_5, (9, 3.8)),
    Plate("Fig. 4.6", "The mirror box.", figure_6, (9, 4.5)),
    Plate(
        "An attempt at the failing claims",
        "The decay of excitation, the step and the wiring, which the thesis leaves open or prints twice, against "
        "the two frequencies and the four failing claims. Dotted: the published value, or the least that the claim "
        "needs. A gap means no rhythm. The verdicts use tau_exc 10 ms, dt 0.1 ms and independent wiring.",
        attempt,
        (9, 5.5),
    ),
]
