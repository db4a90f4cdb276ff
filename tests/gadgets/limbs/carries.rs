//! Over fields so small that every value can be tried, the planned carries hold just when the sum is 0.

use num_bigint::BigInt;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use zkc::flatten::carries::{Carry, Term, carries};
use zkc::r1cs::Bounds;

fn small(x: &BigInt) -> i64 {
    x.try_into().unwrap()
}

/// Whether a prover can give each carry a value in its range, so that its row holds in the field.
fn can_carry(plan: &[Carry], xs: &[i64], prime: i64, incoming: i64) -> bool {
    let Some((carry, rest)) = plan.split_first() else { return true };
    let group: i64 = carry.digits.iter().map(|(at, digit)| xs[*at] * small(digit)).sum();
    let mut values = (small(&carry.least)..).take(1 << carry.bits);
    values.any(|c| {
        (group + incoming - (c << carry.width)) % prime == 0 && can_carry(rest, xs, prime, c)
    })
}

#[test]
fn only_a_sum_of_zero_passes() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (mut zeros, mut wrapped, mut past_all_but_last) = (0, 0, 0);
    for case in 0..if super::sweep() { 3000 } else { 150 } {
        let (prime, step) = ([127, 131, 251][case % 3], rng.gen_range(1..=2));
        let term = |at: u64| {
            let lo = rng.gen_range(-5..=0);
            // Limbs side by side, or folded ones, whose weights have no pattern.
            let (weight, shift) =
                if case % 2 == 0 { (1, 2 * at + at / 3) } else { (rng.gen_range(-600..600), 0) };
            Term {
                bounds: Bounds::new(lo, lo + rng.gen_range(3..=7)),
                weight: weight.into(),
                shift,
            }
        };
        let terms: Vec<Term> = (0..5).map(term).collect();
        let plan = carries(terms.clone(), &prime.into(), step);
        let weights: Vec<i64> = terms.iter().map(|it| small(&it.weight) << it.shift).collect();
        let ranges: Vec<_> =
            terms.iter().map(|it| small(&it.bounds.lo)..=small(&it.bounds.hi)).collect();
        let mut xs: Vec<i64> = ranges.iter().map(|range| *range.start()).collect();
        loop {
            let sum: i64 = xs.iter().zip(&weights).map(|(x, weight)| x * weight).sum();
            if sum % prime == 0 {
                assert_eq!(
                    can_carry(&plan, &xs, prime, 0),
                    sum == 0,
                    "{xs:?} in {terms:?}\n{plan:?}"
                );
                *if sum == 0 { &mut zeros } else { &mut wrapped } += 1;
                past_all_but_last +=
                    u32::from(sum != 0 && can_carry(&plan[..plan.len() - 1], &xs, prime, 0));
            }
            let Some(at) = (0..xs.len()).find(|&at| xs[at] < *ranges[at].end()) else { break };
            xs[at] += 1;
            (0..at).for_each(|lower| xs[lower] = *ranges[lower].start());
        }
    }
    assert!(
        zeros > 100 && wrapped > 1000 && past_all_but_last > 100,
        "{zeros}, {wrapped}, {past_all_but_last}"
    );
}
