//! The kinds of token, and the logos rules that find them.

use logos::{Lexer, Logos};

use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    /// Empty for a token that recovery made up.
    pub span: Span,
}

impl Token {
    pub fn to(self, last: Token) -> Span {
        self.span.to(last.span)
    }

    pub fn to_span(self, last: Span) -> Span {
        self.span.to(last)
    }
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0B\x0C]+")]
#[rustfmt::skip]
pub enum Kind {
    #[regex("(r#)?[a-zA-Z_]", word)] Name,
    /// `'outer`, and also a lifetime.
    #[token("'", quoted)] Label,
    /// With its suffix, and whatever other letters touch it.
    #[regex("[0-9]", word)] Number,
    #[regex("b?\"", string)] #[regex("b?r#*\"", raw_string)] String,
    /// `true`, `false`, `b'a'` or `'a'`.
    #[token("b'", quoted)] Literal,
    #[token("//", line_comment)] #[token("/*", block_comment)] Comment,

    /// A binary operator that has no other use.
    #[regex(r"[/%^]|==|!=|<=")] Operator,
    #[regex(r"([-+*/%^&|]|<<)=")] OperatorEq,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("::")] Colons,
    #[token(".")] Dot,
    #[token("..")] Dots,
    #[token("..=")] DotsEq,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,
    #[token("=")] Eq,
    /// At first also `<<`, which is then split.
    #[regex("<<?")] Less,
    /// At first also `>>`, `>=` and `>>=`, which are then split.
    #[regex(">>?=?")] Greater,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("!")] Bang,
    #[token("&")] And,
    #[token("&&")] AndAnd,
    #[token("|")] Or,
    #[token("||")] OrOr,
    #[token("?")] Question,
    #[token("@")] At,
    #[token("#")] Hash,
    #[token("#!")] HashBang,
    /// A word or a sign of Rust or of circom that no rule of the grammar accepts.
    #[regex(r"[~$]|\.\.\.|<==|==>|===")] Foreign,

    // Words, told from names by `keyword`.
    As, Break, Const, Continue, Else, Enum, Fn, For, If, Impl, In, Let, Loop, Match, Mod, Move, Mut,
    Pub, Ref, Return, Struct, Trait, Type, Use, Where, While, Underscore,

    /// `hint` before `fn`; elsewhere it is a name.
    Hint,
    /// `const` before a block.
    ConstBlock,
    /// An `else` that follows no block.
    LetElse,
    /// The first `<` of `<<`.
    LessJoined,
    /// A `>` that touches the next piece of its operator.
    GreaterJoined,
    /// The first `>` of `>>=`.
    GreaterJoinedTwice,
    /// `&mut`
    AndMut,
    /// The `!` of `assert!` and its kin.
    MacroBang,
    /// The `!` of `matches!`, which takes a pattern.
    MatchesBang,
    /// Stands for an expression or a type that has been reported.
    Bad,
    /// Stands for an item that has been reported. Its name follows.
    BadItem,
}

impl Kind {
    pub fn keyword(word: &str) -> Option<Kind> {
        Some(match word {
            "as" => Kind::As,
            "break" => Kind::Break,
            "const" => Kind::Const,
            "continue" => Kind::Continue,
            "else" => Kind::Else,
            "enum" => Kind::Enum,
            "fn" => Kind::Fn,
            "for" => Kind::For,
            "if" => Kind::If,
            "impl" => Kind::Impl,
            "in" => Kind::In,
            "let" => Kind::Let,
            "loop" => Kind::Loop,
            "match" => Kind::Match,
            "mod" => Kind::Mod,
            "move" => Kind::Move,
            "mut" => Kind::Mut,
            "pub" => Kind::Pub,
            "ref" => Kind::Ref,
            "return" => Kind::Return,
            "struct" => Kind::Struct,
            "trait" => Kind::Trait,
            "type" => Kind::Type,
            "use" => Kind::Use,
            "where" => Kind::Where,
            "while" => Kind::While,
            "_" => Kind::Underscore,
            "true" | "false" => Kind::Literal,
            "async" | "await" | "dyn" | "extern" | "static" | "unsafe" => Kind::Foreign,
            _ => return None,
        })
    }

    /// The bracket that closes this one.
    pub fn closer(self) -> Option<Kind> {
        match self {
            Kind::OpenParen => Some(Kind::CloseParen),
            Kind::OpenBracket => Some(Kind::CloseBracket),
            Kind::OpenBrace => Some(Kind::CloseBrace),
            _ => None,
        }
    }

    pub fn opens(self) -> bool {
        self.closer().is_some()
    }

    pub fn closes(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace)
    }

    /// Whether it is the keyword of an item.
    pub fn defines(self) -> bool {
        use Kind::*;
        matches!(self, Fn | Struct | Enum | Trait | Impl | Const | Type | Use | Mod)
    }
}

/// The length of the letters, digits and underscores that `text` begins with.
pub fn word_length(text: &str) -> usize {
    text.find(|c: char| c != '_' && !c.is_alphanumeric()).unwrap_or(text.len())
}

// A callback that returns false has met the end of the line or the file too soon.

fn word(lexer: &mut Lexer<Kind>) {
    lexer.bump(word_length(lexer.remainder()));
}

/// A character in quotes, or else a label.
fn quoted(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder();
    let first = rest.chars().next().map_or(0, char::len_utf8);
    let word = word_length(rest);
    let length = if rest.starts_with('\\') {
        let escape = rest.char_indices().take(12).skip(2).take_while(|&(_, c)| c != '\n');
        escape.into_iter().find(|&(_, c)| c == '\'').map(|(at, _)| at + 1)
    } else if rest[first.max(word)..].starts_with('\'') {
        Some(first.max(word) + 1)
    } else {
        (word > 0 && lexer.slice() == "'").then_some(word)
    };
    lexer.bump(length.unwrap_or(word));
    length.is_some()
}

fn string(lexer: &mut Lexer<Kind>) -> bool {
    let mut escaped = false;
    let end = lexer.remainder().bytes().position(|byte| {
        let ends = byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    finish(lexer, end.map(|at| at + 1))
}

fn raw_string(lexer: &mut Lexer<Kind>) -> bool {
    let closer = format!("\"{}", "#".repeat(lexer.slice().matches('#').count()));
    let end = lexer.remainder().find(&closer);
    finish(lexer, end.map(|at| at + closer.len()))
}

fn line_comment(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut at, mut depth) = (0, 1usize);
    while depth > 0 && at < rest.len() {
        match rest[at..] {
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
    finish(lexer, (depth == 0).then_some(at))
}

fn finish(lexer: &mut Lexer<Kind>, length: Option<usize>) -> bool {
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.is_some()
}
