//! Functions of at most three nodes, as truth tables.

use super::Bit;

/// The truth tables of the first, second and third leaf. Bit a + 2b + 4c of a table is the
/// function's value at (a, b, c).
pub const VARIABLES: [u8; 3] = [0xaa, 0xcc, 0xf0];

/// A function that depends on each of its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cut {
    /// In rising order, then zeros: node 0 is the constant false.
    pub nodes: [u32; 3],
    pub table: u8,
}

/// The table of a function of three functions.
fn compose(table: u8, [a, b, c]: [u8; 3]) -> u8 {
    let pick = |on: u8, then: u8, otherwise: u8| on & then | !on & otherwise;
    let at = |index: u8| (table >> index & 1).wrapping_neg();
    let pair = |index: u8| pick(a, at(index + 1), at(index));
    pick(c, pick(b, pair(6), pair(4)), pick(b, pair(2), pair(0)))
}

impl Cut {
    pub fn of(bit: Bit) -> Cut {
        let table = if bit.node() == 0 { 0 } else { VARIABLES[0] };
        Cut { nodes: [bit.node(), 0, 0], table }.negated_if(bit.is_negated())
    }

    pub fn leaves(&self) -> &[u32] {
        &self.nodes[..self.nodes.iter().filter(|&&node| node != 0).count()]
    }

    /// The leaf that was made last.
    pub fn newest(&self) -> u32 {
        self.nodes[0].max(self.nodes[1]).max(self.nodes[2])
    }

    pub fn negated_if(self, negate: bool) -> Cut {
        Cut { table: if negate { !self.table } else { self.table }, ..self }
    }

    /// The same cut for a function and its negation, and which of the two this is.
    pub fn unsigned(self) -> (Cut, bool) {
        let negated = self.table & 1 == 1;
        (self.negated_if(negated), negated)
    }

    /// The bit, if the function is a constant, a leaf or a leaf's negation.
    pub fn as_bit(self) -> Option<Bit> {
        (self.nodes[1] == 0).then(|| Bit::of_node(self.nodes[0]).negated_if(self.table & 1 == 1))
    }

    /// Two bits that are equal exactly when the function is true, if it is that simple.
    pub fn as_equality(self) -> Option<[Bit; 2]> {
        let (cut, equal) = self.unsigned();
        let [a, b, _] = self.nodes.map(Bit::of_node);
        (cut.table == VARIABLES[0] ^ VARIABLES[1]).then_some([a, b.negated_if(!equal)])
    }

    /// The function `table` of three cuts, unless they have more than three leaves between them.
    pub fn join(parts: [&Cut; 3], table: u8) -> Option<Cut> {
        let (mut nodes, mut count) = ([0; 3], 0);
        for &node in parts.iter().flat_map(|part| &part.nodes) {
            if node != 0 && !nodes.contains(&node) {
                *nodes.get_mut(count)? = node;
                count += 1;
            }
        }
        nodes[..count].sort_unstable();
        let table = compose(table, parts.map(|part| part.table_over(nodes)));

        let (mut needed, mut count) = ([0; 3], 0);
        for (index, &node) in nodes.iter().enumerate() {
            if (table ^ table << (1 << index)) & VARIABLES[index] != 0 {
                needed[count] = node;
                count += 1;
            }
        }
        Some(Cut { nodes: needed, table: Cut { nodes, table }.table_over(needed) })
    }

    /// The table over other leaves, among which are all that the function depends on.
    fn table_over(&self, nodes: [u32; 3]) -> u8 {
        if nodes == self.nodes {
            return self.table;
        }
        let variable = |node| nodes.iter().position(|&other| other == node && node != 0);
        compose(self.table, self.nodes.map(|node| variable(node).map_or(0, |at| VARIABLES[at])))
    }
}
