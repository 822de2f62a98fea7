TITLE L-type calcium current of the interneuron

COMMENT
Kinetics of Halnes et al. 2011 (ModelDB 140249) at 36 degC, whatever NEURON's celsius is.
Their shifts of 17 mV in alpha and 7 mV in beta are folded in.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_cal
    USEION thal_inca READ thal_incai WRITE ithal_inca VALENCE 2
    RANGE pbar
    THREADSAFE
}

PARAMETER {
    pbar = 9e-4 (cm/s)
}

ASSIGNED {
    v (mV)
    thal_incai (mM)
    ithal_inca (mA/cm2)
    m_inf (1)
    tau_m (ms)
}

STATE {
    m (1)
}

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ithal_inca = pbar * m * m * ghk(v, thal_incai)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m) / tau_m
}

PROCEDURE rates(v (mV)) {
    LOCAL alpha, beta
    alpha = 1.6 / (1 + exp(-0.072 * (v - 12)))
    beta = 0.1072 * bernoulli((v - 8.31) / 5.36)
    m_inf = alpha / (alpha + beta)
    : The factor is a Q10 of 3 from 21 degC.
    tau_m = 1 / (5.196152 * (alpha + beta))
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_ghk.inc"
