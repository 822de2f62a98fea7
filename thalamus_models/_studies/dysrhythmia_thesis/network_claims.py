"""Chapter 4 of the dysrhythmia thesis: the claims about the network."""

from typing import Any

from thalamus_models._catalog.ifb_network import RHYTHM_STRENGTH
from thalamus_models._judging.claims import Claim, ClaimCheck
from thalamus_models._judging.expected import LARGER, USUALLY, about, above, below, falls, rises
from thalamus_models._studies.dysrhythmia_thesis.experiments import CUT, Runs

FEW = below(0.2, "few")
#: A cell takes part in a rhythm if it bursts in at least one cycle in ten.
TAKES_PART = above(0.1, "takes part")
EVERY_CYCLE = above(0.8, "nearly every cycle")
NO_RHYTHM = below(RHYTHM_STRENGTH, "no rhythm")
_PER_STEP = {"per_step": "the reading per_step, without which it is not found to hold"}
_AWAKE_INPUT = {"ifb_network": {"rate_sp": 0.5, "rate_nsp": 0.5, "rate_rtn": 0.15}}
_USUAL_DRIVE = {"ifb_network": {"rate_rtn": 0.15}}
_INTACT, _PARTLY_CUT = {"ifb_network": {"deafferentation": 0}}, {"ifb_network": CUT}
_NO_MIRROR = {"ifb_network": {"mirror_rate": 0}}


def per_cycle(r: Runs, state: str, metric: str) -> Any:
    return r.state(state)[metric] / r.state(state).peak_hz


def of_dysrhythmia(r: Runs, runs: Any) -> Any:
    """Bursts as a share of those in dysrhythmia."""
    return runs.bursts_per_s / r.state("dysrhythmia").bursts_per_s


def without_dysrhythmia(state: str) -> list[ClaimCheck]:
    """One rule serves the awake network and every treated one."""
    return [
        ClaimCheck("share of networks with no rhythm", USUALLY, lambda r: 1 - r.state(state).has_rhythm),
        ClaimCheck("peak strength of their mean spectrum", NO_RHYTHM, lambda r: r.state(state).peak_strength),
        ClaimCheck("bursts over those in dysrhythmia", FEW, lambda r: of_dysrhythmia(r, r.state(state))),
    ]


def spikes_between(r: Runs, cell: str, start_ms: float, stop_ms: float) -> int:
    times = r.single_cells.spike_times(cell)
    return int(((times >= start_ms) & (times < stop_ms)).sum())


def weight_effect(r: Runs, **factors: float) -> Any:
    """Bursts as a share of those at the printed weights."""
    bursts = r.weights.bursts_per_s
    return bursts.sel(factors, drop=True) / bursts.sel(excitation=1, inhibition=1, drop=True)


def over_awake(r: Runs, metric: str) -> Any:
    return (r.state("dysrhythmia") - r.state("awake"))[metric]


CLAIMS = [
    Claim(
        "burst_triggers",
        "Fig. 4.1",
        "A reticular cell bursts on excitation, and a relay cell only after inhibition",
        ("RTN's spikes after excitation", above(1, "a burst"), lambda r: spikes_between(r, "RTN", 1000, 1500)),
        ("the relay cell's", below(2, "no burst"), lambda r: spikes_between(r, "relay", 1000, 1500)),
        ("RTN's after inhibition", below(2, "no burst"), lambda r: spikes_between(r, "RTN", 1500, 2200)),
        ("the relay cell's", above(1, "a burst"), lambda r: spikes_between(r, "relay", 1500, 2200)),
    ),
    Claim(
        "awake",
        "Fig. 4.2",
        "In the awake network, cells fire tonically and independently, with few bursts",
        *without_dysrhythmia("awake"),
        contrast=_PARTLY_CUT,
    ),
    Claim(
        "awake_rates",
        "Fig. 4.2",
        "In the awake network, reticular cells fire tonically, and the relay cells' rates follow their input",
        ("rate of an RTN cell", above(1, "tonic firing", "Hz"), lambda r: r.state("awake").rtn_rate_hz),
        ("SP at 0.5 to 0.8 inputs per ms", rises("Hz"), lambda r: r.relay_input.sp_rate_hz),
        note="RTN is all but silent.",
    ),
    Claim(
        "sleep_rate",
        "Fig. 4.2",
        "Asleep, the network oscillates at about 10 Hz",
        ("peak", about(10, "Hz"), lambda r: r.state("sleep").peak_hz),
        calibrated="the membrane capacitance and the inhibitory reversal potential",
        contrast=_AWAKE_INPUT,
    ),
    Claim(
        "sleep_robust",
        "Fig. 4.2",
        "The 10 Hz of the sleep rhythm does not depend on the model's parameters",
        (
            "peak with g_t, w_nsp_rtn, w_rtn_nsp, w_rtn_sp, c_m or e_inh a quarter smaller and larger",
            about(10, "Hz"),
            lambda r: r.other_sleep.peak_hz,
        ),
        calibrated="the membrane capacitance and the inhibitory reversal potential",
        note="With a quarter less T-current, or e_inh at −75 mV, the rhythm slows to 1.5 Hz.",
    ),
    Claim(
        "waxing",
        "Fig. 4.2",
        "Under some settings the sleep spindles wax and wane",
        untestable="the thesis shows no data, and does not name the settings.",
    ),
    Claim(
        "sleep_bursts",
        "Fig. 4.2",
        "Asleep, non-specific relay cells and reticular cells burst on nearly every cycle, and specific relay cells "
        "join in",
        ("NSP bursts per cycle", EVERY_CYCLE, lambda r: per_cycle(r, "sleep", "nsp_bursts_hz")),
        ("RTN", EVERY_CYCLE, lambda r: per_cycle(r, "sleep", "rtn_bursts_hz")),
        ("SP", TAKES_PART, lambda r: per_cycle(r, "sleep", "sp_bursts_hz")),
        note="Cells of NSP and RTN give a burst of two or more spikes on about every second cycle.",
    ),
    Claim(
        "rtn_drive",
        "Fig. 4.2",
        "Less cortical drive to the reticular nucleus gives more bursts",
        ("bursts at 0.01, 0.03, 0.05, 0.15 per ms", falls("/s"), lambda r: r.rtn_drive.bursts_per_s),
    ),
    Claim(
        "rtn_drive_alone",
        "Fig. 4.2",
        "Lowering the cortical drive to the reticular nucleus is what causes the sleep rhythm",
        (
            "share of networks with a rhythm, at the awake relay input",
            USUALLY,
            lambda r: r.state("low RTN drive").has_rhythm,
        ),
        ("with one of about 10 Hz", USUALLY, lambda r: r.state("low RTN drive").near_10_hz),
        calibrated=_PER_STEP,
        contrast=_USUAL_DRIVE,
        comment="About a quarter of the networks run at 1 to 1.5 Hz instead. The text names this cause, but the "
        "thesis's own run, in Table A.3, lowers the relay input as well.",
    ),
    Claim(
        "rtn_calcium",
        "Fig. 4.2",
        "Calcium bursts of reticular cells drive both the sleep rhythm and dysrhythmia",
        ("per cell and cycle, asleep", TAKES_PART, lambda r: per_cycle(r, "sleep", "rtn_calcium_bursts_hz")),
        ("in dysrhythmia", TAKES_PART, lambda r: per_cycle(r, "dysrhythmia", "rtn_calcium_bursts_hz")),
        note="RTN gets no inhibition, and its excitation holds it near −50 mV asleep and −47 mV in dysrhythmia. It "
        "never falls below −64 mV, where its T-current would recover. With no cortical input, dysrhythmia does have "
        "such bursts.",
    ),
    Claim(
        "dysrhythmia_rate",
        "Fig. 4.3",
        "Cutting the input to a fifth of the relay cells gives a rhythm of about 5 Hz (dysrhythmia)",
        ("peak", about(5, "Hz"), lambda r: r.state("dysrhythmia").peak_hz),
        calibrated="the membrane capacitance",
        contrast=_INTACT,
    ),
    Claim(
        "nsp_bursts_more",
        "Fig. 4.3",
        "In dysrhythmia the non-specific nucleus bursts more than the specific one",
        ("NSP over SP", LARGER, lambda r: r.state("dysrhythmia").pipe(lambda d: d.nsp_bursts_hz / d.sp_bursts_hz)),
        calibrated="the decay time of excitation",
    ),
    Claim(
        "spread",
        "Fig. 4.3",
        "In dysrhythmia, bursting spreads to the intact part of the non-specific nucleus, but not of the specific one",
        (
            "bursts of an intact NSP cell, minus the awake ones",
            above(0, "more", "Hz"),
            lambda r: over_awake(r, "nsp_intact_bursts_hz"),
        ),
        (
            "that rise in SP, as a share of NSP's",
            FEW,
            lambda r: over_awake(r, "sp_intact_bursts_hz") / over_awake(r, "nsp_intact_bursts_hz"),
        ),
        ("its bursts per cycle", TAKES_PART, lambda r: per_cycle(r, "dysrhythmia", "nsp_intact_bursts_hz")),
        contrast=_INTACT,
        note="An intact NSP cell bursts once in about 40 s. That is the increase that the thesis reports, but hardly "
        "its entrainment.",
    ),
    Claim(
        "wiring_matters",
        "Fig. 4.3",
        "The wiring between the non-specific and the reticular nucleus decides whether dysrhythmia arises",
        (
            "largest share of networks with a rhythm, at 2, 5, 15 and 30 inputs per cell",
            USUALLY,
            lambda r: r.divergence.has_rhythm.max("divergence"),
        ),
        ("the smallest", below(0.5, "no"), lambda r: r.divergence.has_rhythm.min("divergence")),
        source="Section 4.4",
    ),
    Claim(
        "lesion",
        "Fig. 4.3",
        "A lesion that silences the non-specific nucleus ends dysrhythmia",
        *without_dysrhythmia("lesion"),
        contrast={"ifb_network": {"lesion": 0}},
    ),
    Claim(
        "extent",
        "Fig. 4.3",
        "Bursting needs a partial deafferentation, and is rare with none or with a complete one",
        (
            "bursts at 0 and 100 %, over the most at any extent",
            FEW,
            lambda r: r.extent.bursts_per_s.pipe(lambda b: b.sel(deafferentation=[0, 1]) / b.max("deafferentation")),
        ),
        source="The caption of Fig. 4.3, and section 4.4",
        calibrated=_PER_STEP,
        comment="This adds little to awake and silence. Bursts are most frequent when about half the input is cut; "
        "the thesis's curve was not available.",
    ),
    Claim(
        "silence",
        "Fig. 4.3",
        "With the input to all relay cells cut, the network is silent",
        ("share of networks", USUALLY, lambda r: r.state("fully cut").died),
        calibrated=_PER_STEP,
        contrast=_PARTLY_CUT,
        comment="The cut must come in the awake state. Cut from the start, fewer than half of the networks fall "
        "silent.",
    ),
    Claim(
        "overlap",
        "Fig. 4.4",
        "A lesion suppresses dysrhythmia better the more it overlaps the deafferented cells",
        ("bursts at 0 to 100 % overlap", falls("/s"), lambda r: r.overlap.bursts_per_s),
    ),
    Claim(
        "low_drive_blocks_recovery",
        "Fig. 4.4",
        "With little cortical drive to the reticular nucleus, dysrhythmia carries on after the lesion",
        ("share of networks with a rhythm", USUALLY, lambda r: r.state("low drive after lesion").has_rhythm),
        ("with that of dysrhythmia, at about 5 Hz", USUALLY, lambda r: r.state("low drive after lesion").near_5_hz),
        (
            "with a rhythm, if the drive falls only with the lesion",
            USUALLY,
            lambda r: r.drive_lost_at_the_lesion.has_rhythm,
        ),
        calibrated=_PER_STEP,
        contrast=_USUAL_DRIVE,
        note="The rhythm that goes on is a much slower one, at about 1.5 Hz. So little drive gives a rhythm with no "
        "deafferentation at all.",
    ),
    Claim(
        "needs_both",
        "Fig. 4.5",
        "The bursts of dysrhythmia need both excitation and inhibition, though extreme excitation mimics them",
        ("bursts with no inhibition, as a share", FEW, lambda r: weight_effect(r, excitation=1, inhibition=0)),
        ("with no excitation", FEW, lambda r: weight_effect(r, excitation=0, inhibition=1)),
        ("as excitation goes from 0 to fourfold", rises("/s"), lambda r: r.weights.bursts_per_s.sel(inhibition=1)),
        ("fourfold excitation and no inhibition", LARGER, lambda r: weight_effect(r, excitation=4, inhibition=0)),
    ),
    Claim(
        "mirror_box",
        "Fig. 4.6",
        "Substitute input to the non-specific nucleus ends dysrhythmia, while the deafferented specific cells still "
        "burst",
        *without_dysrhythmia("mirror_box"),
        (
            "SP bursts, cut cells minus intact",
            above(0, "more", "Hz"),
            lambda r: r.state("mirror_box").pipe(lambda d: d.sp_cut_bursts_hz - d.sp_intact_bursts_hz),
        ),
        calibrated="how slowly the substitute input rises",
        contrast=_NO_MIRROR,
        comment="With Poisson input an occasional network falls into a lasting rhythm even so.",
    ),
    Claim(
        "mirror_box_abrupt",
        "Fig. 4.6",
        "Substitute input ends dysrhythmia even if it is switched on at once",
        *without_dysrhythmia("abrupt mirror box"),
        calibrated=_PER_STEP,
        contrast=_NO_MIRROR,
        note="Most networks recover. In about one in seven the deafferented cells all burst together, which throws it "
        "into a lasting rhythm near 9 Hz. On average there are then more bursts than without treatment.",
        full_only=True,
    ),
]
