// All that differs between a GPU and the host. Nothing here or above it includes a system header.
//
// Kernels use no warp intrinsics, and reach their work only through EACH and EACH_IN_BLOCK. So the
// host runs the same source as blocks of one thread.
#pragma once

typedef unsigned int u32;
typedef unsigned long long u64;

#ifdef __CUDACC__

#define INLINE __device__ __forceinline__
#define OUTLINE __device__ __noinline__
#define KERNEL(threads, blocks) extern "C" __global__ void __launch_bounds__(threads, blocks)
#define SHARED __shared__
#define OPAQUE __constant__
#define UNROLL _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")

INLINE void barrier() { __syncthreads(); }
INLINE u32 fetch_add(u32* counter, u32 value) { return atomicAdd(counter, value); }
INLINE void store_min(u32* least, u32 value) { atomicMin(least, value); }
INLINE u32 reverse_bits(u32 x) { return __brev(x); }
INLINE void load_four(u32* to, const u32* from) {
    uint4 four = *(const uint4*)from;
    to[0] = four.x, to[1] = four.y, to[2] = four.z, to[3] = four.w;
}

// A chain of carries. The flag is the processor's, so two chains must never interleave.
struct Chain {
    INLINE u32 add_first(u32 a, u32 b) {
        asm volatile("add.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
        return a;
    }
    INLINE u32 add(u32 a, u32 b) {
        asm volatile("addc.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
        return a;
    }
    INLINE u32 sub_first(u32 a, u32 b) {
        asm volatile("sub.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
        return a;
    }
    INLINE u32 sub(u32 a, u32 b) {
        asm volatile("subc.cc.u32 %0, %0, %1;" : "+r"(a) : "r"(b));
        return a;
    }
    // (high, low) += a·b. The assembler fuses each pair into one wide multiplication.
    INLINE void mad_first(u32& low, u32& high, u32 a, u32 b) {
        asm volatile("mad.lo.cc.u32 %0, %2, %3, %0; madc.hi.cc.u32 %1, %2, %3, %1;"
                     : "+&r"(low), "+r"(high) : "r"(a), "r"(b));
    }
    INLINE void mad(u32& low, u32& high, u32 a, u32 b) {
        asm volatile("madc.lo.cc.u32 %0, %2, %3, %0; madc.hi.cc.u32 %1, %2, %3, %1;"
                     : "+&r"(low), "+r"(high) : "r"(a), "r"(b));
    }
};

#else

#define INLINE inline
#define OUTLINE inline
#define KERNEL(threads, blocks) static void
#define SHARED static
#define OPAQUE static
#define UNROLL
#define ROLLED

struct Index { u32 x; };
static Index blockIdx, gridDim;
static const Index threadIdx = {0}, blockDim = {1};

inline void barrier() {}
inline u32 fetch_add(u32* counter, u32 value) { return (*counter += value) - value; }
inline void store_min(u32* least, u32 value) { *least = value < *least ? value : *least; }
inline void load_four(u32* to, const u32* from) { __builtin_memcpy(to, from, 16); }
inline u32 reverse_bits(u32 x) {
    u32 reversed = 0;
    for (int i = 0; i < 32; i++) reversed |= (x >> i & 1) << (31 - i);
    return reversed;
}

struct Chain {
    u32 flag;
    u32 keep(u64 wide) { return flag = wide >> 32 & 1, (u32)wide; }
    u32 add_first(u32 a, u32 b) { return flag = 0, add(a, b); }
    u32 add(u32 a, u32 b) { return keep((u64)a + b + flag); }
    u32 sub_first(u32 a, u32 b) { return flag = 0, sub(a, b); }
    u32 sub(u32 a, u32 b) { return keep((u64)a - b - flag); }
    void mad_first(u32& low, u32& high, u32 a, u32 b) { flag = 0, mad(low, high, a, b); }
    void mad(u32& low, u32& high, u32 a, u32 b) {
        u64 product = (u64)a * b;
        low = add(low, (u32)product);
        high = add(high, product >> 32);
    }
};

#endif

// Shares `count` items among the threads of the grid, or of the block.
#define EACH(i, count) \
    for (u32 i = blockIdx.x * blockDim.x + threadIdx.x; i < (count); i += gridDim.x * blockDim.x)
#define EACH_IN_BLOCK(i, count) for (u32 i = threadIdx.x; i < (count); i += blockDim.x)
