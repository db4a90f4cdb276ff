//! The words for each mistake in a manifest, and for each thing that a package may not do.

use zkc::Code;

use super::{manifest, program};

fn refusal(text: &str) -> String {
    let text = match text.contains("== app/main.zk") {
        true => text.to_owned(),
        false => format!("{text}\n== app/main.zk\nfn main() {{}}"),
    };
    crate::snapshot::reports(program(&text).unwrap_err().reports()).replace("app\\", "app/")
}

fn of_dependency(line: &str) -> String {
    refusal(&format!("== app/zkc.toml\n{}", manifest("app", line)))
}

crate::snapshot::cases! { "packages/manifest", of_dependency;
    version_from_a_registry: r#"trees = "1.0""#,
    misspelt_key: r#"trees = { pth = "../trees" }"#,
    no_source: "trees = {}",
    tag_and_branch: r#"trees = { git = "../trees", tag = "v1", branch = "main" }"#,
    tag_of_a_path: r#"trees = { path = "../trees", tag = "v1" }"#,
    name_as_rev: r#"trees = { git = "../trees", rev = "main" }"#,
    called_std: r#"std = { path = "../trees" }"#,
    called_by_a_keyword: r#"crate = { path = "../trees" }"#,
    one_name_twice: "a-b = { path = \"../x\" }\na_b = { path = \"../y\" }",
    missing_folder: r#"trees = { path = "../tress" }"#,
    git_in_memory: r#"trees = { git = "../trees" }"#,
}

crate::snapshot::cases! { "packages/graph", refusal;
    empty_manifest: "== app/zkc.toml",
    package_called_std: "== app/zkc.toml\n[package]\nname = \"std\"",
    cycle: "== app: a\n== a: b\n== a/lib.zk\n== b: a\n== b/lib.zk",
    cycle_through_the_program: "== app: a\n== a: app\n== a/lib.zk",
    no_library: "== app: a\n== a:\n== a/main.zk",
    module_outside: "== app: a\n== a:\n== a/lib.zk\n#[path = \"../app/main.zk\"]\nmod theirs;",
    module_called_std: "== app: a\n== a:\n== a/lib.zk\npub mod std {}",
    import_called_std: "== app: a\n== a:\n== a/lib.zk\npub mod x {}\npub use self::{x as std};",
    dependency_for_another_curve: "== app: a\n== a:\n== a/lib.zk\n#![curve = \"bn254\"]",
    private_item: "== app: a\n== app/main.zk\nfn main() { a::f(); }\n== a:\n== a/lib.zk\nfn f() {}",
    item_not_imported: "== app: a\n== app/main.zk\nfn main() { root(); }\n== a:\n== a/lib.zk\npub fn root() {}",
    dependency_of_a_dependency: "== app: a\n== app/main.zk\nuse base::N;\nfn main() {}\n== a: base\n== a/lib.zk\n== base:\n== base/lib.zk\npub const N: u8 = 1;",
    impl_for_a_dependencys_type: "== app: a\n== app/main.zk\nimpl a::A {}\nfn main() {}\n== a:\n== a/lib.zk\npub struct A;",
}

/// A program in memory never runs git, so a line that passes is refused later, as not fetched.
fn code_of(fields: &str) -> Code {
    let manifest = manifest("app", &format!("a = {{ {fields} }}"));
    program(&format!("== app/main.zk\n== app/zkc.toml\n{manifest}")).unwrap_err().code()
}

#[test]
fn nothing_that_git_would_take_for_an_option_or_a_program_passes() {
    let refused = [
        "",
        "--upload-pack=x",
        "-u",
        "ext::sh -c x",
        "ext::x",
        "fd::0",
        "helper::https://example.org/a",
        "helper://example.org/a",
        "ssh://-oProxyCommand=x/a",
        "ssh://git@-oProxyCommand=x/a",
        "ssh://%2doProxyCommand=x/a",
        "git@-oProxyCommand=x:a",
        "git@example.org:-a",
        "https://example.org/a b",
        "https://example.org/a\\nb",
        "file://example.org/a",
    ];
    for url in refused {
        assert_eq!(code_of(&format!("git = \"{url}\"")), Code::BadManifest, "{url}");
    }
    let taken = [
        "https://example.org/a.git",
        "ssh://git@example.org:22/a",
        "git@example.org:me/a.git",
        "file:///srv/a",
        "/srv/my repo",
        "../a",
    ];
    for url in taken {
        assert_eq!(code_of(&format!("git = \"{url}\"")), Code::NotFetched, "{url}");
    }
    for key in ["tag", "branch", "rev"] {
        for name in ["", "--upload-pack=x", "a:b", "a b", "HEAD^{tree}", "*"] {
            let fields = format!("git = \"../a\", {key} = \"{name}\"");
            assert_eq!(code_of(&fields), Code::BadManifest, "{fields}");
        }
    }
}

#[test]
fn no_spelling_of_a_path_leaves_a_package() {
    for path in ["../app/main.zk", "x/../../b/lib.zk", "../a/own.zk", "/a/own.zk", ".."] {
        let text = format!(
            "== app: a\n== app/main.zk\n== a:\n== a/own.zk\n== b/lib.zk
            == a/lib.zk\n#[path = \"{path}\"] mod m;"
        );
        assert_eq!(program(&text).unwrap_err().code(), Code::OutsidePackage, "{path}");
    }
}
