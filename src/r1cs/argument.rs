//! Reads the log-derivative argument back from finished rows, and so checks their phases.
//!
//! The challenges are α and β. A row that names either, or a late wire, must be one of
//!
//! ```text
//! β^k · β = β^(k+1)            fraction · (α − x₀ − Σ β^k·x_k) = count
//! β^k · x = product            Σ ± fraction = 0
//! ```
//!
//! where each x and each count names only early or public wires, each late wire is defined once,
//! and each fraction is in one sum. So no other row can see a challenge, and all that is looked up
//! is fixed before one is drawn. This knows nothing of the code that wrote the rows.

use std::cell::Cell;

use super::{Lc, MINUS_ONE, ONE, R1cs, Term};
use crate::field::Fe;

/// `count / (α − x̂)`, for the tuple x.
#[derive(Clone, Debug)]
pub struct Fraction {
    pub row: usize,
    pub count: Lc,
    pub tuple: Vec<Lc>,
}

/// One sum: the counts of each tuple add up alike on both sides. All tuples have one length.
#[derive(Clone, Debug, Default)]
pub struct Balance {
    pub taken: Vec<Fraction>,
    pub put: Vec<Fraction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Misplaced {
    #[error("the argument needs two challenges")]
    Challenges,
    #[error("constraint {0} depends on a challenge, and is no part of the argument")]
    Row(usize),
    #[error("the late wire {0} is not defined, or is a fraction that no sum has")]
    Wire(usize),
    #[error("the tuples of the argument are too long to spell out")]
    TooLong,
}

/// Tuples are spelt out in at most this many terms and columns for each term of the rows. Ours take
/// about one. But a long product or a high power of β that many fractions share takes their square.
const MOST_GROWTH: u64 = 16;

/// Any rows may take this many more, which is some tens of megabytes.
const FREE_ROOM: u64 = 1 << 20;

#[derive(Clone)]
enum Meaning {
    Undefined,
    Alpha,
    /// β to this power.
    Power(usize),
    Product(usize, Lc),
    Fraction(Fraction),
    Summed,
}

impl R1cs {
    /// What the rows that depend on a challenge prove of the others' wires, in memory that is linear in the rows.
    pub fn argument(&self) -> Result<Vec<Balance>, Misplaced> {
        self.read_argument(true)
    }

    /// Whether there is such an [argument](R1cs::argument), however long its tuples are.
    pub fn check_argument(&self) -> Result<(), Misplaced> {
        self.read_argument(false).map(drop)
    }

    fn read_argument(&self, spells_tuples: bool) -> Result<Vec<Balance>, Misplaced> {
        let early = self.shape.early();
        let mut meanings = match self.shape.challenges {
            0 => return Ok(Vec::new()),
            2 => vec![Meaning::Alpha, Meaning::Power(1)],
            _ => return Err(Misplaced::Challenges),
        };
        meanings.resize(self.shape.wires as usize - early, Meaning::Undefined);
        let room = Cell::new(Some(FREE_ROOM + MOST_GROWTH * self.terms.len() as u64));
        let mut reader =
            Reader { r1cs: self, early, spells_tuples, room, meanings, balances: Vec::new() };
        for row in (0..self.constraints()).filter(|&row| self.sees_challenge(row)) {
            let read = reader.read(row);
            reader.room.get().ok_or(Misplaced::TooLong)?;
            read.ok_or(Misplaced::Row(row))?;
        }
        let is_loose = |it: &Meaning| matches!(it, Meaning::Undefined | Meaning::Fraction(_));
        match reader.meanings.iter().position(is_loose) {
            Some(at) => Err(Misplaced::Wire(early + at)),
            None => Ok(reader.balances),
        }
    }

    /// Whether a row names a challenge or a late wire.
    pub fn sees_challenge(&self, row: usize) -> bool {
        let early = self.shape.early();
        self.has_challenges()
            && self.row(row).into_iter().flatten().any(|term| term.wire as usize >= early)
    }
}

struct Reader<'a> {
    r1cs: &'a R1cs,
    early: usize,
    /// If not, each tuple is left as a lone 0.
    spells_tuples: bool,
    /// The terms and columns that may still be spelt out, or `None` once there were too many.
    room: Cell<Option<u64>>,
    /// Of each wire from α on.
    meanings: Vec<Meaning>,
    balances: Vec<Balance>,
}

impl Reader<'_> {
    fn take_room(&self, size: u64) -> Option<()> {
        self.room.update(|room| room?.checked_sub(size));
        self.room.get().map(drop)
    }

    /// Where the meaning of a term's wire is, unless that is early.
    fn place(&self, term: &Term) -> Option<usize> {
        (term.wire as usize).checked_sub(self.early)
    }

    /// The same for a side that is one wire.
    fn lone(&self, side: &[Term]) -> Option<(usize, &Meaning)> {
        let [term @ Term { coefficient: ONE, .. }] = side else { return None };
        self.place(term).map(|at| (at, &self.meanings[at]))
    }

    fn coefficient(&self, term: &Term) -> Fe {
        self.r1cs.coefficients[term.coefficient as usize]
    }

    fn early_sum(&self, side: &[Term]) -> Option<Lc> {
        let term = |it: &Term| self.place(it).is_none().then(|| (it.wire, self.coefficient(it)));
        Some(Lc::sum(self.r1cs.curve, side.iter().map(term).collect::<Option<_>>()?))
    }

    fn read(&mut self, row: usize) -> Option<()> {
        let [a, b, c] = self.r1cs.row(row);
        [[a, b], [b, a]].into_iter().find_map(|[a, b]| {
            let (at, meaning) = match (self.lone(a), self.lone(c)) {
                (Some((_, &Meaning::Power(k))), Some((at, Meaning::Undefined))) => {
                    match self.lone(b) {
                        Some((_, Meaning::Power(1))) => (at, Meaning::Power(k + 1)),
                        _ => (at, Meaning::Product(k, self.early_sum(b)?)),
                    }
                }
                (Some((at, Meaning::Undefined)), _) => {
                    let (count, tuple) = (self.early_sum(c)?, self.tuple(b)?);
                    (at, Meaning::Fraction(Fraction { row, count, tuple }))
                }
                _ if c.is_empty() && b == [Term { wire: 0, coefficient: ONE }] => {
                    return self.sum(a);
                }
                _ => return None,
            };
            self.meanings[at] = meaning;
            Some(())
        })
    }

    /// The x of a denominator.
    fn tuple(&self, denominator: &[Term]) -> Option<Vec<Lc>> {
        let curve = self.r1cs.curve;
        let (mut columns, mut alpha) = (vec![Vec::new()], Fe::ZERO);
        for term in denominator {
            let k = curve.neg(self.coefficient(term));
            let (column, terms) = match self.place(term).map(|at| &self.meanings[at]) {
                None | Some(Meaning::Power(_) | Meaning::Product(..)) if !self.spells_tuples => {
                    continue;
                }
                None => (0, vec![(term.wire, k)]),
                Some(&Meaning::Power(column)) => (column, vec![(0, k)]),
                Some(Meaning::Product(column, x)) => (*column, x.scaled(k).terms().to_vec()),
                Some(Meaning::Alpha) => {
                    alpha = curve.sub(alpha, k);
                    continue;
                }
                Some(_) => return None,
            };
            self.take_room((terms.len() + (column + 1).saturating_sub(columns.len())) as u64)?;
            columns.resize(columns.len().max(column + 1), Vec::new());
            columns[column].extend(terms);
        }
        (alpha == Fe::ONE).then(|| columns.into_iter().map(|it| Lc::sum(curve, it)).collect())
    }

    fn sum(&mut self, terms: &[Term]) -> Option<()> {
        let mut balance = Balance::default();
        for term in terms {
            let at = self.place(term)?;
            match (std::mem::replace(&mut self.meanings[at], Meaning::Summed), term.coefficient) {
                (Meaning::Fraction(fraction), ONE) => balance.taken.push(fraction),
                (Meaning::Fraction(fraction), MINUS_ONE) => balance.put.push(fraction),
                _ => return None,
            }
        }
        // A column of 0 leaves no trace in a denominator.
        let arity = balance.taken.iter().chain(&balance.put).map(|it| it.tuple.len()).max()?;
        for fraction in balance.taken.iter_mut().chain(&mut balance.put) {
            self.take_room((arity - fraction.tuple.len()) as u64)?;
            fraction.tuple.resize(arity, Lc::constant(self.r1cs.curve, Fe::ZERO));
        }
        self.balances.push(balance);
        Some(())
    }
}
