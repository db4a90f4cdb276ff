//! One row for a function of three bits, found by search.
//!
//! On bits, x² = x, so a product of two linear forms is linear but for its terms in ab, ac and
//! bc. A function of degree two therefore is such a product, plus a linear form. A function z of
//! degree three can still satisfy (k·z + A)·B = C, if B is chosen so that z·B has degree two.
//! Where B is never zero, the row has that one solution, so z needs no row to make it a bit.
//! Only a conjunction or disjunction of one bit with an and or an or of the others has no such B.

use num_integer::Integer;

/// Coefficients of the three inputs, of one, and of the result z.
pub type Side = [i64; 5];

const ONE: usize = 3;
const Z: usize = 4;

/// A · B = C, which for any three bits has exactly one solution z.
pub type GateRow = [Side; 3];

/// Remembers the rows found so far.
pub struct Table([Option<Option<GateRow>>; 256]);

impl Default for Table {
    fn default() -> Self {
        Table([None; 256])
    }
}

impl Table {
    pub fn row(&mut self, table: u8) -> Option<&GateRow> {
        self.0[usize::from(table)].get_or_insert_with(|| search(table)).as_ref()
    }
}

/// A function's values at the eight inputs.
type Values = [i64; 8];

/// Its coefficients as a polynomial: index 3 is the term in ab, and 7 the term in abc.
fn monomials(mut values: Values) -> Values {
    for variable in [1, 2, 4] {
        for input in (0..8).filter(|input| input & variable != 0) {
            values[input] -= values[input ^ variable];
        }
    }
    values
}

fn evaluate(side: Side, z: Values) -> Values {
    std::array::from_fn(|input| {
        let inputs: i64 = (0..3).map(|index| side[index] * (input as i64 >> index & 1)).sum();
        inputs + side[ONE] + side[Z] * z[input]
    })
}

fn pointwise(a: Values, b: Values) -> Values {
    std::array::from_fn(|input| a[input] * b[input])
}

/// The A for which A·B has 2·B₀·B₁·B₂ times the terms of degree two that `target` has.
fn cofactor(b: Side, target: Values) -> Side {
    let without = |index: usize| target[7 ^ (1 << index)] * b[index];
    let total: i64 = (0..3).map(without).sum();
    let coefficient = |index| (total - 2 * without(index)) * b[index];
    [coefficient(0), coefficient(1), coefficient(2), 0, 0]
}

/// Completes `a · b = z_in_c · z + …`, if it has the function as its only solution at all inputs.
fn complete(a: Side, b: Side, z_in_c: i64, z: Values) -> Option<GateRow> {
    let product = pointwise(evaluate(a, z), evaluate(b, z));
    let rest = monomials(std::array::from_fn(|input| product[input] - z_in_c * z[input]));
    let c = [rest[1], rest[2], rest[4], rest[0], z_in_c];
    let satisfied = evaluate(c, z) == product;
    let unique = b[Z] == 0 && evaluate(b, z).iter().all(|value| a[Z] * value != z_in_c);
    let common = a.iter().chain(&c).fold(0, |common, k| k.gcd(&common));
    (satisfied && unique).then(|| [a.map(|k| k / common), b, c.map(|k| k / common)])
}

fn search(table: u8) -> Option<GateRow> {
    let z: Values = std::array::from_fn(|input| i64::from(table >> input & 1));
    let terms = monomials(z);
    if terms[7] == 0 {
        // Shortest when one input is a factor of every term of degree two.
        let factored = (0..3).find_map(|factor: usize| {
            let a = std::array::from_fn(|index| i64::from(index == factor));
            let with =
                |index: usize| if index == factor { 0 } else { terms[1 << factor | 1 << index] };
            let b: Side = [with(0), with(1), with(2), 0, 0];
            let sign = b.iter().find(|&&k| k != 0)?.signum();
            complete(a, b.map(|k| sign * k), sign, z)
        });
        let b = [1, 1, 1, 0, 0];
        return factored.or_else(|| complete(cofactor(b, terms), b, 2, z));
    }
    const SMALL: [i64; 8] = [1, -1, 2, -2, 3, -3, 4, -4];
    let inputs = (0..512).map(|index| [index / 64, index / 8 % 8, index % 8].map(|at| SMALL[at]));
    inputs.flat_map(|[x, y, w]| (-9..=9).map(move |one| [x, y, w, one, 0])).find_map(|b| {
        let product = monomials(pointwise(z, evaluate(b, z)));
        if product[7] != 0 {
            return None;
        }
        let mut a = cofactor(b, product).map(|k| -k);
        a[Z] = 2 * b[0] * b[1] * b[2];
        complete(a.map(|k| k * a[Z].signum()), b, 0, z)
    })
}
