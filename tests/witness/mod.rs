//! Witness programs: their arithmetic, their tuning, and their stored form.

mod machine;
mod stored;
mod tuning;

use zkc::field::Fe;

fn values<const N: usize>(numbers: [u64; N]) -> [Fe; N] {
    numbers.map(Fe::from)
}
