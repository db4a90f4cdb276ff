//! Warns of an input that nothing constrains, and of a private one that is returned.

use std::collections::BTreeSet;

use super::{Subject, reach};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Op, Ty, Value};

impl Subject<'_> {
    pub(super) fn inputs(&self) -> Vec<Diagnostic> {
        let reach = reach::of(self.ir);
        let outputs = self.ir.outputs.iter();
        let revealed: BTreeSet<usize> =
            outputs.filter_map(|&output| self.as_input(output)).collect();
        let (mut found, mut next) = (Vec::new(), 0);
        for (parameter, local) in
            self.ir.interface.parameters.iter().zip(&self.typed[self.entry].locals)
        {
            let signals = next..next + parameter.ty.signals() as usize;
            next = signals.end;
            let name = &parameter.name;
            if name.starts_with('_') || signals.is_empty() {
                continue;
            }
            if reach[signals.clone()].iter().all(|&flags| flags == 0) {
                let help = if parameter.public {
                    format!(
                        "if it is there only to be bound to the proof, put `#[bound({name})]` on the function"
                    )
                } else {
                    "`assert` something of it, or remove it".to_owned()
                };
                let warning = Diagnostic::warning(
                    Code::UnconstrainedInputs,
                    format!("nothing constrains the input `{name}`"),
                )
                .at(local.span, "a proof can be made for any value of it");
                found.push(warning.help(help));
            }
            let shown = revealed.range(signals.clone()).count();
            if shown > 0 && !parameter.public {
                let part = if shown < signals.len() { "part of " } else { "" };
                let warning = Diagnostic::warning(
                    Code::RevealedInputs,
                    format!("{part}the private input `{name}` is returned as it is"),
                )
                .at(local.span, "the result of `main` is public")
                .help("return something computed from it, such as a hash; or mark it `pub`");
                found.push(warning);
            }
        }
        found
    }

    /// The input signal that a value is, perhaps in a wider type.
    fn as_input(&self, mut value: Value) -> Option<usize> {
        loop {
            let inst = self.ir.inst(value);
            value = match inst.op {
                Op::Input(signal) => return Some(signal as usize),
                Op::Cast(from) => match (self.ir.inst(from).ty, inst.ty) {
                    (Ty::Int(narrow), Ty::Int(wide)) if narrow.bits <= wide.bits => from,
                    (Ty::Bool, _) | (_, Ty::Field) => from,
                    _ => return None,
                },
                Op::Fit { a, .. } => a,
                _ => return None,
            };
        }
    }
}
