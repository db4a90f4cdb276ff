//! The field's products and the steps on machine words, against big integers.

use num_bigint::{BigInt, BigUint};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use zkc::field::{Curve, Dot, Fe};
use zkc::r1cs::{Builder, Shape, Term};
use zkc::witness::{Error, Writer};

/// Either side of each size at which a value changes its form, with both signs.
fn edges(curve: Curve) -> Vec<Fe> {
    let powers =
        [0, 1, 31, 32, 61, 62, 63, 64, 124, 127, 128, 192, 253].map(|n| BigInt::from(1) << n);
    let near = powers.iter().flat_map(|power| [-1, 0, 1].map(|step| power + step));
    near.flat_map(|x| [curve.reduce(&x), curve.reduce(&-x)]).collect()
}

fn reduced(curve: Curve, x: BigUint) -> Fe {
    curve.reduce(&x.into())
}

/// Most are near p, where the estimate of a quotient is worst.
fn element(curve: Curve, rng: &mut ChaCha20Rng) -> Fe {
    let size = BigInt::from(Fe(rng.r#gen()).to_biguint() >> rng.gen_range(0..12));
    curve.reduce(&-size)
}

#[test]
fn products_and_inverses_are_those_of_integers() {
    for curve in Curve::ALL {
        let (rng, edges) = (&mut ChaCha20Rng::seed_from_u64(1), edges(curve));
        let last = curve.neg(Fe::ONE);
        let pairs = edges.iter().flat_map(|&a| edges.iter().map(move |&b| [a, b, last]));
        let random = (0..20_000).map(|_| [(); 3].map(|()| element(curve, rng)));
        for (at, [a, b, c]) in pairs.chain(random).enumerate() {
            let product = a.to_biguint() * b.to_biguint();
            assert_eq!(curve.mul(a, b), reduced(curve, product.clone()), "{a} {b}");
            assert_eq!(curve.mul_add(&a, &b, &c), reduced(curve, product.clone() + c.to_biguint()));
            // A sum that is just a multiple of p is the likeliest to need a second subtraction.
            assert_eq!(curve.mul_add(&a, &b, &curve.neg(reduced(curve, product))), Fe::ZERO);
            if at < edges.len() || at % 64 == 0 {
                let one =
                    curve.inverse(b).map(|it| reduced(curve, it.to_biguint() * b.to_biguint()));
                assert_eq!(one, (!b.is_zero()).then_some(Fe::ONE), "{b}");
            }
        }
    }
}

#[test]
fn a_long_sum_of_the_largest_products_is_reduced_once() {
    for curve in Curve::ALL {
        // Its weight is p − 1.
        let radix = reduced(curve, BigUint::from(1u8) << 320);
        let (k, x) = (curve.neg(curve.inverse(radix).unwrap()), curve.neg(Fe::ONE));
        let (mut sum, mut expected) = (Dot::default(), BigUint::ZERO);
        for _ in 0..500 {
            sum.add(&curve.weight(k), &x);
            sum.add_word(&curve.weight(k), u64::MAX);
            expected += k.to_biguint() * (x.to_biguint() + u64::MAX);
            assert_eq!(curve.total(&sum), reduced(curve, expected.clone()));
        }
    }
}

#[test]
fn steps_and_rows_agree_with_integers_at_the_edges_of_a_word() {
    for curve in Curve::ALL {
        let (rng, edges) = (&mut ChaCha20Rng::seed_from_u64(2), edges(curve));
        let (mut writer, mut rows) = (Writer::new(edges.len() as u32), Builder::new(curve));
        let mut expected = [&[Fe::ONE], &edges[..]].concat();
        for turn in 0..6000 {
            // The first half of the edges are words, and a sum of few of the largest overflows 128 bits.
            let reach = [edges.len() / 2, edges.len(), expected.len()][turn % 3] as u32;
            let mut pick = || rng.gen_range(0..reach);
            let big = |register: u32| expected[register as usize].to_biguint();
            let [a, b, c] = [pick(), pick(), pick()];
            let results = match turn % 5 {
                0 | 1 => {
                    let term = |_| Term { wire: pick(), coefficient: pick() % edges.len() as u32 };
                    let terms = (0..turn % 4).map(term).collect::<Vec<_>>().repeat(1 + turn % 11);
                    let k = |term: &Term| edges[term.coefficient as usize];
                    let side: Vec<_> = terms.iter().map(|term| (term.wire, k(term))).collect();
                    rows.push(&side, &[(0, Fe::ONE)], &[(writer.sum(&terms), Fe::ONE)]);
                    let sum = terms.iter().map(|term| k(term).to_biguint() * big(term.wire)).sum();
                    vec![reduced(curve, sum)]
                }
                2 | 3 => {
                    let rest = [(writer.mul_add(a, b, c), Fe::ONE), (c, curve.neg(Fe::ONE))];
                    rows.push(&[(a, Fe::ONE)], &[(b, Fe::ONE)], &rest);
                    vec![reduced(curve, big(a) * big(b) + big(c))]
                }
                _ => {
                    let (table, count) = (turn as u8, big(a).bits());
                    writer.gate(table, [a, b, c]);
                    writer.is_zero(a);
                    writer.bits(a, count as u32);
                    let entry =
                        [c, b, a].iter().fold(0, |at, &it| 2 * at + u8::from(big(it).bit(0)));
                    let bits = (0..count).map(|at| big(a).bit(at));
                    [table >> entry & 1 == 1, count == 0]
                        .into_iter()
                        .chain(bits)
                        .map(Fe::from)
                        .collect()
                }
            };
            expected.extend(results);
        }
        let wires = expected.len() as u32;
        let generator = writer.finish(curve, edges.clone(), (0..wires).collect());
        assert!(*generator.solve(&edges, &[]).unwrap() == expected);
        let rows = rows.finish(Shape { wires, ..Shape::default() }).unwrap();
        assert_eq!(rows.broken_row(&expected), None);
    }
}

#[test]
fn a_negative_word_has_all_the_bits_of_its_residue() {
    let (curve, mut writer) = (Curve::Bn254, Writer::new(1));
    writer.bits(1, 64);
    let generator = writer.finish(curve, vec![], vec![0]);
    assert!(generator.solve(&[Fe::from(u64::MAX)], &[]).is_ok());
    assert_eq!(generator.solve(&[curve.neg(Fe::ONE)], &[]), Err(Error::False));
}

/// A walk back through every store would take a billion steps.
#[test]
fn a_load_finds_any_past_state_of_a_busy_cell() {
    const STORES: u32 = 45_000;
    let inputs: Vec<Fe> = (0..100u64).map(Fe::from).collect();
    let (mut writer, holding) = (Writer::new(100), |value: u32| 1 + value);
    let mut states = vec![writer.memory(&[holding(0)])];
    for time in 1..=STORES {
        states.push(writer.store(0, states[states.len() - 1], holding(0), holding(time % 100)));
    }
    let loads = states.iter().map(|&state| writer.load(0, state, holding(0))).collect();
    let read = writer.finish(Curve::Bn254, vec![], loads).solve(&inputs, &[]).unwrap();
    assert!(read.iter().eq(inputs.iter().cycle().take(states.len())));
}
