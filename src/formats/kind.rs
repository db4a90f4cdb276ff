//! What a file is, by its contents, so that messages can name it and no output destroys it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Code, Error, ErrorKind, Result, Setting};

/// How much of a file is looked at. It holds a verifying key with 100,000 public signals.
const HEAD: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Program,
    ProvingKey,
    VerifyingKey,
    Circuit,
    /// One proof, or the lines of a batch.
    Proof,
    R1cs,
    Witness,
    Wasm,
    Sym,
    Zkey,
    Ptau,
    Pino,
    Lkey,
    SnarkjsKey,
    SnarkjsProof,
    PublicSignals,
    Solidity,
    Calldata,
    Page,
    Svg,
    Profile,
    PolyProvingKey,
    PolyVerifyingKey,
    PolyProof,
}

/// The kinds that always begin alike.
const MAGIC: [(&[u8], FileKind); 10] = [
    (b"zkc-pk\0\0", FileKind::ProvingKey),
    (b"zkc-crct", FileKind::Circuit),
    (b"r1cs", FileKind::R1cs),
    (b"wtns", FileKind::Witness),
    (b"\0asm", FileKind::Wasm),
    (b"zkey", FileKind::Zkey),
    (b"ptau", FileKind::Ptau),
    (b"pino", FileKind::Pino),
    (b"lkey", FileKind::Lkey),
    (b"poly", FileKind::PolyProvingKey),
];

impl FileKind {
    /// `None` for any other file, such as an input. A program is known only by its name.
    pub fn of(bytes: &[u8]) -> Option<FileKind> {
        let head = &bytes[..bytes.len().min(HEAD)];
        FileKind::of_binary(bytes).or_else(|| of_text(&crate::text::decode(head).ok()?))
    }

    /// The kind, if it is one of those that are not text.
    pub fn of_binary(bytes: &[u8]) -> Option<FileKind> {
        // A version follows the magic, and has a zero byte. Text that begins alike has none.
        let is_binary = bytes.iter().take(12).any(|&byte| byte == 0);
        MAGIC.iter().find(|(magic, _)| is_binary && bytes.starts_with(magic)).map(|it| it.1)
    }

    /// Fails, naming the file's kind, if `bytes` should be text and are one of the other kinds.
    pub fn demand_text(bytes: &[u8], wanted: &str) -> Result<()> {
        FileKind::of_binary(bytes).map_or(Ok(()), |kind| Err(kind.instead_of(wanted)))
    }

    /// The error for text that failed to parse as JSON: `cause`, unless it was never meant as JSON.
    pub fn not_json(bytes: &[u8], wanted: &str, cause: Error) -> Error {
        use FileKind::{Calldata, Page, Solidity, Svg, Sym};
        match FileKind::of(bytes) {
            Some(kind @ (Calldata | Page | Solidity | Svg | Sym)) => kind.instead_of(wanted),
            _ => cause.with_kind(ErrorKind::Format),
        }
    }

    /// The error for a file of this kind, where `wanted` should be.
    pub fn instead_of(self, wanted: &str) -> Error {
        Error::format(format!("this is {}, not {wanted}", self.noun()))
            .with_code(Code::WrongKindOfFile)
    }

    /// Reads only the start of the file, and nothing of a pipe or a device.
    pub fn of_path(path: &Path) -> Option<FileKind> {
        let real = path.canonicalize().ok().filter(|real| real.is_file())?;
        let (mut file, mut head) = (File::open(&real).ok()?, Vec::new());
        // Most files are told by their first bytes, and those are the large ones.
        let by_contents = [64, HEAD - 64].into_iter().find_map(|more| {
            file.by_ref().take(more as u64).read_to_end(&mut head).ok()?;
            FileKind::of(&head).filter(|kind| more > 64 || MAGIC.iter().any(|it| it.1 == *kind))
        });
        by_contents.or(real.extension().is_some_and(|end| end == "zk").then_some(FileKind::Program))
    }

    /// As in "a proving key".
    pub fn noun(self) -> &'static str {
        match self {
            FileKind::Program => "a program",
            FileKind::ProvingKey => "a proving key",
            FileKind::VerifyingKey => "a verifying key",
            FileKind::Circuit => "a compiled circuit",
            FileKind::Proof => "a proof",
            FileKind::R1cs => "an .r1cs file",
            FileKind::Witness => "a .wtns file",
            FileKind::Wasm => "a .wasm file",
            FileKind::Sym => "a .sym file",
            FileKind::Zkey => "a .zkey file",
            FileKind::Ptau => "a .ptau file",
            FileKind::Pino => "a .pino file",
            FileKind::Lkey => "an .lkey file",
            FileKind::SnarkjsKey => "a verifying key of snarkjs's",
            FileKind::SnarkjsProof => "a proof of snarkjs's",
            FileKind::PublicSignals => "a list of public signals",
            FileKind::Solidity => "a Solidity verifier",
            FileKind::Calldata => "the calldata of a proof",
            FileKind::Page => "a page that explains a program",
            FileKind::Svg => "a flame graph",
            FileKind::Profile => "a profile",
            FileKind::PolyProvingKey => "a proving key for polynomials",
            FileKind::PolyVerifyingKey => "a verifying key for polynomials",
            FileKind::PolyProof => "a proof about a polynomial",
        }
    }

    /// As in "this is a proving key, not a .zkey file".
    pub fn unexpected(bytes: &[u8], wanted: &str) -> String {
        match FileKind::of(bytes) {
            Some(kind) => format!("this is {}, not {wanted}", kind.noun()),
            None => format!("this is not {wanted}"),
        }
    }

    /// Fails, unless `force`, if writing a file of this kind at `path` would destroy one of another.
    #[cfg(any(feature = "compiler", feature = "prover"))]
    pub fn check_output(self, path: &Path, force: bool) -> Result<()> {
        if force || !FileKind::is_occupied(path) {
            return Ok(());
        }
        let is_proof = |kind| matches!(kind, FileKind::Proof | FileKind::SnarkjsProof);
        match FileKind::of_path(path) {
            Some(old) if old == self || is_proof(old) && is_proof(self) => Ok(()),
            _ => Err(FileKind::refuse_output(path, self.noun())),
        }
    }

    /// Whether writing to `path` would destroy anything.
    #[cfg(any(feature = "compiler", feature = "prover"))]
    pub fn is_occupied(path: &Path) -> bool {
        let has_contents = path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0);
        has_contents && !super::file::is_standard_output(path)
    }

    /// The error for the file at `path`, which is not `wanted` and so is not replaced.
    pub fn refuse_output(path: &Path, wanted: &str) -> Error {
        let what = match FileKind::of_path(path) {
            Some(old) => format!("{}, not {wanted}", old.noun()),
            None => format!("not {wanted}"),
        };
        Error::usage(format!("will not write over {}, which is {what}", path.display()))
            .with_code(Code::WouldOverwrite)
            .cure("choose another name, or replace it with", Setting::Force)
    }
}

/// A page, a drawing or a contract counts only if zkc wrote it.
fn of_text(text: &str) -> Option<FileKind> {
    let text = text.trim_start();
    let first = text.lines().next()?;
    let is_number = |word: &str| word.parse::<i64>().is_ok();
    let is_hex = |word: &str| word.bytes().all(|byte| byte.is_ascii_hexdigit());
    if first.starts_with("<!doctype html>") {
        text.contains(": from source to proof</title>").then_some(FileKind::Page)
    } else if first.starts_with("<svg ") {
        first.ends_with(r#"font-family="monospace" font-size="12">"#).then_some(FileKind::Svg)
    } else if first.starts_with("// SPDX-License-Identifier") {
        text.contains("Written by `zkc export solidity`").then_some(FileKind::Solidity)
    } else if first.starts_with("[\"0x") && first.contains("],[")
        || first.strip_prefix("0x").is_some_and(|call| call.len() % 64 == 8 && is_hex(call))
    {
        Some(FileKind::Calldata)
    } else if let [a, b, c, name] = first.splitn(4, ',').collect::<Vec<_>>()[..]
        && [a, b, c].into_iter().all(is_number)
    {
        name.starts_with("main.").then_some(FileKind::Sym)
    } else {
        of_json(text)
    }
}

/// Looks at the keys of the first value, and keeps none of its values but `format`.
fn of_json(text: &str) -> Option<FileKind> {
    type Keys = std::collections::BTreeMap<String, serde::de::IgnoredAny>;
    #[derive(serde::Deserialize)]
    struct Tagged {
        format: String,
    }
    /// The answer to a line of a batch that failed.
    #[derive(serde::Deserialize)]
    struct Failed {
        error: String,
        kind: String,
    }
    fn first<'a, T: serde::Deserialize<'a>>(text: &'a str) -> Option<T> {
        serde_json::Deserializer::from_str(text).into_iter().next()?.ok()
    }

    if text.starts_with('[') {
        let is_signal = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
        return first::<Vec<&str>>(text)?.iter().all(is_signal).then_some(FileKind::PublicSignals);
    }
    let keys: Keys = first(text)?;
    let has = |names: &[&str]| names.iter().all(|name| keys.contains_key(*name));
    let is_failure = |line: Failed| {
        let kinds = ["false", "invalid", "compile", "input", "format", "mismatch", "io", "usage"];
        line.error.contains(' ') && kinds.contains(&&*line.kind)
    };
    let tag = first::<Tagged>(text).map(|file| file.format).unwrap_or_default();
    Some(match tag.trim_end_matches(|digit: char| digit.is_ascii_digit()) {
        "zkc-proof-" => FileKind::Proof,
        "zkc-verifying-key-" => FileKind::VerifyingKey,
        "zkc-poly-proof-" => FileKind::PolyProof,
        "zkc-poly-key-" => FileKind::PolyVerifyingKey,
        _ if first(text).is_some_and(is_failure) => FileKind::Proof,
        _ if has(&["vk_alpha_1"]) => FileKind::SnarkjsKey,
        _ if has(&["pi_a", "pi_b", "pi_c"]) || has(&["proof", "publicSignals"]) => {
            FileKind::SnarkjsProof
        }
        _ if has(&["constraints", "functions", "lines"]) => FileKind::Profile,
        _ => return None,
    })
}
