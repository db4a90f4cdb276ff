//! circom's `.sym` files: a line `label,wire,component,name` for each wire but the constant.

use std::collections::HashSet;
use std::io::{self, Write};

/// `names` has one for each wire. Each wire is its own label, as in our `.r1cs` files.
///
/// The format has no quoting, and its readers look signals up by name, so commas and spaces go and
/// a name that repeats gets its wire's number.
pub fn write(out: &mut dyn Write, names: &[String]) -> io::Result<()> {
    let mut seen = HashSet::new();
    for (wire, name) in names.iter().enumerate().skip(1) {
        let mut name = name.replace(char::is_whitespace, "").replace(',', ";");
        if name.is_empty() || !seen.insert(name.clone()) {
            name += &format!("@{wire}");
        }
        writeln!(out, "{wire},{wire},0,main.{name}")?;
    }
    Ok(())
}
