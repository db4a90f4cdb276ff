//! Computes a long sum from the sums before it.
//!
//! The compiler substitutes every linear value. Where a state is mixed again and again by a matrix, as
//! in the partial rounds of a hash, each sum then names all the products so far. But such sums obey a
//! short recurrence: each is a combination of the last few, and of the newest registers.

use rustc_hash::FxHashMap;

use super::echelon::{Sum, combination, rest};
use crate::field::{Curve, Fe};
use crate::witness::steps::{Step, Steps};
use crate::witness::{Generator, Register, step};

/// A sum is left alone unless it reads this many registers that are not bits.
const LONG: usize = 8;

/// The longest recurrence that is sought. A state of t elements has one of t − 1.
const ORDER: usize = 8;

/// A search that finds nothing is paid for by this many terms of the program, or by the allowance.
/// So a program with no such sums is delayed little.
const TERMS_PER_SEARCH: usize = 1024;
const FREE_SEARCHES: usize = 256;

type Terms<'a> = &'a [[u32; 2]];

/// A long sum.
struct Seen<'a> {
    terms: Terms<'a>,
    result: Register,
    /// A hash of its constants, in their order.
    pattern: u64,
    /// The index of the last one before it that has the same oldest register.
    previous: Option<usize>,
}

/// How one sum was shortened.
struct Recipe<'a> {
    /// Its terms, then those of each earlier sum that it took.
    sums: Vec<Terms<'a>>,
    lambdas: Vec<Fe>,
    rest: Sum,
}

struct Shortener<'a> {
    curve: Curve,
    constants: &'a [Fe],
    seen: Vec<Seen<'a>>,
    /// By oldest register, the index of the latest long sum.
    latest: FxHashMap<Register, usize>,
    /// By the patterns of a sum and of the one before. `None` if nothing was found.
    recipes: FxHashMap<[u64; 2], Option<Recipe<'a>>>,
    /// What each register of a recipe stands for now, if the stamp beside it is that of this sum.
    images: Vec<(usize, Register)>,
    failures: usize,
}

/// Also drops the constants that no step names.
pub fn shorten(generator: &Generator) -> Generator {
    let (curve, constants) = (generator.curve, &*generator.constants);
    let (seen, latest, recipes, images) = Default::default();
    let mut shortener = Shortener { curve, constants, seen, latest, recipes, images, failures: 0 };
    let (mut kept, mut indices) = (Vec::new(), FxHashMap::default());
    let mut intern = |k: Fe| {
        *indices.entry(k).or_insert_with(|| {
            kept.push(k);
            kept.len() as u32 - 1
        })
    };
    let (mut code, mut renumbered) = (Vec::new(), vec![None; constants.len()]);
    let (mut is_bit, mut read) = (vec![false; 1 + generator.inputs()], 0);
    for step in Steps(&generator.code).map_while(Result::ok) {
        let terms: Terms = if step.kind == step::SUM { step.operands.as_chunks().0 } else { &[] };
        let is_long = terms.len() >= LONG
            && terms.iter().filter(|term| !is_bit[term[0] as usize]).nth(LONG - 1).is_some();
        read += terms.len();
        let shorter = is_long.then(|| shortener.shorten(terms, is_bit.len() as Register, read));
        if let Some(terms) = shorter.flatten() {
            Step { argument: terms.len() as u32, operands: &[], ..step }.write(&mut code);
            code.extend(terms.into_iter().flat_map(|(register, k)| [register, intern(k)]));
        } else {
            step.write(&mut code);
            let first = code.len() - 2 * terms.len();
            for [_, index] in code[first..].as_chunks_mut().0 {
                let old = *index as usize;
                *index = *renumbered[old].get_or_insert_with(|| intern(constants[old]));
            }
        }
        let gives_bits = matches!(step.kind, step::GATE | step::BITS | step::IS_ZERO);
        is_bit.resize(is_bit.len() + step.results(), gives_bits);
    }
    code.shrink_to_fit();
    Generator::new(curve, generator.inputs, kept.into(), code.into(), generator.wires.clone())
}

impl<'a> Shortener<'a> {
    /// Fewer terms with the same value. The program has had `read` terms so far.
    fn shorten(
        &mut self,
        terms: Terms<'a>,
        result: Register,
        read: usize,
    ) -> Option<Vec<(Register, Fe)>> {
        let oldest = terms.iter().map(|term| term[0]).filter(|&register| register != 0).min()?;
        let mix = |hash: u64, term: &[u32; 2]| {
            (hash.rotate_left(23) ^ u64::from(term[1])).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let (pattern, index) = (terms.iter().fold(1, mix), self.seen.len());
        let previous = self.latest.insert(oldest, index);
        self.seen.push(Seen { terms, result, pattern, previous });
        let key = [pattern, self.seen[previous?].pattern];
        let chain = std::iter::successors(Some(index), |&at| self.seen[at].previous);
        let sums: Vec<&Seen> = chain.take(1 + ORDER).map(|at| &self.seen[at]).collect();

        if !self.recipes.contains_key(&key) {
            if self.failures >= FREE_SEARCHES + read / TERMS_PER_SEARCH {
                return None;
            }
            let recipe = search(self.curve, self.constants, &sums);
            self.failures += usize::from(recipe.is_none());
            self.recipes.insert(key, recipe);
            self.images.resize(result as usize, (0, 0));
        }
        let recipe = self.recipes[&key].as_ref()?;

        // The recipe is an identity, and stays one whatever is put for each of its registers.
        for (at, then) in recipe.sums.iter().enumerate() {
            let now = sums.get(at).filter(|now| now.terms.len() == then.len())?;
            for (&[old, old_constant], &[new, new_constant]) in then.iter().zip(now.terms) {
                let image = &mut self.images[old as usize];
                if old_constant != new_constant || (image.0 == index && image.1 != new) {
                    return None;
                }
                *image = (index, new);
            }
        }
        let earlier = sums[1..].iter().map(|sum| sum.result).zip(recipe.lambdas.iter().copied());
        let rest = recipe.rest.iter().map(|(&old, &k)| (self.images[old as usize].1, k));
        let mut terms: Vec<_> = earlier.filter(|(_, k)| !k.is_zero()).chain(rest).collect();
        // The newest value is the last to be ready.
        terms.sort_by_key(|&(register, _)| register);
        Some(terms)
    }
}

/// A recipe for the first of `sums` that saves a quarter of its terms.
fn search<'a>(curve: Curve, constants: &[Fe], sums: &[&Seen<'a>]) -> Option<Recipe<'a>> {
    let collect = |seen: &&Seen| {
        let mut sum = Sum::new();
        for &[register, constant] in seen.terms {
            let entry = sum.entry(register).or_default();
            *entry = curve.add(*entry, constants[constant as usize]);
        }
        sum.retain(|_, k| !k.is_zero());
        sum
    };
    let collected: Vec<Sum> = sums.iter().map(collect).collect();
    let (target, others) = collected.split_first()?;
    let lambdas = combination(curve, target, others)?;
    let rest = rest(curve, target, others, &lambdas);
    let sums: Vec<Terms> = sums[..=lambdas.len()].iter().map(|seen| seen.terms).collect();
    (4 * (lambdas.len() + rest.len()) <= 3 * sums[0].len()).then_some(Recipe {
        sums,
        lambdas,
        rest,
    })
}
