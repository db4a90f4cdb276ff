//! The first use of the card for a curve: its kernels are loaded, and compared with the CPU on a
//! small case. No key is uploaded for kernels that have not passed.

use std::sync::{Arc, Mutex, PoisonError};

use ark_ec::PrimeGroup;
use ark_ec::short_weierstrass::Projective;

use super::driver::{Card, Module};
use super::{Fault, Parts, Resident, Rows};
use crate::backend::arith::{Engine, Group, Packed, pack_all};
use crate::backend::context::ProvingContext;
use crate::backend::groth16::{self, Bases};
use crate::backend::qap;
use crate::field::{Curve, Fe};
use crate::r1cs::{MINUS_ONE, ONE, R1cs, Shape, Term};
use crate::with_engine;

/// Whether the card has no cubin, so that the driver may take many seconds to compile the kernels.
pub fn must_compile() -> Result<bool, Fault> {
    Ok(Card::get()?.image.is_ptx)
}

/// Puts a key on the card.
///
/// It holds a lock while it gives work to rayon, so no other task of the current pool may call it.
pub fn upload(parts: &Parts) -> Result<Resident, Fault> {
    Resident::new(&module(parts.curve)?, parts)
}

fn module(curve: Curve) -> Result<Arc<Module>, Fault> {
    static PASSED: Mutex<Vec<(Curve, Arc<Module>)>> = Mutex::new(Vec::new());
    let mut passed = PASSED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, module)) = passed.iter().find(|(known, _)| *known == curve) {
        return Ok(module.clone());
    }
    let module = Arc::new(Module::load(Card::get()?, curve)?);
    with_engine!(curve, E => compare::<E>(&module))?;
    passed.push((curve, module.clone()));
    Ok(module)
}

/// Launches every kernel: the sums of a proof of [`case`], with each kind of quotient.
fn compare<E: Engine>(module: &Arc<Module>) -> Result<(), Fault> {
    let (r1cs, witness) = case(E::CURVE);
    let domain = qap::domain(&r1cs).expect("the case is small");
    let (g1, g2) = (multiples::<E::C1>(domain.size()), multiples::<E::C2>(witness.len()));
    let bases = Bases::<E> { a: &g1[..witness.len()], b: &g2, l: &g1[..2], h: &g1 };
    for is_folded in [true, false] {
        let rows = qap::rows(&r1cs, &domain, &witness).expect("the case is true");
        let quotient = groth16::quotient(&domain, rows, is_folded);
        let expected = bases.sums(&witness, &quotient, &ProvingContext::default());
        let expected = expected.expect("nothing cancels it");
        let resident = Resident::new(module, &Parts::of(bases, Some(Rows::of(&r1cs, is_folded))))?;
        let found = resident.sums::<E>(&witness, &[])?;
        if found.is_none_or(|it| (it.a, it.b, it.c) != (expected.a, expected.b, expected.c)) {
            return Err(Fault::FailedTrial);
        }
    }
    Ok(())
}

/// `x·x = y` and `(y + 5x)·(−x) = z` for a dense x, on the wires 1, z, x and y.
fn case(curve: Curve) -> (R1cs, [Fe; 4]) {
    let five = Fe::from(5u64);
    let x = curve.inverse(Fe::from(0xfedc_ba98_7654_3211_u64)).expect("it is not zero");
    let y = curve.mul(x, x);
    let z = curve.mul(curve.add(y, curve.mul(five, x)), curve.neg(x));
    let terms = [(2, ONE), (2, ONE), (3, ONE), (3, ONE), (2, 2), (2, MINUS_ONE), (1, ONE)];
    let r1cs = R1cs::from_parts(
        curve,
        Shape { wires: 4, outputs: 1, ..Shape::default() },
        vec![Fe::ONE, curve.neg(Fe::ONE), five].into(),
        vec![0, 1, 2, 3, 5, 6, 7].into(),
        terms.map(|(wire, coefficient)| Term { wire, coefficient }).to_vec().into(),
    );
    (r1cs.expect("the case is well formed"), [Fe::ONE, z, x, y])
}

/// G, 2G, 3G and so on, whose sums meet doublings and cancellations.
fn multiples<G: Group>(count: usize) -> Vec<Packed<G>> {
    let generator = Projective::<G>::generator();
    let all = std::iter::successors(Some(generator), |&point| Some(point + generator));
    pack_all(&all.take(count).collect::<Vec<_>>())
}
