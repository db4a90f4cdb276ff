//! Rows in the form that the audit works on. Every change keeps their solutions, on the original
//! wires, or adds to them; so what is proved fixed here is fixed there.

use rustc_hash::FxHashMap;

use super::algebra::cancel;
use crate::field::{Curve, Fe};
use crate::r1cs::argument::Balance;
use crate::r1cs::{Lc, R1cs, Wire};

/// A row with a longer side is not rewritten: to do that for each wire of a long sum would take
/// quadratic time. The bits of four fields still fit.
const MOST_TERMS: usize = 1 << 10;

/// A long equation may still rewrite sides of so many times its own length.
const MOST_RATIO: usize = 16;

/// A wire that a row gives as a function, perhaps with two values, of at most four bits.
#[derive(Clone)]
pub struct Table {
    pub atoms: Vec<Wire>,
    /// The values that the wire can take, each with the atoms' bits that allow it.
    pub values: Vec<(usize, Fe)>,
}

pub struct System {
    pub curve: Curve,
    /// An equation `E = 0` is kept as `E · 1 = 0`. The first rows are numbered as the original's.
    pub rows: Vec<[Lc; 3]>,
    /// Rows that name each wire, or once did.
    uses: Vec<Vec<u32>>,
    /// For each equation that was added, the row that it was recovered from.
    sources: FxHashMap<usize, usize>,
    pub is_bit: Vec<bool>,
    pub tables: FxHashMap<Wire, Table>,
    /// For a row `X · Z = 0` in which Z is 1 just when X is 0, up to scale: the side that is X.
    pub zero_tests: FxHashMap<usize, usize>,
    pub non_zero: Vec<Lc>,
    /// What the rows that see a challenge prove, but for ranges.
    pub balances: Vec<Balance>,
    pub contradictory: bool,
}

impl System {
    fn empty(curve: Curve, wires: usize) -> System {
        System {
            curve,
            rows: Vec::new(),
            uses: vec![Vec::new(); wires],
            sources: FxHashMap::default(),
            is_bit: vec![false; wires],
            tables: FxHashMap::default(),
            zero_tests: FxHashMap::default(),
            non_zero: Vec::new(),
            balances: Vec::new(),
            contradictory: false,
        }
    }

    /// A row that `is_left_out` is taken to say nothing.
    pub fn new(r1cs: &R1cs, is_left_out: impl Fn(usize) -> bool) -> System {
        let (curve, values) = (r1cs.curve(), &**r1cs.coefficients());
        let mut system = System::empty(curve, r1cs.shape().early());
        for (index, row) in r1cs.rows().enumerate() {
            let is_silent = is_left_out(index) || r1cs.sees_challenge(index);
            if is_silent {
                system.push_empty();
                continue;
            }
            system.push(row.map(|side| {
                Lc::sum(
                    curve,
                    side.iter()
                        .map(|term| (term.wire, values[term.coefficient as usize]))
                        .collect(),
                )
            }));
        }
        system.balances = r1cs.argument().unwrap_or_default();
        system.spell_ranges();
        system
    }

    /// Some of the rows, with their wires renumbered; and the wire that each new one was.
    pub fn part(&self, rows: &[usize], also: &[&Lc]) -> (System, Vec<Wire>) {
        let sides = rows.iter().flat_map(|&row| &self.rows[row]).chain(also.iter().copied());
        let mut wires: Vec<Wire> = sides.flat_map(Lc::wires).chain([0]).collect();
        wires.sort_unstable();
        wires.dedup();
        let mut part = System::empty(self.curve, wires.len());
        part.is_bit = wires.iter().map(|&wire| self.is_bit[wire as usize]).collect();
        for &row in rows {
            part.push(self.rows[row].each_ref().map(|side| renumber(side, &wires)));
        }
        let inside = |lc: &&Lc| lc.wires().all(|wire| wires.binary_search(&wire).is_ok());
        part.non_zero =
            self.non_zero.iter().filter(inside).map(|lc| renumber(lc, &wires)).collect();
        (part, wires)
    }

    pub fn wires(&self) -> usize {
        self.uses.len()
    }

    pub fn new_bit(&mut self) -> Wire {
        self.new_wire(true)
    }

    pub fn new_wire(&mut self, is_bit: bool) -> Wire {
        self.uses.push(Vec::new());
        self.is_bit.push(is_bit);
        self.wires() as Wire - 1
    }

    pub fn constant(&self, value: Fe) -> Lc {
        Lc::constant(self.curve, value)
    }

    pub fn rows_of(&self, wire: Wire) -> impl ExactSizeIterator<Item = usize> + use<'_> {
        self.uses[wire as usize].iter().map(|&row| row as usize)
    }

    pub fn equation(&self, row: usize) -> Option<&Lc> {
        let [a, b, _] = &self.rows[row];
        (b.as_constant().is_some() && !a.is_zero()).then_some(a)
    }

    /// The equations that name `wire`.
    pub fn equations_of(&self, wire: Wire) -> impl Iterator<Item = (usize, &Lc)> {
        let equations = self.rows_of(wire).filter_map(|row| Some((row, self.equation(row)?)));
        equations.filter(move |(_, equation)| !equation.coefficient(wire).is_zero())
    }

    fn push_empty(&mut self) {
        self.rows.push([Fe::ZERO, Fe::ONE, Fe::ZERO].map(|value| self.constant(value)));
    }

    pub fn push(&mut self, row: [Lc; 3]) -> usize {
        self.push_empty();
        self.set(self.rows.len() - 1, row);
        self.rows.len() - 1
    }

    pub fn source(&self, row: usize) -> usize {
        self.sources.get(&row).copied().unwrap_or(row)
    }

    pub fn push_equation(&mut self, equation: Lc, source: usize) -> usize {
        self.sources.insert(self.rows.len(), source);
        self.push([equation, self.constant(Fe::ONE), self.constant(Fe::ZERO)])
    }

    pub fn set(&mut self, index: usize, [a, b, c]: [Lc; 3]) {
        let linear = |factor: &Lc, k| {
            [&factor.scaled(k) - &c, self.constant(Fe::ONE), self.constant(Fe::ZERO)]
        };
        let row = match (a.as_constant(), b.as_constant()) {
            (_, Some(k)) => linear(&a, k),
            (Some(k), _) => linear(&b, k),
            _ => [a, b, c],
        };
        self.contradictory |= row[0].as_constant().is_some_and(|value| !value.is_zero());
        let old = &self.rows[index];
        let is_new = |&wire: &Wire| old.iter().all(|side| side.coefficient(wire).is_zero());
        for wire in row.iter().flat_map(Lc::wires).filter(is_new) {
            let uses = &mut self.uses[wire as usize];
            if uses.last() != Some(&(index as u32)) {
                uses.push(index as u32);
            }
        }
        self.rows[index] = row;
    }

    /// Cancels `wire` by the equation in row `source`, wherever `accept` likes the new side better
    /// than the old. Returns the rows that changed.
    pub fn rewrite(
        &mut self,
        source: usize,
        wire: Wire,
        accept: impl Fn(&System, &Lc, &Lc) -> bool,
    ) -> Vec<usize> {
        let equation = self.rows[source][0].clone();
        let Some(scale) = self.curve.div(Fe::ONE, equation.coefficient(wire)) else {
            return Vec::new();
        };
        let equation = equation.scaled(scale);
        let most = MOST_TERMS.max(MOST_RATIO * equation.terms().len());
        let is_short = |row: usize| self.rows[row].iter().all(|it| it.terms().len() <= most);
        let mut changed: Vec<usize> =
            self.rows_of(wire).filter(|&row| row != source && is_short(row)).collect();
        changed.retain(|&index| {
            let row = self.rows[index].each_ref().map(|side| {
                Some(cancel(side, &equation, wire))
                    .filter(|new| new != side && accept(self, side, new))
            });
            let differs = row.iter().any(Option::is_some);
            if differs {
                let mut old = self.rows[index].iter();
                let row =
                    row.map(|new| new.or(old.next().cloned()).expect("a row has three sides"));
                self.set(index, row);
            }
            differs
        });
        changed
    }

    /// Substitutes the equation in row `source` for `wire`, in all rows but those that are far longer.
    pub fn substitute(&mut self, source: usize, wire: Wire) -> Vec<usize> {
        let equation = &self.rows[source][0];
        if equation.coefficient(wire).is_zero() {
            return Vec::new();
        }
        self.non_zero.iter_mut().for_each(|lc| *lc = cancel(lc, equation, wire));
        self.contradictory |= self.non_zero.iter().any(Lc::is_zero);
        self.rewrite(source, wire, |_, _, _| true)
    }
}

/// `lc` in a part whose wires were `wires`, which has all of its own.
pub fn renumber(lc: &Lc, wires: &[Wire]) -> Lc {
    let term = |&(wire, k): &(Wire, Fe)| (wires.partition_point(|&other| other < wire) as Wire, k);
    Lc::sum(lc.curve(), lc.terms().iter().map(term).collect())
}
