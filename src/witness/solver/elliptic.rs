//! Solvers for the hints of `std::elliptic`, on a curve that their arguments describe.
//!
//! A wide argument or result is one signal for each 128 bits, lowest first. Each solver gives
//! nothing for arguments that describe no curve, and every loop is bounded whatever they are.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed, Zero};

use crate::field::Fe;

/// No curve of `std` is wider, and so none has more steps.
const MAX_BITS: usize = 600;

/// All the numbers below this are squares modulo only one prime in 2^168.
const MAX_NON_SQUARE: u32 = 1000;

/// The signs of b, the offset of the table.
const TABLE_OFFSET: usize = 4;

struct Arguments<'a> {
    rest: std::slice::Iter<'a, Fe>,
    /// The signals in an integer of the curve's type.
    limbs: usize,
}

impl Arguments<'_> {
    /// The first signal is the width of the curve's type.
    fn new(signals: &[Fe]) -> Option<Arguments<'_>> {
        let mut arguments = Arguments { rest: signals.iter(), limbs: 0 };
        arguments.limbs = arguments.size(MAX_BITS)?.div_ceil(128);
        Some(arguments)
    }

    fn size(&mut self, most: usize) -> Option<usize> {
        let size = usize::try_from(self.rest.next()?.to_biguint()).ok()?;
        (1..=most).contains(&size).then_some(size)
    }

    /// The parts of a short scalar, the steps of the ladder, and the signs of its start.
    fn sizes(&mut self) -> Option<[usize; 3]> {
        Some([self.size(2)?, self.size(MAX_BITS)?, self.size(10)?])
    }

    fn bit(&mut self) -> Option<bool> {
        Some(!self.rest.next()?.is_zero())
    }

    fn int(&mut self) -> Option<BigUint> {
        (0..self.limbs).map(|i| Some(self.rest.next()?.to_biguint() << (128 * i))).sum()
    }

    fn modulus(&mut self) -> Option<BigUint> {
        self.int().filter(|p| p.bit(0) && !p.is_one())
    }

    fn group(&mut self) -> Option<Group> {
        Some(Group { p: self.modulus()?, a: self.int()? })
    }

    fn point(&mut self, group: &Group) -> Option<Point> {
        Some(Point { x: self.int()? % &group.p, y: self.int()? % &group.p, z: BigUint::one() })
    }

    fn signals(&self, numbers: &[BigUint]) -> Option<Vec<Fe>> {
        let mask = BigUint::from(u128::MAX);
        let limbs = numbers.iter().flat_map(|x| (0..self.limbs).map(move |i| x >> (128 * i)));
        limbs.map(|limb| Fe::from_biguint(&(limb & &mask))).collect()
    }
}

fn signal(bit: bool) -> Fe {
    if bit { Fe::ONE } else { Fe::ZERO }
}

/// (x/z², y/z³), or infinity if z = 0. Each is below p.
#[derive(Clone)]
struct Point {
    x: BigUint,
    y: BigUint,
    z: BigUint,
}

/// y² = x³ + a·x + b, modulo p.
struct Group {
    p: BigUint,
    a: BigUint,
}

impl Group {
    fn product(&self, a: &BigUint, b: &BigUint) -> BigUint {
        a * b % &self.p
    }

    fn difference(&self, a: BigUint, b: &BigUint) -> BigUint {
        if a < *b { a + &self.p - b } else { a - b }
    }

    fn signed(&self, q: &Point, is_plus: bool) -> Point {
        let y = if is_plus { q.y.clone() } else { self.difference(BigUint::zero(), &q.y) };
        Point { y, ..q.clone() }
    }

    /// q + t, with z = 0 if they have one x, or if either has z = 0.
    fn chord(&self, q: &Point, t: &Point) -> Point {
        let scaled = |q: &Point, z| {
            let zz = self.product(z, z);
            (self.product(&q.x, &zz), self.product(&self.product(&q.y, &zz), z))
        };
        let ((x, y), (other_x, other_y)) = (scaled(q, &t.z), scaled(t, &q.z));
        let slope = [self.difference(other_y, &y), self.difference(other_x.clone(), &x)];
        self.along(&Point { x, y, z: self.product(&q.z, &t.z) }, &other_x, slope)
    }

    fn double(&self, q: &Point) -> Point {
        let zz = self.product(&q.z, &q.z);
        let rise = (&q.x * &q.x * 3u8 + self.product(&zz, &zz) * &self.a) % &self.p;
        self.along(q, &q.x, [rise, &q.y * 2u8])
    }

    /// The sum of q and the point on the same line and with the same z whose x is `other`.
    fn along(&self, q: &Point, other: &BigUint, [rise, run]: [BigUint; 2]) -> Point {
        let squared = self.product(&run, &run);
        let both = self.product(&(&q.x + other), &squared);
        let x = self.difference(self.product(&rise, &rise), &both);
        let up = self.product(&self.difference(self.product(&q.x, &squared), &x), &rise);
        let y = self.difference(up, &self.product(&self.product(&q.y, &squared), &run));
        Point { x, y, z: self.product(&q.z, &run) }
    }

    fn add(&self, q: &Point, t: &Point) -> Point {
        if q.z.is_zero() || t.z.is_zero() {
            return if q.z.is_zero() { t } else { q }.clone();
        }
        let sum = self.chord(q, t);
        if sum.z.is_zero() && sum.x.is_zero() { self.double(q) } else { sum }
    }

    fn sum(&self, terms: &[(&Point, BigUint)]) -> Point {
        let mut sum = Point { x: BigUint::one(), y: BigUint::one(), z: BigUint::zero() };
        for bit in (0..terms.iter().map(|(_, k)| k.bits()).max().unwrap_or(0)).rev() {
            sum = self.double(&sum);
            for (q, _) in terms.iter().filter(|(_, k)| k.bit(bit)) {
                sum = self.add(&sum, q);
            }
        }
        sum
    }

    /// (2·x + 1 − 2^signs)·g.
    fn multiple(&self, g: &Point, x: usize, signs: usize) -> Point {
        let (plus, minus) = (2 * x + 1, 1 << signs);
        self.signed(&self.sum(&[(g, plus.abs_diff(minus).into())]), plus > minus)
    }

    /// ±q, or ±q ± λ·q, by the bits of the index.
    fn sums(&self, q: &Point, beta: &BigUint, parts: usize) -> Vec<Point> {
        let image = Point { x: self.product(&q.x, beta), ..q.clone() };
        let sum = |index: usize| match self.signed(q, index & 1 != 0) {
            first if parts == 1 => first,
            first => self.chord(&first, &self.signed(&image, index & 2 != 0)),
        };
        (0..1 << parts).map(sum).collect()
    }
}

/// Width, p, a square, a parity: its root of that parity.
pub fn root(signals: &[Fe]) -> Option<Vec<Fe>> {
    let mut arguments = Arguments::new(signals)?;
    let (p, square, is_odd) = (arguments.modulus()?, arguments.int()?, arguments.bit()?);
    let twos = (&p - 1u8).trailing_zeros()?;
    let (odd, half) = (&p >> twos, &p >> 1);
    let mut others = (2..MAX_NON_SQUARE).map(BigUint::from);
    let mut unit = others.find(|x| !x.modpow(&half, &p).is_one())?.modpow(&odd, &p);
    let mut root = square.modpow(&((&odd >> 1) + 1u8), &p);
    let mut error = square.modpow(&odd, &p);
    for i in (1..twos).rev() {
        let squared = &unit * &unit % &p;
        if !error.modpow(&(BigUint::one() << (i - 1)), &p).is_one() {
            (root, error) = (root * unit % &p, error * &squared % &p);
        }
        unit = squared;
    }
    arguments.signals(&[if root.bit(0) == is_odd { root } else { (&p - root) % &p }])
}

/// Width, p, a, then twice a point and a scalar: the sum of the products.
pub fn sum(signals: &[Fe]) -> Option<Vec<Fe>> {
    let mut arguments = Arguments::new(signals)?;
    let group = arguments.group()?;
    let (g, k) = (arguments.point(&group)?, arguments.int()?);
    let (q, l) = (arguments.point(&group)?, arguments.int()?);
    let Point { x, y, z } = group.sum(&[(&g, k), (&q, l)]);
    let inverse = z.modinv(&group.p)?;
    let squared = group.product(&inverse, &inverse);
    arguments.signals(&[group.product(&x, &squared), group.product(&(y * inverse), &squared)])
}

/// Four sizes, p, a, β, G, Q, R and the signs of u and v: the least offsets with which the ladder
/// meets no two points with one x.
pub fn offsets(signals: &[Fe]) -> Option<Vec<Fe>> {
    let mut arguments = Arguments::new(signals)?;
    let [parts, steps, start] = arguments.sizes()?;
    let (group, beta) = (arguments.group()?, arguments.int()?);
    let [g, q, r] = [(); 3].map(|()| arguments.point(&group));
    let (g, of_q, r) = (g?, group.sums(&q?, &beta, parts), r?);
    let mut indices = vec![0; steps];
    for i in 0..2 * parts * steps {
        indices[i % steps] |= usize::from(arguments.bit()?) << (i / steps);
    }

    let (b, table) = (0..1 << TABLE_OFFSET).find_map(|b| {
        let shifted = group.chord(&r, &group.multiple(&g, b, TABLE_OFFSET));
        let of_r = group.sums(&shifted, &beta, parts);
        let table = of_r.iter().flat_map(|r| of_q.iter().map(|q| group.chord(q, r)));
        let table: Vec<Point> = table.collect();
        table.iter().all(|entry| !entry.z.is_zero()).then_some((b, table))
    })?;
    let c = (0..1 << start).find(|&c| {
        let first = group.chord(&group.multiple(&g, c, start), &table[indices[steps - 1]]);
        let sum = (indices.iter().rev().skip(1))
            .fold(first, |sum, &index| group.chord(&group.chord(&sum, &table[index]), &sum));
        !group.chord(&sum, &table[0]).z.is_zero()
    })?;
    let bits = |x: usize, len| (0..len).map(move |i| signal(x >> i & 1 != 0));
    Some(bits(b, TABLE_OFFSET).chain(bits(c, start)).collect())
}

/// a₀ + a₁·ω, where ω² + ω + 1 = 0.
type Eisenstein = [BigInt; 2];

type Vector = [Eisenstein; 2];

fn times([a, b]: &Eisenstein, [c, d]: &Eisenstein) -> Eisenstein {
    let bd = b * d;
    [a * c - &bd, a * d + b * c - bd]
}

fn dot(x: &Vector, y: &Vector) -> Eisenstein {
    let [[a, b], [c, d]] = [0, 1].map(|i| times(&x[i], &[&y[i][0] - &y[i][1], -&y[i][1]]));
    [a + c, b + d]
}

/// Gauss's reduction, which leaves the shorter vector first.
fn reduce([mut short, mut long]: [Vector; 2]) -> [Vector; 2] {
    let [mut size, _] = dot(&short, &short);
    while !size.is_zero() {
        let nearest = dot(&long, &short).map(|a| (a.abs() * 2 + &size) / (&size * 2) * a.signum());
        for (long, short) in long.iter_mut().zip(&short) {
            long.iter_mut().zip(times(&nearest, short)).for_each(|(part, less)| *part -= less);
        }
        let [next, _] = dot(&long, &long);
        if next >= size {
            break;
        }
        (short, long, size) = (long, short, next);
    }
    [short, long]
}

/// Four sizes, n, λ and l: the bits of the parts of a short u and v with u + v·l ≡ 0.
pub fn split(signals: &[Fe]) -> Option<Vec<Fe>> {
    let mut arguments = Arguments::new(signals)?;
    let [parts, steps, _] = arguments.sizes()?;
    let [n, lambda, l] = [(); 3].map(|()| arguments.int().map(BigInt::from));
    let vector = |a: BigInt, b: i8, c: i8| [[a, b.into()], [c.into(), BigInt::zero()]];
    let mut zero = vector(n?, 0, 0);
    if parts == 2 {
        [_, zero] = reduce([zero, vector(lambda?, -1, 0)]);
    }
    let [short, _] = reduce([zero, vector(-l?, 0, 1)]);
    let parts = short.iter().flat_map(|number| &number[..parts]);
    let parts = parts.map(|part| part + (BigInt::one() << (steps - 1)));
    Some(parts.flat_map(|part| (0..steps as u64).map(move |i| signal(part.bit(i)))).collect())
}
