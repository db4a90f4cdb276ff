//! The statements that hold each public value to the range of its type, and to zero what is not in use.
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

/// The code that reads a tag or a length, and acts on it.
const LOOK_BYTES: usize = 72;

/// What each of them costs besides inside a loop, where its places are sums.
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
    /// The same, and then the length that says how many are in use.
    Vector { body: Vec<Step>, stride: usize, items: usize },
    /// So many signals, which are zero unless they are in use.
    Slot { usage: Usage, body: Vec<Step>, signals: usize },
}

/// When a slot is in use. Distances are from its first signal.
enum Usage {
    /// The tag, which has been checked, is one of these.
    Tag { back: usize, tags: Vec<usize> },
    /// The length is above the slot's index.
    Length { ahead: usize, index: usize },
}

impl Step {
    fn signals(&self) -> usize {
        match self {
            Step::Run { signals, .. } | Step::Slot { signals, .. } => *signals,
            Step::Loop { stride, items, .. } => stride * items,
            Step::Vector { stride, items, .. } => stride * items + 1,
        }
    }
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
        let mut checks = Checks::default();
        checks.write(&planned(values, 0), 0, 0, "");
        checks
    }

    /// Inside `depth` loops, the innermost of which has its item begin at signal `i{depth}`. The
    /// steps begin `from` signals after that.
    fn write(&mut self, steps: &[Step], depth: usize, mut from: usize, indent: &str) {
        let (inner, zero) = (format!("{indent}    "), Range::default());
        let place = |offset: usize| match (depth, offset) {
            (0, _) => offset.to_string(),
            (_, 0) => format!("i{depth}"),
            _ => format!("i{depth} + {offset}"),
        };
        let sums = if depth > 0 { SUMS_BYTES } else { 0 };
        for step in steps {
            let to = from + step.signals();
            let (start, end) = (place(from), place(to));
            match step {
                Step::Run { range: None, .. } => {}
                Step::Run { range: Some(range), .. } => {
                    self.within(&start, &end, range, indent);
                    self.code_bytes += sums;
                }
                Step::Loop { body, stride, .. } => {
                    self.each(body, [&start, &end], *stride, depth, indent);
                    self.code_bytes += sums;
                }
                Step::Vector { body, stride, items } => {
                    let length = place(to - 1);
                    self.within(&length, &end, &(0.into(), (*items).into()), indent);
                    let spare = match stride {
                        1 => format!("{start} + signals[{length}]"),
                        _ => format!("{start} + signals[{length}] * {stride}"),
                    };
                    match &body[..] {
                        [Step::Run { range: None, .. }] => {}
                        [Step::Run { range: Some(range), .. }] => {
                            self.within(&start, &spare, range, indent);
                        }
                        _ => self.each(body, [&start, &spare], *stride, depth, indent),
                    }
                    self.within(&spare, &length, &zero, indent);
                    self.code_bytes += 2 * LOOK_BYTES + 4 * sums;
                }
                Step::Slot { usage, body, .. } => {
                    let tests: Vec<String> = match usage {
                        Usage::Tag { back, tags } => unused_by(&place(from - back), tags),
                        Usage::Length { ahead, index } => {
                            vec![format!("signals[{}] <= {index}", place(from + ahead))]
                        }
                    };
                    self.lines.push(format!("{indent}if ({}) {{", tests.join(" && ")));
                    self.within(&start, &end, &zero, &inner);
                    if !matches!(body[..], [Step::Run { range: None, .. }]) {
                        self.lines.push(format!("{indent}}} else {{"));
                        self.write(body, depth, from, &inner);
                    }
                    self.lines.push(format!("{indent}}}"));
                    self.code_bytes += tests.len() * (LOOK_BYTES + sums) + sums;
                }
            }
            from = to;
        }
    }

    fn within(&mut self, start: &str, end: &str, (min, max): &Range, indent: &str) {
        let within = format!("_within(signals, {start}, {end}, {min}, {max})");
        self.lines.push(format!("{indent}if (!{within}) return false;"));
        self.code_bytes += CHECK_BYTES + width(min) + width(max);
    }

    fn each(
        &mut self,
        body: &[Step],
        [start, end]: [&str; 2],
        stride: usize,
        depth: usize,
        indent: &str,
    ) {
        let i = format!("i{}", depth + 1);
        self.lines
            .push(format!("{indent}for (uint256 {i} = {start}; {i} < {end}; {i} += {stride}) {{"));
        self.write(body, depth + 1, 0, &format!("{indent}    "));
        self.lines.push(format!("{indent}}}"));
        self.code_bytes += LOOP_BYTES;
    }
}

/// Conditions that all hold if the signal at `tag` is none of `tags`.
fn unused_by(tag: &str, tags: &[usize]) -> Vec<String> {
    match tags {
        [] => vec!["true".to_owned()],
        [_, _, .., last] if *last < 64 => {
            let mask: u64 = tags.iter().map(|tag| 1 << tag).sum();
            vec![format!("(uint256({mask:#x}) >> signals[{tag}]) & 1 == 0")]
        }
        _ => tags.iter().map(|used| format!("signals[{tag}] != {used}")).collect(),
    }
}

/// The bytes of a constant in the code.
fn width(number: &BigInt) -> usize {
    number.bits().div_ceil(8) as usize
}

fn planned(ty: &Type, depth: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    plan(ty, depth, &mut steps);
    steps
}

/// Adds the steps for a value of `ty`, which lies inside `depth` loops.
fn plan(ty: &Type, depth: usize, steps: &mut Vec<Step>) {
    match ty {
        _ if ty.signals() == 0 => {}
        Type::Array(item, length) if *length as usize == 1 || depth == MOST_LOOPS => {
            (0..*length).for_each(|_| plan(item, depth, steps));
        }
        Type::Array(item, length) => {
            let (body, items) = (planned(item, depth + 1), *length as usize);
            match &body[..] {
                [Step::Run { range, signals }] => extend(steps, range.clone(), signals * items),
                _ => steps.push(Step::Loop { body, stride: item.signals() as usize, items }),
            }
        }
        Type::Vector(item, most) => {
            let (stride, items) = (item.signals() as usize, *most as usize);
            if stride * items > 0 && depth < MOST_LOOPS {
                return steps.push(Step::Vector { body: planned(item, depth + 1), stride, items });
            }
            for index in 0..if stride == 0 { 0 } else { items } {
                let usage = Usage::Length { ahead: (items - index) * stride, index };
                steps.push(Step::Slot { usage, body: planned(item, depth), signals: stride });
            }
            extend(steps, Some((0.into(), items.into())), 1);
        }
        Type::Sum(sum) => {
            let mut back = 0;
            for (part, ty) in sum.parts.iter().enumerate() {
                let uses = |&tag: &usize| sum.variants[tag].field_in(part).is_some();
                let tags: Vec<usize> = (0..sum.variants.len()).filter(uses).collect();
                let signals = ty.signals() as usize;
                if part == 0 || signals == 0 || tags.len() == sum.variants.len() {
                    plan(ty, depth, steps);
                } else {
                    let usage = Usage::Tag { back, tags };
                    steps.push(Step::Slot { usage, body: planned(ty, depth), signals });
                }
                back += signals;
            }
        }
        Type::Struct { .. } | Type::Tuple(_) => {
            members(ty).into_iter().for_each(|(_, member)| plan(member, depth, steps));
        }
        Type::Field => extend(steps, None, 1),
        Type::Bool => extend(steps, Some((0.into(), 1.into())), 1),
        Type::Int(int) => {
            int.limbs().for_each(|it| extend(steps, Some((it.min().into(), it.max().into())), 1));
        }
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
