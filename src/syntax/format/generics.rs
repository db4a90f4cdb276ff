//! Generic parameters and `where` clauses, and the heads of functions, traits and `impl`s.

use super::Printer;
use super::lines::Entry;
use super::list::{Frame, element_shape};
use super::shape::*;
use super::ty::{binder, names, reference};
use crate::source::Span;
use crate::syntax::ast::*;

impl Printer<'_> {
    /// `head<parameters>`
    pub fn generics(&self, head: String, generics: &Generics, line: Shape) -> Option<String> {
        let Some(within) = generics.span else { return Some(head) };
        let nested = element_shape(line);
        let mut entries: Vec<Entry> = lifetimes(generics, true).collect();
        let mut predicates = generics.predicates.iter().peekable();
        for param in &generics.params {
            let mut text = self.source(param.name.span).to_owned();
            if let Some(ty) = param.const_ty {
                text = format!("const {text}: {}", self.ty(ty, nested)?);
            }
            if let Some(own) = predicates.next_if(|it| it.span.start == param.span.start) {
                text += &format!(": {}", self.bounds(&own.bounds, TAB, nested)?);
            }
            if let Some(default) = param.default {
                text += &format!(" = {}", self.argument(default, nested.after(&text).skip(3))?);
            }
            entries.push((param.span, text));
        }
        let open = head + "<";
        let frame = Frame { limit: MAX_WIDTH, ..Frame::new(&open, ">", within) };
        self.list(frame, entries, false, line)
    }

    fn conditions(&self, generics: &Generics, line: Shape) -> Option<Vec<Entry>> {
        let nested = element_shape(line);
        let mut entries: Vec<Entry> = lifetimes(generics, false).collect();
        for it in generics.predicates.iter().filter(|it| !it.inline) {
            let head = format!("{}{}:", binder(&names(&it.lifetimes)), self.ty(it.ty, nested)?);
            let text = self.assigned(head, |shape| self.bounds(&it.bounds, TAB, shape), nested)?;
            entries.push((it.span, text));
        }
        entries.sort_by_key(|(span, _)| *span);
        Some(entries)
    }

    /// `head`, and below it any `where` clause, which ends in `last`. `end` is the place of the
    /// token that follows.
    pub fn clause(
        &self,
        head: String,
        generics: &Generics,
        (last, end): (&str, u32),
        line: Shape,
    ) -> Option<String> {
        let Some(span) = generics.where_span else { return Some(head) };
        let mut entries = self.conditions(generics, line)?;
        let count = entries.len();
        for (at, (_, text)) in entries.iter_mut().enumerate() {
            text.push_str(if at + 1 < count { "," } else { last });
        }
        let within = Span { end, ..span };
        let lines = self.list_lines(entries, within, line.indent + TAB);
        let gap =
            if last_line(&head).trim() == ")" { " ".to_owned() } else { newline(line.indent) };
        Some(format!("{head}{gap}where{lines}"))
    }

    /// The head of an item that ends at a `;`, with its `where` clause.
    pub fn ended(&self, head: String, generics: &Generics, line: Shape) -> Option<String> {
        let end = generics.where_span.map_or(0, |span| span.end);
        Some(self.clause(head, generics, ("", end), line)? + ";")
    }

    pub fn function(&self, name: String, function: &Function, line: Shape) -> Option<String> {
        let generics = &function.generics;
        let head = self.generics(name, generics, line.reserve(4))?;
        let Some(body) = function.body else {
            return self.ended(self.signature(head, function, 1, line)?, generics, line);
        };
        let has_clause = generics.where_span.is_some();
        let head = self.signature(head, function, if has_clause { 0 } else { 2 }, line)?;
        let head = self.clause(head, generics, (",", self.ast[body].span.start), line)?;
        let below = has_clause || line.after(&head).start + 2 > MAX_WIDTH;
        Some(with_body(head, below, self.block(body, line.indent)?, line))
    }

    /// `follows` columns are needed after it.
    fn signature(
        &self,
        head: String,
        it: &Function,
        follows: usize,
        line: Shape,
    ) -> Option<String> {
        let nested = element_shape(line);
        let mut entries = Vec::new();
        if let Some(Receiver { by_ref, mutable, ty, span }) = it.receiver {
            let sign = match ty {
                Some(_) => if mutable && !by_ref { "mut " } else { "" }.to_owned(),
                None => {
                    reference(self.lifetimes_in(span).pop(), mutable).split_off((!by_ref).into())
                }
            };
            let ty =
                ty.map_or(Some(String::new()), |ty| Some(format!(": {}", self.ty(ty, nested)?)));
            entries.push((span, format!("{sign}self{}", ty?)));
        }
        for param in &it.params {
            let text = format!("{}{}: ", self.public(param.public), self.pat(param.pat, nested)?);
            entries
                .push((param.span, format!("{text}{}", self.ty(param.ty, nested.after(&text))?)));
        }
        let result = match it.result {
            Some(ty) => format!(" -> {}", self.ty(ty, line.after("-> "))?),
            None => String::new(),
        };
        if let Some(params) = self.one_line(&entries, it.params_span) {
            let text = format!("{head}({params}){result}");
            let fits = line.reserve(follows).holds_on_one_line(&text);
            if fits || (entries.is_empty() && (result.is_empty() || !is_one_line(&text))) {
                return Some(text);
            }
        }
        entries.iter_mut().for_each(|(_, text)| text.push(','));
        let params = self.list_lines(entries, it.params_span, nested.indent);
        Some(format!("{head}({params}{}){result}", newline(line.indent)))
    }

    pub fn trait_item(&self, name: String, it: &Trait, line: Shape) -> Option<String> {
        let mut head = self.generics(name, &it.generics, line)?;
        if !it.supertraits.is_empty() {
            head.push(':');
            let room = line.after(&head).skip(1);
            head += &match self.bounds(&it.supertraits, 0, room) {
                Some(bounds) if room.holds_on_one_line(&bounds) => format!(" {bounds}"),
                _ => newline(line.indent + TAB) + &self.bounds(&it.supertraits, 0, line.below())?,
            };
        }
        let head = self.clause(head, &it.generics, (",", it.items_span.start), line)?;
        let items = self.items(&it.items, line.indent + TAB);
        let below = !line.reserve(2).holds_on_one_line(&head);
        Some(with_body(head, below, self.braces(items, it.items_span, line.indent, false), line))
    }

    pub fn implementation(&self, keyword: String, it: &Impl, line: Shape) -> Option<String> {
        let mut head =
            self.generics(keyword, &it.generics, Shape { indent: line.indent + TAB, ..line })?;
        let then = |head: String, sign: &str, follows, part: &dyn Fn(Shape) -> Option<String>| {
            let room = line.after(&head).skip(1 + sign.len()).reserve(follows);
            Some(match part(room).filter(|text| room.holds_on_one_line(text)) {
                Some(text) => format!("{head} {sign}{text}"),
                None => {
                    head + &newline(line.indent + TAB) + sign + &part(line.below().after(sign))?
                }
            })
        };
        if let Some(path) = &it.of_trait {
            head = then(head, "", 0, &|shape| self.path(path, false, shape))?;
        }
        let sign = if it.of_trait.is_some() { "for " } else { "" };
        let follows = if it.generics.where_span.is_some() { 0 } else { 2 };
        head = then(head, sign, follows, &|shape| self.ty(it.ty, shape))?;

        let items = self.items(&it.items, line.indent + TAB);
        let body = self.braces(items, it.items_span, line.indent, false);
        if let ("{}", [(_, only)]) = (&*body, &self.conditions(&it.generics, line)?[..]) {
            let text = format!("{head} where {only} {{}}");
            if line.holds_on_one_line(&text) {
                return Some(text);
            }
        }
        let head = self.clause(head, &it.generics, (",", it.items_span.start), line)?;
        let below = !is_one_line(&head);
        Some(with_body(head, below, body, line))
    }
}

fn lifetimes(generics: &Generics, inline: bool) -> impl Iterator<Item = Entry> {
    generics.lifetimes.iter().filter(move |it| it.inline == inline).map(|it| {
        let colon = if it.outlives.is_empty() { "" } else { ": " };
        (it.span, format!("{}{colon}{}", it.name.name, names(&it.outlives).join(" + ")))
    })
}

/// The brace goes beside the head or `below` it. Under a broken head, even an empty body is broken.
fn with_body(head: String, below: bool, body: String, line: Shape) -> String {
    let gap = if below { newline(line.indent) } else { " ".to_owned() };
    match body == "{}" && (below || !is_one_line(&head)) {
        true => format!("{head}{gap}{{{}}}", newline(line.indent)),
        false => head + &gap + &body,
    }
}
