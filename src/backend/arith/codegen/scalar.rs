//! Montgomery products on 64-bit words, with `mulx` and the two carry chains of ADX.
//!
//! The constants are those of the portable kernel: −1/p modulo 2^64, then p.

use super::op::LANES;
use super::{A, B, C, CONSTANTS, D, E};

const SAVED: [&str; 6] = ["rbx", "rbp", "r12", "r13", "r14", "r15"];

struct Scalar {
    text: String,
    /// The running sum, lowest word first, with one word more than an element.
    sum: Vec<&'static str>,
}

/// `Σ a·b / R` over the pairs of tiles, fully reduced.
pub fn product(words: usize, pairs: &[(&str, &str)]) -> String {
    let sum = ["r10", "r11", "r12", "r13", "r14", "r15", "rbp"][..=words].to_vec();
    let mut code = Scalar { text: String::new(), sum };
    for register in SAVED {
        emit!(code, "push {register}");
    }
    // `mulx` needs rdx and a register for its high half, so B moves to rbx and D to the stack.
    emit!(code, "mov rbx, {B}\npush {LANES}\npush {D}\n2:");
    let moved = |tile| if tile == B { "rbx" } else { tile };
    for register in code.sum.clone() {
        emit!(code, "xor {register}, {register}");
    }
    for row in 0..words {
        for &(a, b) in pairs {
            emit!(code, "mov rdx, [{} + {}]", moved(b), 8 * row);
            code.add_row(moved(a), 0);
        }
        emit!(code, "mov rdx, {}\nimul rdx, [{CONSTANTS}]", code.sum[0]);
        code.add_row(CONSTANTS, 8);
        // The lowest word is now zero, and becomes the highest.
        code.sum.rotate_left(1);
    }
    emit!(code, "mov {D}, [rsp]");
    let result: Vec<_> = code.sum[..words].iter().copied().zip((0..).step_by(8)).collect();
    for &(register, at) in &result {
        let subtract = if at == 0 { "sub" } else { "sbb" };
        emit!(
            code,
            "mov [{D} + {at}], {register}\n{subtract} {register}, [{CONSTANTS} + {}]",
            at + 8
        );
    }
    for &(register, at) in &result {
        emit!(code, "cmovc {register}, [{D} + {at}]\nmov [{D} + {at}], {register}");
    }
    for pointer in ["qword ptr [rsp]", A, "rbx", C, E] {
        emit!(code, "add {pointer}, {}", 8 * words);
    }
    emit!(code, "dec qword ptr [rsp + 8]\njnz 2b\nadd rsp, 16");
    for register in SAVED.iter().rev() {
        emit!(code, "pop {register}");
    }
    emit!(code, "ret");
    code.text
}

impl Scalar {
    /// Adds rdx times the words at `pointer + offset`.
    fn add_row(&mut self, pointer: &str, offset: usize) {
        emit!(self, "xor eax, eax");
        let words = self.sum.len() - 1;
        for word in 0..words {
            emit!(self, "mulx {D}, rax, [{pointer} + {}]", offset + 8 * word);
            emit!(self, "adox {}, rax\nadcx {}, {D}", self.sum[word], self.sum[word + 1]);
        }
        emit!(self, "mov eax, 0\nadox {}, rax", self.sum[words]);
    }
}
