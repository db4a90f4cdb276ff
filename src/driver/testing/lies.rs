//! A test as a dishonest prover runs it: some hints give what a `#[lie]` says.
//!
//! Only the calls that circuit code makes are replaced, since only their results are the prover's
//! to choose. A hint that a liar, another hint or a constant calls stays honest. The rows are
//! compiled from the program as it was written.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Code, Diagnostic};
use crate::field::Fe;
use crate::interp::{self, Run};
use crate::types::tree::{
    ConstId, Constant, Expr, ExprId, ExprKind, Function, Liar, Lie, Slot, Source, Test,
};
use crate::types::{FnId, Program, Value};

pub struct Dishonest {
    /// The honest program, followed by copies of the test's circuit code that call liars.
    program: Program,
    /// The test with every lie, and with each one left out.
    entry: FnId,
    without: Vec<FnId>,
    /// The constants through which liars read the test's parameters.
    inputs: Vec<(Slot, ConstId)>,
}

/// One run of a test.
pub struct Trial {
    pub run: Run,
    /// For each lie, whether its hint ran and gave something other than the truth.
    pub told: Vec<bool>,
}

impl Dishonest {
    /// Refuses a lie that could never be told.
    pub fn new(honest: &Program, test: &Test) -> Result<Dishonest, Diagnostic> {
        let (program, entry) = (honest.clone(), test.function);
        let mut this = Dishonest { program, entry, without: Vec::new(), inputs: Vec::new() };
        let mut liars = Vec::new();
        for (at, lie) in test.lies.iter().enumerate() {
            for (hint, liar) in fitting(honest, test, lie)? {
                liars.push((at, hint, this.add_liar(hint, liar)));
            }
        }
        let but = |left_out: usize| {
            liars.iter().filter(|it| it.0 != left_out).map(|it| (it.1, it.2)).collect()
        };
        let count = test.lies.len();
        this.without = (0..count).map(|at| this.redirect(entry, but(at))).collect();
        this.entry = this.redirect(entry, but(count));
        Ok(this)
    }

    fn add(&mut self, function: Function) -> FnId {
        self.program.functions.push(function);
        FnId(self.program.functions.len() as u32 - 1)
    }

    fn add_liar(&mut self, hint: FnId, liar: Liar) -> FnId {
        let hint = self.program[hint].clone();
        let function = match liar {
            Liar::Function(liar) => Function { is_hint: true, ..self.program[liar].clone() },
            Liar::Input(slot) => {
                let constant = ConstId(self.program.constants.len() as u32);
                self.program.constants.push(Constant::new(FnId::default()));
                self.inputs.push((slot, constant));
                let body =
                    Expr { kind: ExprKind::Const(constant), ty: hint.returns, span: hint.span };
                Function { exprs: vec![body], body: ExprId(0), ..hint }
            }
        };
        self.add(function)
    }

    /// Copies `entry` and the circuit code that it reaches, so that they call `liars`.
    fn redirect(&mut self, entry: FnId, mut liars: FxHashMap<FnId, FnId>) -> FnId {
        let first = self.add(self.program[entry].clone());
        let mut next = first.0 as usize;
        while let Some(copy) = self.program.functions.get_mut(next) {
            let mut exprs = std::mem::take(&mut copy.exprs);
            for expr in &mut exprs {
                let function = match &mut expr.kind {
                    ExprKind::Call { function, .. } => function,
                    ExprKind::For { source, .. } => match &mut **source {
                        Source::Generator { function, .. } => function,
                        _ => continue,
                    },
                    _ => continue,
                };
                let callee = *function;
                *function = *liars.entry(callee).or_insert_with(|| {
                    let original = &self.program[callee];
                    if original.is_hint { callee } else { self.add(original.clone()) }
                });
            }
            self.program.functions[next].exprs = exprs;
            next += 1;
        }
        first
    }

    pub fn run(&mut self, signals: &[Fe], options: &interp::Options) -> Trial {
        for &(slot, constant) in &self.inputs {
            let locals = &self.program[self.entry].locals[..=slot.0 as usize];
            let mut signals = signals.iter().copied();
            let values = locals
                .iter()
                .map(|local| interp::values::from_signals(&self.program, local.ty, &mut signals));
            let value = values.fold(Value::Bool(false), |_, last| last);
            self.program.constants[constant.0 as usize].set(value);
        }
        let run = interp::run(&self.program, self.entry, signals, options);
        // Two runs are alike until a lie is told. One whose liar failed has only stopped short.
        let is_told = |&without: &FnId| {
            !interp::run(&self.program, without, signals, options).advice.starts_with(&run.advice)
        };
        Trial { told: self.without.iter().map(is_told).collect(), run }
    }
}

/// The instances of the lie's hint whose types its liar has. There must be one.
fn fitting(program: &Program, test: &Test, lie: &Lie) -> Result<Vec<(FnId, Liar)>, Diagnostic> {
    let Some(&(first, first_liar)) = lie.liars.first() else {
        return Err(never_told(lie, "the test never calls this hint"));
    };
    let parameters = |id: FnId| {
        let parameters = program[id].parameters.iter().zip(&program[id].locals);
        parameters.map(|(parameter, local)| (parameter.by_reference, local.ty))
    };
    let input = |slot: Slot| program[test.function][slot].ty;
    let fits = |&(hint, liar): &(FnId, Liar)| match liar {
        Liar::Function(liar) => {
            program[liar].returns == program[hint].returns && parameters(liar).eq(parameters(hint))
        }
        Liar::Input(slot) => input(slot) == program[hint].returns,
    };
    let fitting: Vec<_> = lie.liars.iter().copied().filter(fits).collect();
    if !fitting.is_empty() {
        return Ok(fitting);
    }
    let name = |ty| program.types.name(ty);
    let signature = |id: FnId| {
        let parameter = |(is_mut, ty)| format!("{}{}", if is_mut { "&mut " } else { "" }, name(ty));
        let parameters: Vec<String> = parameters(id).map(parameter).collect();
        format!("is a `fn({}) -> {}`", parameters.join(", "), name(program[id].returns))
    };
    let (wanted, found) = match first_liar {
        Liar::Function(liar) => (signature(first), signature(liar)),
        Liar::Input(slot) => (
            format!("gives `{}`", name(program[first].returns)),
            format!("is `{}`", name(input(slot))),
        ),
    };
    let message =
        format!("`{}` has the wrong type to stand for `{}`", lie.liar.name, lie.hint.name);
    Err(Diagnostic::error(Code::BadLie, message)
        .at(lie.liar.span, found)
        .also(lie.hint.span, wanted))
}

pub fn never_told(lie: &Lie, why: &str) -> Diagnostic {
    Diagnostic::error(Code::BadLie, "this lie is never told").at(lie.hint.span, why)
}
