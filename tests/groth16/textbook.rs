//! The prover of Groth 2016, §3.2, in the paper's letters, on arkworks' polynomials and points.
//!
//! It shares no arithmetic with the fast prover, and is that prover's oracle.

use ark_ec::{CurveGroup, VariableBaseMSM};
use ark_ff::Zero;
use ark_poly::univariate::DensePolynomial;
use ark_poly::{DenseUVPolynomial, EvaluationDomain, Polynomial, Radix2EvaluationDomain};
use zkc::backend::arith::{Engine, Group, Packed};
use zkc::backend::groth16::ProvingKey;
use zkc::field::Fe;
use zkc::r1cs::R1cs;

/// (A, B, C).
pub type Proof<E> = (
    <E as ark_ec::pairing::Pairing>::G1Affine,
    <E as ark_ec::pairing::Pairing>::G2Affine,
    <E as ark_ec::pairing::Pairing>::G1Affine,
);

/// Proves the statement a₁…a_ℓ with the witness a_(ℓ+1)…a_m, blinded by `r` and `s`.
pub fn prove<E: Engine>(
    key: &ProvingKey<E>,
    r1cs: &R1cs,
    wires: &[Fe],
    [r, s]: [E::ScalarField; 2],
) -> Proof<E> {
    let a: Vec<E::ScalarField> = wires.iter().map(|value| value.to_ark()).collect();
    let (l, n) = (r1cs.shape().public(), key.h.len());
    let roots = domain::<E::ScalarField>(n);

    // §2.3: u(X) = Σ aᵢ·uᵢ(X) is the left side of constraint j at X = ωʲ; likewise v and w. After
    // the constraints come the rows aᵢ · 0 = 0, for i up to ℓ, which bind the statement.
    let [u, v, w] = [0, 1, 2].map(|side| {
        let coefficient =
            |index: u32| r1cs.coefficients()[index as usize].to_ark::<E::ScalarField>();
        let mut values: Vec<E::ScalarField> = (r1cs.rows())
            .map(|row| {
                row[side].iter().map(|t| coefficient(t.coefficient) * a[t.wire as usize]).sum()
            })
            .collect();
        if side == 0 {
            values.extend(&a[..=l]);
        }
        DensePolynomial::from_coefficients_vec(roots.ifft(&values))
    });

    // u(X)·v(X) = w(X) + h(X)·t(X), with t(X) = Xⁿ − 1.
    let (h, remainder) = (&(&u * &v) - &w).divide_by_vanishing_poly(roots);
    assert!(remainder.is_zero(), "the witness satisfies the constraints");

    // The paper's key has [xⁱ·t(x)/δ]₁. This one has snarkjs's basis for the same space: the
    // Lagrange polynomials of the odd powers of ζ, a root of order 2n. At the even ones t is 0.
    let ht = h.mul_by_vanishing_poly(roots);
    let odd_powers = domain::<E::ScalarField>(2 * n).elements().skip(1).step_by(2);
    let ht: Vec<_> = odd_powers.map(|point| ht.evaluate(&point)).collect();

    let (alpha, delta_1) = (key.verifying.alpha.unpack(), key.delta_g1.unpack());
    let (beta_2, delta_2) = (key.verifying.beta.unpack(), key.verifying.delta.unpack());
    // A = α + Σ aᵢ·uᵢ(x) + r·δ
    let big_a = sum(&key.a, &a) + alpha + delta_1 * r;
    // B = β + Σ aᵢ·vᵢ(x) + s·δ, in G2 for the proof and in G1 for C.
    let big_b = sum(&key.b_g2, &a) + beta_2 + delta_2 * s;
    let big_b_1 = sum(&key.b_g1, &a) + key.beta_g1.unpack() + delta_1 * s;
    // C = (Σ_(i>ℓ) aᵢ·(β·uᵢ(x) + α·vᵢ(x) + wᵢ(x)) + h(x)·t(x)) / δ + A·s + B·r − r·s·δ
    let big_c =
        sum(&key.l, &a[l + 1..]) + sum(&key.h, &ht) + big_a * s + big_b_1 * r - delta_1 * (r * s);
    (big_a.into_affine(), big_b.into_affine(), big_c.into_affine())
}

fn sum<G: Group>(
    points: &[Packed<G>],
    scalars: &[G::ScalarField],
) -> ark_ec::short_weierstrass::Projective<G> {
    let points: Vec<_> = points.iter().map(Packed::unpack).collect();
    VariableBaseMSM::msm(&points, scalars).expect("a scalar for each point")
}

/// The powers of ω = 5^((p−1)/n). On BLS12-381, arkworks would start from 7.
pub fn domain<F: ark_ff::PrimeField>(n: usize) -> Radix2EvaluationDomain<F> {
    let omega = F::from(5u8).pow(F::MODULUS_MINUS_ONE_DIV_TWO >> (n.ilog2() - 1));
    let usual = Radix2EvaluationDomain::new(n).expect("n divides p − 1");
    Radix2EvaluationDomain { group_gen: omega, group_gen_inv: F::ONE / omega, ..usual }
}
