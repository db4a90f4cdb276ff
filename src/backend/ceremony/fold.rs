//! The [`Folded`] points of a key whose secrets nobody has.

use super::columns;
use crate::backend::arith::{Domain, Engine, G1, add_each, mul_each, point_ntt, powers};
use crate::backend::groth16::{Folded, ProvingKey};
use crate::field::Fe;
use crate::progress::Progress;
use crate::r1cs::R1cs;

/// The key with its folded points, for the price of three transforms of its points `h`. Panics
/// unless it fits `r1cs`.
///
/// They are sums of the key's own points with public coefficients, and give the very C that those
/// do. With ζ the root of order 2N, where t is −2, `Z_i = [s^i·t(s)/δ]₁ = −2·Σ_j (ζ·ω^j)^i · h_j`.
/// So `Σ_i ω^(−ij)·Z_i / N²` is row j's point, and with `i·Z_i` it is `[Dλ_j(s)·t(s) / Nδ]₁`.
pub fn fold<E: Engine>(key: &ProvingKey<E>, r1cs: &R1cs, progress: &dyn Progress) -> ProvingKey<E> {
    let domain = key.domain().filter(|_| key.fits(r1cs)).expect("the key fits the rows");
    let (curve, size) = (E::CURVE, domain.size());
    let inverse = |x| curve.inverse(x).expect("neither a root nor N is zero");
    let zeta = Domain::new(curve, 2 * size).expect("`domain` leaves room").root();
    let over_size = inverse(Fe::from(size as u64));
    progress.begin("folding the key", 3);
    let transform = |points: &mut [G1<E>], root| {
        point_ntt(points, root);
        progress.advance(1);
    };

    let mut rows = key.h.to_vec();
    transform(&mut rows, domain.root());
    let first = curve.mul(curve.from_i128(-2), curve.mul(over_size, over_size));
    mul_each(&mut rows, &powers(curve, first, zeta, size));
    let mut slopes = rows.clone();
    mul_each(&mut slopes, &(0..size as u64).map(Fe::from).collect::<Vec<_>>());
    transform(&mut rows, inverse(domain.root()));
    transform(&mut slopes, inverse(domain.root()));

    let mut wires = vec![G1::<E>::identity(); key.verifying.inputs.len()];
    wires.extend_from_slice(&key.l);
    add_each(&mut wires, &columns(r1cs, 2, &slopes), true);
    ProvingKey { folded: Some(Folded { wires: wires.into(), rows: rows.into() }), ..key.clone() }
}
