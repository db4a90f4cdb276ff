//! The prover. Every commitment has a fresh blinder, and every response a fresh mask.

use std::ops::Range;

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::fold::Folding;
use super::matrices::Columns;
use super::relations::{half, mean, relations, step};
use super::transcript::{Transcript, cube_root};
use super::{Challenges, Generators, Key, Openings, Proof};
use crate::backend::arith::{
    Engine, FixedBases, G1, Reducer, Secret, SmallSum, Tables, Wiped, add_each, dot, eq_table,
    evaluate_rows_into, msm,
};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::groth16::ProveError;
use crate::backend::qap::{WitnessError, check_witness};
use crate::backend::random;
use crate::field::{Curve, Fe};

/// A proof under way, whose early wires are committed.
pub struct Prover<'a, E: Engine> {
    key: &'a Key,
    context: &'a ProvingContext<'a>,
    generators: Generators<E>,
    /// Tables of U, V and H.
    small: FixedBases<E::C1>,
    transcript: Transcript,
    drawn: Challenges,
    points: Vec<G1<E>>,
    line_blinders: Secret,
    /// The [`Openings`] so far. It never outgrows its first allocation, which would leave a copy.
    secrets: Secret,
}

impl<'a, E: Engine> Prover<'a, E> {
    /// Commits to `early`, which are the wires before the challenges, and draws those.
    pub fn new(
        key: &'a Key,
        early: &[Fe],
        context: &'a ProvingContext,
    ) -> Result<Self, ProveError> {
        let (shape, layout) = (key.r1cs.shape(), &key.layout);
        if key.r1cs.curve() != E::CURVE {
            return Err(ProveError::KeyMismatch);
        }
        check_witness(E::CURVE, shape.early(), early)?;
        // The MSMs: the lines, then each fold's two, and the tail's.
        let wires = layout.lines[..layout.committed()].iter().map(Range::len).sum::<usize>();
        let folds = 2 * layout.width - layout.tail() + 4 * layout.folds() + 2;
        context.progress().begin("proving", (wires + folds) as u64);
        let generators = Generators::<E>::new(layout.width);
        let mut prover = Prover {
            key,
            context,
            small: FixedBases::new(generators.small, layout.points()),
            generators,
            transcript: Transcript::new(key, &early[1..=shape.public()]),
            drawn: Challenges::default(),
            points: Vec::new(),
            line_blinders: fresh(E::CURVE, layout.committed()),
            secrets: Secret::new(Vec::with_capacity(layout.responses())),
        };
        prover.commit_lines(0..layout.early, early)?;
        prover.drawn.wires = prover.transcript.challenges(shape.challenges as usize);
        Ok(prover)
    }

    /// The values of the challenge wires.
    pub fn challenges(&self) -> &[Fe] {
        &self.drawn.wires
    }

    /// Checks every row against `wires`, and proves. They must go on from the early wires and the
    /// challenges, or the proof will not verify.
    pub fn finish(self, wires: &[Fe]) -> Result<Proof<E>, ProveError> {
        self.finish_if(wires, |row| Err(WitnessError::Broken(row)))
    }

    /// Presses on past broken rows, as if each one's C were A·B. The proof then does not verify.
    pub fn finish_unchecked(self, wires: &[Fe]) -> Result<Proof<E>, ProveError> {
        self.finish_if(wires, |_| Ok(()))
    }

    fn finish_if(
        mut self,
        wires: &[Fe],
        broken: fn(usize) -> Result<(), WitnessError>,
    ) -> Result<Proof<E>, ProveError> {
        let (curve, r1cs, layout) = (E::CURVE, &self.key.r1cs, &self.key.layout);
        check_witness(curve, r1cs.shape().wires as usize, wires)?;
        let [mut a, mut b] = [(); 2].map(|()| Wiped::zeroed(Tables::room(r1cs.constraints())));
        evaluate_rows_into(r1cs, wires, [&mut a, &mut b]).or_else(broken)?;
        self.commit_lines(layout.early..layout.committed(), wires)?;

        // 0 = Σ eq(t, x)·(Az·Bz − Cz)(x)
        let t = self.transcript.challenges(layout.outer);
        let tables = Tables::new(curve, [a, b], r1cs.constraints(), true);
        let (r_x, abc) = self.sum_check(tables, Fe::ZERO, &t, |_| Fe::ONE)?;
        let [a, b, c] = *abc;
        let blinders = self.commit(&[&[a], &[b], &[c], &[curve.mul(a, b)]]);
        let product = Zeroizing::new(curve.sub(blinders[3], curve.mul(a, blinders[1])));
        (self.drawn.t, self.drawn.r_x, self.drawn.rho) = (t, r_x, self.transcript.challenge());

        // (a + ρb + ρ²c) / 2ⁿ = Σ M(y)·z(y) / 2ⁿ
        let (tables, t) = (self.inner_tables(wires), vec![half(curve); layout.inner]);
        let claim = mean(curve, *abc, self.drawn.rho, layout.inner);
        let scale = |left: usize| curve.pow(t[0], (left as u64).into());
        let (r_y, values) = self.sum_check(tables, claim, &t, scale)?;
        self.drawn.r_y = r_y;

        let folding = self.open(wires)?;
        self.secrets.push(*product);
        self.secrets.extend_from_slice(&folding.u);
        self.secrets.push(*folding.blinder);
        Ok(self.respond(&folding, values[0])?)
    }

    fn send(&mut self, points: &[G1<E>]) {
        self.transcript.points(points);
        self.points.extend(points);
    }

    /// `⟨line, G⟩ + blinder·H`.
    fn commit_lines(&mut self, lines: Range<usize>, wires: &[Fe]) -> Result<(), Stopped> {
        let values = self.key.layout.lines[lines.clone()].iter().map(|line| &wires[line.clone()]);
        let mut sums = self.context.msm_each(self.generators.line, &values.collect::<Vec<_>>())?;
        let blinders = self.line_blinders[lines].iter().flat_map(|&it| [Fe::ZERO, Fe::ZERO, it]);
        add_each(&mut sums, &self.small.sums(&Secret::new(blinders.collect())), false);
        self.send(&sums);
        Ok(())
    }

    /// Commits to each list of one value or two, and gives the blinders.
    fn commit(&mut self, lists: &[&[Fe]]) -> Secret {
        let blinders = fresh(E::CURVE, lists.len());
        let mut scalars = Secret::new(vec![Fe::ZERO; 3 * lists.len()]);
        for ((values, &blinder), scalars) in lists.iter().zip(&*blinders).zip(scalars.chunks_mut(3))
        {
            scalars[..values.len()].copy_from_slice(values);
            scalars[2] = blinder;
            self.secrets.extend(values.iter().chain([&blinder]));
        }
        self.send(&self.small.sums(&scalars));
        blinders
    }

    /// Gives the point that it ends at, and the tables' values there. `scale` is the factor of a
    /// round's sums, by the number of rounds after it.
    fn sum_check(
        &mut self,
        mut tables: Tables,
        claim: Fe,
        t: &[Fe],
        scale: impl Fn(usize) -> Fe,
    ) -> Result<(Vec<Fe>, Zeroizing<[Fe; 3]>), Stopped> {
        let (curve, mut point, mut claim) = (E::CURVE, Vec::new(), Zeroizing::new(claim));
        for (round, &t_i) in t.iter().enumerate() {
            self.context.check()?;
            let rest = &t[round + 1..];
            let ends = match point.last() {
                Some(&r) => tables.bind(r, rest),
                None => tables.first(rest),
            };
            let [q0, q2] = ends.map(|it| curve.mul(it, scale(rest.len())));
            // claim = q₀ + t·(q₁ + q₂)
            let rise = curve.div(curve.sub(*claim, q0), t_i).expect("a challenge is not zero");
            let q = [curve.sub(rise, q2), q2];
            self.commit(&[&q]);
            point.push(self.transcript.challenge());
            *claim = curve.add(*claim, step(curve, q, t_i, point[round]));
        }
        let values = tables.finish(point[t.len() - 1]);
        Ok((point, Zeroizing::new(values)))
    }

    /// M and z.
    fn inner_tables(&self, wires: &[Fe]) -> Tables {
        let layout = &self.key.layout;
        let columns = Columns::new(self.key, &self.drawn.r_x, self.drawn.rho);
        let length = layout.lines.len() * layout.width;
        let [mut m, mut z] = [(); 2].map(|()| Wiped::zeroed(Tables::room(length)));
        let lines = m.par_chunks_mut(layout.width).zip(z.par_chunks_mut(layout.width));
        lines.zip(&layout.lines).for_each(|((m, z), line)| {
            columns.write(line.clone(), m);
            z[..line.len()].copy_from_slice(&wires[line.clone()]);
        });
        Tables::new(E::CURVE, [m, z], length, false)
    }

    /// Commits to w, and folds the claim that it is the committed lines' part of z at r_y.
    fn open(&mut self, wires: &[Fe]) -> Result<Folding<E>, Stopped> {
        let (curve, layout) = (E::CURVE, &self.key.layout);
        let (column, line) = self.drawn.r_y.split_at(layout.column_bits());
        let [by_column, by_line] = [column, line].map(|point| eq_table(curve, point, Fe::ONE));
        let u = combine_lines(self.key, wires, &by_line);
        let w_blinder = self.commit(&[&[dot(curve, &u, &by_column)]]);
        let xi = self.transcript.challenge();
        let blinder = curve.mul(xi, w_blinder[0]);
        let mut folding = Folding::<E> {
            u,
            blinder: curve.add(blinder, dot(curve, &self.line_blinders, &by_line)).into(),
            generators: self.generators.line.to_vec(),
            weights: by_column.iter().map(|&weight| curve.mul(xi, weight)).collect(),
            small: [self.generators.small[0], self.generators.small[2]],
        };
        let (lambda, context) = (cube_root(curve), self.context);
        for _ in 0..layout.folds() {
            let send = |halves: &[G1<E>]| {
                self.send(halves);
                self.transcript.short_challenge(lambda)
            };
            folding.halve(send, context)?;
        }
        Ok(folding)
    }

    /// The sigma protocol: each equation of the verifier's at the masks, then `mask + χ·secret`.
    fn respond(mut self, folding: &Folding<E>, m: Fe) -> Result<Proof<E>, Stopped> {
        let (curve, layout) = (E::CURVE, &self.key.layout);
        let masks = fresh(curve, layout.responses());
        let d = Openings::new(layout, &masks);
        let product =
            [self.points[layout.committed() + layout.outer + 1], self.generators.small[2]];
        self.send(&self.small.sums(Zeroizing::new(d.commitments()).as_flattened()));
        self.send(&[msm(&product, &[d.claims[0][0], d.product]).into()]);
        self.send(&[folding.commit(d.tail, d.tail_blinder, self.context)?]);
        let sums = relations(curve, &self.drawn, m, &d);
        self.transcript.scalars(&sums);
        let chi = curve.factor(self.transcript.challenge());
        let respond = |(&mask, &secret)| curve.add(mask, curve.scale(chi, secret));
        let responses = masks.iter().zip(self.secrets.iter()).map(respond).collect();
        Ok(Proof { points: self.points, sums, responses })
    }
}

fn fresh(curve: Curve, count: usize) -> Secret {
    Secret::new((0..count).map(|_| *random::secret(curve)).collect())
}

/// `Σ weight · line` over the committed lines.
fn combine_lines(key: &Key, wires: &[Fe], weights: &[Fe]) -> Secret {
    /// The columns that a thread takes at a time.
    const PIECE: usize = 128;
    let (curve, layout) = (key.r1cs.curve(), &key.layout);
    let (reducer, mut combined) = (Reducer::new(curve), Secret::new(vec![Fe::ZERO; layout.width]));
    let weights: Vec<Fe> = weights.iter().map(|&it| curve.mul(it, Reducer::RADIX)).collect();
    combined.par_chunks_mut(PIECE).enumerate().for_each(|(piece, values)| {
        let mut sums = Wiped::<SmallSum>::zeroed(values.len());
        for (line, weight) in layout.lines[..layout.committed()].iter().zip(&weights) {
            let line = wires[line.clone()].get(piece * PIECE..).unwrap_or_default();
            sums.iter_mut().zip(line).for_each(|(sum, it)| sum.add(curve, &reducer, weight, it));
        }
        values.iter_mut().zip(sums.iter()).for_each(|(it, sum)| *it = sum.finish(curve, &reducer));
    });
    combined
}
