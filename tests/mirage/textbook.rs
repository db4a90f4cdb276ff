//! Mirage (ePrint 2020/278) in the letters of Groth 2016, on arkworks' polynomials and points: the
//! setup, the prover and the verifier.
//!
//! It shares no arithmetic with the fast ones, and is their oracle. The wires `a_i` fall into three
//! sets: I, which the verifier knows; J, which are committed; and the rest, K.

use ark_ec::{AffineRepr, CurveGroup, PrimeGroup};
use ark_ff::{BigInteger, Field, PrimeField, UniformRand, Zero};
use ark_poly::univariate::DensePolynomial;
use ark_poly::{DenseUVPolynomial, EvaluationDomain, Polynomial};
use ark_serialize::CanonicalSerialize;
use rand::SeedableRng;
use sha2::{Digest, Sha256};
use zkc::backend::arith::{Engine, pack_all};
use zkc::backend::{groth16, mirage};
use zkc::field::Fe;
use zkc::r1cs::R1cs;

use crate::groth16::textbook::domain;

pub type Scalar<E> = <E as ark_ec::pairing::Pairing>::ScalarField;

/// The setup's secrets.
#[derive(Clone, Copy)]
pub struct Secrets<F> {
    pub x: F,
    pub alpha: F,
    pub beta: F,
    pub gamma: F,
    pub delta: F,
    pub delta_0: F,
}

impl<F: Field> Secrets<F> {
    pub fn seeded() -> Self {
        let mut rng = rand_chacha::ChaCha20Rng::seed_from_u64(278);
        let [x, alpha, beta, gamma, delta, delta_0] = [(); 6].map(|()| UniformRand::rand(&mut rng));
        Secrets { x, alpha, beta, gamma, delta, delta_0 }
    }
}

/// The common reference string.
pub struct Crs<E: Engine> {
    r1cs: R1cs,
    /// `u_i`, `v_i` and `w_i` for each wire.
    columns: Vec<[DensePolynomial<Scalar<E>>; 3]>,
    beta_1: E::G1,
    /// `[v_i(x)]₁`.
    v_1: Vec<E::G1>,
    /// `[x^i·t(x)/δ]₁`.
    powers: Vec<E::G1>,
    /// `[β·u_i(x) + α·v_i(x) + w_i(x)]₁`, which a ceremony's phase 1 tells to all.
    pub undivided: Vec<E::G1>,
    /// The rest, in the form that the fast prover takes.
    pub key: mirage::ProvingKey<E>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Proof<E: Engine> {
    pub a: E::G1,
    pub b: E::G2,
    pub c: E::G1,
    pub d: E::G1,
}

impl<E: Engine> Proof<E> {
    pub fn packed(&self) -> mirage::Proof<E> {
        let base = groth16::Proof::new(self.a.into(), self.b.into(), self.c.into()).unwrap();
        mirage::Proof::new(base, self.d.into()).unwrap()
    }

    pub fn of(proof: &mirage::Proof<E>) -> Self {
        let ((a, b, c), d) = (proof.base().points(), proof.commitment());
        let [a, c, d] = [a, c, d].map(|point| point.unpack().into());
        Proof { a, b: b.unpack().into(), c, d }
    }
}

/// Groth 2016, §2.3: `u_i(ω^j)` is wire i's coefficient on the left of constraint j; likewise v
/// and w. After the constraints come the rows `a_i · 0 = 0`, which bind the statement.
fn columns<F: PrimeField<BigInt = ark_ff::BigInt<4>>>(
    r1cs: &R1cs,
    n: usize,
) -> Vec<[DensePolynomial<F>; 3]> {
    let mut values = vec![[(); 3].map(|()| vec![F::ZERO; n]); r1cs.shape().wires as usize];
    for (j, row) in r1cs.rows().enumerate() {
        for (side, terms) in row.into_iter().enumerate() {
            for term in terms {
                let coefficient: F = r1cs.coefficients()[term.coefficient as usize].to_ark();
                values[term.wire as usize][side][j] += coefficient;
            }
        }
    }
    (0..=r1cs.shape().public()).for_each(|i| values[i][0][r1cs.constraints() + i] = F::ONE);
    let roots = domain::<F>(n);
    let through = |values: Vec<F>| DensePolynomial::from_coefficients_vec(roots.ifft(&values));
    values.into_iter().map(|sides| sides.map(through)).collect()
}

pub fn setup<E: Engine>(r1cs: &R1cs, secrets: Secrets<Scalar<E>>) -> Crs<E> {
    let (Secrets { x, alpha, beta, gamma, delta, delta_0 }, shape) = (secrets, r1cs.shape());
    let (g, h) = (E::G1::generator(), E::G2::generator());
    let n = (r1cs.constraints() + shape.public() + 1).next_power_of_two();
    let columns = columns::<Scalar<E>>(r1cs, n);
    let at_x = |side: usize| columns.iter().map(move |sides| sides[side].evaluate(&x));
    let k = at_x(0).zip(at_x(1)).zip(at_x(2)).map(|((u, v), w)| g * (beta * u + alpha * v + w));
    let undivided: Vec<_> = k.collect();
    let over = |wires: std::ops::Range<usize>, divisor: Scalar<E>| {
        let inverse = divisor.inverse().unwrap();
        pack_all(&undivided[wires].iter().map(|&k| k * inverse).collect::<Vec<_>>())
    };
    let t = x.pow([n as u64]) - Scalar::<E>::ONE;
    // The fast prover has snarkjs's basis for the span of `powers`: the Lagrange polynomials of the
    // odd powers of a root of order 2n.
    let lagrange = domain::<Scalar<E>>(2 * n).evaluate_all_lagrange_coefficients(x);
    let odd: Vec<_> = lagrange.iter().skip(1).step_by(2).map(|&l| g * (l / delta)).collect();
    let base = groth16::VerifyingKey {
        alpha: (g * alpha).into(),
        beta: (h * beta).into(),
        gamma: (h * gamma).into(),
        delta: (h * delta).into(),
        inputs: over(0..shape.public() + 1, gamma),
    };
    let challenges = over(shape.challenge_wires(), gamma);
    let key = mirage::ProvingKey {
        verifying: mirage::VerifyingKey { base, delta_0: (h * delta_0).into(), challenges },
        delta_g1: (g * delta).into(),
        delta_0_g1: (g * delta_0).into(),
        a: pack_all(&at_x(0).map(|u| g * u).collect::<Vec<_>>()).into(),
        b: pack_all(&at_x(1).map(|v| h * v).collect::<Vec<_>>()).into(),
        early: over(shape.public() + 1..shape.early(), delta_0).into(),
        late: over(shape.late_wires(), delta).into(),
        h: pack_all(&odd).into(),
        folded: None,
    };
    let v_1 = at_x(1).map(|v| g * v).collect();
    let powers = (0..n as u64 - 1).map(|i| g * (x.pow([i]) * t / delta)).collect();
    Crs { r1cs: r1cs.clone(), columns, beta_1: g * beta, v_1, powers, undivided, key }
}

fn sum<P: CurveGroup>(points: impl IntoIterator<Item = P>, scalars: &[P::ScalarField]) -> P {
    points.into_iter().zip(scalars).map(|(point, scalar)| point * scalar).sum()
}

fn unpacked<G: zkc::backend::arith::Group>(
    points: &[zkc::backend::arith::Packed<G>],
) -> impl Iterator<Item = ark_ec::short_weierstrass::Projective<G>> {
    points.iter().map(|point| point.unpack().into())
}

fn scalars<E: Engine>(values: &[Fe]) -> Vec<Scalar<E>> {
    values.iter().map(|value| value.to_ark()).collect()
}

impl<E: Engine> Crs<E> {
    /// `D = Σ_J a_i·(β·u_i(x) + α·v_i(x) + w_i(x))/δ₀ + κ·δ`
    pub fn commit(&self, wires: &[Fe], kappa: Scalar<E>) -> E::G1 {
        let (a, shape) = (scalars::<E>(wires), self.r1cs.shape());
        sum(unpacked(&self.key.early), &a[shape.public() + 1..shape.early()])
            + self.key.delta_g1.unpack() * kappa
    }

    /// Goes on from `d`, which κ blinded, with every wire.
    pub fn prove(&self, d: E::G1, wires: &[Fe], [kappa, r, s]: [Scalar<E>; 3]) -> Proof<E> {
        let (key, a) = (&self.key, scalars::<E>(wires));
        // Σ a_i·u_i(X) · Σ a_i·v_i(X) = Σ a_i·w_i(X) + h(X)·t(X), with t(X) = Xⁿ − 1.
        let [u, v, w] = [0, 1, 2].map(|side| {
            let terms = self.columns.iter().zip(&a).map(|(sides, &a)| &sides[side] * a);
            terms.fold(DensePolynomial::zero(), |sum, term| &sum + &term)
        });
        let (h, remainder) = (&(&u * &v) - &w).divide_by_vanishing_poly(domain(key.h.len()));
        assert!(remainder.is_zero(), "the witness satisfies the constraints");

        let (fixed, delta_1) = (&key.verifying.base, key.delta_g1.unpack());
        // A = α + Σ a_i·u_i(x) + r·δ
        let big_a = sum(unpacked(&key.a), &a) + fixed.alpha.unpack() + delta_1 * r;
        // B = β + Σ a_i·v_i(x) + s·δ, in G2 for the proof and in G1 for C.
        let big_b = sum(unpacked(&key.b), &a) + fixed.beta.unpack() + fixed.delta.unpack() * s;
        let big_b_1 = sum(self.v_1.iter().copied(), &a) + self.beta_1 + delta_1 * s;
        // C = (Σ_K a_i·(β·u_i(x) + α·v_i(x) + w_i(x)) + h(x)·t(x))/δ + A·s + B·r − r·s·δ − κ·δ₀
        let big_c = sum(unpacked(&key.late), &a[self.r1cs.shape().late_wires()])
            + sum(self.powers.iter().copied(), h.coeffs())
            + big_a * s
            + big_b_1 * r
            - delta_1 * (r * s)
            - key.delta_0_g1.unpack() * kappa;
        Proof { a: big_a, b: big_b, c: big_c, d }
    }
}

/// The challenges, as docs/formats.md defines them.
pub fn challenges<E: Engine>(key: &mirage::VerifyingKey<E>, public: &[Fe], d: E::G1) -> Vec<Fe> {
    fn compressed(point: impl CanonicalSerialize) -> Vec<u8> {
        let mut bytes = Vec::new();
        point.serialize_compressed(&mut bytes).unwrap();
        bytes
    }
    let padded = |bytes: Vec<u8>| [vec![0; (32 - bytes.len() % 32) % 32], bytes].concat();
    let count = |count: usize| padded(count.to_be_bytes().to_vec());
    let (base, mut of_key) = (&key.base, b"zkc groth16-lookup key digest v1".to_vec());
    of_key.extend([count(base.inputs.len()), count(key.challenges.len())].concat());
    of_key.extend(compressed(base.alpha.unpack()));
    let in_g2 = [base.beta, base.gamma, base.delta, key.delta_0];
    of_key.extend(in_g2.iter().flat_map(|it| compressed(it.unpack())));
    of_key.extend(base.inputs.iter().chain(&key.challenges).flat_map(|it| compressed(it.unpack())));

    let mut seed = [&b"zkc groth16-lookup challenges v1"[..], &Sha256::digest(of_key)].concat();
    seed.extend(scalars::<E>(public).iter().flat_map(|x| x.into_bigint().to_bytes_be()));
    let (x, y) = d.into_affine().xy().unwrap();
    seed.extend([x, y].iter().flat_map(|it| padded(it.into_bigint().to_bytes_be())));
    let hash = |j| Sha256::digest([&Sha256::digest(&seed)[..], &count(j)].concat());
    let challenge = |j| Fe::from_ark(Scalar::<E>::from_be_bytes_mod_order(&hash(j)));
    (0..key.challenges.len()).map(challenge).collect()
}

/// `A·B = α·β + Σ_I a_i·(β·u_i(x) + α·v_i(x) + w_i(x))/γ · γ + D·δ₀ + C·δ`, for given challenges.
pub fn holds<E: Engine>(
    key: &mirage::VerifyingKey<E>,
    (public, challenges): (&[Fe], &[Fe]),
    proof: &Proof<E>,
) -> bool {
    let (base, a) = (&key.base, scalars::<E>(&[&[Fe::ONE], public, challenges].concat()));
    let known = sum(unpacked(&base.inputs).chain(unpacked(&key.challenges)), &a);
    E::pairing(proof.a, proof.b)
        == E::pairing(base.alpha.unpack(), base.beta.unpack())
            + E::pairing(known, base.gamma.unpack())
            + E::pairing(proof.d, key.delta_0.unpack())
            + E::pairing(proof.c, base.delta.unpack())
}

pub fn verify<E: Engine>(key: &mirage::VerifyingKey<E>, public: &[Fe], proof: &Proof<E>) -> bool {
    holds(key, (public, &challenges(key, public, proof.d)), proof)
}
