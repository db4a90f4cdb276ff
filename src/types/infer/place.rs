//! Fields, items and ranges of a value. Each looks through references, as Rust's do.

use super::linear::Linear;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{ExprId, Ident, ItemId};
use crate::types::table::{Node, Ty};
use crate::types::written::{self, Range};

impl Infer<'_, '_> {
    pub(super) fn field(&mut self, id: ExprId, base: ExprId, name: &Ident) -> Ty {
        let owner = self.infer(base);
        self.cx.mention_receiver(self.ast[base].span, owner);
        let Some((position, ty)) = self.find_field(owner, self.span(base), name) else {
            return Ty::ERROR;
        };
        self.out.targets.insert(id, Target::Field(position as u32));
        ty
    }

    fn find_field(&mut self, owner: Ty, span: Span, name: &Ident) -> Option<(usize, Ty)> {
        // An editor asks about `x.` before any name is typed.
        if name.name.is_empty() {
            self.cx.taint();
            return None;
        }
        let number = name.name.parse::<usize>().ok();
        let help = match self.shape(owner, span) {
            node if node.is_unknown() => return None,
            Node::Struct(item, _) => {
                let owner = self.cx.table.referent(owner);
                let position = self.field_position(owner, item, name)?;
                let ty = self.cx.fields(owner)[position];
                let definition = self.cx.structure(item).fields[position].name.span;
                self.cx.mention(name.span, Some(definition), Some(ty));
                return Some((position, ty));
            }
            Node::Tuple(parts) => match number.filter(|&position| position < parts.len()) {
                Some(position) => return Some((position, parts[position])),
                None => {
                    parts.len().checked_sub(1).map(|last| format!("its last part is `.{last}`"))
                }
            },
            Node::Array(..) if number.is_some() => Some(format!("index it: `[{}]`", name.name)),
            Node::Array(..) if name.name.starts_with("len") => Some("write `.len()`".to_owned()),
            _ => None,
        };
        let message = format!("{} has no field `{}`", self.describe(owner), name.name);
        let error = Diagnostic::error(Code::UnknownField, message).at(name.span, "no such field");
        self.cx.report(help.into_iter().fold(error, Diagnostic::help));
        None
    }

    /// The position of a field that this module may use.
    pub(super) fn field_position(&mut self, ty: Ty, item: ItemId, name: &Ident) -> Option<usize> {
        let fields = &self.cx.structure(item).fields;
        let Some(position) = fields.iter().position(|field| field.name.name == name.name) else {
            let names = || fields.iter().map(|field| &*field.name.name);
            let message = format!("`{}` has no field `{}`", self.cx.show(ty), name.name);
            let error =
                Diagnostic::error(Code::UnknownField, message).at(name.span, "no such field");
            self.cx.report(match nearest(&name.name, names()).filter(|_| name.name.len() > 1) {
                _ if self.cx.member_names(item).contains(&&*name.name) => {
                    error.help(format!("to call the method, write `{}(…)`", name.name))
                }
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error.note(format!("its fields are: {}", listed(names(), "and"))),
            });
            return None;
        };
        self.visible_field(item, position, name.span);
        Some(position)
    }

    pub(super) fn visible_field(&mut self, item: ItemId, position: usize, span: Span) {
        let def = self.cx.structure(item);
        let field = &def.fields[position];
        if field.public.is_none() && !self.cx.sees_private(item, self.env.scope) {
            let (field_name, name) = (&field.name.name, &def.name.name);
            let message = format!("the field `{field_name}` of `{name}` is private");
            let error = Diagnostic::error(Code::PrivateItem, message)
                .at(span, "cannot be used from this module")
                .also(field.span, "declared here, without `pub`");
            let is_own = !self.cx.is_std(field.span);
            self.cx.report(if is_own { error.help("mark it `pub`") } else { error });
        }
    }

    pub(super) fn index(&mut self, id: ExprId, base: ExprId, index: ExprId) -> Ty {
        let (item, len) = self.indexed(base);
        let Some(range) = written::range(self.ast, index) else {
            self.position(index);
            return item;
        };
        let count = self.count(range, len);
        self.slice(id, item, len, range, count)
    }

    /// The item and the length of something that is indexed.
    pub(super) fn indexed(&mut self, base: ExprId) -> (Ty, Ty) {
        let (ty, span) = (self.infer(base), self.span(base));
        let node = self.shape(ty, span);
        if let Node::Array(item, len) = node {
            return (item, len);
        }
        if !node.is_unknown() {
            let message = format!("cannot index {}", self.describe(ty));
            let error = Diagnostic::error(Code::BadOperand, message).at(span, "not an array");
            self.cx.report(match node {
                Node::Tuple(_) => error.help("the parts of a tuple are `.0`, `.1` and so on"),
                Node::Int(_) | Node::Field => error.help("its bits are `.to_bits()`, lowest first"),
                _ => error,
            });
        }
        (Ty::ERROR, Ty::ERROR)
    }

    pub(super) fn position(&mut self, index: ExprId) -> Ty {
        let ty = self.infer(index);
        self.state.indices.push(ty);
        self.require(Rule::Index { ty, span: self.ast[index].span });
        ty
    }

    /// Checks the ends of a range of an array, and gives how many items lie between them.
    pub(super) fn count(&mut self, range: Range, len: Ty) -> Option<i128> {
        let ends = [range.start, range.end].map(|end| end.map(|end| (self.position(end), end)));
        if let [Some((ty, start)), Some((other, end))] = ends {
            self.demand(other, Want::because(ty, self.span(start), "the start"), self.span(end));
        }
        let may_run = !self.is_vague();
        Linear::new(self.cx, &self.out, &self.env).count(range, len, may_run)
    }

    /// The type of a range of `count` items, from an array of `len`.
    pub(super) fn slice(
        &mut self,
        id: ExprId,
        item: Ty,
        len: Ty,
        range: Range,
        count: Option<i128>,
    ) -> Ty {
        let known = count.and_then(|count| u32::try_from(count).ok());
        self.out.targets.insert(id, Target::Slice(Some(known.unwrap_or(0))));
        let len = match (known, count) {
            _ if range.start.is_none() && range.end.is_none() => len,
            (Some(known), _) => self.cx.table.add(Node::Const(known.into())),
            (None, None) if self.is_vague() => Ty::ERROR,
            (None, _) => self.cx.report(no_length(count, range.span)),
        };
        self.cx.table.add(Node::Array(item, len))
    }
}

fn no_length(count: Option<i128>, span: Span) -> Diagnostic {
    match count {
        Some(..0) => Diagnostic::error(Code::BadRange, "this range starts after its end")
            .at(span, "has no length"),
        Some(_) => Diagnostic::error(Code::BadRange, "this range is longer than any array")
            .at(span, "too long"),
        None => Diagnostic::error(Code::NotConstant, "the length of this range is not a constant")
            .at(span, "the length of an array is part of its type")
            .help("give it a fixed length, as in `xs[i..i + 4]`; or loop over the positions"),
    }
}
