//! A profile, or the difference of two, as tables. The rows that are not shown are summed.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::tally::Profile;
use crate::cli::{count, plural};

pub fn write(out: &mut dyn Write, profile: &Profile, top: usize) -> io::Result<()> {
    let share = |part: usize| format!("{:.1}%", 100.0 * part as f64 / profile.constraints as f64);
    writeln!(out, "{}", plural(profile.constraints, "constraint"))?;
    if profile.constraints == 0 {
        return Ok(());
    }

    writeln!(out, "\n{:>11} {:>11} {:>6}  function", "own", "with calls", "")?;
    let (shown, rest) = profile.functions.split_at(top.min(profile.functions.len()));
    for each in shown {
        let (own, total) = (count(each.constraints), count(each.total));
        writeln!(out, "{own:>11} {total:>11} {:>6}  {}", share(each.total), each.function)?;
    }
    if !rest.is_empty() {
        let own = count(rest.iter().map(|each| each.constraints).sum());
        writeln!(out, "{own:>11} {:18}  {}", "", plural(rest.len(), "other function"))?;
    }

    if profile.lines.is_empty() {
        return Ok(());
    }
    writeln!(out, "\n{:>11} {:>6}  line", "constraints", "")?;
    let (shown, rest) = profile.lines.split_at(top.min(profile.lines.len()));
    let places: Vec<_> = shown.iter().map(|each| format!("{}:{}", each.file, each.line)).collect();
    let width = places.iter().map(|place| place.chars().count()).max().unwrap_or(0);
    for (each, place) in shown.iter().zip(places) {
        let (cost, share) = (count(each.constraints), share(each.constraints));
        writeln!(out, "{cost:>11} {share:>6}  {place:width$}  {}", each.source)?;
    }
    if !rest.is_empty() {
        let cost = rest.iter().map(|each| each.constraints).sum();
        let others = plural(rest.len(), "other line");
        writeln!(out, "{:>11} {:>6}  {others}", count(cost), share(cost))?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct Changes {
    #[serde(flatten)]
    total: Change,
    functions: Vec<Change>,
    lines: Vec<Change>,
}

#[derive(Default, Serialize)]
struct Change {
    #[serde(skip_serializing_if = "String::is_empty")]
    name: String,
    before: usize,
    after: usize,
}

impl Changes {
    pub fn between(before: &Profile, after: &Profile) -> Changes {
        // An edit moves the lines below it, so a line is known by its text where that was saved.
        let by_text = before.lines.iter().all(|line| !line.source.is_empty());
        let functions = changes([before, after].map(|profile| {
            let each = profile.functions.iter();
            each.map(|it| (it.function.clone(), it.function.clone(), it.constraints)).collect()
        }));
        let lines = changes([before, after].map(|profile| {
            let each = profile.lines.iter().map(|it| {
                let name = format!("{}:{}  {}", it.file, it.line, it.source);
                let key = if by_text { it.source.clone() } else { it.line.to_string() };
                (format!("{}\n{key}", it.file), name, it.constraints)
            });
            each.collect()
        }));
        let total =
            Change { name: String::new(), before: before.constraints, after: after.constraints };
        Changes { total, functions, lines }
    }

    pub fn write(&self, out: &mut dyn Write, top: usize) -> io::Result<()> {
        let (now, before) = (plural(self.total.after, "constraint"), count(self.total.before));
        writeln!(out, "{now}, from {before} ({})", self.total.difference())?;
        for (noun, list) in [("function", &self.functions), ("line", &self.lines)] {
            let (shown, rest) = list.split_at(top.min(list.len()));
            let sum =
                |part: fn(&Change) -> usize| rest.iter().map(part).fold(0, usize::saturating_add);
            let name = plural(rest.len(), &format!("other {noun}"));
            let others = Change { name, before: sum(|it| it.before), after: sum(|it| it.after) };
            if !list.is_empty() {
                writeln!(out, "\n{:>11} {:>11} {:>11}  {noun}", "change", "before", "after")?;
            }
            for each in shown.iter().chain(rest.first().map(|_| &others)) {
                let (change, before, after) =
                    (each.difference(), count(each.before), count(each.after));
                writeln!(out, "{change:>11} {before:>11} {after:>11}  {}", each.name)?;
            }
        }
        Ok(())
    }
}

impl Change {
    fn difference(&self) -> String {
        let sign = if self.after < self.before { '-' } else { '+' };
        match self.after.abs_diff(self.before) {
            0 => "no change".to_owned(),
            size => format!("{sign}{}", count(size)),
        }
    }
}

/// The costs that differ, largest difference first. Each item is a key, a name and a cost.
fn changes([before, after]: [Vec<(String, String, usize)>; 2]) -> Vec<Change> {
    let mut all: BTreeMap<String, Change> = BTreeMap::new();
    for (is_after, items) in [(false, before), (true, after)] {
        for (key, name, cost) in items {
            let change = all.entry(key).or_default();
            change.name = name.replace(char::is_control, " ");
            let side = if is_after { &mut change.after } else { &mut change.before };
            *side = side.saturating_add(cost);
        }
    }
    let mut changed: Vec<Change> = all.into_values().filter(|it| it.before != it.after).collect();
    changed.sort_by_key(|it| Reverse(it.after.abs_diff(it.before)));
    changed
}
