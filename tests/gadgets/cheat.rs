//! A cheating prover: finds every assignment that satisfies some rows, in the real field.
//!
//! It knows nothing of the gadgets, the witness program or the audit. It only solves: a row with
//! one unknown has at most two roots, and bits with distinct powers of two for weights spell one of
//! v, v + p, v + 2p… Where that leaves it stuck it guesses, and says that its search was not whole.

use num_bigint::BigUint;
use rustc_hash::FxHashMap as HashMap;
use zkc::field::{Curve, Fe};
use zkc::r1cs::R1cs;

type Sum = Vec<(usize, Fe)>;

pub struct Cheat {
    curve: Curve,
    rows: Vec<[Sum; 3]>,
    /// The rows from here on only follow from the others.
    derived: usize,
    rows_of: Vec<Vec<usize>>,
    /// The products whose C has at least four wires that are not bits.
    evaluations: Vec<usize>,
    is_bit: Vec<bool>,
    /// The wires in the order that they are branched on.
    order: Vec<usize>,
    /// Wires below this are the inputs and outputs.
    named: usize,
    values: Vec<Option<Fe>>,
    trail: Vec<usize>,
    inverses: HashMap<Fe, Fe>,
    roots: HashMap<Fe, Option<Fe>>,
    /// ±2^k, for k from −255 to 255.
    powers: HashMap<Fe, (bool, i32)>,
    /// Whether it ever had to guess, and so may have missed something.
    pub guessed: bool,
    /// When these run out it gives up, as if it had guessed.
    pub branches_left: u32,
}

/// What a row says, given the values so far.
enum Says {
    Nothing,
    OneOf(Vec<Sum>),
}

/// What Gaussian elimination of the `loose` wires makes of the linear rows, at each of its steps.
fn consequences(curve: Curve, rows: &[[Sum; 3]], loose: impl Fn(usize) -> bool) -> Vec<[Sum; 3]> {
    let one = vec![(0, Fe::ONE)];
    let minus = |a: &Sum, k: Fe, b: &Sum| -> Sum {
        let mut sum: std::collections::BTreeMap<usize, Fe> = a.iter().copied().collect();
        for &(wire, value) in b {
            let entry = sum.entry(wire).or_default();
            *entry = curve.sub(*entry, curve.mul(k, value));
        }
        sum.into_iter().filter(|term| !term.1.is_zero()).collect()
    };
    let linear = rows.iter().filter(|row| row[1] == one);
    let (mut open, mut found) =
        (linear.map(|row| minus(&row[0], Fe::ONE, &row[2])).collect::<Vec<_>>(), Vec::new());
    while let Some(at) =
        (0..open.len()).min_by_key(|&at| open[at].iter().filter(|term| loose(term.0)).count())
    {
        let pivot = open.remove(at);
        let Some(&(wire, k)) = pivot.iter().find(|term| loose(term.0)) else { continue };
        for other in &mut open {
            if let Some(&(_, own)) = other.iter().find(|term| term.0 == wire) {
                *other = minus(other, curve.div(own, k).unwrap(), &pivot);
                found.push([other.clone(), one.clone(), Vec::new()]);
            }
        }
    }
    found
}

impl Cheat {
    pub fn new(r1cs: &R1cs) -> Cheat {
        let (curve, shape) = (r1cs.curve(), r1cs.shape());
        let mut is_bit = vec![false; shape.wires as usize];
        let mut rank: Vec<usize> = (0..is_bit.len()).map(|wire| 2 * wire).collect();
        let mut rows = Vec::new();
        for row in r1cs.rows() {
            let row: [Sum; 3] = row.map(|side| {
                side.iter()
                    .map(|term| {
                        (term.wire as usize, r1cs.coefficients()[term.coefficient as usize])
                    })
                    .collect()
            });
            if row[0] != row[1] || row[1] != row[2] {
                rows.push(row);
            } else if let [(wire @ 1.., Fe::ONE)] = row[0][..] {
                is_bit[wire] = true;
            } else {
                // x · x = x: a new wire for the bit that x is.
                rank.push(2 * row[0].iter().map(|term| term.0).max().unwrap_or(0) + 1);
                rows.push([row[0].clone(), vec![(0, Fe::ONE)], vec![(is_bit.len(), Fe::ONE)]]);
                is_bit.push(true);
            }
        }
        let named = 1 + shape.public() + shape.private_inputs as usize;
        let is_input = |wire: usize| wire > shape.outputs as usize && wire < named;
        let derived = rows.len();
        rows.extend(consequences(curve, &rows, |wire| {
            wire != 0 && !is_bit[wire] && !is_input(wire)
        }));
        let mut rows_of = vec![Vec::new(); is_bit.len()];
        for (index, row) in rows.iter().enumerate() {
            row.iter().flatten().for_each(|term| rows_of[term.0].push(index));
        }
        rows_of.iter_mut().for_each(Vec::dedup);
        let loose = |side: &Sum| side.iter().filter(|term| term.0 != 0 && !is_bit[term.0]).count();
        let is_evaluation =
            |&row: &usize| rows[row][1] != [(0, Fe::ONE)] && loose(&rows[row][2]) >= 4;
        let evaluations = (0..derived).filter(is_evaluation).collect();
        let mut order: Vec<usize> = (1..is_bit.len()).collect();
        order.sort_by_key(|&wire| rank[wire]);

        let (mut powers, half) = (HashMap::default(), curve.inverse(Fe::from(2u64)).unwrap());
        let (mut up, mut down) = (Fe::ONE, Fe::ONE);
        for k in 0..256 {
            for (power, k) in [(up, k), (down, -k)] {
                powers.extend([(power, (false, k)), (curve.neg(power), (true, k))]);
            }
            (up, down) = (curve.add(up, up), curve.mul(down, half));
        }
        Cheat {
            curve,
            values: vec![None; is_bit.len()],
            named,
            rows,
            derived,
            rows_of,
            evaluations,
            is_bit,
            order,
            trail: Vec::new(),
            inverses: HashMap::default(),
            roots: HashMap::default(),
            powers,
            guessed: false,
            branches_left: 1_000_000,
        }
    }

    /// Calls `visit` with the outputs and inputs of each solution that has the `given` values, until
    /// it returns false. Returns whether the search ran to its end.
    pub fn solutions(
        &mut self,
        given: &[(usize, Fe)],
        visit: &mut dyn FnMut(&[Fe]) -> bool,
    ) -> bool {
        let mut given = given.to_vec();
        given.push((0, Fe::ONE));
        self.descend(&given, (0..self.rows.len()).collect(), visit)
    }

    /// The distinct outputs that the inputs allow.
    pub fn results(&mut self, outputs: usize, inputs: &[Fe], also: &[(usize, Fe)]) -> Vec<Vec<Fe>> {
        let given: Sum =
            (1 + outputs..).zip(inputs.iter().copied()).chain(also.iter().copied()).collect();
        let mut results = Vec::new();
        self.solutions(&given, &mut |signals| {
            results.push(signals[..outputs].to_vec());
            true
        });
        results.sort();
        results.dedup();
        results
    }

    fn descend(
        &mut self,
        given: &[(usize, Fe)],
        rows: Vec<usize>,
        visit: &mut dyn FnMut(&[Fe]) -> bool,
    ) -> bool {
        let Some(left) = self.branches_left.checked_sub(1) else {
            self.guessed = true;
            return false;
        };
        self.branches_left = left;
        let start = self.trail.len();
        let mut go_on = true;
        if self.propagate(given, rows) {
            match self.choices() {
                Some(choices) => {
                    go_on = choices.iter().all(|choice| self.descend(choice, Vec::new(), visit))
                }
                None => {
                    go_on = visit(
                        &self.values[1..self.named]
                            .iter()
                            .map(|value| value.unwrap())
                            .collect::<Vec<_>>(),
                    )
                }
            }
        }
        self.trail.drain(start..).for_each(|wire| self.values[wire] = None);
        go_on
    }

    fn propagate(&mut self, given: &[(usize, Fe)], mut rows: Vec<usize>) -> bool {
        let mut found = given.to_vec();
        loop {
            for (wire, value) in found.drain(..) {
                if self.values[wire].is_some_and(|old| old != value)
                    || self.is_bit[wire] && value > Fe::ONE
                {
                    return false;
                }
                if self.values[wire].replace(value).is_none() {
                    self.trail.push(wire);
                    rows.extend(&self.rows_of[wire]);
                }
            }
            rows.sort_unstable_by(|a, b| b.cmp(a));
            rows.dedup();
            while found.is_empty() {
                let Some(row) = rows.pop() else { return true };
                match self.read(row) {
                    Says::OneOf(choices) if choices.is_empty() => return false,
                    Says::OneOf(mut choices) if choices.len() == 1 => found = choices.remove(0),
                    _ => {}
                }
            }
        }
    }

    /// Ways to go on that between them cover every solution, or `None` if this is one.
    fn choices(&mut self) -> Option<Vec<Sum>> {
        let mut unknown: Vec<usize> =
            self.order.iter().copied().filter(|&wire| self.values[wire].is_none()).collect();
        // The bits of a long sum wait, in the hope that the sum becomes known.
        let is_long = |&row: &usize| {
            row < self.derived
                && self.rows[row].iter().any(|side| {
                    side.len() > 24
                        && side.iter().filter(|term| self.values[term.0].is_none()).count() > 24
                })
        };
        unknown.sort_by_cached_key(|&wire| {
            self.is_bit[wire] && self.rows_of[wire].iter().any(is_long)
        });
        if let Some(solved) = self.eliminate() {
            return Some(vec![solved]);
        }
        let mut matters = None;
        for &wire in &unknown {
            let mut constrained = wire < self.named;
            for row in self.rows_of[wire].clone() {
                match self.read(row) {
                    Says::OneOf(choices) if choices[0].is_empty() => {}
                    Says::OneOf(choices) => return Some(choices),
                    Says::Nothing => constrained = true,
                }
            }
            if self.is_bit[wire] && constrained {
                return Some(vec![vec![(wire, Fe::ZERO)], vec![(wire, Fe::ONE)]]);
            }
            matters = matters.or(constrained.then_some(wire));
        }
        let wire = matters?;
        self.guessed = true;
        let small = (-9..=17).map(|value| self.curve.from_i128(value));
        Some(small.map(|value| vec![(wire, value)]).collect())
    }

    /// The wires that elimination finds from the products whose factors are known, and whose C has
    /// several unknowns and no bit: the coefficients of a product of polynomials.
    fn eliminate(&mut self) -> Option<Sum> {
        let (curve, one) = (self.curve, vec![(0, Fe::ONE)]);
        let term = |&(wire, k): &(usize, Fe)| Some(curve.mul(k, self.values[wire]?));
        let total =
            |side: &Sum| side.iter().try_fold(Fe::ZERO, |sum, it| Some(curve.add(sum, term(it)?)));
        let equation = |&row: &usize| {
            let [a, b, c] = &self.rows[row];
            let (known, open): (Sum, Sum) = c.iter().partition(|it| self.values[it.0].is_some());
            open.get(1)?;
            let target = curve.sub(curve.mul(total(a)?, total(b)?), total(&known)?);
            Some([open, one.clone(), vec![(0, target)]])
        };
        let rows: Vec<[Sum; 3]> = self.evaluations.iter().filter_map(equation).collect();
        let found = consequences(curve, &rows, |wire| wire != 0);
        let solved = found.into_iter().find_map(|[sum, ..]| match sum[..] {
            [(wire @ 1.., _)] => Some((wire, Fe::ZERO, Fe::ONE)),
            [(0, constant), (wire, k)] => Some((wire, curve.neg(constant), k)),
            _ => None,
        });
        solved.map(|(wire, target, k)| vec![(wire, self.div(target, k))])
    }

    fn div(&mut self, a: Fe, b: Fe) -> Fe {
        let curve = self.curve;
        curve.mul(a, *self.inverses.entry(b).or_insert_with(|| curve.inverse(b).unwrap()))
    }

    fn read(&mut self, row: usize) -> Says {
        let curve = self.curve;
        let [(a0, a), (b0, b), (c0, c)] = self.rows[row].each_ref().map(|side| {
            let (mut known, mut unknown) = (Fe::ZERO, Sum::new());
            for &(wire, k) in side {
                match self.values[wire] {
                    Some(Fe::ZERO) => {}
                    Some(Fe::ONE) => known = curve.add(known, k),
                    Some(value) => known = curve.add(known, curve.mul(k, value)),
                    None => unknown.push((wire, k)),
                }
            }
            (known, unknown)
        });
        // square + Σ linear = target
        let target = curve.sub(c0, curve.mul(a0, b0));
        let mut linear = Sum::new();
        for (terms, scale) in [(&a, b0), (&b, a0), (&c, curve.neg(Fe::ONE))] {
            for &(wire, k) in terms {
                let k = if scale == Fe::ONE { k } else { curve.mul(k, scale) };
                match linear.binary_search_by_key(&wire, |term| term.0) {
                    Ok(at) => linear[at].1 = curve.add(linear[at].1, k),
                    Err(at) => linear.insert(at, (wire, k)),
                }
            }
        }
        if !a.is_empty() && !b.is_empty() {
            let [(wire, k)] = linear[..] else { return Says::Nothing };
            let square = curve.mul(a[0].1, b[0].1);
            let twice = curve.add(square, square);
            let discriminant =
                curve.add(curve.mul(k, k), curve.mul(curve.add(twice, twice), target));
            let width = *self.roots.entry(discriminant).or_insert_with(|| curve.sqrt(discriminant));
            let widths = width.into_iter().flat_map(|width| [width, curve.neg(width)]);
            return Says::OneOf(
                widths.map(|width| vec![(wire, self.div(curve.sub(width, k), twice))]).collect(),
            );
        }
        linear.retain(|term| !term.1.is_zero());
        match linear[..] {
            [] => Says::OneOf(if target.is_zero() { vec![Vec::new()] } else { Vec::new() }),
            [(wire, k)] => Says::OneOf(vec![vec![(wire, self.div(target, k))]]),
            _ => self.spell(&linear, target).map_or(Says::Nothing, Says::OneOf),
        }
    }

    fn spell(&mut self, bits: &Sum, mut target: Fe) -> Option<Vec<Sum>> {
        let curve = self.curve;
        let mut places = Vec::new();
        for &(wire, k) in bits {
            let &(negative, place) = self.powers.get(&k).filter(|_| self.is_bit[wire])?;
            // −w·b is w·(1 − b) − w.
            target = if negative { curve.sub(target, k) } else { target };
            places.push((place, wire, negative, if negative { curve.neg(k) } else { k }));
        }
        places.sort();
        if places.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        let place = |term: &(i32, usize, bool, Fe)| (term.0 - places[0].0) as u64;
        let mask: BigUint = places.iter().map(|term| BigUint::from(1u8) << place(term)).sum();
        let (mut value, mut choices) = (self.div(target, places[0].3).to_biguint(), Vec::new());
        while value <= mask {
            if &value & &mask == value {
                choices.push(
                    places
                        .iter()
                        .map(|term| (term.1, Fe::from(value.bit(place(term)) != term.2)))
                        .collect(),
                );
            }
            value += curve.modulus().to_biguint();
        }
        Some(choices)
    }
}
