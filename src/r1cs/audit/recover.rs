//! Finds the bits in the rows, those that an optimiser substituted away included, and the wires
//! that are small functions of bits. None of this depends on which wires are fixed.

use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::algebra::{in_lowest_terms, ratio, roots, variable};
use super::system::{System, Table};
use crate::field::Fe;
use crate::r1cs::{Lc, Wire};

/// Sixteen cases cover a row for two gates.
pub const MOST_ATOMS: usize = 4;

/// A wire that many rows name is searched this far for a row's partner.
const MOST_NEIGHBOURS: usize = 16;

/// Finding the range of a sum takes a pass over its terms for each wire that has no range. Past so
/// many steps, its tables keep all their values.
const MOST_PRUNING: usize = 1 << 13;

/// The value of `lc` when the atoms have the bits of `case`, and other wires are zero.
pub fn at_case(lc: &Lc, atoms: &[Wire], case: usize) -> Fe {
    let bit =
        |wire| atoms.iter().position(|&atom| atom == wire).is_some_and(|at| case >> at & 1 == 1);
    lc.evaluate(|wire| Fe::from(wire == 0 || bit(wire)))
}

impl System {
    pub fn recover(&mut self) {
        self.pin_constants();
        // Lone bits first, so that rewriting by a recovered one can tell bits from other wires.
        for lone in [true, false] {
            for row in 0..self.rows.len() {
                if (self.rows[row][0].wires().count() == 1) == lone {
                    self.recover_roots(row);
                }
            }
        }
        let mut inverses = FxHashMap::default();
        for row in 0..self.rows.len() {
            if self.rows[row][1].as_constant().is_none() && self.recover_zero_test(row).is_none() {
                self.recover_table(row, &mut inverses);
            }
        }
        for row in 0..self.rows.len() {
            if let Some(equation) = self.equation(row) {
                self.rows[row][0] = in_lowest_terms(equation);
                self.prune_tables(row);
            } else if self.rows[row][2].as_constant().is_some_and(|value| !value.is_zero()) {
                self.non_zero.extend_from_slice(&self.rows[row][..2]);
            }
        }
    }

    fn pin_constants(&mut self) {
        let mut pending: Vec<usize> = (0..self.rows.len()).collect();
        while let Some(row) = pending.pop() {
            let Some(equation) = self.equation(row) else { continue };
            if let [wire] = equation.wires().take(2).collect::<Vec<_>>()[..] {
                let holds =
                    |value| equation.evaluate(|at| if at == 0 { Fe::ONE } else { value }).is_zero();
                self.contradictory |=
                    self.is_bit[wire as usize] && !holds(Fe::ZERO) && !holds(Fe::ONE);
                pending.extend(self.substitute(row, wire));
            }
        }
    }

    /// A row that is quadratic in a single form holds that form to its roots.
    fn recover_roots(&mut self, row: usize) -> Option<()> {
        let [a, b, c] = &self.rows[row];
        b.wires().next()?;
        let form = variable(a);
        let side = |lc: &Lc| Some([ratio(&variable(lc), &form)?, lc.coefficient(0)]);
        let sides = [[Fe::ONE, a.coefficient(0)], side(b)?, side(c)?];
        match roots(self.curve, sides) {
            Some(values) => self.takes_two_values(row, &form, values),
            None => self.contradictory = true,
        }
        // What the row said is now known of a bit.
        self.set(row, [Fe::ZERO, Fe::ONE, Fe::ZERO].map(|value| self.constant(value)));
        Some(())
    }

    /// Records that `form` is one of two values: as a new bit b, unless it is a wire that is a bit,
    /// with the equation `form = u + (v − u)·b`. Rows that spell the form out get the bit instead.
    fn takes_two_values(&mut self, row: usize, form: &Lc, [u, v]: [Fe; 2]) {
        let curve = self.curve;
        if let [(wire, k)] = *form.terms()
            && ([u, v] == [Fe::ZERO, k] || [u, v] == [k, Fe::ZERO])
        {
            self.is_bit[wire as usize] = true;
            return;
        }
        let bit = Lc::wire(curve, self.new_bit());
        let source =
            self.push_equation(&form.plus(curve.neg(u)) - &bit.scaled(curve.sub(v, u)), row);
        let cost = |system: &System, lc: &Lc| -> usize {
            lc.wires().map(|wire| if system.is_bit[wire as usize] { 2 } else { 5 }).sum()
        };
        for bits in [false, true] {
            let wires = form.wires().filter(|&wire| self.is_bit[wire as usize] == bits);
            if let Some(wire) = wires.min_by_key(|&wire| self.rows_of(wire).len()) {
                self.rewrite(source, wire, |system, old, new| {
                    cost(system, new) < cost(system, old)
                });
            }
        }
    }

    /// `X · Z = 0` beside `X · y = c − k·Z`: Z is 0 unless X is, and then it is c/k.
    fn recover_zero_test(&mut self, row: usize) -> Option<()> {
        let sides = Some(&self.rows[row]).filter(|sides| sides[2].is_zero())?;
        let (side, when_zero) = [0, 1].into_iter().find_map(|side| {
            let (x, z) = (&sides[side], &sides[1 - side]);
            let wire = z.wires().min_by_key(|&wire| self.rows_of(wire).len())?;
            let near = self.rows_of(wire).filter(|&other| other != row).take(MOST_NEIGHBOURS);
            near.chain(row.checked_sub(1)).find_map(|other| {
                let [a, b, c] = &self.rows[other];
                let k = ratio(&variable(c), &variable(z)).filter(|k| !k.is_zero())?;
                ratio(a, x).or_else(|| ratio(b, x))?;
                let constant = (c - &z.scaled(k)).as_constant()?;
                Some((side, self.curve.div(self.curve.neg(constant), k)?))
            })
        })?;
        let z = &sides[1 - side];
        let values = [Fe::ZERO, when_zero].map(|value| self.curve.sub(value, z.coefficient(0)));
        self.takes_two_values(row, &variable(z), values);
        self.zero_tests.insert(row, side);
        Some(())
    }

    /// The wires of `sides` but `except`, if they are few enough and all bits.
    pub fn atoms(&self, sides: &[&Lc], except: Wire) -> Option<Vec<Wire>> {
        let mut atoms = Vec::new();
        for wire in sides.iter().flat_map(|side| side.wires()).filter(|&wire| wire != except) {
            if !atoms.contains(&wire) {
                if atoms.len() == MOST_ATOMS || !self.is_bit[wire as usize] {
                    return None;
                }
                atoms.push(wire);
            }
        }
        Some(atoms)
    }

    /// If two sides are made of a few bits, tries their cases to find the rest of the third.
    fn recover_table(
        &mut self,
        row: usize,
        inverses: &mut FxHashMap<Fe, Option<Fe>>,
    ) -> Option<()> {
        let (curve, sides) = (self.curve, &self.rows[row]);
        let mut div =
            |a, b| Some(curve.mul(a, (*inverses.entry(b).or_insert_with(|| curve.inverse(b)))?));
        let found =
            [(2, [0, 1]), (0, [1, 2]), (1, [0, 2])].into_iter().find_map(|(holder, others)| {
                let atoms = self.atoms(&others.map(|side| &sides[side]), 0)?;
                let form = sides[holder].only(|wire| wire != 0 && !atoms.contains(&wire));
                form.wires().find(|&wire| !self.is_bit[wire as usize])?;
                let value = |case| {
                    let [x, y] = others.map(|side| at_case(&sides[side], &atoms, case));
                    let whole = if holder == 2 { curve.mul(x, y) } else { div(y, x)? };
                    Some((case, curve.sub(whole, at_case(&sides[holder], &atoms, case))))
                };
                let values = (0..1 << atoms.len()).map(value).collect::<Option<Vec<_>>>()?;
                Some((form, Table { atoms, values }))
            });
        let (form, mut table) = found.or_else(|| self.two_rooted(row))?;

        let mut distinct: Vec<Fe> = table.values.iter().map(|value| value.1).collect();
        distinct.sort_unstable();
        distinct.dedup();
        match (&distinct[..], form.terms()) {
            (&[u, v], _) => self.takes_two_values(row, &form, [u, v]),
            (_, &[(wire, k)]) => {
                for value in &mut table.values {
                    value.1 = div(value.1, k)?;
                }
                self.tables.entry(wire).or_insert(table);
            }
            _ => {}
        }
        Some(())
    }

    /// A row with one wire in both factors, and otherwise a few bits.
    fn two_rooted(&self, row: usize) -> Option<(Lc, Table)> {
        let sides = self.rows[row].each_ref();
        let wire = sides[0].wires().find(|&wire| !self.is_bit[wire as usize])?;
        let atoms = self.atoms(&sides, wire).filter(|_| !sides[1].coefficient(wire).is_zero())?;
        let values = (0..1 << atoms.len()).flat_map(|case| {
            let sides = sides.map(|side| [side.coefficient(wire), at_case(side, &atoms, case)]);
            roots(self.curve, sides).into_iter().flatten().map(move |root| (case, root))
        });
        let values = values.collect();
        Some((Lc::wire(self.curve, wire), Table { atoms, values }))
    }

    /// In an equation that cannot wrap, no term outweighs all the others together. So a table's
    /// values that would are struck out, largest first.
    fn prune_tables(&mut self, row: usize) -> Option<()> {
        let (curve, equation) = (self.curve, &self.rows[row][0]);
        let tabled = |wire| self.tables.contains_key(&wire) && !self.is_bit[wire as usize];
        equation.wires().find(|&wire| tabled(wire))?;
        let rest = equation.only(|wire| !tabled(wire));
        let loose = rest.wires().filter(|&wire| !self.is_ranged(wire)).count();
        if loose * rest.terms().len() > MOST_PRUNING {
            return None;
        }
        let rest = self.range(&rest)?;
        let size = |k, value| curve.signed(curve.mul(k, value)).1.to_biguint();
        let largest = |k, table: &Table| {
            table.values.iter().map(|value| size(k, value.1)).max().unwrap_or_default()
        };
        let terms = equation.only(tabled);
        let mut terms: Vec<_> = terms
            .terms()
            .iter()
            .map(|&(wire, k)| (largest(k, &self.tables[&wire]), wire, k))
            .collect();
        terms.sort();
        let mut total = rest.lo.abs().max(rest.hi.abs()).into_parts().1;
        terms.iter().for_each(|term| total += &term.0);
        if total >= curve.modulus().to_biguint() {
            return None;
        }
        for (before, wire, k) in terms.into_iter().rev() {
            total -= before;
            let table = self.tables.get_mut(&wire)?;
            table.values.retain(|value| size(k, value.1) <= total);
            self.contradictory |= table.values.is_empty();
            total += largest(k, table);
        }
        Some(())
    }
}
