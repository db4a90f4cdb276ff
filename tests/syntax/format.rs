//! The formatter: rustfmt's layout, with nothing lost and nothing left to change.

use std::path::{Path, PathBuf};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zkc::source::FileId;
use zkc::syntax::lexer::lex;

use super::{EVERYTHING, TRAITS, valid};

const TIDY: &str = include_str!("tidy.zk");

/// Also checks that a second run changes nothing.
fn format(text: &str) -> String {
    let run = |text: &str| {
        zkc::syntax::format(text, FileId(0), 1000)
            .unwrap_or_else(|errors| panic!("{errors:?}\n{text}"))
    };
    let once = run(text);
    assert!(run(&once) == once, "formatting\n{text}\ngave\n{once}\nand then\n{}", run(&once));
    once
}

fn comments(text: &str) -> Vec<&str> {
    lex(text, FileId(0)).comments.iter().map(|span| &text[span.range()]).collect()
}

#[test]
fn the_layout_is_rustfmts() {
    assert_eq!(format(include_str!("untidy.zk")), TIDY);
}

#[test]
fn every_construct_is_laid_out_afresh() {
    let squashed: String = EVERYTHING.lines().flat_map(|line| [line.trim_start(), "\n"]).collect();
    let formatted =
        format(&squashed.replace(": ", " :").replace("[", "[ ").replace(" = ", "  =\n"));
    assert_eq!(formatted, EVERYTHING);
    assert_eq!(valid(&formatted).token_hash, valid(EVERYTHING).token_hash);
}

#[test]
fn traits_and_closures_are_laid_out_as_by_rustfmt() {
    assert_eq!(format(TRAITS), TRAITS);
    // Each paragraph on one line, but for its comments.
    let line = |line: &str| match line.trim() {
        "" => "\n\n".to_owned(),
        comment if comment.starts_with("//") => format!("\n{comment}\n"),
        code => format!("{code} "),
    };
    assert_eq!(format(&TRAITS.lines().map(line).collect::<String>()), TRAITS);
}

#[test]
fn a_closure_gains_braces_only_where_they_keep_its_meaning() {
    let body = |text: &str| format(&format!("const A: u8 = |x| {text};"));
    assert!(body("f(|| { a; b })").contains("|x| {\n"));
    assert!(!body("match x { _ => f }[0].g()").contains("|x| {"));
    assert!(!body("match x { _ => 1 } - 1").contains("|x| {"));
}

#[test]
fn small_cases() {
    for (text, expected) in [
        ("", ""),
        ("\n\n// Only.  \n\n", "// Only.\n"),
        ("pub  hint  fn f(pub  a:u8){}", "pub hint fn f(pub a: u8) {}\n"),
        ("const A:u8=0xFf_u8+007;", "const A: u8 = 0xFf_u8 + 007;\n"),
        ("const A:[u8;5]=\"a \n b\";", "const A: [u8; 5] = \"a \n b\";\n"),
        ("const A:(u8,)=((1),);", "const A: (u8,) = ((1),);\n"),
        ("#[rustfmt::skip]\nconst A:u8=1;", "#[rustfmt::skip]\nconst A:u8=1;\n"),
        ("const A:u8=a // A.\n+b;", "const A: u8 = a // A.\n    + b;\n"),
        ("use b; // B.\nuse a;", "use b; // B.\nuse a;\n"),
        ("/// B.\nmod b;\nmod c;\nmod a;", "/// B.\nmod b;\nmod a;\nmod c;\n"),
        (
            "fn f(){let a/* odd */=1;let b=2;}",
            "fn f() {\n    let a/* odd */=1;\n    let b = 2;\n}\n",
        ),
    ] {
        assert_eq!(format(text), expected);
    }
}

#[test]
fn a_syntax_error_is_reported_and_nothing_is_formatted() {
    let errors = zkc::syntax::format("fn f() { 1 + }", FileId(0), 1000).unwrap_err();
    assert_eq!(errors[0].message, "expected an expression, found `}`");
}

#[test]
fn a_comment_survives_anywhere() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for original in [EVERYTHING, TIDY, TRAITS] {
        let tokens = lex(original, FileId(0)).tokens;
        for _ in 0..100 {
            let mut text = original.to_owned();
            for token in tokens.iter().rev() {
                let extra = [" /* a */ ", " // b\n", "\n// c\n", "\n\n", "\n/* d\n e */"];
                if let Some(extra) = extra.get(random.gen_range(0..400)) {
                    text.insert_str(token.span.start as usize, extra);
                }
            }
            let formatted = format(&text);
            assert_eq!(comments(&formatted), comments(&text), "{text}");
        }
    }
}

#[test]
fn long_and_deep_expressions_are_formatted_in_time() {
    let long = format(&format!("fn f() {{ a{} }}", "+a".repeat(20_000)));
    assert_eq!(long.matches("\n        + a").count(), 20_000 - 1);
    for (open, close) in
        [("g(", ")"), ("[1, ", "]"), ("{", "}"), ("a.b(", ").c()"), ("if a {", "}"), ("-", "")]
    {
        let text = format!("fn f() {{ x = {}1{}; }}", open.repeat(300), close.repeat(300));
        assert_eq!(valid(&format(&text)).token_hash, valid(&text).token_hash);
    }
    for (before, open, close, after) in [
        ("x = ", "a.b(|x| ", ")?", ""),
        ("x = ", "|x| { ", " }", ""),
        ("let ", "A(", ")", " = x"),
        ("let x: ", "W<(", ",)>", ""),
        ("let x: ", "impl Fn(", ") + Copy", ""),
    ] {
        for depth in [20, 300] {
            format(&format!(
                "fn f() {{ {before}{}a{}{after}; }}",
                open.repeat(depth),
                close.repeat(depth)
            ));
        }
    }
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let below = |path: PathBuf| if path.is_dir() { sources(&path) } else { vec![path] };
    entries.flat_map(below).filter(|path| path.extension().is_some_and(|it| it == "zk")).collect()
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut files = [sources(&root.join("stdlib")), sources(&root.join("examples"))].concat();
    assert!(!files.is_empty());
    files.retain(|path| {
        let text = zkc::text::decode(&std::fs::read(path).unwrap()).unwrap();
        format(&text) != text
    });
    assert!(files.is_empty(), "run `zkc fmt stdlib examples`: {files:?}");
}
