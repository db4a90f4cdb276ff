//! What valid text means. The expected groupings are those of the Rust reference.

use zkc::syntax::Program;
use zkc::syntax::ast::*;

use super::{EVERYTHING, messages, valid};

/// The expression with its grouping made plain by `⟨…⟩`.
fn grouped(program: &Program, id: ExprId) -> String {
    let show = |id| grouped(program, id);
    let maybe = |id: &Option<ExprId>| id.map(show).unwrap_or_default();
    let text = |span| program.sources.text(span);
    let inner = match &program.ast[id].kind {
        ExprKind::Binary { first, rest } => {
            let apply =
                |left, o: &Operation| format!("⟨{left} {} {}⟩", o.op.symbol(), show(o.operand));
            return rest.iter().fold(show(*first), apply);
        }
        ExprKind::Unary { op, operand } => format!("{}{}", op.symbol(), show(*operand)),
        ExprKind::Cast { value, ty } => {
            format!("{} as {}", show(*value), text(program.ast[*ty].span))
        }
        ExprKind::Assign { target, op, value, .. } => {
            format!("{} {}= {}", show(*target), op.map_or("", BinaryOp::symbol), show(*value))
        }
        ExprKind::Range { start, end, .. } => format!("{}..{}", maybe(start), maybe(end)),
        ExprKind::Field { base, name } => format!("{}.{}", show(*base), name.name),
        ExprKind::Index { base, index } => format!("{}[{}]", show(*base), show(*index)),
        ExprKind::MethodCall { receiver, method, .. } => {
            format!("{}.{}()", show(*receiver), method.ident.name)
        }
        ExprKind::Return(value) => format!("return {}", maybe(value)),
        ExprKind::If { branches, .. } => format!("if {}", show(branches[0].condition)),
        ExprKind::For { iter, .. } => format!("for {}", show(*iter)),
        ExprKind::Try(value) => format!("{}?", show(*value)),
        ExprKind::Apply { callee, .. } => format!("{}()", show(*callee)),
        ExprKind::Closure(it) => format!("{} {}", text(it.params_span), show(it.body)),
        ExprKind::Let { pat, value } => {
            format!("let {} = {}", text(program.ast[*pat].span), show(*value))
        }
        _ => return text(program.ast[id].span).to_owned(),
    };
    format!("⟨{inner}⟩")
}

fn body(program: &Program) -> &Block {
    let ItemKind::Fn(function) = &program.ast[program[program.root].items[0]].kind else {
        panic!()
    };
    let ExprKind::Block(block) = &program.ast[function.body.unwrap()].kind else { panic!() };
    block
}

/// The statements of a body, each ended by `;`, and then its tail.
fn parsed(text: &str) -> String {
    let program = valid(&format!("fn f() {{ {text} }}"));
    let statements = body(&program).stmts.iter().map(|stmt| match stmt.kind {
        StmtKind::Expr { expr, .. } | StmtKind::Let { value: Some(expr), .. } => {
            grouped(&program, expr) + "; "
        }
        _ => panic!(),
    });
    statements.chain(body(&program).tail.map(|tail| grouped(&program, tail))).collect()
}

fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(parsed(text).trim(), *expected, "{text}");
    }
}

fn literal(text: &str) -> Literal {
    let program = valid(&format!("fn f() {{ {text} }}"));
    let ExprKind::Literal(value) = &program.ast[body(&program).tail.unwrap()].kind else {
        panic!()
    };
    value.clone()
}

#[test]
fn every_pair_of_operators_groups_as_in_rust() {
    let tightest_first = ["* / %", "+ -", "<< >>", "&", "^", "|", "== != < > <= >=", "&&", "||"];
    let levels = tightest_first.iter().enumerate();
    let all: Vec<_> = levels.flat_map(|(n, ops)| ops.split(' ').map(move |op| (n, op))).collect();
    for &(left_level, left) in &all {
        for &(right_level, right) in &all {
            let text = format!("a {left} b {right} c");
            if (left_level, right_level) == (6, 6) {
                let program = format!("fn f() {{ {text} }}");
                assert_eq!(messages(&program), ["comparisons cannot be chained"]);
            } else if left_level <= right_level {
                assert_eq!(parsed(&text), format!("⟨⟨a {left} b⟩ {right} c⟩"));
            } else {
                assert_eq!(parsed(&text), format!("⟨a {left} ⟨b {right} c⟩⟩"));
            }
        }
    }
}

#[test]
fn prefixes_casts_ranges_and_assignments_group_as_in_rust() {
    check(&[
        ("a - b * c - d << 1", "⟨⟨⟨a - ⟨b * c⟩⟩ - d⟩ << 1⟩"),
        ("-a.b[0] as u8 * c", "⟨⟨⟨-⟨⟨a.b⟩[0]⟩⟩ as u8⟩ * c⟩"),
        ("a * b as u8 as field", "⟨a * ⟨⟨b as u8⟩ as field⟩⟩"),
        ("!a == b", "⟨⟨!a⟩ == b⟩"),
        ("-2.pow(2)", "⟨-⟨2.pow()⟩⟩"),
        ("a && &&b", "⟨a && ⟨&⟨&b⟩⟩⟩"),
        ("a * *b", "⟨a * ⟨*b⟩⟩"),
        ("a || b..c + 1", "⟨⟨a || b⟩..⟨c + 1⟩⟩"),
        ("a = b += c..d", "⟨a = ⟨b += ⟨c..d⟩⟩⟩"),
        ("a || return b + 1", "⟨a || ⟨return ⟨b + 1⟩⟩⟩"),
    ]);
    for op in ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"] {
        assert_eq!(parsed(&format!("a {op}= b || c")), format!("⟨a {op}= ⟨b || c⟩⟩"));
    }
}

#[test]
fn a_brace_after_a_head_opens_the_body() {
    check(&[
        ("if a == B { c }", "⟨if ⟨a == B⟩⟩"),
        ("if a == (B { c }) {}", "⟨if ⟨a == (B { c })⟩⟩"),
        ("if f(B { c }) {}", "⟨if f(B { c })⟩"),
        ("if a[B { c }.c] {}", "⟨if ⟨a[⟨B { c }.c⟩]⟩⟩"),
        ("if { a } { b }", "⟨if { a }⟩"),
        ("for i in 0..N { i }", "⟨for ⟨0..N⟩⟩"),
        ("for i in 0..if a { 4 } else { 1 } { i }", "⟨for ⟨0..⟨if a⟩⟩⟩"),
        ("for i in 0.. { i }", "⟨for ⟨0..⟩⟩"),
        ("while a { b } match a { b => c }", "while a { b }; match a { b => c }"),
    ]);
}

#[test]
fn closures_calls_and_question_marks_group_as_in_rust() {
    check(&[
        ("|a| a | b", "⟨|a| ⟨a | b⟩⟩"),
        ("f = || a = b..c", "⟨f = ⟨|| ⟨a = ⟨b..c⟩⟩⟩⟩"),
        ("a || || b || c", "⟨a || ⟨|| ⟨b || c⟩⟩⟩"),
        ("&mut |a| -a + 1", "⟨&mut ⟨|a| ⟨⟨-a⟩ + 1⟩⟩⟩"),
        ("|a| { a } + 1", "⟨|a| ⟨{ a } + 1⟩⟩"),
        ("-a?.b? as u8", "⟨⟨-⟨⟨⟨a?⟩.b⟩?⟩⟩ as u8⟩"),
        ("a.f(1)(2)", "⟨⟨a.f()⟩()⟩"),
        ("(a.f)(1)", "⟨(a.f)()⟩"),
        ("a.0(1)[2](3)", "⟨⟨⟨⟨a.0⟩()⟩[2]⟩()⟩"),
        ("match a {}?.b", "⟨⟨match a {}?⟩.b⟩"),
        ("{} || a", "{}; ⟨|| a⟩"),
        ("a < <T>::B << <<T>::C>::D", "⟨a < ⟨<T>::B << <<T>::C>::D⟩⟩"),
        ("&&mut a", "⟨&⟨&mut a⟩⟩"),
    ]);
}

#[test]
fn a_let_takes_what_binds_tighter_than_and() {
    check(&[
        ("if let A | B = a == b + 1 {}", "⟨if ⟨let A | B = ⟨a == ⟨b + 1⟩⟩⟩⟩"),
        ("if a < b && let c = d | e && f {}", "⟨if ⟨⟨⟨a < b⟩ && ⟨let c = ⟨d | e⟩⟩⟩ && f⟩⟩"),
        ("if let a = b { c }", "⟨if ⟨let a = b⟩⟩"),
        ("let a = b else { c }; d", "b; d"),
    ]);
}

#[test]
fn two_ampersands_before_mut_are_two_references() {
    let program = valid("fn f(&&mut a: &&mut u8) {}");
    let kinds: Vec<_> = program.ast.pats.iter().map(|pat| &pat.kind).collect();
    use PatKind::{Binding, Ref};
    assert!(matches!(
        kinds[..3],
        [Binding { mutable: false, .. }, Ref { mutable: true, .. }, Ref { mutable: false, .. }]
    ));
}

#[test]
fn bounds_are_gathered_in_one_list() {
    let program = valid("fn f<'a, T: A + 'a, F>() where F: Fn(T) -> u8 + B, T::C: D<u8, E = T> {}");
    let ItemKind::Fn(function) = &program.ast[program[program.root].items[0]].kind else {
        panic!()
    };
    let text = |span| program.sources.text(span);
    let all = function.generics.predicates.iter().map(|it| {
        let bounds = it.bounds.iter().filter_map(Bound::as_trait).map(|bound| text(bound.span));
        format!("{}: {}", text(program.ast[it.ty].span), bounds.collect::<Vec<_>>().join(" and "))
    });
    assert_eq!(all.collect::<Vec<_>>(), ["T: A", "F: Fn(T) -> u8 and B", "T::C: D<u8, E = T>"]);
    let last = function.generics.predicates[2].bounds[0].as_trait().unwrap();
    assert_eq!((last.path.segments[0].args.len(), &*last.bindings[0].0.name), (1, "E"));
}

/// The last argument of a call, with each value's source in place of the value.
fn message(call: &str) -> String {
    let program = valid(&format!("fn f() {{ {call} }}"));
    let ExprKind::Call { args, .. } = &program.ast[body(&program).tail.unwrap()].kind else {
        panic!()
    };
    match &program.ast[args[args.len() - 1]].kind {
        ExprKind::Literal(Literal::Str(bytes)) => String::from_utf8(bytes.clone()).unwrap(),
        ExprKind::Message(Message { args, pieces, .. }) => {
            let piece = |piece: &Piece| match piece {
                Piece::Text(text) => text.clone(),
                Piece::Value { arg, debug } => {
                    let source = program.sources.text(program.ast[args[*arg].value].span);
                    if *debug { format!("{source:?}") } else { source.to_owned() }
                }
            };
            pieces.iter().map(piece).collect()
        }
        _ => panic!(),
    }
}

#[test]
fn messages_are_filled_in_as_by_rustc() {
    let (a, b, größe) = ("a", "b", "größe");
    macro_rules! same {
        ($(($($args:tt)*))*) => {$(
            let args = stringify!($($args)*);
            assert_eq!(message(&format!("panic!({args})")), format!($($args)*));
            assert_eq!(message(&format!("assert_eq!(1, 2, {args})")), format!($($args)*));
        )*};
    }
    same! {
        ("{a} of {}", b)
        ("{{{a:?}}} {{}}")
        ("{1} {} {0:?} {}", a, b,)
        ("{n} {} {0} {a}", größe, n = b)
        ("é\n\u{e9}{größe}\x7b\x7b")
        (r#""{a}"\{b }"#)
        ("a\
          {b}")
    }
}

#[test]
fn a_message_that_is_no_format_keeps_its_braces() {
    assert_eq!(message(r#"assert(c, "a {b} {{")"#), "a {b} {{");
    for text in ["{", "}", "{}", "{1, 2}", "{a:x}", "{if}"] {
        assert_eq!(message(&format!("assert!(c, {text:?})")), text);
    }
}

#[test]
fn less_than_after_a_cast_compares() {
    check(&[("x as u8 < y", "⟨⟨x as u8⟩ < y⟩"), ("x as u32 << 5", "⟨⟨x as u32⟩ << 5⟩")]);
}

#[test]
fn a_block_form_ends_its_statement() {
    check(&[
        ("if c {} (a, b)", "⟨if c⟩; (a, b)"),
        ("if c {} -1", "⟨if c⟩; ⟨-1⟩"),
        ("{} [a]", "{}; [a]"),
        ("loop {} *a = 1;", "loop {}; ⟨⟨*a⟩ = 1⟩;"),
        ("let x = if c { 1 } else { 2 } - 1;", "⟨⟨if c⟩ - 1⟩;"),
        ("if c { a } else { b }.max(1) + 2", "⟨⟨⟨if c⟩.max()⟩ + 2⟩"),
        ("a; if c { 1 } else { 2 }", "a; ⟨if c⟩"),
        ("if c { 1 } else { 2 };;", "⟨if c⟩;"),
    ]);
    valid("fn f() { match a { 0 => {} (1) => {} -1 => if a {} else {}, _ => b } }");
}

#[test]
fn closing_angles_split() {
    valid("fn f() { let a: W<W<u8>>= x; let b: W<u8>= x; let c: W<W<W<u8>>>= f::<W<u8>>(); }");
    check(&[("a >>= b >> c >= d", "⟨a >>= ⟨⟨b >> c⟩ >= d⟩⟩")]);
    assert_eq!(messages("fn f() { a > > b }"), ["expected an expression, found `>`"]);
    assert_eq!(messages("fn f() { a > = b }"), ["expected an expression, found `=`"]);
}

#[test]
fn a_generic_argument_is_a_type_a_literal_or_a_block() {
    let program = valid("fn f() { g::<N, 3, { N + 1 }, [u8; 2]>() }");
    let ExprKind::Call { path, .. } = &program.ast[body(&program).tail.unwrap()].kind else {
        panic!()
    };
    use GenericArg::{Const, Type};
    assert!(matches!(path.segments[0].args[..], [Type(_), Const(_), Const(_), Type(_)]));
}

#[test]
fn dots_after_digits_are_not_fractions() {
    check(&[("t.0.1", "⟨⟨t.0⟩.1⟩"), ("0..n", "⟨0..n⟩"), ("1.max(2)", "⟨1.max()⟩")]);
    check(&[("a.b.c()", "⟨⟨a.b⟩.c()⟩"), ("t.0..t.1", "⟨⟨t.0⟩..⟨t.1⟩⟩")]);
}

#[test]
fn names_of_types_and_builtins_are_not_keywords() {
    valid("fn f(field: u8, u20: u8, assert: u8, hint: u8, r#type: u8) { hint(assert != field) }");
    valid("fn f(yield: u8, matches: u8, todo: u8) { yield != matches && todo != 0 }");
}

#[test]
fn numbers_have_their_values() {
    for (text, digits, ty) in [
        ("0x1field", "1", "field"),
        ("0xfffield", "255", "field"),
        ("0x1f32", "7986", ""),
        ("1_000_u20", "1000", "u20"),
        ("0b1010i8", "10", "i8"),
        ("0o17usize", "15", "usize"),
        ("007", "7", ""),
        (
            "0x1_0000_0000_0000_0000_0000_0000_0000_0000",
            "340282366920938463463374607431768211456",
            "",
        ),
    ] {
        let Literal::Int { value, suffix } = literal(text) else { panic!() };
        assert_eq!((value.to_string().as_str(), suffix.as_deref().unwrap_or("")), (digits, ty));
    }
}

#[test]
fn strings_have_the_bytes_that_rustc_gives_them() {
    macro_rules! same {
        ($($text:literal),*) => {$(
            let Literal::Str(bytes) = literal(stringify!($text)) else { panic!() };
            assert_eq!(bytes, AsRef::<[u8]>::as_ref($text));
        )*};
    }
    same!(
        "",
        "é\u{1F6_00}\x41",
        "\n\r\t\0\\\'\"",
        b"\xff\x00a",
        r"\n",
        r##"a"#b"##,
        br"\x",
        "// /*"
    );
    assert!(matches!(literal("\"a\\\n   b\""), Literal::Str(bytes) if bytes == b"ab"));
    assert!(matches!(literal(r"b'\''"), Literal::Byte(b'\'')));
    assert!(matches!(literal("b'\"'"), Literal::Byte(b'"')));
}

#[test]
fn doc_comments_go_to_what_follows_them() {
    let program = valid(
        "//! File.\n\n// No.\n/// One.\n#[inline]\n///  Two.\n//// No.\npub fn a() {} fn b() {}",
    );
    let root = &program[program.root];
    assert_eq!(root.attrs.docs, "File.");
    assert_eq!(program.ast[root.items[0]].attrs.docs, "One.\n Two.");
    assert_eq!(program.ast[root.items[1]].attrs.docs, "");
}

#[test]
fn the_whole_language_parses() {
    let program = valid(EVERYTHING);
    let names = program[program.root].items.iter().filter_map(|&id| program.ast[id].name());
    let names: Vec<_> = names.map(|name| &*name.name).collect();
    assert_eq!(names, ["shapes", "Colour", "Pair", "_", "guess", "main"]);
}
