//! Items and their attributes. Doc comments are laid out as any other comment.

use super::Printer;
use super::lines::Entry;
use super::list::{Frame, element_shape};
use super::shape::*;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deep;

impl Printer<'_> {
    pub fn module(&self, body: &ModuleBody, indent: usize) -> Vec<Entry> {
        let mut entries = self.attributes(&body.attrs, "#!", indent);
        entries.extend(self.items(&body.items, indent));
        entries
    }

    pub fn items(&self, ids: &[ItemId], indent: usize) -> Vec<Entry> {
        let mut entries = Vec::new();
        for (&place, id) in ids.iter().zip(self.sort_imports(ids)) {
            let item = &self.ast[id];
            entries.extend(self.attributes(&item.attrs, "#", indent));
            let text = match item.attrs.find("rustfmt::skip") {
                Some(_) => self.source(item.span).to_owned(),
                None => self
                    .checked(item.span, indent, || deep(|| self.item(item, Shape::line(indent)))),
            };
            entries.push((self.ast[place].span, text));
            self.expressions.borrow_mut().clear();
        }
        entries
    }

    fn attributes(&self, attrs: &Attrs, sign: &str, indent: usize) -> Vec<Entry> {
        let attribute = |attr: &Attr| {
            let layout = || Some(format!("{sign}[{}]", self.meta(&attr.meta)));
            (attr.span, self.checked(attr.span, indent, layout))
        };
        attrs.list.iter().map(attribute).collect()
    }

    fn meta(&self, meta: &Meta) -> String {
        let name = &meta.name.name;
        match &meta.value {
            MetaValue::Word => name.to_string(),
            MetaValue::Text(_, span) => format!("{name} = {}", self.source(*span)),
            MetaValue::List(all) => {
                let all: Vec<_> = all.iter().map(|meta| self.meta(meta)).collect();
                format!("{name}({})", all.join(", "))
            }
        }
    }

    fn public(&self, span: Option<Span>) -> String {
        span.map_or_else(String::new, |span| format!("{} ", self.source(span)))
    }

    fn item(&self, item: &Item, line: Shape) -> Option<String> {
        let indent = Some(line.indent).filter(|&indent| indent < MAX_WIDTH)?;
        let public = self.public(item.public);
        let named =
            |keyword: &str, name: &Ident| format!("{public}{keyword} {}", self.source(name.span));
        let after = |span: Span| Span { start: span.end, ..item.span };
        Some(match &item.kind {
            ItemKind::Fn(function) => {
                let keyword = match function {
                    Function { is_hint: true, .. } => "hint fn",
                    Function { is_const: true, .. } => "const fn",
                    _ => "fn",
                };
                let head =
                    self.generics(named(keyword, &function.name), &function.generics, line)?;
                format!(
                    "{} {}",
                    self.signature(head, function, line)?,
                    self.block(function.body, indent)?
                )
            }
            ItemKind::Struct(it) => self.structure(
                self.generics(named("struct", &it.name), &it.generics, line)?,
                it,
                line,
            )?,
            ItemKind::Enum(Enum { name, variants }) => {
                let mut entries = Vec::new();
                for variant in variants {
                    let mut text = self.source(variant.name.span).to_owned();
                    if let Some(value) = variant.discriminant {
                        text = self.assigned(
                            text + " =",
                            |shape| self.expr(value, shape),
                            element_shape(line),
                        )?;
                    }
                    entries.extend(self.attributes(&variant.attrs, "#", indent + TAB));
                    entries.push((variant.span, text + ","));
                }
                format!(
                    "{} {}",
                    named("enum", name),
                    self.braces(entries, after(name.span), indent, true)
                )
            }
            ItemKind::Impl(Impl { generics, ty, items }) => {
                let head = self.generics(format!("{public}impl"), generics, line)? + " ";
                let body = self.braces(
                    self.items(items, indent + TAB),
                    after(self.ast[*ty].span),
                    indent,
                    false,
                );
                format!("{head}{} {body}", self.ty(*ty, line.after(&head))?)
            }
            ItemKind::Const(Const { name, ty, value }) => {
                let head = named("const", name) + ": ";
                let head = format!("{head}{} =", self.ty(*ty, line.after(&head).reserve(2))?);
                self.assigned(head, |shape| self.expr(*value, shape), line.reserve(1))? + ";"
            }
            ItemKind::Alias(Alias { name, generics, ty }) => {
                let head = self.generics(named("type", name), generics, line)? + " =";
                self.assigned(head, |shape| self.ty(*ty, shape), line.reserve(1))? + ";"
            }
            ItemKind::Use(tree) => {
                let head = format!("{public}use ");
                format!("{head}{};", self.use_tree(tree, line.after(&head).reserve(1)))
            }
            ItemKind::Mod(Mod { name, inline: None, .. }) => named("mod", name) + ";",
            ItemKind::Mod(Mod { name, inline: Some(body), .. }) => {
                let contents =
                    self.braces(self.module(body, indent + TAB), body.span, indent, false);
                format!("{} {contents}", named("mod", name))
            }
            ItemKind::Error(_) => return None,
        })
    }

    /// `head<generics>`
    fn generics(&self, head: String, params: &[GenericParam], line: Shape) -> Option<String> {
        let (Some(first), Some(last)) = (params.first(), params.last()) else { return Some(head) };
        let entry = |param: &GenericParam| {
            let name = self.source(param.name.span);
            let text = match param.const_ty {
                Some(ty) => format!("const {name}: {}", self.ty(ty, element_shape(line))?),
                None => name.to_owned(),
            };
            Some((param.span, text))
        };
        let open = head + "<";
        let frame = Frame { limit: MAX_WIDTH, ..Frame::new(&open, ">", first.span.to(last.span)) };
        self.list(frame, params.iter().map(entry).collect::<Option<_>>()?, false, line.reserve(4))
    }

    fn signature(&self, head: String, function: &Function, line: Shape) -> Option<String> {
        let nested = element_shape(line);
        let mut entries = Vec::new();
        if let Some(Receiver { by_ref, mutable, span }) = function.receiver {
            let (sign, keyword) =
                (if by_ref { "&" } else { "" }, if mutable { "mut " } else { "" });
            entries.push((span, format!("{sign}{keyword}self")));
        }
        for param in &function.params {
            let text = format!("{}{}: ", self.public(param.public), self.pat(param.pat, nested)?);
            entries
                .push((param.span, format!("{text}{}", self.ty(param.ty, nested.after(&text))?)));
        }
        let result = match function.result {
            Some(ty) => format!(" -> {}", self.ty(ty, line.after(") -> ").reserve(2))?),
            None => String::new(),
        };
        if let Some(params) = self.one_line(&entries, function.params_span) {
            let text = format!("{head}({params}){result}");
            if entries.is_empty() || line.reserve(2).holds_on_one_line(&text) {
                return Some(text);
            }
        }
        entries.iter_mut().for_each(|(_, text)| text.push(','));
        let params = self.list_lines(entries, function.params_span, nested.indent);
        Some(format!("{head}({params}{}){result}", newline(line.indent)))
    }

    fn structure(&self, head: String, it: &Struct, line: Shape) -> Option<String> {
        let nested = element_shape(line);
        let mut entries = Vec::new();
        for field in &it.fields {
            let public = self.public(field.public);
            let text = if it.shape == StructShape::Named {
                entries.extend(self.attributes(&field.attrs, "#", nested.indent));
                let name = format!("{public}{}:", self.source(field.name.span));
                self.assigned(name, |shape| self.ty(field.ty, shape), nested)? + ","
            } else {
                format!("{public}{}", self.ty(field.ty, nested.after(&public))?)
            };
            entries.push((field.span, text));
        }
        Some(match it.shape {
            StructShape::Named => {
                format!("{head} {}", self.braces(entries, it.fields_span, line.indent, true))
            }
            StructShape::Tuple => {
                self.list(
                    Frame::new(&(head + "("), ")", it.fields_span),
                    entries,
                    false,
                    line.reserve(1),
                )? + ";"
            }
            StructShape::Unit => head + ";",
        })
    }
}
