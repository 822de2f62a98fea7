TITLE All currents of the interneuron in one tabulated mechanism

COMMENT
It is valid for fixed steps only. One table lookup gives every gate's steady state and the share of the
way to it that one step covers, and the total current is kept as a line in v. The tests hold it against
the readable mechanisms, where the kinetics' sources are given.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_in_fast
    NONSPECIFIC_CURRENT i
    RANGE g_leak, e_leak, g_na, g_k, p_t, p_l, g_ahp, g_can, g_h
    GLOBAL table, table_dt, pool_step
    GLOBAL m_inf, m_step, h_inf, h_step, n_inf, n_step, mt_inf, mt_step
    GLOBAL ht_inf, ht_step, ml_inf, ml_step, q_inf, q_step, ghk_b, ghk_b_slope
}

PARAMETER {
    g_leak = 4.545454545e-5 (S/cm2)
    e_leak = -67.5 (mV)
    g_na = 0.1 (S/cm2)
    g_k = 0.37 (S/cm2)
    p_t = 1.8e-4 (cm/s)
    p_l = 9e-4 (cm/s)
    g_ahp = 6.4e-5 (S/cm2)
    g_can = 6.8e-7 (S/cm2)
    g_h = 1.1e-4 (S/cm2)
}

ASSIGNED {
    v (mV)
    dt (ms)
    i (mA/cm2)
    table[48032] (1)
    table_dt (ms)
    pool_step (1)
    m_inf (1)
    m_step (1)
    h_inf (1)
    h_step (1)
    n_inf (1)
    n_step (1)
    mt_inf (1)
    mt_step (1)
    ht_inf (1)
    ht_step (1)
    ml_inf (1)
    ml_step (1)
    q_inf (1)
    q_step (1)
    ghk_b (1)
    ghk_b_slope (/mV)
}

: The last three are states only so that SaveState keeps them.
STATE {
    m (1)
    h (1)
    n (1)
    mt (1)
    ht (1)
    ml (1)
    q (1)
    ahp (1)
    can (1)
    calcium (mM)
    i_ca (mA/cm2)
    slope (S/cm2)
    offset (mA/cm2)
}

INITIAL {
    LOCAL y
    tabulate()
    look_up()
    pool_step = covered(1 / 50)
    m = 0
    h = 0
    n = 0
    mt = mt_inf
    ht = ht_inf
    ml = ml_inf
    q = q_inf
    calcium = 5e-5
    y = (calcium / 4.3478e-4)^2
    ahp = y / (1 + y)
    y = (calcium / 1.1e-4)^8
    can = y / (1 + y)
    linearise()
}

BREAKPOINT {
    SOLVE advance
    i = slope * v + offset
}

PROCEDURE advance() {
    LOCAL y, x, most, target
    look_up()
    m = m + m_step * (m_inf - m)
    h = h + h_step * (h_inf - h)
    n = n + n_step * (n_inf - n)
    mt = mt + mt_step * (mt_inf - mt)
    ht = ht + ht_step * (ht_inf - ht)
    ml = ml + ml_step * (ml_inf - ml)
    q = q + q_step * (q_inf - q)

    target = 5e-5
    if (i_ca < 0) {
        target = target - 50 * 0.0155458135 * i_ca
    }
    calcium = calcium + pool_step * (target - calcium)

    : x is dt / tau, and the polynomials are series of 1 - exp(-x).
    y = calcium * (1 / 4.3478e-4)
    y = y * y
    x = dt * 0.02 * 4.655537 * (1 + y)
    if (x > dt) {
        x = dt
    }
    ahp = ahp + x * (1 - x * (0.5 - x * (1 / 6))) * (y / (1 + y) - ahp)
    y = calcium * (1 / 1.1e-4)
    y = y * y
    y = y * y
    y = y * y
    x = dt * 0.003 * 4.655537 * (1 + y)
    most = 10 * dt
    if (x > most) {
        x = most
    }
    can = can + x * (1 - x * (0.5 - x * (1 / 6 - x * (1 / 24)))) * (y / (1 + y) - can)
    linearise()
}

PROCEDURE linearise() {
    LOCAL na, k, hcn, cation, p, ca_slope
    na = g_na * m * m * m * h
    k = g_k * (n * n) * (n * n) + g_ahp * ahp * ahp
    hcn = g_h * q
    cation = g_can * can * can
    : The GHK term against 1 mM outside, with B(-z) = B(z) + z.
    p = 0.002 * 96485.33 * (p_t * mt * mt * ht + p_l * ml * ml)
    i_ca = p * (calcium * (ghk_b + 0.0750737 * v) - ghk_b)
    ca_slope = p * (calcium * (ghk_b_slope + 0.0750737) - ghk_b_slope)
    slope = g_leak + na + k + hcn + cation + ca_slope
    offset = i_ca - ca_slope * v - (g_leak * e_leak + 50 * na - 90 * k - 44 * hcn + 10 * cation)
}

: From -200 to 100 mV in steps of 0.1 mV. A row's 16 numbers lie together, where TABLE would keep 16
: separate arrays and wait on the processor's cache for each.
PROCEDURE tabulate() {
    LOCAL at
    if (table_dt != dt) {
        table_dt = dt
        FROM row = 0 TO 3001 {
            rates(-200 + row * 0.1)
            at = row * 16
            table[at + 0] = m_inf
            table[at + 1] = m_step
            table[at + 2] = h_inf
            table[at + 3] = h_step
            table[at + 4] = n_inf
            table[at + 5] = n_step
            table[at + 6] = mt_inf
            table[at + 7] = mt_step
            table[at + 8] = ht_inf
            table[at + 9] = ht_step
            table[at + 10] = ml_inf
            table[at + 11] = ml_step
            table[at + 12] = q_inf
            table[at + 13] = q_step
            table[at + 14] = ghk_b
            table[at + 15] = ghk_b_slope
        }
    }
}

PROCEDURE look_up() {
    LOCAL place, upper, lower
    place = (v + 200) * 10
    if (!(place > 0)) {
        place = 0
    }
    if (place > 3000) {
        place = 3000
    }
    : One pass of a loop, which is how NMODL declares an integer.
    FROM row = place TO place {
        upper = place - row
        lower = 1 - upper
        m_inf = lower * table[16 * row + 0] + upper * table[16 * row + 16]
        m_step = lower * table[16 * row + 1] + upper * table[16 * row + 17]
        h_inf = lower * table[16 * row + 2] + upper * table[16 * row + 18]
        h_step = lower * table[16 * row + 3] + upper * table[16 * row + 19]
        n_inf = lower * table[16 * row + 4] + upper * table[16 * row + 20]
        n_step = lower * table[16 * row + 5] + upper * table[16 * row + 21]
        mt_inf = lower * table[16 * row + 6] + upper * table[16 * row + 22]
        mt_step = lower * table[16 * row + 7] + upper * table[16 * row + 23]
        ht_inf = lower * table[16 * row + 8] + upper * table[16 * row + 24]
        ht_step = lower * table[16 * row + 9] + upper * table[16 * row + 25]
        ml_inf = lower * table[16 * row + 10] + upper * table[16 * row + 26]
        ml_step = lower * table[16 * row + 11] + upper * table[16 * row + 27]
        q_inf = lower * table[16 * row + 12] + upper * table[16 * row + 28]
        q_step = lower * table[16 * row + 13] + upper * table[16 * row + 29]
        ghk_b = lower * table[16 * row + 14] + upper * table[16 * row + 30]
        ghk_b_slope = lower * table[16 * row + 15] + upper * table[16 * row + 31]
    }
}

PROCEDURE rates(v (mV)) {
    LOCAL alpha, beta
    spike_rates(v + 52.6, v + 51.2)
    mt_inf = 1 / (1 + exp(-(v + 38.2) / 8.7))
    mt_step = covered(3.948222 / (5.4 + 1 / (exp(-(v + 117.7) / 19.7) + exp((v - 8.54) / 13))))
    ht_inf = 1 / (1 + exp((v + 69.7) / 6.4))
    ht_step = covered(1.660023 / (21 + 1 / (exp((v + 22.2) / 9.1) + exp(-(v + 362.9) / 46.9))))
    alpha = 1.6 / (1 + exp(-0.072 * (v - 12)))
    beta = 0.1072 * bernoulli((v - 8.31) / 5.36)
    ml_inf = alpha / (alpha + beta)
    ml_step = covered(5.196152 * (alpha + beta))
    q_inf = 1 / (1 + exp((v + 96) / 10))
    q_step = covered((1 + exp((v + 78.8) / 5.78)) / exp((v + 250) / 30.7))
    ghk_b = bernoulli(0.0750737 * v)
    ghk_b_slope = (bernoulli(0.0750737 * (v + 0.001)) - ghk_b) / 0.001
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_spike_table.inc"
