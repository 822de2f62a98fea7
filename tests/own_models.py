"""Three models written from nothing, none of them like a built-in one."""

import numpy as np

import thalamus_models as tm
from brian_models.engine import Cell, MassModel, NetworkModel, unit_noise
from thalamus_base import ParameterSet, Signal, Trial, inferred
from thalamus_models import Pathway, Population


def balanced_network():
    """Spiking cells with a Poisson source, gap junctions, and inhibition that is only a negative weight."""

    class Parameters(ParameterSet):
        w_e: float = inferred(1.62, "mV", "excitatory weight")
        w_i: float = inferred(-9, "mV", "inhibitory weight")
        g_gap: float = inferred(0.01, "", "strength of a gap junction", ge=0)
        tone: float = inferred(300, "Hz", "rate of each source", ge=0)
        tau: float = inferred(20, "ms", "membrane time constant", gt=0)
        dt: float = inferred(0.1, "ms", "time step", gt=0)

    gap = "gap_post = g_gap * (v_pre - v_post) : volt (summed)"
    network = NetworkModel(
        name="balanced",
        parameters=Parameters,
        duration_ms=500,
        equations="""
        dv/dt = (g_e + g_i + gap - (v + 55*mV)) / tau : volt (unless refractory)
        dg_e/dt = -g_e / (5*ms) : volt
        dg_i/dt = -g_i / (10*ms) : volt
        gap : volt
        """,
        cell=Cell(threshold="v > -50*mV", reset="v = -60*mV", refractory=5),
        initial={"v": "-60*mV + rand() * 10*mV"},
        populations={"E": Population(80), "I": Population(20), "drive": Population(80, rate="tone")},
        pathways={
            "drive_e": Pathway("drive", "E", connect=0.03, weight="w_e", onto="g_e", receptor="ampa"),
            "ei": Pathway("E", "I", connect=0.5, weight="w_e", onto="g_e", receptor="ampa"),
            "ie": Pathway("I", "E", connect=0.2, weight="w_i", onto="g_i"),
            "gaps": Pathway("I", "I", connect=0.2, equations=gap),
        },
    )
    return tm.Model.from_native(network)


def mass_without_pathways():
    class Parameters(ParameterSet):
        coupling: float = inferred(3.0, "", "gain between the two populations", ge=0, le=20)
        tau: float = inferred(40.0, "ms", "time constant of both", gt=0)

    loop = MassModel(
        name="ei_loop",
        parameters=Parameters,
        duration_ms=2000,
        populations=("E", "I"),
        equations="""
        dv_e/dt = (-v_e - coupling * v_i + noise) / tau : volt
        dv_i/dt = (-v_i + coupling * v_e) / tau : volt
        noise : volt
        """,
        drives={"noise": lambda job: unit_noise(job, round(job.duration_ms))},
        units={"noise": "mV"},
    )
    return tm.Model.from_native(loop)


def random_walk():
    """A plain function, with no circuit, and a metric that only some trials have."""

    class Parameters(ParameterSet):
        drift: float = inferred(-0.01, "", "mean step")

    def simulate(job):
        steps = job.params.drift + job.rng("steps").normal(size=round(job.duration_ms))
        return Trial({"evidence": Signal(steps.cumsum(), "", time=1.0)})

    def measure(trial, job):
        path = trial.signals["evidence"].values
        return {"end": path[-1], "first_passage_ms": np.argmax(path > 20) if path.max() > 20 else np.nan}

    return tm.Model(name="walk", parameters=Parameters, duration_ms=1000, simulate=simulate, measure=measure)
