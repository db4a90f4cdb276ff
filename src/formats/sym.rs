//! circom's `.sym` files: a line `label,wire,component,name` for each wire but the constant.

use std::collections::HashSet;
use std::io::{self, Write};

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
