//! The little arithmetic that is done on single elements: constants, rare cases and inversion.

/// An integer, lowest word first, as long as the longest element.
pub type Words = [u64; 6];

/// Pads an element's little-endian bytes.
pub fn words(bytes: &[u8]) -> Words {
    let mut words = Words::default();
    bytemuck::bytes_of_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
    words
}

/// The whole product. Where the processor has none, four small ones beat the general routine that
/// the compiler would call.
#[inline(always)]
pub fn widening_mul(a: u64, b: u64) -> u128 {
    if cfg!(target_pointer_width = "64") {
        return u128::from(a).wrapping_mul(u128::from(b));
    }
    let [[a0, a1], [b0, b1]] = [a, b].map(|x| [x & 0xffff_ffff, x >> 32]);
    let first = a1 * b0 + ((a0 * b0) >> 32);
    let second = a0 * b1 + (first & 0xffff_ffff);
    u128::from(a1 * b1 + (first >> 32) + (second >> 32)) << 64 | u128::from(a.wrapping_mul(b))
}

/// An odd modulus with a spare bit in its last word.
#[derive(Clone, Copy)]
pub struct Modulus {
    pub p: Words,
    pub len: usize,
    /// −1/p modulo 2^64.
    pub inverse: u64,
}

impl Modulus {
    pub fn new(p: &[u64], inverse: u64) -> Modulus {
        Modulus { p: words(bytemuck::cast_slice(p)), len: p.len(), inverse }
    }

    #[inline(always)]
    pub fn leading(&self) -> u64 {
        self.p[self.len - 1]
    }

    /// Whether a stored element is below p.
    #[inline(always)]
    pub fn exceeds(&self, element: &[u8]) -> bool {
        let words = element.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        words.rev().lt(self.p[..self.len].iter().rev().copied())
    }

    /// Subtracts p from a stored element, if it is that large.
    #[cold]
    pub fn reduce(&self, element: &mut [u8]) {
        let reduced = self.sub(words(element), self.p);
        element.copy_from_slice(&bytemuck::bytes_of(&reduced)[..element.len()]);
    }

    /// Negates stored elements.
    pub fn negate(&self, elements: &mut [u8]) {
        for element in elements.chunks_exact_mut(8 * self.len) {
            let opposite = self.sub(Words::default(), words(element));
            element.copy_from_slice(&bytemuck::bytes_of(&opposite)[..8 * self.len]);
        }
    }

    /// `x · 2^bits`.
    pub fn shifted(&self, x: Words, bits: usize) -> Words {
        (0..bits).fold(x, |x, _| self.sub(add(x, x), self.p))
    }

    /// `a − b`, plus p if that is negative.
    fn sub(&self, mut a: Words, b: Words) -> Words {
        let mut carry = 0;
        for (a, b) in a.iter_mut().zip(b) {
            carry += i128::from(*a) - i128::from(b);
            (*a, carry) = (carry as u64, carry >> 64);
        }
        if carry < 0 { add(a, self.p) } else { a }
    }

    /// `numerator / x`, for a numerator below p. Meaningless, but as quick, if p divides x.
    ///
    /// Bernstein and Yang's division steps (ePrint 2019/266), 62 at a time. Throughout,
    /// `d·x = f·numerator` and `e·x = g·numerator` modulo p; they end with g = 0 and f = ±1.
    pub fn divide(&self, numerator: Words, x: Words) -> Words {
        let len = self.len + 1;
        let p = signed(self.p, len);
        let (mut f, mut g) = (p, signed(x, len));
        let (mut d, mut e) = (Signed::default(), signed(numerator, len));
        let mut eta = -1;
        // (a·x + b·y) / 2^62 modulo p, which is at most p/2 larger than the larger of x and y.
        let modular = |[a, b]: [i64; 2], x: &Signed, y: &Signed| {
            let low = a.wrapping_mul(x[0]).wrapping_add(b.wrapping_mul(y[0]));
            let multiple = low.wrapping_mul(self.inverse as i64) << 2 >> 2;
            combine(len, |i| wide(a, x[i]) + wide(b, y[i]) + wide(multiple, p[i]))
        };
        let exact = |[a, b]: [i64; 2], x: &Signed, y: &Signed| {
            combine(len, |i| wide(a, x[i]) + wide(b, y[i]))
        };
        while g != Signed::default() {
            let [first, second] = division_steps(&mut eta, f[0], g[0]);
            (f, g) = (exact(first, &f, &g), exact(second, &f, &g));
            (d, e) = (modular(first, &d, &e), modular(second, &d, &e));
        }
        let plus_p = |sign: i64, x: Signed, times: i64| {
            combine(len, |i| wide(sign << BITS, x[i]) + wide(times << BITS, p[i]))
        };
        d = plus_p(if f[len - 1] < 0 { -1 } else { 1 }, d, 0);
        while d[len - 1] >= 0 {
            d = plus_p(1, d, -1);
        }
        while d[len - 1] < 0 {
            d = plus_p(1, d, 1);
        }
        std::array::from_fn(|i| (d[i] >> (2 * i)) as u64 | (d[i + 1] as u64) << (BITS - 2 * i))
    }
}

fn add(mut a: Words, b: Words) -> Words {
    let mut carry = 0;
    for (a, b) in a.iter_mut().zip(b) {
        carry += u128::from(*a) + u128::from(b);
        (*a, carry) = (carry as u64, carry >> 64);
    }
    a
}

/// Limbs of [`BITS`] bits, but for the last in use, which holds the sign and the rest.
type Signed = [i64; 7];
const BITS: usize = 62;
const MASK: i64 = (1 << BITS) - 1;

fn signed(x: Words, len: usize) -> Signed {
    let word = |i: usize| u128::from(x.get(i).copied().unwrap_or(0));
    let mut limbs = Signed::default();
    for (index, limb) in limbs[..len].iter_mut().enumerate() {
        let (at, offset) = (BITS * index / 64, BITS * index % 64);
        *limb = ((word(at) | word(at + 1) << 64) >> offset) as i64 & MASK;
    }
    limbs
}

#[inline(always)]
fn wide(a: i64, b: i64) -> i128 {
    i128::from(a).wrapping_mul(i128::from(b))
}

/// Carries the columns of a multiple of 2^62, and divides by that.
#[inline(always)]
fn combine(len: usize, column: impl Fn(usize) -> i128) -> Signed {
    let mut limbs = Signed::default();
    let mut carry = column(0) >> BITS;
    for index in 1..len {
        carry += column(index);
        (limbs[index - 1], carry) = (carry as i64 & MASK, carry >> BITS);
    }
    limbs[len - 1] = carry as i64;
    limbs
}

/// The rows of the matrix that takes (f, g) to 2^62 times their values after 62 steps.
fn division_steps(eta: &mut i64, f: i64, g: i64) -> [[i64; 2]; 2] {
    // Each is the low bits of a number, then its row.
    let (mut f, mut g) = ([f, 1, 0], [g, 0, 1]);
    let mut left = BITS as i64;
    loop {
        let zeros = i64::from((g[0] | -1 << left).trailing_zeros());
        (g[0], f[1], f[2]) = (g[0] >> zeros, f[1] << zeros, f[2] << zeros);
        (*eta, left) = (*eta - zeros, left - zeros);
        if left == 0 {
            return [[f[1], f[2]], [g[1], g[2]]];
        }
        if *eta < 0 {
            (*eta, f, g) = (-*eta, g, [f[0].wrapping_neg(), -f[1], -f[2]]);
        }
        // Several steps at once: f·(f² − 2) is −1/f modulo 2^6.
        let inverse = f[0].wrapping_mul(f[0].wrapping_mul(f[0]).wrapping_sub(2));
        let times = g[0].wrapping_mul(inverse) & ((1 << (*eta + 1).min(left).min(6)) - 1);
        g = [g[0].wrapping_add(f[0].wrapping_mul(times)), g[1] + f[1] * times, g[2] + f[2] * times];
    }
}
