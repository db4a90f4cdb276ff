//! The hints of `std`, as steps of a witness program.
//!
//! A stored key names a solver by its number and holds its arguments, so it owes nothing to the
//! `std` of the binary that runs it. A solver that was released never changes what it computes: a
//! hint that needs another result gets a new number. Solvers trust nothing. Given arguments that
//! no honest run has, they give values that break a row.

mod curve;
mod elliptic;
pub mod network;

use zeroize::Zeroizing;

use crate::abi::Int;
use crate::field::{Curve, Fe};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    /// a, b: a / b in the field.
    Quotient = 0,
    /// x, y: an eighth of the part of that point which lies in the subgroup.
    Eighth = 1,
    /// nonce, h, secret: nonce + 8·h·secret modulo ℓ.
    Response = 2,
    /// A list: the switches of Waksman's network that sort it, as signed integers.
    Sorting = 3,
    /// Two lists: the switches that turn one into the other, then an item that tells them apart.
    Matching = 4,
    /// As `Sorting`, by canonical value.
    SortingFields = 5,
    /// A square root modulo a wide prime.
    Root = 6,
    /// k·G + l·Q on a Weierstrass curve.
    PointSum = 7,
    /// A scalar as a fraction of short ones.
    Fraction = 8,
    /// The offsets that keep a ladder's points apart.
    Offsets = 9,
    /// An unsigned integer: its square root, rounded down, in as many signals.
    IntegerRoot = 10,
}

impl Solver {
    const ALL: [Solver; 11] = [
        Solver::Quotient,
        Solver::Eighth,
        Solver::Response,
        Solver::Sorting,
        Solver::Matching,
        Solver::SortingFields,
        Solver::Root,
        Solver::PointSum,
        Solver::Fraction,
        Solver::Offsets,
        Solver::IntegerRoot,
    ];

    /// The solver that stands for a `hint fn` of `std`, by its path, and by whether its first
    /// argument begins with a `field`.
    pub fn of_hint(path: &str, on_fields: bool) -> Option<Solver> {
        Some(match path {
            "std::edwards::guess_quotient" => Solver::Quotient,
            "std::curve::guess_eighth" => Solver::Eighth,
            "std::eddsa::response" => Solver::Response,
            "std::network::sorting" if on_fields => Solver::SortingFields,
            "std::network::sorting" => Solver::Sorting,
            "std::network::matching" => Solver::Matching,
            "std::elliptic::guess::root" => Solver::Root,
            "std::elliptic::guess::sum" => Solver::PointSum,
            "std::elliptic::split::guess" => Solver::Fraction,
            "std::elliptic::guess::offsets" => Solver::Offsets,
            "std::num::guess_root" => Solver::IntegerRoot,
            _ => return None,
        })
    }

    pub(super) fn numbered(number: u32) -> Option<Solver> {
        Solver::ALL.into_iter().find(|&solver| solver as u32 == number)
    }

    /// The signals of the result, from those of the arguments. `items` is the length of the first
    /// argument, if that is a list. Missing signals count as zeros.
    pub(super) fn solve(self, curve: Curve, items: usize, arguments: &[Fe]) -> Zeroizing<Vec<Fe>> {
        Zeroizing::new(match (self, arguments) {
            (Solver::Quotient, &[a, b]) => vec![curve.div(a, b).unwrap_or_default()],
            (Solver::Eighth, &[x, y]) => curve::eighth(curve, [x, y]).to_vec(),
            (Solver::Response, &[nonce, h, secret]) => {
                vec![curve::response(curve, nonce, h, secret)]
            }
            (Solver::Quotient | Solver::Eighth | Solver::Response, _) => Vec::new(),
            // Integers have at most 128 bits, so adding 2^128 puts the negative ones first.
            (Solver::Sorting, _) => {
                network::sorting(items, arguments, |x| curve.add(x, Fe::power_of_two(128)))
            }
            (Solver::SortingFields, _) => network::sorting(items, arguments, |x| x),
            (Solver::Matching, _) => network::matching(items, arguments),
            (Solver::Root, _) => elliptic::root(arguments).unwrap_or_default(),
            (Solver::PointSum, _) => elliptic::sum(arguments).unwrap_or_default(),
            (Solver::Fraction, _) => elliptic::split(arguments).unwrap_or_default(),
            (Solver::Offsets, _) => elliptic::offsets(arguments).unwrap_or_default(),
            (Solver::IntegerRoot, _) => integer_root(arguments).unwrap_or_default(),
        })
    }
}

fn integer_root(limbs: &[Fe]) -> Option<Vec<Fe>> {
    let bits = u16::try_from(limbs.len()).ok()?.checked_mul(Int::LIMB)?;
    let int = Int::unsigned(bits);
    Some(int.split(&int.join(&mut limbs.iter().copied())?.sqrt()).collect())
}
