"""The baselines: each model as one would first write it in Brian2, on its Cython target, one trial per run.

``peer.py`` runs the same scripts in Brian2's C++ standalone mode.
"""

from typing import Any

import brian2 as b2
import numpy as np
from brian2 import Hz, cm, ms, msiemens, mV, nS, pA, pF, uF

b2.prefs.codegen.target = "cython"


def finish() -> None:
    """In standalone mode nothing has run yet. Build the program, and run it."""
    if b2.get_device() is b2.all_devices["cpp_standalone"]:
        b2.get_device().build(directory=None, with_output=False)


def mass(p: Any, duration_ms: float) -> np.ndarray:
    """Run lgn_mass or kinetic_mass, and return the relay potential in mV."""
    has_in = hasattr(p, "c_tii")
    release = "1 / (1 + exp(-({} - v_thr) / sigma))"
    equations = f"""
    v_ret = retina_mean + retina_sd * randn() : 1 (constant over dt)
    dr_ret/dt = (alpha_ampa * {release.format("v_ret")} * (1 - r_ret) - beta_ampa * r_ret) / second : 1
    dr_tcr/dt = (alpha_ampa * {release.format("v_tcr")} * (1 - r_tcr) - beta_ampa * r_tcr) / second : 1
    dr_trn/dt = (alpha_gaba_a * {release.format("v_trn")} * (1 - r_trn) - beta_gaba_a * r_trn) / second : 1
    dR/dt = (alpha1 * {release.format("v_trn")} * (1 - R) - beta1 * R) / second : 1
    dX/dt = (alpha2 * R - beta2 * X) / second : 1
    dv_tcr/dt = -(c_tre * g_tre * r_ret * v_tcr
        + (c_tni_a * g_tni_a * r_trn {"+ c_tii * g_tii * r_in" * has_in}) * (v_tcr + 85)
        + c_tni_b * g_tni_b * X**4 / (X**4 + k_d) * (v_tcr + 100) + g_leak_tcr * (v_tcr + 55)) / second : 1
    dv_trn/dt = -(c_nte * g_nte * r_tcr * v_trn + c_nsi * g_nsi * r_trn * (v_trn + 75)
        + g_leak_trn * (v_trn + 72.5)) / second : 1
    """
    if has_in:
        equations += f"""
        dr_in/dt = (alpha_gaba_a * {release.format("v_in")} * (1 - r_in) - beta_gaba_a * r_in) / second : 1
        dv_in/dt = -(c_ire * g_ire * r_ret * v_in + c_isi * g_isi * r_in * (v_in + 75)
            + g_leak_in * (v_in + 72.5)) / second : 1
        """
    b2.defaultclock.dt = 1 * ms
    group = b2.NeuronGroup(1, equations, method="rk4", name="mass")
    recorded = ["v_tcr", "v_trn", *["v_in"] * has_in]
    group.set_states({name: getattr(p, name.replace("v_", "v0_")) for name in recorded})
    monitor = b2.StateMonitor(group, recorded, record=True, name="trace")
    b2.Network(group, monitor).run(duration_ms * ms, namespace={name: value for name, value in p if name != "dt"})
    finish()
    return monitor.v_tcr[0]


RECOVERY = "dx/dt = (1 - x) / (200*ms) : 1 (event-driven)"
GAPS = "i_gap_post = 0.002*msiemens/cm**2 * (v_pre - v_post) : amp/meter**2 (summed)"


def ifb_network(deafferentation: float, duration_ms: float, depression: bool = False, gaps: bool = False) -> float:
    """Run the 300 cells, and return the mean rate of SP in Hz."""
    b2.defaultclock.dt = 0.1 * ms
    unit = msiemens / cm**2
    equations = """
    dv/dt = (-0.035*unit * (v + 65*mV) - 0.07*unit * h * int(v >= e_h) * (v - 120*mV)
             - (g_in + g_e) * v - g_i * (v + 100*mV)) / capacitance : volt
    dh/dt = -int(v >= e_h) * h / tau_h + int(v < e_h) * (1 - h) / (100*ms) : 1
    dg_in/dt = -g_in / tau_in : siemens/meter**2
    dg_e/dt = -g_e / (10*ms) : siemens/meter**2
    dg_i/dt = -g_i / (30*ms) : siemens/meter**2
    e_h : volt (constant)
    tau_h : second (constant)
    tau_in : second (constant)
    w_in : siemens/meter**2 (constant)
    input_rate : Hz
    """
    if gaps:
        equations = equations.replace("dv/dt = (", "i_gap : amp/meter**2\ndv/dt = (i_gap ")
    # One group for all three nuclei, which already flatters the baseline.
    cells = b2.NeuronGroup(300, equations, threshold="v > -35*mV", reset="v = -50*mV", method="euler", name="cells")
    cells.run_regularly("g_in += w_in * poisson(input_rate * dt)", name="drive")
    cells.v = "(-65 + 10 * rand()) * mV"
    for name, relay, reticular, size in [
        ("e_h", -66, -64, mV),
        ("tau_h", 20, 40, ms),
        ("tau_in", 10, 7, ms),
        ("w_in", 0.005, 0.01, unit),
        ("input_rate", 500, 150, Hz),
    ]:
        setattr(cells, name, np.repeat([relay, reticular], [200, 100]) * size)
    sp, nsp, rtn = (b2.Subgroup(cells, start, start + 100, name=f"nucleus{start}") for start in (0, 100, 200))
    network = b2.Network(cells, monitor := b2.SpikeMonitor(cells, name="spikes"))
    for k, (pre, post, effect) in enumerate(
        [(sp, rtn, "g_e += 0.02"), (nsp, rtn, "g_e += 0.01"), (rtn, sp, "g_i += 0.03"), (rtn, nsp, "g_i += 0.02")]
    ):
        depresses = depression and post is nsp
        model, on_pre = (RECOVERY, f"{effect} * unit * x; x -= 0.1 * x") if depresses else ("", f"{effect} * unit")
        synapses = b2.Synapses(pre, post, model, on_pre=on_pre, delay=3 * ms, name=f"projection{k}")
        synapses.connect(**({"p": 0.15} if k % 2 else {"j": "i"}))
        synapses.set_states({"x": 1} if depresses else {})
        network.add(synapses)
    if gaps:
        network.add(junctions := b2.Synapses(rtn, rtn, GAPS, name="gaps"))
        junctions.connect("i != j", p=0.05)
    namespace = {"unit": unit, "capacitance": 1.4 * uF / cm**2}
    network.run(1000 * ms, namespace=namespace)
    cells.input_rate[f"i < 200 and i % 100 < {round(100 * deafferentation)}"] = "0 * Hz"
    network.run((duration_ms - 1000) * ms, namespace=namespace)
    finish()
    return float(np.sum((monitor.i < 100) & (monitor.t >= 2000 * ms)) * 10 / (duration_ms - 2000))


def gaba_aeif(duration_ms: float) -> b2.SpikeMonitor:
    """Run the 220 cells as four groups and ten projections, and return the spikes of FS."""
    b2.defaultclock.dt = 0.1 * ms
    equations = """
    dv/dt = (10*nS * (-60*mV - v + 2.5*mV * exp((v + 50*mV) / (2.5*mV))) - w
             - g_e * v - g_i * (v + 80*mV)) / c_m : volt (unless refractory)
    dw/dt = (a * (v + 60*mV) - w) / (600*ms) : amp
    dg_e/dt = -g_e / (5*ms) : siemens
    dg_i/dt = -g_i / (10*ms) : siemens
    """
    groups = {}
    for name, size, a, b in [("PY", 160, 1, 40), ("FS", 40, 1, 0), ("TC", 10, 160, 0), ("RE", 10, 320, 30)]:
        firing = {"threshold": "v > -50*mV", "reset": "v = -60*mV; w += b", "refractory": 2.5 * ms}
        namespace = {"a": a * nS, "b": b * pA, "c_m": 200 * pF}
        groups[name] = b2.NeuronGroup(size, equations, method="euler", namespace=namespace, name=name, **firing)
        groups[name].v = -60 * mV
    monitors = {name: b2.SpikeMonitor(group, name=f"spikes_{name}") for name, group in groups.items()}
    network = b2.Network(*groups.values(), *monitors.values())
    for pre, targets in {"PY": "FS TC RE", "TC": "PY FS RE", "FS": "PY FS", "RE": "TC RE"}.items():
        for post in targets.split():
            effect = "g_e += 30*nS" if pre in ("PY", "TC") else "g_i += 30*nS"
            synapses = b2.Synapses(groups[pre], groups[post], on_pre=effect, name=f"{pre}_{post}")
            synapses.connect(condition="i != j" if pre == post else True, p=0.8 if pre == "RE" else 0.2)
            network.add(synapses)
    kick = b2.PoissonGroup(32, 286 * Hz, name="kick")
    onto = b2.Synapses(kick, groups["PY"], on_pre="g_e += 6*nS", name="kick_PY")
    onto.connect(j="i")
    network.add(kick, onto)
    network.run(50 * ms, namespace={})
    network.remove(kick, onto)
    network.run((duration_ms - 50) * ms, namespace={})
    finish()
    return monitors["FS"]
