//! `zkc new`, `profile` and `completions`.

use serde_json::Value;

use super::Folder;

#[test]
fn a_new_project_works_as_made() {
    for flags in ["", "--curve bn254"] {
        let folder = Folder::new();
        folder.zkc(&format!("new . {flags}")).ok();
        for command in ["fmt --check", "compile --deny-warnings", "test", "prove", "verify"] {
            folder.zkc(command).ok();
        }
        assert_eq!(folder.json("build/main.proof.json")["curve"] == "bn254", !flags.is_empty());
    }
    let folder = Folder::new();
    folder.zkc("new a/b").ok();
    folder.write("a/b/main.zk", "mine");
    folder.zkc("new a/b").exits(2).says("exists");
    assert_eq!(folder.read("a/b/main.zk"), "mine");
}

/// A product costs one constraint, and so the costs here can be counted by eye.
const POWERS: &str = "fn square(x: field) -> field {
    x * x
}
fn tower(x: field, n: u8) -> field {
    if n == 0 { x } else { tower(square(x), n - 1) }
}
fn main(x: field, y: field) -> field {
    let a = tower(x, 5);
    let b = square(y) * y;
    a * b
}
";

fn costs(list: &Value, name: &str, cost: &str) -> Vec<(Value, u64)> {
    let items = list.as_array().unwrap().iter();
    items.map(|item| (item[name].clone(), item[cost].as_u64().unwrap())).collect()
}

#[test]
fn a_profile_charges_each_constraint_once() {
    let folder = Folder::with(POWERS, "");
    let profile = folder.zkc("profile --json").ok().json();
    assert_eq!(profile["constraints"], 8);
    let lines = [(2.into(), 6), (9.into(), 1), (10.into(), 1)];
    assert_eq!(costs(&profile["lines"], "line", "constraints"), lines);
    let by_function = |cost, [main, square, tower]: [u64; 3]| {
        let expected = [("main".into(), main), ("square".into(), square), ("tower".into(), tower)];
        assert_eq!(costs(&profile["functions"], "function", cost), expected);
    };
    by_function("constraints", [2, 6, 0]);
    by_function("total", [8, 6, 5]);
    insta::assert_snapshot!(folder.zkc("profile --top 2").ok().out);
}

#[test]
fn a_profile_shows_a_closure_and_not_the_iterator_around_it() {
    let program = "fn main(xs: [field; 4]) -> field {
        let cube = |x: &field| *x * *x * *x;
        xs.iter().map(cube).rev().fold(1, |all, x| all * x)
    }";
    let folder = Folder::with(program, "");
    let profile = folder.zkc("profile --json").ok().json();
    assert_eq!(costs(&profile["lines"], "line", "constraints"), [(2.into(), 8), (3.into(), 3)]);
    let functions = costs(&profile["functions"], "function", "total");
    let names = ["main", "std::iter::Iterator::fold", "main::{closure}"];
    assert_eq!(functions, names.map(|name| (name.into(), 11)));
    folder.zkc("profile --std").ok().prints("Map");
}

#[test]
fn every_profile_adds_up() {
    let folder = Folder::new();
    folder.copy("examples/balance", ".");
    for flags in ["", "-O0", "--std"] {
        let profile = folder.zkc(&format!("profile --json {flags}")).ok().json();
        let compiled = folder.zkc(&format!("compile --json {}", flags.replace("--std", ""))).json();
        for list in ["lines", "functions"] {
            let sum: u64 = costs(&profile[list], "", "constraints").iter().map(|it| it.1).sum();
            assert_eq!([&profile["constraints"], &compiled["constraints"]], [sum, sum]);
        }
    }
}

#[test]
fn a_comparison_ignores_lines_that_only_moved() {
    let folder = Folder::with(POWERS, "{}");
    folder.zkc("profile -o before.json").ok();
    folder.zkc("profile --against before.json").ok().prints("no change");
    folder.write("main.zk", format!("\n\n{}", POWERS.replace("tower(x, 5)", "tower(x, 9)")));
    insta::assert_snapshot!(folder.zkc("profile --against before.json").ok().out);
    folder.zkc("profile --against main.json").exits(2).says("not a profile");
    folder.zkc("profile -o main.json").exits(2).says("will not write over");
}

#[test]
fn a_flame_graph_is_as_wide_as_the_costs_and_keeps_names_as_text() {
    let folder = Folder::new();
    folder.write("a&b.zk", POWERS);
    folder.zkc("profile -o flame.svg").ok();
    let svg = folder.read("flame.svg");
    assert!(svg.contains("a&amp;b.zk: 8 constraints"));
    for (title, width) in [("main: 8 constraints", "1180.0"), ("tower: 5 constraints", "737.5")] {
        let line = svg.lines().find(|line| line.contains(title)).unwrap();
        assert!(line.contains(&format!("width=\"{width}\"")), "{line}");
    }
}

#[test]
fn completions_know_the_commands() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        folder.zkc(&format!("completions {shell}")).ok().prints("prove").prints("expect");
    }
    folder.zkc("completions tcsh").exits(2).says("bash");
}
