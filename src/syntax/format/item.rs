//! Items and their attributes. Doc comments are laid out as any other comment.

use super::Printer;
use super::lines::Entry;
use super::list::{Frame, element_shape};
use super::shape::*;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::deep;

/// A variant's named fields stay on one line up to this width.
const VARIANT_WIDTH: usize = 35;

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
            self.nodes.borrow_mut().clear();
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

    pub fn public(&self, span: Option<Span>) -> String {
        span.map_or_else(String::new, |span| format!("{} ", self.source(span)))
    }

    fn item(&self, item: &Item, line: Shape) -> Option<String> {
        let indent = Some(line.indent).filter(|&indent| indent < MAX_WIDTH)?;
        let public = self.public(item.public);
        let named =
            |keyword: &str, name: &Ident| format!("{public}{keyword} {}", self.source(name.span));
        Some(match &item.kind {
            ItemKind::Fn(function) => {
                let keyword = match function {
                    Function { is_hint: true, .. } => "hint fn",
                    Function { is_const: true, .. } => "const fn",
                    _ => "fn",
                };
                self.function(named(keyword, &function.name), function, line)?
            }
            ItemKind::Struct(it) => self.structure(named("struct", &it.name), it, line)?,
            ItemKind::Enum(it) => self.enumeration(named("enum", &it.name), it, item.span, line)?,
            ItemKind::Trait(it) => self.trait_item(named("trait", &it.name), it, line)?,
            ItemKind::Impl(it) => self.implementation(format!("{public}impl"), it, line)?,
            ItemKind::Const(Const { name, ty, value }) => {
                let head = named("const", name) + ": ";
                let head = format!("{head}{}", self.ty(*ty, line.after(&head).reserve(2))?);
                let Some(value) = *value else { return Some(head + ";") };
                self.assigned(head + " =", |shape| self.expr(value, shape), line.reserve(1))? + ";"
            }
            ItemKind::Alias(Alias { name, generics, bounds, ty }) => {
                let mut text = self.generics(named("type", name), generics, line.reserve(2))?;
                if !bounds.is_empty() {
                    text += &format!(": {}", self.bounds(bounds, TAB, line.after(&text).skip(2))?);
                }
                if let Some(ty) = *ty {
                    let value = |shape| self.ty(ty, shape);
                    text = match generics.where_span {
                        Some(_) => format!(
                            "{text}{}= {}",
                            newline(indent + TAB),
                            value(line.below().skip(2))?
                        ),
                        None => self.assigned(text + " =", value, line.reserve(1))?,
                    };
                }
                self.ended(text, generics, line)?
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

    fn structure(&self, name: String, it: &Struct, line: Shape) -> Option<String> {
        let (generics, span) = (&it.generics, it.fields_span);
        let head = self.generics(name, generics, line.reserve(2))?;
        match it.shape {
            StructShape::Named => {
                let head = self.data_head(head, generics, span, line)?;
                Some(head + &self.named_fields(&it.fields, span, line)?)
            }
            StructShape::Tuple => self.ended(
                self.tuple_fields(head, &it.fields, span, line.reserve(1))?,
                generics,
                line,
            ),
            StructShape::Unit => self.ended(head, generics, line),
        }
    }

    /// Up to the brace that `body` begins with.
    fn data_head(
        &self,
        head: String,
        generics: &Generics,
        body: Span,
        line: Shape,
    ) -> Option<String> {
        let gap = if generics.where_span.is_some() { newline(line.indent) } else { " ".to_owned() };
        Some(self.clause(head, generics, (",", body.start), line)? + &gap)
    }

    fn named_fields(&self, fields: &[FieldDef], within: Span, line: Shape) -> Option<String> {
        let nested = element_shape(line);
        let mut entries = Vec::new();
        for field in fields {
            entries.extend(self.attributes(&field.attrs, "#", nested.indent));
            entries.push((field.span, self.named_field(field, nested)? + ","));
        }
        Some(self.braces(entries, within, line.indent, true))
    }

    fn named_field(&self, field: &FieldDef, shape: Shape) -> Option<String> {
        let name = format!("{}{}:", self.public(field.public), self.source(field.name.span));
        self.assigned(name, |shape| self.ty(field.ty, shape), shape)
    }

    fn tuple_fields(
        &self,
        head: String,
        fields: &[FieldDef],
        within: Span,
        shape: Shape,
    ) -> Option<String> {
        let entry = |field: &FieldDef| {
            let public = self.public(field.public);
            let ty = self.ty(field.ty, element_shape(shape).after(&public))?;
            Some((field.span, public + &ty))
        };
        let entries = fields.iter().map(entry).collect::<Option<_>>()?;
        self.list(Frame::new(&(head + "("), ")", within), entries, false, shape)
    }

    fn enumeration(&self, name: String, it: &Enum, whole: Span, line: Shape) -> Option<String> {
        let nested = element_shape(line);
        let each = |limit| {
            it.variants.iter().map(|it| self.variant(it, limit, nested)).collect::<Option<Vec<_>>>()
        };
        // Where some variants take one line and some take more, no named fields share a line.
        let mut texts = each(VARIANT_WIDTH)?;
        let is_short = |(variant, text): (&Variant, &String)| {
            is_one_line(text) && variant.attrs.list.is_empty() && variant.attrs.docs.is_empty()
        };
        let short = it.variants.iter().zip(&texts).filter(|&pair| is_short(pair)).count();
        if 0 < short && short < texts.len() {
            texts = each(0)?;
        }
        let mut entries = Vec::new();
        for (variant, text) in it.variants.iter().zip(texts) {
            entries.extend(self.attributes(&variant.attrs, "#", nested.indent));
            entries.push((variant.span, text + ","));
        }
        let before = it.generics.where_span.or(it.generics.span).unwrap_or(it.name.span);
        let body = Span { start: before.end, ..whole };
        let head = self.generics(name, &it.generics, line.reserve(2))?;
        let head = self.data_head(head, &it.generics, body, line)?;
        Some(head + &self.braces(entries, body, line.indent, true))
    }

    /// Named fields share a line if they take no more than `limit` columns.
    fn variant(&self, it: &Variant, limit: usize, shape: Shape) -> Option<String> {
        let name = self.source(it.name.span).to_owned();
        let text = match it.shape {
            StructShape::Unit => name,
            StructShape::Tuple => self.tuple_fields(name, &it.fields, it.fields_span, shape)?,
            StructShape::Named => {
                let each = it.fields.iter().map(|field| self.named_field(field, shape.below()));
                let line = each.collect::<Option<Vec<_>>>()?.join(", ");
                let text = format!("{name} {{ {line} }}");
                let is_plain = !self.has_comments(it.fields_span)
                    && it.fields.iter().all(|field| field.attrs.list.is_empty());
                match is_plain
                    && (1..=limit).contains(&width(&line))
                    && shape.holds_on_one_line(&text)
                {
                    true => text,
                    false => {
                        format!("{name} {}", self.named_fields(&it.fields, it.fields_span, shape)?)
                    }
                }
            }
        };
        let Some(value) = it.discriminant else { return Some(text) };
        self.assigned(text + " =", |shape| self.expr(value, shape), shape)
    }
}
