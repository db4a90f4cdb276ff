//! snarkjs's command lines, so that a script changes one word.
//!
//! They do not go through clap, since their grammar is another: names are in any case, an option
//! has one dash or two and its value after `=`, and one that is unknown is passed over.

mod call;
mod ceremony;
mod files;
mod proofs;
mod table;

use std::ffi::OsString;

use clap::{Args, FromArgMatches};

use self::call::{Call, Command};
use self::table::{COMMANDS, REFUSED};
use super::{Context, Flags};
use crate::abi::clipped;
use crate::error::{Error, Result};

/// A command line that is meant for snarkjs.
pub struct Line {
    words: Vec<OsString>,
    /// Each with its value, and without its dashes.
    options: Vec<(String, Option<String>)>,
    /// zkc's own.
    flags: Vec<OsString>,
}

fn common_flags() -> clap::Command {
    Flags::augment_args(clap::Command::new("zkc").no_binary_name(true))
}

/// Every name of every command, with the command or else its full name and what to do instead.
fn names() -> impl Iterator<Item = (&'static str, Result<&'static Command, [&'static str; 2]>)> {
    let ours = COMMANDS.iter().flat_map(|it| it.names.iter().map(move |&name| (name, Ok(it))));
    let refused = REFUSED.iter().flat_map(|&(all, help)| all.map(|it| (it, Err([all[0], help]))));
    ours.chain(refused)
}

/// How many words of `name` are the first of `words`.
fn words_shared(name: &str, words: &[OsString]) -> usize {
    name.split(' ').zip(words).take_while(|(own, word)| word.eq_ignore_ascii_case(own)).count()
}

impl Line {
    /// `None` unless the first word begins one of snarkjs's commands.
    pub fn recognise(mut arguments: impl Iterator<Item = OsString>) -> Option<Line> {
        let common = common_flags();
        let mut line = Line { words: Vec::new(), options: Vec::new(), flags: Vec::new() };
        while let Some(argument) = arguments.next() {
            let text = argument.to_string_lossy().into_owned();
            if text == "--" {
                line.words.extend(&mut arguments);
            } else if text == "-" || !text.starts_with('-') {
                line.words.push(argument);
            } else if let Some(needs_value) = flag(&common, &text) {
                line.flags.push(argument);
                line.flags.extend(arguments.by_ref().take(needs_value.into()));
            } else {
                let mut parts = text.trim_start_matches('-').splitn(2, '=').map(str::to_owned);
                line.options.push((parts.next().unwrap_or_default(), parts.next()));
            }
        }
        if line.words.first().is_some_and(|word| word == "help") {
            line.words.remove(0);
            line.options.push(("help".to_owned(), None));
        }
        names().any(|(name, _)| words_shared(name, &line.words) > 0).then_some(line)
    }

    /// zkc's common flags.
    pub fn flags(&self) -> Result<Flags, clap::Error> {
        Flags::from_arg_matches(&common_flags().try_get_matches_from(&self.flags)?)
    }

    pub fn run(&self, cx: &Context) -> Result<()> {
        let listed = self.nearest();
        if (self.has("help") || self.has("h")) && !listed.is_empty() {
            print_help(&listed, cx);
            return Ok(());
        }
        let call = self.call()?;
        for (name, _) in self.options.iter().filter(|(name, _)| !call.takes(name)) {
            let (name, command) = (clipped(name), call.command.names[0]);
            cx.warn(format_args!("`{command}` has no option `{}`", name.escape_debug()));
        }
        (call.command.run)(&call, cx)
    }

    fn has(&self, option: &str) -> bool {
        self.options.iter().any(|(name, _)| name == option)
    }

    /// The commands whose names agree furthest with the line.
    fn nearest(&self) -> Vec<&'static Command> {
        let shared = |name| words_shared(name, &self.words);
        let most = names().map(|(name, _)| shared(name)).max();
        COMMANDS
            .iter()
            .filter(|it| it.names.iter().any(|name| Some(shared(name)) == most))
            .collect()
    }

    fn call(&self) -> Result<Call<'_>> {
        let length = |name: &str| name.split(' ').count();
        let whole = names().filter(|(name, _)| words_shared(name, &self.words) == length(name));
        let (name, command) = match whole.max_by_key(|(name, _)| length(name)) {
            Some((name, Ok(command))) => (name, command),
            Some((_, Err([name, help]))) => {
                return Err(
                    Error::usage(format!("zkc does not have snarkjs's `{name}`")).help(help)
                );
            }
            None => {
                let error = Error::usage("this is no command of snarkjs's that zkc has");
                return Err(self.nearest().into_iter().map(usage).fold(error, Error::help));
            }
        };
        let (arguments, wanted) = (&self.words[length(name)..], command.arguments.split(' '));
        let cause = match wanted.clone().nth(arguments.len()) {
            Some(next) if next.starts_with('<') => format!("needs the argument {next}"),
            _ if arguments.len() > wanted.count() => "has too many arguments".to_owned(),
            _ => return Ok(Call { command, arguments, options: &self.options }),
        };
        Err(Error::usage(format!("`{}` {cause}", command.names[0])).help(usage(command)))
    }
}

/// If `text` is one of zkc's common flags, whether its value is the next argument.
fn flag(common: &clap::Command, text: &str) -> Option<bool> {
    common.get_arguments().find_map(|flag| {
        let takes_value = flag.get_action().takes_values();
        let after_long = || text.strip_prefix("--")?.strip_prefix(flag.get_long()?);
        let after_short = || text.strip_prefix('-')?.strip_prefix(flag.get_short()?);
        match (after_long(), after_short()) {
            (Some(""), _) | (_, Some("")) => Some(takes_value),
            (Some(rest), _) => rest.starts_with('=').then_some(false),
            (_, rest) => rest.filter(|_| takes_value).map(|_| false),
        }
    })
}

fn usage(command: &Command) -> String {
    let options: String = command.options.iter().map(|name| format!(" --{name}=TEXT")).collect();
    format!("zkc {} {}{options}", command.names[0], command.arguments)
}

fn print_help(commands: &[&Command], cx: &Context) {
    for command in commands {
        let (summary, others) = (command.summary, command.names[1..].join(", "));
        cx.print(format_args!("{}\n    {summary}. Also: {others}\n", usage(command)));
    }
    cx.print(
        "These are snarkjs's commands, and a file in [brackets] is a default. They also take the\n\
         common options of `zkc --help`, and --force to write over a file of another kind.\n\n\
         Exit codes: 0 done; 1 the statement is false, or a check fails; 2 something to mend.",
    );
}
