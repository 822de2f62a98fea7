// The limit for lgn_mass: twenty trials by hand, in SIMD, with every constant but two compiled in.
#include <cmath>

constexpr int LANES = 20, STATES = 9;

static inline void slope(const double *y, double retinal, double v_thr, double steepness, double *d) {
    const double tcr = 1 / (1 + std::exp((v_thr - y[0]) * steepness));
    const double in = 1 / (1 + std::exp((v_thr - y[1]) * steepness));
    const double trn = 1 / (1 + std::exp((v_thr - y[2]) * steepness));
    const double x4 = y[8] * y[8] * y[8] * y[8];
    d[0] = -(2130 * y[3] * y[0] + (1545 * y[5] + 1158.75 * y[6]) * (y[0] + 85)
             + 231.75 * x4 / (x4 + 100) * (y[0] + 100) + 10 * (y[0] + 55));
    d[1] = -(4740 * y[3] * y[1] + 2360 * y[5] * (y[1] + 75) + 10 * (y[1] + 72.5));
    d[2] = -(3500 * y[4] * y[2] + 2000 * y[6] * (y[2] + 75) + 10 * (y[2] + 72.5));
    d[3] = 1000 * retinal * (1 - y[3]) - 50 * y[3];
    d[4] = 1000 * tcr * (1 - y[4]) - 50 * y[4];
    d[5] = 1000 * in * (1 - y[5]) - 40 * y[5];
    d[6] = 1000 * trn * (1 - y[6]) - 40 * y[6];
    d[7] = 10 * trn * (1 - y[7]) - 25 * y[7];
    d[8] = 15 * y[7] - 5 * y[8];
}

// retina is (step, lane), and v is (step, population, lane).
extern "C" [[gnu::flatten]] void simulate(int steps, double v_thr, double sigma, const double *retina, double *v) {
    double state[STATES][LANES];
    const double start[STATES] = {-65, -75, -85, 0.001, 0.001, 0.001, 0.001, 0.001, 0.001};
    for (int s = 0; s < STATES; s++)
        for (int lane = 0; lane < LANES; lane++) state[s][lane] = start[s];
    const double steepness = 1 / sigma, dt = 1e-3;
    for (int step = 0; step < steps; step++) {
#pragma GCC ivdep
        for (int lane = 0; lane < LANES; lane++) {
            const double retinal = 1 / (1 + std::exp((v_thr - retina[step * LANES + lane]) * steepness));
            double y[STATES], probe[STATES], k[STATES], sum[STATES];
#pragma GCC unroll 9
            for (int s = 0; s < STATES; s++) probe[s] = y[s] = state[s][lane], sum[s] = 0;
#pragma GCC unroll 3
            for (int s = 0; s < 3; s++) v[(step * 3 + s) * LANES + lane] = y[s];
#pragma GCC unroll 4
            for (int stage = 0; stage < 4; stage++) {
                slope(probe, retinal, v_thr, steepness, k);
#pragma GCC unroll 9
                for (int s = 0; s < STATES; s++) {
                    sum[s] += (stage == 1 || stage == 2 ? 2 : 1) * k[s];
                    probe[s] = y[s] + (stage == 2 ? dt : dt / 2) * k[s];
                }
            }
#pragma GCC unroll 9
            for (int s = 0; s < STATES; s++) state[s][lane] = y[s] + dt / 6 * sum[s];
        }
    }
}
