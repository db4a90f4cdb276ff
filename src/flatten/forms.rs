//! Compact storage for the linear combinations that rows and caches refer to.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::{Deref, Range};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::total::append;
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

/// A shared form of this many terms may be a running sum: an earlier form, with a few more.
const RUNNING_FROM: usize = 24;
const MOST_NEW_TERMS: usize = 4;

/// So many sums can run side by side.
const MOST_RUNNING: usize = 16;

/// Room for a running sum to grow into.
const FREE: Term = Term { wire: Wire::MAX, coefficient: ONE };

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

    /// 1 or −1: its coefficient, as a multiple of the terms that are stored.
    pub fn sign(self) -> u32 {
        if self.is_negated() { MINUS_ONE } else { ONE }
    }

    /// The same handle for a form and its opposite.
    pub fn unsigned(self) -> Form {
        Form(self.0 & !NEGATED)
    }

    fn index(self) -> u32 {
        self.0 & (CAPACITY - 1)
    }
}

/// Where a form's terms are: from the top, whether it is a stage of a running sum, its start and its length.
#[derive(Clone, Copy)]
struct Span(u64);

const STAGE: u64 = 1 << 63;

impl Span {
    #[inline]
    fn new(range: Range<usize>, is_stage: bool) -> Span {
        let place = range.start as u64 * u64::from(CAPACITY) + (range.end - range.start) as u64;
        Span(if is_stage { place | STAGE } else { place })
    }

    #[inline]
    fn is_stage(self) -> bool {
        self.0 & STAGE != 0
    }

    #[inline]
    fn range(self) -> Range<usize> {
        let start = ((self.0 & !STAGE) / u64::from(CAPACITY)) as usize;
        start..start + (self.0 % u64::from(CAPACITY)) as usize
    }
}

/// The terms of a form or of its opposite, in the order of their wires.
pub enum Terms<'a> {
    Lone(Term),
    Stored(&'a [Term]),
    Sorted(Vec<Term>),
}

impl Deref for Terms<'_> {
    type Target = [Term];

    #[inline]
    fn deref(&self) -> &[Term] {
        match self {
            Terms::Lone(term) => std::slice::from_ref(term),
            Terms::Stored(terms) => terms,
            Terms::Sorted(terms) => terms,
        }
    }
}

/// The terms of all forms. A stage of a running sum is the stage before and then its new terms. So
/// the stages can begin at one place, but their terms are not in order.
pub struct Store {
    spans: Vec<Span>,
    terms: Vec<Term>,
}

impl Store {
    #[inline(always)]
    pub fn unsigned(&self, form: Form) -> Terms<'_> {
        if form.0 & LONE != 0 {
            return Terms::Lone(Term { wire: form.index(), coefficient: ONE });
        }
        let span = self.spans[form.index() as usize];
        let terms = &self.terms[span.range()];
        if span.is_stage() { Terms::Sorted(sorted(terms)) } else { Terms::Stored(terms) }
    }

    /// In any order.
    #[inline(always)]
    pub fn for_each_wire(&self, form: Form, mut visit: impl FnMut(Wire)) {
        match form.0 & LONE {
            0 => self.stored(form).iter().for_each(|term| visit(term.wire)),
            _ => visit(form.index()),
        }
    }

    /// The terms that a stage of a running sum, or its opposite, has gained since `stem`.
    pub fn gained(&self, stage: Form, stem: Form) -> &[Term] {
        &self.stored(stage)[self.stored(stem).len()..]
    }

    #[inline]
    fn stored(&self, form: Form) -> &[Term] {
        &self.terms[self.spans[form.index() as usize].range()]
    }

    /// A form for the terms from `start` on.
    #[inline]
    fn close(&mut self, start: usize) -> Form {
        self.spans.push(Span::new(start..self.terms.len(), false));
        Form(self.spans.len() as u32 - 1)
    }

    fn forget_last(&mut self) {
        let span = self.spans.pop().expect("a form was just stored");
        self.terms.truncate(span.range().start);
    }

    /// The terms that `form` has besides all those of `stem`, if they are few.
    fn additions(&self, form: Form, stem: Form) -> Option<Vec<Term>> {
        let terms = self.stored(form);
        let count = terms.len().checked_sub(self.stored(stem).len())?;
        (1..=MOST_NEW_TERMS).contains(&count).then_some(())?;
        let (old, mut new) = (self.unsigned(stem), Vec::new());
        let (old, mut matched) = (&*old, 0);
        for term in terms {
            match old.get(matched) == Some(term) {
                true => matched += 1,
                false if new.len() < count => new.push(*term),
                false => return None,
            }
        }
        Some(new)
    }

    /// Stores the last form again, as `stem` and then `new`: in place, or else with room for the next.
    fn graft_last(&mut self, stem: Form, new: &[Term]) {
        self.forget_last();
        let Range { mut start, end } = self.spans[stem.index() as usize].range();
        let len = end - start + new.len();
        match self.terms.get_mut(end..end + new.len()) {
            Some(room) if room.iter().all(|&term| term == FREE) => room.copy_from_slice(new),
            _ => {
                let old = std::mem::replace(&mut start, self.terms.len())..end;
                self.terms.extend_from_within(old);
                self.terms.extend_from_slice(new);
                self.terms.resize(start + len + len / 4, FREE);
            }
        }
        self.spans.push(Span::new(start..start + len, true));
    }
}

fn sorted(terms: &[Term]) -> Vec<Term> {
    let mut terms = terms.to_vec();
    terms.sort_by_key(|term| term.wire);
    terms
}

pub struct Forms {
    curve: Curve,
    pub coefficients: Coefficients,
    pub store: Store,
    /// By the hash of their terms, or the next free number after it. A collision must not change the
    /// rows, since the hash differs between targets.
    shared: FxHashMap<u32, Form>,
    /// For a stage of a running sum, the stage before.
    stems: FxHashMap<Form, Form>,
    /// The forms that the next stage of a running sum may come from, the newest first.
    running: VecDeque<Form>,
    /// The last long form that was shared. A power takes its base several times in a row.
    recent: (Vec<(Wire, Fe)>, Form),
}

impl Forms {
    pub fn new(curve: Curve) -> Self {
        Forms {
            curve,
            coefficients: Coefficients::new(curve),
            store: Store { spans: vec![Span::new(0..0, false)], terms: Vec::new() },
            shared: FxHashMap::default(),
            stems: FxHashMap::default(),
            running: VecDeque::new(),
            recent: (Vec::new(), Form::ZERO),
        }
    }

    /// Whether half the handles, or half the places for terms, are taken.
    pub fn is_full(&self) -> bool {
        self.store.spans.len() > CAPACITY as usize / 2 || self.store.terms.len() as u64 > 1 << 32
    }

    /// Stores `lc` without looking for an equal form.
    pub fn store(&mut self, lc: &Lc) -> Form {
        self.append(lc, false)
    }

    /// The same for terms that are in the order of their wires, with no wire twice.
    #[inline(always)]
    pub fn store_sum(&mut self, terms: &[Term]) -> Form {
        match *terms {
            [] => Form::ZERO,
            [Term { wire, coefficient: ONE }] => Form::wire(wire),
            _ => {
                let start = self.store.terms.len();
                append(&mut self.store.terms, terms);
                self.store.close(start)
            }
        }
    }

    /// The same again, but even a lone wire is stored.
    #[inline]
    pub fn store_terms(&mut self, terms: impl Iterator<Item = Term>) -> Form {
        let start = self.store.terms.len();
        self.store.terms.extend(terms);
        self.store.close(start)
    }

    /// Stores `lc` once, so that it and its opposite can be recognised by their handles.
    pub fn share(&mut self, lc: &Lc) -> Form {
        if self.recent.0 == lc.terms() {
            return self.recent.1;
        }
        let (count, negate) = (self.store.spans.len(), lc.leads_negative());
        let mut form = self.append(lc, negate);
        if self.store.spans.len() > count {
            form = self.share_last(form);
        }
        let form = form.negated_if(negate);
        if lc.terms().len() > 2 {
            lc.terms().clone_into(&mut self.recent.0);
            self.recent.1 = form;
        }
        form
    }

    fn share_last(&mut self, form: Form) -> Form {
        let terms = self.store.stored(form);
        let mut key = FxBuildHasher.hash_one(bytemuck::cast_slice::<Term, u8>(terms)) as u32;
        loop {
            let found = *self.shared.entry(key).or_insert(form);
            if found == form {
                break;
            } else if *self.store.unsigned(found) == *terms {
                self.store.forget_last();
                return found;
            }
            key = key.wrapping_add(1);
        }
        if terms.len() >= RUNNING_FROM {
            let grown = |(at, &stem)| Some((at, stem, self.store.additions(form, stem)?));
            if let Some((at, stem, new)) = self.running.iter().enumerate().find_map(grown) {
                self.store.graft_last(stem, &new);
                self.stems.insert(form, stem);
                self.running.remove(at);
            }
            self.running.truncate(MOST_RUNNING - 1);
            self.running.push_front(form);
        }
        form
    }

    /// If `form` is a stage of a running sum: the stage before.
    pub fn stem(&self, form: Form) -> Option<Form> {
        Some(self.stems.get(&form.unsigned())?.negated_if(form.is_negated()))
    }

    fn append(&mut self, lc: &Lc, negate: bool) -> Form {
        let curve = self.curve;
        let sign = |value| if negate { curve.neg(value) } else { value };
        match *lc.terms() {
            [] => Form::ZERO,
            [(wire, value)] if sign(value) == Fe::ONE => Form::wire(wire),
            ref terms => {
                let (start, table) = (self.store.terms.len(), &mut self.coefficients);
                let term = |&(wire, k)| Term { wire, coefficient: table.intern(sign(k)) };
                self.store.terms.extend(terms.iter().map(term));
                self.store.close(start)
            }
        }
    }

    /// Appends the terms of `k · form`.
    #[inline]
    pub fn write_scaled(&self, form: Form, k: Fe, out: &mut Vec<(Wire, Fe)>) {
        let (curve, values) = (self.curve, self.coefficients.values());
        let k = if form.is_negated() { curve.neg(k) } else { k };
        match self.store.unsigned(form) {
            Terms::Lone(term) => out.push((term.wire, k)),
            terms => out.extend(terms.iter().map(|term| match (k, term.coefficient) {
                (_, ONE) => (term.wire, k),
                (_, MINUS_ONE) => (term.wire, curve.neg(k)),
                (Fe::ONE, index) => (term.wire, values[index as usize]),
                (_, index) => (term.wire, curve.mul(k, values[index as usize])),
            })),
        }
    }

    /// Takes the terms of some wires out of every stored form.
    pub fn remove_wires(&mut self, is_gone: impl Fn(Wire) -> bool) {
        // Of the forms that begin at one place the shorter come first, so a longer one moves none of their terms.
        for span in &mut self.store.spans {
            let Range { start, end } = span.range();
            let (terms, mut kept) = (&mut self.store.terms[start..end], 0);
            for at in 0..terms.len() {
                terms[kept] = terms[at];
                kept += usize::from(terms[at] != FREE && !is_gone(terms[at].wire));
            }
            terms[kept..].fill(FREE);
            *span = Span::new(start..start + kept, span.is_stage());
        }
        self.shared.clear();
        self.stems.clear();
        self.running.clear();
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
            + self.store.spans.footprint()
            + self.store.terms.footprint()
            + self.shared.footprint()
            + self.stems.footprint()
    }
}
