//! `zkc test`. Tests run in parallel, and are reported in source order as they finish.

use std::path::Path;
use std::sync::Mutex;
use std::time::Instant;

use rayon::iter::{ParallelBridge, ParallelIterator};
use serde_json::{Value, json};

use super::project::{self, Project};
use super::{Context, Style, context, count, exit_code, plural};
use crate::driver::testing::{Outcome, Settings, Suite};
use crate::error::{Error, Result};
use crate::syntax;
use crate::types::tree::Test;

/// Run the program's #[test] functions through real constraints
#[derive(clap::Args)]
#[command(
    override_usage = "zkc test [OPTIONS] [PROG] [FILTER]...",
    after_help = "A test with parameters is given edge and random inputs, and one that fails is shrunk.

Examples:
  zkc test
  zkc test merkle --cases 10000 --seed 7
  zkc test lib/shapes.zk area
  zkc test --std sha256 --curve bn254"
)]
pub struct Args {
    /// Run only the tests whose names contain one of these. A .zk file or a program's folder names
    /// the program instead [default: main.zk, or the only .zk file here]
    #[arg(value_name = "FILTER")]
    words: Vec<String>,

    /// A filter must be a test's whole name
    #[arg(long)]
    exact: bool,

    /// Name the tests, and run none
    #[arg(long)]
    list: bool,

    /// Run the standard library's own tests
    #[arg(long)]
    std: bool,

    /// How many inputs to give each test that has parameters
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = clap::value_parser!(u64).range(1..))]
    cases: u64,

    /// Decides the random inputs
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let (programs, filters): (Vec<&str>, Vec<&str>) =
        args.words.iter().map(String::as_str).partition(|word| names_a_program(word));
    let suite = load(&programs, args.std, cx)?;
    let wanted = |test: &&Test| {
        let name = suite.name(test);
        let matches =
            |&filter: &&str| if args.exact { name == filter } else { name.contains(filter) };
        filters.is_empty() || filters.iter().any(matches)
    };
    let tests: Vec<&Test> = suite.tests().iter().filter(wanted).collect();
    if args.list {
        tests.iter().for_each(|test| cx.print(suite.name(test)));
        cx.set(
            "tests",
            Value::from_iter(tests.iter().map(|test| json!({ "name": suite.name(test) }))),
        );
        return Ok(());
    }
    match suite.tests() {
        [] => cx.warn("there are no tests; mark a function with `#[test]`"),
        _ if tests.is_empty() => cx.warn("no test matches; `zkc test --list` names them all"),
        _ => {}
    }

    let start = Instant::now();
    cx.say(format_args!("running {}", plural(tests.len(), "test")));
    let outcomes = run_all(&suite, &tests, Settings { seed: args.seed, cases: args.cases }, cx);
    let results: Vec<(&str, &Outcome)> =
        tests.iter().map(|test| suite.name(test)).zip(&outcomes).collect();
    let failures: Vec<&Error> =
        outcomes.iter().filter_map(|outcome| outcome.error.as_ref()).collect();
    if !failures.is_empty() {
        explain_failures(&results, args.seed, cx);
    }

    let (failed, filtered) = (failures.len(), suite.tests().len() - tests.len());
    let passed = tests.len() - failed;
    cx.say(format_args!(
        "\ntest result: {}. {passed} passed; {failed} failed; {filtered} filtered out; finished in {:.2}s",
        verdict(failed == 0, cx),
        start.elapsed().as_secs_f64(),
    ));
    cx.set("passed", passed);
    cx.set("failed", failed);
    cx.set("filtered_out", filtered);
    cx.set("seed", args.seed);
    cx.set(
        "tests",
        Value::from_iter(results.iter().map(|&(name, outcome)| to_json(name, outcome))),
    );
    match failures.into_iter().max_by_key(|error| exit_code(error)) {
        Some(worst) => Err(Error::new(worst.kind(), format!("{} failed", plural(failed, "test")))),
        None => Ok(()),
    }
}

/// A test's name has no dot and no slash, and a folder of modules has no `main.zk` or manifest.
pub(super) fn names_a_program(word: &str) -> bool {
    let holds = |name| Path::new(word).join(name).is_file();
    word.contains(['.', '/', '\\']) || !word.is_empty() && (holds("main.zk") || holds("zkc.toml"))
}

fn load(programs: &[&str], std: bool, cx: &Context) -> Result<Suite> {
    let suite = match (programs, std) {
        ([], true) => Suite::of_std(&project::options(cx, cx.flags.curve))?,
        (_, true) => {
            return Err(Error::usage("--std tests the standard library, and takes no program"));
        }
        ([first, second, ..], _) => {
            return Err(Error::usage(format!("both `{first}` and `{second}` name a program"))
                .help("test one program at a time"));
        }
        _ => {
            let project = Project::find(programs.first().map(Path::new))?;
            Suite::load(&project.path, &syntax::Disk, &project.options(cx)?)?
        }
    };
    cx.check_warnings(&suite.warnings)?;
    Ok(suite)
}

fn run_all(suite: &Suite, tests: &[&Test], settings: Settings, cx: &Context) -> Vec<Outcome> {
    // Each outcome, and how many have been reported.
    let shared = Mutex::new((Vec::from_iter(tests.iter().map(|_| None)), 0));
    tests.iter().enumerate().par_bridge().for_each(|(at, test)| {
        let outcome = suite.run(test, settings);
        let (outcomes, reported) = &mut *shared.lock().expect("reporting does not panic");
        outcomes[at] = Some(outcome);
        while let Some(Some(outcome)) = outcomes.get(*reported) {
            report(suite, tests[*reported], outcome, cx);
            *reported += 1;
        }
    });
    shared.into_inner().expect("reporting does not panic").0.into_iter().flatten().collect()
}

fn report(suite: &Suite, test: &Test, outcome: &Outcome, cx: &Context) {
    outcome.printed.iter().for_each(|line| cx.aside(line));
    let mut details = Vec::new();
    if outcome.error.is_none() {
        if suite.has_parameters(test) {
            let all = if outcome.exhaustive { "all " } else { "" };
            details.push(format!("{all}{}", plural(outcome.cases as usize, "input")));
            if !test.lies.is_empty() {
                details.push(format!("{} with a lie", count(outcome.lies as usize)));
            }
        }
        details.extend(outcome.constraints.map(|rows| plural(rows, "constraint")));
    }
    let details =
        if details.is_empty() { String::new() } else { format!(" ({})", details.join(", ")) };
    let kind = if test.should_fail { " - should fail" } else { "" };
    let verdict = verdict(outcome.error.is_none(), cx);
    cx.say(format_args!("test {}{kind} ... {verdict}{details}", suite.name(test)));
}

fn verdict(passed: bool, cx: &Context) -> String {
    if passed { cx.paint(Style::Good, "ok") } else { cx.paint(Style::Bad, "FAILED") }
}

fn explain_failures(results: &[(&str, &Outcome)], seed: u64, cx: &Context) {
    let mut names = String::new();
    cx.print("\nfailures:");
    for (name, outcome) in results {
        let Some(error) = &outcome.error else { continue };
        names += &format!("\n    {name}");
        cx.print(format_args!("\n---- {name} ----"));
        if let Some(input) = &outcome.input {
            let tried = count(outcome.cases as usize);
            cx.print(format_args!("input: {input}\nfound at try {tried} with --seed {seed}\n"));
        }
        let error = error.clone().worded(super::wording::as_flag);
        match error.reports() {
            [report] if error.notes().is_empty() => cx.print(report.render(cx.colour())),
            _ => cx.print(error),
        }
    }
    cx.print(format_args!("\nfailures:{names}"));
}

fn to_json(name: &str, outcome: &Outcome) -> Value {
    let mut object = outcome.error.as_ref().map(context::error_json).unwrap_or_default();
    object.insert("name".to_owned(), name.into());
    object.insert("passed".to_owned(), outcome.error.is_none().into());
    object.insert("cases".to_owned(), outcome.cases.into());
    object.extend((outcome.lies > 0).then(|| ("lies".to_owned(), outcome.lies.into())));
    object.extend(outcome.constraints.map(|rows| ("constraints".to_owned(), rows.into())));
    object.extend(outcome.input.clone().map(|input| ("input".to_owned(), input)));
    object.into()
}
