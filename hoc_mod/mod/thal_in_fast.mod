TITLE All currents of the interneuron in one tabulated mechanism

COMMENT
It is valid for fixed steps only. One table lookup gives every gate's steady state and the share of the
way to it that one step covers, and the total current is kept as a line in v. The tests hold it against
the readable mechanisms, where the kinetics' sources are given.
ENDCOMMENT

INCLUDE "thal_units.inc"

: The columns of the table, which has 3002 rows.
DEFINE M_INF 0
DEFINE M_STEP 1
DEFINE H_INF 2
DEFINE H_STEP 3
DEFINE N_INF 4
DEFINE N_STEP 5
DEFINE MT_INF 6
DEFINE MT_STEP 7
DEFINE HT_INF 8
DEFINE HT_STEP 9
DEFINE ML_INF 10
DEFINE ML_STEP 11
DEFINE Q_INF 12
DEFINE Q_STEP 13
DEFINE GHK_B 14
DEFINE GHK_B_SLOPE 15
DEFINE COLUMNS 16
DEFINE TABLE_SIZE 48032

NEURON {
    SUFFIX thal_in_fast
    NONSPECIFIC_CURRENT i
    RANGE g_leak, e_leak, g_na, g_k, p_t, p_l, g_ahp, g_can, g_h
    GLOBAL table, table_dt, pool_step
    THREADSAFE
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
    table[TABLE_SIZE] (1)
    gate[COLUMNS] (1)
    table_dt (ms)
    pool_step (1)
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
    mt = gate[MT_INF]
    ht = gate[HT_INF]
    ml = gate[ML_INF]
    q = gate[Q_INF]
    calcium = 5e-5
    y = (calcium / 4.3478e-4)^2
    ahp = y / (1 + y)
    y = (calcium / 1.1e-4)^8
    can = y / (1 + y)
    linearise()
}

BREAKPOINT {
    SOLVE in_turn
    CONDUCTANCE slope
    i = slope * v + offset
}

PROCEDURE in_turn() {
    look_up()
    advance_all_after_last()
}

PROCEDURE advance() {
    LOCAL y, x, most, target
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

    m = m + gate[M_STEP] * (gate[M_INF] - m)
    h = h + gate[H_STEP] * (gate[H_INF] - h)
    n = n + gate[N_STEP] * (gate[N_INF] - n)
    mt = mt + gate[MT_STEP] * (gate[MT_INF] - mt)
    ht = ht + gate[HT_STEP] * (gate[HT_INF] - ht)
    ml = ml + gate[ML_STEP] * (gate[ML_INF] - ml)
    q = q + gate[Q_STEP] * (gate[Q_INF] - q)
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
    i_ca = p * (calcium * (gate[GHK_B] + 0.0750737 * v) - gate[GHK_B])
    ca_slope = p * (calcium * (gate[GHK_B_SLOPE] + 0.0750737) - gate[GHK_B_SLOPE])
    slope = g_leak + na + k + hcn + cation + ca_slope
    offset = i_ca - ca_slope * v - (g_leak * e_leak + 50 * na - 90 * k - 44 * hcn + 10 * cation)
}

PROCEDURE rates(v (mV)) {
    LOCAL alpha, beta
    spike_rates(v + 52.6, v + 51.2)
    gate[MT_INF] = 1 / (1 + exp(-(v + 38.2) / 8.7))
    gate[MT_STEP] = covered(3.948222 / (5.4 + 1 / (exp(-(v + 117.7) / 19.7) + exp((v - 8.54) / 13))))
    gate[HT_INF] = 1 / (1 + exp((v + 69.7) / 6.4))
    gate[HT_STEP] = covered(1.660023 / (21 + 1 / (exp((v + 22.2) / 9.1) + exp(-(v + 362.9) / 46.9))))
    alpha = 1.6 / (1 + exp(-0.072 * (v - 12)))
    beta = 0.1072 * bernoulli((v - 8.31) / 5.36)
    gate[ML_INF] = alpha / (alpha + beta)
    gate[ML_STEP] = covered(5.196152 * (alpha + beta))
    gate[Q_INF] = 1 / (1 + exp((v + 96) / 10))
    gate[Q_STEP] = covered((1 + exp((v + 78.8) / 5.78)) / exp((v + 250) / 30.7))
    gate[GHK_B] = bernoulli(0.0750737 * v)
    gate[GHK_B_SLOPE] = (bernoulli(0.0750737 * (v + 0.001)) - gate[GHK_B]) / 0.001
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_gate_table.inc"
