TITLE Delayed-rectifier potassium current of the interneuron and the relay cell

COMMENT
Traub-Miles kinetics, as in Destexhe et al. 1996 and Halnes et al. 2011, at 36 degC.
Both cells use this current. shift is the SH of Heiberg et al. 2016, Tables 2 and 4.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_k
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, shift
    THREADSAFE
}

PARAMETER {
    gbar = 0.37 (S/cm2)
    e = -90 (mV)
    shift = -51.2 (mV)
}

ASSIGNED {
    v (mV)
    i (mA/cm2)
    alpha (/ms)
    beta (/ms)
}

STATE {
    n (1)
}

: The published cells start with this gate closed, not at its steady state.
INITIAL {
    n = 0
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar * n * n * n * n * (v - e)
}

DERIVATIVE gates {
    alpha = 0.16 * bernoulli((15 - (v - shift)) / 5)
    beta = 0.5 * exp((10 - (v - shift)) / 40)
    n' = alpha * (1 - n) - beta * n
}

INCLUDE "thal_bernoulli.inc"
