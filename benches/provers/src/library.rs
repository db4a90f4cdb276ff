//! The parts of zkc that have no command of their own, timed in this process.

use std::cell::OnceCell;
use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, anyhow, bail, ensure};
use zkc::backend::arith::{Domain, Engine, FixedBase, Group, msm};
use zkc::backend::groth16::{ProvingKey, Verifier, prove, setup};
use zkc::field::{Curve, Fe};
use zkc::formats::{r1cs, wtns};
use zkc::r1cs::R1cs;
use zkc::{ProvingContext, Tables};

use crate::Sample;
use crate::statement::Statement;

/// Verifying is timed as the least of this many, as it is for arkworks. The first prepares the key.
const VERDICTS: usize = 20;

pub struct Library(Box<Timer>);

type Timer = dyn Fn(&str) -> Result<f64>;

impl Library {
    pub fn new(statement: &Statement) -> Result<Library> {
        let rows = r1cs::read(&std::fs::read(statement.file("main.r1cs"))?)?;
        let witness = wtns::read(&std::fs::read(statement.file("main.wtns"))?)?.1.to_vec();
        let size = 1 << statement.size;
        zkc::with_engine!(statement.curve, E => {
            let case = Case::<E> { rows, witness, size, key: OnceCell::new(), tables: OnceCell::new() };
            Ok(Library(Box::new(move |task| case.time(task))))
        })
    }

    pub fn time(&self, task: &str) -> Result<Sample> {
        Ok(Sample { seconds: self.0(task)?, kilobytes: None })
    }
}

struct Case<E: Engine> {
    rows: R1cs,
    witness: Vec<Fe>,
    size: usize,
    key: OnceCell<ProvingKey<E>>,
    tables: OnceCell<Tables>,
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (black_box(work()), started.elapsed().as_secs_f64())
}

fn random_scalars(curve: Curve, count: usize) -> Vec<Fe> {
    let draws = std::iter::repeat_with(|| Fe(rand::random()));
    draws.filter(|&k| curve.contains(k)).take(count).collect()
}

fn time_msm<G: Group>(size: usize) -> f64 {
    let [logs, scalars] = [(); 2].map(|()| random_scalars(G::ID.curve, size));
    let points = FixedBase::new(G::GENERATOR, size).mul(&logs);
    timed(|| msm(&points, &scalars)).1
}

impl<E: Engine> Case<E> {
    fn time(&self, task: &str) -> Result<f64> {
        Ok(match task {
            "setup" => {
                let (key, seconds) = timed(|| setup::<E>(&self.rows, &ProvingContext::default()));
                let key = key?;
                self.key.get_or_init(|| key);
                seconds
            }
            "msm-g1" => time_msm::<E::C1>(self.size),
            "msm-g2" => time_msm::<E::C2>(self.size),
            "ntt" => {
                let mut values = random_scalars(E::CURVE, self.size);
                timed(|| Domain::new(E::CURVE, self.size).map(|it| it.ntt(&mut values))).1
            }
            _ => self.prove_and_verify(task)?,
        })
    }

    fn prove_and_verify(&self, task: &str) -> Result<f64> {
        let key = self.key.get().ok_or_else(|| anyhow!("setup comes first"))?;
        let verifier = Verifier::new(key.verifying.clone())?;
        let public = &self.witness[1..=self.rows.shape().public()];
        let mut context = ProvingContext::default();
        if task == "tables" {
            let make = || context.tables(key.lists()).expect("nothing cancels it");
            let tables = self.tables.get_or_init(make).clone();
            context = context.with_tables(tables);
        }
        let folded = key.folded.clone().filter(|_| task != "zkey");
        let key = ProvingKey { folded, ..key.clone() };
        let (proof, proving) = timed(|| prove(&key, &self.rows, &self.witness, &context));
        let proof = proof?;
        let mut verifying = f64::MAX;
        for _ in 0..VERDICTS {
            let (verdict, seconds) = timed(|| verifier.verify(public, &proof));
            verifying = verdict.map(|()| verifying.min(seconds))?;
        }
        let claims = [(public, &proof); 100];
        // One thread, so that the ratio shows the work saved and not the cores used.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
        let (verdicts, seconds) = match task {
            "prove" | "zkey" | "tables" => return Ok(proving),
            "verify" => return Ok(verifying),
            "batch" => timed(|| pool.install(|| verifier.verify_batch(&claims))),
            "singly" => timed(|| claims.iter().map(|it| verifier.verify(it.0, it.1)).collect()),
            _ => bail!("no task `{task}`"),
        };
        ensure!(verdicts.iter().all(Result::is_ok), "a proof does not verify");
        Ok(seconds)
    }
}
