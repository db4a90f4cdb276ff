//! The log-derivative argument (Haböck, ePrint 2022/1530, lemma 5).
//!
//! With the challenges α and β, a tuple x stands for x̂ = Σ β^k·x_k, and each claim is
//!
//! ```text
//! Σ 1 / (α − x̂)  over what is taken   =   Σ m / (α − x̂)  over what is put
//! ```
//!
//! where m is 1 in a multiset, and the prover's in a table. Every x and m is early. So if a tuple
//! is taken more often than it is put, which is less often than p, the two sides are different
//! functions of α and β, and agree for about one challenge in p / (all the columns). So seldom does
//! a denominator vanish, too, which alone would leave a fraction free.
//!
//! Each claim has its own sum, and no tuple is packed into one element but by β.

use rustc_hash::FxHashMap;

use super::Claim;
use crate::field::{Curve, Fe};
use crate::flatten::forms::Form;
use crate::flatten::system::System;
use crate::r1cs::{Lc, Wire};

/// α and β.
const CHALLENGES: u32 = 2;

pub fn write(system: &mut System, curve: Curve, claims: &[Claim]) {
    let counts: Vec<Option<Wire>> = (claims.iter())
        .map(|it| Some(system.steps.tally(it.put.origins.len(), it.positions.as_ref()?)))
        .collect();
    let alpha = system.draw(CHALLENGES);
    let mut writer =
        Writer { system, curve, alpha, powers: vec![0, alpha + 1], products: FxHashMap::default() };
    for (claim, counts) in claims.iter().zip(counts) {
        let arities = claim.taken.arity().zip(claim.put.arity());
        assert!(arities.is_none_or(|(taken, put)| taken == put), "tuples of two lengths");
        let mut total = Vec::new();
        for (tuple, origin) in claim.taken.iter() {
            writer.system.origin = origin;
            total.push((writer.fraction(Form::ONE, tuple), Fe::ONE));
        }
        for (at, (tuple, origin)) in (0..).zip(claim.put.iter()) {
            writer.system.origin = origin;
            let count = counts.map_or(Form::ONE, |first| Form::wire(first + at));
            total.push((writer.fraction(count, tuple), curve.neg(Fe::ONE)));
        }
        let total = writer.system.forms.store(&Lc::sum(curve, total));
        writer.system.push([total, Form::ONE, Form::ZERO], 0);
    }
}

struct Writer<'a> {
    system: &'a mut System,
    curve: Curve,
    alpha: Wire,
    /// Of β, by exponent.
    powers: Vec<Wire>,
    /// By the exponent, and the column less its constant.
    products: FxHashMap<(usize, Form), Wire>,
}

impl Writer<'_> {
    /// `fraction · (α − x̂) = count`, after a row for each secret column but the first.
    fn fraction(&mut self, count: Form, tuple: &[Form]) -> Wire {
        let curve = self.curve;
        let mut terms = vec![(self.alpha, Fe::ONE)];
        self.system.forms.write_scaled(tuple[0], curve.neg(Fe::ONE), &mut terms);
        for (exponent, &column) in tuple.iter().enumerate().skip(1) {
            let (column, power) = (self.system.forms.lc(column), self.power(exponent));
            terms.push((power, curve.neg(column.coefficient(0))));
            let secret = self.system.forms.share(&column.only(|wire| wire != 0));
            if secret != Form::ZERO {
                let product = self.times_power(exponent, secret.unsigned());
                terms.push((product, curve.from_i128(if secret.is_negated() { 1 } else { -1 })));
            }
        }
        let denominator = self.system.forms.store(&Lc::sum(curve, terms));
        let fraction = self.system.late_wire();
        self.system.push([Form::wire(fraction), denominator, count], 0);
        fraction
    }

    fn power(&mut self, exponent: usize) -> Wire {
        while self.powers.len() <= exponent {
            let next = self.product(self.powers[self.powers.len() - 1], Form::wire(self.powers[1]));
            self.powers.push(next);
        }
        self.powers[exponent]
    }

    fn times_power(&mut self, exponent: usize, form: Form) -> Wire {
        if let Some(&known) = self.products.get(&(exponent, form)) {
            return known;
        }
        let product = self.product(self.powers[exponent], form);
        self.products.insert((exponent, form), product);
        product
    }

    fn product(&mut self, power: Wire, form: Form) -> Wire {
        let product = self.system.late_wire();
        self.system.push([Form::wire(power), form, Form::wire(product)], 0);
        product
    }
}
