//! Imports among the files of `src/cli` run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A module's path below `cli`, which itself is empty.
type Module = Vec<String>;

fn read_modules(folder: &Path, module: Module, all: &mut BTreeMap<Module, String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = if name == "mod" { module.clone() } else { [&module[..], &[name]].concat() };
        match path.is_dir() {
            true => read_modules(&path, inner, all),
            false => drop(all.insert(inner, std::fs::read_to_string(path).unwrap())),
        }
    }
}

/// Each path that starts at the head of `text`, with `a::{b, c::d}` taken apart.
fn paths(text: &mut &str) -> Vec<Vec<String>> {
    *text = text.trim_start();
    if let Some(rest) = text.strip_prefix('{') {
        let mut all = Vec::new();
        *text = rest;
        while !text.trim_start().starts_with('}') {
            all.extend(paths(text));
            *text = text.trim_start_matches(|c| c != ',' && c != '}').trim_start_matches(',');
        }
        *text = &text.trim_start()[1..];
        return all;
    }
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    let name = text[..text.len() - rest.len()].to_owned();
    *text = rest.strip_prefix("::").unwrap_or(rest);
    let tails = if rest.starts_with("::") { paths(text) } else { vec![Vec::new()] };
    tails.into_iter().map(|tail| [vec![name.clone()], tail].concat()).collect()
}

/// The paths after each `marker` in `text`.
fn paths_after<'a>(text: &'a str, marker: &'a str) -> impl Iterator<Item = Vec<String>> + 'a {
    let starts = text.match_indices(marker).filter(|(at, _)| !text[..*at].ends_with("::"));
    starts.flat_map(|(at, _)| paths(&mut &text[at + marker.len()..]))
}

/// The file that defines what `path` names, seen from `module`.
fn resolve(all: &BTreeMap<Module, String>, mut module: Module, path: &[String]) -> Module {
    for name in path {
        let inner = [&module[..], std::slice::from_ref(name)].concat();
        if name == "crate" {
            return path.to_vec();
        } else if name == "super" {
            module.pop();
        } else if all.contains_key(&inner) {
            module = inner;
        } else {
            let exported =
                paths_after(&all[&module], "pub use ").find(|it| it.last() == Some(name));
            return exported.map_or(module.clone(), |path| resolve(all, module, &path));
        }
    }
    module
}

/// The files that are on a circle, or that lead to one. A module imports its own children.
fn tangled(all: &BTreeMap<Module, String>) -> BTreeSet<String> {
    let imports = |(module, text): (&Module, &String)| {
        let parent = module[..module.len().saturating_sub(1)].to_vec();
        let relative = paths_after(text, "super::").map(|path| resolve(all, parent.clone(), &path));
        let absolute =
            paths_after(text, "crate::cli::").map(|path| resolve(all, Vec::new(), &path));
        let children = all.keys().filter(|it| it.split_last().is_some_and(|it| it.1 == module));
        let imports = relative.chain(absolute).chain(children.cloned());
        (module.clone(), imports.filter(|other| other != module).collect())
    };
    let mut left: BTreeMap<Module, Vec<Module>> = all.iter().map(imports).collect();
    while let Some(leaf) = left.keys().find(|it| left[*it].iter().all(|to| !left.contains_key(to)))
    {
        left.remove(&leaf.clone());
    }
    left.keys().map(|module| module.join("::")).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut all = BTreeMap::new();
    read_modules(Path::new("src/cli"), Vec::new(), &mut all);
    assert_eq!(tangled(&all), BTreeSet::new());

    // Every command imports `context`, by way of the name that `cli` exports.
    for planted in ["use super::{flags, setup::{self, Args}};", "crate::cli::setup::run()"] {
        let mut all = all.clone();
        all.get_mut(&vec!["context".to_owned()]).unwrap().push_str(planted);
        assert!(tangled(&all).contains("context"), "{planted}");
    }
}
