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

// A launch is cut into a stretch for each two workers, who eat it from its two ends. So each has much
// the same people in every launch, and finds them in its own cache.
struct Stretch {
    u64 taken;  // shares from the front, and in the upper half those from the back
    int done;   // threads of the whole launch; counted in its first stretch
    char rest_of_cache_line[52];
};

struct Job {
    const Launch* launches;
    const int* schedule;
    Stretch* progress;  // [entry][stretch]
    int entries, first_step, stretches, workers_started;
};

// Runs shares `low` up to `high` until none is left, and counts the threads that it ran.
static int take_shares(const Launch& launch, int step, Stretch& stretch, int low, int high, bool from_back) {
    for (int done = 0;;) {
        const u64 taken = __atomic_fetch_add(&stretch.taken, from_back ? 1ull << 32 : 1, __ATOMIC_RELAXED);
        const int front = low + (int)taken, back = high - (int)(taken >> 32);
        if (front >= back) return done;
        const int first = (from_back ? back - 1 : front) * launch.share, last = at_most(first + launch.share, launch.threads);
        launch.run(launch.arguments, step, first, last);
        done += last - first;
    }
}

// A launch starts when all threads of the one before are done. A worker helps the others once its own
// stretch is gone, so one that the system has put aside between two launches holds nobody up.
static void* work(void* given) {
    [[maybe_unused]] FlushToZero flushing;
    Job& job = *(Job*)given;
    const int worker = __atomic_fetch_add(&job.workers_started, 1, __ATOMIC_RELAXED), stretches = job.stretches;
    for (int entry = 0; entry < job.entries; ++entry) {
        const Launch& launch = job.launches[job.schedule[2 * entry]];
        const int step = job.first_step + job.schedule[2 * entry + 1];
        const i64 shares = (launch.threads + launch.share - 1) / launch.share;
        Stretch* now = job.progress + (i64)entry * stretches;
        const auto all_done = [&] { return __atomic_load_n(&now->done, __ATOMIC_ACQUIRE) >= launch.threads; };
        for (int k = 0; k < stretches && !all_done(); ++k) {
            const int at = (worker / 2 + k) % stretches;
            if (const int done = take_shares(launch, step, now[at], shares * at / stretches, shares * (at + 1) / stretches, worker % 2))
                __atomic_fetch_add(&now->done, done, __ATOMIC_ACQ_REL);
        }
        for (int spins = 0; !all_done(); ++spins)
            if (spins > 20000) yield_thread();
    }
    return nullptr;
}

EXPORT int lane_count() { return LANES; }

// `schedule` holds `entries` pairs of (index into `launches`, steps after the first). Gives 0 if memory ran out.
EXPORT int run_schedule(const Launch* launches, const int* schedule, int entries, int first_step, int workers) {
    const int stretches = (workers + 1) / 2;
    Job job = {launches, schedule, (Stretch*)calloc((i64)entries * stretches + 1, sizeof(Stretch)), entries, first_step, stretches, 0};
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
EXPORT int run_shuffled(const Launch* launches, const int* schedule, int entries, int first_step, int seed) {
    [[maybe_unused]] FlushToZero flushing;
    const u64 prime = 2654435761u;  // so its multiples visit every thread once
    for (int entry = 0; entry < entries; ++entry) {
        const Launch& launch = launches[schedule[2 * entry]];
        for (u64 k = 0; k < (u64)launch.threads; ++k) {
            const int thread = (k + (u64)seed * (entry + 1)) * prime % launch.threads;
            launch.run(launch.arguments, first_step + schedule[2 * entry + 1], thread, thread + 1);
        }
    }
    return 1;
}

struct Half {
    const Launch& launch;
    int step, first;
};

static void* run_every_other(void* given) {
    [[maybe_unused]] FlushToZero flushing;
    const Half& half = *(const Half*)given;
    for (int thread = half.first; thread < half.launch.threads; thread += 2)
        half.launch.run(half.launch.arguments, half.step, thread, thread + 1);
    return nullptr;
}

// For ThreadSanitizer, which sees a race only between workers. On a busy machine `run_schedule` may leave
// a whole launch to one of them. Here one has the even threads and another the odd ones, whatever the load.
EXPORT int run_interleaved(const Launch* launches, const int* schedule, int entries, int first_step, int) {
    for (int entry = 0; entry < entries; ++entry) {
        Half even = {launches[schedule[2 * entry]], first_step + schedule[2 * entry + 1], 0}, odd = {even.launch, even.step, 1};
        Thread helper;
        if (!start_thread(helper, run_every_other, &odd)) return 0;
        run_every_other(&even);
        join_thread(helper);
    }
    return 1;
}
