TITLE All currents of the relay cell in one tabulated mechanism

COMMENT
It is valid for fixed steps only. One table lookup gives every gate's steady state and the share of the
way to it that one step covers, and the total current is kept as a line in v. The tests hold it against
the readable mechanisms, where the kinetics' sources are given.
ENDCOMMENT

INCLUDE "thal_units.inc"

NEURON {
    SUFFIX thal_rc_fast
    NONSPECIFIC_CURRENT i
    RANGE g_leak, e_leak, g_na, g_k, g_t
    GLOBAL table, table_dt, pool_step
    GLOBAL m_inf, m_step, h_inf, h_step, n_inf, n_step, ht_inf, ht_step
    GLOBAL mt_inf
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
    table[27018] (1)
    table_dt (ms)
    pool_step (1)
    m_inf (1)
    m_step (1)
    h_inf (1)
    h_step (1)
    n_inf (1)
    n_step (1)
    ht_inf (1)
    ht_step (1)
    mt_inf (1)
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
    SOLVE advance
    i = slope * v + offset
}

PROCEDURE advance() {
    LOCAL na, k, ca, e_ca, target
    look_up()
    m = m + m_step * (m_inf - m)
    h = h + h_step * (h_inf - h)
    n = n + n_step * (n_inf - n)
    ht = ht + ht_step * (ht_inf - ht)

    target = 2.4e-4
    if (i_ca < 0) {
        target = target - 5 * 0.0518194 * i_ca
    }
    calcium = calcium + pool_step * (target - calcium)

    na = g_na * m * m * m * h
    k = g_k * (n * n) * (n * n)
    ca = g_t * mt_inf * mt_inf * ht
    e_ca = -13.320 * log(0.5 * calcium)
    i_ca = ca * (v - e_ca)
    slope = g_leak + na + k + ca
    offset = -(g_leak * e_leak + 50 * na - 100 * k + e_ca * ca)
}

: From -200 to 100 mV in steps of 0.1 mV. A row's 9 numbers lie together, where TABLE would keep 9
: separate arrays and wait on the processor's cache for each.
PROCEDURE tabulate() {
    LOCAL at
    if (table_dt != dt) {
        table_dt = dt
        FROM row = 0 TO 3001 {
            rates(-200 + row * 0.1)
            at = row * 9
            table[at + 0] = m_inf
            table[at + 1] = m_step
            table[at + 2] = h_inf
            table[at + 3] = h_step
            table[at + 4] = n_inf
            table[at + 5] = n_step
            table[at + 6] = ht_inf
            table[at + 7] = ht_step
            table[at + 8] = mt_inf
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
        m_inf = lower * table[9 * row + 0] + upper * table[9 * row + 9]
        m_step = lower * table[9 * row + 1] + upper * table[9 * row + 10]
        h_inf = lower * table[9 * row + 2] + upper * table[9 * row + 11]
        h_step = lower * table[9 * row + 3] + upper * table[9 * row + 12]
        n_inf = lower * table[9 * row + 4] + upper * table[9 * row + 13]
        n_step = lower * table[9 * row + 5] + upper * table[9 * row + 14]
        ht_inf = lower * table[9 * row + 6] + upper * table[9 * row + 15]
        ht_step = lower * table[9 * row + 7] + upper * table[9 * row + 16]
        mt_inf = lower * table[9 * row + 8] + upper * table[9 * row + 17]
    }
}

PROCEDURE rates(v (mV)) {
    spike_rates(v + 50, v + 50)
    mt_inf = 1 / (1 + exp(-(v + 59) / 6.2))
    ht_inf = 1 / (1 + exp((v + 83) / 4))
    ht_step = covered(3.737193 / (30.8 + (211.4 + exp((v + 115.2) / 5)) / (1 + exp((v + 86) / 3.2))))
}

INCLUDE "thal_bernoulli.inc"
INCLUDE "thal_spike_table.inc"
