//! Runs the IFMA kernel's own assembly on a model of its instructions, so that any x86-64 processor
//! can test it. The model follows Intel's description of each instruction.

use std::sync::LazyLock;

use zkc::backend::arith::kernel::x86::{IFMA, IFMA_TEXT};
use zkc::backend::arith::kernel::{Op, Place, Routine, Table, agrees_with_portable, with_table};

type Vector = [u64; 8];

/// The arguments, in the order of the System V convention, and the one other register used.
const GENERAL: [&str; 7] = ["rdi", "rsi", "rdx", "rcx", "r8", "r9", "rax"];

#[derive(Clone)]
enum Operand {
    General(usize),
    /// Its number, and how many of its words are meant.
    Vector(usize, usize),
    Memory(Vec<Operand>),
    Number(u64),
}

fn operand(text: &str) -> Operand {
    if let Some(address) = text.strip_prefix('[') {
        Operand::Memory(address.trim_end_matches(']').split(" + ").map(operand).collect())
    } else if let Some((size, number)) = text.split_once("mm") {
        Operand::Vector(number.parse().unwrap(), if size == "x" { 2 } else { 8 })
    } else if let Some(index) = GENERAL.iter().position(|&name| name == text) {
        Operand::General(index)
    } else {
        Operand::Number(text.parse().unwrap())
    }
}

type Program = Vec<(&'static str, Vec<Operand>)>;

static PROGRAMS: LazyLock<[[Program; Op::ALL.len()]; 4]> = LazyLock::new(|| {
    let parse = |line: &'static str| match line.split_once(' ') {
        Some((name, operands)) => (name, operands.split(", ").map(operand).collect()),
        None => (line, Vec::new()),
    };
    IFMA_TEXT.map(|field| field.map(|text| text.lines().map(parse).collect()))
});

struct Machine {
    general: [u64; 7],
    vectors: [Vector; 32],
}

impl Machine {
    fn number(&self, operand: &Operand) -> u64 {
        match operand {
            Operand::General(index) => self.general[*index],
            Operand::Number(number) => *number,
            Operand::Memory(parts) => parts.iter().map(|part| self.number(part)).sum(),
            Operand::Vector(..) => panic!("a vector is not a number"),
        }
    }

    fn read(&self, operand: &Operand, words: usize) -> Vector {
        let mut vector = [0; 8];
        for (index, word) in vector[..words].iter_mut().enumerate() {
            *word = match operand {
                Operand::Vector(number, _) => self.vectors[*number][index],
                // SAFETY: the library passes what the real instructions could read.
                Operand::Memory(_) => unsafe {
                    (self.number(operand) as *const u64).add(index).read_unaligned()
                },
                _ => self.number(operand),
            };
        }
        vector
    }

    fn write(&mut self, operand: &Operand, words: &[u64]) {
        match operand {
            Operand::General(index) => self.general[*index] = words[0],
            Operand::Vector(number, _) => {
                self.vectors[*number] = [0; 8];
                self.vectors[*number][..words.len()].copy_from_slice(words);
            }
            // SAFETY: as for `read`.
            _ => unsafe {
                (self.number(operand) as *mut u8).copy_from(words.as_ptr().cast(), 8 * words.len());
            },
        }
    }

    fn step(&mut self, name: &str, operands: &[Operand]) {
        match (name, operands) {
            ("vzeroupper" | "ret", []) => {}
            ("mov" | "vmovdqu" | "vmovdqu64", [to, from]) => {
                let words = match (to, from) {
                    (Operand::Vector(_, words), _) | (_, Operand::Vector(_, words)) => *words,
                    _ => 1,
                };
                self.write(to, &self.read(from, words)[..words]);
            }
            ("vinserti32x4", [to, rest, from, Operand::Number(part)]) => {
                let mut vector = self.read(rest, 8);
                vector[2 * *part as usize..][..2].copy_from_slice(&self.read(from, 2)[..2]);
                self.write(to, &vector);
            }
            ("vextracti32x4", [to, from, Operand::Number(part)]) => {
                self.write(to, &self.read(from, 8)[2 * *part as usize..][..2]);
            }
            (_, [to, a, b]) => {
                let [old, a, b] = [to, a, b].map(|operand| self.read(operand, 8));
                let low = |x: u64| x & ((1 << 52) - 1);
                let product = |i: usize| u128::from(low(a[i])) * u128::from(low(b[i]));
                let lane: &dyn Fn(usize) -> u64 = match name {
                    "vpmadd52luq" => &|i| old[i].wrapping_add(low(product(i) as u64)),
                    "vpmadd52huq" => &|i| old[i].wrapping_add((product(i) >> 52) as u64),
                    "vpaddq" => &|i| a[i].wrapping_add(b[i]),
                    "vpsubq" => &|i| a[i].wrapping_sub(b[i]),
                    "vpandq" => &|i| a[i] & b[i],
                    "vporq" => &|i| a[i] | b[i],
                    "vpxorq" => &|i| a[i] ^ b[i],
                    "vpsllq" => &|i| a[i] << b[i],
                    "vpsrlq" => &|i| a[i] >> b[i],
                    "vpunpcklqdq" => &|i| [a, b][i % 2][i & !1],
                    "vpunpckhqdq" => &|i| [a, b][i % 2][i | 1],
                    _ => panic!("the model lacks `{name}`"),
                };
                self.write(to, &std::array::from_fn::<_, 8, _>(lane));
            }
            _ => panic!("the model lacks `{name}`"),
        }
    }
}

/// The constants tell which field is meant.
fn execute(op: usize, arguments: [Place; 5], constants: *const u64) {
    let field = IFMA.iter().position(|field| field.constants.as_ptr() == constants).unwrap();
    let [d, a, b, c, e] = arguments.map(|place| place as u64);
    // Registers begin with rubbish in them.
    let general = [d, a, b, c, e, constants as u64, 0];
    let mut machine = Machine { general, vectors: [[0xdead_beef_dead_beef; 8]; 32] };
    for (name, operands) in &PROGRAMS[field][op] {
        machine.step(name, operands);
    }
}

extern "sysv64" fn modelled<const OP: usize>(
    d: Place,
    a: Place,
    b: Place,
    c: Place,
    e: Place,
    constants: *const u64,
) {
    execute(OP, [d, a, b, c, e], constants);
}

fn model() -> Table {
    macro_rules! routines {
        ($($op:literal)*) => { [$(modelled::<$op> as Routine),*] };
    }
    let mut table = IFMA;
    table.iter_mut().for_each(|field| field.run = routines!(0 1 2 3 4 5 6 7 8 9 10 11 12));
    table
}

fn on<T>(table: Table, work: impl FnOnce() -> T) -> T {
    // SAFETY: the model needs no special instruction, and touches what the assembly would.
    unsafe { with_table(Box::leak(Box::new(table)), work) }
}

#[test]
fn routines_agree_with_integers() {
    on(model(), || super::routines::check_routines("the model of ifma", 40));
}

#[test]
fn sums_and_transforms_agree_with_arkworks() {
    use super::sums::check_small_sum;
    on(model(), || {
        super::each_group!(check_small_sum);
        super::domain::check_transforms("the model of ifma", 9);
    });
}

#[test]
fn the_self_check_passes_the_model_and_catches_each_wrong_routine() {
    assert!(on(model(), agrees_with_portable));
    // With field 0 go the routines for points, and with field 3 those for transforms.
    let for_points = Op::ALL[2..].iter().filter(|&&op| op != Op::Reduce).map(|&op| (0, op));
    for (field, op) in for_points.chain([(3, Op::Reduce), (3, Op::Mul)]) {
        let mut broken = model();
        let wrong = if op == Op::Square { Op::Add } else { Op::Square };
        broken[field].run[op as usize] = broken[field].run[wrong as usize];
        assert!(!on(broken, agrees_with_portable), "{op:?}");
    }
}
