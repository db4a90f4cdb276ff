//! The words of syntax errors. Each program holds one mistake, and must get one error.

use zkc::syntax::ast::{ItemKind, PatKind};

use super::{load, render};
use crate::snapshot;

fn only_error(text: &str) -> String {
    let loaded = load(text);
    assert_eq!(loaded.1.len(), 1, "{text}\n{}", render(&loaded));
    render(&loaded)
}

mod slips {
    crate::snapshot::cases! { "syntax/slips", super::only_error;
        missing_semicolon_after_let: "fn f() {\n    let a = 1\n    let b = 2;\n}",
        missing_semicolon_after_call: "fn f() {\n    g(a)\n    g(b)\n}",
        missing_semicolon_after_const: "const A: u8 = 1",
        missing_comma_between_fields: "struct A {\n    x: u8\n    y: u8\n}",
        semicolon_between_fields: "struct A { x: u8; y: u8 }",
        missing_comma_between_arguments: "fn f() { g(a b) }",
        missing_value: "fn f() { let a = ; }",
        missing_operand: "fn f() { let a = 1 + * ; }",
        missing_type: "fn f(a: ) {}",
        parameter_without_type: "fn f(a) {}",
        colon_before_result: "fn f(a: u8): u8 { a }",
        function_without_body: "fn f();",
        function_without_name: "fn () {}",
        function_without_parameters: "fn f {}",
        keyword_as_name: "fn f() { let type = 1; }",
        ref_as_name: "fn f() { let ref = 1; }",
        assignment_as_condition: "fn f() { if a = 1 {} }",
        if_without_braces: "fn f() { if a return 1; }",
        else_without_braces: "fn f() { if a {} else b }",
        for_without_in: "fn f() { for i 0..3 {} }",
        struct_literal_in_condition: "fn f() { if a == P { x: 1 } {} }",
        equals_in_struct_literal: "fn f() { P { x = 1 } }",
        thin_arrow_in_match: "fn f() { match a { 0 -> 1 } }",
        missing_comma_between_arms: "fn f() { match a { 0 => 1 1 => 2 } }",
        operator_after_if_statement: "fn f() { if a { 1 } else { 2 } + 3 }",
        generic_sum_without_braces: "fn f() { g::<N + 1>() }",
        generics_without_colons: "fn f() { g<8>(x) }",
        method_after_cast: "fn f() { a as u8.pow(2) }",
        call_of_an_item: "fn f() { a[0](1) }",
        dot_without_name: "fn f() {\n    a.\n    let b = 1;\n}",
        inclusive_range_without_end: "fn f() { a[1..=] }",
        base_before_fields: "fn f() { P { ..a, x } }",
        let_outside_function: "let a = 1;",
        const_without_type: "const A = 1;",
        late_inner_attribute: "fn f() {}\n#![curve = \"bn254\"]",
        attribute_on_statement: "fn f() { #[inline] let a = 1; }",
        late_self: "fn f(a: u8, self) {}",
        file_module_in_function: "fn f() { mod a; }",
        struct_in_impl: "impl A { struct B; }",
        struct_named_self: "struct Self;",
    }
}

mod brackets {
    crate::snapshot::cases! { "syntax/brackets", super::only_error;
        unclosed_inner_brace: "fn f() {\n    if a {\n        b();\n\n    c();\n}\n\nfn g() {}",
        unclosed_function: "fn f() {\n    a();\n\nfn g() {}",
        unclosed_call: "fn f() {\n    let a = g(h(1);\n    a\n}",
        unclosed_parameters: "fn f(a: u8 {\n    a\n}",
        wrong_closer: "fn f() { [1, 2) }",
        extra_parenthesis: "fn f() { g(1)) }",
        extra_brace: "fn f() {}\n}",
        unclosed_at_end: "fn f() {",
    }
}

mod characters_and_literals {
    crate::snapshot::cases! { "syntax/literals", super::only_error;
        unclosed_string: "fn f() { \"abc }",
        unclosed_comment: "fn f() { /* /* */ }",
        unicode_minus: "fn f() { a − b }",
        no_break_space: "fn f() {\u{a0}}",
        backslash: "fn f() { a \\ b }",
        unclosed_byte: "fn f() { b'a }",
        character: "fn f() { 'a' }",
        text_in_single_quotes: "fn f() { 'abc' }",
        two_bytes: "fn f() { b'ab' }",
        non_ascii_bytes: "fn f() { b\"é\" }",
        unknown_escape: r#"fn f() { "a\qb" }"#,
        high_escape_in_text: r#"fn f() { "\xff" }"#,
        surrogate_escape: r#"fn f() { "\u{d800}" }"#,
        unknown_suffix: "fn f() { 1i129 }",
        wrong_digit: "fn f() { 0b12 }",
        no_digits: "fn f() { 0x }",
        suffix_on_tuple_index: "fn f() { t.0u8 }",
    }
}

#[test]
fn text_that_an_editor_would_reorder_is_refused() {
    let errors = super::messages("fn f() { /* \u{202e} */ }");
    assert_eq!(errors, ["U+202E changes the direction of text"]);
}

mod the_rest_of_rust_is_refused_by_name {
    crate::snapshot::cases! { "syntax/rust", super::only_error;
        trait_declaration: "pub trait A { fn f(&self); }",
        trait_impl: "impl Add for A { type Output = A; }",
        bound: "fn f<T: Copy>(a: T) {}",
        where_clause: "fn f<T>(a: T) where T: Copy {}",
        generic_default: "fn f<const N: usize = 3>() {}",
        impl_trait: "fn f(a: impl Copy) {}",
        dyn_trait: "fn f(a: &dyn A) {}",
        function_pointer: "fn f(a: fn(u8) -> u8) {}",
        raw_pointer: "fn f(a: *const u8) {}",
        never_type: "fn f() -> ! {}",
        slice_type: "fn f(a: &[u8]) {}",
        lifetime_parameter: "fn f<'a>() {}",
        static_lifetime: "fn f(a: &'static u8) {}",
        closure: "fn f() { a.map(|x| x + 1); }",
        closure_without_parameters: "fn f() { let g = || 1; }",
        float: "fn f() { 1.5 }",
        float_without_fraction: "fn f() { 2. * a }",
        float_with_exponent: "fn f() { 1e9 }",
        vec_macro: "fn f() { vec![1, 2] }",
        println_macro: "fn f() { println!(\"{}\", a); }",
        unreachable_macro: "fn f() { unreachable!() }",
        macro_rules: "macro_rules! m { ($a:expr) => {}; }",
        question_mark: "fn f() { g()?; }",
        if_let: "fn f() { if let 1 = a {} }",
        while_let: "fn f() { while let 1 = a {} }",
        let_else: "fn f() { let 1 = a else { return }; }",
        labelled_block: "fn f() { 'a: { 1 } }",
        ref_pattern: "fn f() { let ref a = b; }",
        unsafe_block: "fn f() { unsafe { a } }",
        static_item: "static A: u8 = 1;",
        async_function: "async fn f() {}",
        variant_with_fields: "enum A { B(u8), C }",
        generic_enum: "enum A<T> { B }",
    }
}

mod habits_from_other_languages {
    crate::snapshot::cases! { "syntax/habits", super::only_error;
        pragma: "pragma circom 2;",
        template: "template A() { signal input a; }",
        signal: "fn f() { signal a; }",
        constrained_assignment: "fn f() { c <== a * b; }",
        unconstrained_assignment: "fn f() { c <-- a / b; }",
        triple_equals: "fn f() { c === a; }",
        power_operator: "fn f() { a ** 2 }",
        increment: "fn f() { i++; }",
        ternary: "fn f() { c ? a : b }",
        var: "fn f() { var a = 1; }",
        c_style_for: "fn f() { for (let i = 0; i < 3; i += 1) {} }",
        word_and: "fn f() { if a and b {} }",
        private_parameter: "fn main(private a: field) {}",
    }
}

mod attributes {
    crate::snapshot::cases! { "syntax/attributes", super::only_error;
        misspelt: "#[tset] fn f() {}",
        should_panic: "#[should_panic] fn f() {}",
        unknown_test_option: "#[test(should_pass)] fn f() {}",
        repeated: "#[test] #[test(should_fail)] fn f() {}",
        test_on_struct: "#[test] struct A;",
        curve_on_function: "#[curve = \"bn254\"] fn f() {}",
        unknown_curve: "#![curve = \"bn129\"]",
        cfg_feature: "#[cfg(feature = \"a\")] fn f() {}",
        cfg_not_test: "#[cfg(not(test))] fn f() {}",
        cfg_on_field: "struct A { #[cfg(curve = \"bn254\")] x: u8 }",
    }
}

const SEVERAL: &str = "\
struct A { x: u8, y u8 }

fn f(a: u8) -> u8 {
    let b = a.map(|x| x);
    let mut c: = 1;
    for i in 0..3 {
        c += ;
        g(1, , 2);
    }
    let d = 1.5
    b + c
}

impl A {
    fn broken(self) u8 { 1 }
    fn whole(self) {}
}
";

#[test]
fn one_run_reports_each_mistake_once() {
    snapshot::check("syntax/recovery", "several mistakes", SEVERAL, &render(&load(SEVERAL)));
}

#[test]
fn names_survive_the_mistakes_around_them() {
    let (program, _) = load(SEVERAL);
    let items =
        program.ast.items.iter().filter(|item| program.is_own(item.span)).filter_map(|item| {
            Some((&*item.name()?.name, matches!(item.kind, ItemKind::Error(_))))
        });
    let expected = [("A", true), ("f", false), ("broken", true), ("whole", false)];
    assert_eq!(items.collect::<Vec<_>>(), expected);
    let variables = program.ast.pats.iter().filter(|pat| program.is_own(pat.span));
    let variables = variables.filter_map(|pat| match &pat.kind {
        PatKind::Binding { name, .. } => Some(&*name.name),
        _ => None,
    });
    assert_eq!(variables.collect::<Vec<_>>(), ["a", "b", "c", "i", "d", "self"]);
}
