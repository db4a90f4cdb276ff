//! Fields, items and ranges of a value. Each looks through references, as Rust's do.

use super::linear::Linear;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{ExprId, Ident};
use crate::types::lang::Lang;
use crate::types::signature::Record;
use crate::types::table::{Node, Ty};
use crate::types::written::{self, Range};

impl Infer<'_, '_> {
    pub(super) fn field(&mut self, id: ExprId, base: ExprId, name: &Ident) -> Ty {
        let owner = self.infer(base);
        self.cx.mention_receiver(self.ast[base].span, owner, &self.env);
        self.shape(owner, self.span(base));
        let owner = self.search(base, |infer, ty| match infer.cx.record(ty, None) {
            _ if infer.cx.table.is_abstract(ty) => false,
            Some(record) => record.fields.iter().any(|it| {
                it.name.name == name.name && infer.cx.sees(record.item, it.public, infer.env.scope)
            }),
            None => matches!(infer.cx.table.get(ty), Node::Tuple(_)),
        });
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
            Node::Struct(..) => {
                let record = self.cx.record(self.cx.table.referent(owner), None)?;
                let position = self.field_position(&record, name)?;
                let (ty, definition) = (record.types[position], record.fields[position].name.span);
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
            Node::Enum(item, _) if !self.cx.is_fieldless(item) => {
                Some("reach the fields of a variant with `match` or `if let`".to_owned())
            }
            Node::Array(..) | Node::Slice(_) if name.name.starts_with("len") => {
                Some("write `.len()`".to_owned())
            }
            _ => None,
        };
        let message = format!("{} has no field `{}`", self.describe(owner), name.name);
        let error = Diagnostic::error(Code::UnknownField, message).at(name.span, "no such field");
        self.cx.report(help.into_iter().fold(error, Diagnostic::help));
        None
    }

    /// The position of a field that this module may use.
    pub(super) fn field_position(&mut self, record: &Record, name: &Ident) -> Option<usize> {
        let Record { ty, item, fields, .. } = *record;
        let Some(position) = fields.iter().position(|field| field.name.name == name.name) else {
            let names = || fields.iter().map(|field| &*field.name.name);
            let owner = if record.variant.is_some() {
                record.name.name.to_string()
            } else {
                self.cx.show(ty)
            };
            let message = format!("`{owner}` has no field `{}`", name.name);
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
        self.visible_field(record, position, name.span);
        Some(position)
    }

    pub(super) fn visible_field(&mut self, record: &Record, position: usize, span: Span) {
        let field = &record.fields[position];
        if record.variant.is_none() && !self.cx.sees(record.item, field.public, self.env.scope) {
            let (field_name, name) = (&field.name.name, &record.name.name);
            let message = format!("the field `{field_name}` of `{name}` is private");
            let error = Diagnostic::error(Code::PrivateItem, message)
                .at(span, "cannot be used from this module")
                .also(field.span, "declared here, without `pub`");
            let is_own = self.cx.syntax.same_crate(field.span, span);
            self.cx.report(if is_own { error.help("mark it `pub`") } else { error });
        }
    }

    pub(super) fn index(&mut self, id: ExprId, base: ExprId, index: ExprId) -> Ty {
        let (found, span) = (self.infer(base), self.span(base));
        self.shape(found, span);
        let ty = self.search(base, |infer, ty| {
            infer.overloads(ty, Lang::Index) || infer.cx.item_of(ty).is_some()
        });
        let ty = self.cx.table.referent(ty);
        let is_overloaded = self.overloads(ty, Lang::Index);
        let Some(item) = self.cx.item_of(ty).filter(|_| !is_overloaded) else {
            self.infer(index);
            return if is_overloaded {
                self.overloaded_index(id, ty, index)
            } else {
                self.not_indexed(ty, span)
            };
        };
        if let Some(range) = written::range(self.ast, index) {
            return self.slice(id, ty, item, range);
        }
        let position = self.infer(index);
        if self.cx.table.get(position) == Node::Var {
            self.settle();
        }
        // A range that is held in a variable, or a type of the program's.
        let is_named = self.cx.owner_of(position).is_some()
            && !self.out.adjustments.contains_key(&written::unparen(self.ast, base));
        let steps = if is_named { self.steps(found, span) } else { Vec::new() };
        for (at, &step) in steps.iter().enumerate() {
            if self.cx.table.reference(step).is_none()
                && self.cx.may_hold(&self.cx.claim(Lang::Index, &[step, position]), true)
            {
                self.adjust(base, &steps[..=at], None);
                return self.overloaded_index(id, step, index);
            }
        }
        self.is_position(index);
        item
    }

    fn overloaded_index(&mut self, id: ExprId, base: Ty, index: ExprId) -> Ty {
        let args = [base, self.ty(index)];
        self.out.targets.insert(id, Target::Overloaded(args.into()));
        let output = self.cx.lang_member(Lang::Index, "Output");
        self.cx.project(self.cx.claim(Lang::Index, &args), output, self.ast[id].span)
    }

    fn not_indexed(&mut self, ty: Ty, span: Span) -> Ty {
        let error =
            Diagnostic::error(Code::BadOperand, format!("cannot index {}", self.describe(ty)))
                .at(span, "not an array");
        self.cx.report(match self.cx.table.get(ty) {
            node if node.is_unknown() => return Ty::ERROR,
            Node::Tuple(_) => error.help("the parts of a tuple are `.0`, `.1` and so on"),
            Node::Int(_) | Node::Field => error.help("its bits are `.to_bits()`, lowest first"),
            Node::Struct(item, _) if !self.cx.is_std(self.ast[item].span) => {
                error.help("implement `std::ops::Index` for it")
            }
            _ => error,
        })
    }

    pub(super) fn position(&mut self, index: ExprId) -> Ty {
        self.infer(index);
        self.is_position(index)
    }

    fn is_position(&mut self, index: ExprId) -> Ty {
        let ty = self.ty(index);
        self.state.indices.push(ty);
        self.require(Rule::Index { ty, span: self.ast[index].span });
        ty
    }

    /// The type of a range of `whole`: an array if its length is a constant, and else a slice.
    fn slice(&mut self, id: ExprId, whole: Ty, item: Ty, range: Range) -> Ty {
        let ends = [range.start, range.end].map(|end| end.map(|end| (self.position(end), end)));
        if let [Some((ty, start)), Some((other, end))] = ends {
            self.demand(other, Want::because(ty, self.span(start), "the start"), self.span(end));
        }
        let len = if let Node::Array(_, len) = self.cx.table.get(whole) { len } else { Ty::ERROR };
        let count = self.count(range, len);
        self.out.targets.insert(id, Target::Slice);
        let len = match count {
            _ if range.start.is_none() && range.end.is_none() && len != Ty::ERROR => len,
            Some(count) => self.cx.table.add(Node::Const(count.into())),
            // It may be either, once the generic arguments are known.
            None if self.is_vague() => Ty::ERROR,
            None => {
                let len = self
                    .cx
                    .table
                    .measure(whole)
                    .map(|len| self.cx.table.add(Node::Const(len.into())));
                let measure = len.and_then(|len| self.count(range, len));
                return self.measured(item, measure);
            }
        };
        self.cx.table.add(Node::Array(item, len))
    }

    /// `None` too for a range that runs backwards, which fails if it is reached.
    fn count(&mut self, range: Range, len: Ty) -> Option<u32> {
        let may_run = !self.is_vague();
        Linear::new(self.cx, &self.out, &self.env).count(range, len, may_run)?.try_into().ok()
    }
}
