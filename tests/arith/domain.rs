//! Transforms against ark-poly, with its root replaced by ours.

use ark_ff::{BigInt, PrimeField};
use ark_poly::{EvaluationDomain, Radix2EvaluationDomain};
use zkc::backend::arith::{Domain, Secret, invert_all, powers};

use super::*;

/// The values of a polynomial at `shift · ω^j`.
fn evaluate(domain: &Domain, coefficients: &[Fe], shift: Fe) -> Vec<Fe> {
    fn ark<F: PrimeField<BigInt = BigInt<4>>>(root: Fe, coefficients: &[Fe], shift: Fe) -> Vec<Fe> {
        let mut domain = Radix2EvaluationDomain::<F>::new(coefficients.len()).unwrap();
        domain.group_gen = root.to_ark();
        let coefficients: Vec<F> = coefficients.iter().map(|k| k.to_ark()).collect();
        let values = domain.get_coset(shift.to_ark()).unwrap().fft(&coefficients);
        values.into_iter().map(Fe::from_ark).collect()
    }
    match domain.curve() {
        Curve::Bn254 => ark::<ark_bn254::Fr>(domain.root(), coefficients, shift),
        _ => ark::<ark_bls12_381::Fr>(domain.root(), coefficients, shift),
    }
}

pub fn check_transforms(kernel: &str, log: u32) {
    for curve in Curve::ALL {
        let (domain, rng) = (Domain::new(curve, 1 << log).unwrap(), &mut seeded(log.into()));
        let context = format!("2^{log} on {curve} with {kernel}");
        let shift = random_scalars(curve, 1, rng)[0];
        // The greatest values, and random ones.
        let greatest = vec![curve.neg(Fe::ONE); 1 << log];
        for (coefficients, shift) in
            [(greatest, Fe::ONE), (random_scalars(curve, 1 << log, rng), shift)]
        {
            let mut values = coefficients.clone();
            domain.coset_ntt(&mut values, shift);
            assert!(values == evaluate(&domain, &coefficients, shift), "{context}");
            domain.coset_intt(&mut values, shift);
            assert!(values == coefficients, "{context}");
        }
    }
}

#[test]
fn transforms_of_every_small_size_in_every_kernel() {
    each_kernel(&mut |kernel| (0..=11).for_each(|log| check_transforms(kernel, log)));
}

#[test]
fn transforms_of_full_passes_and_of_three() {
    check_transforms("the fastest kernel", 16);
    check_transforms("the fastest kernel", 17);
}

#[test]
fn roots_are_those_of_snarkjs() {
    assert_eq!(
        Domain::new(Curve::Bls12_381, 8).unwrap().root().to_string(),
        "28761180743467419819834788392525162889723178799021384024940474588120723734663"
    );
    assert!(Domain::new(Curve::Bn254, 1 << 28).is_some());
    for size in [0, 3, 1 << 29] {
        assert_eq!(Domain::new(Curve::Bn254, size), None);
    }
}

/// `a·b − c` is a multiple of `x^n − 1`, which is −2 at the odd points. So the values are −2 times
/// those of the quotient, which is the upper half of the product `a·b`.
#[test]
fn the_odd_quotient_is_the_upper_half_of_the_product() {
    for (curve, size) in [(Curve::Bls12_381, 32), (Curve::Bn254, 2)] {
        let (domain, rng) = (Domain::new(curve, size).unwrap(), &mut seeded(19));
        let [a, b] = [(); 2].map(|()| random_scalars(curve, size, rng));
        let upper = |k: usize| {
            let b: Vec<_> = b[k + 1..].iter().rev().copied().collect();
            curve.mul(curve.from_i128(-2), dot(curve, &a[k + 1..], &b))
        };
        let odd = Domain::new(curve, 2 * size).unwrap().root();
        let expected = evaluate(&domain, &(0..size).map(upper).collect::<Vec<_>>(), odd);
        let [a, b] = [a, b].map(|side| Secret::new(evaluate(&domain, &side, Fe::ONE)));
        assert_eq!(*domain.odd_quotient(a, b), expected);
    }
}

#[test]
fn slopes_are_those_of_the_derivative() {
    for (curve, size) in [(Curve::Bls12_381, 4096), (Curve::Bn254, 4)] {
        let (domain, rng) = (Domain::new(curve, size).unwrap(), &mut seeded(22));
        let [a, b] = [(); 2].map(|()| random_scalars(curve, size, rng));
        let derive = |f: &[Fe]| -> Vec<Fe> {
            (0u64..).zip(f).map(|(power, &k)| curve.mul(Fe::from(power), k)).collect()
        };
        let x = random_scalars(curve, 1, rng)[0];
        let direct = dot(curve, &derive(&a), &powers(curve, Fe::ONE, x, size));
        let [da, db, a, b] = [derive(&a), derive(&b), a, b].map(|f| evaluate(&domain, &f, Fe::ONE));
        let leibniz = |j: usize| curve.add(curve.mul(da[j], b[j]), curve.mul(a[j], db[j]));
        let expected: Vec<_> = (0..size).map(leibniz).collect();
        each_kernel(&mut |kernel| {
            let slopes = domain.product_slopes(a.clone().into(), b.clone().into());
            assert!(*slopes == expected, "{kernel}");
            assert_eq!(dot(curve, &domain.lagrange_slopes_at(x), &a), direct, "{kernel}");
        });
    }
}

#[test]
fn lagrange_values_interpolate_inside_and_outside_the_domain() {
    let (curve, rng) = (Curve::Bls12_381, &mut seeded(20));
    let domain = Domain::new(curve, 16).unwrap();
    let coefficients = random_scalars(curve, 16, rng);
    let values = evaluate(&domain, &coefficients, Fe::ONE);
    for x in [Fe::ZERO, domain.root(), random_scalars(curve, 1, rng)[0]] {
        let direct = coefficients.iter().rfold(Fe::ZERO, |sum, &k| curve.add(curve.mul(sum, x), k));
        assert_eq!(dot(curve, &domain.lagrange_at(x), &values), direct);
        assert_eq!(domain.vanishing_at(x).is_zero(), x == domain.root());
    }
}

#[test]
fn powers_and_their_inverses() {
    let curve = Curve::Bn254;
    let values = powers(curve, Fe::from(3u64), Fe::from(7u64), 9000);
    assert_eq!(values[0], Fe::from(3u64));
    assert!(values.windows(2).all(|pair| pair[1] == curve.mul(pair[0], Fe::from(7u64))));
    let values = [values[8999], Fe::ZERO, values[2]];
    let mut inverses = values;
    invert_all(curve, &mut inverses);
    assert_eq!(inverses, values.map(|x| curve.inverse(x).unwrap_or(Fe::ZERO)));
}

/// Against the transforms one by one, which the tests above hold to arkworks.
#[test]
fn quotients_of_every_number_of_passes_in_every_kernel() {
    let check = |curve: Curve, log: u32| {
        let (domain, rng) = (Domain::new(curve, 1 << log).unwrap(), &mut seeded(log.into()));
        let (a, b) = (random_scalars(curve, 1 << log, rng), vec![curve.neg(Fe::ONE); 1 << log]);
        let b = if log.is_multiple_of(3) { b } else { random_scalars(curve, 1 << log, rng) };
        let weighed = |values: &[Fe], weights: &[Fe]| {
            let mut values = values.to_vec();
            domain.intt(&mut values);
            values.iter_mut().zip(weights).for_each(|(x, &weight)| *x = curve.mul(*x, weight));
            domain.ntt(&mut values);
            values
        };
        let zip = |a: &[Fe], b: &[Fe], op: fn(Curve, Fe, Fe) -> Fe| -> Vec<Fe> {
            a.iter().zip(b).map(|(&a, &b)| op(curve, a, b)).collect()
        };
        let indices: Vec<_> = (0..1u64 << log).map(Fe::from).collect();
        let left = zip(&weighed(&a, &indices), &b, Curve::mul);
        let slopes = zip(&left, &zip(&a, &weighed(&b, &indices), Curve::mul), Curve::add);
        assert!(*domain.product_slopes(a.clone().into(), b.clone().into()) == slopes, "2^{log}");

        let shifts = powers(curve, Fe::ONE, Domain::new(curve, 2 << log).unwrap().root(), 1 << log);
        let product = zip(&weighed(&a, &shifts), &weighed(&b, &shifts), Curve::mul);
        let odd = zip(&product, &weighed(&zip(&a, &b, Curve::mul), &shifts), Curve::sub);
        assert!(*domain.odd_quotient(a.into(), b.into()) == odd, "2^{log}");
    };
    each_kernel(&mut |_| (0..=9).for_each(|log| check(Curve::ALL[log as usize % 2], log)));
    check(Curve::Bls12_381, 17);
}
