: The table entries of the spike currents, and the step factor that all gates use.
PROCEDURE spike_rates(u (mV), w (mV)) {
    LOCAL alpha, beta
    alpha = 1.28 * bernoulli((13 - u) / 4)
    beta = 1.4 * bernoulli((u - 40) / 5)
    m_inf = alpha / (alpha + beta)
    m_step = covered(alpha + beta)
    alpha = 0.128 * exp((17 - u) / 18)
    beta = 4 / (1 + exp((40 - u) / 5))
    h_inf = alpha / (alpha + beta)
    h_step = covered(alpha + beta)
    alpha = 0.16 * bernoulli((15 - w) / 5)
    beta = 0.5 * exp((10 - w) / 40)
    n_inf = alpha / (alpha + beta)
    n_step = covered(alpha + beta)
}

FUNCTION covered(rate (/ms)) (1) {
    covered = 1 - exp(-dt * rate)
}
