//! Wires that depend on a challenge.
//!
//! A prover commits to the *early* wires, a hash draws all the challenges, and the *late* wires
//! follow from the rows: of the rows that name a late wire, the first defines it. So nothing but
//! the early wires is ever kept, and no witness program knows of a challenge.

use std::ops::Range;

use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::{Evaluator, ONE, R1cs, Shape, Term};
use crate::field::Fe;

impl Shape {
    /// How many wires precede the challenges, the constant one included.
    pub fn early(self) -> usize {
        self.wires as usize - self.late as usize - self.challenges as usize
    }

    pub fn challenge_wires(self) -> Range<usize> {
        self.early()..self.late_wires().start
    }

    pub fn late_wires(self) -> Range<usize> {
        self.wires as usize - self.late as usize..self.wires as usize
    }
}

impl R1cs {
    pub fn has_challenges(&self) -> bool {
        self.shape.challenges > 0
    }

    /// Every wire, from the early ones and the challenges.
    ///
    /// The first row to name a late wire is solved for it, if it names no other that is new and has
    /// it on one side only. Any other late wire, and a quotient by zero, is 0. No row is checked.
    pub fn complete(&self, early: &[Fe], challenges: &[Fe]) -> Zeroizing<Vec<Fe>> {
        let shape = self.shape;
        assert_eq!(early.len(), shape.early(), "one value for each early wire");
        assert_eq!(challenges.len(), shape.challenges as usize, "one value for each challenge");
        let mut wires = Zeroizing::new(vec![Fe::ZERO; shape.wires as usize]);
        wires[..early.len()].copy_from_slice(early);
        wires[shape.challenge_wires()].copy_from_slice(challenges);
        let mut solver = Solver {
            r1cs: self,
            evaluator: Evaluator::new(self),
            wires,
            first: shape.late_wires().start,
            states: vec![State::Unknown; shape.late as usize],
            waiting: Vec::new(),
            quotients: Zeroizing::new(Vec::with_capacity(shape.late as usize)),
        };
        // The compiler puts the rows that matter here last, and the others have most of the terms.
        let plain =
            self.terms.iter().take_while(|term| (term.wire as usize) < solver.first).count();
        let first =
            self.starts.partition_point(|&start| start as usize <= plain).saturating_sub(1) / 3;
        (first..self.constraints()).for_each(|row| solver.solve(self.row(row)));
        solver.divide();
        solver.wires
    }

    /// [`R1cs::complete`] with challenges that are a hash of the early wires, to check the rows
    /// without proving. They say too much of the witness to be shown.
    pub fn complete_by_hash(&self, early: &[Fe]) -> Zeroizing<Vec<Fe>> {
        let seed = Sha256::new_with_prefix(bytemuck::cast_slice::<Fe, u8>(early));
        let draw = |index: u32| {
            let mut bytes: [u8; 32] =
                seed.clone().chain_update(index.to_le_bytes()).finalize().into();
            // 248 bits are below either modulus.
            bytes[31] = 0;
            Fe::from_le_bytes(bytes)
        };
        self.complete(early, &(0..self.shape.challenges).map(draw).collect::<Vec<_>>())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unknown,
    /// It waits for the next [`Solver::divide`].
    Waiting,
    Known,
}

struct Solver<'a> {
    r1cs: &'a R1cs,
    evaluator: Evaluator<'a>,
    wires: Zeroizing<Vec<Fe>>,
    /// The first late wire, and the state of each from there on.
    first: usize,
    states: Vec<State>,
    waiting: Vec<usize>,
    /// The numerator and the non-zero denominator of each wire that waits.
    quotients: Zeroizing<Vec<[Fe; 2]>>,
}

impl Solver<'_> {
    fn state(&self, term: &Term) -> State {
        (term.wire as usize).checked_sub(self.first).map_or(State::Known, |at| self.states[at])
    }

    fn solve(&mut self, row: [&[Term]; 3]) {
        let terms = || (0..3).flat_map(|side| row[side].iter().map(move |term| (side, *term)));
        let mut unknown = terms().filter(|(_, term)| self.state(term) == State::Unknown);
        let (Some((side, new)), None) = (unknown.next(), unknown.next()) else { return };
        if terms().any(|(_, term)| self.state(&term) == State::Waiting) {
            self.divide();
        }
        // The new wire is still 0, and has the coefficient k.
        let (curve, k) = (self.r1cs.curve, self.r1cs.coefficients[new.coefficient as usize]);
        let [a, b, c] = row.map(|side| self.evaluator.side(side, &self.wires));
        let lack = curve.sub(c, curve.mul(a, b));
        let slope = [b, a, curve.neg(Fe::ONE)][side];
        let slope = if new.coefficient == ONE { slope } else { curve.mul(k, slope) };
        let wire = new.wire as usize;
        self.states[wire - self.first] = State::Known;
        if slope == curve.neg(Fe::ONE) {
            self.wires[wire] = curve.neg(lack);
        } else if !slope.is_zero() && !lack.is_zero() {
            self.states[wire - self.first] = State::Waiting;
            self.waiting.push(wire);
            self.quotients.push([lack, slope]);
        }
    }

    /// Montgomery's trick: one inversion for all the wires that wait.
    fn divide(&mut self) {
        let curve = self.r1cs.curve;
        let mut product = Fe::ONE;
        for [numerator, denominator] in self.quotients.iter_mut() {
            *numerator = curve.mul(*numerator, product);
            product = curve.mul(product, *denominator);
        }
        let mut inverse = curve.inverse(product).expect("no denominator is zero");
        for (wire, [numerator, denominator]) in self.waiting.drain(..).zip(&*self.quotients).rev() {
            self.wires[wire] = curve.mul(*numerator, inverse);
            self.states[wire - self.first] = State::Known;
            inverse = curve.mul(inverse, *denominator);
        }
        self.quotients.clear();
    }
}
