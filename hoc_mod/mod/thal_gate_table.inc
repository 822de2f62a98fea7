: The table that both fast mechanisms look their gates up in. Each has a rates(v) that fills `gate`,
: and an advance() that uses it.

: From -200 to 100 mV in steps of 0.1 mV. A row's numbers lie together, where TABLE would keep
: separate arrays and wait on the processor's cache for each.
PROCEDURE tabulate() {
    if (table_dt != dt) {
        table_dt = dt
        FROM row = 0 TO 3001 {
            rates(-200 + row * 0.1)
            FROM k = 0 TO COLUMNS - 1 {
                table[COLUMNS * row + k] = gate[k]
            }
        }
    }
}

: Interpolate the row for v into `gate`.
PROCEDURE look_up() {
    LOCAL place, upper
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
        FROM k = 0 TO COLUMNS - 1 {
            gate[k] = (1 - upper) * table[COLUMNS * row + k] + upper * table[COLUMNS * row + k + COLUMNS]
        }
    }
}

: The columns of the spike currents.
PROCEDURE spike_rates(u (mV), w (mV)) {
    LOCAL alpha, beta
    alpha = 1.28 * bernoulli((13 - u) / 4)
    beta = 1.4 * bernoulli((u - 40) / 5)
    gate[M_INF] = alpha / (alpha + beta)
    gate[M_STEP] = covered(alpha + beta)
    alpha = 0.128 * exp((17 - u) / 18)
    beta = 4 / (1 + exp((40 - u) / 5))
    gate[H_INF] = alpha / (alpha + beta)
    gate[H_STEP] = covered(alpha + beta)
    alpha = 0.16 * bernoulli((15 - w) / 5)
    beta = 0.5 * exp((10 - w) / 40)
    gate[N_INF] = alpha / (alpha + beta)
    gate[N_STEP] = covered(alpha + beta)
}

: The share of the way to its steady state that a gate covers in one step.
FUNCTION covered(rate (/ms)) (1) {
    covered = 1 - exp(-dt * rate)
}

: NEURON solves one segment after another. Each only looks up its row of the table, and the last calls
: advance() for them all in one loop, which the compiler can then vectorise.
PROCEDURE advance_all_after_last() {
VERBATIM
    const size_t segments = _nt->_ml_list[_mechtype]->_nodecount;
    if (_iml + 1 == segments) {
        #pragma GCC ivdep
        for (size_t segment = 0; segment < segments; ++segment) {
            advance(_ml, segment, _ppvar, _thread, _globals, _nt);
        }
    }
ENDVERBATIM
}
