//! Finds the sums whose gates have leaves in common. Only the cost depends on this.

use super::Sum;
use crate::r1cs::Wire;

/// Gates that share two leaves are compared with this many others at most, to stay linear.
const MOST_PARTNERS: usize = 8;

pub struct Partners {
    /// For every two leaves of each gate: the older one, and the gate's sum. They are in the order of
    /// the newer leaf, and then in their own.
    entries: Vec<(Wire, u32)>,
    /// Where those of each newer leaf begin, and then their count.
    starts: Vec<u32>,
    /// For each sum. They are zero between two questions.
    votes: Vec<u32>,
}

impl Partners {
    pub fn new(sums: &[Sum], wires: usize) -> Partners {
        let sized = || (0..sums.len() as u32).zip(sums).filter(|(_, sum)| sum.size.is_some());
        let mut starts = vec![0u32; wires + 1];
        for addend in sized().flat_map(|(_, sum)| &sum.addends) {
            addend.leaf_pairs().for_each(|[_, newer]| starts[newer as usize] += 1);
        }
        let mut count = 0;
        for end in &mut starts {
            count += *end;
            *end = count;
        }
        let mut entries = vec![(0, 0); count as usize];
        for (index, sum) in sized().rev() {
            for addend in &sum.addends {
                for [older, newer] in addend.leaf_pairs() {
                    starts[newer as usize] -= 1;
                    entries[starts[newer as usize] as usize] = (older, index);
                }
            }
        }
        for ends in starts.windows(2).filter(|ends| ends[1] - ends[0] > 1) {
            entries[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        Partners { entries, starts, votes: vec![0; sums.len()] }
    }

    /// The later sum that has the most gates with two leaves in common with this one's.
    pub fn best(&mut self, index: usize, sums: &[Sum]) -> Option<usize> {
        sums[index].size?;
        let mut found = Vec::new();
        for addend in &sums[index].addends {
            for [older, newer] in addend.leaf_pairs() {
                let [start, end] = [newer, newer + 1].map(|at| self.starts[at as usize] as usize);
                let entries = &self.entries[start..end];
                let later = &entries[entries.partition_point(|&it| it <= (older, index as u32))..];
                for &(_, other) in later.iter().take(MOST_PARTNERS).take_while(|it| it.0 == older) {
                    let other = other as usize;
                    if !sums[other].packed {
                        found.extend((self.votes[other] == 0).then_some(other));
                        self.votes[other] += 1;
                    }
                }
            }
        }
        let rank =
            |other: usize| (std::mem::take(&mut self.votes[other]), std::cmp::Reverse(other));
        found.into_iter().map(rank).max().map(|(_, other)| other.0)
    }
}
