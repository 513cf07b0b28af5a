// Runs a schedule of kernel launches on host threads, in whole blocks as a GPU would.
// It uses only the C library, which the compiler from PyPI need not build first.
#pragma once

#include <stdlib.h>
#if defined(__SSE2__)
#include <immintrin.h>
#endif
#ifdef _WIN32
extern "C" void* CreateThread(void*, size_t, void* (*)(void*), void*, unsigned long, unsigned long*);
extern "C" unsigned long WaitForSingleObject(void*, unsigned long);
extern "C" int CloseHandle(void*), SwitchToThread();
typedef void* Thread;
static bool start_thread(Thread& thread, void* (*run)(void*), void* job) { return (thread = CreateThread(0, 0, run, job, 0, 0)); }
static void join_thread(Thread thread) { WaitForSingleObject(thread, ~0ul), CloseHandle(thread); }
static void yield_thread() { SwitchToThread(); }
#define EXPORT extern "C" __declspec(dllexport)
#else
#include <pthread.h>
#include <sched.h>
typedef pthread_t Thread;
static bool start_thread(Thread& thread, void* (*run)(void*), void* job) { return !pthread_create(&thread, nullptr, run, job); }
static void join_thread(Thread thread) { pthread_join(thread, nullptr); }
static void yield_thread() { sched_yield(); }
#define EXPORT extern "C"
#endif

struct Launch {
    void (*run)(void** arguments, int step, int first, int last);
    void** arguments;
    int threads;
    int share;  // how many of them a worker takes at a time
};

// Copies the structs one by one. Every kernel's last parameter is the step.
template <auto kernel, class Next, class... Rest, class... Given>
static inline __attribute__((always_inline)) void run_threads(void (*)(Next, Rest...), void** arguments, int step, int first,
                                                              int last, const Given&... given) {
    if constexpr (sizeof...(Rest)) {
        const Next next = *(const Next*)*arguments;
        run_threads<kernel>((void (*)(Rest...)) nullptr, arguments + 1, step, first, last, given..., next);
    } else {
        for (int thread = first; thread < last; ++thread) {
            current_thread = thread;
            kernel(given..., Next{step});
        }
    }
}

#define EXPORT_KERNEL(name)                                                        \
    EXPORT void run_##name(void** arguments, int step, int first, int last) {      \
        run_threads<name>((decltype(&name))nullptr, arguments, step, first, last); \
    }

// As CuPy's -ftz=true. Subnormal numbers are also very slow.
struct FlushToZero {
#if defined(__SSE2__)
    const unsigned before = _mm_getcsr();
    FlushToZero() { _mm_setcsr(before | 0x8040); }
    ~FlushToZero() { _mm_setcsr(before); }
#endif
};

struct Progress {
    int taken, done;
    char rest_of_cache_line[56];
};

struct Job {
    const Launch* launches;
    const int* schedule;
    Progress* progress;
    int entries;
};

// A launch starts when all threads of the one before are done. A worker that the system has put
// aside between two launches holds nobody up.
static void* work(void* given) {
    [[maybe_unused]] FlushToZero flushing;
    const Job job = *(const Job*)given;
    for (int entry = 0; entry < job.entries; ++entry) {
        const Launch& launch = job.launches[job.schedule[2 * entry]];
        Progress& now = job.progress[entry];
        for (int first; (first = __atomic_fetch_add(&now.taken, launch.share, __ATOMIC_RELAXED)) < launch.threads;) {
            const int last = at_most(first + launch.share, launch.threads);
            launch.run(launch.arguments, job.schedule[2 * entry + 1], first, last);
            __atomic_fetch_add(&now.done, last - first, __ATOMIC_ACQ_REL);
        }
        for (int spins = 0; __atomic_load_n(&now.done, __ATOMIC_ACQUIRE) < launch.threads; ++spins)
            if (spins > 20000) yield_thread();
    }
    return nullptr;
}

EXPORT int lane_count() { return LANES; }

// `schedule` holds `entries` pairs of (index into `launches`, step). Gives 0 if memory ran out.
EXPORT int run_schedule(const Launch* launches, const int* schedule, int entries, int workers) {
    Job job = {launches, schedule, (Progress*)calloc(entries + 1, sizeof(Progress)), entries};
    Thread* helpers = (Thread*)calloc(workers, sizeof(Thread));
    const bool has_memory = job.progress && helpers;
    if (has_memory) {
        int started = 0;  // if threads run out, those that started do all the work
        while (started < workers - 1 && start_thread(helpers[started], work, &job)) ++started;
        work(&job);
        while (started) join_thread(helpers[--started]);
    }
    free(job.progress), free(helpers);
    return has_memory;
}

// A GPU promises no order among threads, so no result may change under this.
EXPORT int run_shuffled(const Launch* launches, const int* schedule, int entries, int seed) {
    [[maybe_unused]] FlushToZero flushing;
    const u64 prime = 2654435761u;  // so its multiples visit every thread once
    for (int entry = 0; entry < entries; ++entry) {
        const Launch& launch = launches[schedule[2 * entry]];
        for (u64 k = 0; k < (u64)launch.threads; ++k) {
            const int thread = (k + (u64)seed * (entry + 1)) * prime % launch.threads;
            launch.run(launch.arguments, schedule[2 * entry + 1], thread, thread + 1);
        }
    }
    return 1;
}
