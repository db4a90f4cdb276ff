//! Writes `docs/stdlib.md` from the library's doc comments, with the measured cost of each function.
//! After changing either, run this test with `INSTA_UPDATE=always`.

use rayon::prelude::*;
use zkc::Curve;

use super::costs::price;
use super::{assert_page, grouped};

const INTRODUCTION: &str = "# Standard library

`std` is built into zkc, and its source is in [`stdlib/`](../stdlib). It has the core of
[Rust's library](#rusts-library), and the modules below. Any of their functions can be run on its own, to make an input:

```console
$ echo '[[1, 2]]' | zkc run --fn std::hash::poseidon --curve bn254 --input -
\"7853200120776062878684798364095072458815029376092732009249414926327459813530\"
```

Costs are in constraints on BLS12-381, with every argument secret and already held to its type, and
the result made public. See [costs](costs.md) for how to keep them down.

A test writes this page from the doc comments: `INSTA_UPDATE=always cargo test stdlib::reference`.
";

/// A function, the case measured, its parameters and its result. It is called with its parameters.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str, &str)] = &[
    ("array::contains", "100 fields", "xs: [field; 100], x: field", "bool"),
    ("array::sum", "100 of `u32`", "xs: [u32; 100]", "u32"),
    ("array::concat", "", "", ""),
    ("array::reverse", "", "", ""),
    ("array::slice", "32 bytes of 1,024", "xs: [u8; 1024], at: u32", "[u8; 32]"),
    ("array::sort", "100 of `u32`", "xs: [u32; 100]", "[u32; 100]"),
    ("array::is_permutation", "100 fields", "a: [field; 100], b: [field; 100]", "bool"),
    ("bytes::to_field_be", "31 bytes", "m: [u8; 31]", "field"),
    ("bytes::to_field_be", "32", "m: [u8; 32]", "field"),
    ("bytes::to_field_le", "31 bytes", "m: [u8; 31]", "field"),
    ("bytes::to_field_le", "32", "m: [u8; 32]", "field"),
    ("bytes::from_field_be", "20 bytes", "x: field", "[u8; 20]"),
    ("bytes::from_field_le", "20 bytes", "x: field", "[u8; 20]"),
    ("bytes::pack_be", "32 bytes", "m: [u8; 32]", "[field; 2]"),
    ("bytes::pack_le", "32 bytes", "m: [u8; 32]", "[field; 2]"),
    ("bytes::unpack_be", "32 bytes", "xs: [field; 2]", "[u8; 32]"),
    ("bytes::unpack_le", "32 bytes", "xs: [field; 2]", "[u8; 32]"),
    ("cmp::less", "", "a: field, b: field", "bool"),
    ("curve::is_on_curve", "", "p: Point", "bool"),
    ("curve::is_in_subgroup", "", "p: Point", "bool"),
    ("curve::neg", "", "", ""),
    ("curve::add", "", "p: Point, q: Point", "Point"),
    ("curve::mul", "", "p: Point, k: field", "Point"),
    ("curve::mul_bits", "64 bits", "p: Point, k: [bool; 64]", "Point"),
    ("curve::mul_base", "", "k: field", "Point"),
    ("eddsa::verify", "", "key: Point, m: field, r: Point, s: field", "bool"),
    ("eddsa::public_key", "", "secret: field", "Point"),
    ("eddsa::sign", "", "secret: field, m: field", "eddsa::Signature"),
    ("hash::blake2s", "64 bytes", "m: [u8; 64]", "[u8; 32]"),
    ("hash::keccak256", "64 bytes", "m: [u8; 64]", "[u8; 32]"),
    ("hash::sha3_256", "64 bytes", "m: [u8; 64]", "[u8; 32]"),
    ("hash::mimc", "2 fields", "xs: [field; 2]", "field"),
    ("hash::mimc7", "2 fields", "xs: [field; 2], key: field", "field"),
    ("hash::mimc_sponge", "2 fields", "xs: [field; 2], key: field", "field"),
    ("hash::poseidon2", "3 fields", "xs: [field; 3]", "field"),
    ("hash::poseidon2_permute", "3 fields", "xs: [field; 3]", "[field; 3]"),
    ("hash::sha1", "55 bytes", "m: [u8; 55]", "[u8; 20]"),
    ("hash::sha384", "111 bytes", "m: [u8; 111]", "[u8; 48]"),
    ("hash::sha512", "111 bytes", "m: [u8; 111]", "[u8; 64]"),
    ("hash::hmac_sha256", "a key and a message of 32 bytes", "key: [u8; 32], m: [u8; 32]", "[u8; 32]"),
    ("hash::poseidon", "1 field", "xs: [field; 1]", "field"),
    ("hash::poseidon", "2", "xs: [field; 2]", "field"),
    ("hash::poseidon", "4", "xs: [field; 4]", "field"),
    ("hash::poseidon", "16", "xs: [field; 16]", "field"),
    ("hash::poseidon_sponge", "4 fields", "xs: [field; 4]", "field"),
    ("hash::poseidon_sponge", "32", "xs: [field; 32]", "field"),
    ("hash::poseidon_tagged", "4 fields, and a tag that is secret too", "tag: [u8; 8], xs: [field; 4]", "field"),
    ("hash::sha256", "55 bytes", "m: [u8; 55]", "[u8; 32]"),
    ("hash::sha256", "119", "m: [u8; 119]", "[u8; 32]"),
    ("hash::sha256_compress", "", "state: [u32; 8], block: [u32; 16]", "[u32; 8]"),
    ("hash::sha256_var", "up to 119 bytes", "m: [u8; 119], len: u32", "[u8; 32]"),
    ("merkle::leaf", "4 fields", "xs: [field; 4]", "field"),
    ("merkle::root", "depth 20", "x: field, is_right: [bool; 20], siblings: [field; 20]", "field"),
    ("merkle::update", "depth 20", "root: field, a: field, b: field, is_right: [bool; 20], siblings: [field; 20]", "field"),
    ("merkle::root_of", "16 leaves", "xs: [field; 16]", "field"),
    ("merkle::path_of", "16 leaves", "xs: [field; 16], i: u32", "merkle::Path<4>"),
    ("merkle::padded_root_of::<20, 16>", "16 leaves at depth 20", "xs: [field; 16]", "field"),
    ("merkle::padded_path_of::<20, 16>", "16 leaves at depth 20", "xs: [field; 16], i: u32", "merkle::Path<20>"),
    ("merkle::set_root_of::<2, 4>", "4 members at depth 2", "xs: [field; 4]", "field"),
    ("merkle::gap_of::<2, 4>", "4 members at depth 2", "xs: [field; 4], x: field", "merkle::Gap<2>"),
    ("merkle::assert_absent", "depth 20", "root: field, x: field, gap: merkle::Gap<20>", "()"),
    ("merkle::lean_root", "depth 20", "x: field, path: merkle::LeanPath<20>", "field"),
    ("merkle::lean_root_of", "5 leaves", "xs: [field; 5]", "field"),
    ("merkle::lean_path_of", "5 leaves", "xs: [field; 5], i: u32", "merkle::LeanPath<3>"),
    ("merkle::sparse_root", "depth 20", "key: field, x: field, siblings: [field; 20]", "field"),
    ("merkle::sparse_assert_absent", "depth 20", "root: field, key: field, gap: merkle::SparseGap<20>", "()"),
    ("merkle::sparse_update", "depth 20", "root: field, key: field, a: field, b: field, siblings: [field; 20]", "field"),
    ("merkle::sparse_insert", "depth 20", "root: field, key: field, x: field, gap: merkle::SparseGap<20>", "field"),
    ("merkle::sparse_remove", "depth 20", "root: field, key: field, x: field, removal: merkle::SparseRemoval<20>", "field"),
    ("merkle::sparse_root_of::<2, 2>", "2 entries at depth 2", "xs: [(field,field); 2]", "field"),
    ("merkle::sparse_path_of", "2 entries at depth 2", "xs: [(field,field); 2], key: field", "[field; 2]"),
    ("merkle::sparse_gap_of", "2 entries at depth 2", "xs: [(field,field); 2], key: field", "merkle::SparseGap<2>"),
    ("merkle::sparse_removal_of", "2 entries at depth 2", "xs: [(field,field); 2], key: field", "merkle::SparseRemoval<2>"),
    ("text::from_base64::<48>", "up to 64 characters", "t: BoundedVec<u8,64>", "BoundedVec<u8, 48>"),
    ("text::from_base64url::<48>", "up to 64 characters", "t: BoundedVec<u8,64>", "BoundedVec<u8, 48>"),
    ("text::to_base64::<44>", "32 bytes", "m: [u8; 32]", "BoundedVec<u8, 44>"),
    ("text::to_base64url::<43>", "32 bytes", "m: [u8; 32]", "BoundedVec<u8, 43>"),
    ("text::from_decimal", "a `u32`", "t: BoundedVec<u8,10>", "u32"),
    ("text::to_decimal", "a `u32`", "x: u32", "BoundedVec<u8, 10>"),
    ("text::from_hex::<32>", "64 digits", "t: [u8; 64]", "BoundedVec<u8, 32>"),
    ("text::to_hex::<64>", "32 bytes", "m: [u8; 32]", "BoundedVec<u8, 64>"),
    ("text::json_member", "that of `json_string`, without reading the string", "", ""),
    ("text::json_string", "up to 16 bytes of 128, with a secret name of 3", "t: BoundedVec<u8,128>, name: [u8; 3]", "BoundedVec<u8, 16>"),
    ("text::json_number", "a `u32` in up to 128 bytes, with a secret name of 3", "t: BoundedVec<u8,128>, name: [u8; 3]", "u32"),
    ("text::find", "8 bytes in up to 128", "t: BoundedVec<u8,128>, wanted: [u8; 8]", "Option<usize>"),
    ("text::rfind", "8 bytes in up to 128", "t: BoundedVec<u8,128>, wanted: [u8; 8]", "Option<usize>"),
    ("text::pack", "up to 92 bytes", "t: BoundedVec<u8,92>", "[field; 3]"),
];

/// The modules that follow Rust's. Their items are only named, unless they have a line in `CASES`.
const RUSTS: [&str; 18] = [
    "array", "ascii", "clone", "cmp", "convert", "default", "fmt", "iter", "marker", "mem", "num",
    "ops", "option", "prelude", "range", "result", "slice", "vec",
];

const RUSTS_INTRODUCTION: &str = "
## Rust's library

These have the paths and the meaning that they have in Rust, at every width of integer. `BoundedVec`
stands for `Vec`, and fails past its bound. Arrays and vectors have every method of a slice. The
[language](language.md#integers) has more methods of integers built in, and gives slices `len`,
`is_empty`, `swap` and `copy_from_slice`.

| of | items |
|---|---|
";

/// Modules whose circuits are too large to compile for each function.
const SIGNATURES: [&str; 7] =
    ["ecdsa", "ed25519", "ethereum", "p256", "rsa", "secp256k1", "weierstrass"];

/// A case with no parameters is not measured: it says its cost in words, or has none.
fn cost(path: &str) -> String {
    let cases = CASES.par_iter().filter(|case| case.0.split("::<").next() == Some(path));
    let costs = cases.map(|&(function, case, parameters, returns)| {
        if parameters.is_empty() {
            return if case.is_empty() { "none" } else { case }.to_owned();
        }
        let names: Vec<_> = parameters.split(", ").filter_map(|p| p.split(':').next()).collect();
        let call = format!("{function}({})", names.join(", "));
        let count = grouped(price(Curve::default(), (parameters, returns, &call)));
        if case.is_empty() { count } else { format!("{count} for {case}") }
    });
    let costs: Vec<_> = costs.collect();
    assert!(!costs.is_empty(), "`{path}` needs a line in CASES");
    format!("\nCost: {}.\n", costs.join("; "))
}

fn source(name: &str) -> &'static str {
    zkc::syntax::STDLIB.iter().find(|file| file.name == format!("{name}.zk")).unwrap().text
}

fn comments(text: &str, marker: &str) -> String {
    let lines = text.lines().filter_map(|line| line.strip_prefix(marker));
    lines.map(|line| format!("{}\n", line.strip_prefix(' ').unwrap_or(line))).collect()
}

struct Item {
    name: &'static str,
    is_function: bool,
    declaration: &'static str,
    docs: String,
}

/// The public items of a formatted file, with those that it exports from its own modules.
fn items(file: &str) -> Vec<Item> {
    let mut found = Vec::new();
    for paragraph in source(file).split("\n\n") {
        for export in paragraph.lines().filter_map(|line| line.strip_prefix("pub use ")) {
            let (module, names) = export.split_once("::").unwrap();
            let names: Vec<_> = names.split(['{', '}', ',', ' ', ';']).collect();
            let exported = items(&format!("{file}/{module}")).into_iter();
            found.extend(exported.filter(|item| names.contains(&item.name)));
        }
        let public = paragraph.strip_prefix("pub ").map(|item| ("", item));
        let Some((above, item)) = public.or(paragraph.split_once("\npub ")) else { continue };
        let mut words = item.split([' ', '<', '(', ':']);
        let (kind, name) = (words.next().unwrap(), words.next().unwrap());
        let declaration = match kind {
            "fn" => item.split(" {\n").next().unwrap(),
            "const" => item.split(" =").next().unwrap(),
            "struct" | "trait" | "type" => item.trim_end(),
            _ => continue,
        };
        let docs = comments(above, "///");
        found.push(Item { name, is_function: kind == "fn", declaration, docs });
    }
    found
}

/// The name in a line such as `pub fn map<U>(`, if the line begins with one of `starts`.
fn declared(line: &'static str, starts: &[&str]) -> Option<&'static str> {
    let rest = starts.iter().find_map(|start| line.strip_prefix(start))?;
    rest.split([' ', '<', '(', ':', ';']).next().filter(|name| !name.starts_with("__"))
}

/// What the methods below a line such as `impl<T> Option<T> {` belong to.
fn owner(line: &'static str) -> Option<String> {
    let traits = ["Iterator", "DoubleEndedIterator", "ExactSizeIterator", "Ord"];
    if let Some(name) = declared(line, &["pub trait "]) {
        return traits.contains(&name).then(|| format!("`{name}`"));
    }
    let head = line.strip_prefix("impl")?.strip_suffix(" {").filter(|it| !it.contains(" for "))?;
    Some(match head.split_once("> ").unwrap_or(("", head.trim())) {
        ("<T: Integer", "T") => "integers".to_owned(),
        ("<T: Signed", "T") => "signed integers".to_owned(),
        ("<T: Unsigned", "T") => "unsigned integers".to_owned(),
        (_, ty) => format!("`{}`", ty.split('<').next().unwrap()),
    })
}

/// A row for the functions, traits and enums of each of Rust's modules, and one for each type's methods.
fn rusts_library() -> String {
    let mut rows: Vec<(String, Vec<&str>)> = Vec::new();
    let mut add = |title: &str, name| match rows.iter_mut().find(|row| row.0 == title) {
        Some(row) => row.1.push(name),
        None => rows.push((title.to_owned(), vec![name])),
    };
    for module in RUSTS {
        let is_in = |path: &str| path.split(['.', '/']).next() == Some(module);
        let files = zkc::syntax::STDLIB.iter().filter(|file| is_in(file.name));
        let mut within = None;
        for line in files.flat_map(|file| file.text.lines()) {
            if line.starts_with(char::is_alphabetic) {
                within = owner(line);
            }
            let item = declared(line, &["pub fn ", "pub trait ", "pub enum "]);
            if let Some(name) = item.filter(|name| !is_measured(&format!("{module}::{name}"))) {
                add(&format!("`std::{module}`"), name);
            }
            let method = declared(line, &["    pub fn ", "    fn "]);
            if let (Some(title), Some(name)) = (&within, method) {
                let is_trait = title.ends_with("Iterator`") || title == "`Ord`";
                if is_trait || line.contains("pub") {
                    add(title, name);
                }
            }
        }
    }
    let rows = rows.into_iter().map(|(title, mut names)| {
        names.sort_unstable();
        names.dedup();
        format!("| {title} | `{}` |\n", names.join("`, `"))
    });
    format!("{RUSTS_INTRODUCTION}{}", rows.collect::<String>())
}

fn is_measured(path: &str) -> bool {
    CASES.iter().any(|case| case.0 == path)
}

#[test]
fn the_reference_is_current() {
    let modules =
        source("lib").lines().filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';'));
    let (mut contents, mut body) = ("\n| module | has |\n|---|---|\n".to_owned(), String::new());
    for module in modules {
        let is_rusts = RUSTS.contains(&module);
        if is_rusts && !CASES.iter().any(|case| case.0.starts_with(&format!("{module}::"))) {
            continue;
        }
        let mut items = items(module);
        items.retain(|item| !is_rusts || is_measured(&format!("{module}::{}", item.name)));
        let links = items
            .iter()
            .map(|item| format!("[`{}`](#{module}{})", item.name, item.name.to_lowercase()));
        contents +=
            &format!("| [`{module}`](#std{module}) | {} |\n", links.collect::<Vec<_>>().join(", "));
        body += &format!("\n## `std::{module}`\n\n{}", comments(source(module), "//!"));

        if SIGNATURES.contains(&module) {
            body += "\n[Costs](costs.md#signatures) has the figures.\n";
        }
        for Item { name, is_function, declaration, docs } in items {
            let path = format!("{module}::{name}");
            assert!(!docs.is_empty(), "`{path}` has no doc comment");
            body += &format!("\n### `{path}`\n\n```rust ignore\n{declaration}\n```\n\n{docs}");
            if is_function && !SIGNATURES.contains(&module) {
                body += &cost(&path);
            }
        }
    }
    assert_page("docs/stdlib.md", &format!("{INTRODUCTION}{contents}{}{body}", rusts_library()));
}
