//! Long MSMs by Pippenger's buckets, several at a time, on all threads.
//!
//! Points are read where they lie. A sum comes back as its *planes*: the points `S_b` for which it is
//! `Σ 2^b · S_b`.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

use bytemuck::{Pod, Zeroable};

use super::GroupId;
use super::affine::{Adder, Arithmetic, is_identity};
use super::buckets::{Buckets, Space, Sums};
use super::glv::{Digit, HALF_BITS, bits};
use super::kernel::prefetch;
use super::scratch::{Wiped, lock, on_threads, share};
use super::shifts::{Precomputed, Shifts};
use super::windows::{Lengths, Window, plan, shared};
use crate::field::Fe;
use crate::progress::Progress;

/// The points in a chunk, which is the least work that a thread takes at a time.
const CHUNK: usize = 2048;
/// Halves of up to this many bits are listed apart, so that higher windows need not look at them.
const SHORT: usize = 8;
/// How many points or digits ahead their memory is asked for.
const AHEAD: usize = 32;
/// Narrow windows are joined into a task of about this many additions, to fill its batches.
const TASK: f64 = 16384.0;

/// `Σ scalar · point` over some runs of stored points.
pub struct Sum<'a> {
    pub id: GroupId,
    pub runs: Vec<(&'a [u8], &'a [Fe])>,
    /// Used if it has every run, and if that pays.
    pub tables: Option<&'a Precomputed>,
}

/// The planes of each sum, from bit 0 up. Advances `progress` by the number of points.
///
/// `stop` is asked before each task. If it ever says so, there is no result.
pub fn planes(
    sums: &[Sum],
    progress: &dyn Progress,
    stop: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Wiped<u8>>> {
    let groups: Vec<_> = sums.iter().map(|sum| Arithmetic::new(sum.id)).collect();
    let points = sums.iter().flat_map(|sum| &sum.runs).map(|run| run.1.len()).sum::<usize>();
    let digits = split_scalars(sums, &groups, points);
    let tasks = plan_tasks(sums, &digits, &groups, points);
    let results: Vec<_> =
        groups.iter().map(|group| Mutex::new(Wiped::zeroed(HALF_BITS * group.bytes))).collect();

    let steps: u64 = tasks.iter().map(|task| task.parts.len() as u64).sum();
    let done = AtomicU64::new(0);
    let report = || {
        let share = |done: u64| (u128::from(done) * points as u128 / u128::from(steps)) as u64;
        let before = done.fetch_add(1, Relaxed);
        progress.advance(share(before + 1) - share(before));
    };
    if steps == 0 {
        progress.advance(points as u64);
    }
    let (unstarted, stopped) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work: f64 = tasks.iter().map(|task| task.cost).sum();
    on_threads((2.0 * work / TASK).ceil() as usize, &|| {
        let mut spaces: Option<(GroupId, [Space; 2])> = None;
        while let Some(task) = next_task(&tasks, &unstarted) {
            if stop() {
                return stopped.store(true, Relaxed);
            }
            let (id, group) = (sums[task.sum].id, groups[task.sum]);
            spaces.take_if(|(known, _)| *known != id);
            let (_, spaces) = spaces.get_or_insert_with(|| (id, [group; 2].map(Space::new)));
            let planes = task.run(spaces, &report);
            let adder: &mut Adder = &mut spaces[0].adder;
            adder.add_all(&mut lock(&results[task.sum]), &planes, false);
        }
    });
    let results =
        results.into_iter().map(|planes| planes.into_inner().expect("no worker panicked"));
    (!stopped.into_inner()).then(|| results.collect())
}

/// A half of a scalar that is not zero, and the place of its point in a chunk.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    half: [u8; 16],
    index: u32,
}

struct List<'a> {
    points: &'a [u8],
    entries: Wiped<Entry>,
    /// Whether these are high halves, whose points stand for their images under φ.
    high: bool,
    /// The length of the longest.
    bits: usize,
}

/// A list's bits from `shift` up, and its points times that power of two.
#[derive(Clone, Copy)]
struct Part<'a> {
    list: &'a List<'a>,
    shift: usize,
    points: &'a [u8],
}

impl<'a> Part<'a> {
    /// Adds each point to the bucket of its digit's size, counted from `first`.
    #[inline(never)]
    fn distribute(
        &self,
        window: &Window,
        buckets: &mut Buckets<'_, 'a>,
        first: usize,
        bytes: usize,
    ) {
        let (digit, points) = (Digit::new(self.shift + window.offset, window.width), self.points);
        // A batch drives the buckets out of the cache, so each is asked for well before its turn.
        for entries in self.list.entries.chunks(AHEAD) {
            let mut digits = [0; AHEAD];
            for (place, entry) in digits.iter_mut().zip(entries) {
                prefetch(std::ptr::from_ref(entry).cast(), 2 * size_of::<[Entry; AHEAD]>());
                *place = digit.of(&entry.half);
                buckets.prefetch(first + place.unsigned_abs() as usize);
            }
            for (digit, Entry { index, .. }) in digits.into_iter().zip(entries) {
                if digit != 0 {
                    let point = &points[*index as usize * bytes..][..bytes];
                    buckets.add(first + digit.unsigned_abs() as usize, point, digit < 0);
                }
            }
        }
    }
}

/// The scalars of one sum, high halves first.
struct Digits<'a> {
    lists: Vec<List<'a>>,
    lengths: Lengths,
}

fn split_scalars<'a>(sums: &[Sum<'a>], groups: &[Arithmetic], points: usize) -> Vec<Digits<'a>> {
    let mut chunks = Vec::new();
    for (index, (sum, group)) in sums.iter().zip(groups).enumerate() {
        for (points, scalars) in &sum.runs {
            assert_eq!(points.len(), scalars.len() * group.bytes, "one scalar for each point");
            let pairs = points.chunks(CHUNK * group.bytes).zip(scalars.chunks(CHUNK));
            chunks.extend(pairs.map(|(points, scalars)| (index, points, scalars)));
        }
    }
    let empty = |_| Digits { lists: Vec::new(), lengths: [0; HALF_BITS] };
    let all = Mutex::new(sums.iter().map(empty).collect::<Vec<_>>());
    let together = if points < CHUNK { chunks.len().max(1) } else { 1 };
    share(chunks.chunks(together), |chunks| {
        let mut buffers = [(); 3].map(|()| Wiped::<Entry>::zeroed(CHUNK.min(points)));
        for &(sum, points, scalars) in chunks.flatten() {
            let group = &groups[sum];
            let (mut counts, mut longest, mut lengths) = ([0; 3], [0; 3], [0; HALF_BITS]);
            for (index, (point, k)) in points.chunks_exact(group.bytes).zip(scalars).enumerate() {
                prefetch(point.as_ptr(), AHEAD * group.bytes);
                if k.is_zero() || is_identity(point) {
                    continue;
                }
                let [low, high] = group.glv.split(k);
                for (list, half) in [(0, high), (1 + usize::from(bits(low) <= SHORT), low)] {
                    if half != 0 {
                        // Only a scalar that is not an element has a longer half.
                        let bits = bits(half).min(HALF_BITS - 1);
                        buffers[list][counts[list]] =
                            Entry { half: half.to_le_bytes(), index: index as u32 };
                        counts[list] += 1;
                        longest[list] = longest[list].max(bits);
                        lengths[bits] += 1;
                    }
                }
            }
            let lists = [0, 1, 2].map(|list| {
                let entries = Wiped::copy_of(&buffers[list][..counts[list]]);
                List { points, entries, high: list == 0, bits: longest[list] }
            });
            let digits = &mut lock(&all)[sum];
            digits.lists.extend(lists.into_iter().filter(|list| list.bits > 0));
            digits.lengths.iter_mut().zip(lengths).for_each(|(total, count)| *total += count);
        }
    });
    let mut all = all.into_inner().expect("no worker panicked");
    for digits in &mut all {
        let (mut high, low): (Vec<_>, _) = digits.lists.drain(..).partition(|list| list.high);
        high.extend(low);
        digits.lists = high;
    }
    all
}

/// Some windows of one sum. Any number of threads may work on it, each with its own buckets.
struct Task<'a> {
    sum: usize,
    windows: Vec<Window>,
    parts: Vec<Part<'a>>,
    /// How many of the parts have been taken.
    taken: AtomicUsize,
    /// In additions in G1.
    cost: f64,
    /// The part of the cost that each thread pays again, for its own buckets.
    overhead: f64,
}

/// The dearest first, so that the threads end together.
fn plan_tasks<'a>(
    sums: &[Sum<'a>],
    digits: &'a [Digits],
    groups: &[Arithmetic],
    points: usize,
) -> Vec<Task<'a>> {
    // A long sum has about eight windows.
    let sharing = if points < CHUNK { 1 } else { rayon::current_num_threads().div_ceil(8) };
    let mut tasks: Vec<Task> = Vec::new();
    for (sum, (digits, group)) in digits.iter().zip(groups).enumerate() {
        let weight = if group.degree == 1 { 1.0 } else { 2.5 };
        let whole = |list: &'a List| Part { list, shift: 0, points: list.points };
        let plain = plan(&digits.lengths, sharing);
        let cost: f64 = plain.iter().map(|window| window.cost).sum();
        let shifted = sums[sum].tables.and_then(|tables| shifted(tables, digits));
        let (windows, parts) = match shifted.filter(|(window, _)| window.cost < cost) {
            Some((window, parts)) => (vec![window], parts),
            None => (plain, digits.lists.iter().map(whole).collect()),
        };
        let mut windows = windows.into_iter().peekable();
        while let Some(&Window { offset, .. }) = windows.peek() {
            let parts = parts.iter().filter(|part| part.list.bits >= offset).copied().collect();
            let taken = AtomicUsize::new(0);
            let mut task = Task { sum, windows: vec![], parts, taken, cost: 0.0, overhead: 0.0 };
            while let Some(window) = windows.next_if(|_| task.cost < TASK) {
                task.cost += weight * window.cost;
                task.overhead += weight * window.buckets() as f64;
                task.windows.push(window);
            }
            tasks.insert(tasks.partition_point(|other| other.cost >= task.cost), task);
        }
    }
    tasks
}

/// The one window that serves for all the bits, if the tables have every list.
fn shifted<'a>(tables: &'a Precomputed, digits: &'a Digits) -> Option<(Window, Vec<Part<'a>>)> {
    let (mut parts, mut width) = (Vec::new(), None);
    for list in &digits.lists {
        let (shifts, range): (&Shifts, _) = tables.find(list.points)?;
        if *width.get_or_insert(shifts.width) != shifts.width {
            return None;
        }
        for shift in (0..=list.bits).step_by(shifts.width) {
            parts.push(Part { list, shift, points: &shifts.at(shift)[range.clone()] });
        }
    }
    Some((shared(&digits.lengths, width?, rayon::current_num_threads().div_ceil(2)), parts))
}

/// A task that nobody has begun, or else the one that most needs help, if that would pay.
fn next_task<'t, 'a>(tasks: &'t [Task<'a>], unstarted: &AtomicUsize) -> Option<&'t Task<'a>> {
    tasks.get(unstarted.fetch_add(1, Relaxed)).or_else(|| {
        let gain = |task: &Task| {
            let left = task.parts.len().saturating_sub(task.taken.load(Relaxed));
            task.cost * left as f64 / task.parts.len() as f64 - task.overhead
        };
        let gains = tasks.iter().map(|task| (task, gain(task))).filter(|&(_, gain)| gain > 0.0);
        gains.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(task, _)| task)
    })
}

impl Task<'_> {
    /// The planes of the parts that this thread gets to take.
    fn run(&self, [first, second]: &mut [Space; 2], report: &dyn Fn()) -> Wiped<u8> {
        let bytes = first.adder.group.bytes;
        let sums = self.fill(first, report);
        let lines = sum_lines(&self.windows, &sums, second);
        let mut planes = Wiped::zeroed(HALF_BITS * bytes);
        sum_planes(&self.windows, &lines, first).write(&mut planes);
        planes
    }

    /// The high halves come first, so that φ can be applied to their buckets instead of their points.
    fn fill<'s>(&self, space: &'s mut Space, report: &dyn Fn()) -> Sums<'s> {
        let bytes = space.adder.group.bytes;
        let mut buckets = Buckets::new(space, self.windows.iter().map(Window::buckets).sum());
        let mut high = false;
        while let Some(part @ Part { list, .. }) = self.parts.get(self.taken.fetch_add(1, Relaxed))
        {
            if std::mem::replace(&mut high, list.high) && !high {
                buckets.rotate();
            }
            let mut first = 0;
            for window in self.windows.iter().take_while(|window| window.offset <= list.bits) {
                part.distribute(window, &mut buckets, first, bytes);
                first += window.buckets();
            }
            report();
        }
        if high {
            buckets.rotate();
        }
        buckets.finish()
    }
}

/// Lays each window's buckets out in a square, and sums its columns and its rows.
pub fn sum_lines<'s>(windows: &[Window], sums: &Sums, space: &'s mut Space) -> Sums<'s> {
    let count = |window: &Window| lines(window).iter().map(|&(_, count)| count).sum::<usize>();
    let mut buckets = Buckets::new(space, windows.iter().map(count).sum());
    let (mut from, mut to) = (0, 0);
    for window in windows {
        let [(_, columns), (shift, rows)] = lines(window);
        for size in 1..window.buckets() {
            sums.prefetch(from + size + 16);
            let Some((point, opposite)) = sums.get(from + size) else { continue };
            for (first, line) in [(to, size & (columns - 1)), (to + columns, size >> shift)] {
                if line != 0 {
                    buckets.add(first + line, point, opposite);
                }
            }
        }
        (from, to) = (from + window.buckets(), to + columns + rows);
    }
    buckets.finish()
}

/// Adds each line to the plane of each bit of its number.
pub fn sum_planes<'s>(windows: &[Window], sums: &Sums, space: &'s mut Space) -> Sums<'s> {
    let mut planes = Buckets::new(space, HALF_BITS);
    let mut from = 0;
    for window in windows {
        for (shift, count) in lines(window) {
            for line in 1..count {
                let Some((point, opposite)) = sums.get(from + line) else { continue };
                for bit in (0..window.width).filter(|bit| line >> bit & 1 == 1) {
                    planes.add(window.offset + shift + bit, point, opposite);
                }
            }
            from += count;
        }
    }
    planes.finish()
}

/// For the columns and then the rows: the bit of a digit's size where their number begins, and how
/// many there are.
fn lines(window: &Window) -> [(usize, usize); 2] {
    let shift = window.width / 2;
    [(0, 1 << shift), (shift, ((window.buckets() - 1) >> shift) + 1)]
}
