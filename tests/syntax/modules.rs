//! Finding, decoding and hashing the files of a program.

use std::path::Path;

use sha2::{Digest, Sha256};
use zkc::diagnostic::Diagnostic;
use zkc::field::Curve;
use zkc::source::Span;
use zkc::syntax::ast::{ExprKind, Impl, ItemId, ItemKind, Trait};
use zkc::syntax::{Disk, LoadOptions, Memory, Program, STDLIB, declared_curve, load, load_str};
use zkc::text::{decode, with_line_endings_of};

use super::{render, valid};

fn project(files: &[(&str, &str)]) -> (Program, Vec<Diagnostic>) {
    let reader: Memory = files.iter().copied().collect();
    load(Path::new(files[0].0), &reader, &LoadOptions::default())
}

fn on(curve: Curve) -> LoadOptions {
    LoadOptions { curve: Some(curve), ..LoadOptions::default() }
}

#[test]
fn modules_are_found_beside_below_and_by_path() {
    let loaded = project(&[
        ("app/main.zk", "mod a; #[path = \"../lib/x.zk\"] mod b; mod c { mod d; }"),
        ("app/a.zk", "mod e;"),
        ("app/a/e.zk", ""),
        ("lib/x.zk", "mod y;"),
        ("lib/y.zk", ""),
        ("app/d/mod.zk", ""),
    ]);
    assert_eq!(render(&loaded), "");
    let program = &loaded.0;
    let found = program.modules[1..program.std.unwrap().0 as usize].iter().map(|module| {
        let (parent, file) = (&program[module.parent.unwrap()], program.sources.file(module.file));
        format!("{}::{} {}", parent.name.name, module.name.name, file.name.replace('\\', "/"))
    });
    let expected = "crate::a app/a.zk, a::e app/a/e.zk, crate::b lib/x.zk, b::y lib/y.zk, \
                    crate::c app/main.zk, c::d app/d/mod.zk";
    assert_eq!(found.collect::<Vec<_>>().join(", "), expected);
}

/// `main` beside the file `a.zk`.
fn with_module(main: &str, a: &str) -> String {
    render(&project(&[("main.zk", main), ("a.zk", a)]))
}

crate::snapshot::cases! { "syntax/modules", with_module;
    module_without_a_file: "mod missing;" => "",
    std_as_a_module: "mod std;" => "",
    module_within_itself: "mod a;" => "#[path = \"x/../main.zk\"]\nmod again;",
    module_for_another_curve: "mod a;" => "#![curve = \"bn254\"]",
}

#[test]
fn doubling_modules_are_stopped() {
    let twice = |n| format!("#[path = \"{n}.zk\"] mod a; #[path = \"{n}.zk\"] mod b;");
    let files: Memory = (0..40)
        .map(|n| (format!("{n}.zk"), twice(n + 1)))
        .chain([("40.zk".into(), String::new())])
        .collect();
    let (_, errors) = load(Path::new("0.zk"), &files, &LoadOptions::default());
    assert_eq!(errors[0].message, "the program has more than 4096 files");
}

#[cfg(unix)]
#[test]
fn a_cycle_through_a_link_is_found() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.zk"), "mod link;").unwrap();
    std::os::unix::fs::symlink("main.zk", folder.path().join("link.zk")).unwrap();
    let (_, errors) = load(&folder.path().join("main.zk"), &Disk, &LoadOptions::default());
    assert!(
        matches!(&errors[..], [only] if only.message.ends_with("link.zk would contain itself"))
    );
}

#[test]
fn cfg_keeps_the_items_of_one_curve() {
    let text = r#"
        #[cfg(curve = "bn254")] fn bn() {}
        #[cfg(not(curve = "bn254"))] fn bls() {}
        #[cfg(all(curve = "bn254", curve = "bls12-381"))] mod never_read;
        #[cfg(test)] impl A {
            #[cfg(any(curve = "bn254"))] fn method() {}
            fn body() { #[cfg(curve = "bn254")] const LOCAL: u8 = 1; }
        }"#;
    for (curve, name, extra) in [(Curve::Bn254, "bn", 1), (Curve::Bls12_381, "bls", 0)] {
        let (program, errors) = load_str(text, &on(curve));
        assert_eq!(errors, []);
        let [function, methods] = program[program.root].items[..] else { panic!() };
        assert_eq!(&*program.ast[function].name().unwrap().name, name);
        let ItemKind::Impl(methods) = &program.ast[methods].kind else { panic!() };
        assert_eq!(methods.items.len(), 1 + extra);
        let last = program.ast.exprs.iter().rfind(|expr| program.is_own(expr.span));
        let ExprKind::Block(body) = &last.unwrap().kind else { panic!() };
        assert_eq!(body.stmts.len(), extra);
    }
}

#[test]
fn a_program_can_fix_its_curve() {
    let text = "// Hello.\n#![allow(unused)]\n#![curve = \"bn254\"]\nfn f() {}";
    assert_eq!(valid(text).curve, Curve::Bn254);
    assert_eq!(declared_curve(&format!("{text} not a program (")), Some(Curve::Bn254));
    assert_eq!(declared_curve("// #![curve = \"bn254\"]\nfn f() {}"), None);
    assert_eq!(load_str(text, &on(Curve::Bn254)).1, []);
    let errors = load_str(text, &on(Curve::Bls12_381)).1;
    assert_eq!(errors[0].message, "this file is for bn254, but the curve in use is bls12-381");
}

#[test]
fn the_librarys_large_modules_are_parsed_only_when_it_is_mentioned() {
    let plain = valid("// std\nfn f() { \"std\" }");
    let has = |name: &str| plain.sources.files().any(|(_, file)| file.name == name);
    assert!(has("std/lib.zk") && !has("std/hash.zk") && !has("std/eddsa.zk"));
    let mut loaded = Vec::new();
    for curve in Curve::ALL {
        let both = load_str("use std::hash;", &on(curve));
        assert_eq!(render(&both), "");
        assert!(both.0.std.is_some());
        loaded.extend(both.0.sources.files().map(|(_, file)| file.name.clone()));
    }
    for name in STDLIB.iter().map(|file| file.name) {
        assert!(loaded.contains(&format!("std/{name}")), "no module declares {name}");
    }
}

/// Each item of a file's modules, traits and `impl`s, as its head and as its whole say.
fn describe_items(program: &Program, items: &[ItemId], lines: &mut Vec<String>) {
    let place = |span: Span| (span.start, span.end);
    for &id in items {
        let (head, item) = (program.ast.head(id), &program.ast[id]);
        let [told, found] =
            [(head.name, head.public, head.span), (item.name(), item.public, item.span)].map(
                |(name, public, span)| {
                    let name = name.map(|name| (name.name.clone(), place(name.span)));
                    format!("{name:?} {:?} {:?}", public.map(place), place(span))
                },
            );
        assert_eq!(told, found);
        let attrs: Vec<_> = item.attrs.list.iter().map(|attr| place(attr.span)).collect();
        lines.push(format!("{found} {attrs:?} {:?}", item.attrs.docs));
        if let ItemKind::Impl(Impl { items, .. }) | ItemKind::Trait(Trait { items, .. }) =
            &item.kind
        {
            describe_items(program, items, lines);
            lines.push("end".to_owned());
        }
    }
}

#[test]
fn the_library_parsed_item_by_item_is_the_library_parsed_whole() {
    let files: Vec<_> = STDLIB.iter().map(|file| (file.name, file.text)).collect();
    let reader: Memory = files.into_iter().collect();
    // Loaded as a user's program it has itself beside it, as `std`.
    let (program, errors) = load(Path::new("lib.zk"), &reader, &LoadOptions::default());
    assert!(errors.is_empty(), "{errors:?}");
    let options = LoadOptions { with_std: true, ..LoadOptions::default() };
    let library = load_str("", &options).0;
    let [whole, pieces] = [(&program, false), (&library, true)].map(|(program, is_std)| {
        let mut lines = Vec::new();
        for module in &program.modules {
            if program.sources.file(module.file).is_std == is_std {
                lines.push(module.attrs.docs.clone());
                describe_items(program, &module.items, &mut lines);
            }
        }
        lines
    });
    whole.iter().zip(&pieces).for_each(|(whole, piece)| assert_eq!(whole, piece));
    assert_eq!(whole.len(), pieces.len());
    assert!(library.ast.deferred_count() > 1000);
}

#[test]
fn the_token_hash_follows_its_recipe() {
    let recipe = b"\x03\0\0\0use\x03\0\0\0std\x01\0\0\0;\0\0\0\0";
    assert_eq!(valid("use std; // no more").token_hash, <[u8; 32]>::from(Sha256::digest(recipe)));
}

#[test]
fn the_token_hash_ignores_layout_and_nothing_else() {
    let hash = |body: &str| valid(&format!("fn f() {{ {body} }}")).token_hash;
    assert_eq!(hash("g((a, b), [c])"), hash("g(\n(a, b,), /* c */ [c,],\r\n)"));
    for (a, b) in
        [("(a,)", "(a)"), ("g((a,))", "g((a))"), ("a && b", "a & &b"), ("\"a\"", "\"a \"")]
    {
        assert_ne!(hash(a), hash(b), "{a}");
    }
    let with = |module| project(&[("main.zk", "mod a;"), ("a.zk", module)]).0.token_hash;
    assert_ne!(with("const A: u8 = 1;"), with("const A: u8 = 2;"));
}

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "// é😀\n\tfn f() { \"a\nb\" }\n";
    for saved in [text.to_owned(), text.replace('\n', "\r\n")] {
        let marked = format!("\u{feff}{saved}");
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [saved.as_bytes(), marked.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), text);
            assert_eq!(with_line_endings_of(bytes, text), saved);
        }
    }
}

#[test]
fn undecodable_text_is_refused_with_its_line() {
    let why = |bytes: &[u8]| decode(bytes).unwrap_err().to_string();
    assert_eq!(why(b"a\n\ncaf\xe9"), "line 3 is not valid UTF-8; save the file as UTF-8");
    assert_eq!(
        why(b"\xff\xfe\n\0\x00\xd8"),
        "line 2 is not valid UTF-16LE; save the file as UTF-8"
    );
    assert_eq!(why(b"\xff\xfea\0b"), "line 1 is not valid UTF-16LE; save the file as UTF-8");
    for unmarked in [b"f\0n\0", b"\0f\0n"] {
        assert!(why(unmarked).contains("UTF-16 with no byte-order mark"));
    }
    let reader = Memory::from([("main.zk", "f\0n\0")]);
    let (_, errors) = load(Path::new("main.zk"), &reader, &LoadOptions::default());
    assert_eq!(errors[0].code, zkc::Code::NotText);
}

#[test]
fn a_lone_carriage_return_hides_no_code_in_a_comment() {
    let (_, errors) = super::load("fn main(x: u8) {\n    // Adults only.\r    assert(x >= 18);\n}");
    assert!(matches!(&errors[..], [only] if only.code == zkc::Code::UnexpectedCharacter));
    valid("fn main() {\r    /* a\rb */\r} // The end.\r\r\n");
}
