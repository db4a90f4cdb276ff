//! A row that is worked out once, and then written for many sets of wires.

use super::forms::{Form, Forms};
use crate::r1cs::{Coefficients, Lc, Term, Wire};

/// The constant one, and the wires 1 to 5 that stand for others.
const PLACES: usize = 6;

/// The coefficient of a place that a side lacks.
const NONE: u32 = u32::MAX;

/// For A, B and C, the coefficient of each place.
#[derive(Clone, Copy)]
pub struct Template([[u32; PLACES]; 3]);

impl Template {
    /// `sides` name only the wires 0 to 5.
    pub fn new(sides: &[Lc; 3], table: &mut Coefficients) -> Template {
        Template(sides.each_ref().map(|side| {
            let mut places = [NONE; PLACES];
            side.terms().iter().for_each(|&(wire, k)| places[wire as usize] = table.intern(k));
            places
        }))
    }

    /// The row with these in the place of wires 1 to 5. Those that it names are distinct and not 0, and the last is the greatest.
    pub fn store(&self, [a, b, c, d, e]: [Wire; PLACES - 1], forms: &mut Forms) -> [Form; 3] {
        // A sorting network, on each wire with its place in the low bits.
        let key = |wire: Wire, place: u64| u64::from(wire) << 8 | place;
        let mut order = [0, key(a, 1), key(b, 2), key(c, 3), key(d, 4), key(e, 5)];
        for (low, high) in [(1, 2), (3, 4), (1, 3), (2, 4), (2, 3)] {
            (order[low], order[high]) = (order[low].min(order[high]), order[low].max(order[high]));
        }
        let mut sides = [Form::ZERO; 3];
        for (side, places) in sides.iter_mut().zip(&self.0) {
            let (mut terms, mut count) = ([Term { wire: 0, coefficient: NONE }; PLACES], 0);
            for key in order {
                let coefficient = places[usize::from(key as u8)];
                terms[count] = Term { wire: (key >> 8) as Wire, coefficient };
                count += usize::from(coefficient != NONE);
            }
            debug_assert!(
                terms[..count].is_sorted_by(|a, b| a.wire < b.wire),
                "wires out of order"
            );
            *side = forms.store_sum(&terms[..count]);
        }
        sides
    }
}
