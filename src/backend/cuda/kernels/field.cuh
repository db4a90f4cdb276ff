// Prime fields in Montgomery form on 32-bit limbs, and Fq2 = Fq[u]/(u² + 1).
// Every value is fully reduced, and laid out as in a key.
#pragma once
#include "constants.cuh"

// BLS12-381's −1/r is −1. If the assembler sees that, it stops fusing the reduction's products.
OPAQUE u32 ALL_ONES = ~0u;

template <class P>
struct alignas(16) Fp {
    static constexpr int N = P::N;
    u32 limb[N];

#define FROM_LIMBS(expression) Fp r; UNROLL for (int i = 0; i < N; i++) r.limb[i] = expression; return r
    static INLINE Fp zero() { FROM_LIMBS(0); }
    static INLINE Fp one() { FROM_LIMBS(P::radix(i)); }
    static INLINE Fp modulus() { FROM_LIMBS(P::modulus(i)); }
    static INLINE Fp radix_squared() { FROM_LIMBS(P::radix_squared(i)); }
    static INLINE Fp select(bool first, const Fp& a, const Fp& b) {
        FROM_LIMBS(first ? a.limb[i] : b.limb[i]);
    }
#undef FROM_LIMBS

    // A copy from memory, 16 bytes at a time. An operand used in place is read limb by limb.
    INLINE Fp load() const {
        Fp r;
        UNROLL for (int i = 0; i < N; i += 4) load_four(r.limb + i, limb + i);
        return r;
    }

    INLINE bool is_zero() const {
        u32 any = 0;
        UNROLL for (int i = 0; i < N; i++) any |= limb[i];
        return any == 0;
    }

    // Subtracts as integers. Returns all ones if that borrowed, and else zero.
    INLINE u32 subtract(const Fp& b) {
        Chain chain;
        limb[0] = chain.sub_first(limb[0], b.limb[0]);
        UNROLL for (int i = 1; i < N; i++) limb[i] = chain.sub(limb[i], b.limb[i]);
        return chain.sub(0, 0);
    }

    // From below 2p to below p.
    INLINE Fp reduced() const {
        Fp less = *this;
        return select(less.subtract(modulus()), *this, less);
    }

    // p − x, which for zero is the unreduced p. Fit only to be a factor.
    INLINE Fp complement() const {
        Fp r = modulus();
        r.subtract(*this);
        return r;
    }

    friend INLINE Fp operator+(Fp a, const Fp& b) {
        Chain chain;
        a.limb[0] = chain.add_first(a.limb[0], b.limb[0]);
        UNROLL for (int i = 1; i < N; i++) a.limb[i] = chain.add(a.limb[i], b.limb[i]);
        return a.reduced();
    }

    friend INLINE Fp operator-(Fp a, const Fp& b) {
        u32 borrow = a.subtract(b);
        Chain chain;
        a.limb[0] = chain.add_first(a.limb[0], P::modulus(0) & borrow);
        UNROLL for (int i = 1; i < N; i++) a.limb[i] = chain.add(a.limb[i], P::modulus(i) & borrow);
        return a;
    }

    INLINE Fp operator-() const { return select(is_zero(), *this, complement()); }

    // Adds a·k to the sum x + y, where x's pairs of limbs begin at 0 and y's at 1. With `fold`,
    // y[0] first moves into x[0].
    static INLINE void add_row(u32* x, u32* y, const Fp& a, u32 k, bool fold) {
        Chain chain;
        if (fold) {
            x[0] = chain.add_first(x[0], y[0]);
            chain.mad(y[1], y[2], a.limb[1], k);
        } else {
            chain.mad_first(y[1], y[2], a.limb[1], k);
        }
        UNROLL for (int j = 3; j < N; j += 2) chain.mad(y[j], y[j + 1], a.limb[j], k);
        chain.mad_first(x[0], x[1], a.limb[0], k);
        UNROLL for (int j = 2; j < N; j += 2) chain.mad(x[j], x[j + 1], a.limb[j], k);
        y[N] = chain.add(y[N], 0);
    }

    // a·b/R, or with TWO (a·b + c·d)/R for one reduction, which needs 3p < R.
    //
    // Products at even and at odd limbs go to separate sums, so that each lands on an aligned pair
    // of registers and a row is two unbroken chains.
    template <bool TWO>
    static INLINE Fp products(const Fp& a, const Fp& b, const Fp& c, const Fp& d) {
        static_assert(!TWO || P::modulus(N - 1) < 0x55555555, "no room for two products");
        u32 sums[2][2 * N] = {};
        UNROLL for (int i = 0; i < N; i++) {
            u32 *x = sums[i & 1] + i, *y = sums[~i & 1] + i;
            add_row(x, y, a, b.limb[i], i > 0);
            if (TWO) add_row(x, y, c, d.limb[i], false);
            add_row(x, y, modulus(), x[0] * (~P::MINUS_INVERSE ? P::MINUS_INVERSE : ALL_ONES), false);
        }
        Fp r;
        Chain chain;
        r.limb[0] = chain.add_first(sums[0][N], sums[1][N]);
        UNROLL for (int i = 1; i < N; i++) r.limb[i] = chain.add(sums[0][N + i], sums[1][N + i]);
        return r.reduced();
    }

    friend INLINE Fp operator*(const Fp& a, const Fp& b) { return products<false>(a, b, a, b); }
    INLINE Fp square() const { return *this * *this; }

    // a·b − c·d.
    static INLINE Fp cross(const Fp& a, const Fp& b, const Fp& c, const Fp& d) {
        return products<true>(a, b, c.complement(), d);
    }

    INLINE Fp to_montgomery() const { return *this * radix_squared(); }
};

typedef Fp<Base> Fq;
typedef Fp<Scalar> Fr;

// Fq with its products as calls: less code to fetch and to compile.
OUTLINE Fq called_product(Fq a, Fq b) { return a * b; }
OUTLINE Fq called_products(Fq a, Fq b, Fq c, Fq d) { return Fq::products<true>(a, b, c, d); }

struct Fq2 {
    Fq c0, c1;

    static INLINE Fq2 zero() { return {Fq::zero(), Fq::zero()}; }
    static INLINE Fq2 one() { return {Fq::one(), Fq::zero()}; }
    INLINE Fq2 load() const { return {c0.load(), c1.load()}; }
    INLINE bool is_zero() const { return c0.is_zero() && c1.is_zero(); }
    friend INLINE Fq2 operator+(const Fq2& a, const Fq2& b) { return {a.c0 + b.c0, a.c1 + b.c1}; }
    friend INLINE Fq2 operator-(const Fq2& a, const Fq2& b) { return {a.c0 - b.c0, a.c1 - b.c1}; }
    INLINE Fq2 operator-() const { return {-c0, -c1}; }

    // As many multiplications as Karatsuba's three products, with none of its additions.
    friend INLINE Fq2 operator*(const Fq2& a, const Fq2& b) {
        return {called_products(a.c0, b.c0, a.c1.complement(), b.c1),
                called_products(a.c0, b.c1, a.c1, b.c0)};
    }
    INLINE Fq2 square() const {
        return {called_product(c0 + c1, c0 - c1), called_product(c0 + c0, c1)};
    }
    static INLINE Fq2 cross(const Fq2& a, const Fq2& b, const Fq2& c, const Fq2& d) {
        return a * b - c * d;
    }
};
