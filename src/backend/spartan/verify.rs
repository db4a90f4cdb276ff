//! The verifier: two equations of scalars, and those of points as one MSM.

use ark_ff::Zero;
use rayon::prelude::*;

use super::matrices::Columns;
use super::relations::relations;
use super::{Challenges, Generators, Key, Messages, Openings, Proof};
use crate::backend::arith::{Engine, G1, dot, eq_table, msm};
use crate::backend::{batch, random};
use crate::field::Fe;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    #[error("the proof or its public values are not for a circuit of this size")]
    Shape,
    #[error("the proof does not verify")]
    False,
}

pub fn verify<E: Engine>(key: &Key, public: &[Fe], proof: &Proof<E>) -> Result<(), Refusal> {
    check_shape(key, public, proof)?;
    let holds = checks(key, public, proof, &Challenges::of(key, public, proof))?;
    if holds == [true; 3] { Ok(()) } else { Err(Refusal::False) }
}

/// The interactive verifier: whether the outer relation holds, the inner one, and the equations of
/// points. That shows something only if each challenge was drawn in its turn.
pub fn checks<E: Engine>(
    key: &Key,
    public: &[Fe],
    proof: &Proof<E>,
    drawn: &Challenges,
) -> Result<[bool; 3], Refusal> {
    check_shape(key, public, proof)?;
    let (generators, ([outer, inner], scalars)) = rayon::join(
        || Generators::<E>::new(key.layout.width),
        || equations(key, public, proof.sums, &proof.responses, drawn),
    );
    let points = [generators.small, generators.line, &proof.points].concat();
    Ok([outer, inner, msm(&points, &scalars).is_zero()])
}

/// The verdict on each claim. They share the MSM over the generators, but each reads the rows.
pub fn verify_batch<E: Engine>(
    key: &Key,
    claims: &[(&[Fe], &Proof<E>)],
) -> Vec<Result<(), Refusal>> {
    if claims.len() < 2 {
        return claims.iter().map(|(public, proof)| verify(key, public, proof)).collect();
    }
    let (curve, generators) = (E::CURVE, Generators::<E>::new(key.layout.width));
    let shared = [generators.small, generators.line].concat();
    let reduce = |&(public, proof): &(&[Fe], &Proof<E>)| -> Reduced<E> {
        check_shape(key, public, proof)?;
        let drawn = Challenges::of(key, public, proof);
        match equations(key, public, proof.sums, &proof.responses, &drawn) {
            ([true, true], scalars) => Ok((proof.points.clone(), scalars)),
            _ => Err(Refusal::False),
        }
    };
    let all_hold = |group: &[Reduced<E>]| {
        let (mut points, mut total) = (shared.clone(), vec![Fe::ZERO; shared.len()]);
        for (reduced, weight) in group.iter().zip(random::weights(group.len())) {
            let (Ok((own, scalars)), weight) = (reduced, curve.factor(weight)) else {
                return false;
            };
            let mut scalars = scalars.iter().map(|&scalar| curve.scale(weight, scalar));
            for (sum, scalar) in total[..shared.len()].iter_mut().zip(&mut scalars) {
                *sum = curve.add(*sum, scalar);
            }
            total.extend(scalars);
            points.extend(own);
        }
        msm(&points, &total).is_zero()
    };
    let verdict = |reduced: &Reduced<E>| {
        let (own, scalars) = reduced.as_ref().map_err(|&refusal| refusal)?;
        let holds = msm(&[&shared[..], own].concat(), scalars).is_zero();
        if holds { Ok(()) } else { Err(Refusal::False) }
    };
    let mut verdicts = Vec::with_capacity(claims.len());
    for claims in claims.chunks(HELD) {
        let mut reduced = Vec::with_capacity(claims.len());
        // Else a thread that waits on one proof's rows could begin any number of others'.
        for claims in claims.chunks(rayon::current_num_threads()) {
            reduced.par_extend(claims.par_iter().map(reduce));
        }
        verdicts.extend(batch::judge(&reduced, all_hold, verdict));
    }
    verdicts
}

/// The points of a proof whose relations hold, and the scalars of its [`equations`].
type Reduced<E> = Result<(Vec<G1<E>>, Vec<Fe>), Refusal>;

/// The proofs whose equations are held at once.
const HELD: usize = 256;

fn check_shape<E: Engine>(key: &Key, public: &[Fe], proof: &Proof<E>) -> Result<(), Refusal> {
    let fits = key.r1cs.curve() == E::CURVE
        && proof.fits(&key.layout)
        && public.len() == key.r1cs.shape().public()
        && public.iter().all(|&value| E::CURVE.contains(value));
    if fits { Ok(()) } else { Err(Refusal::Shape) }
}

/// Whether each relation holds; and the scalars by which U, V, H, the line's generators and the
/// proof's points must sum to zero.
fn equations(
    key: &Key,
    public: &[Fe],
    sums: [Fe; 2],
    responses: &[Fe],
    drawn: &Challenges,
) -> ([bool; 2], Vec<Fe>) {
    let (curve, layout, chi) = (key.r1cs.curve(), &key.layout, drawn.chi);
    let z = Openings::new(layout, responses);
    let (column, line) = drawn.r_y.split_at(layout.column_bits());
    let [by_column, by_line] = [column, line].map(|point| eq_table(curve, point, Fe::ONE));

    let columns = Columns::new(key, &drawn.r_x, drawn.rho);
    let at_line = |values: &mut Vec<Fe>, wires: &std::ops::Range<usize>| {
        columns.write(wires.clone(), values);
        dot(curve, &values[..wires.len()], &by_column)
    };
    let room = || vec![Fe::ZERO; layout.width];
    let lines: Vec<Fe> = layout.lines.par_iter().map_init(room, at_line).collect();
    let m = dot(curve, &lines, &by_line);
    let known = [&[Fe::ONE], public].concat();
    let known = known.chunks(layout.width).chain(drawn.wires.chunks(layout.width));
    let known: Vec<Fe> = known.map(|values| dot(curve, values, &by_column)).collect();
    let target = curve.mul(m, dot(curve, &known, &by_line[layout.committed()..]));
    // A response is its mask plus χ times its secret.
    let [outer, inner] = relations(curve, drawn, m, &z);
    let holds = [outer == sums[0], inner == curve.add(sums[1], curve.mul(chi, target))];

    let mut scalars = vec![Fe::ZERO; 3 + layout.width + layout.points()];
    let places: Vec<usize> = (3 + layout.width..scalars.len()).collect();
    let (sent, [u, v, h]) = (Messages::new(layout, &places), [0, 1, 2]);
    let mut weight = Fe::ONE;
    // Notes that `Σ k·point` over `left` is `mask + χ·Σ k·point` over `right`.
    let mut demand = |left: &[(usize, Fe)], mask: usize, right: &[(usize, Fe)]| {
        let opposite = curve.neg(weight);
        for (terms, by) in
            [(left, weight), (&[(mask, Fe::ONE)], opposite), (right, curve.mul(chi, opposite))]
        {
            let by = curve.factor(by);
            for &(place, k) in terms {
                scalars[place] = curve.add(scalars[place], curve.scale(by, k));
            }
        }
        weight = curve.mul(weight, drawn.gamma);
    };

    // Each commitment is to the values that the relations were checked on.
    for ((x, &mask), &sent) in z.commitments().iter().zip(sent.masks).zip(sent.commitments) {
        demand(&[(u, x[0]), (v, x[1]), (h, x[2])], mask, &[(sent, Fe::ONE)]);
    }
    // [p] = a·[b] + π·H, for the same a as in [a].
    let [b, p] = [1, 3].map(|claim| sent.commitments[layout.outer + claim]);
    let masks = &sent.masks[layout.openings()..];
    demand(&[(b, z.claims[0][0]), (h, z.product)], masks[0], &[(p, Fe::ONE)]);

    // Σ eq·line + ξ·[w] + Σ (x·L + R/x) = ⟨tail, G′⟩ + ⟨tail, eq′⟩·ξ·U + blinder·H, where each fold
    // took G to G_low + x·G_high, and eq likewise.
    let mut unfolded = z.tail.to_vec();
    for &x in drawn.folds.iter().rev() {
        let x = curve.factor(x);
        for index in 0..unfolded.len() {
            unfolded.push(curve.scale(x, unfolded[index]));
        }
    }
    let mut left = vec![(u, curve.mul(drawn.xi, dot(curve, &unfolded, &by_column)))];
    left.push((h, z.tail_blinder));
    left.extend((3..).zip(unfolded));
    let mut right: Vec<_> = sent.lines.iter().copied().zip(by_line).collect();
    right.push((sent.commitments[layout.openings() - 1], drawn.xi));
    for (&[l, r], &x) in sent.folds.iter().zip(&drawn.folds) {
        right.extend([(l, x), (r, curve.inverse(x).expect("a challenge is not zero"))]);
    }
    demand(&left, masks[1], &right);
    (holds, scalars)
}
