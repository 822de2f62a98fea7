TITLE Calcium pool of the relay cell

COMMENT
A shell 1 um deep, as in Destexhe et al. 1996 (ModelDB 3343).
The cell has an ion of its own, so that it shares no concentration with any other cell.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_rc_pool
    USEION thal_rcca READ ithal_rcca WRITE thal_rccai VALENCE 2
    THREADSAFE
}

PARAMETER {
    gain = 0.0518194 (mM cm2/mA/ms)
    basal = 2.4e-4 (mM)
    tau = 5 (ms)
}

ASSIGNED {
    ithal_rcca (mA/cm2)
    influx (mM/ms)
}

STATE {
    thal_rccai (mM)
}

INITIAL {
    thal_rccai = basal
}

BREAKPOINT {
    SOLVE pool METHOD cnexp
}

DERIVATIVE pool {
    influx = -gain * ithal_rcca
    if (influx < 0) {
        influx = 0
    }
    thal_rccai' = influx + (basal - thal_rccai) / tau
}
