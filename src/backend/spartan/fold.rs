//! The hiding inner-product argument (Hyrax, appendix A.3), up to its last sigma protocol.
//!
//! It keeps `P = ⟨u, G⟩ + ⟨u, eq⟩·ξ·U + blinder·H` true while halving u, G and eq.

use zeroize::Zeroizing;

use crate::backend::arith::{Engine, G1, Secret, add_each, dot, mul_all, pack_all};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::random;
use crate::field::Fe;

pub struct Folding<E: Engine> {
    pub u: Secret,
    pub blinder: Zeroizing<Fe>,
    pub generators: Vec<G1<E>>,
    /// ξ·eq.
    pub weights: Vec<Fe>,
    /// U and H.
    pub small: [G1<E>; 2],
}

impl<E: Engine> Folding<E> {
    /// One round. `send` takes L and R, and gives x; P then becomes `P + x·L + R/x`.
    pub fn halve(
        &mut self,
        send: impl FnOnce(&[G1<E>]) -> Fe,
        context: &ProvingContext,
    ) -> Result<(), Stopped> {
        let (curve, half) = (E::CURVE, self.u.len() / 2);
        let (u_low, u_high) = self.u.split_at(half);
        let (g_low, g_high) = self.generators.split_at_mut(half);
        let (w_low, w_high) = self.weights.split_at(half);
        let l = Zeroizing::new([dot(curve, u_low, w_high), *random::secret(curve)]);
        let r = Zeroizing::new([dot(curve, u_high, w_low), *random::secret(curve)]);
        let small = &self.small[..];
        let (sums, _) = context.msm::<E>(
            &[&[(g_high, u_low), (small, &l[..])], &[(g_low, u_high), (small, &r[..])]],
            &[],
        )?;
        let x = send(&pack_all(&sums));
        let inverse = curve.inverse(x).expect("a challenge is not zero");

        mul_all(g_high, x);
        add_each(g_low, g_high, false);
        self.generators.truncate(half);
        for (values, by) in [(&mut *self.u, inverse), (&mut self.weights, x)] {
            let by = curve.factor(by);
            for index in 0..half {
                values[index] = curve.add(values[index], curve.scale(by, values[half + index]));
            }
            values.truncate(half);
        }
        *self.blinder = curve.add(*self.blinder, dot(curve, &[x, inverse], &[l[1], r[1]]));
        Ok(())
    }

    /// P's formula, at other values of u and the blinder.
    pub fn commit(
        &self,
        u: &[Fe],
        blinder: Fe,
        context: &ProvingContext,
    ) -> Result<G1<E>, Stopped> {
        let small = Zeroizing::new([dot(E::CURVE, u, &self.weights), blinder]);
        let terms = [(&self.generators[..], u), (&self.small[..], &small[..])];
        Ok(context.msm::<E>(&[&terms], &[])?.0[0].into())
    }
}
