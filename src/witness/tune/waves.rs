//! Reorders steps into waves, each of which is cut into parts that do not read each other.
//!
//! Steps are taken in the order in which endless threads would finish them. Within a wave, a step
//! joins the *group* of each step that it reads. The wave ends when a group would grow too heavy, so
//! that what many steps share, or what gathers many results, glues little together. Costs are guesses,
//! and decide only the speed.

use std::ops::Range;

use crate::witness::steps::{Step, Steps};
use crate::witness::{Cut, Generator, Register, step};

/// A wave is cut into about this many parts at most.
const PARTS: u64 = 64;

/// Steps that stay together: one, or a solver with its results.
struct Unit {
    /// Its first word and its first register. The next unit's are its ends.
    word: u32,
    register: Register,
    cost: u32,
    /// Whether it is the first, takes advice or uses a memory. Those keep their order, and so follow
    /// each other.
    is_ordered: bool,
    /// The last such unit before it.
    follows: u32,
}

/// Stands for the maker of the inputs, and for no unit.
const NONE: u32 = u32::MAX;

struct Graph<'a> {
    code: &'a [u32],
    /// With one more, for the ends.
    units: Vec<Unit>,
    /// The unit that fills each register.
    makers: Vec<u32>,
}

/// `None` if threads would save less than a fifth of the time.
pub fn schedule(generator: &Generator, grain: u64) -> Option<Generator> {
    let graph = Graph::new(generator);
    let count = graph.units.len() as u32 - 1;
    let mut finishes = Vec::with_capacity(count as usize);
    for unit in 0..count {
        let mut start = 0;
        graph.sources(unit, |source| start = start.max(finishes[source as usize]));
        finishes.push(start + graph.cost(unit));
    }
    let total: u64 = (0..count).map(|unit| graph.cost(unit)).sum();
    let is_worth = |time: u64| time + (total / 5).max(2 * grain) <= total;
    if !is_worth(*finishes.iter().max()?) {
        return None;
    }
    let mut order: Vec<u32> = (0..count).collect();
    order.sort_by_key(|&unit| finishes[unit as usize]);
    drop(finishes);

    let mut groups =
        Groups { parents: vec![NONE; count as usize], weights: vec![0; count as usize] };
    let mut layout = Layout { graph: &graph, grain, parts: Vec::new(), serial: 0, time: 0 };
    let mut start = 0;
    while start < order.len() {
        let end = start + groups.grow(&graph, &order[start..], grain);
        layout.add_wave(&mut order, start..end, &mut groups);
        start = end;
    }
    layout.end_serial(&mut order, start);
    is_worth(layout.time).then(|| graph.rewrite(generator, &order, &layout.parts))
}

/// In nanoseconds, roughly. A sum's terms cost more if they are large, which is not known.
fn cost(step: Step) -> u64 {
    let words = step.operands.len() as u64;
    match step.kind {
        step::SUM => 6 + words,
        step::MUL_ADD => 20,
        step::BITS => 6 + u64::from(step.argument) / 2,
        step::LATE_RATIO => 100,
        step::INVERSE | step::SOLVE => 2000 + 100 * words,
        step::PRODUCT | step::DIVIDE => 100 + 10 * words + words * words / 4,
        step::RATIO => 1000 * words,
        step::TALLY..=step::ROUTE => 20 + 5 * words,
        _ => 4,
    }
}

impl<'a> Graph<'a> {
    fn new(generator: &'a Generator) -> Self {
        let (code, mut units) = (&*generator.code, Vec::<Unit>::new());
        let (mut makers, mut word, mut follows) = (vec![NONE; 1 + generator.inputs()], 0, NONE);
        for step in Steps(code).map_while(Result::ok) {
            let is_ordered =
                units.is_empty() || matches!(step.kind, step::ADVICE | step::MEMORY..=step::ROUTE);
            if step.kind != step::SOLVED {
                let (register, cost) = (makers.len() as Register, cost(step).min(1 << 31) as u32);
                units.push(Unit { word, register, cost, is_ordered, follows });
            }
            let unit = units.len() as u32 - 1;
            makers.resize(makers.len() + step.results(), unit);
            follows = if is_ordered { unit } else { follows };
            word += 1 + step.operands.len() as u32;
        }
        let register = makers.len() as Register;
        units.push(Unit { word, register, cost: 0, is_ordered: false, follows });
        Graph { code, units, makers }
    }

    fn cost(&self, unit: u32) -> u64 {
        self.units[unit as usize].cost.into()
    }

    fn steps(&self, unit: u32) -> impl Iterator<Item = Step<'a>> {
        let [start, end] = [0, 1].map(|next| self.units[unit as usize + next].word as usize);
        Steps(&self.code[start..end]).map_while(Result::ok)
    }

    /// Visits the units that must come before `unit`, some of them twice.
    fn sources(&self, unit: u32, mut visit: impl FnMut(u32)) {
        let Unit { is_ordered, follows, .. } = self.units[unit as usize];
        let makers = self.steps(unit).flat_map(Step::registers).map(|at| self.makers[at as usize]);
        makers.chain(is_ordered.then_some(follows)).filter(|&it| it != NONE).for_each(&mut visit);
    }

    /// Writes the units in `order`, and numbers their registers anew. `parts` are cuts of `order`.
    fn rewrite(&self, generator: &Generator, order: &[u32], parts: &[Cut]) -> Generator {
        let mut names: Vec<Register> = (0..self.makers.len() as Register).collect();
        let (mut code, mut next) = (Vec::with_capacity(self.code.len()), 1 + generator.inputs);
        let (mut parts, mut cuts) = (parts.iter().skip(1).peekable(), Vec::new());
        for (at, &unit) in (0..).zip(order) {
            if let Some(&[_, is_beside]) = parts.next_if(|part| part[0] == at) {
                cuts.push([code.len() as u32, is_beside]);
            }
            for step in self.steps(unit) {
                let first = code.len() + 1;
                step.write(&mut code);
                step.places().for_each(|at| code[first + at] = names[step.operands[at] as usize]);
            }
            let [start, end] =
                [0, 1].map(|next| self.units[unit as usize + next].register as usize);
            for name in &mut names[start..end] {
                (*name, next) = (next, next + 1);
            }
        }
        let wires: Vec<Register> = generator.wires.iter().map(|&at| names[at as usize]).collect();
        let (curve, inputs, constants) = (generator.curve, generator.inputs, &generator.constants);
        let whole = Generator::new(curve, inputs, constants.clone(), code.into(), wires.into());
        Generator { cuts: cuts.into(), ..whole }
    }
}

/// Disjoint sets of the units of one wave. The root of each is its first unit.
struct Groups {
    /// [`NONE`] outside the wave.
    parents: Vec<u32>,
    /// Of each root.
    weights: Vec<u64>,
}

impl Groups {
    fn root(&mut self, mut unit: u32) -> u32 {
        while self.parents[unit as usize] != unit {
            let above = self.parents[self.parents[unit as usize] as usize];
            (self.parents[unit as usize], unit) = (above, above);
        }
        unit
    }

    /// Makes a wave of the first of `units`, and says how many it took.
    fn grow(&mut self, graph: &Graph, units: &[u32], grain: u64) -> usize {
        let (mut total, mut roots) = (0, Vec::new());
        for (taken, &unit) in units.iter().enumerate() {
            roots.clear();
            graph.sources(unit, |source| {
                if self.parents[source as usize] != NONE {
                    roots.push(self.root(source));
                }
            });
            roots.sort_unstable();
            roots.dedup();
            let joined: u64 = roots.iter().map(|&root| self.weights[root as usize]).sum();
            let weight = joined + graph.cost(unit);
            if !roots.is_empty() && weight > grain.max(total / PARTS) {
                return taken;
            }
            let first = roots.first().copied().unwrap_or(unit);
            roots.iter().chain([&unit]).for_each(|&root| self.parents[root as usize] = first);
            self.weights[first as usize] = weight;
            total += graph.cost(unit);
        }
        units.len()
    }
}

struct Layout<'a> {
    graph: &'a Graph<'a>,
    grain: u64,
    /// Where in the order each part begins, and whether it runs beside the one before.
    parts: Vec<Cut>,
    /// Where the waves begin that were not worth cutting, and wait to become one part.
    serial: usize,
    /// How long a run would take on endless threads.
    time: u64,
}

impl Layout<'_> {
    /// Sorts the units of a wave into parts, and empties `groups`.
    fn add_wave(&mut self, order: &mut [u32], wave: Range<usize>, groups: &mut Groups) {
        let (graph, units) = (self.graph, &order[wave.clone()]);
        // The first part has all that keep an order, which are one group.
        let leader = units.iter().find(|&&it| graph.units[it as usize].is_ordered);
        let leader = leader.map(|&unit| groups.root(unit));
        let key =
            |&unit: &u32| (Some(groups.root(unit)).filter(|&root| Some(root) != leader), unit);
        let mut sorted: Vec<(Option<u32>, u32)> = units.iter().map(key).collect();
        sorted.sort_unstable();
        units.iter().for_each(|&unit| groups.parents[unit as usize] = NONE);

        let total: u64 = units.iter().map(|&unit| graph.cost(unit)).sum();
        let (mut parts, mut end) = (vec![(wave.start, 0)], wave.start);
        for group in sorted.chunk_by(|a, b| a.0 == b.0) {
            if parts[parts.len() - 1].1 >= (self.grain / 2).max(total / PARTS).max(1) {
                parts.push((end, 0));
            }
            for &(_, unit) in group {
                (order[end], end) = (unit, end + 1);
                parts.last_mut().expect("there is one").1 += graph.cost(unit);
            }
        }
        let longest = parts.iter().map(|part| part.1).max().unwrap_or(0);
        if parts.len() == 1 || total - longest < self.grain / 2 {
            self.time += total;
            return;
        }
        self.end_serial(order, wave.start);
        let ends = parts.iter().skip(1).map(|part| part.0).chain([wave.end]);
        for (&(start, _), end) in parts.iter().zip(ends) {
            order[start..end].sort_unstable();
            self.parts.push([start as u32, u32::from(start > wave.start)]);
        }
        (self.serial, self.time) = (wave.end, self.time + longest);
    }

    /// Within a part, steps keep the order that they were written in, which is kind to the cache.
    fn end_serial(&mut self, order: &mut [u32], end: usize) {
        if self.serial < end {
            order[self.serial..end].sort_unstable();
            self.parts.push([self.serial as u32, 0]);
        }
    }
}
