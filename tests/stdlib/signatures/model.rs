//! The textbook's group law, to make signatures and lies that no library would.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use serde_json::{Value, json};
use zkc::field::Fe;

/// `None` is infinity.
pub type Point = Option<[BigInt; 2]>;

pub struct Weierstrass {
    pub p: BigInt,
    pub a: BigInt,
    pub b: BigInt,
    pub g: Point,
    pub n: BigInt,
}

pub fn number(hex: &str) -> BigInt {
    BigInt::parse_bytes(hex.as_bytes(), 16).unwrap()
}

pub fn divide(a: BigInt, b: BigInt, modulus: &BigInt) -> BigInt {
    (a * b.mod_floor(modulus).modinv(modulus).unwrap()).mod_floor(modulus)
}

/// A wide integer of 256 bits, as advice.
pub fn limbs(x: &BigInt) -> [Fe; 2] {
    let (high, low) = x.magnitude().div_rem(&(BigUint::from(1u8) << 128));
    [low, high].map(|limb| Fe::from_biguint(&limb).unwrap())
}

pub fn bits(x: &BigInt, len: usize) -> Vec<Fe> {
    (0..len as u64).map(|i| if x.bit(i) { Fe::ONE } else { Fe::ZERO }).collect()
}

pub fn json(point: &Point) -> Value {
    let [x, y] = point.as_ref().unwrap();
    json!({ "x": x.to_string(), "y": y.to_string() })
}

impl Weierstrass {
    /// From p, a, b, G's x and y, and n, in hex.
    pub fn new(constants: [&str; 6]) -> Weierstrass {
        let [p, a, b, x, y, n] = constants.map(number);
        Weierstrass { p, a, b, g: Some([x, y]), n }
    }

    pub fn secp256k1() -> Weierstrass {
        Weierstrass::new([
            "fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f",
            "0",
            "7",
            "79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798",
            "483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8",
            "fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141",
        ])
    }

    pub fn p256() -> Weierstrass {
        Weierstrass::new([
            "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff",
            "ffffffff00000001000000000000000000000000fffffffffffffffffffffffc",
            "5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604b",
            "6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296",
            "4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5",
            "ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551",
        ])
    }

    /// The curve as a user would declare it, under the name `Own`.
    pub fn source(&self, ty: &str) -> String {
        let Weierstrass { p, a, b, g, n } = self;
        let [x, y] = g.as_ref().unwrap();
        let constants = [("P", p), ("A", a), ("B", b), ("GX", x), ("GY", y), ("N", n)];
        let constants = constants.map(|(name, value)| format!("const {name}: {ty} = {value};"));
        format!(
            "use std::{{ecdsa, weierstrass::*}};
            struct Own;
            impl Curve for Own {{ type Int = {ty}; {} }}\n",
            constants.concat()
        )
    }

    pub fn add(&self, q: &Point, t: &Point) -> Point {
        let (Some([x1, y1]), Some([x2, y2])) = (q, t) else { return q.clone().or(t.clone()) };
        let slope = match (x1 == x2, y1 == y2) {
            (true, false) => return None,
            (true, true) => divide(3 * x1 * x1 + &self.a, 2 * y1, &self.p),
            (false, _) => divide(y2 - y1, x2 - x1, &self.p),
        };
        let x = (&slope * &slope - x1 - x2).mod_floor(&self.p);
        let y = (slope * (x1 - &x) - y1).mod_floor(&self.p);
        Some([x, y])
    }

    pub fn mul(&self, k: &BigInt, q: &Point) -> Point {
        let k = k.mod_floor(&self.n);
        (0..k.bits()).rev().fold(None, |sum, i| match self.add(&sum, &sum) {
            twice if k.bit(i) => self.add(&twice, q),
            twice => twice,
        })
    }

    /// k·G + l·q.
    pub fn sum(&self, k: &BigInt, l: &BigInt, q: &Point) -> Point {
        self.add(&self.mul(k, &self.g), &self.mul(l, q))
    }

    /// Where p is 3 modulo 4.
    pub fn lift(&self, x: &BigInt) -> Point {
        let square = (x * x * x + &self.a * x + &self.b) % &self.p;
        let y = square.modpow(&((&self.p + 1) / 4), &self.p);
        (&y * &y % &self.p == square).then(|| [x.clone(), y])
    }

    /// The parts of a short scalar, the steps of the ladder, and the signs of its start.
    pub fn sizes(&self) -> [usize; 3] {
        let bits = self.n.bits() as usize;
        let (parts, steps) =
            if self.a == 0.into() { (2, bits.div_ceil(4) + 2) } else { (1, bits / 2 + 2) };
        [parts, steps, (3 * (steps + 1)).next_power_of_two().ilog2() as usize]
    }

    /// The advice that spells these integers as u and v.
    pub fn fraction(&self, u: &BigInt, v: &BigInt) -> Vec<Fe> {
        let [parts, steps, _] = self.sizes();
        let spell = |x: &BigInt| bits(&(x + (BigInt::from(1) << (steps - 1))), steps);
        let rest = spell(&0.into()).repeat(parts - 1);
        [spell(u), rest.clone(), spell(v), rest].concat()
    }

    /// The λ that `std` takes: the first cube root of 1 that a power of 2, 3, … gives.
    pub fn lambda(&self) -> BigInt {
        let mut roots = (2..).map(|base| BigInt::from(base).modpow(&(&self.n / 3), &self.n));
        roots.find(|root| *root != 1.into()).unwrap()
    }
}
