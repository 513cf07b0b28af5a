// What NVRTC provides, for one thread at a time on the host.
#include <math.h>
#define __CUDACC__
#define __global__
#define __device__
#define __forceinline__ inline
struct float2 { float x, y; };
struct float4 { float x, y, z, w; };
struct Texels { const char* data; long long width, height, bytes; };
typedef const Texels* cudaTextureObject_t;
static int current_thread;
static const struct { int x; } blockIdx = {0}, blockDim = {0};
#define threadIdx (Index{current_thread})
struct Index { int x; };
template <class T> T tex2D(cudaTextureObject_t texture, float u, float v) {
    if (sizeof(T) != texture->bytes) __builtin_trap();
    const long long column = fminf(fmaxf(u, 0), texture->width - 1), row = fminf(fmaxf(v, 0), texture->height - 1);
    return ((const T*)texture->data)[row * texture->width + column];
}
template <class T> T atomicAdd(T* at, T value) { const T old = *at; *at += value; return old; }
template <class T> T atomicExch(T* at, T value) { const T old = *at; *at = value; return old; }
typedef unsigned long long Word;
inline Word atomicMax(Word* at, Word value) { const Word old = *at; if (value > old) *at = value; return old; }
inline Word atomicCAS(Word* at, Word expected, Word value) { const Word old = *at; if (old == expected) *at = value; return old; }
inline unsigned __float_as_uint(float value) { unsigned bits; __builtin_memcpy(&bits, &value, 4); return bits; }
inline float rsqrtf(float value) { return 1 / sqrtf(value); }
#define __expf expf
#define __popc __builtin_popcount
#define __ffs __builtin_ffs

template <class... Parameters> static int size_at(void (*)(Parameters...), unsigned index) {
    const int sizes[] = {sizeof(Parameters)...};
    return index < sizeof...(Parameters) ? sizes[index] : 0;
}
