//! Many MSMs over the same points.
//!
//! If the scalars are long and many, each point is first multiplied by a power of two for each
//! window. All the windows of a sum then share one set of buckets, which can be far wider.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::GroupId;
use super::affine::{Arithmetic, is_identity};
use super::buckets::{Buckets, Space};
use super::glv::{Digit, HALF_BITS};
use super::pippenger::{Sum, planes, sum_lines, sum_planes};
use super::scratch::{Wiped, share};
use super::shifts::Shifts;
use super::windows::Window;
use crate::field::Fe;
use crate::progress::Progress;

/// About how many additions the table saves for each long scalar. It costs a doubling for each bit.
const SAVED: usize = 10;

/// `Σ scalar · point` for each list, as stored points. A list may be shorter than the points.
///
/// `progress` and `stop` are as for [`planes`].
pub fn each(
    id: GroupId,
    points: &[u8],
    lists: &[&[Fe]],
    progress: &dyn Progress,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<u8>> {
    let group = Arithmetic::new(id);
    let count = points.len() / group.bytes;
    let is_long = |k: &&Fe| k.0[3] != 0 && k.0[3] != id.curve.modulus().0[3];
    // Every eighth scalar tells well enough.
    let long = |list: &&[Fe]| 8 * list.iter().step_by(8).filter(is_long).count();
    let long: Vec<usize> = lists.iter().map(long).collect();
    let (mut dense, mut sparse): (Vec<usize>, Vec<usize>) =
        (0..lists.len()).partition(|&list| long[list] > count / 16);
    if dense.iter().map(|&list| SAVED * long[list]).sum::<usize>() <= HALF_BITS * count {
        sparse.append(&mut dense);
    }

    let sum = |&list: &usize| Sum {
        id,
        runs: vec![(&points[..lists[list].len() * group.bytes], lists[list])],
        tables: None,
    };
    let mut all = planes(&sparse.iter().map(sum).collect::<Vec<_>>(), progress, stop)?;
    if !dense.is_empty() {
        let lists: Vec<_> = dense.iter().map(|&list| lists[list]).collect();
        // As many buckets as points.
        let width = (count.ilog2() as usize + 1).clamp(2, 16);
        let shifts = Shifts::new(group, points, width, &|| !stop())?;
        all.extend(Shifted { group, shifts }.planes(&lists, progress, stop)?);
    }

    // Horner's rule, for all the sums at once.
    let mut space = Space::new(group);
    let mut buckets = Buckets::new(&mut space, lists.len());
    for bit in (0..HALF_BITS).rev() {
        buckets.double(1);
        for (&list, planes) in sparse.iter().chain(&dense).zip(&all) {
            let plane = &planes[bit * group.bytes..][..group.bytes];
            if !is_identity(plane) {
                buckets.add(list, plane, false);
            }
        }
    }
    let mut sums = vec![0; lists.len() * group.bytes];
    buckets.finish().write(&mut sums);
    Some(sums)
}

struct Shifted {
    group: Arithmetic,
    shifts: Shifts,
}

impl Shifted {
    fn planes(
        &self,
        lists: &[&[Fe]],
        progress: &dyn Progress,
        stop: &(dyn Fn() -> bool + Sync),
    ) -> Option<Vec<Wiped<u8>>> {
        let (group, stopped) = (self.group, AtomicBool::new(false));
        let window = [Window { offset: 0, width: self.shifts.width, cost: 0.0 }];
        let mut all: Vec<_> =
            lists.iter().map(|_| Wiped::zeroed(HALF_BITS * group.bytes)).collect();
        share(lists.iter().zip(&mut all), |lists| {
            let [mut first, mut second] = [group; 2].map(Space::new);
            let mut halves = Wiped::<[i128; 2]>::zeroed(self.shifts.at(0).len() / group.bytes);
            for (list, planes) in lists {
                if stop() {
                    return stopped.store(true, Relaxed);
                }
                let halves = &mut halves[..list.len()];
                halves.iter_mut().zip(*list).for_each(|(halves, k)| *halves = group.glv.split(k));
                let mut buckets = Buckets::new(&mut first, window[0].buckets());
                self.add_side(&mut buckets, halves, 1);
                buckets.rotate();
                self.add_side(&mut buckets, halves, 0);
                let lines = sum_lines(&window, &buckets.finish(), &mut second);
                sum_planes(&window, &lines, &mut first).write(planes);
                progress.advance(list.len() as u64);
            }
        });
        (!stopped.into_inner()).then_some(all)
    }

    fn add_side<'p>(&'p self, buckets: &mut Buckets<'_, 'p>, halves: &[[i128; 2]], side: usize) {
        for shift in (0..HALF_BITS).step_by(self.shifts.width) {
            let (digit, points) = (Digit::new(shift, self.shifts.width), self.shifts.at(shift));
            for (halves, point) in halves.iter().zip(points.chunks_exact(self.group.bytes)) {
                let digit = digit.of(&halves[side].to_le_bytes());
                if digit != 0 {
                    buckets.add(digit.unsigned_abs() as usize, point, digit < 0);
                }
            }
        }
    }
}
