// The kernels as plain C++. It is compiled once for each curve, with KERNELS naming the list.
#include "stand_in.h"

namespace {
#include "../../../src/backend/cuda/kernels/prover.cu"

template <class T> constexpr bool IS_WRITTEN = false;
template <class T> constexpr bool IS_WRITTEN<T*> = true;
template <class T> constexpr bool IS_WRITTEN<const T*> = false;

template <class... T>
constexpr unsigned written(void (*)(T...)) {
    unsigned mask = 0, bit = 0;
    ((mask |= IS_WRITTEN<T> << bit++), ...);
    return mask;
}

// Takes one argument from the list at each step.
template <class... T, class... Taken>
void apply(void (*kernel)(T...), const uint64_t* arguments, Taken... taken) {
    if constexpr (sizeof...(Taken) == sizeof...(T)) kernel((T)taken...);
    else apply(kernel, arguments + 1, taken..., *arguments);
}

// Blocks may run in any order, so these run backwards.
template <auto kernel>
void run(unsigned blocks, const uint64_t* arguments) {
    gridDim.x = blocks;
    for (blockIdx.x = blocks; blockIdx.x--;) apply(kernel, arguments);
}
}

#define ONE(name) {#name, written(name), run<name>}
#define GROUP(g) ONE(g##_accumulate), ONE(g##_merge), ONE(g##_gather), ONE(g##_fold), ONE(g##_planes)

const HostKernel KERNELS[] = {
    ONE(digits), ONE(scan_up), ONE(scan_down), ONE(scatter), GROUP(g1), GROUP(g2),
    ONE(reversed_powers), ONE(ntt_spread), ONE(ntt_collect),
    ONE(to_montgomery), ONE(evaluate_rows), ONE(check_rows), ONE(product_slopes), ONE(product_excess),
    {},
};
