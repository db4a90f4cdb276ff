//! Chooses the windows of an MSM from the lengths of its scalars.

use super::glv::HALF_BITS;

/// How many halves of scalars have each number of bits.
pub type Lengths = [usize; HALF_BITS];

/// The buckets of a wider window would miss the cache too often.
const WIDEST: usize = 17;

/// Some adjacent bits of every half.
#[derive(Clone, Copy)]
pub struct Window {
    pub offset: usize,
    pub width: usize,
    /// About how many additions it takes.
    pub cost: f64,
}

impl Window {
    /// One for each size of digit, from zero up.
    pub fn buckets(&self) -> usize {
        (1 << (self.width - 1)) + 1
    }
}

/// The cheapest windows that cover every half and the bit above, when `sharing` threads will each
/// have their own buckets for a window. Short halves cost nothing in the windows above them.
pub fn plan(lengths: &Lengths, sharing: usize) -> Vec<Window> {
    let Some(longest) = lengths.iter().rposition(|&count| count > 0) else { return Vec::new() };
    let end = longest + 1;
    // For each offset, the cost of all the bits from there up, and the first of their windows.
    let mut best = vec![(0.0, Window { offset: end, width: 0, cost: 0.0 }); end + 1];
    let mut digits = 0.0;
    for offset in (0..end).rev() {
        digits += lengths[offset] as f64;
        best[offset].0 = f64::INFINITY;
        for width in 1..=WIDEST.min(end - offset) {
            let cost = sharing as f64 * cost(digits / sharing as f64, width);
            let total = cost + best[offset + width].0;
            if total < best[offset].0 {
                best[offset] = (total, Window { offset, width, cost });
            }
        }
    }
    let next = |window: &Window| Some(best[window.offset + window.width].1);
    std::iter::successors(Some(best[0].1), next).take_while(|window| window.width > 0).collect()
}

/// The window that takes every digit of that width, when each has a multiple of its point to go with it.
pub fn shared(lengths: &Lengths, width: usize, sharing: usize) -> Window {
    let digits =
        lengths.iter().enumerate().map(|(bits, &count)| count as f64 * (bits / width + 1) as f64);
    Window {
        offset: 0,
        width,
        cost: sharing as f64 * cost(digits.sum::<f64>() / sharing as f64, width),
    }
}

/// The width for [`shared`] that is cheapest for so many full scalars.
pub fn shared_width(count: usize) -> usize {
    let mut lengths = [0; HALF_BITS];
    lengths[HALF_BITS - 1] = 2 * count.max(1);
    let cost = |width: &usize| shared(&lengths, *width, 1).cost;
    (8..=WIDEST).min_by(|a, b| cost(a).total_cmp(&cost(b))).expect("some width")
}

/// A bucket's first point is only copied, but each bucket in use is then rotated and added to a row
/// and a column, and each of those to about half of its bits.
fn cost(digits: f64, width: usize) -> f64 {
    let buckets = f64::from(1 << (width - 1));
    let used = digits * buckets / digits.hypot(buckets);
    digits + 1.6 * used + 0.02 * buckets + used.sqrt() * width as f64 / 4.0
}
