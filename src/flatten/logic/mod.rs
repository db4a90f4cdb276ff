//! Bit logic as a graph, cut into functions of at most three bits.
//!
//! Building the graph writes no row. Each new gate looks through the gates below it for the
//! cheapest *cut*: three or fewer nodes that decide its value. Only when a gate's value is needed
//! does it get a row, for the function of that cut, and the gates that it looked through never do.
//! So every spelling of a function of three bits costs the same.
//!
//! Every rewrite here is an identity of truth tables.

mod cut;
mod known;
mod table;

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::bounded::Bounded;
use super::forms::Form;
use crate::ir::OriginId;
use crate::memory::Footprint;
use crate::r1cs::Lc;
pub use cut::Cut;
use cut::VARIABLES;
use known::Known;
use table::Table;

/// A node, or its negation. Its value is 0 or 1 in every witness that satisfies the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bit(u32);

impl Bit {
    pub const FALSE: Bit = Bit(0);
    pub const TRUE: Bit = Bit(1);

    pub fn of_node(node: u32) -> Bit {
        Bit(node << 1)
    }

    pub fn node(self) -> u32 {
        self.0 >> 1
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Bit {
        Bit(self.0 ^ u32::from(negate))
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.node() == 0).then_some(self.is_negated())
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Bit {
        Bit(value.into())
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        self.negated_if(true)
    }
}

/// A comparison that has no rows yet. If it is only asserted, it never needs a result bit.
#[derive(Clone)]
pub enum Test {
    /// With, for an integer, the bits of its largest size.
    Zero(Lc, Option<u64>),
    NonNegative(Bounded),
}

/// The cuts kept for each gate. Three find every spelling of majority and choice in the tests.
const CUTS: usize = 3;

/// How likely a gate is to get a row whatever the cut now being chosen.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Single,
    /// It is part of a value with several uses.
    Shared,
    /// Another gate's chosen cut has it as a leaf.
    Wanted,
}

struct Gate {
    /// The leaves and the tables of its cuts, the chosen one first.
    leaves: [[u32; 3]; CUTS],
    tables: [u8; CUTS],
    count: u8,
    /// The operands, if the gate is their conjunction and has not been opened.
    conjuncts: [Bit; 2],
    is_conjunction: bool,
    demand: Demand,
    origin: OriginId,
}

impl Gate {
    #[inline]
    fn cut(&self, index: usize) -> Cut {
        Cut { nodes: self.leaves[index], table: self.tables[index] }
    }
}

#[derive(Clone, Copy)]
enum Node {
    /// Held by wires, or found to be constant.
    Wired(Form),
    Gate(u32),
    Test,
}

/// What stands behind a node.
pub enum Source<'a> {
    Wired(Form),
    Gate(Cut, OriginId),
    Test(&'a Test, OriginId),
}

pub struct Logic {
    optimise: bool,
    nodes: Vec<Node>,
    gates: Vec<Gate>,
    /// The places of gates that now have wires.
    free_gates: Vec<u32>,
    tests: FxHashMap<u32, (Test, OriginId)>,
    /// The memory of their sums.
    tests_bytes: u64,
    by_function: Known,
    pub table: Table,
    scratch: Vec<(u32, Cut)>,
}

impl Logic {
    pub fn new(optimise: bool) -> Self {
        Logic {
            optimise,
            nodes: vec![Node::Wired(Form::ZERO)],
            gates: Vec::new(),
            free_gates: Vec::new(),
            tests: FxHashMap::default(),
            tests_bytes: 0,
            by_function: Known::default(),
            table: Table::default(),
            scratch: Vec::new(),
        }
    }

    /// Whether the numbers of nodes are running out. No one instruction uses half of them.
    pub fn is_full(&self) -> bool {
        self.nodes.len() > 1 << 30
    }

    fn add(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        Bit::of_node(self.nodes.len() as u32 - 1)
    }

    /// The caller has proved that `form` is 0 or 1.
    pub fn wired(&mut self, form: Form) -> Bit {
        let bit = self.add(Node::Wired(form));
        self.settled(bit)
    }

    pub fn test(&mut self, test: Test, origin: OriginId) -> Bit {
        let node = self.nodes.len() as u32;
        self.tests_bytes += test.footprint();
        self.tests.insert(node, (test, origin));
        self.add(Node::Test)
    }

    pub fn source(&self, node: u32) -> Source<'_> {
        match self.nodes[node as usize] {
            Node::Wired(form) => Source::Wired(form),
            Node::Gate(gate) => {
                let gate = &self.gates[gate as usize];
                Source::Gate(gate.cut(0), gate.origin)
            }
            Node::Test => {
                let (test, origin) = &self.tests[&node];
                Source::Test(test, *origin)
            }
        }
    }

    pub fn is_wired(&self, node: u32) -> bool {
        matches!(self.nodes[node as usize], Node::Wired(_))
    }

    /// Records that rows now force `node` to equal `form`.
    pub fn set_form(&mut self, node: u32, form: Form) {
        match self.nodes[node as usize] {
            Node::Test => {
                self.tests_bytes -= self.tests.remove(&node).map_or(0, |(test, _)| test.footprint())
            }
            Node::Gate(gate) => self.free_gates.push(gate),
            Node::Wired(_) => {}
        }
        self.nodes[node as usize] = Node::Wired(form);
    }

    /// Records that rows now force `bit` to be true.
    pub fn set_true(&mut self, bit: Bit) {
        if self.settled(bit).as_constant().is_none() {
            self.set_form(bit.node(), if bit.is_negated() { Form::ZERO } else { Form::ONE });
        }
    }

    /// The constant that `bit` has been found to be, or else `bit`.
    pub fn settled(&self, bit: Bit) -> Bit {
        match self.nodes[bit.node() as usize] {
            Node::Wired(Form::ZERO) => Bit::from(bit.is_negated()),
            Node::Wired(Form::ONE) => Bit::from(!bit.is_negated()),
            _ => bit,
        }
    }

    /// Whether `bit` is a gate that nothing else is expected to give a row.
    pub fn is_spare_gate(&self, bit: Bit) -> bool {
        matches!(self.nodes[bit.node() as usize], Node::Gate(gate) if self.gates[gate as usize].demand < Demand::Wanted)
    }

    /// Notes that `bit` will be used more than once.
    pub fn share(&mut self, bit: Bit) {
        self.demand(bit.node(), Demand::Shared);
    }

    fn demand(&mut self, node: u32, demand: Demand) {
        if let Node::Gate(gate) = self.nodes[node as usize] {
            let gate = &mut self.gates[gate as usize];
            gate.demand = gate.demand.max(demand);
        }
    }

    /// Whether [`Logic::conjuncts`] would open `node`.
    pub fn is_conjunction(&self, node: u32) -> bool {
        matches!(self.nodes[node as usize], Node::Gate(gate) if self.gates[gate as usize].is_conjunction)
    }

    /// Bits whose conjunction is `bit`. Each gate opens once, so that asking about every link
    /// of a chain takes linear time.
    pub fn conjuncts(&mut self, bit: Bit) -> Vec<Bit> {
        let (mut found, mut stack) = (Vec::new(), vec![bit]);
        while let Some(bit) = stack.pop() {
            let operands = match self.nodes[bit.node() as usize] {
                Node::Gate(gate) if !bit.is_negated() => {
                    let gate = &mut self.gates[gate as usize];
                    std::mem::take(&mut gate.is_conjunction).then_some(gate.conjuncts)
                }
                _ => None,
            };
            match operands {
                Some([a, b]) => stack.extend([b, a]),
                None => found.push(self.settled(bit)),
            }
        }
        found
    }

    pub fn and(&mut self, a: Bit, b: Bit, origin: OriginId) -> Bit {
        let [x, y, _] = VARIABLES;
        self.gate([a, b, Bit::FALSE], x & y, self.optimise.then_some([a, b]), origin)
    }

    pub fn or(&mut self, a: Bit, b: Bit, origin: OriginId) -> Bit {
        !self.and(!a, !b, origin)
    }

    pub fn xor(&mut self, a: Bit, b: Bit, origin: OriginId) -> Bit {
        let [x, y, _] = VARIABLES;
        self.gate([a, b, Bit::FALSE], x ^ y, None, origin)
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit, origin: OriginId) -> Bit {
        let known = |bit: Bit, when: Bit| match bit {
            _ if bit == when => Some(true),
            _ if bit == !when => Some(false),
            _ => self.settled(bit).as_constant(),
        };
        match (known(then, condition), known(otherwise, !condition)) {
            (Some(true), _) => self.or(condition, otherwise, origin),
            (Some(false), _) => self.and(!condition, otherwise, origin),
            (_, Some(true)) => self.or(!condition, then, origin),
            (_, Some(false)) => self.and(condition, then, origin),
            _ => {
                let [x, y, z] = VARIABLES;
                self.gate([condition, then, otherwise], x & y | !x & z, None, origin)
            }
        }
    }

    /// The ways to express `bit`: as itself, and through its gate's cuts.
    #[inline(always)]
    fn cuts<'a>(&self, bit: Bit, cuts: &'a mut [Cut; CUTS + 1]) -> &'a [Cut] {
        let (bit, mut count) = (self.settled(bit), 1);
        cuts[0] = Cut::of(bit);
        if let (Node::Gate(gate), true) = (self.nodes[bit.node() as usize], self.optimise) {
            let gate = &self.gates[gate as usize];
            for index in 0..usize::from(gate.count) {
                cuts[count] = gate.cut(index).negated_if(bit.is_negated());
                count += 1;
            }
        }
        &cuts[..count]
    }

    /// Mostly, how many gates would need a row for this cut's sake; then, how many leaves it has.
    /// Two shared leaves cost less than one that is not, and one costs more than two wanted ones.
    #[inline]
    fn cost(&self, cut: Cut) -> u32 {
        let leaf = |&node: &u32| match self.nodes[node as usize] {
            Node::Gate(gate) => match self.gates[gate as usize].demand {
                Demand::Single => 32,
                Demand::Shared => 14,
                Demand::Wanted => 4,
            },
            _ => 0,
        };
        cut.nodes.iter().map(|node| u32::from(*node != 0) + leaf(node)).sum()
    }

    fn gate(
        &mut self,
        operands: [Bit; 3],
        table: u8,
        conjuncts: Option<[Bit; 2]>,
        origin: OriginId,
    ) -> Bit {
        let [a, b, c] = &mut [[Cut::of(Bit::FALSE); CUTS + 1]; 3];
        let (a, b) = (self.cuts(operands[0], a), self.cuts(operands[1], b));
        let mut found = std::mem::take(&mut self.scratch);
        found.clear();
        for a in a {
            for b in b {
                // With the third part known to be empty, most of a join falls away.
                if operands[2] == Bit::FALSE {
                    self.consider(Cut::join([a, b, &Cut::of(Bit::FALSE)], table), &mut found);
                } else {
                    for c in self.cuts(operands[2], c) {
                        self.consider(Cut::join([a, b, c], table), &mut found);
                    }
                }
            }
        }
        let bit = found.iter().find_map(|known| known.1.as_bit()).or_else(|| self.existing(&found));
        let bit = bit.unwrap_or_else(|| self.add_gate(&mut found, conjuncts, origin));
        self.scratch = found;
        self.settled(bit)
    }

    /// Keeps `found` in the order of cost, then of the newest leaf, then of arrival.
    #[inline(always)]
    fn consider(&self, cut: Option<Cut>, found: &mut Vec<(u32, Cut)>) {
        let Some(cut) = cut.filter(|&cut| found.iter().all(|known| known.1 != cut)) else { return };
        let (cost, mut at) = (self.cost(cut), found.len());
        found.push((cost, cut));
        while at > 0 && (found[at - 1].0, found[at - 1].1.newest()) > (cost, cut.newest()) {
            found[at] = found[at - 1];
            at -= 1;
            found[at] = (cost, cut);
        }
    }

    fn existing(&self, cuts: &[(u32, Cut)]) -> Option<Bit> {
        cuts.iter().take(CUTS).find_map(|&(_, cut)| {
            let (cut, negated) = cut.unsigned();
            Some(self.by_function.get(&cut)?.negated_if(negated))
        })
    }

    fn add_gate(
        &mut self,
        cuts: &mut [(u32, Cut)],
        conjuncts: Option<[Bit; 2]>,
        origin: OriginId,
    ) -> Bit {
        let chosen = cuts.iter().position(|known| self.table.row(known.1.table).is_some());
        for at in (0..chosen.expect("the operands themselves are a cut with a row")).rev() {
            cuts.swap(at, at + 1);
        }
        let best = cuts[0].1;
        // The others are kept for gates still to come, and the deepest have most in common.
        cuts[1..].sort_by_key(|known| known.1.newest());
        for leaf in best.nodes {
            self.demand(leaf, Demand::Wanted);
        }
        let mut gate = Gate {
            leaves: [[0; 3]; CUTS],
            tables: [0; CUTS],
            count: cuts.len().min(CUTS) as u8,
            conjuncts: conjuncts.unwrap_or([Bit::FALSE; 2]),
            is_conjunction: conjuncts.is_some(),
            demand: Demand::Single,
            origin,
        };
        for (index, (_, cut)) in cuts.iter().enumerate().take(CUTS) {
            (gate.leaves[index], gate.tables[index]) = (cut.nodes, cut.table);
        }
        let place = self.free_gates.pop().unwrap_or(self.gates.len() as u32);
        match self.gates.get_mut(place as usize) {
            Some(free) => *free = gate,
            None => self.gates.push(gate),
        }
        let bit = self.add(Node::Gate(place));
        if self.optimise {
            let (cut, negated) = best.unsigned();
            self.by_function.insert(cut, bit.negated_if(negated));
        }
        bit
    }
}

impl Footprint for Logic {
    fn footprint(&self) -> u64 {
        self.nodes.footprint()
            + self.gates.footprint()
            + self.free_gates.footprint()
            + self.tests.footprint()
            + self.by_function.footprint()
            + self.tests_bytes
    }
}

impl Footprint for Test {
    fn footprint(&self) -> u64 {
        match self {
            Test::Zero(x, _) => x.footprint(),
            Test::NonNegative(x) => x.footprint(),
        }
    }
}
