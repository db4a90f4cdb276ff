//! Bits: holding a wire to 0 or 1, and giving rows to the logic graph where its values are needed.

use smallvec::{SmallVec, smallvec};

use super::Builder;
use super::compare::Conjuncts;
use crate::field::Fe;
use crate::flatten::forms::Form;
use crate::flatten::logic::{Bit, Cut, Source, Test};
use crate::flatten::system::Gate;
use crate::flatten::template::Template;
use crate::r1cs::{Lc, Wire};

/// A conjunction of this many bits is cheaper as one test for zero, which takes two rows.
const WIDE: usize = 4;

/// What is left to do for a node, once the nodes that this names have their rows.
enum Need {
    /// Everything: its operands have not been looked at.
    Operands,
    Row(Cut),
    /// The tests for zero of a wide conjunction.
    Tests(Conjuncts),
    /// To take the value of another bit.
    Copy(Bit),
}

impl Builder {
    /// Requires `form` to be 0 or 1, the only roots of this one row:
    ///
    /// ```text
    /// b · b = b
    /// ```
    pub(super) fn require_bit(&mut self, form: Form) -> Bit {
        self.system.push([form; 3], 0);
        self.logic.wired(form)
    }

    /// Holds an input or a hint's result to `bool`.
    pub fn typed_bit(&mut self, wire: Wire) -> Bit {
        self.require_bit(Form::wire(wire))
    }

    /// The caller has proved that `lc` is 0 or 1.
    pub fn proven_bit(&mut self, lc: &Lc) -> Bit {
        let form = self.system.forms.store(lc);
        self.logic.wired(form)
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        self.logic.and(a, b, self.system.origin)
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        self.logic.or(a, b, self.system.origin)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.logic.xor(a, b, self.system.origin)
    }

    pub fn choose(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        self.logic.choose(condition, then, otherwise, self.system.origin)
    }

    pub fn bit_lc(&mut self, bit: Bit) -> Lc {
        match bit.is_negated() {
            true => self.weighted([(bit, Fe::ONE)]),
            false => {
                let form = self.node_form(bit.node());
                self.system.forms.lc(form)
            }
        }
    }

    /// A register with the value of `bit`.
    pub fn bit_register(&mut self, bit: Bit) -> Wire {
        let lc = self.bit_lc(bit);
        self.operand(&lc).1
    }

    /// The sum of each bit times its weight.
    pub(super) fn weighted(&mut self, bits: impl IntoIterator<Item = (Bit, Fe)>) -> Lc {
        let (bits, mut constant) = (bits.into_iter(), Fe::ZERO);
        // The constant's place is first, so that the terms are mostly in order already.
        let mut terms = Vec::with_capacity(bits.size_hint().1.unwrap_or(0) + 1);
        terms.push((0, Fe::ZERO));
        for (bit, mut weight) in bits {
            if bit.is_negated() {
                constant = self.curve.add(constant, weight);
                weight = self.curve.neg(weight);
            }
            let form = self.node_form(bit.node());
            self.system.forms.write_scaled(form, weight, &mut terms);
        }
        terms[0].1 = constant;
        Lc::sum(self.curve, terms)
    }

    /// The number whose bits these are, lowest first, modulo p.
    pub fn pack(&mut self, bits: &[Bit]) -> Lc {
        let curve = self.curve;
        let weights =
            std::iter::successors(Some(Fe::ONE), |&weight| Some(curve.add(weight, weight)));
        self.weighted(bits.iter().copied().zip(weights))
    }

    /// Writes whatever rows `node` still lacks. They are charged to the line that made the node.
    ///
    /// A chain of gates is as deep as the program is long, and WebAssembly's stack cannot grow, so
    /// the walk keeps a stack of its own.
    #[inline]
    pub(super) fn node_form(&mut self, node: u32) -> Form {
        match self.logic.source(node) {
            Source::Wired(form) => form,
            _ => self.new_node_form(node),
        }
    }

    fn new_node_form(&mut self, node: u32) -> Form {
        let outer = self.system.origin;
        let mut stack: SmallVec<[_; 8]> = smallvec![(node, Need::Operands)];
        while let Some((node, need)) = stack.pop() {
            self.system.origin = match self.logic.source(node) {
                Source::Gate(_, origin) | Source::Test(_, origin) => origin,
                Source::Wired(_) => continue,
            };
            let next = match need {
                Need::Operands => match self.first_need(node) {
                    Need::Row(cut) if cut.nodes.iter().all(|&leaf| self.logic.is_wired(leaf)) => {
                        let form = self.gate_row(cut);
                        self.logic.set_form(node, form);
                        continue;
                    }
                    next => next,
                },
                Need::Tests(conjuncts) => Need::Copy(self.all_zero(conjuncts)),
                Need::Row(cut) => {
                    let form = self.gate_row(cut);
                    self.logic.set_form(node, form);
                    continue;
                }
                Need::Copy(bit) => {
                    let form = self.bit_form(bit);
                    self.logic.set_form(node, form);
                    continue;
                }
            };
            let operands: SmallVec<[u32; 4]> = match &next {
                Need::Operands => SmallVec::new(),
                Need::Row(cut) => cut.nodes.into_iter().collect(),
                Need::Tests(conjuncts) => conjuncts.plain.iter().map(|bit| bit.node()).collect(),
                Need::Copy(bit) => smallvec![bit.node()],
            };
            stack.push((node, next));
            stack.extend(operands.into_iter().rev().map(|node| (node, Need::Operands)));
        }
        self.system.origin = outer;
        self.node_form(node)
    }

    fn first_need(&mut self, node: u32) -> Need {
        match self.logic.source(node) {
            Source::Gate(cut, _) => self.wide_and(node).map_or(Need::Row(cut), Need::Tests),
            Source::Test(test, _) => Need::Copy(self.test_bit(&test.clone())),
            Source::Wired(_) => unreachable!("a node with wires needs nothing"),
        }
    }

    fn bit_form(&mut self, bit: Bit) -> Form {
        let lc = self.bit_lc(bit);
        self.system.forms.store(&lc)
    }

    /// A function of three bits in one row, which has one solution for each of their values.
    fn gate_row(&mut self, cut: Cut) -> Form {
        let (mut inputs, mut registers) = ([Form::ZERO; 3], [0; 3]);
        for (input, node) in inputs.iter_mut().zip(cut.nodes) {
            *input = self.node_form(node);
        }
        for (register, input) in registers.iter_mut().zip(inputs) {
            *register = self.system.register(input);
        }
        let wire = self.system.steps.gate(cut.table, registers);
        // Two nodes can turn out to be one wire, and then this is not a function of so many.
        let leaves = inputs.map(|form| form.as_wire().unwrap_or(0));
        let is_own_wire = |at: usize| leaves[at] != 0 && !leaves[..at].contains(&leaves[at]);
        if (0..cut.leaves().len()).all(is_own_wire) {
            let row = self.system.rows.len() as u32;
            self.system.gates.push(Gate { row, leaves, table: cut.table });
            if let Some(template) = self.gate_template(cut) {
                let [a, b, c] = leaves;
                let sides = template.store([a, b, c, 0, wire], &mut self.system.forms);
                self.system.push(sides, wire);
                return Form::wire(wire);
            }
        }
        let [a, b, c] = self.gate_sides(cut.table, inputs, wire);
        self.system.row(&a, &b, &c, wire);
        Form::wire(wire)
    }

    fn gate_sides(&mut self, table: u8, inputs: [Form; 3], result: Wire) -> [Lc; 3] {
        let forms = [inputs[0], inputs[1], inputs[2], Form::ONE, Form::wire(result)];
        let row = *self.logic.table.row(table).expect("only a cut with a row is chosen");
        row.map(|side| {
            let mut terms = Vec::with_capacity(forms.len());
            for (form, k) in forms.into_iter().zip(side).filter(|term| term.1 != 0) {
                self.system.forms.write_scaled(form, self.curve.from_i128(k.into()), &mut terms);
            }
            Lc::sum(self.curve, terms)
        })
    }

    /// The row for leaves 1 to 3 and the result 5, unless it is linear.
    fn gate_template(&mut self, cut: Cut) -> Option<Template> {
        let key = (cut.table, cut.leaves().len());
        if let Some(&known) = self.gate_templates.get(&key) {
            return known;
        }
        let leaf = |at: usize| if at < key.1 { Form::wire(at as Wire + 1) } else { Form::ZERO };
        let sides = self.gate_sides(cut.table, [0, 1, 2].map(leaf), 5);
        let is_product = sides[..2].iter().all(|side| side.as_constant().is_none());
        let template =
            is_product.then(|| Template::new(&sides, &mut self.system.forms.coefficients));
        self.gate_templates.insert(key, template);
        template
    }

    /// The operands of a conjunction, if it takes fewer rows as a test that one packed sum is zero.
    fn wide_and(&mut self, node: u32) -> Option<Conjuncts> {
        if !self.logic.is_conjunction(node) {
            return None;
        }
        let conjuncts = self.logic.conjuncts(Bit::of_node(node));
        let packable = conjuncts.iter().filter(|&&bit| self.small_zero_test(bit).is_some()).count();
        let ready = conjuncts.iter().filter(|&&bit| !self.logic.is_spare_gate(bit)).count();
        (packable >= 2 || ready >= WIDE).then(|| self.sort_conjuncts(&conjuncts))
    }

    fn all_zero(&mut self, conjuncts: Conjuncts) -> Bit {
        let mut all = Bit::TRUE;
        for sum in self.pack_conjuncts(conjuncts) {
            let zero = self.test_bit(&Test::Zero(sum, None));
            all = self.and(all, zero);
        }
        all
    }
}
