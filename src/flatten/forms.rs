//! Compact storage for the linear combinations that rows and caches refer to.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::field::{Curve, Fe};
use crate::memory::Footprint;
use crate::r1cs::{Coefficients, Lc, MINUS_ONE, ONE, Term, Wire};

/// A stored linear combination. Equal handles mean equal combinations.
///
/// The top bit marks a lone wire, which needs no storage, and the next one negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Form(u32);

const LONE: u32 = 1 << 31;
const NEGATED: u32 = 1 << 30;

/// Wires and stored forms are each counted below this.
pub const CAPACITY: u32 = NEGATED;

impl Form {
    pub const ZERO: Form = Form(0);
    pub const ONE: Form = Form::wire(0);

    pub const fn wire(wire: Wire) -> Form {
        Form(LONE | wire)
    }

    pub fn as_wire(self) -> Option<Wire> {
        (self.0 & (LONE | NEGATED) == LONE).then_some(self.index())
    }

    pub fn is_negated(self) -> bool {
        self.0 & NEGATED != 0
    }

    pub fn negated_if(self, negate: bool) -> Form {
        if negate && self != Form::ZERO { Form(self.0 ^ NEGATED) } else { self }
    }

    /// The same handle for a form and its opposite.
    pub fn unsigned(self) -> Form {
        Form(self.0 & !NEGATED)
    }

    fn index(self) -> u32 {
        self.0 & (CAPACITY - 1)
    }
}

pub struct Forms {
    curve: Curve,
    pub coefficients: Coefficients,
    starts: Vec<usize>,
    terms: Vec<Term>,
    /// By the hash of their terms, or the next free number after it. The hash differs between
    /// targets, and has only 32 bits on some, so a collision must not change the rows.
    shared: FxHashMap<u64, Form>,
    /// The last long form that was shared. A power takes its base several times in a row.
    recent: (Vec<(Wire, Fe)>, Form),
}

impl Forms {
    pub fn new(curve: Curve) -> Self {
        let coefficients = Coefficients::new(curve);
        Forms {
            curve,
            coefficients,
            starts: vec![0, 0],
            terms: Vec::new(),
            shared: FxHashMap::default(),
            recent: (Vec::new(), Form::ZERO),
        }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Stores `lc` without looking for an equal form.
    pub fn store(&mut self, lc: &Lc) -> Form {
        self.append(lc, false)
    }

    /// The same for terms that are in the order of their wires, with no wire twice.
    pub fn store_terms(&mut self, terms: impl Iterator<Item = Term>) -> Form {
        self.terms.extend(terms);
        self.starts.push(self.terms.len());
        Form(self.count() as u32 - 1)
    }

    /// Stores `lc` once, so that it and its opposite can be recognised by their handles.
    pub fn share(&mut self, lc: &Lc) -> Form {
        if self.recent.0 == lc.terms() {
            return self.recent.1;
        }
        let (count, negate) = (self.count(), lc.leads_negative());
        let mut form = self.append(lc, negate);
        if self.count() > count {
            let mut key =
                FxBuildHasher.hash_one(bytemuck::cast_slice::<Term, u8>(self.stored(form)));
            let earlier = loop {
                let found = *self.shared.entry(key).or_insert(form);
                if found == form || self.stored(found) == self.stored(form) {
                    break found;
                }
                key = key.wrapping_add(1);
            };
            if earlier != form {
                self.starts.pop();
                self.terms.truncate(self.starts[count]);
                form = earlier;
            }
        }
        let form = form.negated_if(negate);
        if lc.terms().len() > 2 {
            lc.terms().clone_into(&mut self.recent.0);
            self.recent.1 = form;
        }
        form
    }

    fn append(&mut self, lc: &Lc, negate: bool) -> Form {
        let curve = self.curve;
        let sign = |value| if negate { curve.neg(value) } else { value };
        match *lc.terms() {
            [] => Form::ZERO,
            [(wire, value)] if sign(value) == Fe::ONE => Form::wire(wire),
            ref terms => {
                let coefficients = &mut self.coefficients;
                self.terms.extend(terms.iter().map(|&(wire, value)| {
                    let coefficient =
                        if sign(value) == Fe::ONE { ONE } else { coefficients.intern(sign(value)) };
                    Term { wire, coefficient }
                }));
                self.starts.push(self.terms.len());
                Form(self.count() as u32 - 1)
            }
        }
    }

    fn stored(&self, form: Form) -> &[Term] {
        let index = form.index() as usize;
        &self.terms[self.starts[index]..self.starts[index + 1]]
    }

    /// The terms of `form` or of its opposite.
    pub fn unsigned_terms(&self, form: Form) -> impl Iterator<Item = Term> {
        let lone = form.0 & LONE != 0;
        let stored = if lone { &[] } else { self.stored(form) };
        let lone = lone.then_some(Term { wire: form.index(), coefficient: ONE });
        lone.into_iter().chain(stored.iter().copied())
    }

    pub fn wires(&self, form: Form) -> impl Iterator<Item = Wire> {
        self.unsigned_terms(form).map(|term| term.wire)
    }

    /// Appends the terms of `form`, with interned coefficients.
    pub fn write(&mut self, form: Form, out: &mut Vec<Term>) {
        let start = out.len();
        out.extend(self.unsigned_terms(form));
        if form.is_negated() {
            for term in &mut out[start..] {
                term.coefficient = match term.coefficient {
                    ONE => MINUS_ONE,
                    k => {
                        let value = self.coefficients.values()[k as usize];
                        self.coefficients.intern(self.curve.neg(value))
                    }
                };
            }
        }
    }

    /// Appends the terms of `k · form`.
    pub fn write_scaled(&self, form: Form, k: Fe, out: &mut Vec<(Wire, Fe)>) {
        let (curve, values) = (self.curve, self.coefficients.values());
        let k = if form.is_negated() { curve.neg(k) } else { k };
        out.extend(self.unsigned_terms(form).map(|term| match (k, term.coefficient) {
            (_, ONE) => (term.wire, k),
            (Fe::ONE, index) => (term.wire, values[index as usize]),
            (_, index) => (term.wire, curve.mul(k, values[index as usize])),
        }));
    }

    /// Takes the terms of some wires out of every stored form.
    pub fn remove_wires(&mut self, is_gone: impl Fn(Wire) -> bool) {
        let (mut read, mut kept) = (0, 0);
        for end in &mut self.starts {
            for at in std::mem::replace(&mut read, *end)..*end {
                self.terms[kept] = self.terms[at];
                kept += usize::from(!is_gone(self.terms[at].wire));
            }
            *end = kept;
        }
        self.terms.truncate(kept);
        self.shared.clear();
        self.recent = (Vec::new(), Form::ZERO);
    }

    pub fn lc(&self, form: Form) -> Lc {
        let mut terms = Vec::new();
        self.write_scaled(form, Fe::ONE, &mut terms);
        Lc::sum(self.curve, terms)
    }
}

impl Footprint for Forms {
    fn footprint(&self) -> u64 {
        self.coefficients.footprint()
            + self.starts.footprint()
            + self.terms.footprint()
            + self.shared.footprint()
    }
}
