//! Poseidon and the embedded curves straight from their definitions, with none of the library's
//! short cuts: one LFSR bit a step, dense matrices, and the complete addition law.

use std::collections::VecDeque;

use num_bigint::BigUint;
use rand::Rng;
use serde_json::{Value, json};
use zkc::Curve;
use zkc::field::Fe;

use super::fe;

pub fn random(curve: Curve, rng: &mut impl Rng) -> Fe {
    curve.reduce(&BigUint::from_bytes_le(&rng.r#gen::<[u8; 32]>()).into())
}

pub struct Poseidon {
    curve: Curve,
    constants: Vec<Fe>,
    matrix: Vec<Vec<Fe>>,
}

impl Poseidon {
    pub fn new(curve: Curve, width: usize, partial: usize) -> Poseidon {
        let n = curve.bits() as usize;
        let seed = [(1, 2), (0, 4), (n, 12), (width, 12), (8, 10), (partial, 10), (usize::MAX, 30)];
        let bits_of = |(value, bits): (usize, u32)| (0..bits).rev().map(move |i| value >> i & 1);
        let mut register: VecDeque<usize> = seed.into_iter().flat_map(bits_of).collect();
        let mut steps = std::iter::repeat_with(|| {
            let bit = [0, 13, 23, 38, 51, 62].iter().fold(0, |bit, &tap| bit ^ register[tap]);
            register.pop_front();
            register.push_back(bit);
            bit as u8
        })
        .skip(160);
        let pairs = std::iter::from_fn(|| steps.next().zip(steps.next()));
        let mut output = pairs.filter(|pair| pair.0 == 1).map(|pair| pair.1);
        let mut draws = std::iter::from_fn(|| {
            BigUint::from_radix_be(&output.by_ref().take(n).collect::<Vec<_>>(), 2)
        });
        let below_p = |draw| Fe::from_biguint(&draw).filter(|&x| curve.contains(x));
        let constants = draws.by_ref().filter_map(below_p).take((8 + partial) * width).collect();
        let points: Vec<_> = draws.take(2 * width).map(|draw| curve.reduce(&draw.into())).collect();
        let (xs, ys) = points.split_at(width);
        let row = |&x| ys.iter().map(|&y| curve.inverse(curve.add(x, y)).unwrap()).collect();
        Poseidon { curve, constants, matrix: xs.iter().map(row).collect() }
    }

    pub fn permute(&self, mut state: Vec<Fe>) -> Vec<Fe> {
        let (curve, rounds) = (self.curve, self.constants.len() / state.len());
        for (round, constants) in self.constants.chunks(state.len()).enumerate() {
            for (i, x) in state.iter_mut().enumerate() {
                *x = curve.add(*x, constants[i]);
                if i == 0 || round < 4 || round >= rounds - 4 {
                    *x = curve.pow(*x, 5u64.into());
                }
            }
            let dot = |row: &Vec<Fe>| {
                row.iter()
                    .zip(&state)
                    .fold(Fe::ZERO, |sum, (&m, &x)| curve.add(sum, curve.mul(m, x)))
            };
            state = self.matrix.iter().map(dot).collect();
        }
        state
    }

    pub fn hash(&self, inputs: &[Fe]) -> Fe {
        self.permute([&[Fe::ZERO], inputs].concat())[0]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point(pub Fe, pub Fe);

pub const IDENTITY: Point = Point(Fe::ZERO, Fe::ONE);

impl Point {
    pub fn json(self) -> Value {
        json!({ "x": self.0.to_string(), "y": self.1.to_string() })
    }
}

pub struct Edwards {
    pub curve: Curve,
    pub a: Fe,
    pub d: Fe,
    pub order: Fe,
    pub base: Point,
}

impl Edwards {
    pub fn new(curve: Curve) -> Edwards {
        let int = |n| curve.from_i128(n);
        let (a, d, [order, x, y]) = match curve {
            Curve::Bn254 => (
                int(168700),
                int(168696),
                [
                    "2736030358979909402780800718157159386076813972158567259200215660948447373041",
                    "5299619240641551281634865583518297030282874472190772894086521144482721001553",
                    "16950150798460657717958625567821834550301663161624707787222815936182638968203",
                ],
            ),
            _ => (
                int(-1),
                curve.mul(int(-10240), curve.inverse(int(10241)).unwrap()),
                [
                    "6554484396890773809930967563523245729705921265872317281365359162392183254199",
                    "8076246640662884909881801758704306714034609987455869804520522091855516602923",
                    "13262374693698910701929044844600465831413122818447359594527400194675274060458",
                ],
            ),
        };
        Edwards { curve, a, d, order: fe(order), base: Point(fe(x), fe(y)) }
    }

    fn divide(&self, a: Fe, b: Fe) -> Fe {
        self.curve.mul(a, self.curve.inverse(b).unwrap())
    }

    pub fn add(&self, Point(x1, y1): Point, Point(x2, y2): Point) -> Point {
        let c = self.curve;
        let k = c.mul(self.d, c.mul(c.mul(x1, x2), c.mul(y1, y2)));
        Point(
            self.divide(c.add(c.mul(x1, y2), c.mul(y1, x2)), c.add(Fe::ONE, k)),
            self.divide(c.sub(c.mul(y1, y2), c.mul(self.a, c.mul(x1, x2))), c.sub(Fe::ONE, k)),
        )
    }

    pub fn mul(&self, point: Point, scalar: Fe) -> Point {
        (0..scalar.bits()).rev().fold(IDENTITY, |sum, bit| {
            let twice = self.add(sum, sum);
            if scalar.bit(bit) { self.add(twice, point) } else { twice }
        })
    }

    /// The multiples of a point of order 8, from the identity on.
    pub fn small_order(&self) -> Vec<Point> {
        let c = self.curve;
        let with_y = |y: Fe| {
            let yy = c.mul(y, y);
            let xx = self.divide(c.sub(Fe::ONE, yy), c.sub(self.a, c.mul(self.d, yy)));
            Some(self.mul(Point(c.sqrt(xx)?, y), self.order))
        };
        let mut candidates = (2u64..).filter_map(|y| with_y(y.into()));
        let generator = candidates.find(|&p| self.mul(p, 4u64.into()) != IDENTITY).unwrap();
        (0u64..8).map(|k| self.mul(generator, k.into())).collect()
    }

    /// Among them, points at which a divisor of the doubling formula is zero.
    pub fn off_curve(&self) -> Vec<Point> {
        let c = self.curve;
        let root_a = c.sqrt(self.a).unwrap();
        vec![
            Point(Fe::ZERO, Fe::ZERO),
            Point(c.inverse(root_a).unwrap(), Fe::ONE),
            Point(Fe::ONE, c.sqrt(c.neg(self.a)).unwrap()),
            Point(self.base.0, c.add(self.base.1, Fe::ONE)),
        ]
    }
}
