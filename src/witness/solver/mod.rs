//! The hints of `std`, as steps of a witness program.
//!
//! A stored key names a solver by its number and holds its arguments, so it owes nothing to the
//! `std` of the binary that runs it. A solver that was released never changes what it computes: a
//! hint that needs another result gets a new number. Solvers trust nothing. Given arguments that
//! no honest run has, they give values that break a row.

mod curve;
mod network;

use zeroize::Zeroizing;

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
}

impl Solver {
    const ALL: [Solver; 5] =
        [Solver::Quotient, Solver::Eighth, Solver::Response, Solver::Sorting, Solver::Matching];

    /// The solver that stands for a `hint fn` of `std`, by its path.
    pub fn of_hint(path: &str) -> Option<Solver> {
        Some(match path {
            "std::edwards::guess_quotient" => Solver::Quotient,
            "std::curve::guess_eighth" => Solver::Eighth,
            "std::eddsa::response" => Solver::Response,
            "std::network::sorting" => Solver::Sorting,
            "std::network::matching" => Solver::Matching,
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
            (Solver::Sorting, _) => network::sorting(curve, items, arguments),
            (Solver::Matching, _) => network::matching(items, arguments),
        })
    }
}
