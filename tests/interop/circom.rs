//! `.r1cs` and `.wtns`.

use zkc::field::{Curve, Fe};
use zkc::formats::{r1cs, wtns};
use zkc::r1cs::Shape;

use super::{edited, fixture, patched, rebuilt, section};

#[test]
fn circoms_witness_satisfies_circoms_rows() {
    for curve in Curve::ALL {
        let rows = r1cs::read(&fixture(curve, "mixed.r1cs")).unwrap();
        let (found, mut witness) = wtns::read(&fixture(curve, "mixed.wtns")).unwrap();
        assert_eq!((rows.curve(), found, rows.constraints()), (curve, curve, 13));
        let shape = Shape {
            wires: 18,
            outputs: 2,
            public_inputs: 3,
            private_inputs: 2,
            ..Shape::default()
        };
        assert_eq!(rows.shape(), shape);
        assert_eq!(rows.broken_row(&witness), None);
        witness[1] = curve.add(witness[1], Fe::ONE);
        assert!(rows.broken_row(&witness).is_some());
    }
}

#[test]
fn writing_gives_circoms_bytes() {
    for curve in Curve::ALL {
        let theirs = fixture(curve, "mixed.wtns");
        let mut ours = Vec::new();
        wtns::write(&mut ours, curve, &wtns::read(&theirs).unwrap().1).unwrap();
        assert_eq!(ours, theirs);

        let theirs = fixture(curve, "mixed.r1cs");
        let mut ours = Vec::new();
        r1cs::write(&mut ours, &r1cs::read(&theirs).unwrap()).unwrap();
        assert_eq!(section(&ours, 2), section(&theirs, 2));
        // The labels differ, since circom's cover a signal that has no wire.
        assert_eq!(section(&ours, 1)[..52], section(&theirs, 1)[..52]);
        assert_eq!(r1cs::read(&ours).unwrap().hash(), r1cs::read(&theirs).unwrap().hash());
    }
}

#[test]
fn sections_come_in_any_order_and_inputs_may_lack_wires() {
    let file = fixture(Curve::Bn254, "mixed.r1cs");
    let hash = r1cs::read(&file).unwrap().hash();
    assert_eq!(r1cs::read(&rebuilt(&file, |all| all.reverse())).unwrap().hash(), hash);
    assert_eq!(r1cs::read(&patched(&file, 1, 48, &[200])).unwrap().hash(), hash);
}

#[test]
fn every_truncation_is_refused() {
    let file = fixture(Curve::Bn254, "mixed.r1cs");
    assert!((0..file.len()).all(|length| r1cs::read(&file[..length]).is_err()));
    let file = fixture(Curve::Bn254, "mixed.wtns");
    assert!((0..file.len()).all(|length| wtns::read(&file[..length]).is_err()));
}

#[test]
fn malformed_rows_are_named() {
    let file = fixture(Curve::Bn254, "mixed.r1cs");
    let unlabelled = rebuilt(&file, |all| all.retain(|section| section.0 != 3));
    for (bytes, why) in [
        (fixture(Curve::Bn254, "mixed.wtns"), "this is a .wtns file, not an .r1cs file"),
        (patched(&file, 1, 4, &[3]), "neither BN254"),
        (patched(&file, 1, 36, &[255; 4]), "section 3 has 144 bytes"),
        (patched(&unlabelled, 1, 36, &[255; 4]), "too short to have 4294967295 wires"),
        (patched(&file, 1, 40, &[255; 4]), "more public signals than wires"),
        (patched(&file, 1, 60, &[255; 4]), "section 2 is cut short"),
        (patched(&file, 2, 4, &[18]), "constraint 0 names wire 18 of 18"),
        (patched(&file, 2, 8, &[255; 32]), "constraint 0 has a coefficient past the prime"),
        (edited(&file, 2, |body| body.push(0)), "section 2 ends with 1 stray bytes"),
        (rebuilt(&file, |all| all.push((4, vec![1, 0, 0, 0]))), "custom gates"),
        (rebuilt(&file, |all| all.push(all[0].clone())), "appears twice"),
    ] {
        let error = r1cs::read(&bytes).unwrap_err().0;
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn malformed_witnesses_are_named() {
    let file = fixture(Curve::Bn254, "mixed.wtns");
    for (bytes, why) in [
        (patched(&file, 1, 36, &[255; 4]), "the header calls for 4294967295 items"),
        (patched(&file, 2, 0, &[2]), "must begin with the constant 1"),
        (patched(&file, 2, 64, &Curve::Bn254.modulus().to_le_bytes()), "wire 2 is not below"),
    ] {
        let error = wtns::read(&bytes).unwrap_err().0;
        assert!(error.contains(why), "{error}");
    }
}
