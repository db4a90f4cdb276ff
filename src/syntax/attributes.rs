//! Checks attributes, and decides `#[cfg]`. One that is not understood is an error, never ignored:
//! a misspelt `#[test]` or `#[cfg]` would silently change what is checked.

use super::ast::{Ast, Attrs, Item, ItemKind, Meta, MetaValue, Mod, Param, PatKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::field::Curve;
use crate::source::Span;

/// What an attribute is attached to.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    /// `#![…]`
    Inside,
    Item(&'a ItemKind),
    Field,
    Variant,
}

const KNOWN: [&str; 12] = [
    "test", "lie", "bound", "cfg", "path", "curve", "derive", "default", "allow", "inline",
    "must_use", "repr",
];

pub fn check(attrs: &Attrs, place: Place, errors: &mut Vec<Diagnostic>) {
    for (at, attr) in attrs.list.iter().enumerate() {
        let name = &attr.meta.name;
        let repeated = matches!(&*name.name, "test" | "path" | "curve")
            && attrs.list[..at].iter().any(|earlier| earlier.meta.name.name == name.name);
        if repeated {
            errors.push(
                Diagnostic::error(Code::BadAttribute, format!("`{}` is given twice", name.name))
                    .at(attr.span, ""),
            );
        } else if let Err(error) = check_one(&attr.meta, place) {
            errors.push(error);
        }
    }
}

/// Checks those of an item and of its parts.
pub fn check_item(item: &Item, ast: &Ast, errors: &mut Vec<Diagnostic>) {
    check(&item.attrs, Place::Item(&item.kind), errors);
    check_marks(item, ast, errors);
    check_members(&item.kind, errors);
}

/// Checks the attributes of an item's fields and variants, or inside its braces.
fn check_members(item: &ItemKind, errors: &mut Vec<Diagnostic>) {
    let mut check = |attrs, place| check(attrs, place, errors);
    match item {
        ItemKind::Struct(it) => it.fields.iter().for_each(|f| check(&f.attrs, Place::Field)),
        ItemKind::Enum(it) => {
            for variant in &it.variants {
                check(&variant.attrs, Place::Variant);
                variant.fields.iter().for_each(|f| check(&f.attrs, Place::Field));
            }
        }
        ItemKind::Mod(Mod { inline: Some(body), .. }) => check(&body.attrs, Place::Inside),
        _ => {}
    }
}

fn check_one(meta: &Meta, place: Place) -> Result<(), Diagnostic> {
    let name = &*meta.name.name;
    let is_list = matches!(meta.value, MetaValue::List(_));
    let is_text = matches!(meta.value, MetaValue::Text(..));
    let on_fn = matches!(place, Place::Item(ItemKind::Fn(_)));
    let on_data = matches!(place, Place::Item(ItemKind::Struct(_) | ItemKind::Enum(_)));
    let names = match &meta.value {
        MetaValue::List(list) if list.iter().all(|it| matches!(it.value, MetaValue::Word)) => {
            list.len()
        }
        _ => 0,
    };
    let (placed, home, formed, form) = match name {
        "test" => {
            let formed = match &meta.value {
                MetaValue::List(list) => {
                    matches!(&list[..], [only] if &*only.name.name == "should_fail"
                        && !matches!(only.value, MetaValue::List(_)))
                }
                _ => !is_text,
            };
            let form = "`#[test]`, `#[test(should_fail)]` or `#[test(should_fail = \"message\")]`";
            (on_fn, "before a function", formed, form)
        }
        "lie" => {
            let form =
                "`#[lie(hint, liar)]`, where `liar` is a function or a parameter of the test";
            (on_fn, "before a test", names == 2, form)
        }
        "bound" => (on_fn, "before `main`", names > 0, "`#[bound(message)]`, with public inputs"),
        "cfg" => {
            let formed = matches!(&meta.value, MetaValue::List(list) if list.len() == 1);
            let placed = matches!(place, Place::Item(_));
            (placed, "before an item", formed, "`#[cfg(curve = \"bn254\")]`")
        }
        "path" => {
            let placed = matches!(place, Place::Item(ItemKind::Mod(Mod { inline: None, .. })));
            (placed, "before `mod name;`", is_text, "`#[path = \"lib/name.zk\"]`")
        }
        "curve" => {
            let home = "at the top of the file, as `#![curve = \"bn254\"]`";
            (matches!(place, Place::Inside), home, is_text, "`#![curve = \"bn254\"]`")
        }
        "derive" => {
            let is_name = |meta: &Meta| matches!(meta.value, MetaValue::Word);
            let formed = matches!(&meta.value, MetaValue::List(list) if list.iter().all(is_name));
            (on_data, "before a struct or an enum", formed, "`#[derive(Clone, Copy)]`")
        }
        "default" => {
            let placed = matches!(place, Place::Variant);
            (placed, "before a variant", !is_list && !is_text, "`#[default]`")
        }
        "repr" => (on_data, "before a struct or an enum", is_list, "`#[repr(u8)]`"),
        "allow" => (true, "", is_list, "`#[allow(unused_variables)]`"),
        "builtin" | "inline" | "must_use" | "rustfmt::skip" => return Ok(()),
        _ => return Err(unknown(meta)),
    };
    let error = |message: String| Diagnostic::error(Code::BadAttribute, message).at(meta.span, "");
    match (placed, formed) {
        (false, _) => {
            Err(error(format!("`{name}` does not belong here")).help(format!("it goes {home}")))
        }
        (_, false) => {
            Err(error(format!("this `{name}` is malformed")).help(format!("write {form}")))
        }
        _ => Ok(()),
    }
}

/// Checks that `#[lie]` is on a test, and that `#[bound]` names public inputs.
fn check_marks(item: &Item, ast: &Ast, errors: &mut Vec<Diagnostic>) {
    if !matches!(item.kind, ItemKind::Fn(_)) {
        return;
    }
    let error = |message: String, span| Diagnostic::error(Code::BadAttribute, message).at(span, "");
    if let (Some(lie), None) = (item.attrs.find("lie"), item.attrs.test()) {
        let error = error("only a test can make a hint lie".to_owned(), lie.span);
        errors.push(error.help("add `#[test(should_fail)]`"));
    }
    for Meta { name, .. } in item.attrs.lists("bound").flatten() {
        let (span, name) = (name.span, &name.name);
        errors.push(match ast.parameter(item, name) {
            Some(Param { public: Some(_), .. }) => continue,
            Some(param) => error(format!("a proof cannot be bound to the private `{name}`"), span)
                .also(param.span, "a verifier never sees this")
                .help("mark it `pub`"),
            None => error(format!("this function has no parameter `{name}`"), span),
        });
    }
}

impl Attrs {
    /// What is in the brackets of each `#[name(…)]`.
    pub fn lists(&self, name: &str) -> impl Iterator<Item = &[Meta]> {
        self.list.iter().filter_map(move |attr| match &attr.meta.value {
            MetaValue::List(list) if &*attr.meta.name.name == name => Some(&list[..]),
            _ => None,
        })
    }

    /// The text of `#[test(should_fail = "text")]`.
    pub fn expected_failure(&self) -> Option<(String, Span)> {
        match &self.lists("test").flatten().next()?.value {
            MetaValue::Text(text, span) => Some((text.clone(), *span)),
            _ => None,
        }
    }
}

impl Ast {
    /// The parameter of a function that an attribute names.
    pub fn parameter<'a>(&self, item: &'a Item, wanted: &str) -> Option<&'a Param> {
        let ItemKind::Fn(function) = &item.kind else { return None };
        function.params.iter().find(|param| {
            matches!(&self[param.pat].kind, PatKind::Binding { name, .. } if &*name.name == wanted)
        })
    }
}

fn is_word(meta: &Meta, word: &str) -> bool {
    &*meta.name.name == word && matches!(meta.value, MetaValue::Word)
}

fn unknown(meta: &Meta) -> Diagnostic {
    let name = &*meta.name.name;
    let error = Diagnostic::error(Code::BadAttribute, format!("unknown attribute `{name}`"))
        .at(meta.name.span, "");
    match KNOWN.iter().find(|known| strsim::damerau_levenshtein(known, name) <= 1) {
        _ if name == "should_panic" => error.help("write `#[test(should_fail)]`"),
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error.help(format!("the attributes are `{}`", KNOWN.join("`, `"))),
    }
}

/// Whether every `#[cfg]` of the item holds. One that is wrong is reported, and holds.
pub fn is_enabled(item: &Item, curve: Curve, errors: &mut Vec<Diagnostic>) -> bool {
    let mut enabled = true;
    for attr in item.attrs.list.iter().filter(|attr| &*attr.meta.name.name == "cfg") {
        // Tests are always compiled, so `cfg(test)` holds, and `not(test)` could never be honoured.
        if let MetaValue::List(list) = &attr.meta.value
            && let [condition] = &list[..]
            && !is_word(condition, "test")
        {
            match holds(condition, curve) {
                Ok(holds) => enabled &= holds,
                Err(error) => errors.push(error),
            }
        }
    }
    enabled
}

fn holds(condition: &Meta, curve: Curve) -> Result<bool, Diagnostic> {
    let each = |list: &[Meta]| list.iter().map(|c| holds(c, curve)).collect::<Result<Vec<_>, _>>();
    match (&*condition.name.name, &condition.value) {
        ("curve", MetaValue::Text(name, span)) => Ok(curve_named(name, *span)? == curve),
        ("not", MetaValue::List(list)) if list.len() == 1 => Ok(!holds(&list[0], curve)?),
        ("all", MetaValue::List(list)) => Ok(!each(list)?.contains(&false)),
        ("any", MetaValue::List(list)) => Ok(each(list)?.contains(&true)),
        _ => Err(Diagnostic::error(Code::BadAttribute, "unknown condition")
            .at(condition.span, "")
            .help("a condition is `curve = \"…\"`, or `not`, `any` or `all` of conditions")),
    }
}

fn curve_named(name: &str, span: Span) -> Result<Curve, Diagnostic> {
    name.parse().map_err(|_| {
        let names = Curve::ALL.map(Curve::name).join("\" and \"");
        Diagnostic::error(Code::BadAttribute, format!("unknown curve {name:?}"))
            .at(span, "")
            .help(format!("the curves are \"{names}\""))
    })
}

/// The curve that `#![curve = "…"]` names, and where.
pub fn declared_curve(attrs: &Attrs) -> Result<Option<(Curve, Span)>, Diagnostic> {
    match attrs.find("curve").map(|meta| &meta.value) {
        Some(MetaValue::Text(name, span)) => Ok(Some((curve_named(name, *span)?, *span))),
        _ => Ok(None),
    }
}
