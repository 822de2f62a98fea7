TITLE Hyperpolarisation-activated current of the interneuron

COMMENT
Kinetics of Halnes et al. 2011 (ModelDB 140249), which have no temperature factor.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_h
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
    THREADSAFE
}

PARAMETER {
    gbar = 1.1e-4 (S/cm2)
    e = -44 (mV)
}

ASSIGNED {
    v (mV)
    i (mA/cm2)
    q_inf (1)
    tau_q (ms)
}

STATE {
    q (1)
}

INITIAL {
    rates(v)
    q = q_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * q * (v - e)
}

DERIVATIVE gates {
    rates(v)
    q' = (q_inf - q) / tau_q
}

PROCEDURE rates(v (mV)) {
    q_inf = 1 / (1 + exp((v + 96) / 10))
    tau_q = exp((v + 250) / 30.7) / (1 + exp((v + 78.8) / 5.78))
}
