TITLE Fast sodium current of the interneuron and the relay cell

COMMENT
Traub-Miles kinetics, as in Destexhe et al. 1996 and Halnes et al. 2011, at 36 degC.
Both cells use this current. shift is the SH of Heiberg et al. 2016, Tables 2 and 4.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_na
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, shift
    THREADSAFE
}

PARAMETER {
    gbar = 0.1 (S/cm2)
    e = 50 (mV)
    shift = -52.6 (mV)
}

ASSIGNED {
    v (mV)
    i (mA/cm2)
    alpha_m (/ms)
    beta_m (/ms)
    alpha_h (/ms)
    beta_h (/ms)
}

STATE {
    m (1)
    h (1)
}

: The published cells start with these gates closed, not at their steady state.
INITIAL {
    m = 0
    h = 0
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * m * m * m * h * (v - e)
}

DERIVATIVE gates {
    rates(v - shift)
    m' = alpha_m * (1 - m) - beta_m * m
    h' = alpha_h * (1 - h) - beta_h * h
}

PROCEDURE rates(u (mV)) {
    alpha_m = 1.28 * bernoulli((13 - u) / 4)
    beta_m = 1.4 * bernoulli((u - 40) / 5)
    alpha_h = 0.128 * exp((17 - u) / 18)
    beta_h = 4 / (1 + exp((40 - u) / 5))
}

INCLUDE "thal_bernoulli.inc"
