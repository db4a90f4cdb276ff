//! `include_bytes!` and `include_json!`, which become literals.

use super::Elaborate;
use crate::abi;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, IncludeKind};
use crate::types::tree::{ExprId, ExprKind};
use crate::types::{TypeId, Value, outside};

impl Elaborate<'_, '_> {
    pub(super) fn include(&mut self, id: ast::ExprId, kind: IncludeKind) -> ExprId {
        let (file, ty) = (&self.cx.syntax.included[&id], self.type_of(id));
        let value = match kind {
            IncludeKind::Bytes => {
                Ok(Value::List(file.bytes.iter().map(|&byte| Value::Int(byte.into())).collect()))
            }
            IncludeKind::Json => self.json(&file.name, &String::from_utf8_lossy(&file.bytes), ty),
        };
        let span = self.ast[id].span;
        match value {
            Ok(value) => self.node(ExprKind::Literal(value), ty, span),
            Err(error) => {
                let label = format!("read as `{}`", self.cx.program.types.name(ty));
                self.refuse(error.at(span, label), ty)
            }
        }
    }

    fn json(&self, name: &str, text: &str, ty: TypeId) -> Result<Value, Diagnostic> {
        let (types, curve) = (&self.cx.program.types, self.cx.program.curve);
        if !outside::can_hold(types, ty) {
            let error =
                Diagnostic::error(Code::BadInclude, "a file cannot hold a slice or a `&mut`");
            return Err(error.help("use `[T; N]`, or for a length that varies `BoundedVec<T, N>`"));
        }
        // A fault is then at a path such as `rates[2]`.
        let stem = name.rsplit(['/', '\\']).next().and_then(|file| file.split('.').next());
        let read = |json| outside::read(types, curve, ty, stem.unwrap_or(name), &json);
        abi::parse_json(text).and_then(read).map_err(|error| {
            let report =
                Diagnostic::error(Code::BadInclude, format!("{name}: {}", error.message()));
            Diagnostic { notes: error.into_notes(), ..report }
        })
    }
}
