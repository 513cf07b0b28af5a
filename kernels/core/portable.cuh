// The one header that lets these files build with NVRTC and with a host C++ compiler.
//
// A thread of a crowd kernel serves LANES people: one on a GPU, a SIMD register's worth on a CPU.
// `floats`, `ints`, `uints` and `mask` hold a value per lane. They take the usual operators, and
// `mask ? a : b` chooses lane by lane. On a GPU they are the plain scalar types.
#pragma once

typedef unsigned long long u64;
typedef long long i64;
typedef unsigned char u8;

#ifdef __CUDACC__

#define KERNEL extern "C" __global__ void
#define DEVICE __device__ __forceinline__
#define MEMBER DEVICE
#define APART DEVICE
#define RARELY(condition) (condition)
#define INLINED
#define UNROLL _Pragma("unroll")
#define LANES 1

typedef cudaTextureObject_t Texture;
typedef float floats;
typedef int ints;
typedef unsigned uints;
typedef bool mask;

// A CUDA graph replays its launches with the same arguments, so those hold the step within a block.
__device__ int first_step;
struct Step {
    int within_block;
    DEVICE operator int() const { return first_step + within_block; }
};
KERNEL set_first_step(Step step) { first_step = step.within_block; }

DEVICE int thread_index() { return blockIdx.x * blockDim.x + threadIdx.x; }
// For threads that may write one word at once. A CPU does that far quicker than an exchange.
DEVICE void atomic_store(int* at, int value) { atomicExch(at, value); }
DEVICE ints lane_numbers() { return 0; }
DEVICE unsigned lanes_in(mask m) { return m; }
DEVICE bool any_below(floats a, floats b) { return a < b; }
DEVICE int lowest_bit(unsigned) { return 0; }
template <class T> DEVICE T load(const T* from) { return *from; }
template <class T> DEVICE void store(T* to, T value) { *to = value; }
template <class T> DEVICE T gather(const T* table, ints at) { return table[at]; }
DEVICE ints sums_before(ints) { return 0; }
DEVICE int last_lane(ints values) { return values; }
// Gathers the same places of many tables, which have `size` entries.
struct Gatherer {
    int at;
    MEMBER Gatherer(ints places, int) : at(places) {}
    MEMBER ints operator()(const int* table) const { return table[at]; }
};
DEVICE float in_lane(floats values, int) { return values; }
DEVICE floats to_float(ints value) { return (float)value; }
DEVICE ints to_int(floats value) { return (int)value; }
DEVICE floats root(floats value) { return sqrtf(value); }
DEVICE floats inverse_root(floats value) { return rsqrtf(value); }
DEVICE floats exponential(floats value) { return __expf(value); }

// Points only: hardware filtering has 8-bit weights.
template <class T> DEVICE T fetch(Texture texture, int column, int row) {
    return tex2D<T>(texture, column + 0.5f, row + 0.5f);
}
// The two channels of a texel, then those of the one to its right.
DEVICE void fetch_two(Texture texture, ints column, ints row, floats (&values)[4]) {
    const float2 left = fetch<float2>(texture, column, row), right = fetch<float2>(texture, column + 1, row);
    values[0] = left.x, values[1] = left.y, values[2] = right.x, values[3] = right.y;
}
DEVICE void prefetch_square(Texture, ints, ints) {}

#else
#include "../cpu/lanes.h"
#endif

// Runs the next statement for each lane in which `condition` holds.
#define EACH_LANE(lane, condition)                                                 \
    for (unsigned rest_ = lanes_in(condition), lane; rest_ && (lane = lowest_bit(rest_), true); \
         rest_ &= rest_ - 1)

DEVICE bool any_lane(mask m) { return lanes_in(m) != 0; }
DEVICE floats all_lanes(float value) { return value - floats{}; }
template <class T, class U> DEVICE T at_most(T value, U limit) { return value < limit ? value : limit; }
template <class T, class U> DEVICE T at_least(T value, U limit) { return value > limit ? value : limit; }
template <class T, class U> DEVICE T clamp(T value, U low, U high) {
    return at_most(at_least(value, low), high);
}
