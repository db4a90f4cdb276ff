//! Random programs that fail on every input, for a reason that lowering cannot see.
//!
//! They assert facts of their inputs, and then do something that those facts rule out. The optimiser
//! learns the facts, and must still leave a row that cannot hold. The inputs are few enough for
//! the cheating prover to try them all.

use zkc::abi::Int;

use super::generator::Generator;
use super::types::{Ty, U8, decimal, integer, wrapped};

/// What the program asserts: the values of `c` and `d`, and perhaps of `a`. Nothing is known of `e`.
struct Facts {
    bits: [(&'static str, bool); 2],
    a: Option<u8>,
}

impl Generator {
    /// The text, and the types of the inputs.
    pub fn failing_program(&mut self) -> (String, Vec<Ty>) {
        let bits = ["c", "d"].map(|name| (name, self.chance(0.5)));
        let facts = Facts { bits, a: self.chance(0.3).then(|| self.one_of(&[0, 1, 6, 255])) };
        let mut assertions: Vec<String> = bits.map(|bit| self.assert_bit(bit)).into();
        assertions.extend(facts.a.map(|a| match self.below(3) {
            0 => format!("assert!(a >= {a} && a <= {a});"),
            1 => {
                format!("for i in 0..8 {{ assert!((a >> i & 1 == 1) == ({a}u8 >> i & 1 == 1)); }}")
            }
            _ => format!("assert_eq!(a, {a});"),
        }));
        let late = if self.chance(0.2) { assertions.pop().unwrap() } else { String::new() };
        let (early, int) = (assertions.join(" "), self.int_of_at_least(3));
        self.fuel = 6;
        let failure = self.reached_failure(int, &facts);
        let result = self.one_of(&["result", "result", "0"]);
        let text = format!(
            "fn main(/*pub*/ a: u8, /*pub*/ c: bool, /*pub*/ d: bool, /*pub*/ e: bool) -> {int} {{\n    \
             {early}\n    let result: {int} = {failure};\n    {late} {result}\n}}\n"
        );
        (text, vec![U8, Ty::Bool, Ty::Bool, Ty::Bool])
    }

    fn assert_bit(&mut self, (name, value): (&str, bool)) -> String {
        let [holds, fails] =
            [value, !value].map(|it| format!("{}{name}", if it { "" } else { "!" }));
        match self.below(6) {
            0 => format!("if {fails} {{ panic!(); }}"),
            1 => format!("assert_eq!({name} as u8, {});", u8::from(value)),
            2 => format!("if e {{ assert!({holds}); }} else {{ assert_ne!({name}, {}); }}", !value),
            _ => format!("assert!({holds});"),
        }
    }

    /// A failure, perhaps under conditions that every run meets.
    fn reached_failure(&mut self, int: Int, facts: &Facts) -> String {
        let failure = self.failure(int, facts);
        match self.below(8) {
            0 => format!("if {} {{ {failure} }} else {{ 1 }}", self.truth(true, facts)),
            1 => format!("if e {{ {failure} }} else {{ {} }}", self.failure(int, facts)),
            2 => format!(
                "loop {{ if {} {{ break 1; }} break {failure}; }}",
                self.truth(false, facts)
            ),
            _ => failure,
        }
    }

    fn failure(&mut self, int: Int, facts: &Facts) -> String {
        let (min, max, any) = (int.min() as u128, int.max(), self.unknown(int));
        let (kind, byte) = (self.below(21), Int::unsigned(8));
        let [divide, shift] = [["/", "%"], ["<<", ">>"]].map(|ops| self.one_of(&ops));
        let mut is = |int, value| self.exactly(int, value, facts);
        match kind {
            0 => format!("{} + {}", is(int, max), is(int, 1)),
            1 => format!("{} - {}", is(int, min), is(int, 1)),
            2 => format!("{} * {}", is(int, max / 2 + 1), is(int, 2)),
            3 => format!("{} + {} + {}", is(int, max - 1), is(int, 1), is(int, 1)),
            4 => format!("{}.pow({})", is(int, max), is(Int::unsigned(32), 2)),
            5 if int.signed => format!("-{}", is(int, min)),
            6 if int.signed => format!("{}.abs()", is(int, min)),
            7 if int.signed => format!("{} {divide} {}", is(int, min), is(int, u128::MAX)),
            8 => format!("{any} {shift} {}", is(byte, int.bits.into())),
            9 => format!("{any} {shift} {}", is(Int::signed(8), u128::MAX)),
            10 => format!("[{any}, 1, 2][{} as usize]", is(byte, 3)),
            11 => format!("{{ let mut xs = [0; 4]; xs[{} as usize] = {any}; xs[0] }}", is(byte, 4)),
            12 => format!("{{ assert!({}); {any} }}", self.truth(false, facts)),
            13 => format!("{}.checked_add({}).unwrap()", is(int, max), is(int, 1)),
            14 => format!(
                "[{any}, 1, 2][{} as usize..{} as usize].len() as {int}",
                is(byte, 2),
                is(byte, 1)
            ),
            15 => format!("[{any}, 1, 2][..{} as usize][{} as usize]", is(byte, 2), is(byte, 2)),
            16 | 17 => {
                let last = if kind == 16 { "xs.push(0); xs.push(0); 1" } else { "xs[1]" };
                let start = format!("let mut xs = BoundedVec::<{int}, 2>::from([{any}, 1]);");
                format!("{{ {start} xs.truncate({} as usize); {last} }}", is(byte, 1))
            }
            _ => format!("{any} {divide} {}", is(int, 0)),
        }
    }

    /// An expression that cannot fail, and of whose value little is known.
    fn unknown(&mut self, int: Int) -> String {
        match self.below(5) {
            0 => format!("(e as {int})"),
            1 => self.literal(&Ty::Int(int)),
            _ => format!("(a as {int})"),
        }
    }

    /// An expression that has this value wherever the facts hold.
    fn truth(&mut self, value: bool, facts: &Facts) -> String {
        self.fuel -= 1;
        let int = self.int_of_at_least(3);
        let (op, other) = if value { (["||", "|"], "==") } else { (["&&", "&"], "!=") };
        match self.below(if self.fuel > 0 { 8 } else { 1 }) {
            1 => format!("(e {} {})", self.one_of(&op), self.truth(value, facts)),
            2 => format!("({} {other} 0)", self.zero(int, facts)),
            3 => format!("({} {} 1)", self.exactly(int, 1, facts), if value { "<=" } else { "<" }),
            4 => format!("(e {} !e)", op[1]),
            _ => {
                let (name, asserted) = self.one_of(&facts.bits);
                if asserted == value { name.to_owned() } else { format!("(!{name})") }
            }
        }
    }

    /// The same for an integer, which is extended by its sign.
    fn exactly(&mut self, int: Int, value: u128, facts: &Facts) -> String {
        self.fuel -= 1;
        let literal = format!("({}{int})", decimal(value, int));
        match self.below(if self.fuel > 0 { 8 } else { 3 }) {
            0 if value != 0 => format!("(({} as {int}) * {literal})", self.truth(true, facts)),
            3 => format!("(!{})", self.exactly(int, wrapped(!value, int), facts)),
            4 => {
                let (condition, then) = (self.truth(true, facts), self.exactly(int, value, facts));
                format!("(if {condition} {{ {then} }} else {{ {} }})", self.unknown(int))
            }
            5 => {
                let (index, item) = (self.truth(false, facts), self.exactly(int, value, facts));
                format!("[{item}, {}][{index} as usize]", self.unknown(int))
            }
            6 => {
                let part = integer(&mut self.rng, int);
                let rest = self.exactly(int, wrapped(value.wrapping_sub(part), int), facts);
                format!("{rest}.wrapping_add({})", decimal(part, int))
            }
            _ if value == 0 => self.zero(int, facts),
            _ => format!("({} {} {literal})", self.zero(int, facts), self.one_of(&["|", "^", "+"])),
        }
    }

    fn zero(&mut self, int: Int, facts: &Facts) -> String {
        self.fuel -= 1;
        let (any, other) = (self.unknown(int), self.int_of_at_least(3));
        match (self.below(if self.fuel > 0 { 12 } else { 3 }), facts.a) {
            (0 | 1, Some(a)) => format!("((a {} {a}) as {int})", self.one_of(&["^", "-"])),
            (3, _) => format!("({any} {} {any})", self.one_of(&["^", "-"])),
            (4, _) => format!("({any} {} {})", self.one_of(&["&", "*"]), self.zero(int, facts)),
            (5, _) => {
                format!("({} {} 2)", self.zero(int, facts), self.one_of(&["<<", ">>", "/", "%"]))
            }
            (6, _) => format!("({} as {int})", self.zero(other, facts)),
            (7, _) => format!("({}.count_ones() as {int})", self.zero(other, facts)),
            (8, _) => format!("{}.rotate_left(e as u32)", self.zero(int, facts)),
            _ => format!("({} as {int})", self.truth(false, facts)),
        }
    }
}
