//! `docs/spartan.md`, written again on arkworks and Merlin alone: its verifier and its simulator.
//!
//! Both solve the last equations for the masks. The verifier compares those with the proof's, and
//! the simulator sends them.

use ark_ec::hashing::curve_maps::wb::WBMap;
use ark_ec::hashing::{HashToCurve, map_to_curve_hasher::MapToCurveBasedHasher};
use ark_ec::{AffineRepr, CurveGroup, VariableBaseMSM};
use ark_ff::field_hashers::DefaultFieldHasher;
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, UniformRand};
use ark_serialize::{CanonicalDeserialize, CanonicalSerialize};
use sha2::{Digest, Sha256, Sha512};

use super::*;

fn bytes(item: &impl CanonicalSerialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    item.serialize_compressed(&mut bytes).unwrap();
    bytes
}

fn generator(curve: Curve, number: u32) -> Vec<u8> {
    let message = number.to_le_bytes();
    if curve == Curve::Bls12_381 {
        use ark_bls12_381::{G1Projective, g1::Config};
        type Hasher =
            MapToCurveBasedHasher<G1Projective, DefaultFieldHasher<Sha256>, WBMap<Config>>;
        let hasher = Hasher::new(b"ZKC-SPARTAN-V01-CS01-with-BLS12381G1_XMD:SHA-256_SSWU_RO_");
        return bytes(&hasher.unwrap().hash(&message).unwrap());
    }
    let attempt = |attempt: u32| {
        let tag = b"ZKC-SPARTAN-V01-with-BN254G1_SHA-512_TRY_";
        let hash = Sha512::digest([&tag[..], &message, &attempt.to_le_bytes()].concat());
        let x = ark_bn254::Fq::from_le_bytes_mod_order(&hash);
        ark_bn254::G1Affine::get_point_from_x_unchecked(x, true)
    };
    let point = (0..).find_map(attempt).unwrap();
    bytes(&if point.y.into_bigint().is_odd() { -point } else { point })
}

fn eq<F: Field>(point: &[F], index: usize) -> F {
    let factor = |(bit, &r): (usize, &F)| if index >> bit & 1 == 1 { r } else { F::ONE - r };
    point.iter().enumerate().map(factor).product()
}

/// The sizes of a proof's parts, and the place in z of each wire.
struct Sizes {
    width: usize,
    early: usize,
    late: usize,
    outer: usize,
    inner: usize,
    folds: usize,
    places: Vec<usize>,
}

impl Sizes {
    fn of(r1cs: &R1cs) -> Sizes {
        let Shape { wires, challenges, late, .. } = r1cs.shape();
        let width = (1..).map(|log| 1 << log).find(|w| w * w >= 10 * wires as usize).unwrap();
        let public = 1 + r1cs.shape().public();
        let [challenges, late] = [challenges, late].map(|count| count as usize);
        let early = wires as usize - public - challenges - late;
        let lines = [early, late, public, challenges].map(|count| count.div_ceil(width));
        let block = |block, count| (width * lines[..block].iter().sum::<usize>()..).take(count);
        let blocks = [block(2, public), block(0, early), block(3, challenges), block(1, late)];
        let log = |count: usize| (1..).find(|log| 1 << log >= count).unwrap();
        Sizes {
            width,
            early: lines[0],
            late: lines[1],
            outer: log(r1cs.constraints()),
            inner: log(width * lines.iter().sum::<usize>()),
            folds: log(width).saturating_sub(5),
            places: blocks.into_iter().flatten().collect(),
        }
    }

    fn commitments(&self) -> usize {
        self.outer + 4 + self.inner + 1
    }

    /// The points before the masks.
    fn sent(&self) -> usize {
        self.early + self.late + self.commitments() + 2 * self.folds
    }

    fn responses(&self) -> usize {
        3 * self.outer + 8 + 3 * self.inner + 2 + 1 + (self.width >> self.folds) + 1
    }
}

/// The bytes of the masks' points and of the two sums, which the rest of a valid proof fixes.
fn masks<E: Engine>(
    r1cs: &R1cs,
    public: &[Fe],
    sent: &[E::G1Affine],
    responses: &[E::ScalarField],
    drawn: &Challenges,
) -> Vec<u8> {
    let (sizes, one) = (Sizes::of(r1cs), E::ScalarField::ONE);
    let list = |list: &[Fe]| -> Vec<E::ScalarField> { list.iter().map(|x| x.to_ark()).collect() };
    let [t, r_x, r_y, folds] = [&drawn.t, &drawn.r_x, &drawn.r_y, &drawn.folds].map(|it| list(it));
    let [rho, xi, chi]: [E::ScalarField; 3] = [drawn.rho, drawn.xi, drawn.chi].map(Fe::to_ark);
    let point = |n| E::G1Affine::deserialize_compressed_unchecked(&generator(E::CURVE, n)[..]);
    let generators: Vec<_> = (0..3 + sizes.width as u32).map(|n| point(n).unwrap()).collect();
    let [u, v, h] = [0, 1, 2].map(|index| generators[index]);

    let mut m = E::ScalarField::ZERO;
    for (row, sides) in r1cs.rows().enumerate() {
        for (side, weight) in sides.into_iter().zip([one, rho, rho * rho]) {
            for term in side {
                let k: E::ScalarField = r1cs.coefficients()[term.coefficient as usize].to_ark();
                m += weight * k * eq(&r_x, row) * eq(&r_y, sizes.places[term.wire as usize]);
            }
        }
    }
    let known = [Fe::ONE].iter().chain(public).zip(0..);
    let known = known.chain(drawn.wires.iter().zip(r1cs.shape().challenge_wires()));
    let known: E::ScalarField =
        known.map(|(x, wire)| eq(&r_y, sizes.places[wire]) * x.to_ark::<E::ScalarField>()).sum();

    let (lines, rest) = sent.split_at(sizes.early + sizes.late);
    let (commitments, halves) = rest.split_at(sizes.commitments());
    let (mut z, mut masks) = (responses.iter().copied(), Vec::new());
    let mut open = |is_round: bool| {
        let [x, y] =
            [true, is_round].map(|has| if has { z.next().unwrap() } else { AdditiveGroup::ZERO });
        masks.push(u * x + v * y + h * z.next().unwrap() - commitments[masks.len()] * chi);
        [x, y]
    };
    let step =
        |[q1, q2]: [E::ScalarField; 2], t, r: E::ScalarField| q1 * (r - t) + q2 * (r * r - t);
    let outer: E::ScalarField = t.iter().zip(&r_x).map(|(&t, &r)| step(open(true), t, r)).sum();
    let [a, b, c, p] = [(); 4].map(|()| open(false)[0]);
    let half = one.double().inverse().unwrap();
    let mut inner = (a + rho * b + rho * rho * c) * half.pow([sizes.inner as u64]);
    r_y.iter().for_each(|&r| inner += step(open(true), half, r));
    let w = open(false)[0];
    let sums = [outer - (p - c), inner - m * w - chi * m * known];

    let [b_sent, p_sent] = [1, 3].map(|claim| commitments[sizes.outer + claim]);
    masks.push(b_sent * a + h * z.next().unwrap() - p_sent * chi);

    let (column, line) = r_y.split_at(sizes.width.ilog2() as usize);
    let mut total: E::G1 = lines.iter().enumerate().map(|(i, &it)| it * eq(line, i)).sum();
    total += commitments[sizes.commitments() - 1] * xi;
    let mut bases: Vec<E::G1> =
        (0..sizes.width).map(|j| u * (xi * eq(column, j)) + generators[3 + j]).collect();
    for (pair, &x) in halves.chunks(2).zip(&folds) {
        total += pair[0] * x + pair[1] * x.inverse().unwrap();
        let (low, high) = bases.split_at(bases.len() / 2);
        bases = low.iter().zip(high).map(|(&low, &high)| low + high * x).collect();
    }
    let tail: Vec<_> = z.by_ref().take(bases.len()).collect();
    let tail = E::G1::msm(&E::G1::normalize_batch(&bases), &tail).unwrap();
    masks.push(tail + h * z.next().unwrap() - total * chi);
    assert_eq!(z.next(), None);
    masks
        .iter()
        .flat_map(|mask| bytes(&mask.into_affine()))
        .chain(sums.iter().flat_map(bytes))
        .collect()
}

/// Panics unless the proof is valid, and zkc draws the same challenges for it.
pub fn verify<E: Engine>(case: &Case, proof: &[u8]) {
    let (curve, r1cs, size) = (E::CURVE, case.key.r1cs(), compressed_size::<E::C1>());
    let sizes = Sizes::of(r1cs);
    let (sent, rest) = proof.split_at(size * sizes.sent());
    let (their_masks, responses) = rest.split_at(size * (sizes.commitments() + 2) + 64);

    let mut merlin = merlin::Transcript::new(b"zkc-spartan-1");
    merlin.append_message(b"curve", curve.name().as_bytes());
    merlin.append_message(b"circuit", &case.key.digest());
    case.public().iter().for_each(|x| merlin.append_message(b"scalar", &x.to_le_bytes()));
    let mut rest = proof;
    let mut draw = |points: usize, scalars: usize, count: usize| -> Vec<Fe> {
        (0..points).for_each(|_| merlin.append_message(b"point", rest.split_off(..size).unwrap()));
        (0..scalars).for_each(|_| merlin.append_message(b"scalar", rest.split_off(..32).unwrap()));
        let candidate = || {
            let mut bytes = [0; 32];
            merlin.challenge_bytes(b"challenge", &mut bytes);
            bytes[31] &= if curve == Curve::Bn254 { 0x3f } else { 0x7f };
            Fe::from_le_bytes(bytes)
        };
        std::iter::repeat_with(candidate).filter(|&x| curve.contains(x)).take(count).collect()
    };
    let root =
        curve.pow(7u64.into(), Fe::from_biguint(&(curve.modulus().to_biguint() / 3u8)).unwrap());
    let lambda = root.min(curve.mul(root, root));
    let short = |x: Fe| curve.add((x.0[0] | 1).into(), curve.mul(lambda, x.0[1].into()));
    let drawn = Challenges {
        wires: draw(sizes.early, 0, r1cs.shape().challenges as usize),
        t: draw(sizes.late, 0, sizes.outer),
        r_x: (0..sizes.outer).map(|_| draw(1, 0, 1)[0]).collect(),
        rho: draw(4, 0, 1)[0],
        r_y: (0..sizes.inner).map(|_| draw(1, 0, 1)[0]).collect(),
        xi: draw(1, 0, 1)[0],
        folds: (0..sizes.folds).map(|_| short(draw(2, 0, 1)[0])).collect(),
        chi: draw(sizes.commitments() + 2, 2, 1)[0],
        gamma: draw(0, sizes.responses(), 1)[0],
    };
    assert!(rest.is_empty());
    assert_eq!(Challenges::of(&case.key, case.public(), &case.decode::<E>(proof)), drawn);

    let sent = sent.chunks(size).map(|it| E::G1Affine::deserialize_compressed(it).unwrap());
    let responses = responses.chunks(32).map(E::ScalarField::from_le_bytes_mod_order);
    let (sent, responses): (Vec<_>, Vec<_>) = (sent.collect(), responses.collect());
    assert!(masks::<E>(r1cs, case.public(), &sent, &responses, &drawn) == their_masks);
}

/// A proof from no witness, and the challenges that it is valid under.
pub fn simulate<E: Engine>(
    key: &Key,
    public: &[Fe],
    rng: &mut ChaCha20Rng,
) -> (Vec<u8>, Challenges) {
    let sizes = Sizes::of(key.r1cs());
    let mut scalars = |count| -> Vec<_> { (0..count).map(|_| E::ScalarField::rand(rng)).collect() };
    let sent = scalars(sizes.sent()).into_iter().map(|k| E::G1Affine::generator() * k);
    let sent: Vec<_> = sent.map(CurveGroup::into_affine).collect();
    let responses = scalars(sizes.responses());
    let mut draw = |count| -> Vec<Fe> { scalars(count).into_iter().map(Fe::from_ark).collect() };
    let drawn = Challenges {
        wires: draw(key.r1cs().shape().challenges as usize),
        t: draw(sizes.outer),
        r_x: draw(sizes.outer),
        rho: draw(1)[0],
        r_y: draw(sizes.inner),
        xi: draw(1)[0],
        folds: draw(sizes.folds),
        chi: draw(1)[0],
        gamma: draw(1)[0],
    };
    let masks = masks::<E>(key.r1cs(), public, &sent, &responses, &drawn);
    let proof = sent.iter().flat_map(bytes).chain(masks).chain(responses.iter().flat_map(bytes));
    (proof.collect(), drawn)
}
