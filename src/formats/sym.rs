//! circom's `.sym` files: a line `label,wire,component,name` for each wire but the constant.

use std::collections::BTreeMap;
use std::collections::HashSet;
use std::io::{self, BufRead, Write};

use super::sections::{Malformed, malformed};
use crate::r1cs::R1cs;

/// `names` has one for each wire.
///
/// The format has no quoting, and its readers look signals up by name, so commas and spaces go and
/// a name that repeats gets its wire's number.
pub fn write(out: &mut dyn Write, r1cs: &R1cs, names: &[String]) -> io::Result<()> {
    let mut seen = HashSet::new();
    for (wire, name) in names.iter().enumerate().skip(1) {
        let mut name = name.replace(char::is_whitespace, "").replace(',', ";");
        if name.is_empty() || !seen.insert(name.clone()) {
            name += &format!("@{wire}");
        }
        writeln!(out, "{},{wire},0,main.{name}", r1cs.label(wire as u32))?;
    }
    Ok(())
}

/// The first name of each wire. A signal that was optimised away has wire −1, and is left out.
pub fn read(text: &str) -> Result<BTreeMap<u32, String>, Malformed> {
    let mut names = BTreeMap::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let signal = match line.splitn(4, ',').collect::<Vec<_>>()[..] {
            [_, "-1", _, _] => continue,
            [_, wire, _, name] if !name.contains(char::is_control) => {
                wire.parse().ok().zip(Some(name))
            }
            _ => None,
        };
        let Some((wire, name)) = signal else {
            return malformed(format!("line {number} is not `label,wire,component,name`"));
        };
        names.entry(wire).or_insert_with(|| name.to_owned());
    }
    Ok(names)
}

/// The names of the main component's own signals, which come first. An array has one, with no index.
pub fn main_signals(file: &mut dyn BufRead) -> Vec<String> {
    let (mut names, mut main) = (Vec::new(), None);
    for line in file.lines().map_while(Result::ok) {
        let [_, _, component, name] = line.splitn(4, ',').collect::<Vec<_>>()[..] else { break };
        if main.get_or_insert_with(|| component.to_owned()) != component {
            break;
        }
        let mut name = name.strip_prefix("main.").unwrap_or(name);
        while let Some((array, _)) = name.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
            name = array;
        }
        if names.last().is_none_or(|last| last != name) && !name.contains(char::is_control) {
            names.push(name.to_owned());
        }
    }
    names
}
