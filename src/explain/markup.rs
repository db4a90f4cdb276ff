//! HTML that cannot take in a user's text unescaped.
//!
//! [`Markup`] is built only by [`markup!`], whose template is a literal and whose arguments are
//! escaped unless they are markup already.

use std::fmt::{self, Write};

#[derive(Clone, Default)]
pub struct Markup(String);

impl Markup {
    /// For [`markup!`], and for the page's own style and script.
    pub fn trusted(html: String) -> Markup {
        Markup(html)
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

impl std::ops::AddAssign for Markup {
    fn add_assign(&mut self, more: Markup) {
        self.0 += &more.0;
    }
}

impl FromIterator<Markup> for Markup {
    fn from_iter<I: IntoIterator<Item = Markup>>(parts: I) -> Markup {
        Markup(parts.into_iter().map(|part| part.0).collect())
    }
}

/// What can stand in a template, in text or between double quotes.
pub trait Part {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

impl Part for Markup {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Part for str {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\n' | '\t' => f.write_char(c),
            // These would be invisible, or would reorder the text around them.
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2066}'..='\u{2069}' => {
                write!(f, "{}", c.escape_unicode())
            }
            _ => f.write_char(c),
        })
    }
}

impl Part for String {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().write(f)
    }
}

impl Part for usize {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

/// A coordinate, to a tenth of a pixel.
impl Part for f64 {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:.1}")
    }
}

impl<T: Part> Part for Option<T> {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_ref().map_or(Ok(()), |part| part.write(f))
    }
}

impl<T: Part + ?Sized> Part for &T {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).write(f)
    }
}

pub struct Escaped<'a>(pub &'a dyn Part);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write(f)
    }
}

/// As `format!`. Passing the template through `concat!` stops it from capturing a variable, which
/// would not be escaped.
macro_rules! markup {
    ($template:literal $(, $part:expr)* $(,)?) => {
        $crate::explain::markup::Markup::trusted(format!(
            concat!($template, "") $(, $crate::explain::markup::Escaped(&$part))*
        ))
    };
}
pub(super) use markup;

/// A number with its thousands set apart, as in 65,536.
pub fn count(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

pub fn plural(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// At most `room` characters of `text`, with an ellipsis if there were more.
pub fn clipped(text: &str, room: usize) -> String {
    match text.char_indices().nth(room) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A long run of digits, shown by its two ends and in full when pointed at.
pub fn digits(text: &str) -> Markup {
    const ENDS: usize = 7;
    let length = text.chars().count();
    if length <= 3 * ENDS {
        return markup!("{}", text);
    }
    let end: String = text.chars().skip(length - ENDS).collect();
    markup!(r#"<abbr title="{}">{}{}</abbr>"#, text, clipped(text, ENDS), end)
}

/// A formula, with [`digits`] for each of its numbers.
pub fn numbers(text: &str) -> Markup {
    let characters: Vec<char> = text.chars().collect();
    let runs = characters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| digits(&run.iter().collect::<String>())).collect()
}

/// Text in which the operand's letter after a ρ or an α is lowered.
pub fn symbols(text: &str) -> Markup {
    let before = std::iter::once(' ').chain(text.chars());
    let one = |(before, letter): (char, char)| match (before, letter) {
        ('ρ' | 'α', 'l' | 'r' | 'o') => markup!("<sub>{}</sub>", letter.to_string()),
        _ => markup!("{}", letter.to_string()),
    };
    before.zip(text.chars()).map(one).collect()
}

/// One step of the walk. `paper` names its sections in the paper.
pub fn step(id: &str, title: &str, paper: &str, body: Markup) -> Markup {
    markup!(r#"<section id="{}"><h2>{} <small>{}</small></h2>{}</section>"#, id, title, paper, body)
}

/// A table that scrolls sideways rather than widen the page.
pub fn table(class: &str, head: Markup, rows: Markup) -> Markup {
    markup!(
        r#"<div class="scroll"><table class="{}"><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>"#,
        class,
        head,
        rows
    )
}

/// Says how many items were left out, if any.
pub fn and_more(left_out: usize, noun: &str) -> Markup {
    match left_out {
        0 => Markup::default(),
        _ => markup!(r#"<p class="aside">Not shown: {}.</p>"#, plural(left_out, noun)),
    }
}

pub fn verdict(holds: bool) -> Markup {
    match holds {
        true => markup!(r#"<span class="yes">✓ holds</span>"#),
        false => markup!(r#"<span class="no">✗ fails</span>"#),
    }
}
