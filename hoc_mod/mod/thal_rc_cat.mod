TITLE T-type calcium current of the relay cell

COMMENT
Kinetics of Destexhe et al. 1996 (ModelDB 3343) at 36 degC, whatever NEURON's celsius is.
Activation is instantaneous, and the 2 mV shift of Heiberg et al. 2016, Table 4, is folded in.
The reversal follows the pool against 2 mM outside. The cell starts fully inactivated.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_rc_cat
    USEION thal_rcca READ thal_rccai WRITE ithal_rcca VALENCE 2
    RANGE gbar, m_inf
    THREADSAFE
}

PARAMETER {
    gbar = 0.001 (S/cm2)
}

ASSIGNED {
    v (mV)
    thal_rccai (mM)
    ithal_rcca (mA/cm2)
    m_inf (1)
    h_inf (1)
    tau_h (ms)
}

STATE {
    h (1)
}

INITIAL {
    rates(v)
    h = 0
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ithal_rcca = gbar * m_inf * m_inf * h * (v - 13.320 * log(2 / thal_rccai))
}

DERIVATIVE gates {
    rates(v)
    h' = (h_inf - h) / tau_h
}

PROCEDURE rates(v (mV)) {
    m_inf = 1 / (1 + exp(-(v + 59) / 6.2))
    h_inf = 1 / (1 + exp((v + 83) / 4))
    : The divisor is a Q10 of 3 from 24 degC.
    tau_h = (30.8 + (211.4 + exp((v + 115.2) / 5)) / (1 + exp((v + 86) / 3.2))) / 3.737193
}
