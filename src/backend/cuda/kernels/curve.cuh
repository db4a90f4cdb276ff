// Points of y² = x³ + b. Both additions are complete, and neither needs b.
#pragma once
#include "field.cuh"

// As a key stores it. The identity is all zeros.
template <class F>
struct Affine {
    F x, y;
    INLINE Affine load() const { return {x.load(), y.load()}; }
};

// The point (x/zz, y/zzz), where zz³ = zzz². The identity has zz = 0.
template <class F>
struct Xyzz {
    F x, y, zz, zzz;

    static INLINE Xyzz identity() { return {F::zero(), F::zero(), F::zero(), F::zero()}; }
    INLINE Xyzz load() const { return {x.load(), y.load(), zz.load(), zzz.load()}; }
    INLINE bool is_identity() const { return zz.is_zero(); }

    // dbl-2008-s-1. It is rare in a sum, so it is kept out of the loops' code.
    static OUTLINE Xyzz doubled(Xyzz p) {
        F u = p.y + p.y, v = u.square(), w = u * v, s = p.x * v, xx = p.x.square();
        F m = xx + xx + xx, x = m.square() - s - s;
        return {x, F::cross(m, s - x, w, p.y), v * p.zz, w * p.zzz};
    }

    // madd-2008-s. `q` is not the identity.
    INLINE void add(const Affine<F>& q) {
        if (is_identity()) {
            *this = {q.x, q.y, F::one(), F::one()};
            return;
        }
        finish(q.x * zz - x, q.y * zzz - y);
    }

    // add-2008-s: rescales this point to the common denominator, and goes on as above.
    // `q` is in memory, and each coordinate is read only when it is needed.
    INLINE void add(const Xyzz& q) {
        F scale = q.zz.load();
        if (scale.is_zero()) return;
        if (is_identity()) {
            *this = q.load();
            return;
        }
        x = x * scale;
        F p = q.x.load() * zz - x;
        zz = zz * scale;
        scale = q.zzz.load();
        y = y * scale;
        F r = q.y.load() * zzz - y;
        zzz = zzz * scale;
        finish(p, r);
    }

    // `p` and `r` are the differences in x and in y, over this point's denominators.
    INLINE void finish(const F& p, const F& r) {
        if (p.is_zero()) {
            *this = r.is_zero() ? doubled(*this) : identity();
            return;
        }
        F pp = p.square(), ppp = p * pp, q = x * pp;
        zz = zz * pp;
        zzz = zzz * ppp;
        x = r.square() - ppp - q - q;
        y = F::cross(r, q - x, y, ppp);
    }
};
