//! The profile of an `.r1cs` file, by the components that its `.sym` file names.
//!
//! circom does not record which template wrote a row. A row is charged to the component of its
//! highest wire, since a component's signals are numbered after those of the one that holds it.

use std::collections::BTreeMap;

use super::tally::{Call, Profile, functions};
use crate::r1cs::R1cs;

/// `names` has the name of each wire that has one, such as `main.hash[2].sigma.out`.
pub fn tally<'a>(rows: &R1cs, names: &'a BTreeMap<u32, String>) -> (Profile, Vec<Call<'a>>) {
    let mut by_wire = BTreeMap::new();
    for row in rows.rows() {
        let highest = row.iter().flat_map(|side| side.iter().map(|term| term.wire)).max();
        *by_wire.entry(highest.unwrap_or(0)).or_insert(0) += 1;
    }
    let (mut calls, mut children) = (Vec::<Call>::new(), BTreeMap::new());
    for (wire, count) in by_wire {
        let path = names.get(&wire).and_then(|name| name.rsplit_once('.'));
        let mut parent = None;
        for component in path.map_or("main", |(path, _signal)| path).split('.') {
            // The items of an array of components are counted together.
            let function = component.split('[').next().unwrap_or(component);
            let call = *children.entry((parent, function)).or_insert_with(|| {
                calls.push(Call { function, parent, own: 0, total: 0 });
                calls.len() - 1
            });
            calls[call].total += count;
            parent = Some(call);
        }
        calls[parent.expect("a path has a first part")].own += count;
    }
    let (constraints, functions) = (rows.constraints(), functions(&calls));
    (Profile { constraints, functions, lines: Vec::new() }, calls)
}
