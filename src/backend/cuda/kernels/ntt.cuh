// Transforms in place, in passes of up to TILE_BITS stages in shared memory.
//
// `ntt_spread` goes from natural order to bit-reversed, and `ntt_collect` back, so a quotient needs
// no reordering. Values may be canonical, since only the twiddles are in Montgomery form.
#pragma once
#include "field.cuh"

// `ntt.rs` has this too.
constexpr u32 TILE_BITS = 10;

// table[j] = first · ratio^e, where e is j with its `bits` bits reversed; times e, if `derive`.
// `factors` holds first and ratio. With first = 1, ratio = ω and log n − 1 bits, these are twiddles.
KERNEL(256, 1) reversed_powers(Fr* table, const Fr* factors, u32 bits, u32 derive) {
    EACH(j, 1u << bits) {
        Fr exponent = Fr::zero(), power = factors[0], ratio = factors[1];
        exponent.limb[0] = bits ? reverse_bits(j) >> (32 - bits) : 0;
        ROLLED for (u32 e = exponent.limb[0]; e; e >>= 1, ratio = ratio.square())
            if (e & 1) power = power * ratio;
        table[j] = derive ? power * exponent.to_montgomery() : power;
    }
}

// Each element is split in two, so that neighbouring threads use neighbouring banks.
struct Tile {
    struct alignas(16) Half { u32 limb[4]; } halves[2][1 << TILE_BITS];

    INLINE Fr get(u32 i) const {
        Half low = halves[0][i], high = halves[1][i];
        Fr x;
        UNROLL for (int j = 0; j < 4; j++) x.limb[j] = low.limb[j], x.limb[j + 4] = high.limb[j];
        return x;
    }
    INLINE void set(u32 i, const Fr& x) {
        halves[0][i] = {{x.limb[0], x.limb[1], x.limb[2], x.limb[3]}};
        halves[1][i] = {{x.limb[4], x.limb[5], x.limb[6], x.limb[7]}};
    }
};

// The stages for bits `low` to `low + stages` of the index. A block takes 2^columns adjacent
// columns, where columns ≤ low and stages + columns ≤ TILE_BITS. `from` may be `to`.
// Unless `factors` is null, each value is first multiplied by its factor.
template <bool SPREAD>
INLINE void pass(Fr* to, const Fr* from, const Fr* twiddles, const Fr* factors, u32 low, u32 stages,
                 u32 columns) {
    SHARED Tile tile;
    u32 size = 1u << (stages + columns), across = low - columns;
    u32 base = blockIdx.x >> across << (low + stages) | (blockIdx.x & ((1u << across) - 1)) << columns;
    auto place = [=](u32 i) { return base | i >> columns << low | (i & ((1u << columns) - 1)); };

    EACH_IN_BLOCK(i, size) {
        Fr x = from[place(i)].load();
        tile.set(i, factors ? x * factors[place(i)].load() : x);
    }
    ROLLED for (u32 step = 0; step < stages; step++) {
        barrier();
        u32 stage = SPREAD ? stages - 1 - step : step, gap = 1u << (stage + columns);
        EACH_IN_BLOCK(pair, size / 2) {
            u32 i = 2 * pair - (pair & (gap - 1)), j = place(i) >> (low + stage + 1);
            Fr u = tile.get(i), v = tile.get(i + gap);
            if (SPREAD && j) v = v * twiddles[j].load();
            tile.set(i, u + v);
            v = u - v;
            if (!SPREAD && j) v = v * twiddles[j].load();
            tile.set(i + gap, v);
        }
    }
    barrier();
    EACH_IN_BLOCK(i, size) to[place(i)] = tile.get(i);
}

// Passes go from the high bits to the low.
KERNEL(256, 4) ntt_spread(Fr* to, const Fr* from, const Fr* twiddles, const Fr* factors, u32 low,
                          u32 stages, u32 columns) {
    pass<true>(to, from, twiddles, factors, low, stages, columns);
}

// Passes go from the low bits to the high.
KERNEL(256, 4) ntt_collect(Fr* to, const Fr* from, const Fr* twiddles, const Fr* factors, u32 low,
                           u32 stages, u32 columns) {
    pass<false>(to, from, twiddles, factors, low, stages, columns);
}
