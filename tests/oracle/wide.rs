// Wide integers for programs that rustc judges, by the methods of school. They use no library, so
// they share nothing with the interpreter or with the gadgets.

mod school {
    use std::cmp::Ordering;

    /// Lowest digit first, with no zero at the top.
    #[derive(Clone, PartialEq, Eq)]
    pub struct Nat(pub Vec<u32>);

    impl Nat {
        pub fn new(mut digits: Vec<u32>) -> Nat {
            while digits.last() == Some(&0) {
                digits.pop();
            }
            Nat(digits)
        }

        pub fn of(x: u128) -> Nat {
            Nat::new((0..4).map(|at| (x >> (32 * at)) as u32).collect())
        }

        pub fn digit(&self, at: usize) -> u32 {
            if at < self.0.len() { self.0[at] } else { 0 }
        }

        pub fn low(&self) -> u128 {
            (0..4).map(|at| u128::from(self.digit(at)) << (32 * at)).sum()
        }

        pub fn bit(&self, at: usize) -> bool {
            self.digit(at / 32) >> (at % 32) & 1 == 1
        }

        pub fn len(&self) -> usize {
            self.0.last().map_or(0, |top| 32 * self.0.len() - top.leading_zeros() as usize)
        }

        pub fn from_bits(len: usize, bit: impl Fn(usize) -> bool) -> Nat {
            let mut digits = vec![0; len / 32 + 1];
            (0..len).for_each(|at| digits[at / 32] |= u32::from(bit(at)) << (at % 32));
            Nat::new(digits)
        }

        pub fn order(&self, other: &Nat) -> Ordering {
            let by_digit = || self.0.iter().rev().cmp(other.0.iter().rev());
            self.0.len().cmp(&other.0.len()).then_with(by_digit)
        }

        /// `self + sign · other`, which is not negative.
        pub fn plus(&self, sign: i64, other: &Nat) -> Nat {
            let (mut digits, mut carry) = (vec![0; self.0.len().max(other.0.len()) + 1], 0);
            let mut at = 0;
            while at < digits.len() {
                carry += self.digit(at) as i64 + sign * other.digit(at) as i64;
                (digits[at], carry, at) = (carry as u32, carry >> 32, at + 1);
            }
            assert_eq!(carry, 0);
            Nat::new(digits)
        }

        pub fn times(&self, other: &Nat) -> Nat {
            let mut digits = vec![0; self.0.len() + other.0.len()];
            for (i, &a) in self.0.iter().enumerate() {
                let mut carry = 0;
                for j in 0..=other.0.len() {
                    carry += a as u64 * other.digit(j) as u64 + digits[i + j] as u64;
                    (digits[i + j], carry) = (carry as u32, carry >> 32);
                }
            }
            Nat::new(digits)
        }

        /// Takes away multiples of `by` that are never too large, judging by their top bits.
        pub fn divide(&self, by: &Nat) -> (Nat, Nat) {
            let top = |x: &Nat, from: usize| Nat::new(x.0[from.min(x.0.len())..].to_vec()).low();
            let dropped = by.0.len().saturating_sub(2);
            let divisor = top(by, dropped) + u128::from(dropped > 0);
            let (mut quotient, mut rest) = (Nat::of(0), self.clone());
            while rest.order(by).is_ge() {
                let place = rest.0.len().saturating_sub(dropped + 4);
                let guess = Nat::of((top(&rest, dropped + place) / divisor).max(1));
                let guess = Nat::new([vec![0; place], guess.0].concat());
                (quotient, rest) = (quotient.plus(1, &guess), rest.plus(-1, &guess.times(by)));
            }
            (quotient, rest)
        }

        pub fn modulo(&self, m: &Nat) -> Nat {
            assert!(m.len() > 0, "attempt to reduce with a modulus of zero");
            self.divide(m).1
        }
    }
}
use school::Nat;

/// The digits of the widest type here.
const DIGITS: usize = 66;

/// What `as` converts from.
pub trait Source: Copy {
    /// In two's complement.
    fn nat(self) -> Nat;

    fn to<T: Target>(self) -> T {
        T::wrap(&self.nat())
    }
}

pub trait Target: Source {
    fn wrap(x: &Nat) -> Self;

    fn fit(x: &Nat) -> Option<Self> {
        Some(Self::wrap(x)).filter(|it| it.nat() == *x)
    }

    fn checked_from(x: impl Source) -> Self {
        assert!(x.nat().len() < 32 * DIGITS, "the value does not fit");
        Self::fit(&x.nat()).expect("the value does not fit")
    }

    fn add_mod(self, b: Self, m: Self) -> Self {
        Self::wrap(&self.nat().plus(1, &b.nat()).modulo(&m.nat()))
    }

    fn sub_mod(self, b: Self, m: Self) -> Self {
        self.add_mod(Self::wrap(&m.nat().plus(-1, &b.nat().modulo(&m.nat()))), m)
    }

    fn mul_mod(self, b: Self, m: Self) -> Self {
        Self::wrap(&self.nat().times(&b.nat()).modulo(&m.nat()))
    }

    fn pow_mod(self, exponent: impl Source, m: Self) -> Self {
        let (exponent, one) = (exponent.nat(), Self::wrap(&Nat::of(1).modulo(&m.nat())));
        (0..exponent.len()).rev().fold(one, |power, at| {
            let square = power.mul_mod(power, m);
            if exponent.bit(at) { square.mul_mod(self, m) } else { square }
        })
    }

    /// Euclid's algorithm, in which each remainder is its factor times `self`.
    fn inv_mod(self, m: Self) -> Self {
        let mut last = (m.nat(), 0u8.to::<Self>());
        let mut next = (self.nat().modulo(&m.nat()), 1u8.to::<Self>());
        while next.0.len() > 0 {
            let (quotient, rest) = last.0.divide(&next.0);
            let factor = last.1.sub_mod(Self::wrap(&quotient).mul_mod(next.1, m), m);
            last = std::mem::replace(&mut next, (rest, factor));
        }
        assert!(last.0.len() == 1, "attempt to invert a number that has no inverse");
        last.1
    }
}

impl Source for &str {
    fn nat(self) -> Nat {
        let push = |x: Nat, digit: u8| x.times(&Nat::of(10)).plus(1, &Nat::of((digit - b'0').into()));
        self.bytes().fold(Nat::of(0), push)
    }
}

impl Source for bool {
    fn nat(self) -> Nat {
        Nat::of(self.into())
    }
}

macro_rules! narrow {
    ($($ty:ty)*) => {$(
        impl Source for $ty {
            fn nat(self) -> Nat {
                let low = Nat::of(self as u128);
                if self < 0 { Nat::from_bits(32 * DIGITS, |at| low.bit(at.min(127))) } else { low }
            }
        }

        impl Target for $ty {
            fn wrap(x: &Nat) -> $ty {
                x.low() as $ty
            }
        }
    )*};
}
narrow!(u8 u32 u64 u128 i16);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Wide<const N: usize>([u32; DIGITS]);

impl<const N: usize> Source for Wide<N> {
    fn nat(self) -> Nat {
        Nat::new(self.0[..N.div_ceil(32)].to_vec())
    }
}

impl<const N: usize> Target for Wide<N> {
    fn wrap(x: &Nat) -> Self {
        let mut digits = [0; DIGITS];
        (0..N.div_ceil(32)).for_each(|at| digits[at] = x.digit(at));
        digits[N / 32] &= (1 << (N % 32)) - 1;
        Wide(digits)
    }
}

impl<const N: usize> std::fmt::Debug for Wide<N> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.nat().divide(&Nat::of(10u128.pow(18))) {
            (high, low) if high.len() == 0 => write!(f, "{}", low.low()),
            (high, low) => write!(f, "{:?}{:018}", Self::wrap(&high), low.low()),
        }
    }
}

impl<const N: usize> Ord for Wide<N> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.nat().order(&other.nat())
    }
}

impl<const N: usize> PartialOrd for Wide<N> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<const N: usize> Wide<N> {
    fn with(bit: impl Fn(usize) -> bool) -> Self {
        Self::wrap(&Nat::from_bits(N, bit))
    }

    fn bit(&self, at: usize) -> bool {
        at < N && self.0[at / 32] >> (at % 32) & 1 == 1
    }

    fn flagged(x: &Nat) -> (Self, bool) {
        (Self::wrap(x), x.len() > N)
    }

    fn amount(by: impl Source) -> Option<usize> {
        u32::fit(&by.nat()).map(|by| by as usize).filter(|&by| by < N)
    }

    pub fn overflowing_add(self, b: Self) -> (Self, bool) {
        Self::flagged(&self.nat().plus(1, &b.nat()))
    }

    pub fn overflowing_sub(self, b: Self) -> (Self, bool) {
        (Self::wrap(&self.nat().plus(1, &(!b).nat()).plus(1, &Nat::of(1))), self < b)
    }

    pub fn overflowing_mul(self, b: Self) -> (Self, bool) {
        Self::flagged(&self.nat().times(&b.nat()))
    }

    pub fn checked_div(self, b: Self) -> Option<Self> {
        (b.nat().len() > 0).then(|| Self::wrap(&self.nat().divide(&b.nat()).0))
    }

    pub fn checked_rem(self, b: Self) -> Option<Self> {
        (b.nat().len() > 0).then(|| Self::wrap(&self.nat().divide(&b.nat()).1))
    }

    pub fn checked_pow(self, exponent: u32) -> Option<Self> {
        (0..exponent.min(N as u32 + 1)).try_fold(1u8.to(), |power: Self, _| power.checked_mul(self))
    }

    pub fn pow(self, exponent: u32) -> Self {
        self.checked_pow(exponent).expect("attempt to multiply with overflow")
    }

    pub fn rotate_left(self, by: u32) -> Self {
        Self::with(|at| self.bit((at + N - by as usize % N) % N))
    }

    pub fn rotate_right(self, by: u32) -> Self {
        Self::with(|at| self.bit((at + by as usize) % N))
    }

    pub fn reverse_bits(self) -> Self {
        Self::with(|at| self.bit(N - 1 - at))
    }

    pub fn count_ones(self) -> u32 {
        (0..N).filter(|&at| self.bit(at)).count() as u32
    }

    pub fn leading_zeros(self) -> u32 {
        (N - self.nat().len()) as u32
    }

    pub fn trailing_zeros(self) -> u32 {
        (0..N).take_while(|&at| !self.bit(at)).count() as u32
    }

    pub fn abs_diff(self, b: Self) -> Self {
        self.max(b) - self.min(b)
    }

    pub fn midpoint(self, b: Self) -> Self {
        Self::wrap(&self.nat().plus(1, &b.nat()).divide(&Nat::of(2)).0)
    }

    pub fn to_bits(self) -> Vec<bool> {
        (0..N).map(|at| self.bit(at)).collect()
    }

    pub fn from_bits(bits: Vec<bool>) -> Self {
        Self::with(|at| bits[at])
    }

    pub fn to_le_bytes(self) -> Vec<u8> {
        self.0.iter().flat_map(|digit| digit.to_le_bytes()).take(N / 8).collect()
    }

    pub fn to_be_bytes(self) -> Vec<u8> {
        self.to_le_bytes().into_iter().rev().collect()
    }

    pub fn from_le_bytes(bytes: Vec<u8>) -> Self {
        Self::with(|at| bytes[at / 8] >> (at % 8) & 1 == 1)
    }

    pub fn from_be_bytes(bytes: Vec<u8>) -> Self {
        Self::from_le_bytes(bytes.into_iter().rev().collect())
    }
}

macro_rules! overflowing {
    ($($base:ident $checked:ident $wrapping:ident $saturating:ident $end:expr;)*) => {$(
        impl<const N: usize> Wide<N> {
            pub fn $checked(self, b: Self) -> Option<Self> {
                Some(self.$base(b)).filter(|it| !it.1).map(|it| it.0)
            }

            pub fn $wrapping(self, b: Self) -> Self {
                self.$base(b).0
            }

            pub fn $saturating(self, b: Self) -> Self {
                self.$checked(b).unwrap_or(Self::with(|_| $end))
            }
        }
    )*};
}
overflowing! {
    overflowing_add checked_add wrapping_add saturating_add true;
    overflowing_sub checked_sub wrapping_sub saturating_sub false;
    overflowing_mul checked_mul wrapping_mul saturating_mul true;
}

macro_rules! operators {
    ($($trait:ident $name:ident $(<$right:ident>)? |$a:ident, $b:ident: $ty:ty| $body:expr;)*) => {$(
        impl<$($right: Source,)? const N: usize> std::ops::$trait<$ty> for Wide<N> {
            type Output = Self;

            fn $name(self, $b: $ty) -> Self {
                let $a = self;
                $body
            }
        }
    )*};
}
operators! {
    Add add |a, b: Self| a.checked_add(b).expect("attempt to add with overflow");
    Sub sub |a, b: Self| a.checked_sub(b).expect("attempt to subtract with overflow");
    Mul mul |a, b: Self| a.checked_mul(b).expect("attempt to multiply with overflow");
    Div div |a, b: Self| a.checked_div(b).expect("attempt to divide by zero");
    Rem rem |a, b: Self| a.checked_rem(b).expect("attempt to divide by zero");
    BitAnd bitand |a, b: Self| Self::with(|at| a.bit(at) & b.bit(at));
    BitOr bitor |a, b: Self| Self::with(|at| a.bit(at) | b.bit(at));
    BitXor bitxor |a, b: Self| Self::with(|at| a.bit(at) ^ b.bit(at));
    Shl shl <B> |a, b: B| {
        let by = Self::amount(b).expect("attempt to shift left with overflow");
        Self::with(|at| at >= by && a.bit(at - by))
    };
    Shr shr <B> |a, b: B| {
        let by = Self::amount(b).expect("attempt to shift right with overflow");
        Self::with(|at| a.bit(at + by))
    };
}

impl<const N: usize> std::ops::Not for Wide<N> {
    type Output = Self;

    fn not(self) -> Self {
        Self::with(|at| !self.bit(at))
    }
}
