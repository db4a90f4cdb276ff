//! The types that are inferred, as an editor is told them.

use zkc::types::{Entry, Options, Owner};

use super::check;

fn options() -> Options {
    Options { entry: Entry::Library, index: true, ..Options::default() }
}

/// Each name in the user's file, with its type and the line that declares it.
fn mentions(source: &str) -> String {
    let (checked, sources) = check(source, &options());
    let own =
        checked.index.mentions.iter().filter(|mention| !sources.file(mention.span.file).is_std);
    let lines = own.filter_map(|mention| {
        let definition = mention.definition?;
        let place = match sources.file(definition.file) {
            file if file.is_std => "std".to_owned(),
            _ => sources.line(definition).to_string(),
        };
        let ty = mention.ty.as_ref().map_or(String::new(), |ty| format!(": {ty}"));
        Some(format!(
            "{} {}{ty} (from {place})\n",
            sources.line(mention.span),
            sources.text(mention.span)
        ))
    });
    format!("{source}\n---\n{}", lines.collect::<String>())
}

#[test]
fn literals_take_the_type_of_their_use_or_a_default() {
    insta::assert_snapshot!(mentions(
        "fn main(xs: [u8; 2], f: field) {
    let alone = 1;
    let index = 1;
    let late = [1; 3];
    let scalar = 2;
    let cast = 3;
    let text = \"abc\";
    let bits = xs[index].to_bits();
    let pair = (late[0] + 1u64, f * scalar + cast as field);
}"
    ));
}

#[test]
fn a_generic_body_speaks_of_its_parameters() {
    insta::assert_snapshot!(mentions(
        "use std::array::contains;
struct Wrap<T> { inner: T }
fn pad<T, const N: usize>(xs: [T; N], w: Wrap<T>) -> [T; N + 1] {
    let out = [w.inner; N + 1];
    out
}
fn main() -> bool {
    let padded = pad([1u8], Wrap { inner: 2 });
    contains(padded, 2)
}"
    ));
}

#[test]
fn a_file_with_errors_still_has_an_index() {
    let source = "struct P { x: u8 }\nfn main(p: P) { let y = p.x; missing(y); let z = p.; }";
    assert!(mentions(source).contains("2 y: u8 (from 2)"));
    let (checked, sources) = check(source, &options());
    let last = checked.index.receivers.last().unwrap();
    assert!(sources.text(last.span) == "p" && matches!(last.owner, Owner::Item(_)));
    assert_eq!(checked.diagnostics.iter().filter(|each| each.is_error()).count(), 2);
}

#[test]
fn every_method_that_is_offered_exists() {
    for (owner, ty) in [(Owner::Integer, "i32"), (Owner::Field, "field"), (Owner::Array, "[u8; 2]")]
    {
        for (name, signature) in owner.methods() {
            let argument = match signature.split_once(", ") {
                Some((_, rest)) if rest.contains(": u32)") => "1",
                Some(_) if *name == "swap" => "0, 1",
                Some((_, rest)) if rest.contains(", ") => "y, y",
                Some(_) => "y",
                None => "",
            };
            let ty = if name.ends_with("_mod") { "u32" } else { ty };
            let usage = format!("let _ = x.{name}({argument});");
            super::accept(
                &format!("fn main(mut x: {ty}, y: {ty}) {{ {usage} }}"),
                &Options::default(),
            );
        }
    }
}
