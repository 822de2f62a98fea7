// Included before all of a Brian2 standalone project.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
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

// A loop over N cells may go on to a multiple of some number, if that is little more. Then it has no slow remainder.
constexpr long MOST_PADDING = 64;
constexpr long padded(long cells, long multiple) {
    const long more = (multiple - cells % multiple) % multiple;
    return 4 * more <= cells ? cells + more : cells;
}

// Brian2 allocates its variables with new[]. Aligned, no vector of them straddles two cache lines.
// Each is followed by zeros for the cells of the padding, which nothing but such a loop ever looks at.
void *operator new[](std::size_t bytes) {
    const std::size_t whole = (bytes / 64 + 1) * 64 + MOST_PADDING * sizeof(double);
    char *memory = static_cast<char *>(std::aligned_alloc(64, whole));
    if (!memory) throw std::bad_alloc();
    std::memset(memory + bytes, 0, whole - bytes);
    return memory;
}
void operator delete[](void *memory) noexcept { std::free(memory); }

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
struct FileTable {
    const double *values;
    long rows;
    double rate;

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
        const long row = t == 0 ? 0 : std::min(static_cast<long>(t * rate + 1e-6), rows - 1);  // often known when compiling
        const double *value = values + column * rows + row;
        __builtin_prefetch(value + 8);  // each cell walks along its own part, and they are too many to be foreseen
        return *value;
    }
};

// How many members of a batch have a trial of their own. The spare ones are neither advanced nor recorded.
static const int members_wanted = std::atoi(std::getenv("RUN_MEMBERS"));
inline int members_in_use(int all) { return std::min(all, members_wanted); }

// A starting value that a run gives as a number holds in place of the one that was compiled in.
inline double unless_given(int place, double given, double computed) {
    static const char *which = std::getenv("RUN_GIVEN");
    return which[place] == 'y' ? given : computed;
}

// Note x at this step, and return it as it was some steps ago: by a cubic through four of its values. See delayed_terms.py.
inline double past(int term, int member, double x, double steps_ago, long now) {
    struct History { std::vector<double> ring; long mask = 0; };
    static std::vector<History> histories;
    const size_t place = term * 64 + member;
    if (place >= histories.size()) histories.resize(place + 1);
    auto &[ring, mask] = histories[place];
    while (mask < steps_ago + 8 && mask < (1L << 40)) mask = 2 * mask + 1;
    if (now <= mask) ring.resize(now + 1);
    ring[now & mask] = x;

    const double at = now - steps_ago;
    if (at <= 0) return ring[0];
    const long first = std::max(std::min(static_cast<long>(at) - 1, now - 3), 0L);
    const double u = at - first, a = ring[first & mask], b = ring[(first + 1) & mask];
    if (now == 1) return a + u * (b - a);
    const double c = ring[(first + 2) & mask];
    if (now == 2) return a + u * (b - a) + u * (u - 1) * (0.5 * (c - 2 * b + a));
    const double d = ring[(first + 3) & mask];
    return (u - 2) * (u - 3) * (0.5 * u * b - (1.0 / 6) * (u - 1) * a)
        + u * (u - 1) * ((1.0 / 6) * (u - 2) * d - 0.5 * (u - 3) * c);
}

// For each pattern of eight flags that are 0 or 1: the places of those that are set, and their number.
static const struct Patterns {
    int32_t places[256][8] = {}, counts[256] = {};

    static std::uint64_t joined(const unsigned char *flags) {
        std::uint64_t eight;
        std::memcpy(&eight, flags, 8);
        return eight;
    }

    // The product gathers one bit of each byte in its highest byte.
    static unsigned number_of(const unsigned char *flags) { return joined(flags) * 0x0102040810204080 >> 56; }

    Patterns() {
        for (int bits = 0; bits < 256; ++bits) {
            unsigned char flags[8];
            for (int place = 0; place < 8; ++place) flags[place] = bits >> place & 1;
            const unsigned number = number_of(flags);
            for (int place = 0; place < 8; ++place)
                if (flags[place]) places[number][counts[number]++] = place;
        }
    }
} patterns;

// Which of N cells have crossed a threshold in this step.
template <long N> struct Crossings {
    alignas(64) unsigned char flags[N + MOST_PADDING] = {};

    // Write their indices in order, and their number after the last place, as Brian2 does. Which cells cross cannot be
    // foreseen, so there is no branch for each: indices are written anyway, and overwritten unless they count.
    void list(int32_t *space) const {
        std::uint64_t any = 0;
        for (long first = 0; first + 8 <= N; first += 8) any |= Patterns::joined(flags + first);
        for (long cell = N / 8 * 8; cell < N; ++cell) any |= flags[cell];
        long count = 0;
        if (any) {
            for (long first = 0; first + 8 <= N; first += 8) {
                const unsigned number = Patterns::number_of(flags + first);
                int32_t cells[8];
                for (int k = 0; k < 8; ++k) cells[k] = first + patterns.places[number][k];
                std::memcpy(space + count, cells, sizeof cells);
                count += patterns.counts[number];
            }
            for (long cell = N / 8 * 8; cell < N; ++cell) {
                space[count] = cell;
                count += flags[cell];
            }
        }
        space[N] = count;
    }
};

// The synapses from first to stop all come from one source, and go to successive cells from target on.
struct Stretch { long first, stop, source, target; };

// All synapses of a connection, cut into stretches; or none, if those are too short on average to be worth it.
struct Stretches : std::vector<Stretch> {
    template <class Cells> Stretches(const Cells &sources, const Cells &targets) {
        const long count = sources.size();
        for (long k = 0; k < count; ++k) {
            if (k && sources[k] == sources[k - 1] && targets[k] == targets[k - 1] + 1) ++back().stop;
            else push_back({k, k + 1, sources[k], targets[k]});
            if (8 * long(size()) > count) {
                clear();
                return;
            }
        }
    }

    bool are_long() const { return !empty(); }
};

// In place of the std::set of a network's clocks, which allocates memory on every step.
template <class Pointer> struct FewPointers : std::vector<Pointer> {
    auto find(Pointer wanted) {
        auto place = this->begin();
        while (place != this->end() && *place != wanted) ++place;
        return place;
    }

    void insert(Pointer added) {
        if (find(added) == this->end()) this->push_back(added);
    }
};

// In place of a state monitor's growing array: its rows go to a file, a few at a time.
// Whoever reads the file checks its size, so a failed write needs no message here.
template <class Value> class RowFile {
    const int file;
    std::vector<Value> buffer;
    size_t used = 0;
    Value *row = nullptr;

    void flush() {
        write(file, buffer.data(), used * sizeof(Value));
        used = 0;
    }

public:
    const int n = 0, m = 0;  // no rows are left for Brian2 to write at the end

    explicit RowFile(const char *path) : file(open(path, O_WRONLY | O_CREAT, 0600)) {}
    ~RowFile() { flush(); }

    // The monitor calls this once before each new row.
    void resize(size_t, size_t columns) {
        if (used + columns > buffer.size()) {
            flush();
            buffer.resize(std::max<size_t>(columns, (1 << 17) / sizeof(Value)));
        }
        row = buffer.data() + used;
        used += columns;
    }

    Value &operator()(size_t, size_t column) { return row[column]; }
    std::vector<Value> &operator()(size_t) { return buffer; }
};

// A variable that is sampled in some cells or synapses, without a monitor: see running/stored_traces.py.
struct StoredTrace {
    const char *values;
    size_t width;
    FileTable indices;
    RowFile<char> rows;
    StoredTrace *next;

    ~StoredTrace() { delete next; }
};
static struct StoredTraces {
    StoredTrace *first = nullptr;

    ~StoredTraces() { delete first; }
} stored_traces;

// Sample a variable, each of whose values has so many bytes, if the run has left a file with the indices.
[[gnu::noinline]] void offer_trace(const char *name, const void *values, size_t width) {
    char indices[FILENAME_MAX], rows[FILENAME_MAX];
    std::snprintf(indices, sizeof indices, "%s.sampled", name);
    std::snprintf(rows, sizeof rows, "%s.rows", name);
    if (access(indices, F_OK)) return;
    const char *bytes = static_cast<const char *>(values);
    stored_traces.first = new StoredTrace{bytes, width, FileTable(indices), RowFile<char>(rows), stored_traces.first};
}

inline double sample_traces() {
    for (StoredTrace *trace = stored_traces.first; trace; trace = trace->next) {
        const size_t width = trace->width, count = trace->indices.rows;
        trace->rows.resize(0, count * width);
        const double *indices = trace->indices.values;
        const char *values = trace->values;
        char *row = &trace->rows(0, 0);
        if (width == 8)  // the same as below, but with a known width it needs no call
            for (size_t k = 0; k < count; ++k) std::memcpy(row + 8 * k, values + 8 * long(indices[k]), 8);
        else
            for (size_t k = 0; k < count; ++k) std::memcpy(row + width * k, values + width * long(indices[k]), width);
    }
    return 0;
}

// Runs on every step, and now and then notes the fraction done: see thalamus_base/progress.py.
inline void note_progress() {
    static long steps = 0;
    if (++steps % 4096) return;
    static const char *path = std::getenv("THALAMUS_PROGRESS_FILE");
    static const int file = path ? open(path, O_WRONLY) : -1;
    const double fraction = steps * std::atof(std::getenv("RUN_STEP")) / std::atof(std::getenv("RUN_DURATION"));
    if (file >= 0) pwrite(file, &fraction, sizeof fraction, 0);
}
