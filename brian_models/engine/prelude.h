// Included, precompiled, before every file of a Brian2 standalone project.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <fstream>
#include <iostream>
#include <map>
#include <math.h>
#include <random>
#include <set>
#include <string>
#include <vector>

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

// Brian2 2.9 asks the kernel for the CPU time on every step, for a report that is never shown.
#define clock() clock_t(0)

// The conductances of a silent network decay into denormal numbers, which are slow.
inline void flush_denormals() {
#if defined(__SSE2__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

// exp(x) to two units in the last place, for |x| up to 700, and level beyond.
// The C library's exp keeps a loop from being vectorised, and its vector form rounds differently from
// its scalar one, so that a trial's numbers would depend on its place in the batch. This one is plain
// arithmetic: the same bits in every lane and on every processor.
[[gnu::always_inline]] inline double lane_exp(double x) {
    x = x < -700.0 ? -700.0 : x;
    x = x > 700.0 ? 700.0 : x;
    const double magic = 0x1.8p52;  // adding it leaves the nearest integer in the low bits
    const double shifted = x * 0x1.71547652b82fep0 + magic;
    const double n = shifted - magic;
    const double r = (x - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;  // x - n ln 2
    const double r2 = r * r, r4 = r2 * r2;
    const double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    const double mid = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    const double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600);
    const double series = 1.0 + (r + r2 * (low + r4 * (mid + r4 * high)));
    std::uint64_t bits;
    std::memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    double power_of_two;
    std::memcpy(&power_of_two, &bits, sizeof bits);
    return series * power_of_two;
}

// Small whole powers as products, for the same reasons.
[[gnu::always_inline]] inline double lane_pow(double x, double y) {
    return y == 2 ? x * x : y == 3 ? x * x * x : y == 4 ? (x * x) * (x * x) : std::pow(x, y);
}

#define exp(x) lane_exp(x)
#define pow(x, y) lane_pow(x, y)

// A TimedArray whose size is not compiled in. The file holds the number of rows and the step in
// seconds, then the values column by column, all as doubles.
class FileTable {
    const double *values;
    long rows;
    double rate;

public:
    explicit FileTable(const char *path) {
        const int file = open(path, O_RDONLY);
        const off_t bytes = lseek(file, 0, SEEK_END);
        const void *mapped = mmap(nullptr, bytes, PROT_READ, MAP_PRIVATE, file, 0);
        if (mapped == MAP_FAILED) {
            std::cerr << "Could not read " << path << std::endl;
            std::exit(1);
        }
        const double *header = static_cast<const double *>(mapped);
        rows = static_cast<long>(header[0]);
        rate = 1 / header[1];
        values = header + 2;
    }

    double operator()(double t, long column) const {
        const auto row = static_cast<long>(t * rate + 1e-6);
        return values[column * rows + std::min(row, rows - 1)];
    }
};
