//! One row for `h = k₁·g₁ + k₂·g₂`, where the two gates have at most four leaves between them.
//!
//! Each candidate row is completed from, and so checked against, all sixteen values of `h`.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::field::{Curve, Fe};
use crate::flatten::forms::{Form, Forms};
use crate::flatten::system::Gate;
use crate::flatten::template::Template;
use crate::r1cs::{Coefficients, Lc, Wire};

/// A gate as a term of an equation.
#[derive(Clone, Copy)]
pub struct Addend {
    pub wire: Wire,
    /// Interned.
    pub weight: u32,
    pub gate: Gate,
}

impl Addend {
    /// Every two of its leaves, if it has three.
    #[inline]
    pub fn leaf_pairs(&self) -> impl Iterator<Item = [Wire; 2]> + use<> {
        let [a, b, c] = self.gate.leaves;
        let pair = |x: Wire, y: Wire| [x.min(y), x.max(y)];
        [pair(a, b), pair(a, c), pair(b, c)].into_iter().take(if c == 0 { 0 } else { 3 })
    }
}

/// Coefficients of the four leaves, of one, and of `h`.
type Side = [Fe; 6];

const ONE: usize = 4;
const H: usize = 5;

/// A function of four bits: its values, or its coefficients as a polynomial.
type Table = [Fe; 16];

#[derive(Clone, Copy)]
enum Shape {
    /// `A · B = ρ·h + C`, with one solution.
    Product([Side; 3]),
    /// `h` is the linear form `same` where these two leaves a and b are equal, and `differing`
    /// where they are not. Then, for any κ,
    ///
    /// ```text
    /// (h − same + κ·(a − b)) · (h − differing + κ·(a + b − 1)) = 0
    /// ```
    ///
    /// One of the two multiples of κ is always zero, and its factor gives the true `h`. The other
    /// gives ±κ plus another of the values of `h`.
    Choice { leaves: [usize; 2], same: Side, differing: Side },
}

pub struct Pair {
    pub addends: [usize; 2],
    leaves: [Wire; 4],
    /// An index into [`Pairs::shapes`].
    shape: usize,
    /// The exponent of κ, for a choice.
    error: u32,
}

impl Shape {
    /// A, B and C of the row that defines `wire`.
    fn sides(self, curve: Curve, leaves: [Wire; 4], error: Fe, wire: Wire) -> [Lc; 3] {
        let [w, x, y, z] = leaves;
        let lc = |side: Side| Lc::sum(curve, [w, x, y, z, 0, wire].into_iter().zip(side).collect());
        match self {
            Shape::Product(sides) => sides.map(lc),
            Shape::Choice { leaves: places, same, differing } => {
                let [a, b] = places.map(|place| Lc::wire(curve, leaves[place]));
                let factor =
                    |value, off: Lc| &(&Lc::wire(curve, wire) - &lc(value)) + &off.scaled(error);
                let neither = (&a + &b).plus(curve.neg(Fe::ONE));
                [factor(same, &a - &b), factor(differing, neither), Lc::constant(curve, Fe::ZERO)]
            }
        }
    }
}

/// Two functions of the four leaves, as truth tables, and their weights. They depend on every leaf that there is.
type Key = ([u16; 2], [u32; 2]);

#[derive(Default)]
pub struct Pairs {
    shapes: Vec<Shape>,
    /// The index of the shape, if there is one, and whether it is a choice.
    known: FxHashMap<Key, Option<(usize, bool)>>,
    /// By shape and error.
    templates: FxHashMap<(usize, u32), Template>,
    /// By two leaves, the last addend that has them.
    waiting: FxHashMap<u64, usize>,
}

impl Pairs {
    /// Pairs up gates of three leaves that share two, then gates of two leaves. A choice takes the
    /// next of `errors` as the exponent of its κ, and is passed over when none is left.
    pub fn choose(
        &mut self,
        addends: &[Addend],
        mut errors: Range<u32>,
        table: &Coefficients,
    ) -> Vec<Pair> {
        let (mut pairs, mut taken) = (Vec::new(), vec![false; addends.len()]);
        self.waiting.clear();
        self.waiting.shrink_to(16 * addends.len());
        for (index, addend) in addends.iter().enumerate() {
            let small = (addend.gate.leaves[2] == 0).then_some([0, 0]);
            for key in addend.leaf_pairs().chain(small) {
                let other = self.waiting.insert(bytemuck::cast(key), index);
                let Some(other) = other.filter(|&other| !taken[other]) else { continue };
                let Some((leaves, (shape, is_choice))) =
                    self.shape([&addends[other], addend], table)
                else {
                    continue;
                };
                if let Some(error) = if is_choice { errors.next() } else { Some(0) } {
                    pairs.push(Pair { addends: [other, index], leaves, shape, error });
                    (taken[other], taken[index]) = (true, true);
                    break;
                }
            }
        }
        pairs
    }

    /// A, B and C of the row that defines `wire`.
    pub fn store(&mut self, pair: &Pair, wire: Wire, forms: &mut Forms) -> [Form; 3] {
        let template = self.templates.entry((pair.shape, pair.error)).or_insert_with(|| {
            let places =
                std::array::from_fn(|at| if pair.leaves[at] == 0 { 0 } else { at as Wire + 1 });
            let (table, error) = (&mut forms.coefficients, Fe::power_of_two(pair.error));
            Template::new(&self.shapes[pair.shape].sides(table.curve(), places, error, 5), table)
        });
        let [w, x, y, z] = pair.leaves;
        template.store([w, x, y, z, wire], forms)
    }

    fn shape(
        &mut self,
        addends: [&Addend; 2],
        table: &Coefficients,
    ) -> Option<([Wire; 4], (usize, bool))> {
        const VARIABLES: [u16; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];
        let (mut leaves, mut count, mut tables) = ([0; 4], 0, [0; 2]);
        for (addend, truth) in addends.iter().zip(&mut tables) {
            let mut inputs = [0; 3];
            for (&leaf, input) in addend.gate.leaves.iter().zip(&mut inputs).filter(|it| *it.0 != 0)
            {
                let place = leaves.iter().position(|&other| other == leaf).unwrap_or(count);
                *leaves.get_mut(place)? = leaf;
                (count, *input) = (count.max(place + 1), VARIABLES[place]);
            }
            for case in 0..8 {
                let is = |at: usize| if case >> at & 1 == 1 { inputs[at] } else { !inputs[at] };
                *truth |=
                    is(0) & is(1) & is(2) & u16::from(addend.gate.table >> case & 1).wrapping_neg();
            }
        }
        let (curve, weights) = (table.curve(), addends.map(|addend| addend.weight));
        let shape = self.known.entry((tables, weights)).or_insert_with(|| {
            let term = |gate: usize, input| {
                if tables[gate] >> input & 1 == 1 { table.get(weights[gate]) } else { Fe::ZERO }
            };
            let h: Table = std::array::from_fn(|input| curve.add(term(0, input), term(1, input)));
            let shape = product(curve, h).or_else(|| choice(curve, h, count))?;
            self.shapes.push(shape);
            Some((self.shapes.len() - 1, matches!(shape, Shape::Choice { .. })))
        });
        Some((leaves, (*shape)?))
    }
}

fn monomials(curve: Curve, mut values: Table) -> Table {
    for variable in [1, 2, 4, 8] {
        for input in (0..16).filter(|input| input & variable != 0) {
            values[input] = curve.sub(values[input], values[input ^ variable]);
        }
    }
    values
}

/// The linear form with these values, if there is one.
fn linear(curve: Curve, values: Table) -> Option<Side> {
    let terms = monomials(curve, values);
    let is_linear = (0..16usize).all(|at| at.count_ones() < 2 || terms[at].is_zero());
    is_linear.then_some([terms[1], terms[2], terms[4], terms[8], terms[0], Fe::ZERO])
}

fn edges() -> impl Iterator<Item = [usize; 2]> {
    (0..4).flat_map(|a| (a + 1..4).map(move |b| [a, b]))
}

/// On bits squares are linear, so (U + V)(U − V) has the terms of degree two of U² − V². Let U²
/// supply one term of `h`, and V² the others, which must be one term or the three of a triangle.
fn product(curve: Curve, h: Table) -> Option<Shape> {
    let terms = monomials(curve, h);
    let term = |a: usize, b: usize| if a == b { Fe::ZERO } else { terms[1 << a | 1 << b] };
    let complete = |a: Side, b: Side, rho: Fe| {
        let at = |side: Side, input: usize| {
            (0..4)
                .filter(|leaf| input >> leaf & 1 == 1)
                .fold(side[ONE], |sum, leaf| curve.add(sum, side[leaf]))
        };
        let rest =
            |input| curve.sub(curve.mul(at(a, input), at(b, input)), curve.mul(rho, h[input]));
        let mut c = linear(curve, std::array::from_fn(rest))?;
        c[H] = rho;
        let both_vary = [a, b].iter().all(|side| side.iter().any(|k| !k.is_zero()));
        (both_vary && !rho.is_zero()).then_some(Shape::Product([a, b, c]))
    };
    let side = |terms: &[(usize, Fe)]| {
        std::array::from_fn(|at| {
            terms.iter().find(|term| term.0 == at).map_or(Fe::ZERO, |term| term.1)
        })
    };

    let common_factor = (0..4).find_map(|leaf| {
        let others = [0, 1, 2, 3].map(|other| (other, term(leaf, other)));
        complete(side(&[(leaf, Fe::ONE)]), side(&others), Fe::ONE)
    });
    common_factor.or_else(|| {
        edges().find_map(|[x, y]| {
            let rest: Vec<[usize; 2]> =
                edges().filter(|&[a, b]| [a, b] != [x, y] && !term(a, b).is_zero()).collect();
            // V² has 2·scale times the remaining terms.
            let (v, scale): (Side, Fe) = match rest[..] {
                [[a, b]] => (side(&[(a, Fe::ONE), (b, curve.neg(term(a, b)))]), curve.neg(Fe::ONE)),
                [[a, b], [_, c], _] => {
                    let (ab, ac, bc) = (term(a, b), term(a, c), term(b, c));
                    let v = side(&[
                        (a, curve.mul(ab, ac)),
                        (b, curve.mul(ab, bc)),
                        (c, curve.mul(ac, bc)),
                    ]);
                    (v, curve.mul(curve.mul(ab, ac), bc))
                }
                _ => return None,
            };
            // With V's own share of this term, if it has both leaves, made up by U.
            let share = curve.sub(curve.mul(v[x], v[y]), curve.mul(scale, term(x, y)));
            let u: Side = side(&[(x, Fe::ONE), (y, share)]);
            let [a, b] = [Curve::add, Curve::sub]
                .map(|op| std::array::from_fn(|at| op(curve, u[at], v[at])));
            complete(a, b, curve.neg(curve.add(scale, scale)))
        })
    })
}

fn choice(curve: Curve, h: Table, leaves: usize) -> Option<Shape> {
    edges().filter(|edge| edge[1] < leaves).find_map(|[a, b]| {
        let with_b = |differ: usize| {
            linear(
                curve,
                std::array::from_fn(|input| {
                    h[input & !(1 << b) | ((input >> a & 1) ^ differ) << b]
                }),
            )
        };
        Some(Shape::Choice { leaves: [a, b], same: with_b(0)?, differing: with_b(1)? })
    })
}
