//! The optimal ate pairing: Miller's loop, and the final exponentiation.
//!
//! A line is known only up to a factor in a proper subfield, which the exponentiation removes.

use ark_ec::short_weierstrass::SWCurveConfig;

use super::base::{F1, F2};
use super::tower::F12;

pub type P1<const N: usize> = [F1<N>; 2];
pub type P2<const N: usize> = [F2<N>; 2];

/// The parameter x of BN254, and −x of BLS12-381.
const fn parameter<const N: usize>() -> u128 {
    if F1::<N>::IS_BN { 4_965_661_367_192_848_881 } else { 0xd201_0000_0001_0000 }
}

/// Odd digits below `2^(width − 1)` in size, with zeros between them, highest first.
fn signed_digits(mut number: u128, width: u32) -> Vec<i8> {
    let mut digits = Vec::new();
    while number != 0 {
        // A leading 3 is shorter as 1, 1 than as 1, 0, −1.
        let window = if number == 3 { 1 } else { (number as i8) << (8 - width) >> (8 - width) };
        let digit = if number & 1 == 1 { window } else { 0 };
        number = number.wrapping_add_signed(-i128::from(digit)) / 2;
        digits.push(digit);
    }
    digits.reverse();
    digits
}

/// The digits of the loop's count that follow its leading one.
fn steps<const N: usize>() -> Vec<i8> {
    let count = if F1::<N>::IS_BN { 6 * parameter::<N>() + 2 } else { parameter::<N>() };
    signed_digits(count, 2).split_off(1)
}

/// At a point of G1, its value is `y·yₚ + x·xₚ·w^k + c·w³`, as [`F12::times_line`] takes it.
pub struct Line<const N: usize> {
    y: F2<N>,
    x: F2<N>,
    c: F2<N>,
}

/// A point of the twist, in homogeneous coordinates. The formulas are those of Aranha and others
/// (ePrint 2010/526, §4), scaled so that nothing is halved.
struct Walker<const N: usize> {
    x: F2<N>,
    y: F2<N>,
    z: F2<N>,
}

impl<const N: usize> Walker<N> {
    const B: F2<N> = F2::either(ark_bn254::g2::Config::COEFF_B, ark_bls12_381::g2::Config::COEFF_B);

    fn double(&mut self) -> Line<N> {
        let Walker { x, y, z } = *self;
        let triple = |k: F2<N>| k.double() + k;
        let (yy, zz) = (y.square(), z.square());
        let (e, h) = (triple(zz) * Self::B, (y + z).square() - yy - zz);
        let f = triple(e);
        self.x = (x * y).double() * (yy - f);
        self.y = (yy + f).square() - triple(e.double().square());
        self.z = yy.double() * h.double();
        Line::new(-h, triple(x.square()), e - yy)
    }

    fn add(&mut self, [qx, qy]: P2<N>) -> Line<N> {
        let Walker { x, y, z } = *self;
        let (rise, run) = (y - qy * z, x - qx * z);
        let run_squared = run.square();
        let (e, g) = (run * run_squared, x * run_squared);
        let h = e + z * rise.square() - g.double();
        *self = Walker { x: run * h, y: rise * (g - h) - e * y, z: z * e };
        Line::new(run, -rise, rise * qx - run * qy)
    }
}

impl<const N: usize> Line<N> {
    /// The twist of BLS12-381 divides by the powers of w that BN254's multiplies by.
    fn new(y: F2<N>, x: F2<N>, c: F2<N>) -> Self {
        Line { y: if F1::<N>::IS_BN { y } else { y.times_xi() }, x, c }
    }
}

/// The lines of a point that is not the identity, in the order of the loop.
pub fn lines<const N: usize>(q: P2<N>) -> Vec<Line<N>> {
    let (mut walker, mut lines) = (Walker { x: q[0], y: q[1], z: F2::ONE }, Vec::with_capacity(96));
    for step in steps::<N>() {
        lines.push(walker.double());
        if step != 0 {
            lines.push(walker.add([q[0], if step < 0 { -q[1] } else { q[1] }]));
        }
    }
    if F1::<N>::IS_BN {
        let for_x = F12::<N>::GAMMA.square();
        let frobenius = |[x, y]: P2<N>| [x.conjugate() * for_x, y.conjugate() * for_x * F12::GAMMA];
        let first = frobenius(q);
        let [x, y] = frobenius(first);
        lines.extend([walker.add(first), walker.add([x, -y])]);
    }
    lines
}

/// Each line's x and c over its y, which is never zero for a point of the group.
pub fn normalise<const N: usize>(lines: &[Line<N>]) -> Vec<[F2<N>; 2]> {
    let (mut scaled, mut before) = (Vec::with_capacity(lines.len()), F2::ONE);
    for line in lines {
        scaled.push([before; 2]);
        before = before * line.y;
    }
    let mut inverse = before.inverse();
    for (scaled, line) in scaled.iter_mut().zip(lines).rev() {
        let over_y = scaled[0] * inverse;
        (*scaled, inverse) = ([line.x * over_y, line.c * over_y], inverse * line.y);
    }
    scaled
}

/// One loop for all the pairs. No point of G1 is the identity, and so none has y = 0.
pub fn miller_loop<const N: usize>(
    plain: &[(P1<N>, Vec<Line<N>>)],
    normalised: &[(P1<N>, &[[F2<N>; 2]])],
) -> F12<N> {
    let scales = normalised.iter().map(|([x, y], _)| (*x, y.inverse()));
    let scales: Vec<_> = scales.map(|(x, over_y)| [x * over_y, over_y]).collect();
    let (mut f, mut next) = (F12::ONE, 0);
    let mut take_lines = |f: &mut F12<N>, count: usize| {
        for index in next..next + count {
            for ([x, y], lines) in plain {
                let line = &lines[index];
                *f = f.times_line(Some(&line.y.scale(*y)), &line.x.scale(*x), &line.c);
            }
            for ((_, lines), [for_x, for_c]) in normalised.iter().zip(&scales) {
                let [x, c] = &lines[index];
                *f = f.times_line(None, &x.scale(*for_x), &c.scale(*for_c));
            }
        }
        next += count;
    };
    for step in steps::<N>() {
        f = f.square();
        take_lines(&mut f, 1 + usize::from(step != 0));
    }
    if F1::<N>::IS_BN {
        take_lines(&mut f, 2);
        f
    } else {
        f.conjugate()
    }
}

/// `f^x`, in the cyclotomic subgroup.
fn to_the_x<const N: usize>(f: &F12<N>) -> F12<N> {
    // The x of BLS12-381 has only six bits set.
    let width = if F1::<N>::IS_BN { 4 } else { 2 };
    let (square, mut odd) = (f.cyclotomic_square(), vec![*f]);
    (1..1 << (width - 2)).for_each(|index| odd.push(odd[index - 1].times(&square)));
    let digits = signed_digits(parameter::<N>(), width);
    let mut power = odd[digits[0] as usize / 2];
    for &digit in &digits[1..] {
        power = power.cyclotomic_square();
        let factor = &odd[usize::from(digit.unsigned_abs()) / 2];
        match digit {
            0 => {}
            1.. => power = power.times(factor),
            _ => power = power.times(&factor.conjugate()),
        }
    }
    if F1::<N>::IS_BN { power } else { power.conjugate() }
}

/// The power `m·(p¹² − 1)/r`, for an m that is prime to r. Zero stays zero.
pub fn final_exponentiation<const N: usize>(f: &F12<N>) -> F12<N> {
    let twice = |f: &F12<N>| f.frobenius().frobenius();
    let cube = |f: &F12<N>| f.cyclotomic_square().times(f);
    // (p⁶ − 1)(p² + 1) leads into the cyclotomic subgroup.
    let f = f.conjugate().times(&f.inverse());
    let f = twice(&f).times(&f);
    if F1::<N>::IS_BN {
        // Fuentes-Castañeda, Knapp and Rodríguez-Henríquez (SAC 2011, §4). With a = 12x³ + 6x² + 6x
        // and b = a − 2x, the rest is (a + 6x² + 1) + b·p + a·p² + (b − 1)·p³.
        let two_x = to_the_x(&f).cyclotomic_square();
        let six_x = cube(&two_x);
        let six_xx = to_the_x(&six_x);
        let a = to_the_x(&six_xx.cyclotomic_square()).times(&six_xx).times(&six_x);
        let b = a.times(&two_x.conjugate());
        let upper = b.times(&f.conjugate()).frobenius().times(&a).frobenius().times(&b);
        upper.frobenius().times(&a).times(&six_xx).times(&f)
    } else {
        // Hayashida, Hayasaka and Teruya (ePrint 2020/875): (x − 1)²·(x + p)·(x² + p² − 1) + 3.
        let x_less_one = |f: &F12<N>| to_the_x(f).times(&f.conjugate());
        let a = x_less_one(&x_less_one(&f));
        let b = to_the_x(&a).times(&a.frobenius());
        to_the_x(&to_the_x(&b)).times(&twice(&b)).times(&b.conjugate()).times(&cube(&f))
    }
}
