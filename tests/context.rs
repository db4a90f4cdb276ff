//! The context that setup and proving run in, and witnesses that wait for a challenge.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use ark_bn254::Bn254;
use serde_json::json;
use zkc::backend::arith::Kernel;
use zkc::backend::groth16;
use zkc::field::Fe;
use zkc::formats::native::{Forgeable, KeyFile, ProvingPoints, Sink, VerifyingPoints, Witness};
use zkc::r1cs::R1cs;
use zkc::{Code, Progress, Provenance, ProvingContext, Result, Scheme};

const CHAIN: &str = "#![curve = \"bn254\"]
    fn main(x: field) -> field { let mut y = x; for _ in 0..3000 { y = y * y + x; } y }";

type Job<'a> = &'a dyn Fn(&ProvingContext) -> Result<()>;

/// Cancels at the first report of progress.
#[derive(Default)]
struct Impatient {
    flag: AtomicBool,
    total: AtomicU64,
    done: AtomicU64,
}

impl Progress for Impatient {
    fn begin(&self, _: &str, total: u64) {
        self.total.store(total, Relaxed);
    }

    fn advance(&self, units: u64) {
        self.done.fetch_add(units, Relaxed);
        self.flag.store(true, Relaxed);
    }
}

#[test]
fn cancelled_work_stops_midway_and_spoils_nothing() {
    let (circuit, inputs) = (zkc::compile(CHAIN).unwrap(), json!({ "x": 3 }));
    for &scheme in Scheme::ALL {
        let key = circuit.setup(scheme).unwrap();
        let jobs: [Job; 2] =
            [&|context| circuit.setup_with(scheme, context).map(drop), &|context| {
                key.prove_with(&inputs, context).map(drop)
            }];
        for job in jobs {
            let user = Impatient::default();
            let context = ProvingContext::default().with_threads(1).unwrap();
            let error = job(&context.with_progress(&user).cancelled_by(&user.flag)).unwrap_err();
            assert_eq!(error.code(), Code::Cancelled);
            assert!((1..user.total.load(Relaxed)).contains(&user.done.load(Relaxed)), "{scheme}");
        }
        key.prove(&inputs).unwrap();
    }
}

#[test]
fn work_runs_on_the_contexts_threads() {
    struct Pools(Mutex<Vec<usize>>);
    impl Progress for Pools {
        fn begin(&self, _: &str, _: u64) {}
        fn advance(&self, _: u64) {
            self.0.lock().unwrap().push(rayon::current_num_threads());
        }
    }
    let pools = Pools(Mutex::default());
    let context = ProvingContext::default().with_threads(5).unwrap().with_progress(&pools);
    let context = context.with_kernel(Kernel::Portable).unwrap();
    let circuit = zkc::compile("fn main(a: u8) -> u8 { a + 1 }").unwrap();
    let key = circuit.setup_with(Scheme::Groth16, &context).unwrap();
    key.prove_with(&json!({ "a": 1 }), &context).unwrap();
    let sizes = pools.0.lock().unwrap();
    assert!(!sizes.is_empty() && sizes.iter().all(|&size| size == 5));
    assert!(ProvingContext::default().with_kernel(Kernel::Simd128).is_err());
}

/// Groth16 after a first round, whose challenge is the sum of the early wires.
struct TwoRounds(groth16::ProvingKey<Bn254>);

impl ProvingPoints for TwoRounds {
    fn verifying(&self, forgeable: Forgeable) -> Result<Arc<dyn VerifyingPoints>> {
        ProvingPoints::verifying(&self.0, forgeable)
    }

    fn fits(&self, r1cs: &R1cs) -> bool {
        self.0.fits(r1cs)
    }

    fn save<'a>(&'a self, out: &mut Sink<'a>) {
        self.0.save(out);
    }

    fn prove(
        &self,
        r1cs: &R1cs,
        witness: &mut dyn Witness,
        cx: &ProvingContext,
    ) -> Result<Vec<u8>> {
        let challenge = witness.wires(&[])?.iter().fold(Fe::ZERO, |a, &b| r1cs.curve().add(a, b));
        self.0.prove(r1cs, &mut witness.wires(&[challenge])?, cx)
    }
}

#[test]
fn a_scheme_can_draw_a_challenge_midway() {
    /// 1 and `x`; then the challenge, and `x` times it.
    struct Late(Vec<Fe>);
    impl Witness for Late {
        fn wires(&mut self, challenges: &[Fe]) -> Result<&[Fe]> {
            if let &[challenge] = challenges {
                self.0.extend([challenge, zkc::Curve::Bn254.mul(self.0[1], challenge)]);
            }
            Ok(&self.0)
        }
    }
    let source =
        "#![curve = \"bn254\"] fn main(pub x: field, c: field, y: field) { assert_eq(x * c, y); }";
    let circuit = zkc::compile(source).unwrap();
    let context = ProvingContext::default();
    let points = Arc::new(TwoRounds(groth16::setup(circuit.r1cs(), &context).unwrap()));
    let key = KeyFile::new(circuit.subject(), points, Provenance::SingleParty, Forgeable::Refuse)
        .unwrap();
    let mut witness = Late(vec![Fe::ONE, Fe::from(6u64)]);
    key.checked(key.prove_in_rounds(&mut witness, &context).unwrap()).unwrap();
    assert_eq!(witness.0[2..], [7u64, 42].map(Fe::from));
}
