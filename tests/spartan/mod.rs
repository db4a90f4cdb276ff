//! Spartan on rows made by hand, against a textbook verifier and a simulator; then its files.

#[cfg(feature = "cli")]
mod commands;
mod files;
mod forgeries;
mod textbook;

use std::collections::HashSet;

use ark_bls12_381::Bls12_381;
use ark_bn254::Bn254;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use zkc::backend::arith::Engine;
use zkc::backend::groth16::ProveError;
use zkc::backend::point::compressed_size;
use zkc::backend::qap::WitnessError;
use zkc::backend::spartan::{Challenges, Key, Layout, Proof, Prover, Refusal};
use zkc::backend::spartan::{checks, verify, verify_batch};
use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, R1cs, Shape, Term};
use zkc::{ProvingContext, with_engine};

/// Rows, and their early wires.
struct Case {
    key: Key,
    early: Vec<Fe>,
}

impl Case {
    fn new(r1cs: R1cs, early: Vec<Fe>) -> Case {
        let digest = r1cs.hash();
        Case { key: Key::new(r1cs, digest), early }
    }

    /// A chain of `length` squares from the first public input. No row reads the second. Its sides
    /// repeat, and have small coefficients, large ones, and runs of doubles.
    fn chain(curve: Curve, length: u32, start: u64) -> Case {
        let (mut rows, mut early) = (Builder::new(curve), vec![Fe::ONE, start.into(), 9u64.into()]);
        let third = curve.inverse(3u64.into()).unwrap();
        for wire in 3..3 + length {
            let k = |bit: u32| match wire % 3 {
                0 => curve.from_i128(-(1 << bit)),
                1 => curve.mul(third, Fe::power_of_two(bit)),
                _ => Fe::power_of_two(29 + bit),
            };
            let mut a: Vec<_> = (3.max(wire.saturating_sub(4))..wire).zip((0..).map(k)).collect();
            a.push((1, Fe::ONE));
            let b = if wire % 2 == 0 { a.clone() } else { vec![(0, curve.from_i128(-7))] };
            let [left, right] = [&a, &b].map(|side| {
                let terms = side.iter().map(|&(wire, k)| curve.mul(k, early[wire as usize]));
                terms.fold(Fe::ZERO, |sum, term| curve.add(sum, term))
            });
            early.push(curve.mul(left, right));
            rows.push(&a, &b, &[(wire, Fe::ONE)]);
        }
        let shape = Shape { wires: 3 + length, public_inputs: 2, ..Shape::default() };
        Case::new(rows.finish(shape).unwrap(), early)
    }

    /// That two private values are the two public ones, in some order, by the sum of 1/(γ − x).
    /// The second challenge is read by no row.
    fn shuffle(curve: Curve, values: [u64; 4]) -> Case {
        let (mut rows, minus) = (Builder::new(curve), curve.neg(Fe::ONE));
        for wire in 1..5 {
            rows.push(&[(5, Fe::ONE), (wire, minus)], &[(6 + wire, Fe::ONE)], &[(0, Fe::ONE)]);
        }
        rows.push(&[], &[], &[(7, Fe::ONE), (8, Fe::ONE), (9, minus), (10, minus)]);
        let shape =
            Shape { wires: 11, public_inputs: 2, challenges: 2, late: 4, ..Shape::default() };
        let early = [Fe::ONE].into_iter().chain(values.map(Fe::from)).collect();
        Case::new(rows.finish(shape).unwrap(), early)
    }

    fn public(&self) -> &[Fe] {
        &self.early[1..=self.key.r1cs().shape().public()]
    }

    fn try_prove<E: Engine>(&self) -> Result<Proof<E>, ProveError> {
        let context = ProvingContext::default();
        let prover = Prover::new(&self.key, &self.early, &context)?;
        let wires = self.key.r1cs().complete(&self.early, prover.challenges());
        prover.finish(&wires)
    }

    fn prove<E: Engine>(&self) -> Proof<E> {
        self.try_prove().unwrap()
    }

    fn decode<E: Engine>(&self, bytes: &[u8]) -> Proof<E> {
        Proof::from_bytes(self.key.layout(), bytes).unwrap()
    }

    /// The bytes of each point of a proof, then of each scalar.
    fn elements<E: Engine>(&self, proof: &Proof<E>) -> Vec<Vec<u8>> {
        let (bytes, size) = (proof.to_bytes(), compressed_size::<E::C1>());
        let (points, scalars) = bytes.split_at(self.key.layout().points() * size);
        points.chunks(size).chain(scalars.chunks(32)).map(<[u8]>::to_vec).collect()
    }
}

fn seeded(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

#[test]
fn proofs_are_those_of_the_textbook() {
    fn test<E: Engine>() {
        // 150 wires are folded once, and 450 twice.
        let chains = [0, 1, 2, 29, 150, 450].map(|length| Case::chain(E::CURVE, length, 5));
        assert_eq!(chains[5].key.layout().folds(), 2);
        for case in chains.iter().chain([&Case::shuffle(E::CURVE, [3, 8, 8, 3])]) {
            let proof = case.prove::<E>();
            assert_eq!(verify(&case.key, case.public(), &proof), Ok(()));
            assert_eq!(case.decode::<E>(&proof.to_bytes()), proof);
            textbook::verify::<E>(case, &proof.to_bytes());
        }
    }
    test::<Bn254>();
    test::<Bls12_381>();
}

/// Past a chunk of the sum-checks, with the columns summed in several parts.
#[test]
fn a_long_proof_verifies_on_other_threads() {
    // Parts are made only for many terms to a wire.
    let (short, mut rows) = (Case::chain(Curve::Bn254, 2500, 5), Builder::new(Curve::Bn254));
    let r1cs = short.key.r1cs();
    for row in (0..8).flat_map(|_| r1cs.rows()) {
        let term = |it: &Term| (it.wire, r1cs.coefficients()[it.coefficient as usize]);
        let [a, b, c] = row.map(|side| side.iter().map(term).collect::<Vec<_>>());
        rows.push(&a, &b, &c);
    }
    let case = Case::new(rows.finish(r1cs.shape()).unwrap(), short.early);
    assert!(case.key.r1cs().terms().len() > 2 << 16);
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let proof = on(3).install(|| case.prove::<Bn254>());
    assert_eq!(on(1).install(|| verify(&case.key, case.public(), &proof)), Ok(()));
}

#[test]
fn many_public_values_take_lines_of_their_own() {
    let (curve, mut rows) = (Curve::Bn254, Builder::new(Curve::Bn254));
    rows.push(&[(100, Fe::ONE)], &[(101, Fe::ONE)], &[(1, Fe::ONE)]);
    let shape = Shape { wires: 102, public_inputs: 100, ..Shape::default() };
    let mut early: Vec<Fe> = (0..102u64).map(Fe::from).collect();
    (early[0], early[1]) = (Fe::ONE, curve.mul(early[100], early[101]));
    let case = Case::new(rows.finish(shape).unwrap(), early);
    assert_eq!(case.key.layout().lines, [101..102, 0..32, 32..64, 64..96, 96..101]);
    textbook::verify::<Bn254>(&case, &case.prove::<Bn254>().to_bytes());
}

#[test]
fn two_proofs_of_one_witness_share_no_element() {
    // From zero, every private wire is zero, and so is every round's polynomial.
    for case in [Case::chain(Curve::Bn254, 150, 0), Case::shuffle(Curve::Bn254, [3, 8, 8, 3])] {
        let both = [(); 2].map(|()| case.elements(&case.prove::<Bn254>())).concat();
        assert_eq!(both.iter().collect::<HashSet<_>>().len(), both.len());
    }
}

#[test]
fn the_simulators_transcripts_verify_under_programmed_challenges() {
    fn test<E: Engine>() {
        // The last has no witness at all.
        let cases = [Case::chain(E::CURVE, 150, 5), Case::shuffle(E::CURVE, [3, 8, 8, 3])];
        let mut never = Builder::new(E::CURVE);
        never.push(&[], &[], &[(0, Fe::ONE)]);
        let never = never.finish(Shape { wires: 2, ..Shape::default() }).unwrap();
        for case in cases.into_iter().chain([Case::new(never, vec![Fe::ONE])]) {
            let (bytes, drawn) = textbook::simulate::<E>(&case.key, case.public(), &mut seeded(1));
            let proof = case.decode::<E>(&bytes);
            assert_eq!(checks(&case.key, case.public(), &proof, &drawn), Ok([true; 3]));
            assert_eq!(verify(&case.key, case.public(), &proof), Err(Refusal::False));
        }
    }
    test::<Bn254>();
    test::<Bls12_381>();
}

#[test]
fn a_false_witness_is_refused_by_its_row() {
    let mut case = Case::chain(Curve::Bn254, 20, 5);
    case.early[10] = Fe::ONE;
    assert_eq!(case.try_prove::<Bn254>(), Err(WitnessError::Broken(7).into()));
    assert_eq!(case.try_prove::<Bls12_381>(), Err(ProveError::KeyMismatch));
    let shuffle = Case::shuffle(Curve::Bn254, [3, 8, 8, 4]);
    assert_eq!(shuffle.try_prove::<Bn254>(), Err(WitnessError::Broken(4).into()));
}

#[test]
fn a_proof_of_half_a_million_rows_is_under_20_kilobytes() {
    for (rows, width) in [(1 << 18, 1 << 11), (400_000, 1 << 11), (1 << 19, 1 << 12)] {
        for curve in Curve::ALL {
            let shape = Shape { wires: rows, ..Shape::default() };
            let (known, starts) =
                (vec![Fe::ONE, curve.neg(Fe::ONE)], vec![0; 3 * rows as usize + 1]);
            let r1cs = R1cs::from_parts(curve, shape, known.into(), starts.into(), vec![].into());
            let layout = Layout::of(&r1cs.unwrap());
            assert_eq!(layout.width, width);
            assert!(with_engine!(curve, E => Proof::<E>::size(&layout)) < 20_000);
        }
    }
}
