//! Which of many proofs are valid, for any scheme that can check several in one equation.

use rayon::prelude::*;

/// Claims in one equation. Its fixed pairings are then a few hundredths of its cost, and one bad
/// claim has only so many checked again.
const GROUP: usize = 64;

/// The verdict on each claim. `all_hold` checks a group at once, with fresh weights, and the claims
/// of a group that fails go to `verdict` one by one.
///
/// A group costs less than its claims do singly. So whichever claims are bad, this costs less than
/// twice what `verdict` alone would, and each thread holds one group's points at a time.
pub fn judge<C: Sync, E: Send>(
    claims: &[C],
    all_hold: impl Fn(&[C]) -> bool + Sync,
    verdict: impl Fn(&C) -> Result<(), E> + Sync,
) -> Vec<Result<(), E>> {
    let judge_group = |group: &[C]| -> Vec<_> {
        match all_hold(group) {
            true => group.iter().map(|_| Ok(())).collect(),
            false => group.par_iter().map(&verdict).collect(),
        }
    };
    match claims {
        // One proof never starts the thread pool.
        [only] => vec![verdict(only)],
        _ => claims.par_chunks(GROUP).flat_map_iter(judge_group).collect(),
    }
}
