// The host side of portable.cuh: CUDA's built-ins, and lanes as GCC and Clang vector types.
#pragma once

#include <math.h>
#if defined(__SSE2__)
#include <immintrin.h>
#endif

#define INLINED __attribute__((always_inline))
#define DEVICE static inline INLINED
#define MEMBER INLINED
#define UNROLL _Pragma("GCC unroll 9")
#define APART static __attribute__((noinline))  // a hot loop that wants all registers to itself
#define RARELY(condition) __builtin_expect(condition, 0)
#define KERNEL DEVICE void

#if defined(__AVX512DQ__)
#define LANES 16
#elif defined(__AVX2__)
#define LANES 8
#else
#define LANES 4
#endif

// Aligned as their elements, so that any address in an array can be loaded.
typedef float floats __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int ints __attribute__((vector_size(4 * LANES), aligned(4)));
typedef unsigned uints __attribute__((vector_size(4 * LANES), aligned(4)));
typedef ints mask;
typedef int Step;

struct float2 { float x, y; };
struct float4 { float x, y, z, w; };
struct HostTexture { const void* texels; i64 width; };
typedef const HostTexture* Texture;

static thread_local int current_thread;
DEVICE int thread_index() { return current_thread; }

DEVICE int atomicAdd(int* at, int value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
DEVICE u64 atomicAdd(u64* at, u64 value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
DEVICE int atomicExch(int* at, int value) { return __atomic_exchange_n(at, value, __ATOMIC_RELAXED); }
DEVICE void atomic_store(int* at, int value) { __atomic_store_n(at, value, __ATOMIC_RELAXED); }
DEVICE u64 atomicCAS(u64* at, u64 expected, u64 value) {
    __atomic_compare_exchange_n(at, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    return expected;
}
DEVICE u64 atomicMax(u64* at, u64 value) {
    u64 old = __atomic_load_n(at, __ATOMIC_RELAXED);
    while (old < value &&
           !__atomic_compare_exchange_n(at, &old, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
    return old;
}
DEVICE int __popc(unsigned bits) { return __builtin_popcount(bits); }
DEVICE int __ffs(int bits) { return __builtin_ffs(bits); }
DEVICE unsigned __float_as_uint(float value) {
    unsigned bits;
    __builtin_memcpy(&bits, &value, 4);
    return bits;
}

DEVICE floats load(const float* from) { return *(const floats*)from; }
DEVICE ints load(const int* from) { return *(const ints*)from; }
DEVICE void store(float* to, floats value) { *(floats*)to = value; }
DEVICE void store(int* to, ints value) { *(ints*)to = value; }
DEVICE float in_lane(floats values, int lane) { return values[lane]; }
DEVICE floats to_float(ints value) { return __builtin_convertvector(value, floats); }
DEVICE ints to_int(floats value) { return __builtin_convertvector(value, ints); }
DEVICE int lowest_bit(unsigned bits) { return __builtin_ctz(bits); }

DEVICE ints lane_numbers() {
    static const int numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return load(numbers);
}

#if LANES == 16
DEVICE unsigned lanes_in(mask m) { return _mm512_movepi32_mask((__m512i)m); }
DEVICE floats root(floats value) { return _mm512_sqrt_ps(value); }
#elif LANES == 8
DEVICE unsigned lanes_in(mask m) { return _mm256_movemask_ps((__m256)m); }
DEVICE floats root(floats value) { return _mm256_sqrt_ps(value); }
#else
DEVICE unsigned lanes_in(mask m) { return (m[0] & 1) | (m[1] & 2) | (m[2] & 4) | (m[3] & 8); }
DEVICE floats root(floats v) { return floats{sqrtf(v[0]), sqrtf(v[1]), sqrtf(v[2]), sqrtf(v[3])}; }
#endif

#if LANES == 16
DEVICE bool any_below(floats a, floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ) != 0; }
#else
DEVICE bool any_below(floats a, floats b) { return lanes_in(a < b) != 0; }
#endif

#if LANES < 16
DEVICE floats inverse_root(floats x) { return 1.0f / root(x); }
#else
// To float accuracy, without the divider, which is slow at this width: 14 bits and a Newton step.
DEVICE floats inverse_root(floats x) {
    const floats y = _mm512_rsqrt14_ps(x);
    return y + 0.5f * y * (1.0f - x * y * y);
}
#endif

// The 32-bit words that start `STRIDE * at` bytes into a table. AddressSanitizer sees only the loop.
template <int STRIDE> DEVICE ints gather_words(const void* table, ints at) {
#if LANES == 16 && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
    return (ints)_mm512_i32gather_epi32((__m512i)at, table, STRIDE);
#else
    ints words = {};
    for (int lane = 0; lane < LANES; ++lane)
        words[lane] = *(const int*)((const char*)table + (i64)STRIDE * at[lane]);
    return words;
#endif
}
DEVICE ints gather(const int* table, ints at) { return gather_words<4>(table, at); }
DEVICE floats gather(const float* table, ints at) { return (floats)gather_words<4>(table, at); }

// Gathers the same places of many tables, which have `size` entries. In a crowd that was sorted before,
// the places mostly lie within two vectors of each other, and those are quickly shuffled.
struct Gatherer {
    ints at, within;
    int low;
    bool is_close;
    MEMBER Gatherer(ints places, int size) : at(places), low(places[0]) {
        for (int lane = 1; lane < LANES; ++lane) low = places[lane] < low ? places[lane] : low;
        within = places - low;
        is_close = LANES == 8 && low + 2 * LANES <= size && !lanes_in(within >= 2 * LANES);
    }
    MEMBER ints operator()(const int* table) const {
#if LANES == 8
        const auto shuffled = [&](int first) INLINED { return (ints)_mm256_permutevar8x32_epi32((__m256i)load(table + first), (__m256i)within); };
        if (is_close) return within < LANES ? shuffled(low) : shuffled(low + LANES);
#endif
        return gather(table, at);
    }
};

// For each lane, the sum of those before it.
DEVICE ints sums_before(ints values) {
    ints sums = {};
    if (lanes_in(values != 0))
        for (int lane = 1, sum = 0; lane < LANES; ++lane) sums[lane] = sum += values[lane - 1];
    return sums;
}
DEVICE int last_lane(ints values) { return values[LANES - 1]; }

template <class T> DEVICE T fetch(Texture texture, int column, int row) {
    return ((const T*)texture->texels)[row * texture->width + column];
}
DEVICE void fetch_two(Texture texture, ints column, ints row, floats (&values)[4]) {
    const ints at = row * (int)texture->width + column;
    // A load for each lane and a transposition take a fraction of the time of four gathers.
    const float2* texels = (const float2*)texture->texels;
#if LANES == 16
    __m512 lanes[4];
    UNROLL for (int k = 0; k < 4; ++k) {
        const __m256 low = _mm256_loadu2_m128(&texels[at[k + 4]].x, &texels[at[k]].x);
        const __m256 high = _mm256_loadu2_m128(&texels[at[k + 12]].x, &texels[at[k + 8]].x);
        lanes[k] = _mm512_insertf32x8(_mm512_castps256_ps512(low), high, 1);
    }
    const __m512 a = _mm512_unpacklo_ps(lanes[0], lanes[1]), b = _mm512_unpacklo_ps(lanes[2], lanes[3]);
    const __m512 c = _mm512_unpackhi_ps(lanes[0], lanes[1]), d = _mm512_unpackhi_ps(lanes[2], lanes[3]);
    values[0] = _mm512_shuffle_ps(a, b, 0x44), values[1] = _mm512_shuffle_ps(a, b, 0xEE);
    values[2] = _mm512_shuffle_ps(c, d, 0x44), values[3] = _mm512_shuffle_ps(c, d, 0xEE);
#elif LANES == 8
    __m256 lanes[4];
    UNROLL for (int k = 0; k < 4; ++k) lanes[k] = _mm256_loadu2_m128(&texels[at[k + 4]].x, &texels[at[k]].x);
    const __m256 a = _mm256_unpacklo_ps(lanes[0], lanes[1]), b = _mm256_unpacklo_ps(lanes[2], lanes[3]);
    const __m256 c = _mm256_unpackhi_ps(lanes[0], lanes[1]), d = _mm256_unpackhi_ps(lanes[2], lanes[3]);
    values[0] = _mm256_shuffle_ps(a, b, 0x44), values[1] = _mm256_shuffle_ps(a, b, 0xEE);
    values[2] = _mm256_shuffle_ps(c, d, 0x44), values[3] = _mm256_shuffle_ps(c, d, 0xEE);
#else
    UNROLL for (int k = 0; k < 4; ++k) values[k] = (floats)gather_words<8>(&texels->x + k, at);
#endif
}
DEVICE void prefetch_square(Texture texture, ints column, ints row) {
    const ints at = row * (int)texture->width + column;
    for (int lane = 0; lane < LANES; ++lane) {
        __builtin_prefetch((const float2*)texture->texels + at[lane]);
        __builtin_prefetch((const float2*)texture->texels + at[lane] + texture->width);
    }
}

// Compilers turn `a < b ? a : b` into two instructions where one does.
#if LANES == 16
DEVICE floats at_most(floats a, floats b) { return _mm512_min_ps(a, b); }
DEVICE floats at_least(floats a, floats b) { return _mm512_max_ps(a, b); }
#elif LANES == 8
DEVICE floats at_most(floats a, floats b) { return _mm256_min_ps(a, b); }
DEVICE floats at_least(floats a, floats b) { return _mm256_max_ps(a, b); }
#else
DEVICE floats at_most(floats a, floats b) { return a < b ? a : b; }
DEVICE floats at_least(floats a, floats b) { return a > b ? a : b; }
#endif
DEVICE floats at_most(floats a, float b) { return at_most(a, b - floats{}); }
DEVICE floats at_least(floats a, float b) { return at_least(a, b - floats{}); }

// e^x for x up to 80, to about 3e-7 of itself: 2^n times a polynomial in the remainder.
DEVICE floats exponential(floats x) {
#if LANES == 16
    const floats octaves = x * 1.44269504f, f = _mm512_reduce_ps(octaves, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
    const floats square = f * f, tail = 0.00901639964f + f * 0.00186731892f;
    return _mm512_scalef_ps(1.0f + f * 0.693151368f + square * (0.240164097f + f * 0.0558006529f + square * tail), octaves);
#else
    const float rounder = 12583039.0f;  // 1.5 * 2^23 + 127: leaves n's biased exponent in the low bits
    const floats octaves = at_least(x, -80.0f) * 1.44269504f;
    const floats rounded = octaves + rounder;
    const floats f = octaves - (rounded - rounder);
    const floats square = f * f, tail = 0.00967151287f + f * 0.00132647272f;
    const floats fraction = 1.0f + f * 0.693146978f + square * (0.240222421f + f * 0.0555073374f + square * tail);
    return fraction * (floats)((uints)rounded << 23);
#endif
}
