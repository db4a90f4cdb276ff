//! Lowers a `#[test]` so that its values go through constraints instead of being folded.
//!
//! Each constant that the test's own body reads becomes advice: the prover supplies it, as if from a
//! hint, so the functions under test are lowered as they are for secret arguments. Where such a
//! value turns out to decide a loop's length or a recursion's depth, the expressions that it came
//! from are folded after all, and lowering starts again.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Operand};
use super::counts::Count;
use super::refusal::{self, Refusal};
use super::sym::{Slice, Sym};
use super::walk::{Flow, Lowerer, Stop};
use super::{Options, finish};
use crate::diagnostic::Diagnostic;
use crate::field::Fe;
use crate::interp::scalar;
use crate::ir::{self, Op, Ty};
use crate::source::Span;
use crate::types::tree::{Expr, ExprId, ExprKind};
use crate::types::{FnId, Program, TypeId, Value, deep};

/// A loop that lasts this long with exits that depend on advice is taken to need them.
const PATIENCE: u64 = 256;

/// A test as a circuit.
pub struct Test {
    pub program: ir::Unrolled,
    /// The test's own constants. They come before the interpreter's advice.
    pub advice: Vec<Fe>,
}

#[derive(Default)]
pub struct TestAdvice {
    folded: FxHashSet<Span>,
    /// The one `Hint` that supplies `values`. It is absent if everything is folded.
    hint: Option<Operand>,
    values: Vec<Fe>,
    /// The expression that each signal of the advice was read by.
    readers: FxHashMap<Operand, Span>,
}

/// A failure that is certain is no error here: it gives a circuit with no witness.
pub fn lower_test(program: &Program, test: FnId, options: &Options) -> Result<Test, Diagnostic> {
    let mut folded = Some(FxHashSet::default());
    loop {
        let mut lowerer = Lowerer::new(program, test, options);
        lowerer.constants_are_advice = folded.is_some();
        lowerer.test_advice = Some(TestAdvice {
            folded: folded.clone().unwrap_or_default(),
            ..TestAdvice::default()
        });
        let result = lowerer.entry();
        let needed = match lowerer.refusal.as_deref() {
            Some(&Refusal::Unknown { value, .. }) => lowerer.readers(value),
            _ => Vec::new(),
        };
        match (result, &mut folded) {
            (Ok(()) | Err(Stop::Gone), _) => return Ok(lowerer.into_test()),
            (Err(_), Some(folded)) if !needed.is_empty() => folded.extend(needed),
            // Advice may have led into a branch that no run takes.
            (Err(_), Some(_)) => folded = None,
            (Err(_), None) => return Err(lowerer.diagnostic()),
        }
    }
}

impl<'a> Lowerer<'a> {
    fn into_test(mut self) -> Test {
        let test_advice = self.test_advice.take().unwrap_or_default();
        if let Some(hint) = test_advice.hint
            && let Op::Hint { len, .. } = &mut self.ir.program.insts[hint.0 as usize].op
        {
            *len = test_advice.values.len() as u32;
        }
        Test { program: finish(self), advice: test_advice.values }
    }

    /// Called once the inputs are in place.
    pub fn begin_advice(&mut self) {
        if let (Some(test_advice), true) = (&mut self.test_advice, self.constants_are_advice) {
            let guard = self.ir.boolean(true);
            test_advice.hint = Some(self.ir.emit(Op::Hint { len: 0, guard }, Ty::None));
        }
    }

    /// The expressions whose advice `value` is computed from.
    fn readers(&self, value: Operand) -> Vec<Span> {
        let Some(test_advice) = &self.test_advice else { return Vec::new() };
        let sources = refusal::sources(&self.ir.program, value);
        sources.iter().filter_map(|source| test_advice.readers.get(source).copied()).collect()
    }

    /// Whether the innermost join's loop, now at `turn`, has gone on suspiciously long.
    #[inline]
    pub fn advice_may_hide_exit(&mut self, turn: u64) -> bool {
        if turn != PATIENCE || self.test_advice.is_none() {
            return false;
        }
        let entry = self.joins.last().map_or(self.path, |join| join.entry);
        entry != self.path && {
            let goes_on = self.paths.holds(&mut self.ir, self.path, entry);
            !self.readers(goes_on).is_empty()
        }
    }

    /// Evaluates an index or a bound, whose constants never become advice.
    #[inline]
    pub fn eval_folded(&mut self, id: ExprId) -> Flow<Sym> {
        let constants_are_advice = mem::replace(&mut self.constants_are_advice, false);
        let result = self.eval(id);
        self.constants_are_advice = constants_are_advice;
        result
    }

    #[inline(never)]
    pub fn eval_as_advice(&mut self, expr: &'a Expr) -> Flow<Sym> {
        use ExprKind::{Call, Const, Literal, Local, Project, Read};
        let value = self.compound(expr)?;
        let reads = matches!(
            expr.kind,
            Literal(_) | Const(_) | Local(_) | Read(_) | Project { .. } | Call { .. }
        );
        let Some(test_advice) = &mut self.test_advice else { return Ok(value) };
        let Some(hint) =
            test_advice.hint.filter(|_| reads && !test_advice.folded.contains(&expr.span))
        else {
            return Ok(value);
        };
        self.ir.at.span = expr.span;
        let mut supply = |ir: &mut Builder, ty, value: &Value| {
            let mut advise = |ir: &mut Builder, ty, signal| {
                let operand = ir.emit(Op::Advice(hint, test_advice.values.len() as u32), ty);
                ir.overhead += 128;
                test_advice.values.push(signal);
                test_advice.readers.insert(operand, expr.span);
                operand
            };
            let Value::Wide(x) = value else {
                return advise(ir, ir.ty(ty), scalar::to_field(ir.source, ty, value));
            };
            let int = scalar::int_of(ir.source, ty);
            let limbs = int.limbs().zip(int.split(x));
            let signals: Vec<_> = limbs.map(|(it, x)| advise(ir, Ty::Int(it), x)).collect();
            ir.join(ir.ty(ty), &signals)
        };
        Ok(self.ir.hidden(expr.ty, &value, &mut self.steps, &mut supply).unwrap_or(value))
    }
}

impl Builder<'_> {
    /// `value` with what `supply` gives for each known scalar, or `None` if it has none. The length of
    /// a slice stays as it is.
    fn hidden(
        &mut self,
        ty: TypeId,
        value: &Sym,
        steps: &mut u64,
        supply: &mut impl FnMut(&mut Self, TypeId, &Value) -> Operand,
    ) -> Option<Sym> {
        let types = &self.source.types;
        *steps += 1;
        let count = match value {
            Sym::Known(known) => return Some(Sym::Secret(supply(self, ty, known))),
            Sym::List(_) => types.parts(ty)?,
            Sym::Slice(slice) if value.stored().is_none() => slice.capacity,
            _ => return None,
        };
        let part = |at| self.hidden(types.part(ty, at), value.part(at), steps, supply);
        let parts: Vec<Option<Sym>> = deep(|| (0..count).map(part).collect());
        if parts.iter().all(Option::is_none) {
            return None;
        }
        let mut parts: Vec<Sym> = (0..)
            .zip(parts)
            .map(|(at, part)| part.unwrap_or_else(|| value.part(at).clone()))
            .collect();
        if let Some(capacity) = self.vector(ty) {
            parts[1] = self.bounded(Count::of(&parts[1]), capacity).sym();
        }
        Some(match value {
            Sym::Slice(slice) => Slice::new(Sym::list(parts), count, slice.len).sym(),
            _ => Sym::list(parts),
        })
    }
}
