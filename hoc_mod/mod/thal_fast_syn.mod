TITLE Two-exponential synapse with precomputed decay

COMMENT
The synapse of Heiberg et al. 2016, Eq. 6: the same as NEURON's Exp2Syn, for fixed steps only.
tau1 is the rise time, and must be the shorter.
ENDCOMMENT

INCLUDE "thal_units.inc"

UNITS {
    (nA) = (nanoamp)
    (uS) = (microsiemens)
}

NEURON {
    POINT_PROCESS ThalFastSyn
    NONSPECIFIC_CURRENT i
    RANGE tau1, tau2, e, to_peak, rising_keeps, falling_keeps
    THREADSAFE
}

PARAMETER {
    tau1 = 0.1 (ms)
    tau2 = 1.2 (ms)
    e = 10 (mV)
}

ASSIGNED {
    v (mV)
    dt (ms)
    i (nA)
    g (uS)
    to_peak (1)
    rising_keeps (1)
    falling_keeps (1)
}

STATE {
    rising (uS)
    falling (uS)
}

INITIAL {
    LOCAL peak_time
    rising = 0
    falling = 0
    peak_time = tau1 * tau2 / (tau2 - tau1) * log(tau2 / tau1)
    to_peak = 1 / (exp(-peak_time / tau2) - exp(-peak_time / tau1))
    rising_keeps = exp(-dt / tau1)
    falling_keeps = exp(-dt / tau2)
}

BREAKPOINT {
    SOLVE decay
    CONDUCTANCE g
    g = falling - rising
    i = g * (v - e)
}

: The tiny constant keeps the states from sinking into denormal numbers, which are slow.
PROCEDURE decay() {
    rising = rising * rising_keeps + 1e-100
    falling = falling * falling_keeps + 1e-100
}

NET_RECEIVE(weight (uS)) {
    rising = rising + weight * to_peak
    falling = falling + weight * to_peak
}
