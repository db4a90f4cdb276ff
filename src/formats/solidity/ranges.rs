//! The statements that hold each public value to the range of its type.
//!
//! Neighbours of one range share a statement, and an array of mixed ranges gets a loop, so that
//! the code grows with the text of a type and not with its length.

use num_bigint::BigInt;

use super::types::members;
use crate::abi::Type;

/// The code of a statement without its two bounds, and of a loop's head, as solc 0.8.30 optimises
/// them. `tests/snarkjs` holds them to the compiler.
const CHECK_BYTES: usize = 44;
const LOOP_BYTES: usize = 64;

/// What either costs besides inside a loop, where its two places are sums.
const SUMS_BYTES: usize = 20;

/// Each loop keeps a variable on the EVM's stack, of which only 16 places can be reached.
const MOST_LOOPS: usize = 4;

/// The least and the greatest value of a scalar.
type Range = (BigInt, BigInt);

enum Step {
    /// So many signals, of one range. A field's are checked with the proof.
    Run { range: Option<Range>, signals: usize },
    /// So many items, each of `stride` signals.
    Loop { body: Vec<Step>, stride: usize, items: usize },
}

#[derive(Default)]
pub(super) struct Checks {
    /// Statements that return false if a signal is outside its range.
    pub lines: Vec<String>,
    /// A bound on their code.
    pub code_bytes: usize,
}

impl Checks {
    pub fn of(values: &Type) -> Checks {
        let (mut steps, mut checks) = (Vec::new(), Checks::default());
        plan(values, 0, &mut steps);
        checks.write(&steps, 0);
        checks
    }

    /// Inside `depth` loops, the innermost of which has its item begin at signal `i{depth}`.
    fn write(&mut self, steps: &[Step], depth: usize) {
        let indent = "    ".repeat(depth);
        let place = |offset: usize| match (depth, offset) {
            (0, _) => offset.to_string(),
            (_, 0) => format!("i{depth}"),
            _ => format!("i{depth} + {offset}"),
        };
        let mut from = 0;
        for step in steps {
            let to = match step {
                Step::Run { signals, .. } => from + signals,
                Step::Loop { stride, items, .. } => from + stride * items,
            };
            let (start, end) = (place(from), place(to));
            match step {
                Step::Run { range: None, .. } => {}
                Step::Run { range: Some((min, max)), .. } => {
                    let within = format!("_within(signals, {start}, {end}, {min}, {max})");
                    self.lines.push(format!("{indent}if (!{within}) return false;"));
                    self.code_bytes += CHECK_BYTES + width(min) + width(max);
                }
                Step::Loop { body, stride, .. } => {
                    let i = format!("i{}", depth + 1);
                    let head = format!("uint256 {i} = {start}; {i} < {end}; {i} += {stride}");
                    self.lines.push(format!("{indent}for ({head}) {{"));
                    self.write(body, depth + 1);
                    self.lines.push(format!("{indent}}}"));
                    self.code_bytes += LOOP_BYTES;
                }
            }
            if depth > 0 && !matches!(step, Step::Run { range: None, .. }) {
                self.code_bytes += SUMS_BYTES;
            }
            from = to;
        }
    }
}

/// The bytes of a constant in the code.
fn width(number: &BigInt) -> usize {
    number.bits().div_ceil(8) as usize
}

/// Adds the steps for a value of `ty`, which lies inside `depth` loops.
fn plan(ty: &Type, depth: usize, steps: &mut Vec<Step>) {
    match ty {
        _ if ty.signals() == 0 => {}
        Type::Array(item, length) if *length as usize == 1 || depth == MOST_LOOPS => {
            (0..*length).for_each(|_| plan(item, depth, steps));
        }
        Type::Array(item, length) => {
            let (mut body, items) = (Vec::new(), *length as usize);
            plan(item, depth + 1, &mut body);
            match &body[..] {
                [Step::Run { range, signals }] => extend(steps, range.clone(), signals * items),
                _ => steps.push(Step::Loop { body, stride: item.signals() as usize, items }),
            }
        }
        Type::Struct { .. } | Type::Tuple(_) => {
            members(ty).into_iter().for_each(|(_, member)| plan(member, depth, steps));
        }
        Type::Field => extend(steps, None, 1),
        Type::Bool => extend(steps, Some((0.into(), 1.into())), 1),
        Type::Int(int) => extend(steps, Some((int.min().into(), int.max().into())), 1),
        Type::Enum { variants, .. } => {
            let values = variants.iter().map(|variant| BigInt::from(variant.1));
            extend(steps, values.clone().min().zip(values.max()), 1);
        }
    }
}

fn extend(steps: &mut Vec<Step>, range: Option<Range>, more: usize) {
    match steps.last_mut() {
        Some(Step::Run { range: last, signals }) if *last == range => *signals += more,
        _ => steps.push(Step::Run { range, signals: more }),
    }
}
