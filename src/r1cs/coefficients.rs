//! Coefficients by index, and their arithmetic.
//!
//! A circuit has far fewer distinct coefficients than terms, so most results have been seen before.

use rustc_hash::FxHashMap;

use super::{MINUS_ONE, ONE};
use crate::field::{Curve, Factor, Fe};
use crate::memory::Footprint;

/// Products are remembered in 2^this places. SHA-256 has a few thousand.
const PRODUCT_BITS: u32 = 14;

/// An opposite that has not been asked for.
const UNKNOWN: u32 = u32::MAX;

/// Gives each distinct element an index, beginning with 1 and −1.
pub struct Coefficients {
    curve: Curve,
    values: Vec<Fe>,
    indices: FxHashMap<Fe, u32>,
    opposites: Vec<u32>,
    /// Two factors and their product, at a hash of the factors. A place that is unused holds 1 · 1 = 1.
    products: Vec<[u32; 3]>,
    /// The last first factor, since a whole sum is scaled by one.
    factor: (u32, Factor),
}

impl Coefficients {
    pub fn new(curve: Curve) -> Self {
        let (values, indices, opposites, products) = Default::default();
        let factor = (ONE, curve.factor(Fe::ONE));
        let mut table = Coefficients { curve, values, indices, opposites, products, factor };
        table.add(Fe::ONE);
        table.add(curve.neg(Fe::ONE));
        table
    }

    pub fn curve(&self) -> Curve {
        self.curve
    }

    #[inline]
    pub fn intern(&mut self, value: Fe) -> u32 {
        if value == Fe::ONE {
            return ONE;
        }
        self.indices.get(&value).copied().unwrap_or_else(|| self.add(value))
    }

    #[cold]
    fn add(&mut self, value: Fe) -> u32 {
        let index = self.values.len() as u32;
        self.values.push(value);
        self.opposites.push(UNKNOWN);
        self.indices.insert(value, index);
        index
    }

    #[inline]
    pub fn get(&self, index: u32) -> Fe {
        self.values[index as usize]
    }

    #[inline]
    pub fn opposite(&mut self, a: u32) -> u32 {
        match self.opposites[a as usize] {
            UNKNOWN => self.find_opposite(a),
            known => known,
        }
    }

    #[cold]
    fn find_opposite(&mut self, a: u32) -> u32 {
        let b = self.intern(self.curve.neg(self.get(a)));
        (self.opposites[a as usize], self.opposites[b as usize]) = (b, a);
        b
    }

    /// `None` for zero.
    #[inline]
    pub fn sum(&mut self, a: u32, b: u32) -> Option<u32> {
        let sum = self.curve.add(self.get(a), self.get(b));
        (!sum.is_zero()).then(|| self.intern(sum))
    }

    #[inline]
    pub fn product(&mut self, a: u32, b: u32) -> u32 {
        match (a, b) {
            (ONE, k) | (k, ONE) => k,
            (MINUS_ONE, k) => self.opposite(k),
            _ => {
                let hash = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let place = (hash >> (64 - PRODUCT_BITS)) as usize;
                match self.products.get(place) {
                    Some(&[x, y, product]) if (x, y) == (a, b) => product,
                    _ => self.find_product(a, b, place),
                }
            }
        }
    }

    fn find_product(&mut self, a: u32, b: u32, place: usize) -> u32 {
        if self.products.is_empty() {
            self.products = vec![[ONE; 3]; 1 << PRODUCT_BITS];
        }
        if self.factor.0 != a {
            self.factor = (a, self.curve.factor(self.get(a)));
        }
        let product = self.intern(self.curve.scale(self.factor.1, self.get(b)));
        self.products[place] = [a, b, product];
        product
    }

    pub fn values(&self) -> &[Fe] {
        &self.values
    }

    pub fn into_values(self) -> Vec<Fe> {
        self.values
    }
}

impl Footprint for Coefficients {
    fn footprint(&self) -> u64 {
        self.values.footprint()
            + self.indices.footprint()
            + self.opposites.footprint()
            + self.products.footprint()
    }
}
