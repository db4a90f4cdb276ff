//! Which values no arm of a `match` takes, and which arms no value reaches.
//!
//! This is the usefulness algorithm of Maranget, "Warnings for pattern matching" (2007): split the
//! first column into the classes of values that its patterns tell apart, and look at each alone.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::tree::{Function, PatternId, PatternKind};
use super::ty::{Type, TypeId, Types};
use super::{Value, deep};
use crate::field::Fe;
use crate::syntax::ast::StructShape;

/// The problem is NP-hard. This many rows are looked at, which takes about a second.
const FUEL: usize = 20_000_000;

/// Enough for a message to name three and say that there are more.
const MOST_MISSING: usize = 4;

pub struct Coverage {
    /// As patterns. Not all of them, if there are many.
    pub missing: Vec<String>,
    /// For each arm, whether some value reaches it.
    pub reached: Vec<bool>,
}

/// Each arm is a pattern and whether it has a guard. `None` if the match is too intricate.
pub fn cover(
    types: &Types,
    function: &Function,
    ty: TypeId,
    arms: &[(PatternId, bool)],
) -> Option<Coverage> {
    let rows = arms.iter().enumerate().map(|(arm, &(pattern, guarded))| Row {
        cells: vec![Some(pattern)],
        arm,
        guarded,
        source: arm,
    });
    let mut search = Search { types, function, reached: vec![false; arms.len()], fuel: FUEL };
    let missing = search.missing(rows.collect(), &[ty])?;
    Some(Coverage { missing: missing.concat(), reached: search.reached })
}

#[derive(Clone)]
struct Row {
    /// The first column is last. `None` takes anything.
    cells: Vec<Option<PatternId>>,
    arm: usize,
    guarded: bool,
    /// Which row it was before its first pattern's alternatives were spread out.
    source: usize,
}

/// A pattern for each column, the first last.
type Witness = Vec<String>;

struct Search<'a> {
    types: &'a Types,
    function: &'a Function,
    reached: Vec<bool>,
    fuel: usize,
}

impl<'a> Search<'a> {
    fn missing(&mut self, mut rows: Vec<Row>, columns: &[TypeId]) -> Option<Vec<Witness>> {
        self.fuel = self.fuel.checked_sub((1 + rows.len()) * (1 + columns.len() / 8))?;
        // A row that takes anything hides those below it.
        let takes_all = |row: &Row| row.cells.iter().all(Option::is_none);
        if let Some(last) = rows.iter().position(|row| !row.guarded && takes_all(row)) {
            rows.truncate(last + 1);
        }
        if rows.iter().all(takes_all) {
            rows.iter().for_each(|row| self.reached[row.arm] = true);
            let is_covered = rows.iter().any(|row| !row.guarded);
            return Some(if is_covered { vec![] } else { vec![vec!["_".into(); columns.len()]] });
        }
        let (&ty, rest) = columns.split_last()?;
        let mut heads = Vec::new();
        for (source, mut row) in rows.into_iter().enumerate() {
            let head = row.cells.pop()?;
            row.source = source;
            self.expand(head, row, &mut heads);
        }
        deep(|| match (&self.types[ty], self.types.parts(ty)) {
            (Type::Ref(referent), _) => self.follow(heads, *referent, rest),
            (Type::Slice(_), _) => self.by_length(heads, ty, rest),
            (_, Some(len)) => self.take_apart(heads, (ty, len), rest),
            (_, None) => self.split(heads, ty, rest),
        })
    }

    /// Adds the row once for each alternative of its first pattern, which is set beside it.
    fn expand(&self, head: Option<PatternId>, row: Row, heads: &mut Vec<Head<'a>>) {
        match head.map(|head| &self.function[head].kind) {
            None
            | Some(PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Borrow(_, None)) => {
                heads.push((None, row))
            }
            Some(PatternKind::BindIf(_, inner) | PatternKind::Borrow(_, Some(inner))) => {
                deep(|| self.expand(Some(*inner), row, heads))
            }
            Some(PatternKind::Or { choices, .. }) => {
                for &choice in choices {
                    deep(|| self.expand(Some(choice), row.clone(), heads));
                }
            }
            kind => heads.push((kind, row)),
        }
    }

    /// Replaces a column of references by their referents.
    fn follow(
        &mut self,
        heads: Vec<Head>,
        referent: TypeId,
        rest: &[TypeId],
    ) -> Option<Vec<Witness>> {
        let rows = heads.into_iter().map(|(head, mut row)| {
            row.cells.push(if let Some(PatternKind::Deref(inner)) = head {
                Some(*inner)
            } else {
                None
            });
            row
        });
        self.missing(rows.collect(), &[rest, &[referent]].concat())
    }

    /// Takes slices as arrays of each length, up to one that stands for all longer ones.
    fn by_length(&mut self, heads: Vec<Head>, ty: TypeId, rest: &[TypeId]) -> Option<Vec<Witness>> {
        let ends = |head: Option<&PatternKind>| match head {
            Some(PatternKind::Items { front, rest, back }) => {
                (front.len(), back.len(), rest.is_some())
            }
            _ => (0, 0, true),
        };
        let (mut fixed, mut front, mut back) = (0, 0, 0);
        for (before, after, is_open) in heads.iter().map(|it| ends(it.0)) {
            if is_open {
                (front, back) = (front.max(before), back.max(after));
            } else {
                fixed = fixed.max(before + 1);
            }
        }
        let (longest, mut witnesses) = (fixed.max(front + back), Vec::new());
        for len in 0..=longest {
            self.fuel = self.fuel.checked_sub(heads.len())?;
            let fitting = heads.iter().filter(|it| {
                let (before, after, is_open) = ends(it.0);
                before + after == len || is_open && before + after < len
            });
            for mut witness in
                self.take_apart(fitting.cloned().collect(), (ty, len as u32), rest)?
            {
                if let Some(shown) = witness.last_mut().filter(|_| len == longest) {
                    *shown = if len == 0 {
                        "_".into()
                    } else {
                        format!("{}, ..]", &shown[..shown.len() - 1])
                    };
                }
                witnesses.push(witness);
            }
            witnesses.truncate(MOST_MISSING);
        }
        Some(witnesses)
    }

    /// Replaces the column by one for each part that some row looks at.
    fn take_apart(
        &mut self,
        heads: Vec<Head>,
        (ty, len): (TypeId, u32),
        rest: &[TypeId],
    ) -> Option<Vec<Witness>> {
        let parts = |head: Option<&PatternKind>| match head {
            Some(PatternKind::Parts(parts)) => parts.to_vec(),
            Some(PatternKind::Items { front, back, .. }) => {
                let back = (len - back.len() as u32..).zip(back.iter().copied());
                (0..).zip(front.iter().copied()).chain(back).collect()
            }
            _ => Vec::new(),
        };
        let named = heads.iter().flat_map(|&(head, _)| parts(head)).map(|(position, _)| position);
        let positions: Vec<u32> = named.collect::<BTreeSet<_>>().into_iter().collect();
        let mut columns = rest.to_vec();
        columns.extend(positions.iter().rev().map(|&position| self.types.part(ty, position)));
        self.fuel = self.fuel.checked_sub(heads.len() * columns.len() / 8)?;
        let rows = heads.into_iter().map(|(head, mut row)| {
            row.cells.resize(columns.len(), None);
            for (position, pattern) in &parts(head) {
                let at = positions.partition_point(|other| other < position);
                let is_wild = matches!(
                    self.function[*pattern].kind,
                    PatternKind::Wildcard | PatternKind::Bind(_)
                );
                row.cells[columns.len() - 1 - at] = Some(*pattern).filter(|_| !is_wild);
            }
            row
        });
        let mut witnesses = self.missing(rows.collect(), &columns)?;
        for witness in &mut witnesses {
            let shown = witness.split_off(rest.len()).into_iter().rev();
            let parts = positions.iter().copied().zip(shown).filter(|(_, text)| text != "_");
            witness.push(self.show_parts(ty, len, parts.collect()));
        }
        Some(witnesses)
    }

    fn show_parts(&self, ty: TypeId, len: u32, parts: Vec<(u32, String)>) -> String {
        const SPELT_OUT: u32 = 8;

        let list = |from: u32, to: u32| {
            let part = |at| parts.iter().find(|part| part.0 == at).map_or("_", |part| &part.1);
            (from..to).map(part).collect::<Vec<_>>()
        };
        match &self.types[ty] {
            Type::Slice(_) if len <= SPELT_OUT => format!("[{}]", list(0, len).join(", ")),
            Type::Slice(_) => format!("[_; {len}]"),
            _ if parts.is_empty() => "_".to_owned(),
            Type::Sum(def) => {
                let tag = list(0, 1)[0];
                let Some(variant) =
                    def.variants.iter().find(|it| tag.rsplit("::").next() == Some(&it.name))
                else {
                    return "_".to_owned();
                };
                let is_prelude =
                    ["Option<", "Result<"].iter().any(|name| def.name.starts_with(name));
                let name = if is_prelude { &variant.name } else { tag };
                let fields = variant.fields.iter().map(|(name, at)| (name, list(*at, at + 1)[0]));
                match variant.shape {
                    StructShape::Unit => name.to_owned(),
                    StructShape::Tuple => {
                        format!("{name}({})", fields.map(|it| it.1).collect::<Vec<_>>().join(", "))
                    }
                    StructShape::Named => {
                        let shown = fields
                            .filter(|it| it.1 != "_")
                            .map(|(name, text)| format!("{name}: {text}, "));
                        format!("{name} {{ {}.. }}", shown.collect::<String>())
                    }
                }
            }
            Type::Struct(def) => {
                let name = def.name.split('<').next().unwrap_or_default();
                if def.fields[0].0 == "0" {
                    return format!("{name}({})", list(0, len).join(", "));
                }
                let field =
                    |(at, text): &(u32, String)| format!("{}: {text}", def.fields[*at as usize].0);
                let fields: Vec<String> = parts.iter().map(field).collect();
                let more = if fields.len() < len as usize { ", .." } else { "" };
                format!("{name} {{ {}{more} }}", fields.join(", "))
            }
            Type::Array(..) if len > SPELT_OUT => {
                let positions = || parts.iter().map(|part| part.0);
                let front = positions().filter(|&at| at < len / 2).max().map_or(0, |at| at + 1);
                let back = positions().find(|&at| at >= len / 2).unwrap_or(len);
                format!("[{}]", [list(0, front), vec![".."], list(back, len)].concat().join(", "))
            }
            Type::Array(..) => format!("[{}]", list(0, len).join(", ")),
            _ => format!("({}{})", list(0, len).join(", "), if len == 1 { "," } else { "" }),
        }
    }

    /// Cuts a scalar column into the runs of values that every pattern treats alike.
    fn split(&mut self, heads: Vec<Head>, ty: TypeId, rest: &[TypeId]) -> Option<Vec<Witness>> {
        let mut scale = Scale::new(&self.types[ty], &heads);
        let ranges: Vec<Option<(u128, u128)>> = heads
            .iter()
            .map(|(head, _)| match head {
                Some(PatternKind::Equal(value)) => Some((scale.rank(value), scale.rank(value))),
                Some(PatternKind::Range(low, high)) => Some((scale.rank(low), scale.rank(high))),
                _ => None,
            })
            .collect();
        let last = scale.last();
        let cuts =
            ranges.iter().flatten().flat_map(|&(low, high)| [Some(low), high.checked_add(1)]);
        let cuts: BTreeSet<u128> = cuts.flatten().filter(|&cut| cut <= last).chain([0]).collect();
        let starts: Vec<u128> = cuts.into_iter().collect();
        // The rows that name each run; those that take anything belong to all.
        let (mut members, mut wild) = (vec![Vec::new(); starts.len()], Vec::new());
        for (row, range) in ranges.iter().enumerate() {
            let Some((low, high)) = *range else {
                wild.push(row);
                continue;
            };
            let runs =
                starts.partition_point(|&at| at < low)..starts.partition_point(|&at| at <= high);
            self.fuel = self.fuel.checked_sub(runs.len())?;
            members[runs].iter_mut().for_each(|list| list.push(row));
        }
        // Runs that leave the same rows are searched once, or `[0 | 1; 30]` would take 2^30 steps.
        let sources = |rows: &[usize]| rows.iter().map(|&row| heads[row].1.source).collect();
        let always: BTreeSet<usize> = sources(&wild);
        let (mut witnesses, mut searched) = (Vec::new(), FxHashMap::default());
        for (run, named) in members.iter().enumerate() {
            let key: Vec<usize> = sources(named).difference(&always).copied().collect();
            let found = match searched.get(&key) {
                Some(found) => Vec::clone(found),
                None => {
                    let mut rows = [&named[..], &wild].concat();
                    rows.sort_unstable();
                    rows.dedup_by_key(|row| heads[*row].1.source);
                    let rows = rows.iter().map(|&row| heads[row].1.clone());
                    let found = self.missing(rows.collect(), rest)?;
                    searched.insert(key, found.clone());
                    found
                }
            };
            let end = starts.get(run + 1).map_or(last, |next| next - 1);
            for witness in found {
                let is_whole = wild.len() == heads.len();
                let shown = if is_whole { vec!["_".into()] } else { scale.show(starts[run], end) };
                witnesses
                    .extend(shown.into_iter().map(|text| [witness.clone(), vec![text]].concat()));
                witnesses.truncate(MOST_MISSING);
            }
        }
        Some(witnesses)
    }
}

type Head<'a> = (Option<&'a PatternKind>, Row);

/// Numbers the values of a scalar type from 0, in order.
struct Scale<'a> {
    ty: &'a Type,
    /// Fields are numbered as they are met, and one more number stands for all the others.
    fields: Vec<Fe>,
    /// Of the fields met so far, or of an enum's variants.
    ranks: FxHashMap<Value, u128>,
    /// A wide integer is numbered by the run that it lies in. These are where the runs start.
    starts: Vec<BigUint>,
}

impl<'a> Scale<'a> {
    fn new(ty: &'a Type, heads: &[Head]) -> Self {
        let mut starts = BTreeSet::new();
        if let Type::Int(int) = ty
            && int.is_wide()
        {
            let ends = heads.iter().filter_map(|(head, _)| match head {
                Some(PatternKind::Equal(value)) => Some((value, value)),
                Some(PatternKind::Range(low, high)) => Some((low, high)),
                _ => None,
            });
            starts.extend(ends.flat_map(|(low, high)| [low.magnitude(), high.magnitude() + 1u8]));
            starts.insert(BigUint::ZERO);
            starts.remove(&(int.greatest() + 1u8));
        }
        let starts = starts.into_iter().collect();
        Scale { ty, fields: Vec::new(), ranks: FxHashMap::default(), starts }
    }

    fn rank(&mut self, value: &Value) -> u128 {
        match (self.ty, value) {
            (Type::Int(int), Value::Int(value)) => value.wrapping_sub(int.min() as u128),
            (_, Value::Wide(x)) => self.starts.partition_point(|start| start <= x) as u128 - 1,
            (Type::Enum(def), Value::Int(_)) => {
                if self.ranks.is_empty() {
                    let values = def.variants.iter().map(|variant| Value::Int(variant.1 as u128));
                    self.ranks = values.zip(0..).collect();
                }
                self.ranks[value]
            }
            (_, Value::Field(field)) => *self.ranks.entry(value.clone()).or_insert_with(|| {
                self.fields.push(*field);
                self.fields.len() as u128 - 1
            }),
            _ => u128::from(*value == Value::Bool(true)),
        }
    }

    fn last(&self) -> u128 {
        match self.ty {
            Type::Int(int) if int.is_wide() => self.starts.len() as u128 - 1,
            Type::Int(int) => int.max().wrapping_sub(int.min() as u128),
            Type::Enum(def) => def.variants.len() as u128 - 1,
            Type::Field => self.fields.len() as u128,
            _ => 1,
        }
    }

    fn show(&self, first: u128, last: u128) -> Vec<String> {
        if let (Some(low), Type::Int(int)) = (self.starts.get(first as usize), self.ty) {
            return vec![match self.starts.get(last as usize + 1).map(|next| next - 1u8) {
                Some(high) if high == *low => low.to_string(),
                Some(high) => format!("{low}..={high}"),
                None if *low == int.greatest() => format!("{int}::MAX"),
                None => format!("{low}..={int}::MAX"),
            }];
        }
        let one = |rank: u128| match self.ty {
            Type::Int(int) if rank == self.last() && first != last && int.bits > 8 => {
                format!("{int}::MAX")
            }
            Type::Int(int) if int.signed && rank == 0 && int.bits > 8 => format!("{int}::MIN"),
            Type::Int(int) if int.signed => (rank as i128).wrapping_add(int.min()).to_string(),
            Type::Int(_) => rank.to_string(),
            Type::Enum(def) => format!("{}::{}", def.name, def.variants[rank as usize].0),
            Type::Field => self.fields.get(rank as usize).map_or("_".into(), Fe::to_string),
            _ => (rank == 1).to_string(),
        };
        match self.ty {
            Type::Int(_) if first != last => vec![format!("{}..={}", one(first), one(last))],
            _ => (first..=last).take(MOST_MISSING).map(one).collect(),
        }
    }
}
