//! What all runs of a program have in common, and the checks that bound their memory.

use std::fmt;
use std::ops::Range;

use super::steps::Steps;
use super::{Error, Generator, memory, step};
use crate::field::Weights;

/// Adjacent steps, which one thread runs.
pub struct Part {
    pub code: Range<usize>,
    /// How many registers they fill.
    pub results: usize,
}

pub struct Plan {
    pub weights: Weights,
    /// The parts of a wave may run at once.
    pub waves: Vec<Vec<Part>>,
    /// How many there are in all. Each wire has one of them.
    pub registers: usize,
}

impl Plan {
    pub fn new(generator: &Generator) -> Result<Plan, Error> {
        let (code, mut start) = (&*generator.code, 0);
        let (mut registers, mut untallied) =
            (generator.inputs().saturating_add(1), generator.wires());
        let (mut waves, mut wave, mut most_cells) = (Vec::new(), Vec::new(), 0);
        for &[end, is_beside] in generator.cuts.iter().chain([&[code.len() as u32, 0]]) {
            let (range, mut results) = (start..end as usize, 0usize);
            for step in Steps(code.get(range.clone()).ok_or(Error::Damaged)?) {
                let step = step?;
                results = results.saturating_add(step.results());
                if step.kind < step::TALLY {
                    continue;
                }
                match (step.kind, memory::cells(step.kind, step.operands)) {
                    // Each count is a wire, so a short program cannot ask for much memory by them.
                    (step::TALLY, _) => {
                        untallied = untallied.checked_sub(step.results()).ok_or(Error::Damaged)?;
                    }
                    // One step lists a memory's cells, so a short program cannot ask for many.
                    (step::MEMORY, cells) => most_cells = most_cells.max(cells),
                    (_, cells) if cells > most_cells => return Err(Error::Damaged),
                    _ => {}
                }
            }
            (start, registers) = (range.end, registers.saturating_add(results));
            wave.push(Part { code: range, results });
            match is_beside {
                0 => waves.push(std::mem::take(&mut wave)),
                1 => {}
                _ => return Err(Error::Damaged),
            }
        }
        let last = generator.wires.iter().copied().max().unwrap_or(0);
        if last as usize >= registers || u32::try_from(registers).is_err() {
            return Err(Error::Damaged);
        }
        Ok(Plan { weights: Weights::new(generator.curve, &generator.constants), waves, registers })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plan({} registers, {} waves)", self.registers, self.waves.len())
    }
}
