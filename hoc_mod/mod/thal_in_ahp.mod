TITLE Calcium-activated afterhyperpolarising current of the interneuron

COMMENT
Kinetics of Halnes et al. 2011 (ModelDB 140249) at 36 degC, whatever NEURON's celsius is.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_ahp
    USEION thal_inca READ thal_incai VALENCE 2
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
    THREADSAFE
}

PARAMETER {
    gbar = 6.4e-5 (S/cm2)
    e = -90 (mV)
}

ASSIGNED {
    v (mV)
    thal_incai (mM)
    i (mA/cm2)
    m_inf (1)
    tau_m (ms)
}

STATE {
    m (1)
}

INITIAL {
    rates(thal_incai)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m * m * (v - e)
}

DERIVATIVE gates {
    rates(thal_incai)
    m' = (m_inf - m) / tau_m
}

PROCEDURE rates(calcium (mM)) {
    LOCAL y
    y = (calcium / 4.3478e-4)^2
    m_inf = y / (1 + y)
    : The second factor is a Q10 of 3 from 22 degC.
    tau_m = 1 / (0.02 * 4.655537 * (1 + y))
    if (tau_m < 1) {
        tau_m = 1
    }
}
