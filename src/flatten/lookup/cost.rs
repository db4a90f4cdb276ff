//! What rows cost a prover, in points of a multi-scalar multiplication.
//!
//! Every row costs a point of the quotient. A wire that holds a bit or a small number costs next to
//! nothing more, but one that depends on a challenge fills the field, and costs a whole point
//! wherever it occurs. The model is fixed, so that a digest is the same on every machine.

use crate::r1cs::R1cs;

/// A row whose wires are small.
pub const ROW: u64 = 1;

/// A late wire is a point in one of the factors, and another in C.
const LATE_WIRE: u64 = 2;

/// A value that is looked up, or an entry of a table.
pub const LOOKUP: u64 = ROW + LATE_WIRE;

/// A further secret column of a tuple. Its row then has late wires in both factors, so one is in G2.
pub const COLUMN: u64 = LOOKUP + 1;

/// Having a challenge at all: the prover works in two passes, one after the other.
pub const CHALLENGE: u64 = 512;

/// The usual width of the table of ranges, for a choice that is made before the real one is known.
const USUAL_WIDTH: u64 = 11;

/// Holding a value to so many bits.
pub fn range(bits: u64) -> u64 {
    (bits * ROW).min(bits.div_ceil(USUAL_WIDTH) * LOOKUP)
}

/// A tuple with so many secret columns besides its first.
pub fn tuple(columns: u64) -> u64 {
    LOOKUP + columns * COLUMN
}

/// A whole circuit. Its rows are padded to a power of two, so saving some may save nothing.
///
/// Lookups must win by a third, since this count flatters them: where it promised 2.9 and 1.3 times
/// the speed, for RSA and a small virtual machine, `benches/lookups.py` found 2.0 and 0.8.
pub fn of(r1cs: &R1cs) -> u64 {
    let shape = r1cs.shape();
    let rows = (r1cs.constraints() as u64 + shape.public() as u64 + 1).next_power_of_two();
    match r1cs.has_challenges() {
        true => (rows * ROW + u64::from(shape.late) * LATE_WIRE + CHALLENGE) * 4 / 3,
        false => rows * ROW,
    }
}
