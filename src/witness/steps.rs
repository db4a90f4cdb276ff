//! Reads a witness program's words as steps.

use super::{Error, Register, memory, step, wide};

#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub kind: u8,
    pub argument: u32,
    pub operands: &'a [u32],
}

impl Step<'_> {
    /// Which of its operands are registers.
    pub fn places(self) -> impl Iterator<Item = usize> {
        let (skipped, stride) = match self.kind {
            step::SUM => (0, 2),
            step::SOLVE => (3, 1),
            step::TALLY => (2, 1),
            step::MEMORY..=step::ROUTE => (memory::counts(self.kind), 1),
            step::PRODUCT | step::DIVIDE | step::RATIO => (wide::COUNTS, 1),
            _ => (0, 1),
        };
        let guard = (self.kind == step::SOLVE).then_some(0);
        guard.into_iter().chain((skipped..self.operands.len()).step_by(stride))
    }

    /// The registers that it reads.
    pub fn registers(self) -> impl Iterator<Item = Register> {
        self.places().map(move |at| self.operands[at])
    }

    /// Appends its words.
    pub fn write(self, code: &mut Vec<u32>) {
        code.push(self.argument << 8 | u32::from(self.kind));
        code.extend_from_slice(self.operands);
    }

    #[inline(always)]
    pub fn results(self) -> usize {
        match self.kind {
            step::BITS => self.argument as usize,
            step::TALLY => self.operands[0] as usize,
            step::MEMORY..=step::ROUTE => memory::results(self.kind, self.operands),
            step::PRODUCT | step::DIVIDE | step::RATIO => {
                self.operands[0] as usize + self.operands[1] as usize
            }
            step::CHECK | step::HAS_SOLVERS | step::SOLVE => 0,
            _ => 1,
        }
    }
}

pub struct Steps<'a>(pub &'a [u32]);

impl<'a> Iterator for Steps<'a> {
    type Item = Result<Step<'a>, Error>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (&head, rest) = self.0.split_first()?;
        let (kind, argument) = (head as u8, head >> 8);
        let count = match kind {
            step::SUM => 2 * argument as usize,
            step::MUL_ADD | step::GATE => 3,
            step::LATE_RATIO | step::QUOTIENT => 2,
            step::BITS if argument <= 256 => 1,
            step::IS_ZERO | step::INVERSE | step::ADVICE | step::SOLVED | step::CHECK => 1,
            step::HAS_SOLVERS => 0,
            step::TALLY => rest.get(1).map_or(2, |&n| (n as usize).saturating_add(2)),
            step::SOLVE => rest.get(2).map_or(3, |&n| (n as usize).saturating_add(3)),
            step::PRODUCT | step::DIVIDE | step::RATIO => match wide::operands(argument, rest) {
                Some(count) => count,
                None => return Some(Err(Error::Damaged)),
            },
            step::MEMORY..=step::ROUTE => match memory::operands(kind, rest) {
                Some(count) => count,
                None => return Some(Err(Error::Damaged)),
            },
            _ => return Some(Err(Error::Damaged)),
        };
        let Some((operands, rest)) = rest.split_at_checked(count) else {
            return Some(Err(Error::Damaged));
        };
        self.0 = rest;
        Some(Ok(Step { kind, argument, operands }))
    }
}
