//! The routines that every kernel provides. The build step reads this file too.
//!
//! A routine works on *tiles* of [`LANES`] field elements, in a layout of the kernel's choosing.
//! It writes tile `d` from tiles `a`, `b`, `c` and `e`, any of which may be `d` itself.
//!
//! For a modulus p of m bits once rounded up to words, products are divided by `R = 2^(m + 2h)`,
//! where h depends on the kernel. Results may be left unreduced, within the bounds given here. Any
//! other operand gives a meaningless result, but touches no other memory.

/// The number of elements in a tile.
pub const LANES: usize = 8;

/// Factors must be below `32·p`, or be results of [`Op::SubShift`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Reads lane i from the words at `a[i] + b`, where `a` is an array of pointers.
    Load,
    /// Writes lane i of `a`, which is below `2^m`, as words at `d[i] + b`.
    Store,
    /// `a·b / R`, and at most a little over p more.
    Mul,
    /// `a² / R`, likewise.
    Square,
    /// `(a·b + c·e) / R`, likewise. For base fields only.
    Mul2,
    /// `(a² + b²) / R`, likewise. For base fields only.
    Square2,
    /// `a + b`.
    Add,
    /// `a − b + 2p`, for `b ≤ 2p`.
    Sub,
    /// `(a − b + 2p) · 2^h`, for `a < p` and `b ≤ 2p`.
    SubShift,
    /// `±a − b + 2p`, for both below p. `c` is an array of 64-bit masks, all ones for a minus.
    SubSigned,
    /// `a`, nearly reduced: it is below p, or rarely a little above.
    Reduce,
    /// `a − b` nearly reduced, for `b ≤ 2p`.
    SubReduce,
    /// `a − 2b − c` nearly reduced, for `b < p` and `c ≤ 3p`.
    Chord,
}

impl Op {
    pub const ALL: [Op; 13] = [
        Op::Load,
        Op::Store,
        Op::Mul,
        Op::Square,
        Op::Mul2,
        Op::Square2,
        Op::Add,
        Op::Sub,
        Op::SubShift,
        Op::SubSigned,
        Op::Reduce,
        Op::SubReduce,
        Op::Chord,
    ];
}
