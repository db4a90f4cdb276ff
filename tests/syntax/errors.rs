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

mod traits {
    crate::snapshot::cases! { "syntax/traits", super::only_error;
        method_without_semicolon: "trait A {\n    fn f(&self)\n    fn g(&self);\n}",
        method_without_body: "impl A for B { fn f(&self); }",
        constant_without_value: "impl A for B { const N: usize; }",
        type_without_definition: "impl A for B { type C; }",
        type_with_default: "trait A { type B = u8; }",
        type_in_plain_impl: "impl A { type B = u8; }",
        struct_in_trait: "trait A { struct B; }",
        pub_in_trait_impl: "impl A for B { pub fn f() {} }",
        pub_in_variant: "enum A { B(pub u8) }",
        type_for_trait: "impl [u8; 2] for A {}",
        impl_without_for: "impl A B {}",
        comma_between_supertraits: "trait A: B, C {}",
        bound_without_trait: "fn f<T: >() {}",
        where_without_bound: "fn f<T>() where T {}",
        where_before_result: "fn f<T>() where T: A -> u8 {}",
        binding_in_type: "fn f(a: A<Item = u8>) {}",
        late_lifetime: "fn f<T, 'a>() {}",
        lifetime_after_mut: "fn f(a: &mut 'a u8) {}",
        optional_trait: "fn f<T: ?Copy>() {}",
        bounds_after_reference: "fn f(a: &impl A + B) {}",
        qualified_without_name: "fn f() { <T as A>(); }",
        default_on_field: "struct A { #[default] x: u8 }",
    }
}

mod closures_and_conditions {
    crate::snapshot::cases! { "syntax/conditions", super::only_error;
        unclosed_bars: "fn f() { a.map(|x x + 1); }",
        closure_without_body: "fn f() { a.map(|x|); }",
        result_without_braces: "fn f() { a.map(|x| -> u8 x); }",
        arrow_closure: "fn f() { a.map(x => x + 1); }",
        move_block: "fn f() { let a = move { 1 }; }",
        let_after_or: "fn f() { if a || let B = c {} }",
        let_in_parentheses: "fn f() { if (let A = b) {} }",
        let_with_comparison: "fn f() { if let A == b {} }",
        let_else_after_brace: "fn f() { let A = match b {} else { return }; }",
        let_else_without_braces: "fn f() { let A = b else return; }",
        let_else_without_semicolon: "fn f() {\n    let A = b else { return }\n    c\n}",
        semicolon_before_else: "fn f() { if a {}; else {} }",
        bar_after_if_statement: "fn f() { if a { 1 } else { 2 } | 3 }",
    }
}

mod macros {
    crate::snapshot::cases! { "syntax/macros", super::only_error;
        missing_value: r#"fn f() { panic!("{} {}", a) }"#,
        unused_value: r#"fn f() { assert!(c, "depth", a) }"#,
        open_brace: r#"fn f() { panic!("\n{} {", a) }"#,
        expression_in_braces: r#"fn f() { panic!("{} {p.x}", a) }"#,
        matches_without_pattern: "fn f() { matches!(a) }",
        square_brackets: "fn f() { assert![a] }",
        include_without_string: "fn f() { include_bytes!(PATH) }",
        in_a_module: "fn f() { a::matches!(b, _) }",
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
        dyn_trait: "fn f(a: &dyn A) {}",
        raw_pointer: "fn f(a: *const u8) {}",
        never_type: "fn f(a: !) {}",
        float: "fn f() { 1.5 }",
        float_without_fraction: "fn f() { 2. * a }",
        float_with_exponent: "fn f() { 1e9 }",
        vec_macro: "fn f() { vec![1, 2] }",
        println_macro: "fn f() { println!(\"{}\", a); }",
        macro_rules: "macro_rules! m { ($a:expr) => {}; }",
        unsafe_block: "fn f() { unsafe { a } }",
        static_item: "static A: u8 = 1;",
        negative_impl: "impl !Copy for A {}",
        bound_among_arguments: "fn f(a: impl Iterator<Item: Copy>) {}",
        hexadecimal_format: r#"fn f() { panic!("{:#x}", a) }"#,
        unsafe_trait: "unsafe trait A {}",
        boxed_trait_object: "fn f(a: Box<dyn Fn(u8)>) {}",
        async_function: "async fn f() {}",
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
    let b = a.map(|x| );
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
    assert_eq!(variables.collect::<Vec<_>>(), ["a", "b", "x", "c", "i", "d", "self"]);
}
