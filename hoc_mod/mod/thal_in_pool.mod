TITLE Calcium pool of the interneuron

COMMENT
A leaky integrator, as in Halnes et al. 2011 (ModelDB 140249). Its gain does not depend on the diameter.
The cell has an ion of its own, so that it shares no concentration with any other cell.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_pool
    USEION thal_inca READ ithal_inca WRITE thal_incai VALENCE 2
    THREADSAFE
}

PARAMETER {
    gain = 0.0155458135 (mM cm2/mA/ms)
    basal = 5e-5 (mM)
    tau = 50 (ms)
}

ASSIGNED {
    ithal_inca (mA/cm2)
    influx (mM/ms)
}

STATE {
    thal_incai (mM)
}

INITIAL {
    thal_incai = basal
}

BREAKPOINT {
    SOLVE pool METHOD cnexp
}

DERIVATIVE pool {
    influx = -gain * ithal_inca
    if (influx < 0) {
        influx = 0
    }
    thal_incai' = influx + (basal - thal_incai) / tau
}
