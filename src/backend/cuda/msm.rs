//! The launches of one sum of products. `kernels/msm.cuh` says what each does.

use ark_ec::AdditiveGroup;
use ark_ec::short_weierstrass::Projective;
use ark_ff::{Field, Zero};

use super::Fault;
use super::driver::{Card, Span, Stream, THREADS};
use super::memory::Memory;
use crate::backend::arith::{G1, Group, GroupId};
use crate::with_engine;

const SCAN_RADIX: usize = 32;
const MERGE_RADIX: usize = 4;
const LEAST_SEGMENT: usize = 8;
/// Whole waves of blocks, whether a multiprocessor holds 2, 3 or 4 of them.
const BLOCKS_PER_MULTIPROCESSOR: usize = 12;
const WORD: usize = size_of::<u32>();

/// The working memory for sums of up to some length, in one group.
pub struct Msm {
    degree: usize,
    width: usize,
    windows: usize,
    segments: usize,
    keys: Span,
    entries: Span,
    heads: Span,
    cursors: Span,
    /// The buckets' offsets, and then the totals above them, each with its length.
    levels: Vec<(Span, usize)>,
    pieces: Span,
    sums: Span,
    /// What [`total`] reads.
    pub planes: Span,
}

/// The size of an affine point.
pub fn point_bytes(group: GroupId) -> usize {
    group.degree * with_engine!(group.curve, E => size_of::<G1<E>>())
}

/// The fastest for each length on an H200.
fn best_width(count: usize) -> usize {
    match count {
        _ if count >= 1 << 22 => 17,
        _ if count > 1 << 19 => 16,
        _ if count > 1 << 17 => 15,
        _ => (count.max(1).ilog2() as usize).saturating_sub(2).clamp(2, 13),
    }
}

impl Msm {
    pub fn reserve(
        card: &Card,
        memory: &mut Memory,
        group: GroupId,
        count: usize,
        width: Option<usize>,
    ) -> Result<Msm, Fault> {
        let width = width.unwrap_or_else(|| best_width(count));
        let windows = (group.curve.bits() as usize).div_ceil(width);
        let (buckets, digits) = (windows << (width - 1), windows * count);
        // An entry keeps its top bit for a sign.
        if digits >= 1 << 31 {
            return Err(Fault::TooLarge);
        }
        let threads = card.multiprocessors * BLOCKS_PER_MULTIPROCESSOR * THREADS;
        let segments = threads.min(digits.div_ceil(LEAST_SEGMENT)).max(1);
        let above = |&length: &usize| (length > SCAN_RADIX).then(|| length.div_ceil(SCAN_RADIX));
        let levels = std::iter::successors(Some(buckets + 1), above)
            .map(|length| Ok((memory.secret(length * WORD)?, length)))
            .collect::<Result<_, Fault>>()?;
        let xyzz = 2 * point_bytes(group);
        Ok(Msm {
            degree: group.degree,
            width,
            windows,
            segments,
            keys: memory.secret(digits * WORD)?,
            entries: memory.secret(digits * WORD)?,
            heads: memory.secret(segments * WORD)?,
            cursors: memory.secret((buckets + 1) * WORD)?,
            levels,
            pieces: memory.secret((segments + buckets) * xyzz)?,
            sums: memory.secret(buckets * xyzz)?,
            planes: memory.secret(windows * width * xyzz)?,
        })
    }

    /// Queues the sum of the first `count` products, which are no more than it was reserved for.
    pub fn enqueue(
        &self,
        stream: &Stream,
        points: Span,
        scalars: Span,
        count: usize,
    ) -> Result<(), Fault> {
        self.sort(stream, points, scalars, count)?;
        let Msm { degree, width, windows, segments, entries, heads, pieces, sums, .. } = *self;
        let (offsets, buckets) = (self.levels[0].0, windows << (width - 1));
        let each = |kernel: &str, count: usize, arrays: &[Span], numbers: &[usize]| {
            stream.each(&format!("g{degree}_{kernel}"), count, arrays, numbers)
        };
        let cut = [buckets, segments];
        each("accumulate", segments, &[pieces, heads, points, entries, offsets], &cut)?;
        let mut stride = 1;
        while stride < segments {
            let runs = segments.div_ceil(stride);
            each("merge", runs, &[pieces, heads, offsets], &[buckets, segments, stride])?;
            stride *= MERGE_RADIX;
        }
        each("gather", buckets, &[sums, pieces, offsets], &cut)?;
        for level in 0..width - 1 {
            each("fold", (buckets >> (level + 1)) * (level + 1), &[sums], &[buckets, level])?;
        }
        each("planes", windows * width, &[self.planes, sums], &[width, windows])
    }

    /// Lists the scalars' digits by bucket.
    fn sort(
        &self,
        stream: &Stream,
        points: Span,
        scalars: Span,
        count: usize,
    ) -> Result<(), Fault> {
        let Msm { degree, width, windows, keys, entries, cursors, .. } = *self;
        let offsets = self.levels[0].0;
        stream.fill(offsets, 0)?;
        let numbers = [2 * degree, count, width, windows];
        stream.each("digits", count, &[keys, offsets, scalars, points], &numbers)?;
        for (&(values, length), &(totals, groups)) in self.levels.iter().zip(&self.levels[1..]) {
            stream.each("scan_up", groups, &[totals, values], &[length])?;
        }
        let mut before = Span::default();
        for &(values, length) in self.levels.iter().rev() {
            stream.each("scan_down", length.div_ceil(SCAN_RADIX), &[values, before], &[length])?;
            before = values;
        }
        stream.copy(cursors, offsets)?;
        stream.each("scatter", count * windows, &[entries, cursors, keys], &[count, windows])
    }
}

/// `Σ 2^b · planes[b]`, which is sequential and so belongs on the CPU. `None` if a coordinate is
/// not below the modulus.
pub fn total<G: Group>(planes: &[u8]) -> Option<Projective<G>> {
    let size = size_of::<G::Bytes>() / 2;
    let mut sum = Projective::ZERO;
    for plane in planes.chunks_exact(4 * size).rev() {
        let [x, y, zz, zzz] = [0, 1, 2, 3].map(|index| G::read(&plane[index * size..][..size]));
        let (zz, zzz) = (zz?, zzz?);
        sum.double_in_place();
        if !zz.is_zero() {
            // As zzz² = zz³, the point (x/zz, y/zzz) is (x·zz², y·zzz², zzz) in Jacobian form.
            sum += Projective::new_unchecked(x? * zz.square(), y? * zzz.square(), zzz);
        }
    }
    Some(sum)
}
