// The shape of a launch, and sums that come out the same however threads are scheduled.
//
// Each struct that a kernel takes has a twin with the same fields in src/device/cuda/.
#pragma once

using u32 = unsigned int;
using u64 = unsigned long long;

constexpr u32 WARP = 32;
constexpr u32 BLOCK = 256;
constexpr u32 WARPS = BLOCK / WARP;
constexpr u32 MAX_BLOCKS = 2048;
constexpr u32 ALL_LANES = 0xffffffff;

#define INLINE __device__ __forceinline__

// Asking for only two blocks on a multiprocessor keeps the assembler from spilling registers to fit
// in more. The tests' stand-in for the driver brings its own definition.
#ifndef KERNEL
#define KERNEL(name, ...) extern "C" __global__ void __launch_bounds__(BLOCK, 2) name(__VA_ARGS__)
#endif

INLINE u32 lane() { return threadIdx.x % WARP; }
INLINE u32 warp() { return threadIdx.x / WARP; }
INLINE bool is_first_thread() { return blockIdx.x == 0 && threadIdx.x == 0; }
INLINE float infinity() { return __uint_as_float(0x7f800000); }
INLINE float clamp(float value, float low, float high) { return fminf(fmaxf(value, low), high); }

// Reads what another block of this launch may have written, past the multiprocessor's own cache.
template <class T> INLINE T fresh(const T* address) { return *static_cast<const volatile T*>(address); }

// Spreads the indices below `count` over the threads of the launch.
template <class F> INLINE void each_index(u64 count, F visit) {
    for (u64 index = blockIdx.x * BLOCK + threadIdx.x; index < count; index += gridDim.x * BLOCK) {
        visit(index);
    }
}

// The sum over each `LANES` neighbouring lanes, in all of them. The whole warp must call it.
template <u32 LANES = WARP, class T> INLINE T warp_sum(T value) {
#pragma unroll
    for (u32 distance = LANES / 2; distance > 0; distance /= 2) {
        value += __shfl_xor_sync(ALL_LANES, value, distance);
    }
    return value;
}

// The sum over the block, in its first thread. The whole block must call it.
INLINE double block_sum(double value) {
    __shared__ double of_warp[WARPS];
    value = warp_sum(value);
    if (lane() == 0) of_warp[warp()] = value;
    __syncthreads();
    if (threadIdx.x == 0) {
        for (u32 other = 1; other < WARPS; other++) value += of_warp[other];
    }
    __syncthreads();
    return value;
}

// One thread's running sum. Most cards add doubles 32 or 64 times slower than floats, so a few
// terms at a time are added as floats.
class Accumulator {
    double earlier = 0;
    float recent = 0;
    u32 terms = 0;

public:
    INLINE void add(float term) {
        recent += term;
        if (++terms % 8 == 0) {
            earlier += recent;
            recent = 0;
        }
    }

    INLINE double value() const { return earlier + recent; }
};

// A sum over a launch, kept as one part for each block.
struct Total {
    double parts[MAX_BLOCKS];
    u64 count;

    // Every thread of the launch must call it.
    INLINE void deposit(const Accumulator& sum) {
        const double part = block_sum(sum.value());
        if (threadIdx.x == 0) parts[blockIdx.x] = part;
        if (is_first_thread()) count = gridDim.x;
    }

    // The total, in the first thread. A whole block must call it: one of a later launch, or the
    // one that `is_last_block`.
    INLINE double collect() const {
        double sum = 0;
        const u32 blocks = fresh(&count);
#pragma unroll 1
        for (u32 block = threadIdx.x; block < blocks; block += BLOCK) sum += fresh(&parts[block]);
        return block_sum(sum);
    }
};

// True in the block that gets here last, which then sees what all have deposited. `arrivals` is
// zero before and after the launch.
INLINE bool is_last_block(u32* arrivals) {
    __shared__ u32 arrived;
    __syncthreads();
    if (threadIdx.x == 0) {
        __threadfence();
        arrived = atomicInc(arrivals, gridDim.x - 1);
        __threadfence();
    }
    __syncthreads();
    return arrived == gridDim.x - 1;
}
