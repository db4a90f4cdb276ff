//! No text overflows the stack, hangs or panics, and no mistake goes unreported.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zkc::source::FileId;
use zkc::syntax::ast::{ExprKind, ItemKind, TypeKind};
use zkc::syntax::lexer::lex;

use super::{EVERYTHING, TRAITS, load, messages, render, valid};

#[test]
fn long_chains_are_flat() {
    let program = valid(&format!("fn f() {{ a{} }}", " + a * 2".repeat(100_000)));
    let is_sum =
        |kind: &ExprKind| matches!(kind, ExprKind::Binary { rest, .. } if rest.len() == 100_000);
    assert!(program.ast.exprs.iter().any(|expr| is_sum(&expr.kind)));
    valid(&format!("fn f() {{ {} {{}} }}", "if a {} else ".repeat(100_000)));
    valid(&format!("fn f() {{ if a{} {{}} }}", " && let b = c + 1".repeat(20_000)));
    valid(&format!("fn f() {{ panic!(\"{}\") }}", "{a}".repeat(20_000)));
}

#[test]
fn brackets_nest_up_to_the_limit() {
    let nested =
        |n: usize| format!("fn f() {{ {}a{} }}", "-(1 + ".repeat(n - 1), ")".repeat(n - 1));
    valid(&nested(1000));
    assert_eq!(messages(&nested(1001)), ["brackets are nested more than 1000 deep"]);
}

#[test]
fn any_other_nesting_is_refused_once() {
    let n = 50_000;
    for text in [
        format!("fn f() {{ {}a }}", "!".repeat(n)),
        format!("fn f() {{ a{} }}", ".b".repeat(n)),
        format!("fn f() {{ a{} }}", " as u8".repeat(n)),
        format!("fn f() {{ {}a }}", "a = ".repeat(n)),
        format!("fn f() {{ {}a }}", "return ".repeat(n)),
        format!("fn f() {{ {}a{} }}", "if ".repeat(n), " {}".repeat(n)),
        format!("fn f({}a: u8) {{}}", "a @ ".repeat(n)),
        format!("type A = {}u8{};", "W<".repeat(n), ">".repeat(n)),
        format!("fn f() {{ {}a }}", "|x| ".repeat(n)),
        format!("fn f() {{ a{} }}", "?".repeat(n)),
        format!("fn f() {{ a{} }}", "()".repeat(n)),
        format!("fn f() {{ {}a{} }}", "if let a = ".repeat(n), " {}".repeat(n)),
        format!("type A = {}u8;", "fn() -> ".repeat(n)),
        format!("type A = {}u8;", "impl Fn() -> ".repeat(n)),
        format!("type A = {}u8{};", "impl I<A = ".repeat(n), ">".repeat(n)),
        format!("type A = {}u8{};", "<".repeat(n), ">::A".repeat(n)),
        format!("use {}a{};", "a::{".repeat(900), "}".repeat(900)),
        format!("{}{}", "mod a {".repeat(n), "}".repeat(n)),
    ] {
        let errors = messages(&text);
        assert!(
            matches!(&errors[..], [only] if only.contains("nested")),
            "{}: {errors:?}",
            &text[..30]
        );
    }
}

#[test]
fn a_flood_of_mistakes_ends_with_the_first_fifty() {
    for piece in ["(", "}", "a b; ", "fn ", "\0 ", "let = ; ", "#[a] "] {
        let count = messages(&format!("fn f() {{ {} }}", piece.repeat(20_000))).len();
        assert!((1..=50).contains(&count), "{piece}: {count}");
    }
}

#[test]
fn damaged_programs_get_errors_that_can_be_drawn() {
    damage(EVERYTHING, 1500);
    TRAITS.split("\n\n").filter(|part| !part.starts_with("//!")).for_each(|part| damage(part, 200));
}

/// Tries each prefix of a program, and so many random edits.
fn damage(whole: &str, count: usize) {
    let tokens = lex(whole, FileId(0)).tokens;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let cuts = whole.char_indices().map(|(at, _)| whole[..at].to_owned());
    let edits = std::iter::repeat_with(|| {
        let mut words: Vec<_> = tokens.iter().map(|token| &whole[token.span.range()]).collect();
        for _ in 0..random.gen_range(1..5) {
            let (at, other) = (random.gen_range(0..words.len()), random.gen_range(0..words.len()));
            match random.gen_range(0..4) {
                0 => drop(words.remove(at)),
                1 => words.insert(at, words[other]),
                2 => words[at] = words[other],
                _ => words.swap(at, other),
            }
        }
        words.iter().flat_map(|word| [*word, [" ", " ", "\n"][random.gen_range(0..3)]]).collect()
    });
    for text in cuts.chain(edits.take(count)) {
        let loaded = std::panic::catch_unwind(|| load(&text)).unwrap_or_else(|_| panic!("{text}"));
        let ast = &loaded.0.ast;
        let has_hole = ast.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Error))
            || ast.types.iter().any(|ty| matches!(ty.kind, TypeKind::Error))
            || ast.items.iter().any(|item| matches!(item.kind, ItemKind::Error(_)));
        let drawn = render(&loaded);
        assert!(!has_hole || !drawn.is_empty(), "{text}");
        assert!(!drawn.contains("something else"), "{drawn}");
        let mut own = ast.exprs.iter().filter(|expr| loaded.0.is_own(expr.span));
        assert!(own.all(|expr| text.get(expr.span.range()).is_some()), "{text}");
    }
}
