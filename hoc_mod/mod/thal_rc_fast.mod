TITLE All currents of the relay cell in one tabulated mechanism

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
DEFINE HT_INF 6
DEFINE HT_STEP 7
DEFINE MT_INF 8
: The rest are empty: a row of 16 fills whole vectors.
DEFINE COLUMNS 16
DEFINE TABLE_SIZE 48032

NEURON {
    SUFFIX thal_rc_fast
    NONSPECIFIC_CURRENT i
    RANGE g_leak, e_leak, g_na, g_k, g_t
    GLOBAL table, table_dt, pool_step
    THREADSAFE
}

PARAMETER {
    g_leak = 3.846153846e-5 (S/cm2)
    e_leak = -63 (mV)
    g_na = 0.015 (S/cm2)
    g_k = 0.0025 (S/cm2)
    g_t = 0.001 (S/cm2)
}

ASSIGNED {
    v (mV)
    dt (ms)
    i (mA/cm2)
    table[TABLE_SIZE] (1)
    gate[COLUMNS] (1)
    table_dt (ms)
    pool_step (1)
    e_ca (mV)
}

: The last three are states only so that SaveState keeps them.
STATE {
    m (1)
    h (1)
    n (1)
    ht (1)
    calcium (mM)
    i_ca (mA/cm2)
    slope (S/cm2)
    offset (mA/cm2)
}

INITIAL {
    tabulate()
    pool_step = covered(1 / 5)
    m = 0
    h = 0
    n = 0
    ht = 0
    calcium = 2.4e-4
    i_ca = 0
    slope = g_leak
    offset = -g_leak * e_leak
}

BREAKPOINT {
    SOLVE in_turn
    CONDUCTANCE slope
    i = slope * v + offset
}

PROCEDURE in_turn() {
    LOCAL target
    target = 2.4e-4
    if (i_ca < 0) {
        target = target - 5 * 0.0518194 * i_ca
    }
    calcium = calcium + pool_step * (target - calcium)
    e_ca = -13.320 * log(0.5 * calcium)
    look_up()
    advance_all_after_last()
}

PROCEDURE advance() {
    LOCAL na, k, ca
    m = m + gate[M_STEP] * (gate[M_INF] - m)
    h = h + gate[H_STEP] * (gate[H_INF] - h)
    n = n + gate[N_STEP] * (gate[N_INF] - n)
    ht = ht + gate[HT_STEP] * (gate[HT_INF] - ht)

    na = g_na * m * m * m * h
    k = g_k * (n * n) * (n * n)
    ca = g_t * gate[MT_INF] * gate[MT_INF] * ht
    i_ca = ca * (v - e_ca)
    slope = g_leak + na + k + ca
    offset = -(g_leak * e_leak + 50 * na - 100 * k + e_ca * ca)
}

PROCEDURE rates(v (mV)) {
    spike_rates(v + 50, v + 50)
    gate[MT_INF] = 1 / (1 + exp(-(v + 59) / 6.2))
    gate[HT_INF] = 1 / (1 + exp((v + 83) / 4))
    gate[HT_STEP] = covered(3.737193 / (30.8 + (211.4 + exp((v + 115.2) / 5)) / (1 + exp((v + 86) / 3.2))))
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_gate_table.inc"
