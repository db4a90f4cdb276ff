//! The three MSMs in a proof. They are linear, so any cut of the key's points gives
//! parts that can be computed apart and added.

use std::ops::Range;

use ark_ff::Zero;
use zeroize::Zeroize;

use crate::backend::arith::{Engine, G1, G2, Packed, Terms};
use crate::backend::context::{ProvingContext, Stopped};
use crate::field::Fe;

/// The points for some adjacent wires and some adjacent rows.
#[derive(Clone, Copy)]
pub struct Bases<'a, E: Engine> {
    pub a: &'a [G1<E>],
    pub b: &'a [G2<E>],
    /// For the last of the wires only, since a public wire may have none.
    pub l: &'a [G1<E>],
    /// For the rows.
    pub h: &'a [G1<E>],
}

impl<'a, E: Engine> Bases<'a, E> {
    /// Panics if a range is outside the wires or the rows.
    pub fn part(&self, wires: Range<usize>, rows: Range<usize>) -> Bases<'a, E> {
        let lacking = self.a.len() - self.l.len();
        let l = &self.l[wires.start.saturating_sub(lacking)..wires.end.saturating_sub(lacking)];
        Bases { a: &self.a[wires.clone()], b: &self.b[wires], l, h: &self.h[rows] }
    }

    /// Panics unless there is a scalar for each wire and each row.
    pub fn sums(
        &self,
        wires: &[Fe],
        rows: &[Fe],
        context: &ProvingContext,
    ) -> Result<Sums<E>, Stopped> {
        let last = &wires[wires.len() - self.l.len()..];
        Sums::of(&[(self.a, wires)], &[(self.b, wires)], &[(self.l, last), (self.h, rows)], context)
    }
}

/// A, B and C before α, β and the blinding. They let a guess of the witness be tested, so they are
/// as secret as it is.
pub struct Sums<E: Engine> {
    pub a: E::G1,
    pub b: E::G2,
    pub c: E::G1,
}

impl<E: Engine> Sums<E> {
    /// Computes the three as one job.
    pub fn of(
        a: Terms<E::C1>,
        b: Terms<E::C2>,
        c: Terms<E::C1>,
        context: &ProvingContext,
    ) -> Result<Self, Stopped> {
        let (mut g1, mut g2) = context.msm::<E>(&[a, c], &[b])?;
        let sums = Sums { a: g1[0], b: g2[0], c: g1[1] };
        g1.zeroize();
        g2.zeroize();
        Ok(sums)
    }

    pub fn zero() -> Self {
        Sums { a: Zero::zero(), b: Zero::zero(), c: Zero::zero() }
    }

    pub fn add(&mut self, other: &Self) {
        (self.a, self.b, self.c) = (self.a + other.a, self.b + other.b, self.c + other.c);
    }

    /// A, C and B, as keys store points. The caller wipes them.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (g1, g2) = ([self.a, self.c].map(G1::<E>::from), G2::<E>::from(self.b));
        [bytemuck::bytes_of(&g1), bytemuck::bytes_of(&g2)].concat()
    }

    /// Adds what [`Sums::to_bytes`] gave. `None` unless that is three points on their curves.
    /// Whether the totals are in their subgroups is asked once, of the proof.
    pub fn add_bytes(&mut self, bytes: &[u8]) -> Option<()> {
        let (g1, g2) = bytes.split_at_checked(2 * size_of::<G1<E>>())?;
        let [a, c]: &[G1<E>; 2] = bytemuck::try_from_bytes(g1).ok()?;
        let b: &Packed<E::C2> = bytemuck::try_from_bytes(g2).ok()?;
        let (a, b, c) = (a.on_curve().ok()?, b.on_curve().ok()?, c.on_curve().ok()?);
        (self.a, self.b, self.c) = (self.a + a, self.b + b, self.c + c);
        Some(())
    }
}

impl<E: Engine> Drop for Sums<E> {
    fn drop(&mut self) {
        self.a.zeroize();
        self.b.zeroize();
        self.c.zeroize();
    }
}
