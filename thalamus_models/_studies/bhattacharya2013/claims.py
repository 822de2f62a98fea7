"""The claims of Bhattacharya 2013. Conditions are named by their changes from Table 1."""

from typing import Any

from thalamus_models._judging.claims import Claim
from thalamus_models._judging.expected import (
    CLEARLY_LARGER,
    CLEARLY_SMALLER,
    STABLE,
    UNSTABLE,
    USUALLY,
    about,
    falls,
    rises,
    unchanged,
)
from thalamus_models._studies.bhattacharya2013.experiments import Runs

BETA_AMPA = ("cycle", "Table 1, beta_ampa 0.3", "Table 1, beta_ampa 0.4")
ALPHA_AMPA = ("Table 1, beta_ampa 0.4", *(f"beta_ampa 0.4, alpha_ampa {value}" for value in (4, 8, 20)))
G_AMPA = ("half the AMPA of spindles", "two thirds of it", "spindles")
BETA_GABA = ("GABA cycle", "GABA cycle, beta_gaba_a 0.16", "GABA cycle, beta_gaba_a 0.4")
G_SELF = tuple(f"GABA cycle, g_nsi {value}" for value in (0.4, 0.6, 1))
_THRESHOLD = "the amplitude that parts spindling from a point attractor"
GABA_AT_REST = tuple(f"Table 1, {change}" for change in ("g_tni_a 0.05", "g_tni_a 0.3", "g_nsi 0", "g_nsi 0.4"))
_TIME_UNIT = "reading Table 1 per second was inferred from these regimes"


def ratio(r: Runs, metric: str, over: str, under: str) -> Any:
    return r(over)[metric] / r(under)[metric]


CLAIMS = [
    Claim(
        "point_attractor",
        "Fig. 4",
        "At the values of Table 1 the circuit rests at a point attractor",
        ("share of trials", USUALLY, lambda r: r("Table 1").point_attractor),
        ("growth from the steady state", STABLE, lambda r: r.growth("Table 1")),
        calibrated=_TIME_UNIT,
        contrast={"kinetic_mass": {"beta_ampa": 0.2}},
    ),
    Claim(
        "near_bifurcation",
        "Fig. 4",
        "The threshold and width of transmitter release are bifurcation parameters, set just short of a limit cycle",
        (
            "trials with a cycle, v_thr 2 mV higher or lower",
            USUALLY,
            lambda r: r("Table 1, v_thr -37", "Table 1, v_thr -33").limit_cycle.max("condition"),
        ),
        (
            "the same, sigma a fifth higher or lower",
            USUALLY,
            lambda r: r("Table 1, sigma 1.6", "Table 1, sigma 2.4").limit_cycle.max("condition"),
        ),
        (
            "greater growth from the steady state, v_thr",
            UNSTABLE,
            lambda r: r.growth("Table 1, v_thr -37", "Table 1, v_thr -33").max(),
        ),
        ("the same, sigma", UNSTABLE, lambda r: r.growth("Table 1, sigma 1.6", "Table 1, sigma 2.4").max()),
        source="The legend of Table 1",
        note="The paper does not say how short. These steps are ours.",
    ),
    Claim(
        "limit_cycle",
        "Fig. 4",
        "Doubling the unbinding rate of AMPA receptors (beta_ampa) turns rest into a limit cycle",
        ("share of trials", USUALLY, lambda r: r("cycle").limit_cycle),
        ("growth from the steady state", UNSTABLE, lambda r: r.growth("cycle")),
        calibrated=_TIME_UNIT,
        contrast={"kinetic_mass": {"beta_ampa": 0.1}},
    ),
    Claim(
        "beta_ampa",
        "Fig. 4",
        "Still faster AMPA unbinding makes the limit cycle larger and slower",
        ("swing, 0.2, 0.3, 0.4", rises("mV"), lambda r: r(*BETA_AMPA).swing_mv),
        ("frequency", falls("Hz"), lambda r: r(*BETA_AMPA).peak_hz),
    ),
    Claim(
        "alpha_ampa_regime",
        "Fig. 4",
        "The binding rate of AMPA receptors (alpha_ampa) does not start a limit cycle",
        (
            "trials without one, at 1 and 4",
            USUALLY,
            lambda r: 1 - r("Table 1, alpha_ampa 1", "Table 1, alpha_ampa 4").limit_cycle,
        ),
        (
            "growth from the steady state there",
            STABLE,
            lambda r: r.growth("Table 1, alpha_ampa 1", "Table 1, alpha_ampa 4"),
        ),
        contrast={"kinetic_mass": {"beta_ampa": 0.2}},
    ),
    Claim(
        "alpha_ampa_cycle",
        "Fig. 4",
        "Faster AMPA binding makes the limit cycle smaller and faster, and then has no further effect",
        ("swing, 2, 4, 8, 20", falls("mV"), lambda r: r(*ALPHA_AMPA).swing_mv),
        ("frequency", rises("Hz"), lambda r: r(*ALPHA_AMPA).peak_hz),
        ("swing, 20 over 8", unchanged(), lambda r: ratio(r, "swing_mv", ALPHA_AMPA[3], ALPHA_AMPA[2])),
        note="The swing keeps falling above 8.",
    ),
    Claim(
        "g_ampa",
        "Fig. 4",
        "More AMPA conductance turns the limit cycle into spindling, and speeds it up",
        ("trials spindling as it grows", USUALLY, lambda r: r(*G_AMPA).spindling),
        ("growth from the steady state there", STABLE, lambda r: r.growth(*G_AMPA)),
        ("frequency", rises("Hz"), lambda r: r(*G_AMPA).peak_hz),
        calibrated=_THRESHOLD,
    ),
    Claim(
        "retinal_control",
        "Fig. 4",
        "Raising the retinal AMPA conductance ends the limit cycle, and raising that onto reticular cells does not",
        ("trials without a cycle, g_tre raised", USUALLY, lambda r: 1 - r("strong g_tre alone").limit_cycle),
        ("trials with one, g_nte raised", USUALLY, lambda r: r("strong g_nte alone").limit_cycle),
        ("growth from the steady state, g_tre raised", STABLE, lambda r: r.growth("strong g_tre alone")),
        ("the same, g_nte raised", UNSTABLE, lambda r: r.growth("strong g_nte alone")),
    ),
    Claim(
        "spindle_rate",
        "Fig. 4",
        "More AMPA conductance onto reticular cells makes spindles more frequent",
        (
            "spindles, doubled g_nte over Table 1's",
            CLEARLY_LARGER,
            lambda r: ratio(r, "spindles_per_s", "spindles, g_nte doubled", "strong g_tre alone"),
        ),
        note="A spindle is counted each time the envelope rises through its mean.",
    ),
    Claim(
        "theta_alpha",
        "Fig. 4",
        "With more AMPA conductance or reticular self-inhibition, theta power falls and alpha power rises",
        (
            "alpha / theta, g_ampa doubled",
            CLEARLY_LARGER,
            lambda r: ratio(r, "alpha", G_AMPA[2], G_AMPA[0]) / ratio(r, "theta", G_AMPA[2], G_AMPA[0]),
        ),
        (
            "the same, g_nsi 1 over 0.4",
            CLEARLY_LARGER,
            lambda r: ratio(r, "alpha", G_SELF[2], G_SELF[0]) / ratio(r, "theta", G_SELF[2], G_SELF[0]),
        ),
        note="The rhythm is near 0.1 Hz, far below both bands.",
    ),
    Claim(
        "gaba_at_rest",
        "Fig. 5",
        "When the circuit is at rest, changing its GABA synapses does not start an oscillation",
        (
            "trials without a cycle at g_tni_a 0.05 and 0.3, and g_nsi 0 and 0.4",
            USUALLY,
            lambda r: 1 - r(*GABA_AT_REST).limit_cycle,
        ),
        ("growth from the steady state there", STABLE, lambda r: r.growth(*GABA_AT_REST)),
        note="The paper prints no range. These values are ours, and smaller changes might all leave the regime alone.",
    ),
    Claim(
        "g_gaba_a",
        "Fig. 5",
        "More GABA_A inhibition of relay cells turns spindling into a limit cycle, near a conductance of 0.5",
        ("trials with a cycle at 0.5", USUALLY, lambda r: r("GABA cycle").limit_cycle),
        (
            "trials without one at 0.2 and 0.4",
            USUALLY,
            lambda r: 1 - r("spindles, g_tni_a 0.2", "spindles, g_tni_a 0.4").limit_cycle,
        ),
        ("growth from the steady state at 0.5", UNSTABLE, lambda r: r.growth("GABA cycle")),
        ("the same at 0.2 and 0.4", STABLE, lambda r: r.growth("spindles, g_tni_a 0.2", "spindles, g_tni_a 0.4")),
        note="The cycle starts earlier.",
        calibrated={"cumulative": "both AMPA conductances"},
    ),
    Claim(
        "g_gaba_a_stronger",
        "Fig. 5",
        "GABA_A inhibition of relay cells beyond a conductance of 0.5 makes the limit cycle larger",
        (
            "swing at 0.5, 0.6, 0.8",
            rises("mV"),
            lambda r: r("GABA cycle", "spindles, g_tni_a 0.6", "spindles, g_tni_a 0.8").swing_mv,
        ),
    ),
    Claim(
        "beta_gaba_a",
        "Fig. 5",
        "Faster unbinding at GABA_A receptors (beta_gaba_a) makes the limit cycle faster and smaller",
        ("frequency, 0.08, 0.16, 0.4", rises("Hz"), lambda r: r(*BETA_GABA).peak_hz),
        ("swing", falls("mV"), lambda r: r(*BETA_GABA).swing_mv),
    ),
    Claim(
        "beta_gaba_a_elsewhere",
        "Fig. 5",
        "The GABA_A unbinding rate has no effect at rest or during spindling",
        (
            "swing at rest, doubled over printed",
            unchanged(),
            lambda r: ratio(r, "swing_mv", "Table 1, beta_gaba_a 0.16", "Table 1"),
        ),
        (
            "the same while spindling",
            unchanged(),
            lambda r: ratio(r, "swing_mv", "spindles, beta_gaba_a 0.16", "spindles"),
        ),
        note="At rest it lowers the small, noise-driven swing by a fifth.",
    ),
    Claim(
        "alpha_gaba_a",
        "Fig. 5",
        "The GABA_A binding rate (alpha_gaba_a) has no effect on the limit cycle",
        (
            "swing at 1 and 4, over that at 2",
            unchanged(),
            lambda r: r("GABA cycle, alpha_gaba_a 1", "GABA cycle, alpha_gaba_a 4").swing_mv / r("GABA cycle").swing_mv,
        ),
        unturned="no knock-out is needed, since it fails under the cumulative reading",
    ),
    Claim(
        "g_self",
        "Fig. 5",
        "More reticular self-inhibition turns the limit cycle back into spindling, and speeds it up",
        ("trials spindling, 0.6 and 1", USUALLY, lambda r: r(*G_SELF[1:]).spindling),
        ("growth from the steady state there", STABLE, lambda r: r.growth(*G_SELF[1:])),
        ("frequency, 0.2, 0.4, 0.6, 1", rises("Hz"), lambda r: r("GABA cycle", *G_SELF).peak_hz),
        calibrated=_THRESHOLD,
    ),
    Claim(
        "slow_rhythm",
        "Fig. 5",
        "Blocking reticular self-inhibition gives a slow rhythm of about 0.03 Hz",
        ("share of trials", USUALLY, lambda r: r("slow").limit_cycle),
        ("growth from the steady state", UNSTABLE, lambda r: r.growth("slow")),
        ("frequency", about(0.03, "Hz"), lambda r: r("slow").peak_hz),
        note="The value depends on parameters that the paper does not print.",
        calibrated={"cumulative": "the unbinding rate of AMPA"},
    ),
    Claim(
        "slow_rhythm_fades",
        "Fig. 5",
        "The slow rhythm that follows a block of reticular self-inhibition fades with time",
        ("late over early swing, single trials", CLEARLY_SMALLER, lambda r: r("slow").late_over_early),
        note="A single trial keeps its size.",
        calibrated={"cumulative": "the unbinding rate of AMPA"},
    ),
    Claim(
        "ampa_block",
        "Blocks",
        "Blocking AMPA receptors silences the circuit",
        ("trials quiescent", USUALLY, lambda r: r("AMPA block").quiescent),
        contrast={"kinetic_mass": {"g_tre": 0.1, "g_nte": 0.1}},
    ),
    Claim(
        "gaba_block",
        "Blocks",
        "Blocking both GABA_A and GABA_B inhibition of relay cells silences the circuit",
        ("trials quiescent", USUALLY, lambda r: r("GABA block").quiescent),
        contrast={"kinetic_mass": {"g_tni_a": 0.1}},
    ),
    Claim(
        "gaba_b",
        "Blocks",
        "GABA_B inhibition keeps the circuit active without GABA_A, and sustains its large and its slow oscillations",
        ("trials active without GABA_A", USUALLY, lambda r: 1 - r("GABA_A block").quiescent),
        (
            "large cycle's swing, without GABA_B over with",
            CLEARLY_SMALLER,
            lambda r: ratio(r, "swing_mv", "GABA cycle, g_tni_b 0", "GABA cycle"),
        ),
        ("slow cycle's swing, likewise", CLEARLY_SMALLER, lambda r: ratio(r, "swing_mv", "slow, g_tni_b 0", "slow")),
        note="GABA_B has no measurable effect, and could have none on any time scale: with the rates of Table 1, at "
        "most 0.54 % of its channels can open.",
    ),
    Claim(
        "gaba_b_spindles",
        "Blocks",
        "GABA_B inhibition plays no part in spindles, but sustains the slow rhythm",
        ("swing, without it over with", unchanged(), lambda r: ratio(r, "swing_mv", "spindles, g_tni_b 0", "spindles")),
        ("slow cycle's swing, likewise", CLEARLY_SMALLER, lambda r: ratio(r, "swing_mv", "slow, g_tni_b 0", "slow")),
        note="The first half holds only because GABA_B has no measurable effect anywhere.",
        source="Section 4, point 3",
    ),
    Claim(
        "tenfold_speed",
        "Speed",
        "Kinetic synapses simulate ten times faster than alpha functions",
        untestable="the paper timed its own Matlab code against that of an earlier model, and neither is available.",
    ),
]
