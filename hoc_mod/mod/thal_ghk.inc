: The Goldman-Hodgkin-Katz driving term at 36 degC. Times a permeability in cm/s it is in mA/cm2.
: The outside holds 1 mM, with which the interneuron was tuned: at 2 mM it rests 3 mV higher.
FUNCTION ghk(v (mV), inside (mM)) (mA s/cm3) {
    LOCAL z
    z = 0.0750737 * v
    ghk = 0.002 * 96485.33 * (inside * bernoulli(-z) - 1 * bernoulli(z))
}
