//! Reads a polynomial as people type it: `x^3 - 3x^2 + 2x`, `(x−1)(x−2)/2`, `0.5*x**2`, `x³`.
//!
//! ```text
//! whole   = [ name "(x)" "=" ] sum
//! sum     = product { ("+" | "-") product }
//! product = factor { ["*" | "/"] factor }        left to right, so 1/2x is x/2
//! factor  = { "+" | "-" } atom [ "^" digits ]    so -x^2 is -(x^2)
//! atom    = number | "x" | "(" sum ")"
//! ```
//!
//! Any text is read or refused in bounded time and memory.

use std::collections::BTreeMap;
use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::Zero;

use super::polynomial::SUPERSCRIPTS;
use super::{Polynomial, Rational, integer};

/// The highest degree that can be typed, which is 64 MB of coefficients.
pub const MAX_DEGREE: usize = 1 << 20;
/// Far more brackets than anyone types, and far less stack than any thread has.
const MAX_DEPTH: usize = 100;
/// Bounds the work of multiplying out, in products of 64-bit words: about a second.
const BUDGET: u64 = 1 << 23;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}, at character {column}")]
pub struct ParseError {
    pub message: String,
    /// Counted from 1.
    pub column: usize,
}

/// Coefficients by power, so that `x^1000` is one term. None is zero.
type Terms = BTreeMap<usize, Rational>;

struct Parser {
    text: Vec<char>,
    at: usize,
    depth: usize,
    budget: u64,
}

impl FromStr for Polynomial {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Polynomial, ParseError> {
        let plain = |c| match c {
            '−' | '–' => '-',
            '·' | '×' | '⋅' => '*',
            'X' => 'x',
            c => c,
        };
        let text = text.chars().map(plain).collect();
        let mut parser = Parser { text, at: 0, depth: 0, budget: BUDGET };
        parser.skip_name();
        let terms = parser.sum()?;
        if parser.peek().is_some() {
            return Err(parser.expected("`+`, `-`, `*` or `/`"));
        }
        let length = terms.last_key_value().map_or(0, |(degree, _)| degree + 1);
        let mut coefficients = vec![Rational::zero(); length];
        terms.into_iter().for_each(|(power, k)| coefficients[power] = k);
        Ok(Polynomial::new(coefficients))
    }
}

fn term(power: usize, k: Rational) -> Terms {
    (!k.is_zero()).then_some((power, k)).into_iter().collect()
}

fn superscript(c: char) -> Option<char> {
    SUPERSCRIPTS.iter().position(|&digit| digit == c).map(|value| char::from(b'0' + value as u8))
}

impl Parser {
    /// Passes over `p(x) =`.
    fn skip_name(&mut self) {
        let Some(equals) = self.text.iter().position(|&c| c == '=') else { return };
        let head: String = self.text[..equals].iter().filter(|c| !c.is_whitespace()).collect();
        let name = head.strip_suffix("(x)").unwrap_or(&head);
        if !name.is_empty() && name != "x" && name.chars().all(char::is_alphabetic) {
            self.at = equals + 1;
        }
    }

    fn peek(&mut self) -> Option<char> {
        while self.text.get(self.at).is_some_and(|c| c.is_whitespace()) {
            self.at += 1;
        }
        self.text.get(self.at).copied()
    }

    fn eat(&mut self, c: char) -> bool {
        let found = self.peek() == Some(c);
        self.at += usize::from(found);
        found
    }

    fn error(&self, message: impl Into<String>) -> ParseError {
        ParseError { message: message.into(), column: self.at + 1 }
    }

    fn expected(&mut self, what: &str) -> ParseError {
        match self.peek() {
            None => self.error(format!("expected {what}, but the text ends")),
            Some(c) if c.is_alphabetic() && c != 'x' => {
                self.error(format!("the only variable is `x`, but found `{c}`"))
            }
            Some(c) => self.error(format!("expected {what}, but found `{}`", c.escape_debug())),
        }
    }

    /// Pays for an operation on two fractions, whose greatest common divisor is quadratic.
    fn spend(&mut self, a: &Rational, b: &Rational) -> Result<(), ParseError> {
        let words = |k: &Rational| (k.numer().bits() + k.denom().bits()) / 64 + 1;
        let cost = (words(a) + words(b)).saturating_pow(2);
        let left = self.budget.checked_sub(cost);
        self.budget = left.ok_or_else(|| self.error("this is too large to multiply out"))?;
        Ok(())
    }

    fn add(&mut self, sum: &mut Terms, power: usize, k: Rational) -> Result<(), ParseError> {
        let earlier = sum.remove(&power).unwrap_or_default();
        self.spend(&earlier, &k)?;
        sum.extend(term(power, earlier + k));
        Ok(())
    }

    fn multiply(&mut self, a: &Terms, b: &Terms) -> Result<Terms, ParseError> {
        let mut product = Terms::new();
        for (i, a) in a {
            for (j, b) in b {
                if i + j > MAX_DEGREE {
                    return Err(self.error(format!("the degree is above {MAX_DEGREE}")));
                }
                self.spend(a, b)?;
                self.add(&mut product, i + j, a * b)?;
            }
        }
        Ok(product)
    }

    fn sum(&mut self) -> Result<Terms, ParseError> {
        let mut sum = self.product()?;
        // The sign is left for the factor that follows.
        while matches!(self.peek(), Some('+' | '-')) {
            for (power, k) in self.product()? {
                self.add(&mut sum, power, k)?;
            }
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Terms, ParseError> {
        let mut product = self.factor()?;
        loop {
            let factor = if self.eat('/') {
                self.reciprocal()?
            } else if self.eat('*') || matches!(self.peek(), Some('x' | '(')) {
                self.factor()?
            } else {
                return Ok(product);
            };
            product = self.multiply(&product, &factor)?;
        }
    }

    fn reciprocal(&mut self) -> Result<Terms, ParseError> {
        self.peek();
        let start = self.at;
        let refusal = match self.factor()?.pop_last() {
            Some((0, k)) => return Ok(term(0, k.recip())),
            Some(_) => "a polynomial can be divided only by a number",
            None => "this divides by zero",
        };
        self.at = start;
        Err(self.error(refusal))
    }

    fn factor(&mut self) -> Result<Terms, ParseError> {
        let mut sign = 1;
        while let Some(c @ ('+' | '-')) = self.peek() {
            self.at += 1;
            sign *= if c == '-' { -1 } else { 1 };
        }
        let mut base = self.atom()?;
        let mut exponent = self.exponent()?;
        let mut power = term(0, integer(sign));
        while exponent > 0 {
            if exponent % 2 == 1 {
                power = self.multiply(&power, &base)?;
            }
            exponent /= 2;
            if exponent > 0 {
                base = self.multiply(&base, &base)?;
            }
        }
        Ok(power)
    }

    fn digits(&mut self, digit: fn(char) -> Option<char>) -> String {
        let digits: String = self.text[self.at..].iter().map_while(|&c| digit(c)).collect();
        self.at += digits.len();
        digits
    }

    fn decimal_digits(&mut self) -> String {
        self.digits(|c| c.is_ascii_digit().then_some(c))
    }

    /// 1 if none is written.
    fn exponent(&mut self) -> Result<u32, ParseError> {
        let digits = match self.peek() {
            Some(c) if superscript(c).is_some() => self.digits(superscript),
            Some('^') => self.exponent_after(1)?,
            Some('*') if self.text.get(self.at + 1) == Some(&'*') => self.exponent_after(2)?,
            _ => return Ok(1),
        };
        digits.parse().map_err(|_| self.error("this exponent is too large"))
    }

    fn exponent_after(&mut self, operator: usize) -> Result<String, ParseError> {
        self.at += operator;
        match self.peek() {
            Some('0'..='9') => Ok(self.decimal_digits()),
            _ => Err(self.expected("an exponent such as 2")),
        }
    }

    fn atom(&mut self) -> Result<Terms, ParseError> {
        if self.eat('x') {
            return Ok(term(1, integer(1)));
        }
        if self.eat('(') {
            self.depth += 1;
            if self.depth > MAX_DEPTH {
                return Err(self.error(format!("brackets are nested more than {MAX_DEPTH} deep")));
            }
            let inner = self.sum()?;
            self.depth -= 1;
            return if self.eat(')') { Ok(inner) } else { Err(self.expected("`)`")) };
        }
        let start = self.at;
        let mut digits = self.decimal_digits();
        let whole = digits.len();
        if self.text.get(self.at) == Some(&'.') {
            self.at += 1;
            digits += &self.decimal_digits();
        }
        // Twenty digits fill a word, and reading them is quadratic too.
        if (digits.len() as u64 / 20).pow(2) > self.budget {
            return Err(self.error("this number is too long"));
        }
        let Ok(numerator) = digits.parse::<BigInt>() else {
            self.at = start;
            return Err(self.expected("a number, `x` or `(`"));
        };
        let denominator = BigInt::from(10).pow((digits.len() - whole) as u32);
        Ok(term(0, Rational::new(numerator, denominator)))
    }
}
