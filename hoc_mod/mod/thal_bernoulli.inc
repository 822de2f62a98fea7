: y / (exp(y) - 1), which tends to 1 at y = 0
FUNCTION bernoulli(y (1)) (1) {
    if (fabs(y) < 1e-6) {
        bernoulli = 1 - y / 2
    } else {
        bernoulli = y / (exp(y) - 1)
    }
}
