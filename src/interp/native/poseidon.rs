//! The permutations of Poseidon and Poseidon2, on Montgomery forms.

use std::sync::OnceLock;

use ark_ff::{BigInt, PrimeField};
use smallvec::SmallVec;

use super::grain;
use crate::field::{Curve, Fe};

/// Half of them come before the partial rounds, and half after.
const FULL_ROUNDS: usize = 8;
const HALF: usize = FULL_ROUNDS / 2;

/// For the widths from 2 up.
const PARTIAL_ROUNDS: [usize; 16] =
    [56, 57, 56, 60, 60, 63, 64, 63, 60, 66, 60, 65, 70, 60, 64, 68];

pub type State<T = Fe> = SmallVec<[T; 5]>;

type Matrix<F> = Vec<Vec<F>>;
type Schedules<F> = [OnceLock<Schedule<F>>; PARTIAL_ROUNDS.len()];

trait Scalar: PrimeField<BigInt = BigInt<4>> {}
impl<F: PrimeField<BigInt = BigInt<4>>> Scalar for F {}

/// Poseidon's permutation, of 2 to 17 elements.
pub fn permute(curve: Curve, state: &[Fe]) -> State {
    static BLS12_381: Schedules<ark_bls12_381::Fr> = [const { OnceLock::new() }; _];
    static BN254: Schedules<ark_bn254::Fr> = [const { OnceLock::new() }; _];
    let (width, at) = (state.len(), state.len() - 2);
    match curve {
        Curve::Bls12_381 => BLS12_381[at].get_or_init(|| Schedule::new(curve, width)).run(state),
        Curve::Bn254 => BN254[at].get_or_init(|| Schedule::new(curve, width)).run(state),
    }
}

/// The rounds, in a form where a partial one takes 2T + 1 products for a width of T.
///
/// As `schedule` in `stdlib/hash/poseidon.zk` explains, its constants and its matrix can be made
/// sparse. Besides, (λx)⁵ = λ⁵x⁵, so the first element is kept times some λ, which is chosen anew in
/// each round so that the S-box's output is added to it with no factor.
struct Schedule<F> {
    /// The constants and the matrix of each.
    full: Vec<(Vec<F>, Matrix<F>)>,
    /// For each: its constant; and for each later element, its factor in the first, and the factor
    /// of the S-box's output in it.
    partial: Vec<(F, Vec<(F, F)>)>,
    /// 1/λ after the last.
    unscale: F,
}

impl<F: Scalar> Schedule<F> {
    fn new(curve: Curve, width: usize) -> Self {
        let count = PARTIAL_ROUNDS[width - 2];
        let mut draws = grain(curve.bits(), [width, FULL_ROUNDS, count].map(|n| n as u128));
        let uniform = draws.by_ref().filter(|&draw| curve.contains(draw)).map(Fe::to_ark);
        let constants: Vec<F> = uniform.take((FULL_ROUNDS + count) * width).collect();
        let points = draws.take(2 * width).map(|x| F::from_le_bytes_mod_order(&x.to_le_bytes()));
        let points: Vec<F> = points.collect();
        let (xs, ys) = points.split_at(width);
        let row = |&x: &F| ys.iter().map(|&y| reciprocal(x + y)).collect();
        let matrix: Matrix<F> = xs.iter().map(row).collect();

        let rounds: Vec<&[F]> = constants.chunks(width).collect();
        let outer = rounds[..HALF].iter().chain(&rounds[HALF + count..]);
        let mut full: Vec<_> = outer.map(|round| (round.to_vec(), matrix.clone())).collect();
        let (mut carried, mut firsts) = (vec![F::ZERO; width], Vec::new());
        for round in &rounds[HALF..HALF + count] {
            add(&mut carried, round);
            firsts.push(std::mem::take(&mut carried[0]));
            carried = apply(&matrix, &carried);
        }
        add(&mut full[HALF].0, &carried);

        let inner: Matrix<F> = matrix[1..].iter().map(|row| row[1..].to_vec()).collect();
        let undo = inverse(transpose(&inner));
        let mut columns: Matrix<F> = transpose(&matrix[1..]);
        let (mut row, mut sparse) = (matrix[0][1..].to_vec(), Vec::new());
        for _ in 0..count {
            row = apply(&undo, &row);
            sparse.push((row.clone(), columns[0].clone()));
            columns.iter_mut().for_each(|column| *column = apply(&inner, column));
        }
        full[HALF - 1].1.splice(1.., transpose(&columns));

        let (corner, per_corner) = (matrix[0][0], reciprocal(matrix[0][0]));
        let (mut scale, mut unscale, mut partial) = (F::ONE, F::ONE, Vec::new());
        for (constant, (row, column)) in firsts.into_iter().zip(sparse.into_iter().rev()) {
            let (constant, unboxed) = (scale * constant, fifth(unscale));
            (scale, unscale) = (fifth(scale) * per_corner, unboxed * corner);
            let pairs = row.into_iter().zip(column).map(|(r, c)| (scale * r, unboxed * c));
            partial.push((constant, pairs.collect()));
        }
        Schedule { full, partial, unscale }
    }

    fn run(&self, state: &[Fe]) -> State {
        let mut state: State<F> = state.iter().map(|x| x.to_ark()).collect();
        let (mut boxed, state) = (state.clone(), &mut state[..]);
        for (round, (constants, matrix)) in self.full.iter().enumerate() {
            if round == HALF {
                let (first, rest) = state.split_first_mut().expect("the width is at least 2");
                for (constant, pairs) in &self.partial {
                    let boxed = fifth(*first + constant);
                    *first = boxed;
                    for (x, (in_first, of_first)) in rest.iter_mut().zip(pairs) {
                        *first += *x * in_first;
                        *x += boxed * of_first;
                    }
                }
                *first *= self.unscale;
            }
            for ((boxed, x), constant) in boxed.iter_mut().zip(&*state).zip(constants) {
                *boxed = fifth(*x + constant);
            }
            state.iter_mut().zip(matrix).for_each(|(x, row)| *x = dot(row, &boxed));
        }
        state.iter().copied().map(Fe::from_ark).collect()
    }
}

/// The rounds of Poseidon2, each with its constants. A partial round's matrix is all ones, plus
/// `diagonal`.
pub fn rounds2(curve: Curve, state: &[Fe], constants: &[State], diagonal: &[Fe]) -> State {
    fn run<F: Scalar>(state: &[Fe], constants: &[State], diagonal: &[Fe]) -> State {
        let [mut state, diagonal]: [State<F>; 2] =
            [state, diagonal].map(|all| all.iter().map(|x| x.to_ark()).collect());
        mix_full(&mut state);
        for (round, given) in constants.iter().enumerate() {
            let is_full = round < HALF || round >= constants.len() - HALF;
            let boxes = if is_full { state.len() } else { 1 };
            for (x, constant) in state.iter_mut().zip(given).take(boxes) {
                *x = fifth(*x + constant.to_ark::<F>());
            }
            if is_full {
                mix_full(&mut state);
            } else {
                let total: F = state.iter().sum();
                state.iter_mut().zip(&diagonal).for_each(|(x, k)| *x = *x * k + total);
            }
        }
        state.into_iter().map(Fe::from_ark).collect()
    }
    match curve {
        Curve::Bls12_381 => run::<ark_bls12_381::Fr>(state, constants, diagonal),
        Curve::Bn254 => run::<ark_bn254::Fr>(state, constants, diagonal),
    }
}

/// At width 4, by the additions of the paper's appendix B.
fn mix_full<F: Scalar>(state: &mut [F]) {
    if let [a, b, c, d] = *state {
        let (left, right) = (a + b, c + d);
        let (t2, t3) = (b.double() + right, d.double() + left);
        let (t4, t5) = (right.double().double() + t3, left.double().double() + t2);
        state.copy_from_slice(&[t3 + t5, t5, t2 + t4, t4]);
    } else {
        let total: F = state.iter().sum();
        state.iter_mut().for_each(|x| *x += total);
    }
}

#[inline]
fn fifth<F: Scalar>(x: F) -> F {
    x.square().square() * x
}

fn reciprocal<F: Scalar>(x: F) -> F {
    x.inverse().expect("no minor of a Cauchy matrix is zero")
}

#[inline]
fn dot<F: Scalar>(a: &[F], b: &[F]) -> F {
    a.iter().zip(b).map(|(a, b)| *a * b).sum()
}

fn add<F: Scalar>(sum: &mut [F], terms: &[F]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn apply<F: Scalar>(matrix: &[Vec<F>], vector: &[F]) -> Vec<F> {
    matrix.iter().map(|row| dot(row, vector)).collect()
}

fn transpose<F: Scalar>(matrix: &[Vec<F>]) -> Matrix<F> {
    (0..matrix[0].len()).map(|at| matrix.iter().map(|row| row[at]).collect()).collect()
}

/// Gauss-Jordan elimination in place.
fn inverse<F: Scalar>(mut matrix: Matrix<F>) -> Matrix<F> {
    for pivot in 0..matrix.len() {
        let mut own = std::mem::take(&mut matrix[pivot]);
        let scale = reciprocal(std::mem::replace(&mut own[pivot], F::ONE));
        own.iter_mut().for_each(|x| *x *= scale);
        for row in matrix.iter_mut().filter(|row| !row.is_empty()) {
            let factor = std::mem::take(&mut row[pivot]);
            row.iter_mut().zip(&own).for_each(|(x, y)| *x -= factor * y);
        }
        matrix[pivot] = own;
    }
    matrix
}
