"""The integrate-and-fire-or-burst cell of Smith et al. 2000, as the dysrhythmia thesis uses it."""

from typing import Any

from thalamus_base import ParameterSet, Pathway, TimeStep, calibrated, cited, inferred, printed

# Each model defines what differs between its cells: v_h, inactivation, input_decay, w_drive, i_stim, i_extra and free.
IFB = """
dv/dt = free * (i_syn - i_leak - i_t + i_extra + i_stim) / c_m : volt  # membrane potential (Eqs 4.1 and 4.2)
i_leak = g_leak * (v - e_leak) : amp/meter**2  # leak current, outward
i_t = g_t * above * h * (v - e_t) : amp/meter**2  # T-current, negative when it depolarises (Eq. 4.3)
above = int(v >= v_h) : 1  # activation of the T-current (Eq. 4.4)
dh/dt = -above * h * inactivation + (1 - above) * (1 - h) / tau_h2 : 1  # its share that is not inactivated (Eq. 4.5)

i_exc = (g_in + g_exc) * (e_exc - v) : amp/meter**2  # excitatory synaptic current, inward
i_inh = g_inh * (e_inh - v) : amp/meter**2  # inhibitory synaptic current
i_syn = i_exc + i_inh : amp/meter**2  # both together
dg_in/dt = -g_in * input_decay : siemens/meter**2  # conductance of the external input
dg_exc/dt = -g_exc / tau_exc : siemens/meter**2  # excitatory conductance from other cells
dg_inh/dt = -g_inh / tau_inh : siemens/meter**2  # inhibitory conductance
"""

SYNAPSES: dict[str, Any] = {
    "drive": "g_in",
    "excitation": "g_exc",
    "inhibition": "g_inh",
    "currents": ("i_exc", "i_inh"),
    "membrane_rate": "(g_leak + g_t * h + g_in + g_exc + g_inh) / c_m",
}


#: The parameters of the T-current that all cells share.
T_CURRENT = ("g_t", "e_t", "tau_h2")


def excitatory(source: str, target: str, weight: str, delay: str = "delay", **fields: Any) -> Pathway:
    shaping = ("e_exc", *fields.pop("parameters", ()))
    synapse: dict[str, Any] = {"onto": "g_exc", "receptor": "ampa", "decay": "tau_exc", "parameters": shaping}
    return Pathway(source, target, weight=weight, delay=delay, **synapse, **fields)


def inhibitory(source: str, target: str, weight: str, **fields: Any) -> Pathway:
    shaping = ("e_inh", *fields.pop("parameters", ()))
    synapse: dict[str, Any] = {"onto": "g_inh", "receptor": "gaba_a", "decay": "tau_inh", "parameters": shaping}
    return Pathway(source, target, weight=weight, delay="delay", **synapse, **fields)


def external(source: str, target: str, weight: str, decay: str, rate: str, *parameters: str) -> Pathway:
    """Declare the input that each cell of a population gets from a train of its own."""
    synapse: dict[str, Any] = {"onto": "g_in", "receptor": "ampa", "decay": decay, "parameters": parameters}
    return Pathway(source, target, connect="one_to_one", weight=weight, factors=(rate,), **synapse)


def weight(value: float, projection: str) -> Any:
    """Declare a printed synaptic weight."""
    return printed(value, "mS/cm²", f"weight, {projection}", ge=0)


class IfbParameters(ParameterSet):
    """The cells and synapses of the thesis's Tables A.1 and A.2, and what it leaves open."""

    c_m: float = calibrated(
        1.4, "µF/cm²", "capacitance (2 in Smith et al. 2000)", "sleep near 10 Hz and dysrhythmia near 5 Hz", gt=0
    )
    g_leak: float = printed(0.035, "mS/cm²", "leak conductance", ge=0)
    e_leak: float = printed(-65, "mV", "leak reversal")
    v_thr: float = printed(-35, "mV", "spike threshold")
    v_reset: float = printed(-50, "mV", "potential after a spike")
    g_t: float = printed(0.07, "mS/cm²", "conductance of the T-current", ge=0)
    e_t: float = cited(120, "mV", "reversal of the T-current", "Smith et al. 2000")
    e_h_relay: float = printed(-66, "mV", "threshold of the T-current, relay cells")
    e_h_rtn: float = printed(-64, "mV", "threshold of the T-current, RTN")
    tau_h1_relay: float = printed(20, "ms", "inactivation time of the T-current, relay cells", ge=1)
    tau_h1_rtn: float = printed(40, "ms", "inactivation time of the T-current, RTN", ge=1)
    tau_h2: float = printed(100, "ms", "recovery time of the T-current", ge=1)

    e_exc: float = inferred(0, "mV", "excitatory reversal")
    e_inh: float = calibrated(-100, "mV", "inhibitory reversal", "a sustained sleep rhythm")
    tau_exc: float = calibrated(
        10,
        "ms",
        "decay of excitation between cells",
        "the strength of the dysrhythmic peak, and more bursts in NSP than in SP",
        ge=1,
        departure="Table 4.1 has 10 ms and Table A.2 has 20 ms.",
    )
    tau_inh: float = printed(30, "ms", "decay of inhibition", ge=1)
    tau_input: float = printed(10, "ms", "decay of the input to relay cells", ge=1)
    delay: float = printed(3, "ms", "delay between cells", ge=0, le=1000)
    dt: TimeStep = inferred(0.1, "ms", "step of forward Euler", ge=0.001, le=1)

    def model_post_init(self, _: Any) -> None:
        if self.v_reset >= self.v_thr:
            raise ValueError(f"v_reset ({self.v_reset:g} mV) must lie below v_thr ({self.v_thr:g} mV).")
