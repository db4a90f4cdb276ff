//! Questions about the typed tree that both of its evaluators ask.

use crate::source::Span;
use crate::types::Value;
use crate::types::deep;
use crate::types::tree::{
    AccessKind, Argument, Arm, Expr, ExprId, ExprKind, Function, PatternId, PatternKind, Slot,
};

/// A loop up to its body, as in `for i in 0..n`.
pub(crate) fn header(function: &Function, whole: &Expr, body: ExprId) -> Span {
    let body = function[body].span;
    let inside =
        body.file == whole.span.file && whole.span.range().contains(&(body.start as usize));
    if inside && body.start > whole.span.start {
        Span { end: body.start + 1, ..whole.span }
    } else {
        whole.span
    }
}

/// The variable that best tells the turns of a `for` apart, which is the first that its pattern
/// binds, and the positions that lead to it in an item.
pub(crate) fn counter(function: &Function, mut pattern: PatternId) -> Option<(Slot, Vec<u32>)> {
    let mut positions = Vec::new();
    loop {
        let &(at, first) = match &function[pattern].kind {
            PatternKind::Bind(slot) => return Some((*slot, positions)),
            PatternKind::Parts(parts) => parts.first()?,
            _ => return None,
        };
        positions.push(at);
        pattern = first;
    }
}

/// Adds the variables that `pattern` binds.
pub(crate) fn bound_slots(function: &Function, pattern: PatternId, slots: &mut Vec<Slot>) {
    deep(|| match &function[pattern].kind {
        PatternKind::Bind(slot) | PatternKind::Borrow(slot, None) => slots.push(*slot),
        PatternKind::Deref(inner) => bound_slots(function, *inner, slots),
        PatternKind::Items { front, rest, back } => {
            front.iter().chain(rest).chain(back).for_each(|&it| bound_slots(function, it, slots));
        }
        PatternKind::BindIf(slot, inner) | PatternKind::Borrow(slot, Some(inner)) => {
            slots.push(*slot);
            bound_slots(function, *inner, slots);
        }
        PatternKind::Parts(parts) => {
            parts.iter().for_each(|&(_, part)| bound_slots(function, part, slots));
        }
        PatternKind::Or { choices, .. } => bound_slots(function, choices[0], slots),
        PatternKind::Wildcard | PatternKind::Equal(_) | PatternKind::Range(..) => {}
    })
}

/// Which alternatives of a pattern to try: all of them, or the way with this number.
///
/// Rust tries an arm's guard again for each way in which its pattern matches, so that
/// `(x, _) | (_, x) if x > 3` looks at both items. Ways are numbered in the order that it tries them.
pub(crate) type Way = Option<u64>;

/// The ways in which to try an arm, one after another.
pub(crate) fn ways(function: &Function, arm: &Arm) -> impl Iterator<Item = Way> + use<> {
    let count = if arm.guard.is_some() { count_ways(function, arm.pattern) } else { 1 };
    (0..count).map(move |way| (count > 1).then_some(way))
}

fn count_ways(function: &Function, pattern: PatternId) -> u64 {
    let count = |pattern| count_ways(function, pattern);
    deep(|| match &function[pattern].kind {
        PatternKind::BindIf(_, inner)
        | PatternKind::Deref(inner)
        | PatternKind::Borrow(_, Some(inner)) => count(*inner),
        PatternKind::Items { front, rest, back } => {
            front.iter().chain(rest).chain(back).copied().map(count).fold(1, u64::saturating_mul)
        }
        PatternKind::Parts(parts) => parts.iter().map(|p| count(p.1)).fold(1, u64::saturating_mul),
        PatternKind::Or { choices, is_retried: true } => {
            choices.iter().copied().map(count).fold(0, u64::saturating_add)
        }
        _ => 1,
    })
}

/// The patterns of a [`PatternKind::Items`], numbered in order, as [`way_of_part`] takes them.
pub(crate) fn items(
    front: &[PatternId],
    rest: Option<PatternId>,
    back: &[PatternId],
) -> Vec<(u32, PatternId)> {
    (0..).zip(front.iter().chain(&rest).chain(back).copied()).collect()
}

/// The way to try `parts[at]`, when the whole is tried in the way `way`.
pub(crate) fn way_of_part(
    function: &Function,
    parts: &[(u32, PatternId)],
    at: usize,
    way: Way,
) -> Way {
    let way = way?;
    let count = |part: &(u32, PatternId)| count_ways(function, part.1);
    let later = parts[at + 1..].iter().map(count).fold(1, u64::saturating_mul);
    let own = count(&parts[at]);
    (own > 1).then_some(way / later % own)
}

/// The alternative that `way` takes, and the way to try it.
pub(crate) fn way_of_option(
    function: &Function,
    options: &[PatternId],
    mut way: u64,
) -> (PatternId, Way) {
    for &option in options {
        let count = count_ways(function, option);
        if way < count {
            return (option, (count > 1).then_some(way));
        }
        way -= count;
    }
    unreachable!("a way is below the count of ways")
}

/// The parameters of `callee` that the call at `span` gives a string literal, each with its text.
pub fn literal_arguments<'f>(
    caller: &Function,
    span: Span,
    callee: &'f Function,
) -> Vec<(&'f str, String)> {
    let call = caller.exprs.iter().rev().find_map(|expr| match &expr.kind {
        ExprKind::Call { arguments, .. } if expr.span == span => Some(arguments),
        _ => None,
    });
    let text = |argument: &Argument| {
        let &Argument::Value(value) = argument else { return None };
        let ExprKind::Project { base, ref path } = caller[value].kind else { return None };
        let (ExprKind::Literal(Value::List(items)), [whole]) = (&caller[base].kind, &path[..])
        else {
            return None;
        };
        let byte = |item: &Value| if let Value::Int(x) = *item { Some(x as u8) } else { None };
        let bytes: Vec<u8> = items.iter().map(byte).collect::<Option<_>>()?;
        let is_whole = matches!(whole.kind, AccessKind::Range { start: None, end: None, .. });
        is_whole.then(|| String::from_utf8_lossy(&bytes).into_owned())
    };
    let pairs = call.into_iter().flatten().zip(&callee.locals);
    pairs.filter_map(|(argument, parameter)| Some((&*parameter.name, text(argument)?))).collect()
}
