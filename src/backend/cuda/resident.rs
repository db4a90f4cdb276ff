//! A key on the card, with the working memory for one proof.
//!
//! Only the witness crosses the bus, and a few hundred points come back. Whatever depends on the
//! witness is wiped before the card is given to the next proof, even after a failure.

use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::cast_slice;
use zeroize::Zeroizing;

use super::driver::{Module, Span, Stream};
use super::memory::Memory;
use super::msm::{Msm, point_bytes, total};
use super::ntt::SCALAR;
use super::quotient::Quotient;
use super::{Fault, Parts};
use crate::backend::arith::{Engine, G1, GroupId};
use crate::backend::groth16::Sums;
use crate::field::{Curve, Fe};

/// What comes back for a sum.
type Planes = Zeroizing<Vec<u8>>;

/// Threads take turns at it, and do their part on the CPU outside their turn.
pub struct Resident {
    curve: Curve,
    wires: usize,
    size: usize,
    /// The wires, and then the rows' scalars.
    scalars: Span,
    a: Lane,
    b: Lane,
    c: Lane,
    /// The points of D, which is summed in A's lane.
    early: Span,
    quotient: Option<Quotient>,
    memory: Memory,
    turn: Mutex<()>,
}

/// One of the three sums. They run side by side, since each has stages that leave the card idle.
struct Lane {
    stream: Stream,
    points: Span,
    msm: Msm,
}

impl Lane {
    fn enqueue(&self, scalars: Span, count: usize) -> Result<(), Fault> {
        self.msm.enqueue(&self.stream, self.points, scalars, count)
    }

    fn planes(&self) -> Result<Planes, Fault> {
        self.stream.download(self.msm.planes)
    }
}

impl Resident {
    /// `module` is for the curve of `parts`.
    pub(super) fn new(module: &Arc<Module>, parts: &Parts) -> Result<Resident, Fault> {
        let Parts { curve, size, tuning, .. } = *parts;
        let g1 = point_bytes(GroupId { curve, degree: 1 });
        let (wires, mut memory) = (parts.a.len() / g1, Memory::new(module.card));
        let mut lane = |degree: usize, count: usize| -> Result<Lane, Fault> {
            let group = GroupId { curve, degree };
            let msm = Msm::reserve(module.card, &mut memory, group, count, tuning.width)?;
            let points = memory.public(count * point_bytes(group))?;
            Ok(Lane { stream: Stream::new(module.clone())?, points, msm })
        };
        // The longest comes first. Its bound on the length also keeps the rows' indices in a word.
        let (c, a, b) = (lane(1, wires + size)?, lane(1, wires)?, lane(2, wires)?);
        let scalars = memory.secret((wires + size) * SCALAR)?;
        let early = memory.public(parts.early.len())?;
        let quotient = |rows| Quotient::reserve(&mut memory, rows, size, tuning.stages);
        let quotient = parts.rows.map(quotient).transpose()?;
        let memory = memory.reserved()?;

        let stream = &c.stream;
        stream.upload(a.points, parts.a)?;
        stream.upload(b.points, parts.b)?;
        stream.upload(early, parts.early)?;
        // Zeros are the identity.
        stream.fill(c.points, 0)?;
        for &(first, run) in &parts.c {
            stream.upload(c.points.part(first * g1, run.len()), run)?;
        }
        if let Some((quotient, rows)) = quotient.as_ref().zip(parts.rows) {
            quotient.fill(stream, rows)?;
        }
        stream.wait()?;
        let turn = Mutex::default();
        Ok(Resident { curve, wires, size, scalars, a, b, c, early, quotient, memory, turn })
    }

    /// `None` if the witness breaks a row, or if a sum is not a point at all.
    ///
    /// A key that has its rows takes every wire, and no scalars for the rows. One that has none
    /// takes both, and an empty list stands for zeros. Panics on any other lengths.
    pub fn sums<E: Engine>(&self, wires: &[Fe], rows: &[Fe]) -> Result<Option<Sums<E>>, Fault> {
        assert_eq!(E::CURVE, self.curve, "the engine is the key's");
        let planes = self.planes(wires, rows)?;
        Ok(planes.and_then(|[a, b, c]| Some(Sums { a: total(&a)?, b: total(&b)?, c: total(&c)? })))
    }

    /// The sum over the early wires. Panics unless there is a scalar for each.
    pub fn early_sum<E: Engine>(&self, early: &[Fe]) -> Result<Option<E::G1>, Fault> {
        assert_eq!(E::CURVE, self.curve, "the engine is the key's");
        let points = self.early.part(0, early.len() * size_of::<G1<E>>());
        let planes = self.in_turn(|| {
            self.a.stream.upload(self.scalars, cast_slice(early))?;
            self.a.msm.enqueue(&self.a.stream, points, self.scalars, early.len())?;
            self.a.planes()
        })?;
        Ok(total(&planes))
    }

    fn planes(&self, wires: &[Fe], rows: &[Fe]) -> Result<Option<[Planes; 3]>, Fault> {
        let fits = match self.quotient {
            Some(_) => wires.len() == self.wires && rows.is_empty(),
            None => [0, self.wires].contains(&wires.len()) && [0, self.size].contains(&rows.len()),
        };
        assert!(fits, "a scalar for each point");
        let Resident { a, b, c, scalars, .. } = self;
        let of_rows = scalars.part(self.wires * SCALAR, self.size * SCALAR);
        self.in_turn(|| {
            if self.quotient.is_none() {
                c.stream.fill(*scalars, 0)?;
                c.stream.upload(of_rows, cast_slice(rows))?;
            }
            // An upload waits, so the other streams may read what it wrote.
            c.stream.upload(*scalars, cast_slice(wires))?;
            b.enqueue(*scalars, wires.len())?;
            a.enqueue(*scalars, wires.len())?;
            if let Some(quotient) = &self.quotient {
                quotient.enqueue(&c.stream, of_rows, *scalars)?;
            }
            c.enqueue(*scalars, self.wires + self.size)?;
            let planes = [a.planes()?, b.planes()?, c.planes()?];
            let holds = self.quotient.as_ref().map_or(Ok(true), |it| it.holds(&c.stream))?;
            Ok(holds.then_some(planes))
        })
    }

    fn in_turn<T>(&self, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let result = work();
        if result.is_err() {
            // Work that is still queued would write after the wiping.
            for lane in [&self.a, &self.b, &self.c] {
                _ = lane.stream.wait();
            }
        }
        let wiped = self.memory.wipe(&self.c.stream);
        result.and_then(|value| wiped.map(|()| value))
    }
}
