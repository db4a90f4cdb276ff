//! A prover who does as they please, and keys whose secrets were kept.
//!
//! Written from the protocol's equations with schoolbook polynomials. It shares neither the QAP,
//! the transforms nor the setup with the library, so agreement between the two checks both.

use zkc::ProvingContext;
use zkc::backend::arith::{Engine, G1, Group, Packed, mul};
use zkc::backend::pinocchio::{
    Points, Proof, ProvingKey, Rejection, Shifts, Verifier, VerifyingKey, setup,
};
use zkc::field::{Curve, Fe};
use zkc::r1cs::R1cs;

pub use crate::groth16::plus;

pub fn times<G: Group>(point: Packed<G>, k: Fe) -> Packed<G> {
    mul(point.unpack().into(), k).into()
}

/// `[k]`, in either group.
pub fn hidden<G: Group>(k: Fe) -> Packed<G> {
    times(Packed::generator(), k)
}

/// `Σ k·P`, over as many points as there are scalars.
pub fn dot<G: Group>(points: &[Packed<G>], scalars: &[Fe]) -> Packed<G> {
    let products = points[..scalars.len()].iter().zip(scalars).map(|(&p, &k)| times(p, k));
    products.fold(Packed::identity(), plus)
}

/// A full-sized number that is the same in every run.
pub fn arbitrary(curve: Curve, seed: u64) -> Fe {
    curve.pow(Fe::from(seed + 2), Fe::from(1001u64))
}

pub fn ratio(curve: Curve, a: Fe, b: Fe) -> Fe {
    curve.mul(a, curve.inverse(b).unwrap())
}

pub fn evaluate(curve: Curve, coefficients: &[Fe], x: Fe) -> Fe {
    coefficients.iter().rev().fold(Fe::ZERO, |sum, &k| curve.add(curve.mul(sum, x), k))
}

/// For each operand and column, blinding columns included, N + 1 coefficients.
pub struct Columns {
    curve: Curve,
    pub size: usize,
    pub operands: [Vec<Vec<Fe>>; 3],
}

impl Columns {
    pub fn new(r1cs: &R1cs) -> Self {
        let (curve, wires) = (r1cs.curve(), r1cs.shape().wires as usize);
        let (rows, bound) = (r1cs.constraints(), r1cs.shape().public() + 1);
        let size = (rows + bound).max(2).next_power_of_two();
        let mut columns = Columns { curve, size, operands: Default::default() };
        for operand in 0..3 {
            let mut matrix = vec![vec![Fe::ZERO; size]; wires + 3];
            for (row, sides) in r1cs.rows().enumerate() {
                for term in sides[operand] {
                    let entry = &mut matrix[term.wire as usize][row];
                    *entry = curve.add(*entry, r1cs.coefficients()[term.coefficient as usize]);
                }
            }
            if operand == 0 {
                (0..bound).for_each(|wire| matrix[wire][rows + wire] = Fe::ONE);
            }
            let mut all: Vec<_> = matrix.iter().map(|values| columns.interpolate(values)).collect();
            (all[wires + operand][0], all[wires + operand][size]) = (curve.neg(Fe::ONE), Fe::ONE);
            columns.operands[operand] = all;
        }
        columns
    }

    /// The polynomial with these values at the powers of `ω = 5^((p−1)/N)`.
    pub fn interpolate(&self, values: &[Fe]) -> Vec<Fe> {
        let (curve, size) = (self.curve, self.size as u64);
        let exponent = Fe::from_biguint(&(curve.modulus().to_biguint() / size)).unwrap();
        let back = curve.inverse(curve.pow(Fe::from(5u64), exponent)).unwrap();
        let sum = |k| evaluate(curve, values, curve.pow(back, Fe::from(k)));
        (0..size).map(|k| ratio(curve, sum(k), size.into())).chain([Fe::ZERO]).collect()
    }

    /// `Σ values[i] · column i` of one operand.
    pub fn combine(&self, operand: usize, values: &[Fe]) -> Vec<Fe> {
        let mut sum = vec![Fe::ZERO; self.size + 1];
        for (column, &value) in self.operands[operand].iter().zip(values) {
            for (sum, &k) in sum.iter_mut().zip(column) {
                *sum = self.curve.add(*sum, self.curve.mul(value, k));
            }
        }
        sum
    }

    /// The quotient and remainder of `l·r − o` by `x^N − 1`.
    pub fn divide(&self, [l, r, o]: &[Vec<Fe>; 3]) -> (Vec<Fe>, Vec<Fe>) {
        let (curve, size) = (self.curve, self.size);
        let mut rest: Vec<Fe> = o.iter().map(|&k| curve.neg(k)).collect();
        rest.resize(2 * size + 1, Fe::ZERO);
        for (i, &a) in l.iter().enumerate() {
            for (j, &b) in r.iter().enumerate() {
                rest[i + j] = curve.add(rest[i + j], curve.mul(a, b));
            }
        }
        for top in (size..=2 * size).rev() {
            rest[top - size] = curve.add(rest[top - size], rest[top]);
        }
        (rest.split_off(size), rest)
    }
}

/// What an honest setup erases.
pub struct Secrets {
    pub s: Fe,
    /// For the left operand, the right operand and the output; so too `alpha`.
    pub rho: [Fe; 3],
    pub alpha: [Fe; 3],
    pub beta: Fe,
    pub gamma: Fe,
    /// `t(s)`.
    pub t: Fe,
    /// For each operand and column, `ρ` times its polynomial at `s`.
    pub exponents: [Vec<Fe>; 3],
}

pub struct Forger<E: Engine> {
    pub columns: Columns,
    pub key: ProvingKey<E>,
    pub verifier: Verifier<E>,
}

impl<E: Engine> Forger<E> {
    /// Against the library's setup.
    pub fn new(r1cs: &R1cs) -> Self {
        Forger::against(r1cs, setup(r1cs, &ProvingContext::default()).unwrap())
    }

    pub fn against(r1cs: &R1cs, key: ProvingKey<E>) -> Self {
        let verifier = Verifier::new(key.verifying.clone()).unwrap();
        Forger { columns: Columns::new(r1cs), key, verifier }
    }

    /// Against a key built here from its definition.
    pub fn keeping_secrets(r1cs: &R1cs) -> (Self, Secrets) {
        let (curve, columns, bound) = (E::CURVE, Columns::new(r1cs), r1cs.shape().public() + 1);
        let [s, rho_l, rho_r, alpha_l, alpha_r, alpha_o, beta, gamma] =
            std::array::from_fn(|seed| arbitrary(curve, 10 * seed as u64 + 9));
        let rho = [rho_l, rho_r, curve.mul(rho_l, rho_r)];
        let t = curve.sub(curve.pow(s, Fe::from(columns.size as u64)), Fe::ONE);
        let exponents = [0, 1, 2].map(|operand| -> Vec<Fe> {
            let at_s = |column: &Vec<Fe>| curve.mul(rho[operand], evaluate(curve, column, s));
            columns.operands[operand].iter().map(at_s).collect()
        });
        fn all<G: Group>(factor: Fe, exponents: &[Fe]) -> Vec<Packed<G>> {
            exponents.iter().map(|&k| hidden(G::ID.curve.mul(factor, k))).collect()
        }
        let [l, r, o] = &exponents;
        let sums: Vec<_> = (0..l.len()).map(|i| curve.add(l[i], curve.add(r[i], o[i]))).collect();
        let powers: Vec<_> = (0..=columns.size as u64).map(|k| curve.pow(s, k.into())).collect();
        let key = ProvingKey {
            verifying: VerifyingKey {
                shifts: Shifts {
                    alpha_l: hidden(alpha_l),
                    alpha_r: hidden(alpha_r),
                    alpha_o: hidden(alpha_o),
                    gamma: hidden(gamma),
                    beta_gamma_g1: hidden(curve.mul(beta, gamma)),
                    beta_gamma_g2: hidden(curve.mul(beta, gamma)),
                },
                target: hidden(curve.mul(rho[2], t)),
                l: all(Fe::ONE, &l[..bound]),
                r: all(Fe::ONE, &r[..bound]),
                o: all(Fe::ONE, &o[..bound]),
            },
            l: all(Fe::ONE, &l[bound..]).into(),
            r: all(Fe::ONE, &r[bound..]).into(),
            o: all(Fe::ONE, &o[bound..]).into(),
            l_shifted: all(alpha_l, &l[bound..]).into(),
            r_shifted: all(alpha_r, &r[bound..]).into(),
            o_shifted: all(alpha_o, &o[bound..]).into(),
            z: all(beta, &sums[bound..]).into(),
            powers: all(Fe::ONE, &powers).into(),
        };
        let alpha = [alpha_l, alpha_r, alpha_o];
        (Forger::against(r1cs, key), Secrets { s, rho, alpha, beta, gamma, t, exponents })
    }

    /// A value for each wire, then the three δs.
    pub fn blinded(&self, wires: &[Fe]) -> Vec<Fe> {
        [wires, &[101, 103, 107].map(|seed| arbitrary(E::CURVE, seed))].concat()
    }

    /// The polynomials l, r and o, with the wires' values chosen apart for each.
    pub fn operands(&self, wires: [&[Fe]; 3]) -> [Vec<Fe>; 3] {
        [0, 1, 2].map(|operand| self.columns.combine(operand, &self.blinded(wires[operand])))
    }

    /// H, with any remainder dropped.
    pub fn quotient(&self, operands: &[Vec<Fe>; 3]) -> G1<E> {
        dot(&self.key.powers, &self.columns.divide(operands).0)
    }

    /// The prover's sums with the wires' values chosen apart for L, R, O and Z. No row is checked.
    pub fn mixing(&self, [l, r, o, z]: [&[Fe]; 4]) -> Points<E> {
        let (key, h) = (&self.key, self.quotient(&self.operands([l, r, o])));
        let [l, r, o, z] = [l, r, o, z].map(|all| self.blinded(&all[key.verifying.l.len()..]));
        Points {
            l: dot(&key.l, &l),
            r: dot(&key.r, &r),
            o: dot(&key.o, &o),
            h,
            l_shifted: dot(&key.l_shifted, &l),
            r_shifted: dot(&key.r_shifted, &r),
            o_shifted: dot(&key.o_shifted, &o),
            z: dot(&key.z, &z),
        }
    }

    /// The honest prover's steps, on a witness that need not be true.
    pub fn following(&self, wires: &[Fe]) -> Points<E> {
        self.mixing([wires; 4])
    }

    /// The numbers of the checks that reject. The verifier finds any only once its merged
    /// equation has failed, and a batch must come to the same verdict.
    pub fn failing(&self, public: &[i128], points: Points<E>) -> Vec<u8> {
        let public = super::circuits::values(E::CURVE, public);
        let proof = Proof::from_bytes(&Proof::new(points).unwrap().to_bytes()).unwrap();
        let verdict = self.verifier.verify(&public, &proof);
        let twice = self.verifier.verify_batch(&[(&public[..], &proof); 2]);
        assert_eq!(twice, [verdict.clone(), verdict.clone()]);
        match verdict {
            Ok(()) => Vec::new(),
            Err(Rejection::Checks(checks)) if !checks.is_empty() => {
                checks.into_iter().map(|check| check as u8).collect()
            }
            Err(other) => panic!("{other:?}"),
        }
    }
}
