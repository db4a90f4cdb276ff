//! Random chains of iterators, judged by rustc. Each shows what its consumer gave, what was left in
//! the iterator afterwards, and every argument that each closure saw.
//!
//! `ZKC_CHAINS=5000` tries more of them.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Example, grid, judge};
use crate::oracle::Case;

/// `Seen` is a digest of what a closure was given, in order.
const ITEMS: &str = "
#[derive(Debug)] struct Seen(u16);
impl Seen { fn saw(&mut self, v: u8) -> u8 { self.0 = self.0.wrapping_mul(31).wrapping_add(v as u16 + 1); v } }
";

/// Each gives `u8`. It needs, and then has, some of: `b` for a back, `l` for a length. `s` says that
/// it may run a closure, and `p` needs that it does not: how far `zip` runs the closures on its
/// left is not specified. `@` stands for a `Seen` of its own.
type Link = (&'static str, &'static str, &'static str);

const SOURCES: &[Link] = &[
    ("xs.into_iter()", "", "bl"),
    ("xs.iter().copied()", "", "bl"),
    ("xs[..n].iter().copied()", "", "bl"),
    ("xs[n..].iter().copied()", "", "bl"),
    ("(1..6u8)", "", "bl"),
    ("(252..=255u8)", "", "bl"),
    ("(0..n.min(3) as u8)", "", "bl"),
    ("(1..=n.min(3) as u8)", "", "bl"),
    ("xs[..n + 2].chunks(2).map(|c| c[0] ^ c.len() as u8)", "", "bl"),
    ("xs[..n + 2].chunks_exact(2).map(|c| c[0] ^ c[1])", "", "bl"),
    ("xs[..n + 1].windows(2).map(|w| w[0] ^ w[1])", "", "bl"),
    ("(n > 1).then_some(x).into_iter()", "", "bl"),
    ("BoundedVec::<u8, 5>::from(xs).into_iter()", "", "bl"),
];

/// The last column is what it keeps, or adds.
const ADAPTORS: &[Link] = &[
    (".map(|v| @.saw(v) ^ 1)", "", "bls"),
    (".inspect(|v| { let _ = @.saw(*v); })", "", "bls"),
    (".filter(|v| @.saw(*v) & 1 == 1)", "", "bs"),
    (".filter_map(|v| @.saw(v).checked_sub(2))", "", "bs"),
    (".take_while(|v| @.saw(*v) != 7)", "", "s"),
    (".skip_while(|v| @.saw(*v) < 3)", "", "s"),
    (".map_while(|v| @.saw(v).checked_sub(1))", "", "s"),
    (".scan(0u8, |s, v| { *s ^= @.saw(v); (*s != 3).then_some(*s) })", "", "s"),
    (".rev()", "b", "bl"),
    (".fuse()", "", "bl"),
    (".peekable()", "", "bl"),
    (".enumerate().map(|(i, v)| v ^ i as u8)", "", "Bl"),
    (".take(3)", "", "Bl"),
    (".take(n)", "", "Bl"),
    (".skip(1)", "", "Bl"),
    (".skip(n)", "", "Bl"),
    (".step_by(2)", "", "Bl"),
    (".chain([9, x])", "", "b"),
    (".zip([1, 2, x]).map(|(a, b)| a ^ b)", "p", "Bl"),
    (".zip(&xs[n..]).map(|(a, b)| a ^ *b)", "p", "Bl"),
    (".flat_map(|v| [@.saw(v), 4])", "", "bs"),
    (".flat_map(|v| (@.saw(v) > 2).then_some(v))", "", "bs"),
];

const CONSUMERS: &[Link] = &[
    ("it.next()", "", ""),
    ("(it.next(), it.next())", "", ""),
    ("(it.next_back(), it.next())", "b", ""),
    ("(it.len(), it.next(), it.len())", "l", ""),
    ("it.nth(1)", "", ""),
    ("it.nth(n)", "", ""),
    ("it.nth_back(1)", "b", ""),
    ("it.all(|v| @.saw(v) != 3)", "", ""),
    ("it.any(|v| @.saw(v) > 6)", "", ""),
    ("it.find(|v| @.saw(*v) > 2)", "", ""),
    ("it.rfind(|v| @.saw(*v) > 2)", "b", ""),
    ("it.find_map(|v| @.saw(v).checked_sub(4))", "", ""),
    ("it.position(|v| @.saw(v) == 7)", "", ""),
    ("it.rposition(|v| @.saw(v) == 3)", "bl", ""),
    ("it.try_fold(0u8, |s, v| s.checked_add(@.saw(v)))", "", ""),
    ("it.by_ref().eq([x, 3])", "", ""),
    ("it.by_ref().cmp(xs).is_lt()", "", ""),
    ("it.by_ref().take(2).count()", "", ""),
    ("it.by_ref().take_while(|v| *v < 7).last()", "", ""),
    ("it.by_ref().zip(0..n.min(3)).count()", "", ""),
    ("it.by_ref().min_by_key(|v| *v & 1)", "", ""),
    ("it.by_ref().max_by_key(|v| *v & 1)", "", ""),
    ("it.by_ref().sum::<u8>()", "", ""),
    ("'find: loop { for v in &mut it { if v > 2 { break 'find v; } } break 0; }", "", ""),
];

fn chain(rng: &mut ChaCha8Rng) -> String {
    let (source, _, has) = SOURCES.choose(rng).unwrap();
    let (mut text, mut has) = (source.to_string(), format!("{has}p"));
    let mut pick = |links: &[Link], has: &str| loop {
        let link = *links.choose(rng).unwrap();
        if link.1.chars().all(|need| has.contains(need)) {
            return (link, rng.gen_bool(0.6));
        }
    };
    for seen in ["a", "b", "c"] {
        let ((adaptor, _, keeps), more) = pick(ADAPTORS, &has);
        text += &adaptor.replace('@', seen);
        // `B` keeps the back only where there is a length.
        let has_length = has.contains('l');
        has.retain(|each| match each {
            'b' => keeps.contains('b') || keeps.contains('B') && has_length,
            'p' => !keeps.contains('s'),
            _ => keeps.contains(each),
        });
        if !more {
            break;
        }
    }
    let consumer = pick(CONSUMERS, &has).0.0.replace('@', "d");
    format!(
        "fn main(c: bool, n: usize) -> (Seen, Seen, Seen, Seen, Seen, Seen) {{
    let x = if c {{ 200 }} else {{ 2 }};
    let xs = [x, 3, 7, 0, 5u8];
    let (mut a, mut b, mut c, mut d) = (Seen(0), Seen(0), Seen(0), Seen(0));
    let (mut got, mut left) = (Seen(0), Seen(0));
    let mut it = {text};
    ({consumer}).show(&mut got);
    for v in it {{ let _ = left.saw(v); }}
    (got, left, a, b, c, d)
}}\n"
    )
}

/// Digests a consumer's result, whatever its type.
const SHOW: &str = "
trait Show { fn show(self, to: &mut Seen); }
impl Show for u8 { fn show(self, to: &mut Seen) { let _ = to.saw(self); } }
impl Show for bool { fn show(self, to: &mut Seen) { (self as u8).show(to) } }
impl Show for usize { fn show(self, to: &mut Seen) { (self as u8).show(to) } }
impl<T: Show> Show for Option<T> { fn show(self, to: &mut Seen) { self.is_some().show(to); if let Some(v) = self { v.show(to) } } }
impl<A: Show, B: Show> Show for (A, B) { fn show(self, to: &mut Seen) { self.0.show(to); self.1.show(to) } }
impl<A: Show, B: Show, C: Show> Show for (A, B, C) { fn show(self, to: &mut Seen) { (self.0, (self.1, self.2)).show(to) } }
";

#[test]
fn chains_of_iterators_mean_what_they_do_in_rust() {
    let count = std::env::var("ZKC_CHAINS").map_or(120, |count| count.parse().unwrap());
    let example = |seed| {
        let text = format!("{ITEMS}{SHOW}{}", chain(&mut ChaCha8Rng::seed_from_u64(seed)));
        let case = Case { inputs: grid(&text), text };
        Example { place: format!("chain {seed}"), comment: None, case }
    };
    judge(&(0..count).map(example).collect::<Vec<_>>());
}
