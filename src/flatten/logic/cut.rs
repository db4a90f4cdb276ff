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
#[inline]
const fn compose(table: u8, [a, b, c]: [u8; 3]) -> u8 {
    const fn pick(on: u8, then: u8, otherwise: u8) -> u8 {
        on & then | !on & otherwise
    }
    const fn pair(a: u8, table: u8) -> u8 {
        pick(a, (table >> 1 & 1).wrapping_neg(), (table & 1).wrapping_neg())
    }
    let high = pick(b, pair(a, table >> 6), pair(a, table >> 4));
    pick(c, high, pick(b, pair(a, table >> 2), pair(a, table)))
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
    #[inline(always)]
    pub fn join(parts: [&Cut; 3], table: u8) -> Option<Cut> {
        // With one taken from each node, the zeros come last in order too.
        let less = |&Cut { nodes: [a, b, c], .. }: &Cut| {
            [a.wrapping_sub(1), b.wrapping_sub(1), c.wrapping_sub(1)]
        };
        let mut rests = [less(parts[0]), less(parts[1]), less(parts[2])];
        let (mut nodes, mut places) = ([0; 3], [0; 3]);
        for (at, node) in nodes.iter_mut().enumerate() {
            let least = rests[0][0].min(rests[1][0]).min(rests[2][0]);
            *node = least.wrapping_add(1);
            for (rest, places) in rests.iter_mut().zip(&mut places) {
                let has_it = rest[0] == least;
                *rest = if has_it { [rest[1], rest[2], u32::MAX] } else { *rest };
                *places |= usize::from(has_it) << at;
            }
        }
        if rests[0][0] & rests[1][0] & rests[2][0] != u32::MAX {
            return None;
        }
        let spread = |part: usize| SPREAD[places[part]][usize::from(parts[part].table)];
        let table = compose(table, [spread(0), spread(1), spread(2)]);
        let (table, [a, b, c]) = NEEDED[usize::from(table)];
        let node = |at: u8| nodes.get(usize::from(at)).copied().unwrap_or(0);
        Some(Cut { nodes: [node(a), node(b), node(c)], table })
    }
}

/// For a set of places among three leaves, and a table: that function of the leaves at those places.
static SPREAD: [[u8; 256]; 8] = {
    let (mut spread, mut index) = ([[0; 256]; 8], 0);
    while index < 8 * 256 {
        let (places, table) = (index / 256, index % 256);
        let (mut leaves, mut count, mut at) = ([0; 3], 0, 0);
        while at < 3 {
            if places >> at & 1 == 1 {
                leaves[count] = VARIABLES[at];
                count += 1;
            }
            at += 1;
        }
        spread[places][table] = compose(table as u8, leaves);
        index += 1;
    }
    spread
};

/// For a table: the same over only the leaves that it depends on, and their places, filled up with 3.
static NEEDED: [(u8, [u8; 3]); 256] = {
    let (mut needed, mut index) = ([(0, [3; 3]); 256], 0);
    while index < 256 {
        let (table, mut leaves, mut count, mut at) = (index as u8, [0; 3], 0, 0);
        while at < 3 {
            if (table ^ table << (1 << at)) & VARIABLES[at] != 0 {
                (leaves[at], needed[index].1[count]) = (VARIABLES[count], at as u8);
                count += 1;
            }
            at += 1;
        }
        needed[index].0 = compose(table, leaves);
        index += 1;
    }
    needed
};
