//! The short cuts for long lists of points, against the checks of one point.

use ark_ff::PrimeField;
use zkc::backend::arith::{BadPoint, Flaw, check_on_curve};
use zkc::backend::point::{compress, decompress_finite, decompress_to_curve};

use super::*;

#[test]
fn one_point_off_the_curve_is_found_in_any_lane_and_any_part() {
    fn test<G: Group>() {
        let (mut points, _) = known_points::<G>(43, &mut seeded(30));
        (points[3], points[20]) = (Packed::identity(), curve_point::<G>().into());
        assert_eq!(check_on_curve(&points), Ok(()));
        let size = size_of::<Packed<G>>() / 2 / G::ID.degree;
        let p = zkc::backend::arith::kernel::Field::base(G::ID.curve).modulus.p;
        for (index, part) in (0..43).zip((0..2 * G::ID.degree).cycle()).chain([(8, 1), (42, 1)]) {
            let mut spoilt = points.clone();
            bytemuck::bytes_of_mut(&mut spoilt[index])[part * size] ^= 1;
            assert_eq!(check_on_curve(&spoilt), Err(BadPoint { index, flaw: Flaw::OffCurve }));

            // The same residue, plus p.
            spoilt[index] = points[index];
            let element = &mut bytemuck::bytes_of_mut(&mut spoilt[index])[part * size..][..size];
            let mut carry = 0;
            for (byte, &more) in element.iter_mut().zip(bytemuck::bytes_of(&p)) {
                carry += u16::from(*byte) + u16::from(more);
                (*byte, carry) = (carry as u8, carry >> 8);
            }
            assert_eq!(check_on_curve(&spoilt), Err(BadPoint { index, flaw: Flaw::Unreduced }));
        }
    }
    each_kernel(&mut |_| {
        each_group!(test);
    });
}

/// Otherwise every list would go the slow way, and nothing else would show it.
#[test]
fn the_lanes_vouch_for_honest_points() {
    fn test<G: Group>() {
        let (mut points, _) = known_points::<G>(200, &mut seeded(31));
        points[7] = Packed::identity();
        assert!(zkc::backend::arith::are_on_curve(&points));
    }
    each_kernel(&mut |_| {
        each_group!(test);
    });
}

#[test]
fn many_encodings_are_read_as_each_is_alone() {
    fn test<G: Group<BaseField: PrimeField>>() {
        let (mut points, _) = known_points::<G>(12, &mut seeded(32));
        points.extend([Packed::identity(), curve_point::<G>().into()]);
        let mut encodings = Vec::new();
        for bytes in points.iter().map(compress) {
            for (at, bit) in
                [0, bytes.len() - 1].into_iter().flat_map(|at| (0..8).map(move |bit| (at, bit)))
            {
                encodings.push(bytes.clone());
                encodings.last_mut().unwrap()[at] ^= 1 << bit;
            }
            encodings.extend([bytes[1..].to_vec(), [&bytes[..], &[0]].concat(), Vec::new(), bytes]);
        }
        let alone =
            |bytes: &Vec<u8>| decompress_to_curve::<G>(bytes).ok().filter(|it| !it.is_identity());
        let expected: Vec<_> = encodings.iter().map(alone).collect();
        assert!(expected.iter().flatten().count() > 50);
        assert_eq!(decompress_finite::<G>(&encodings), expected);
    }
    test::<ark_bn254::g1::Config>();
    test::<ark_bls12_381::g1::Config>();
}
