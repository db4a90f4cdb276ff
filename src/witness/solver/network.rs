//! Solvers that set the switches of Waksman's network, as `std::network` lays it out.
//!
//! A list is its items' signals, one item after another. If the items have no signals then they
//! are all alike, any setting will do, and none is given.

use std::collections::BTreeMap;

use zeroize::Zeroizing;

use crate::field::Fe;

/// An order reveals much of the items.
type Places = Zeroizing<Vec<usize>>;

fn split(signals: &[Fe], items: usize) -> Option<Vec<&[Fe]>> {
    let width = signals.len().checked_div(items).filter(|&width| width > 0)?;
    (width * items == signals.len()).then(|| signals.chunks(width).collect())
}

pub fn sorting(items: usize, signals: &[Fe], rank: impl Fn(Fe) -> Fe) -> Vec<Fe> {
    let Some(list) = split(signals, items) else { return Vec::new() };
    let key = |at: usize| list[at].iter().map(|&x| rank(x));
    let mut order: Places = Zeroizing::new((0..items).collect());
    order.sort_unstable_by(|&a, &b| key(a).cmp(key(b)).then(a.cmp(&b)));
    route(order, &[])
}

pub fn matching(items: usize, signals: &[Fe]) -> Vec<Fe> {
    let Some(both) = split(signals, items.saturating_mul(2)) else { return Vec::new() };
    let (a, b) = both.split_at(items);
    let mut unused: BTreeMap<&[Fe], Vec<usize>> = BTreeMap::new();
    for (at, &item) in a.iter().enumerate().rev() {
        unused.entry(item).or_default().push(at);
    }
    let mut source = Zeroizing::new(Vec::with_capacity(items));
    for &item in b {
        match unused.get_mut(item).and_then(Vec::pop) {
            Some(at) => source.push(at),
            None => return [&vec![Fe::ZERO; switches(items).count()][..], item].concat(),
        }
    }
    route(source, a[0])
}

fn levels(items: usize) -> usize {
    items.next_power_of_two().ilog2() as usize
}

/// The sum of ⌈log₂ i⌉ for i up to `items`, which is below 2^32.
pub fn count_switches(items: u64) -> u64 {
    items * u64::from(items.next_power_of_two().ilog2()) + 1 - items.next_power_of_two()
}

/// The layer of each switch, and its two places.
pub fn switches(items: usize) -> impl Iterator<Item = (usize, [usize; 2])> {
    let levels = levels(items);
    (0..2 * levels).flat_map(move |layer| {
        let stride = 1 << layer.min(2 * levels - 1 - layer);
        let reach = if layer < levels { stride } else { 2 * stride };
        let lows = (0..items.saturating_sub(reach)).filter(move |low| low & stride == 0);
        lows.map(move |low| (layer, [low, low + stride]))
    })
}

/// Whether a switch can stay straight, if only the first `outputs` places are looked at. An inner network
/// that has only one of those needs no second half, since its first half can bring any item to its first place.
pub fn is_idle([items, outputs]: [usize; 2], (layer, [low, high]): (usize, [usize; 2])) -> bool {
    layer >= levels(items) && high - low >= outputs
}

/// A setting that brings the item at `source[i]` to place i for each i below `outputs`, and crosses no idle switch.
pub fn select(source: Places, outputs: usize) -> Zeroizing<Vec<Fe>> {
    let (items, inner) = (source.len(), outputs.next_power_of_two());
    let mut crossed = Zeroizing::new(route(source, &[]));
    let is_inner = |(_, (_, [low, high])): &(usize, (usize, [usize; 2]))| high - low >= inner;
    // Where the item enters that each inner network must bring to its first place.
    let mut wanted: Places = Zeroizing::new((0..items).collect());
    for (at, (_, [low, high])) in switches(items).enumerate().filter(is_inner) {
        if !std::mem::take(&mut crossed[at]).is_zero() {
            wanted.swap(low, high);
        }
    }
    for (at, (layer, [low, high])) in switches(items).enumerate().filter(is_inner) {
        if layer < levels(items) && wanted[low % inner] == high {
            (crossed[at], wanted[low % inner]) = (Fe::ONE, low);
        }
    }
    crossed
}

/// The setting that brings the item at `source[i]` to place i, followed by `then`.
///
/// At each stride every item goes through the lower or the upper inner network. Two items that
/// enter by one switch must part, as must two that leave by one. These demands form chains, and
/// each is followed from its last place, whose side is forced if it has no switch.
fn route(mut source: Places, then: &[Fe]) -> Vec<Fe> {
    let (items, levels) = (source.len(), levels(source.len()));
    let mut upper = Zeroizing::new(vec![vec![false; items]; 2 * levels]);
    for level in 0..levels {
        let (stride, exit) = (1 << level, 2 * levels - 1 - level);
        let mut target = source.clone();
        for place in 0..items {
            target[source[place]] = place;
        }
        let mut done = vec![false; items];
        for last in (0..items).rev() {
            let (mut place, side) = (last, last & stride != 0);
            while !done[place] {
                done[place] = true;
                upper[exit][place] = side;
                upper[level][source[place]] = side;
                let partner = source[place] ^ stride;
                if partner < items {
                    done[target[partner]] = true;
                    upper[exit][target[partner]] = !side;
                    upper[level][partner] = !side;
                    place = target[partner] ^ stride;
                }
            }
        }
        let outer = source.clone();
        for place in 0..items {
            let side = if upper[exit][place] { stride } else { 0 };
            source[place & !stride | side] = outer[place] & !stride | side;
        }
    }
    let mut signals = Vec::with_capacity(switches(items).count() + then.len());
    signals.extend(switches(items).map(|(layer, [low, _])| Fe::from(upper[layer][low])));
    signals.extend(then);
    signals
}
