//! Integers that do not fit the field: in limbs, as bits, or both, converted only on demand.
//!
//! *Normal* limbs are each from 0 to 2^width − 1, and spell an integer in one way. Others are the
//! coefficients of a polynomial whose value at 2^width is the integer. Whatever is shown or compared is
//! normal; a residue that is not the least never leaves the arithmetic modulo its own modulus.

pub mod carries;
mod compare;
mod memory;
mod modular;
mod modulus;
mod obligation;
mod plain;
mod product;
mod relation;
mod select;
mod sum;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::Builder;
use crate::flatten::logic::Bit;
use crate::memory::{BLOCK, Footprint, bytes_of};
use crate::r1cs::{Bounds, Wire};
pub use memory::WideCells;
pub use modular::Uses;
pub use modulus::{Modulus, Ring};
use product::Points;
pub use sum::Sum;
use sum::{Atom, Limb, Turns, range_of};

/// Narrower limbs make smaller quotients and carries, but more and denser rows for each product. These
/// two gave the fewest rows for curves, and for RSA as few as any with half the terms.
const NARROW_LIMB: u32 = 16;
const BROAD_LIMB: u32 = 24;

/// Where ranges are looked up, products are half of all rows, so limbs are as wide as those allow:
/// three narrow ones can be multiplied. Each is a whole number of chunks in a table of 11 or 12 bits.
const NARROW_LOOKED_UP: u32 = 33;
const BROAD_LOOKED_UP: u32 = 48;

/// The widest type that has narrow limbs.
const NARROW_UP_TO: u16 = 1023;

/// How a sum stands to the value. Each says more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    /// Modulo the modulus of all its uses.
    Congruent,
    Equal,
    /// A constant, or one atom of normal limbs.
    Normal,
}

/// A value of a wide type. Clones share what is learnt about it.
#[derive(Clone)]
pub struct Wide(Rc<Shapes>);

struct Shapes {
    width: u16,
    sum: RefCell<Option<(Sum, Shape)>>,
    /// Lowest first.
    bits: RefCell<Option<Rc<[Bit]>>>,
}

impl Wide {
    fn new(width: u16, sum: Sum, shape: Shape) -> Wide {
        Wide::with_bits(width, sum, shape, None)
    }

    fn with_bits(width: u16, sum: Sum, shape: Shape, bits: Option<Vec<Bit>>) -> Wide {
        let (sum, bits) = (RefCell::new(Some((sum, shape))), RefCell::new(bits.map(Rc::from)));
        Wide(Rc::new(Shapes { width, sum, bits }))
    }

    pub fn from_bits(bits: Vec<Bit>) -> Wide {
        let width = bits.len() as u16;
        Wide(Rc::new(Shapes {
            width,
            sum: RefCell::new(None),
            bits: RefCell::new(Some(bits.into())),
        }))
    }

    /// The bits of its type.
    pub fn width(&self) -> u16 {
        self.0.width
    }

    fn shape(&self) -> Shape {
        self.0.sum.borrow().as_ref().map_or(Shape::Normal, |sum| sum.1)
    }

    /// Whether only its residue has been worked out.
    pub fn is_unreduced(&self) -> bool {
        self.shape() == Shape::Congruent
    }

    fn current_bits(&self) -> Option<Rc<[Bit]>> {
        self.0.bits.borrow().clone()
    }

    /// Records bounds of the value that rows now prove.
    pub fn narrow(&self, bounds: &Bounds) {
        if let Some((sum, Shape::Normal)) = &*self.0.sum.borrow() {
            sum.narrow(bounds);
        }
    }
}

/// Work already done. All of it holds unconditionally.
#[derive(Default)]
pub struct Wides {
    /// For tests, which reach several limbs at a width that can be tried in full.
    pub limb_width: Option<u32>,
    atoms: u32,
    moduli: Vec<Rc<Modulus>>,
    rings: FxHashMap<Ring, usize>,
    points: Points,
    products: FxHashMap<[Sum; 2], Sum>,
    /// These three are by the number of the modulus too.
    residues: FxHashMap<(Sum, usize), Sum>,
    multiples: FxHashMap<(Sum, usize), Bit>,
    divisions: FxHashMap<(Sum, usize), [Wide; 2]>,
    /// The memory that those point to, and that of every atom, since most end up in one.
    bytes: u64,
}

impl Builder {
    fn limb_width(&self, bits: u16) -> u32 {
        self.wides.limb_width.unwrap_or(match (self.adapts_to_lookups(), bits <= NARROW_UP_TO) {
            (false, true) => NARROW_LIMB,
            (false, false) => BROAD_LIMB,
            (true, true) => NARROW_LOOKED_UP,
            (true, false) => BROAD_LOOKED_UP,
        })
    }

    /// The integer with these limbs, which is proved to lie in `range`.
    fn atom(&mut self, width: u32, limbs: Vec<Limb>, range: Bounds, turns: Option<Turns>) -> Sum {
        if limbs.iter().all(|limb| limb.lo == limb.hi) {
            return Sum::constant(width, range_of(width, &limbs).lo);
        }
        self.wides.atoms += 1;
        let atom = Atom::new(self.wides.atoms, limbs, range, turns);
        self.wides.bytes += atom.footprint();
        Sum::of(width, atom)
    }

    fn registers(&mut self, limbs: &[Limb]) -> Vec<Wire> {
        limbs
            .iter()
            .map(|limb| limb.lc.as_wire().unwrap_or_else(|| self.operand(&limb.lc).1))
            .collect()
    }

    pub fn wide_constant(&self, bits: u16, value: impl Into<BigInt>) -> Wide {
        Wide::new(bits, Sum::constant(self.limb_width(bits), value), Shape::Normal)
    }

    /// Its sum as it is, with no split and no carry.
    fn any_sum(&mut self, x: &Wide) -> (Sum, Shape) {
        if let Some(sum) = &*x.0.sum.borrow() {
            return sum.clone();
        }
        let (bits, width) =
            (x.current_bits().expect("it has a sum or bits"), self.limb_width(x.width()));
        let bits: Vec<Bit> = bits.iter().map(|&bit| self.logic.settled(bit)).collect();
        let len = bits.iter().rposition(|&bit| bit != Bit::FALSE).map_or(0, |top| top + 1);
        let limb = |bits: &[Bit]| {
            let ones = |keep: fn(Bit) -> bool| {
                bits.iter().rev().fold(0, |sum, &it| sum << 1 | i128::from(keep(it)))
            };
            Limb {
                lc: self.pack(bits),
                lo: ones(|it| it == Bit::TRUE),
                hi: ones(|it| it != Bit::FALSE),
            }
        };
        let limbs: Vec<Limb> = bits[..len].chunks(width as usize).map(limb).collect();
        let range = range_of(width, &limbs);
        let sum = (self.atom(width, limbs, range, None), Shape::Normal);
        x.0.sum.replace(Some(sum.clone()));
        sum
    }

    fn exact_sum(&mut self, x: &Wide) -> Sum {
        assert!(!x.is_unreduced(), "a value that is used as a number is reduced where it is made");
        self.any_sum(x).0
    }

    fn normal(&mut self, x: &Wide) -> Sum {
        let sum = self.exact_sum(x);
        if x.shape() == Shape::Normal {
            return sum;
        }
        let normal = self.carried(&sum, x.width());
        x.0.sum.replace(Some((normal.clone(), Shape::Normal)));
        normal
    }

    /// Some of its bits. It splits only the limbs that hold them, and those that the prover supplied
    /// have been split already.
    fn wide_bits(&mut self, x: &Wide, places: Range<u16>) -> Vec<Bit> {
        let (start, end) = (usize::from(places.start), usize::from(places.end));
        if let Some(bits) = x.current_bits() {
            return bits[start..end].to_vec();
        }
        let sum = self.normal(x);
        let (width, mut bits) = (sum.width as usize, Vec::new());
        for limb in sum.limbs_in(self.curve, start / width..end.div_ceil(width)) {
            bits.extend(self.known_bits(&limb.bounded(), width as u64));
        }
        bits.into_iter()
            .chain(std::iter::repeat(Bit::FALSE))
            .skip(start % width)
            .take(end - start)
            .collect()
    }

    fn all_bits(&mut self, x: &Wide) -> Rc<[Bit]> {
        let bits = x.current_bits().unwrap_or_else(|| self.wide_bits(x, 0..x.width()).into());
        x.0.bits.replace(Some(bits.clone()));
        bits
    }

    pub fn wide_bit(&mut self, x: &Wide, at: u16) -> Bit {
        // Without the optimiser a limb would be split again for each of its bits.
        if self.optimise {
            self.wide_bits(x, at..at + 1)[0]
        } else {
            self.all_bits(x)[usize::from(at)]
        }
    }
}

impl Footprint for Wide {
    fn footprint(&self) -> u64 {
        let sum = self.0.sum.borrow().as_ref().map_or(0, |sum| sum.0.footprint());
        let bits = self.0.bits.borrow().as_ref().map_or(0, |bits| bytes_of::<Bit>(bits.len()));
        bytes_of::<Shapes>(1) + sum + bits + 4 * BLOCK
    }
}

impl Footprint for Wides {
    fn footprint(&self) -> u64 {
        let Wides { rings, points, products, residues, multiples, divisions, bytes, .. } = self;
        let tables: [&dyn Footprint; _] = [rings, points, products, residues, multiples, divisions];
        tables.iter().map(|table| table.footprint()).sum::<u64>() + bytes
    }
}
