//! The interpreter's own code for the functions that `std` marks `#[builtin]`.
//!
//! Their bodies in `std` stay the definition, and are what a circuit is made of. So whatever compares
//! a run with its circuit compares the two. None can fail, or holds a hint.

mod poseidon;

use std::array::from_fn;
use std::sync::LazyLock;

use num_bigint::BigUint;

use super::place::parts;
use super::scalar::{element, integer};
use crate::field::Fe;
use crate::types::tree::Function;
use crate::types::{Program, Value};

/// The result, and the steps that take about as long.
pub(super) fn call(program: &Program, function: &Function, arguments: &[Value]) -> (Value, u64) {
    match (function.path.as_str(), arguments) {
        ("std::hash::sha2::sha256_compress", [state, block]) => {
            let state = sha256_compress(words(state).map(low), words(block).map(low));
            (list(state.map(|word| Value::Int(word.into()))), 200)
        }
        ("std::hash::keccak::round", [lanes, constant]) => {
            let lanes = from_fn(|y| words(&parts(lanes)[y]));
            let lanes = keccak_round(lanes, integer(constant) as u64);
            (list(lanes.map(|row| list(row.map(|lane| Value::Int(lane.into()))))), 100)
        }
        ("std::hash::grain::draws", [width, full, partial]) => {
            let (curve, types) = (program.curve, &program.types);
            let lists = types[function.returns].inner();
            let [uniform, reduced] = from_fn(|at| types.parts(lists[at]).unwrap_or(0) as usize);
            let mut draws = grain(curve.bits(), [width, full, partial].map(integer));
            let below_p = draws.by_ref().filter(|&draw| curve.contains(draw));
            let first = list(below_p.take(uniform).map(Value::Field));
            let rest = draws.take(reduced).map(|draw| curve.reduce(&draw.to_biguint().into()));
            (list([first, list(rest.map(Value::Field))]), 500 * (uniform + reduced) as u64)
        }
        ("std::hash::poseidon::permute", [state]) => {
            let state = poseidon::permute(program.curve, &elements(state));
            (list(state.iter().copied().map(Value::Field)), 1000 * state.len() as u64)
        }
        ("std::hash::poseidon2::rounds", [state, constants, diagonal]) => {
            let constants: Vec<_> = parts(constants).iter().map(elements).collect();
            let [state, diagonal] = [state, diagonal].map(elements);
            let state = poseidon::rounds2(program.curve, &state, &constants, &diagonal);
            (list(state.iter().copied().map(Value::Field)), 1000 * state.len() as u64)
        }
        (path, _) => unreachable!("`{path}` is not built in"),
    }
}

fn words<const N: usize>(value: &Value) -> [u64; N] {
    from_fn(|at| integer(&parts(value)[at]) as u64)
}

fn elements(value: &Value) -> poseidon::State {
    parts(value).iter().map(element).collect()
}

fn low(word: u64) -> u32 {
    word as u32
}

fn list(items: impl IntoIterator<Item = Value>) -> Value {
    Value::List(items.into_iter().collect())
}

fn sha256_compress(state: [u32; 8], block: [u32; 16]) -> [u32; 8] {
    /// The first 32 bits of the fractional parts of the cube roots of the first 64 primes.
    static K: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let primes = (2u32..).filter(|&n| (2..n).all(|divisor| n % divisor != 0));
        primes.take(64).map(|p| (BigUint::from(p) << 96u32).cbrt().to_u32_digits()[0]).collect()
    });
    let sum = |words: &[u32]| words.iter().fold(0, |sum: u32, &word| sum.wrapping_add(word));
    let mut w = [0; 64];
    w[..16].copy_from_slice(&block);
    for t in 16..64 {
        let (x, y) = (w[t - 15], w[t - 2]);
        let s0 = x.rotate_right(7) ^ x.rotate_right(18) ^ (x >> 3);
        let s1 = y.rotate_right(17) ^ y.rotate_right(19) ^ (y >> 10);
        w[t] = sum(&[w[t - 16], s0, w[t - 7], s1]);
    }
    let last = K.iter().zip(w).fold(state, |[a, b, c, d, e, f, g, h], (&k, w)| {
        let s1 = e.rotate_right(6) ^ e.rotate_right(11) ^ e.rotate_right(25);
        let s0 = a.rotate_right(2) ^ a.rotate_right(13) ^ a.rotate_right(22);
        let t = sum(&[h, s1, (e & f) ^ (!e & g), k, w]);
        [sum(&[t, s0, (a & b) ^ (a & c) ^ (b & c)]), a, b, c, d.wrapping_add(t), e, f, g]
    });
    from_fn(|at| last[at].wrapping_add(state[at]))
}

/// The lanes are at `[y][x]`.
fn keccak_round(a: [[u64; 5]; 5], constant: u64) -> [[u64; 5]; 5] {
    let parity: [u64; 5] = from_fn(|x| a.iter().fold(0, |parity, row| parity ^ row[x]));
    let theta =
        |x: usize, y: usize| a[y][x] ^ parity[(x + 4) % 5] ^ parity[(x + 1) % 5].rotate_left(1);
    let mut b = [[theta(0, 0); 5]; 5];
    let (mut x, mut y) = (1, 0);
    for t in 1..=24 {
        let lane = theta(x, y).rotate_left(t * (t + 1) / 2);
        (x, y) = (y, (2 * x + 3 * y) % 5);
        b[y][x] = lane;
    }
    let mut next = b.map(|row| from_fn(|x| row[x] ^ (!row[(x + 1) % 5] & row[(x + 2) % 5])));
    next[0][0] ^= constant;
    next
}

/// Grain's draws of `bits` bits each, which may be past the modulus.
fn grain(bits: u32, [width, full, partial]: [u128; 3]) -> impl Iterator<Item = Fe> {
    let seed = [(1, 2), (0, 4), (bits.into(), 12), (width, 12), (full, 10), (partial, 10)];
    let seed = seed.iter().fold(0, |register: u128, (value, bits)| register << bits | value);
    let mut b = seed << 30 | 0x3fff_ffff;
    let mut step = move || {
        let fresh = (b >> 64 ^ b >> 51 ^ b >> 41 ^ b >> 26 ^ b >> 13 ^ b >> 2) as u16;
        b = b << 16 | u128::from(fresh);
        fresh
    };
    (0..10).for_each(|_| _ = step());
    // The output that has not been taken is the low `count` bits of `ready`.
    let (mut ready, mut count) = (0u128, 0);
    let mut take = move |wanted: u32| {
        while count < wanted {
            let pairs = step();
            for at in [14, 12, 10, 8, 6, 4, 2, 0] {
                let keep = pairs >> (at + 1) & 1;
                ready = ready << keep | u128::from(pairs >> at & keep);
                count += u32::from(keep);
            }
        }
        count -= wanted;
        (ready >> count) as u64 & u64::MAX >> (64 - wanted)
    };
    std::iter::repeat_with(move || {
        let [d, c, b, a] = [bits - 192, 64, 64, 64].map(&mut take);
        let limbs = [a, b, c, d];
        Fe::from_le_bytes(from_fn(|at| (limbs[at / 8] >> (at % 8 * 8)) as u8))
    })
}
