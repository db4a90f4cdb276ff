//! Snapshots of errors and warnings: one small program in each, above what is said of it.

use std::path::Path;

use zkc::Report;
use zkc::diagnostic::Diagnostic;
use zkc::source::Sources;

/// Each as it is drawn, under its code.
pub fn reports(all: &[Report]) -> String {
    all.iter().map(|report| format!("--- {}\n{report}\n", report.code())).collect()
}

pub fn diagnostics(all: &[Diagnostic], sources: &Sources) -> String {
    reports(&all.iter().map(|each| Report::new(each, sources)).collect::<Vec<_>>())
}

/// For a `group` of `AREA/NAME`, compares with `tests/AREA/snapshots/NAME/TITLE.snap`.
pub fn check(group: &str, title: &str, source: &str, said: &str) {
    let (area, name) = group.split_once('/').expect("a group is AREA/NAME");
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let file = words.collect::<Vec<_>>().join("_").to_lowercase();

    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(tests.join(area).join("snapshots").join(name));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(file, format!("{}\n\n{said}", source.trim_end())));
}

/// A test for each `title: source`, which [`check`]s what `say` makes of the source, and of any
/// further arguments after a `=>`.
macro_rules! cases {
    ($group:literal, $say:expr; $($title:ident: $source:expr $(=> $more:expr)?,)*) => {
        $(#[test]
        fn $title() {
            let said = $say($source $(, $more)?);
            crate::snapshot::check($group, stringify!($title), $source, &said);
        })*
    };
}

pub(crate) use cases;
