//! Lowers a `#[test]` so that its values go through constraints instead of being folded.
//!
//! Each constant that the test's own body reads is *veiled*: the prover supplies it, as if from a
//! hint, so the functions under test are lowered as they are for secret arguments. Where a veiled
//! value turns out to decide a loop's length or a recursion's depth, the expressions that it came
//! from are left bare, and lowering starts again.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Wire;
use super::refusal::{self, Refusal};
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use super::{Options, finish};
use crate::diagnostic::Diagnostic;
use crate::field::Fe;
use crate::interp::scalar;
use crate::ir::{self, Op, Ty};
use crate::source::Span;
use crate::types::tree::{Expr, ExprId, ExprKind};
use crate::types::{FnId, Program};

/// A loop that lasts this long with exits behind the veil is taken to need them.
const PATIENCE: u64 = 256;

/// A test as a circuit.
pub struct Test {
    pub program: ir::Program,
    /// The test's own constants. They come before the interpreter's advice.
    pub advice: Vec<Fe>,
}

#[derive(Default)]
pub struct Veil {
    bare: FxHashSet<Span>,
    /// The one `Hint` that supplies `values`. It is absent if everything is bare.
    hint: Option<Wire>,
    values: Vec<Fe>,
    /// The expression that each veiled scalar was read by.
    readers: FxHashMap<Wire, Span>,
}

/// A failure that is certain is no error here: it gives a circuit with no witness.
pub fn lower_test(program: &Program, test: FnId, options: &Options) -> Result<Test, Diagnostic> {
    let mut bare = Some(FxHashSet::default());
    loop {
        let mut lowerer = Lowerer::new(program, test, options);
        lowerer.veiling = bare.is_some();
        lowerer.veil = Some(Veil { bare: bare.clone().unwrap_or_default(), ..Veil::default() });
        let result = lowerer.entry();
        let needed = match lowerer.refusal.as_deref() {
            Some(&Refusal::Unknown { value, .. }) => lowerer.readers(value),
            _ => Vec::new(),
        };
        match (result, &mut bare) {
            (Ok(()) | Err(Stop::Gone), _) => return Ok(lowerer.into_test()),
            (Err(_), Some(bare)) if !needed.is_empty() => bare.extend(needed),
            // The veil may have led into a branch that no run takes.
            (Err(_), Some(_)) => bare = None,
            (Err(_), None) => return Err(lowerer.diagnostic()),
        }
    }
}

impl<'a> Lowerer<'a> {
    fn into_test(mut self) -> Test {
        let veil = self.veil.take().unwrap_or_default();
        if let Some(hint) = veil.hint
            && let Op::Hint { len, .. } = &mut self.ir.program.insts[hint.0 as usize].op
        {
            *len = veil.values.len() as u32;
        }
        Test { program: finish(self), advice: veil.values }
    }

    /// Called once the inputs are in place.
    pub fn open_veil(&mut self) {
        if let (Some(veil), true) = (&mut self.veil, self.veiling) {
            let guard = self.ir.boolean(true);
            veil.hint = Some(self.ir.emit(Op::Hint { len: 0, guard }, Ty::None));
        }
    }

    /// The expressions whose veiled values `value` is computed from.
    fn readers(&self, value: Wire) -> Vec<Span> {
        let Some(veil) = &self.veil else { return Vec::new() };
        let sources = refusal::sources(&self.ir.program, value);
        sources.iter().filter_map(|source| veil.readers.get(source).copied()).collect()
    }

    /// Whether the innermost join's loop, now at `turn`, has gone on suspiciously long.
    #[inline]
    pub fn veil_may_hide_exit(&mut self, turn: u64) -> bool {
        if turn != PATIENCE || self.veil.is_none() {
            return false;
        }
        let entry = self.joins.last().map_or(self.path, |join| join.entry);
        entry != self.path && {
            let goes_on = self.paths.holds(&mut self.ir, self.path, entry);
            !self.readers(goes_on).is_empty()
        }
    }

    /// Evaluates an index or a bound, whose constants are never veiled.
    #[inline]
    pub fn plainly(&mut self, id: ExprId) -> Flow<Sym> {
        let veiling = mem::replace(&mut self.veiling, false);
        let result = self.eval(id);
        self.veiling = veiling;
        result
    }

    #[inline(never)]
    pub fn eval_veiled(&mut self, expr: &'a Expr) -> Flow<Sym> {
        use ExprKind::{Call, Const, Literal, Local, Project, Read};
        let value = self.compound(expr)?;
        let reads = matches!(
            expr.kind,
            Literal(_) | Const(_) | Local(_) | Read(_) | Project { .. } | Call { .. }
        );
        let Some(veil) = &mut self.veil else { return Ok(value) };
        let Some(hint) = veil.hint.filter(|_| reads && !veil.bare.contains(&expr.span)) else {
            return Ok(value);
        };
        let mut scalars = Vec::new();
        self.ir.zip(expr.ty, (&value, &value), &mut |_, _, scalar, _| scalars.push(scalar.clone()));
        self.steps += scalars.len() as u64;
        if !scalars.iter().any(|scalar| matches!(scalar, Sym::Known(_))) {
            return Ok(value);
        }
        self.ir.at.span = expr.span;
        let mut scalars = scalars.into_iter();
        Ok(self.ir.assemble(expr.ty, &mut |ir, ty| match scalars.next().unwrap_or_default() {
            Sym::Known(value) => {
                let wire = ir.emit(Op::Advice(hint, veil.values.len() as u32), ir.ty(ty));
                ir.overhead += 128;
                veil.values.push(scalar::to_field(ir.source, ty, &value));
                veil.readers.insert(wire, expr.span);
                Sym::Wire(wire)
            }
            scalar => scalar,
        }))
    }
}
