TITLE T-type calcium current of the interneuron

COMMENT
Kinetics of Halnes et al. 2011 (ModelDB 140249) at 36 degC, whatever NEURON's celsius is.
Their 8 mV shift of activation is folded in.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_cat
    USEION thal_inca READ thal_incai WRITE ithal_inca VALENCE 2
    RANGE pbar
    THREADSAFE
}

PARAMETER {
    pbar = 1.8e-4 (cm/s)
}

ASSIGNED {
    v (mV)
    thal_incai (mM)
    ithal_inca (mA/cm2)
    m_inf (1)
    tau_m (ms)
    h_inf (1)
    tau_h (ms)
}

STATE {
    m (1)
    h (1)
}

INITIAL {
    rates(v)
    m = m_inf
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ithal_inca = pbar * m * m * h * ghk(v, thal_incai)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m) / tau_m
    h' = (h_inf - h) / tau_h
}

PROCEDURE rates(v (mV)) {
    m_inf = 1 / (1 + exp(-(v + 38.2) / 8.7))
    h_inf = 1 / (1 + exp((v + 69.7) / 6.4))
    : The divisors are Q10 factors from 23.5 degC, of 3 and of 1.5.
    tau_m = (5.4 + 1 / (exp(-(v + 117.7) / 19.7) + exp((v - 8.54) / 13))) / 3.948222
    tau_h = (21 + 1 / (exp((v + 22.2) / 9.1) + exp(-(v + 362.9) / 46.9))) / 1.660023
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_ghk.inc"
