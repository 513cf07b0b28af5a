// Runs a schedule of kernel launches on host threads, in whole blocks as a GPU would.
#pragma once

#include <algorithm>
#include <atomic>
#include <numeric>
#include <random>
#include <system_error>
#include <thread>
#include <tuple>
#include <vector>

struct Launch {
    void (*run)(void** arguments, int step, int first, int last);
    void** arguments;
    int threads;
    int share;  // how many of them a worker takes at a time
};

// Every kernel's last parameter is the step.
template <auto kernel, class... Parameters, size_t... index>
static void run_threads(void** arguments, int step, int first, int last, std::index_sequence<index...>) {
    const std::tuple<Parameters...> values{
        *(Parameters*)(index + 1 < sizeof...(index) ? arguments[index] : &step)...};
    for (int thread = first; thread < last; ++thread) {
        current_thread = thread;
        kernel(std::get<index>(values)...);
    }
}

template <auto kernel, class... Parameters>
static void unpack(void (*)(Parameters...), void** arguments, int step, int first, int last) {
    run_threads<kernel, Parameters...>(arguments, step, first, last,
                                       std::index_sequence_for<Parameters...>{});
}

#define EXPORT_KERNEL(name)                                                            \
    extern "C" void run_##name(void** arguments, int step, int first, int last) {      \
        unpack<name>((decltype(&name))nullptr, arguments, step, first, last);          \
    }

// As CuPy's -ftz=true. Subnormal numbers are also very slow.
struct FlushToZero {
#if defined(__SSE2__)
    const unsigned before = _mm_getcsr();
    FlushToZero() { _mm_setcsr(before | 0x8040); }
    ~FlushToZero() { _mm_setcsr(before); }
#endif
};

struct alignas(64) Progress {
    std::atomic<int> taken{0}, done{0};
};

// A launch starts when all threads of the one before are done. A worker that the system has put
// aside between two launches holds nobody up.
static void work(const Launch* launches, const int* schedule, std::vector<Progress>& progress) {
    [[maybe_unused]] FlushToZero flushing;
    for (size_t entry = 0; entry < progress.size(); ++entry) {
        const Launch& launch = launches[schedule[2 * entry]];
        Progress& now = progress[entry];
        for (int first; (first = now.taken.fetch_add(launch.share)) < launch.threads;) {
            const int last = std::min(first + launch.share, launch.threads);
            launch.run(launch.arguments, schedule[2 * entry + 1], first, last);
            now.done.fetch_add(last - first);
        }
        for (int spins = 0; now.done.load() < launch.threads; ++spins)
            if (spins > 20000) std::this_thread::yield();
    }
}

extern "C" int lane_count() { return LANES; }

// `schedule` holds `entries` pairs of (index into `launches`, step).
extern "C" void run_schedule(const Launch* launches, const int* schedule, int entries, int workers) {
    std::vector<Progress> progress(entries);
    std::vector<std::thread> helpers;
    try {
        for (int helper = 1; helper < workers; ++helper)
            helpers.emplace_back(work, launches, schedule, std::ref(progress));
    } catch (const std::system_error&) {
        // Out of threads: those that started do all the work.
    }
    work(launches, schedule, progress);
    for (std::thread& helper : helpers) helper.join();
}

// A GPU promises no order among threads, so no result may change under this.
extern "C" void run_shuffled(const Launch* launches, const int* schedule, int entries, int seed) {
    [[maybe_unused]] FlushToZero flushing;
    std::mt19937 random(seed);
    for (int entry = 0; entry < entries; ++entry) {
        const Launch& launch = launches[schedule[2 * entry]];
        std::vector<int> order(launch.threads);
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), random);
        for (int thread : order) launch.run(launch.arguments, schedule[2 * entry + 1], thread, thread + 1);
    }
}
